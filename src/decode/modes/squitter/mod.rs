//! Extended squitters: formats 17, 18 and 19.

mod identity;
mod position;
mod status;
mod target_state;
mod velocity;

use aerogate_datalink::{Address, Arrival, Degrees, Position};
pub(super) use position::airborne_fields;
pub(super) use status::{Equipment, operational_fields};

use super::{Bits, Decoded, Doubt, Object, Sender, Senders, on_ground_by_capability};
use crate::traffic::{AddressType, Direction, Target, Traffic};

/// Who sent a squitter, which decides what a few of its bits mean.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// The aircraft or vehicle itself.
    Own,
    /// A ground station that repeats what it heard on another link (ADS-R).
    Rebroadcast,
    /// A ground station that reports what its radar sees (TIS-B).
    Radar,
}

/// A squitter that is being read.
struct Squitter<'a> {
    data: Bits,
    origin: Origin,
    sender: &'a mut Sender,
    receiver: Option<Position>,
    now: Arrival,
    fields: Object,
    traffic: Traffic,
    doubt: Option<Doubt>,
}

pub(super) fn decode(
    bits: Bits,
    senders: &mut Senders,
    receiver: Option<Position>,
    now: Arrival,
) -> Decoded {
    let (format, control, data) = (bits.field(1, 5), bits.field(6, 3), bits.data());
    let mut fields = Object::default();
    fields.set("cf", (format == 18).then_some(control));
    fields.set("af", (format == 19).then_some(control));
    let address = Address::new(bits.field(9, 24));
    let own_choice = Target::new(address, AddressType::SelfAssigned);
    let (address_type, origin) = match (format, control) {
        (17, _) | (18 | 19, 0) => (AddressType::Icao, Some(Origin::Own)),
        (18, 1) => (AddressType::SelfAssigned, Some(Origin::Own)),
        (18, 2) => (radar_address(address_flag(data) == Some(true)), Some(Origin::Radar)),
        // Coarse TIS-B has a layout of its own.
        (18, 3) => (radar_address(data.flag(1)), None),
        (18, 5) => (AddressType::TisbTrack, Some(Origin::Radar)),
        // A message with no room for the flag belongs with those that have it.
        (18, 6) if address_flag(data).unwrap_or_else(|| senders.knows(own_choice, now)) => {
            (AddressType::SelfAssigned, Some(Origin::Rebroadcast))
        }
        (18, 6) => (AddressType::Icao, Some(Origin::Rebroadcast)),
        // The other forms have no address where these do.
        _ => return Decoded { fields, ..Decoded::default() },
    };
    let on_ground = on_ground_by_capability(control).filter(|_| format == 17);
    let traffic = Traffic { address, address_type, on_ground, ..Traffic::default() };
    fields.set("address", address);
    fields.set("non_icao", (!traffic.target().is_icao()).then_some(true));
    let sender = senders.named(traffic.target(), now);
    let Some(origin) = origin else {
        return Decoded { fields, traffic: Some(traffic), ..Decoded::default() };
    };
    Squitter { data, origin, sender, receiver, now, fields, traffic, doubt: None }.decode()
}

fn radar_address(is_track_number: bool) -> AddressType {
    if is_track_number { AddressType::TisbTrack } else { AddressType::TisbIcao }
}

/// Whether a ground station says that the address is not ICAO's (IMF). The bit varies with the
/// type code, and some have none.
fn address_flag(data: Bits) -> Option<bool> {
    Some(data.flag(match data.field(1, 5) {
        5..=8 => 21,
        9..=18 | 20..=22 => 8,
        19 => 9,
        28 | 31 => 56,
        29 => 51,
        _ => return None,
    }))
}

impl Squitter<'_> {
    fn decode(mut self) -> Decoded {
        let (register, read): (_, fn(&mut Self)) = match self.type_code() {
            0 => (None, Self::no_position),
            1..=4 => (Some("08"), Self::identity),
            5..=8 => (Some("06"), Self::surface_position),
            9..=18 | 20..=22 => (Some("05"), Self::airborne_position),
            19 => (Some("09"), Self::velocity),
            28 => (Some("61"), Self::aircraft_status),
            29 => (Some("62"), Self::target_state),
            31 => (Some("65"), Self::operational_status),
            _ => (None, |_| {}),
        };
        read(&mut self);
        self.fields.set("tc", self.type_code());
        self.fields.set("bds", register);
        self.fields.set("on_ground", self.traffic.on_ground);
        let Squitter { fields, traffic, doubt, .. } = self;
        Decoded { fields, traffic: Some(traffic), doubt, ..Decoded::default() }
    }

    fn type_code(&self) -> u32 {
        self.data.field(1, 5)
    }

    fn subtype(&self) -> u32 {
        self.data.field(6, 3)
    }

    /// The sender's ADS-B version, once it has stated one.
    fn version(&self) -> Option<u32> {
        self.sender.equipment.map(|equipment| equipment.version)
    }

    /// A heading is magnetic unless the sender's status says otherwise.
    fn set_heading(&mut self, heading: Option<Degrees>) {
        let is_true = self.sender.equipment.is_some_and(|equipment| equipment.heading_is_true);
        let (direction, north): (fn(Degrees) -> Direction, _) = match is_true {
            true => (Direction::TrueHeading, "true"),
            false => (Direction::MagneticHeading, "magnetic"),
        };
        self.traffic.direction = heading.map(direction);
        self.fields.set("heading", heading);
        self.fields.set("heading_reference", heading.and(self.sender.equipment).map(|_| north));
    }
}

/// A navigation accuracy category for position, unless its code is reserved.
fn position_accuracy(data: Bits, first: u32) -> Option<u8> {
    Some(data.field(first, 4) as u8).filter(|&category| category <= 11)
}
