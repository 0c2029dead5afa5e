//! Several simulated boards on one channel, each behind its own driver.
//!
//! Every board has its own oscillator, which sets its sample rate, and its own noise. What one
//! transmits reaches each of the others after the range delay, resampled to that board's clock
//! and with the two carriers' difference. A board hears only noise while it transmits.

use std::{collections::VecDeque, f64::consts::TAU};

use aerogate_driver::Board;
use aerogate_wire::{Identity, Iq, Link, SampleTime};
use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::{
    Options, SimBoard, SimError,
    engine::Engine,
    model::{Air, Decibels},
};

const SECONDS_A_MILE: f64 = 1852.0 / 299_792_458.0;
/// The interpolator needs this many samples of a signal beyond the moment that it gives.
const LOOK_AHEAD: f64 = 4.0;
/// Boards take turns of at most this many samples.
const LONGEST_TURN: f64 = 4096.0;
/// Any transmitter's carrier is at least this fraction of full scale.
const LEAST_PEAK: f32 = 0.5;
const PULSE_SECONDS: f64 = 0.01;

/// One board's place in the network.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// Nautical miles east and north of an origin. Boards that are closer than five samples
    /// of delay act as if they were that far apart.
    pub place: [f64; 2],
    /// The error of its oscillator, in parts per million.
    pub clock_ppm: f64,
    /// The error of its radio's carrier, sending and receiving.
    pub carrier_hz: f64,
    /// Whether its PPS pin pulses at each true second.
    pub pps: bool,
    /// The true time of its first sample, in seconds. It must not be in the past.
    pub starts: f64,
    /// The Eb/N0 at which it hears any other board.
    pub ebn0: Decibels,
}

impl Default for Node {
    /// At the origin, with perfect clocks and strong signals.
    fn default() -> Node {
        Node {
            place: [0.0; 2],
            clock_ppm: 0.0,
            carrier_hz: 0.0,
            pps: true,
            starts: 0.0,
            ebn0: Decibels(25.0),
        }
    }
}

/// Names a board of a [`Network`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(usize);

/// A burst that a board has put on the air.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Emission {
    /// Who sent it.
    pub from: NodeId,
    /// The true time of its first sample, in seconds.
    pub starts: f64,
}

/// A burst's samples, at unit amplitude, while any board may still hear them.
struct Wave {
    /// The sender's number for the first sample.
    first: u64,
    samples: Vec<Complex32>,
}

impl Wave {
    fn end(&self) -> u64 {
        self.first + self.samples.len() as u64
    }

    /// The value at a fractional sample number of the sender's, by cubic interpolation.
    fn at(&self, sample: f64) -> Complex32 {
        let whole = (sample - self.first as f64).floor();
        let x = (sample - self.first as f64 - whole) as f32;
        let [a, b, c, d] = [-1, 0, 1, 2].map(|tap| {
            let index = usize::try_from(whole as i64 + tap).ok();
            index.and_then(|index| self.samples.get(index)).copied().unwrap_or_default()
        });
        (d * (x + 1.0) - a * (x - 2.0)) * (x * (x - 1.0) / 6.0)
            + (b * (x - 1.0) - c * x) * ((x + 1.0) * (x - 2.0) / 2.0)
    }
}

/// Gives the factor for each sample of a burst, by its number in the burst.
type Distortion = Box<dyn FnMut(usize) -> Complex32>;

struct Member {
    node: Node,
    board: Board<SimBoard>,
    rate_hz: f64,
    waves: VecDeque<Wave>,
    /// The amplitude of its carrier, as far as its samples have shown it.
    peak: f32,
    distortion: Option<Distortion>,
}

impl Member {
    fn fed(&self) -> u64 {
        self.board.get_ref().fed()
    }

    /// The true time of one of its samples.
    fn time_of(&self, sample: u64) -> f64 {
        self.node.starts + sample as f64 / self.rate_hz
    }

    fn sample_at(&self, time: f64) -> f64 {
        (time - self.node.starts) * self.rate_hz
    }

    /// Feeds samples, with the PPS pin as it should be for each.
    fn feed(&mut self, mut samples: &[Iq]) -> std::io::Result<()> {
        while !samples.is_empty() {
            let pulse =
                |n| self.node.pps && self.time_of(self.fed() + n as u64).fract() < PULSE_SECONDS;
            let level = pulse(0);
            let (steady, rest) =
                samples.split_at((0..samples.len()).take_while(|&n| pulse(n) == level).count());
            self.board.get_mut().set_pps(level);
            self.board.get_mut().feed(steady)?;
            samples = rest;
        }
        Ok(())
    }

    /// Takes what the board has sent; returns the true times of any bursts that began.
    fn collect(&mut self) -> Vec<f64> {
        let mut began = Vec::new();
        for sent in self.board.get_mut().take_transmitted() {
            // Within a burst, how soon a sample appears depends on how fast the board is fed.
            if self.waves.back().is_none_or(|wave| sent.at > wave.end() + LOOK_AHEAD as u64) {
                self.waves.push_back(Wave { first: sent.at, samples: Vec::new() });
                began.push(self.time_of(sent.at));
            }
            let Some(wave) = self.waves.back_mut() else { continue };
            let value = Complex32::new(sent.sample.i.into(), sent.sample.q.into()) / Iq::FULL_SCALE;
            let factor = self.distortion.as_mut().map_or(Complex32::ONE, |f| f(wave.samples.len()));
            self.peak = self.peak.max(value.norm());
            wave.samples.push(value * factor / self.peak);
        }
        began
    }
}

