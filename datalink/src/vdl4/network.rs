//! A slot-level simulation of many [`Station`]s on one channel.
//!
//! The stations stand still at random places on a disc, all with primary time and all in range
//! of each other. Signals fall off as in free space. A receiver gets the strongest burst of a
//! slot if that is 12 dB above all others together and it is not transmitting itself.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{
    AddressKind, Burst, Config, Entry, Message, Reception, Slot, Station, StationAddress,
    StationError, TimeQuality, Transmission, slot::SUPERFRAME,
};
use crate::{Address, Degrees, Feet, NauticalMiles, Ownship, Position};

/// The ratio of powers at which the stronger burst survives: 12 dB.
const CAPTURE_RATIO: f64 = 15.85;
const CENTRE: Position = Position { lat: 50.0, lon: 8.0 };

/// How the simulated stations pick their slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// By the real station code.
    SelfOrganised {
        /// See [`Config::entry`].
        entry: Entry,
        /// See [`Config::avoid_garbled`].
        avoid_garbled: bool,
    },
    /// For comparison: each report in a random slot of its period, with no reservations.
    Random,
}

/// What to simulate.
#[derive(Clone, Copy, Debug)]
pub struct Scenario {
    /// How many stations.
    pub stations: u16,
    /// Each one's reports a minute.
    pub reports_per_minute: u8,
    /// The width of the disc.
    pub diameter: NauticalMiles,
    /// How they pick slots.
    pub method: Method,
    /// Each is switched on at a random moment within this many minutes; with 0, all at once.
    pub arrival_minutes: u16,
    /// Minutes from the start before [`Outcome::by_range`] counts.
    pub settling_minutes: u16,
    /// Minutes in all.
    pub minutes: u16,
    /// The width of each band of [`Outcome::by_range`]; at least a mile.
    pub band: NauticalMiles,
    /// Seeds the places and the stations.
    pub seed: u64,
}

impl Scenario {
    /// Reports for each slot of the channel.
    pub fn load(&self) -> f64 {
        f64::from(self.stations) * f64::from(self.reports_per_minute) / SUPERFRAME as f64
    }
}

/// Successes among attempts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Attempts.
    pub of: u64,
    /// Successes.
    pub good: u64,
}

impl Tally {
    /// The share that succeeded; 0 if there was no attempt.
    pub fn share(self) -> f64 {
        self.good as f64 / self.of.max(1) as f64
    }

    fn count(&mut self, good: bool) {
        self.of += 1;
        self.good += u64::from(good);
    }
}

impl std::iter::Sum for Tally {
    fn sum<I: Iterator<Item = Tally>>(tallies: I) -> Tally {
        tallies.fold(Tally::default(), |a, b| Tally { of: a.of + b.of, good: a.good + b.good })
    }
}

/// What became of the position reports.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// For each minute: the reports sent, and those that had their slot to themselves.
    pub alone: Vec<Tally>,
    /// For each band of range, once settled: a report's chances to be received, one for each
    /// other station, and those that it took.
    pub by_range: Vec<Tally>,
}

struct Node {
    own: Ownship,
    start: Slot,
    /// `None` under [`Method::Random`].
    station: Option<Station>,
    /// Under [`Method::Random`]: the slot of the next report, and how many came before.
    next_random: (Slot, i64),
}

