//! Aircraft in terms that every link shares, and the list of those lately heard.

mod roster;
#[cfg(test)]
mod tests;
mod tracker;

use aerogate_datalink::{Address, Degrees, Feet, FeetPerMinute, Knots, Ownship, Position};
pub use roster::{MOST_AIRCRAFT, Roster};
pub use tracker::{Aircraft, Quantity, Tracker};

/// What an address stands for. The discriminant is its code in UAT and in GDL 90.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum AddressType {
    #[default]
    Icao = 0,
    SelfAssigned = 1,
    TisbIcao = 2,
    TisbTrack = 3,
    Vehicle = 4,
    Beacon = 5,
}

/// Who is meant. The same digits name different senders under different types of address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Target(Address, AddressType);

impl Target {
    pub fn new(address: Address, address_type: AddressType) -> Target {
        let relayed = address_type == AddressType::TisbIcao;
        Target(address, if relayed { AddressType::Icao } else { address_type })
    }

    pub fn is_icao(self) -> bool {
        self.1 == AddressType::Icao
    }
}

/// Which way an aircraft moves, or points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    TrueTrack(Degrees),
    MagneticHeading(Degrees),
    TrueHeading(Degrees),
}

/// An emergency or a priority. The discriminant is its code on every link and in GDL 90.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emergency {
    None = 0,
    General,
    Medical,
    MinimumFuel,
    NoCommunication,
    UnlawfulInterference,
    Downed,
}

impl Emergency {
    /// `None` for a code that has no meaning.
    pub fn from_code(code: u8) -> Option<Emergency> {
        use Emergency::*;
        let all =
            [None, General, Medical, MinimumFuel, NoCommunication, UnlawfulInterference, Downed];
        all.get(usize::from(code)).copied()
    }

    fn of_squawk(squawk: &str) -> Emergency {
        match squawk {
            "7500" => Emergency::UnlawfulInterference,
            "7600" => Emergency::NoCommunication,
            "7700" => Emergency::General,
            _ => Emergency::None,
        }
    }
}

/// What one message, or several, said of an aircraft.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Traffic {
    pub address: Address,
    pub address_type: AddressType,
    pub callsign: Option<String>,
    pub squawk: Option<String>,
    /// The emitter category: eight codes each for the sets A, B, C and D.
    pub category: Option<u8>,
    /// Never a guess.
    pub position: Option<Position>,
    pub pressure_altitude: Option<Feet>,
    pub geometric_altitude: Option<Feet>,
    /// The geometric altitude less the pressure altitude.
    pub height_offset: Option<Feet>,
    pub ground_speed: Option<Knots>,
    pub direction: Option<Direction>,
    pub vertical_rate: Option<FeetPerMinute>,
    pub on_ground: Option<bool>,
    /// Whether the squawk has just changed.
    pub alert: Option<bool>,
    pub ident: Option<bool>,
    /// What was declared in so many words; see [`Traffic::emergency`].
    pub declared_emergency: Option<Emergency>,
    /// The navigation integrity category.
    pub nic: Option<u8>,
    /// The navigation accuracy category for position.
    pub nac_p: Option<u8>,
    /// The quantities that the message speaks for: it withdraws any of them that it lacks.
    pub covers: &'static [Quantity],
}

impl Traffic {
    /// A station's own state.
    pub fn of_ownship(own: &Ownship) -> Traffic {
        Traffic {
            position: Some(own.position),
            pressure_altitude: own.pressure_altitude,
            geometric_altitude: own.geometric_altitude,
            ground_speed: own.ground_speed,
            direction: own.track.map(Direction::TrueTrack),
            vertical_rate: own.vertical_rate,
            on_ground: Some(own.on_ground),
            ..Traffic::default()
        }
    }

    /// What is left of a message whose content is not believed.
    pub fn address_alone(&self) -> Traffic {
        Traffic { address: self.address, address_type: self.address_type, ..Traffic::default() }
    }

    pub fn target(&self) -> Target {
        Target::new(self.address, self.address_type)
    }

    /// The direction, unless it is a heading.
    pub fn track(&self) -> Option<Degrees> {
        match self.direction? {
            Direction::TrueTrack(track) => Some(track),
            Direction::MagneticHeading(_) | Direction::TrueHeading(_) => None,
        }
    }

    /// The emergency that is declared, or else the one that the squawk stands for.
    pub fn emergency(&self) -> Option<Emergency> {
        let declared = self.declared_emergency.filter(|&state| state != Emergency::None);
        declared.or(self.squawk.as_deref().map(Emergency::of_squawk)).or(self.declared_emergency)
    }

    /// Six hex digits, after a `~` unless they are an ICAO address.
    pub fn label(&self) -> String {
        format!("{}{}", if self.target().is_icao() { "" } else { "~" }, self.address)
    }
}

/// A call sign or a squawk as it may go into a line or onto a terminal: letters, digits and
/// inner spaces. Anyone can transmit one, so nothing else of it is trusted.
pub fn plain(text: &Option<String>) -> String {
    let characters = text.iter().flat_map(|text| text.chars());
    let kept: String = characters.filter(|&c| c.is_ascii_alphanumeric() || c == ' ').collect();
    kept.trim().to_owned()
}