/// The boards and the channel between them. True time starts at 0, on a UTC second.
pub struct Network {
    link: Link,
    engine: Engine,
    /// Gives the level of the noise, and of a signal against it.
    air: Air,
    rng: ChaCha8Rng,
    members: Vec<Member>,
    now: f64,
    emissions: Vec<Emission>,
}

impl Network {
    /// An empty channel whose noise comes from `seed`.
    pub fn new(link: Link, seed: u64) -> Network {
        let (air, rng) = (Air::new(link, seed), ChaCha8Rng::seed_from_u64(seed));
        Network {
            link,
            engine: Engine::default(),
            air,
            rng,
            members: Vec::new(),
            now: 0.0,
            emissions: Vec::new(),
        }
    }

    /// Runs the boards that are added from now on in `engine`.
    pub fn on(self, engine: Engine) -> Network {
        Network { engine, ..self }
    }

    /// Adds a board with the given image, opened and set to the network's link.
    pub fn add(&mut self, identity: Identity, node: Node) -> Result<NodeId, SimError> {
        self.members.push(Member {
            node,
            board: self.engine.open(identity, self.link, Options::default())?,
            rate_hz: self.link.sample_rate_hz() * (1.0 + node.clock_ppm * 1e-6),
            waves: VecDeque::new(),
            peak: LEAST_PEAK,
            distortion: None,
        });
        Ok(NodeId(self.members.len() - 1))
    }

    /// The driver of a board. No time passes on the channel while it is used.
    pub fn board(&mut self, id: NodeId) -> &mut Board<SimBoard> {
        &mut self.members[id.0].board
    }

    /// A board's sample count.
    pub fn clock(&self, id: NodeId) -> SampleTime {
        SampleTime::from_samples(self.members[id.0].fed())
    }

    /// The true time, in seconds.
    pub fn now(&self) -> f64 {
        self.now
    }

    /// Multiplies each sample that a board sends by `factor` of its number in the burst.
    pub fn distort(&mut self, id: NodeId, factor: impl FnMut(usize) -> Complex32 + 'static) {
        self.members[id.0].distortion = Some(Box::new(factor));
    }

    /// The bursts that began since the last call.
    pub fn take_emissions(&mut self) -> Vec<Emission> {
        std::mem::take(&mut self.emissions)
    }

    /// Lets `seconds` pass.
    pub fn run(&mut self, seconds: f64) -> Result<(), SimError> {
        // No signal crosses from one board to another within a turn, so they can run one by one.
        let sample = 1.0 / self.link.sample_rate_hz();
        let count = self.members.len();
        let delays: Vec<f64> = (0..count)
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .map(|(a, b)| self.delay(a, b))
            .collect();
        let turn = delays.iter().fold(LONGEST_TURN * sample, |t, d| t.min(d - LOOK_AHEAD * sample));
        let longest_delay = delays.iter().copied().fold(0.0, f64::max);
        let end = self.now + seconds;
        while self.now < end {
            let gone = self.now - longest_delay - LOOK_AHEAD * sample;
            self.now = end.min(self.now + turn);
            for index in 0..count {
                let samples = self.heard_by(index);
                let member = &mut self.members[index];
                member.feed(&samples).map_err(aerogate_driver::Error::from)?;
                let began = member.collect().into_iter();
                self.emissions.extend(began.map(|starts| Emission { from: NodeId(index), starts }));
                let gone = member.sample_at(gone);
                member.waves.retain(|wave| wave.end() as f64 >= gone - LOOK_AHEAD);
            }
        }
        Ok(())
    }

    fn delay(&self, a: usize, b: usize) -> f64 {
        let [[ax, ay], [bx, by]] = [a, b].map(|index| self.members[index].node.place);
        let least = (LOOK_AHEAD + 1.0) / self.link.sample_rate_hz();
        ((ax - bx).hypot(ay - by) * SECONDS_A_MILE).max(least)
    }

    /// The samples that a board takes from where it stopped until now.
    fn heard_by(&mut self, index: usize) -> Vec<Iq> {
        let listener = &self.members[index];
        let numbers = listener.fed()..listener.sample_at(self.now).ceil() as u64;
        let mut signal = vec![Complex32::ZERO; numbers.clone().count()];
        let sending = listener.waves.back().is_some_and(|wave| wave.end() >= numbers.start);
        let amplitude = self.air.amplitude(listener.node.ebn0) as f32;
        for (from, sender) in self.members.iter().enumerate() {
            let delay = self.delay(from, index);
            let offset_hz = sender.node.carrier_hz - listener.node.carrier_hz;
            for wave in sender.waves.iter().filter(|_| from != index && !sending) {
                for (sum, number) in signal.iter_mut().zip(numbers.clone()) {
                    let time = listener.time_of(number);
                    let carrier =
                        Complex32::from_polar(amplitude, (TAU * (offset_hz * time).fract()) as f32);
                    *sum += wave.at(sender.sample_at(time - delay)) * carrier;
                }
            }
        }
        let mut noise = || self.air.noise as f32 * self.rng.sample::<f32, _>(StandardNormal);
        signal.iter().map(|sum| Iq::from_unit(sum.re + noise(), sum.im + noise())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_at_uats_deviation_is_interpolated_to_a_fraction_of_a_percent() {
        let tone = |sample: f64| Complex32::cis((TAU * 0.075 * sample) as f32);
        let wave = Wave { first: 100, samples: (100..140).map(|n| tone(n.into())).collect() };
        for sample in [110.0, 111.25, 120.5, 130.9] {
            assert!((wave.at(sample) - tone(sample)).norm() < 2e-3);
        }
        assert_eq!((wave.at(97.5), wave.at(141.0)), (Complex32::ZERO, Complex32::ZERO));
    }
}
