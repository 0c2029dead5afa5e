//! Aircraft in terms that every link shares, and the list of those lately heard.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

use aerogate_datalink::{Address, Degrees, Feet, FeetPerMinute, Knots, Ownship, Position};

/// An aircraft not heard for this long is forgotten.
const MEMORY: Duration = Duration::from_secs(60);
/// The most aircraft that are remembered.
const CAPACITY: usize = 4096;

/// What an address stands for. The discriminant is its code in UAT and in GDL 90.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum AddressType {
    #[default]
    Icao = 0,
    SelfAssigned = 1,
    TisbIcao = 2,
    TisbTrack = 3,
    Vehicle = 4,
    Beacon = 5,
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
    pub position: Option<Position>,
    pub pressure_altitude: Option<Feet>,
    pub geometric_altitude: Option<Feet>,
    pub ground_speed: Option<Knots>,
    pub track: Option<Degrees>,
    pub vertical_rate: Option<FeetPerMinute>,
    pub on_ground: Option<bool>,
    /// Whether the squawk has just changed.
    pub alert: Option<bool>,
    pub ident: Option<bool>,
    /// The emergency code; 0 is none.
    pub emergency: Option<u8>,
    /// The navigation integrity category.
    pub nic: Option<u8>,
    /// The navigation accuracy category for position.
    pub nac_p: Option<u8>,
}

impl Traffic {
    /// A station's own state.
    pub fn of_ownship(address: Address, own: &Ownship) -> Traffic {
        Traffic {
            address,
            position: Some(own.position),
            pressure_altitude: own.pressure_altitude,
            geometric_altitude: own.geometric_altitude,
            ground_speed: own.ground_speed,
            track: own.track,
            vertical_rate: own.vertical_rate,
            on_ground: Some(own.on_ground),
            ..Traffic::default()
        }
    }

    /// The pressure altitude, or failing that the geometric one.
    pub fn altitude(&self) -> Option<Feet> {
        self.pressure_altitude.or(self.geometric_altitude)
    }

    /// Six hex digits, after a `~` unless they are an ICAO address.
    pub fn label(&self) -> String {
        format!("{}{}", if self.is_icao() { "" } else { "~" }, self.address)
    }

    fn is_icao(&self) -> bool {
        matches!(self.address_type, AddressType::Icao | AddressType::TisbIcao)
    }

    fn merge(&mut self, new: &Traffic) {
        macro_rules! take_known {
            ($($field:ident),*) => { $(self.$field = new.$field.clone().or(self.$field.take());)* };
        }
        take_known!(callsign, squawk, category, position, pressure_altitude, geometric_altitude);
        take_known!(ground_speed, track, vertical_rate, on_ground, alert, ident, emergency);
        take_known!(nic, nac_p);
        self.address_type = new.address_type;
    }
}

/// A call sign or a squawk as it may go into a line or onto a terminal: letters, digits and
/// inner spaces. Anyone can transmit one, so nothing else of it is trusted.
pub fn plain(text: &Option<String>) -> String {
    let characters = text.iter().flat_map(|text| text.chars());
    let kept: String = characters.filter(|&c| c.is_ascii_alphanumeric() || c == ' ').collect();
    kept.trim().to_owned()
}

/// An aircraft that is being heard.
pub struct Aircraft {
    pub traffic: Traffic,
    pub messages: u64,
    pub level_dbfs: Option<f64>,
    pub heard: Instant,
}

/// The aircraft heard in the last minute.
#[derive(Default)]
pub struct Tracker {
    aircraft: BTreeMap<(Address, bool), Aircraft>,
}

impl Tracker {
    /// Adds a message's news, and gives all that is known of its sender.
    pub fn update(&mut self, news: &Traffic, level_dbfs: Option<f64>, now: Instant) -> &Traffic {
        let key = (news.address, news.is_icao());
        if self.aircraft.len() >= CAPACITY && !self.aircraft.contains_key(&key) {
            let oldest = self.aircraft.iter().min_by_key(|(_, aircraft)| aircraft.heard);
            let oldest = oldest.map_or(key, |(&key, _)| key);
            self.aircraft.remove(&oldest);
        }
        let first = || Aircraft { traffic: news.clone(), messages: 0, level_dbfs, heard: now };
        let aircraft = self.aircraft.entry(key).or_insert_with(first);
        aircraft.traffic.merge(news);
        aircraft.messages += 1;
        (aircraft.level_dbfs, aircraft.heard) = (level_dbfs, now);
        &aircraft.traffic
    }

    /// Forgets those that have gone quiet.
    pub fn expire(&mut self, now: Instant) {
        self.aircraft.retain(|_, aircraft| now.duration_since(aircraft.heard) < MEMORY);
    }

    /// In order of address.
    pub fn aircraft(&self) -> impl ExactSizeIterator<Item = &Aircraft> {
        self.aircraft.values()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn news_adds_up_and_the_list_stays_bounded() {
        let (mut tracker, start) = (Tracker::default(), Instant::now());
        let named = Traffic { callsign: Some("N1".into()), ..Traffic::default() };
        let high = Traffic { pressure_altitude: Some(Feet(9000)), ..Traffic::default() };
        tracker.update(&named, None, start);
        let known = tracker.update(&high, None, start);
        assert_eq!((plain(&known.callsign), known.altitude()), ("N1".into(), Some(Feet(9000))));
        for address in 1..=CAPACITY as u32 {
            let other = Traffic { address: Address::new(address), ..Traffic::default() };
            tracker.update(&other, None, start + MEMORY / 2);
        }
        assert_eq!(tracker.aircraft().len(), CAPACITY);
        assert!(tracker.aircraft().all(|aircraft| aircraft.traffic.callsign.is_none()));
        tracker.expire(start + 2 * MEMORY);
        assert_eq!(tracker.aircraft().len(), 0);
    }
}