impl Node {
    fn new(scenario: &Scenario, number: u16, rng: &mut ChaCha8Rng) -> Result<Node, StationError> {
        let radius = NauticalMiles(scenario.diameter.0 / 2.0 * rng.r#gen::<f64>().sqrt());
        let mut own = Ownship::at(CENTRE.moved(Degrees(rng.gen_range(0.0..360.0)), radius));
        own.pressure_altitude = Some(Feet(rng.gen_range(30_000..40_000)));
        let start = Slot(rng.gen_range(0..=i64::from(scenario.arrival_minutes) * SUPERFRAME));
        let address =
            StationAddress::new(AddressKind::Aircraft, Address::new(u32::from(number) + 1));
        let mut config = Config::new(address);
        (config.reports_per_minute, config.seed) = (scenario.reports_per_minute, rng.r#gen());
        let mut station = None;
        if let Method::SelfOrganised { entry, avoid_garbled } = scenario.method {
            (config.entry, config.avoid_garbled) = (entry, avoid_garbled);
            station
                .insert(Station::new(config, start)?)
                .set_time_source(Some(TimeQuality::Primary));
        }
        Ok(Node { own, start, station, next_random: (start, 0) })
    }

    fn step(&mut self, now: Slot, rate: i64, rng: &mut ChaCha8Rng) -> Option<Option<Transmission>> {
        let Some(station) = &mut self.station else {
            let (slot, count) = self.next_random;
            if slot != now || rate == 0 {
                return None;
            }
            let [from, to] = [count + 1, count + 2].map(|period| period * SUPERFRAME / rate);
            self.next_random = (self.start + rng.gen_range(from..to), count + 1);
            return Some(None);
        };
        if now.of_second() == 0 || now == self.start {
            station.set_ownship(Some(self.own), now);
            while station.next_event().is_some() {}
        }
        station.step().map(Some)
    }
}

/// A burst in the present slot. Random access is simulated without frames.
struct OnAir {
    sender: usize,
    frame: Option<(Vec<u8>, Burst)>,
}

/// Runs a scenario.
pub fn simulate(scenario: &Scenario) -> Result<Outcome, StationError> {
    let [mut places, mut chance] =
        [0, 1].map(|n| ChaCha8Rng::seed_from_u64(scenario.seed ^ n << 63));
    let nodes = (0..scenario.stations).map(|number| Node::new(scenario, number, &mut places));
    let mut nodes = nodes.collect::<Result<Vec<_>, _>>()?;
    let from = |a: &Node| nodes.iter().map(|b| a.own.position.distance(b.own.position)).collect();
    let ranges: Vec<Vec<NauticalMiles>> = nodes.iter().map(from).collect();
    let width = scenario.band.0.max(1.0);
    let farthest = ranges.iter().flatten().fold(0.0, |most, range| range.0.max(most));
    let mut outcome = Outcome {
        alone: vec![Tally::default(); scenario.minutes.into()],
        by_range: vec![Tally::default(); (farthest / width) as usize + 1],
    };
    for now in (0..i64::from(scenario.minutes) * SUPERFRAME).map(Slot) {
        let minute = (now.0 / SUPERFRAME) as usize;
        let air = transmissions(&mut nodes, now, scenario.reports_per_minute.into(), &mut chance)?;
        let is_report = |on_air: &&OnAir| {
            on_air.frame.as_ref().is_none_or(|(_, burst)| matches!(burst.message, Message::Sync(_)))
        };
        air.iter().filter(is_report).for_each(|_| outcome.alone[minute].count(air.len() == 1));
        for (receiver, node) in nodes.iter_mut().enumerate().filter(|(_, node)| node.start <= now) {
            if let (false, Some(station)) = (air.is_empty(), &mut node.station) {
                station.note_occupied(now);
            }
            let range = |on_air: &OnAir| ranges[on_air.sender][receiver];
            let power = |on_air: &OnAir| 1.0 / (range(on_air).0 * range(on_air).0).max(1e-9);
            let total: f64 = air.iter().map(power).sum();
            let listens = air.iter().all(|on_air| on_air.sender != receiver);
            for on_air in air.iter().filter(|on_air| on_air.sender != receiver) {
                let heard = listens && power(on_air) >= CAPTURE_RATIO * (total - power(on_air));
                if minute >= scenario.settling_minutes.into() && is_report(&on_air) {
                    outcome.by_range[(range(on_air).0 / width) as usize].count(heard);
                }
                if let (true, Some(station), Some((frame, burst))) =
                    (heard, &mut node.station, &on_air.frame)
                {
                    let delay_seconds = range(on_air).delay_seconds();
                    station.accept(Reception { slot: now, delay_seconds, frame }, burst, 1);
                }
            }
        }
    }
    Ok(outcome)
}

/// Steps every station. A delayed burst gives way to one that starts on the boundary.
fn transmissions(
    nodes: &mut [Node],
    now: Slot,
    rate: i64,
    rng: &mut ChaCha8Rng,
) -> Result<Vec<OnAir>, StationError> {
    let awake = nodes.iter_mut().enumerate().filter(|(_, node)| node.start <= now);
    let sent: Vec<_> =
        awake.filter_map(|(n, node)| Some((n, node.step(now, rate, rng)?))).collect();
    let is_delayed = |sent: &Option<Transmission>| sent.as_ref().is_some_and(|sent| sent.delayed);
    let busy = sent.iter().any(|(_, sent)| !is_delayed(sent));
    let mut air = Vec::new();
    for (sender, sent) in sent {
        match (&mut nodes[sender].station, sent) {
            (Some(station), Some(sent)) if sent.delayed && busy => station.not_sent(now),
            (_, Some(Transmission { frame, .. })) => {
                let burst = Burst::decode(&frame)?;
                air.push(OnAir { sender, frame: Some((frame, burst)) });
            }
            (_, None) => air.push(OnAir { sender, frame: None }),
        }
    }
    Ok(air)
}
