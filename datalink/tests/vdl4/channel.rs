//! A perfect channel for a few stations, which logs what they send and can forge others' bursts.

use aerogate_datalink::{Address, Degrees, Feet, NauticalMiles, Ownship, Position, vdl4::*};

pub const MINUTE: i64 = 4500;
pub const HOME: Position = Position { lat: 59.0, lon: 18.0 };
pub const ALL: StationAddress = StationAddress::ALL;
/// A message ID that the station does not interpret.
pub const APPLICATION: MessageId = MessageId(0x49);

pub fn aircraft(number: u32) -> StationAddress {
    StationAddress::new(AddressKind::Aircraft, Address::new(number))
}

pub fn ground(number: u32) -> StationAddress {
    StationAddress::new(AddressKind::Ground, Address::new(number))
}

/// So many nautical miles east of [`HOME`].
pub fn east(miles: f64) -> Position {
    HOME.moved(Degrees(90.0), NauticalMiles(miles))
}

pub fn config(address: StationAddress, reports_per_minute: u8) -> Config {
    let mut config = Config::new(address);
    (config.reports_per_minute, config.entry) = (reports_per_minute, Entry::Listen);
    config
}

pub fn data(octets: usize) -> Message {
    Message::Raw { octets: vec![APPLICATION.0; octets], tail: None }
}

pub fn report(source: StationAddress, at: Position, reservation: Reservation) -> Burst {
    let mut sync = SyncBurst::default();
    (sync.nucp, sync.variable.field) = (7, FieldId::FULL_POSITION);
    sync.set_position(at, CprFormat::Even);
    Burst { source, directed: false, message: Message::Sync(sync), reservation }
}

pub const HOLD: Reservation = Reservation::Periodic { timeout: 3, offset: 0 };

#[derive(Clone, Debug)]
pub struct Sent {
    pub slot: Slot,
    pub delayed: bool,
    pub burst: Burst,
}

impl Sent {
    pub fn sync(&self) -> Option<&SyncBurst> {
        if let Message::Sync(sync) = &self.burst.message { Some(sync) } else { None }
    }
}

#[derive(Default)]
pub struct Channel {
    pub now: Slot,
    pub stations: Vec<Station>,
    pub log: Vec<Sent>,
    /// The bursts of this station are logged but reach nobody.
    pub unheard: Option<StationAddress>,
}

impl Channel {
    /// Switches on a station with primary time, and returns its index.
    pub fn add(&mut self, config: Config, at: Position) -> usize {
        let mut station = Station::new(config, self.now).unwrap();
        let mut own = Ownship::at(at);
        own.pressure_altitude = Some(Feet(10_000));
        station.set_ownship(Some(own), self.now);
        station.set_time_source(Some(TimeQuality::Primary));
        self.stations.push(station);
        self.stations.len() - 1
    }

    /// Stations a mile apart that need not listen first.
    pub fn of(configs: impl IntoIterator<Item = Config>) -> Channel {
        let mut channel = Channel::default();
        for config in configs {
            let index = channel.add(config, east(channel.stations.len() as f64));
            channel.stations[index].assume_quiet_channel();
        }
        channel
    }

    pub fn run(&mut self, slots: i64) {
        for _ in 0..slots {
            let sent: Vec<_> = self.stations.iter_mut().filter_map(Station::step).collect();
            for Transmission { slot, delayed, frame, .. } in sent {
                let burst = Burst::decode(&frame).unwrap();
                if Some(burst.source) != self.unheard {
                    self.hear(slot, &burst);
                }
                self.log.push(Sent { slot, delayed, burst });
            }
            self.now = self.now + 1;
        }
    }

    pub fn run_to(&mut self, slot: Slot) {
        self.run(slot - self.now);
    }

    /// Runs until `source` next transmits.
    pub fn next_from(&mut self, source: StationAddress) -> Sent {
        let logged = self.log.len();
        for _ in 0..2 * MINUTE {
            self.run(1);
            if let Some(sent) = self.log[logged..].iter().find(|sent| sent.burst.source == source) {
                return sent.clone();
            }
        }
        panic!("{source} is silent");
    }

    pub fn hear(&mut self, slot: Slot, burst: &Burst) {
        let frame = &burst.encode().unwrap();
        for station in &mut self.stations {
            station.receive(Reception { slot, delay_seconds: 0.0, frame }).unwrap();
        }
    }

    /// What `source` has sent from the start of minute `from` to that of minute `to`.
    pub fn sent(&self, source: StationAddress, from: i64, to: i64) -> Vec<Sent> {
        let within = |sent: &&Sent| (from * MINUTE..to * MINUTE).contains(&sent.slot.0);
        self.log.iter().filter(within).filter(|sent| sent.burst.source == source).cloned().collect()
    }

    pub fn events(&mut self, index: usize) -> Vec<Event> {
        std::iter::from_fn(|| self.stations[index].next_event()).collect()
    }

    pub fn holders(&self, index: usize, slot: Slot) -> Vec<StationAddress> {
        self.stations[index].reservations(slot).collect()
    }
}
