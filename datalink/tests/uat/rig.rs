//! Drives a station through whole seconds.

use aerogate_datalink::{
    Address, Burst, Degrees, Feet, FeetPerMinute, Knots, Moment, Ownship, Position, UtcSecond,
    nmea::GpsStatus,
    uat::{Event, Identity, Role, Settings, Station, Waveform, interface::HostMessage},
};
use aerogate_wire::{Message, MessageKind, timing::TimeSource};

pub const ADDRESS: Address = Address::new(0xa1b2c3);
pub const AIRBORNE: Role = Role::Airborne { fixed_offset: None };

pub fn settings(role: Role) -> Settings {
    Settings::new(role, Identity::Discrete(ADDRESS))
}

pub fn cruising() -> Ownship {
    let mut own = Ownship::at(Position { lat: 37.45338, lon: -122.09643 });
    own.pressure_altitude = Some(Feet(5500));
    own.geometric_altitude = Some(Feet(5725));
    own.ground_speed = Some(Knots(130.0));
    own.track = Some(Degrees(292.62));
    own.vertical_rate = Some(FeetPerMinute(-640));
    own
}

pub fn message(kind: MessageKind, payload: &[u8]) -> Message {
    Message {
        kind,
        time: Default::default(),
        level: Default::default(),
        offset: Default::default(),
        corrections: 0,
        payload: payload.to_vec(),
    }
}

pub struct Rig {
    pub station: Station,
    pub now: Moment,
    pub source: TimeSource,
    pub own: Option<Ownship>,
    /// Everything that the station has asked for but bursts.
    pub log: Vec<Event>,
}

impl Rig {
    /// Its first second is 12:00:01.
    pub fn new(waveform: Waveform, settings: Settings) -> Rig {
        Rig {
            station: Station::new(waveform, settings).unwrap(),
            now: Moment { frame: 0, utc: UtcSecond::new(12 * 3600), offset: 0.0 },
            source: TimeSource::Pps,
            own: Some(cruising()),
            log: Vec::new(),
        }
    }

    /// Runs for `seconds`, sending every burst at once, and returns them.
    pub fn run(&mut self, seconds: u32) -> Vec<Burst> {
        let mut bursts = Vec::new();
        for _ in 0..seconds {
            self.now = Moment { frame: self.now.frame + 1, utc: self.now.utc.next(), offset: 0.0 };
            self.station.second(self.now, self.source, self.own);
            for step in 0..50 {
                self.station.poll(Moment { offset: f64::from(step) / 50.0, ..self.now });
                for event in self.station.events() {
                    let Event::Transmit(burst) = event else {
                        self.log.push(event);
                        continue;
                    };
                    self.station.sent(&burst);
                    bursts.push(burst);
                }
            }
        }
        self.log.extend(self.station.events());
        bursts
    }

    pub fn hear(&mut self, kind: MessageKind, payload: &[u8]) -> Vec<Event> {
        self.station.heard(Moment { offset: 0.5, ..self.now }, &message(kind, payload));
        self.station.events()
    }

    pub fn command(&mut self, message: HostMessage) {
        self.station.command(message, &GpsStatus::default()).unwrap();
    }
}
