//! The slot timer against true time, and bursts against the timer.

use aerogate_sim::bench::Waveform;
use aerogate_sim::verilator::CLOCK_NS;
use aerogate_wire::timing::{SecondNumber, TimeSource, TimeTransfer};
use aerogate_wire::transmit::{Arming, Burst, Request, Start};
use aerogate_wire::{CLOCK_HZ, Iq, Link, SampleTime};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::demodulator;
use crate::rig::Rig;

/// The standard deviation of a pulse's time.
const JITTER_SECONDS: f64 = 50e-9;
/// True time of the first UTC second, after reset.
const EPOCH_SECONDS: f64 = 0.0123;

/// A rig whose oscillator is off, in a world that knows the true time.
struct World {
    rig: Rig,
    /// Clocks in a true second.
    hertz: f64,
    rng: ChaCha8Rng,
}

impl World {
    fn new(link: Link, ppm: f64) -> World {
        let hertz = f64::from(CLOCK_HZ) * (1.0 + ppm * 1e-6);
        World { rig: Rig::new(link), hertz, rng: ChaCha8Rng::seed_from_u64(ppm.to_bits()) }
    }

    /// The sample, with its fraction, at `utc` seconds.
    fn sample_at(&self, utc: f64) -> f64 {
        (utc + EPOCH_SECONDS) * self.hertz / f64::from(self.rig.link.clocks_per_sample())
    }

    fn utc_of(&self, sample: f64) -> f64 {
        sample * f64::from(self.rig.link.clocks_per_sample()) / self.hertz - EPOCH_SECONDS
    }

    fn run_until(&mut self, utc: f64) {
        self.rig.feed_until(self.sample_at(utc) as u64);
    }

    /// A jittered pulse. The samples around it come at the true cadence.
    fn pulse(&mut self, utc: f64) {
        let jitter = JITTER_SECONDS * self.rng.sample::<f64, _>(StandardNormal);
        let period = u64::from(self.rig.link.clocks_per_sample());
        let edge = (self.sample_at(utc + jitter) * period as f64).round() as u64;
        self.rig.feed_until(edge / period - 1);
        self.rig.feed_at_cadence(1);
        let start = (self.rig.fed - 1) * period;
        for clock in start + 1..=start + 4 * period {
            self.rig.set("pps", (edge..edge + period).contains(&clock).into());
            if clock.is_multiple_of(period) { self.rig.sample() } else { self.rig.run(1) }
        }
    }

    /// The source of the timer's latest second, and its distance from `utc`.
    fn second_at(&mut self, utc: f64) -> (TimeSource, f64) {
        self.run_until(utc + 0.002);
        let second = self.rig.seconds.last().unwrap();
        (second.source, self.utc_of(second.time.samples()) - utc)
    }

    /// Sends a burst at the true cadence, and returns from its VCD the true time at which its
    /// ramp began.
    fn ramp_time(&mut self, second: SecondNumber, start: Start, near_utc: f64) -> f64 {
        let link = self.rig.link;
        let payload = vec![0; if link == Link::Uat97 { 16 } else { 18 }];
        self.rig.command(&Arming::Armed.command());
        self.rig
            .request(Request::at(0, second, start, Burst::new(link, &payload).unwrap()).unwrap());
        let bit_samples = (link.sample_rate_hz() / link.bit_rate_hz()).round() as u64;
        self.rig.feed_until(self.sample_at(near_utc) as u64 - 8 * bit_samples);
        self.rig.feed_at_cadence(1);
        let (last_sample, last_ns) = (self.rig.fed - 1, self.rig.clocks() * CLOCK_NS);
        let file = tempfile::NamedTempFile::new().unwrap();
        self.rig.record(file.path(), |rig| rig.feed_at_cadence(50 * bit_samples));
        self.rig.command(&Arming::Disarmed.command());

        let wave = Waveform::read(file.path()).unwrap();
        let strobes = wave.rises("sample").into_iter().map(|rise| rise + CLOCK_NS / 2);
        let strobes: Vec<u64> = strobes.filter(|&at| wave.before("enable", at) == 1).collect();
        let part = |name, at| (wave.before(name, at) as i16) << 4 >> 4;
        let samples: Vec<Iq> =
            strobes.iter().map(|&at| Iq { i: part("i", at), q: part("q", at) }).collect();
        let sample_ns = (u64::from(link.clocks_per_sample()) * CLOCK_NS) as f64;
        let first = last_sample as f64 + (strobes[0] - last_ns) as f64 / sample_ns;
        self.utc_of(first + demodulator::ramp_start(&samples, link))
    }
}

/// The worst error of a burst at each of `starts`, which come with the true times of their
/// ramps. The board has seen only two pulses.
fn worst_start_error(link: Link, ppm: f64, starts: &[(Start, f64)]) -> f64 {
    let mut worst = 0f64;
    for &(start, place) in starts {
        let mut world = World { rig: Rig::traced(link), ..World::new(link, ppm) };
        world.pulse(0.0);
        world.pulse(1.0);
        world.second_at(1.0);
        // A start at the very beginning of a second precedes its pulse.
        let ahead = u8::from(place < 0.003);
        let second = world.rig.seconds.last().unwrap().number.plus(ahead);
        let utc = 1.0 + f64::from(ahead) + place;
        let error = world.ramp_time(second, start, utc) - utc;
        println!("{link} at {ppm} ppm, {start:?}: {:.0} ns", error * 1e9);
        worst = worst.max(error.abs());
    }
    worst
}

#[test]
fn uat_bursts_start_within_500_ns_of_their_mso() {
    // The ramp begins four and a half bits before the middle of the first sync bit.
    let uat = |mso| (Start::Mso(mso), 0.006 + f64::from(mso) * 250e-6 - 4.5 * 0.96e-6);
    let uat97 = |mso| (Start::Mso(mso), f64::from(mso) * 250e-6 - 4.5 * 2.4e-6);
    assert!(worst_start_error(Link::Uat, 50.0, &[uat(0)]) < 500e-9);
    assert!(worst_start_error(Link::Uat, -50.0, &[uat(3951)]) < 500e-9);
    assert!(worst_start_error(Link::Uat97, 50.0, &[uat97(3959)]) < 500e-9);
    assert!(worst_start_error(Link::Uat97, -50.0, &[uat97(0), uat97(761)]) < 500e-9);
}

#[test]
fn vdl4_bursts_start_within_400_ns_of_their_slot() {
    let slot = |slot| (Start::Slot(slot), f64::from(slot) / 75.0);
    let delayed = (Start::DelayedSlot(40), 40.0 / 75.0 + 0.004);
    for ppm in [-50.0, 50.0] {
        assert!(
            worst_start_error(Link::Vdl4, ppm, &[slot(0), slot(1), delayed, slot(74)]) < 400e-9
        );
    }
}

#[test]
fn stray_and_missing_pulses_do_not_move_the_second() {
    let mut world = World::new(Link::Vdl4, 50.0);
    // The strays of each second, and whether its own pulse comes.
    let script: [(&[f64], bool); 9] = [
        (&[], true),
        (&[], true),
        (&[-0.4], true),
        (&[-0.4, -40e-6], true),
        (&[], false),
        (&[-0.7], false),
        (&[], true),
        (&[60e-6], false),
        (&[], true),
    ];
    for (utc, (strays, present)) in (0..).map(f64::from).zip(script) {
        strays.iter().for_each(|stray| world.pulse(utc + stray));
        if present {
            world.pulse(utc);
        }
        let (source, error) = world.second_at(utc);
        assert_eq!(source, if present { TimeSource::Pps } else { TimeSource::Coasting }, "{utc}");
        assert!(error.abs() < 400e-9, "{error} at {utc}");
    }
    let numbers = world.rig.seconds.iter().map(|second| second.number.0);
    assert!(numbers.eq([0].into_iter().chain(0..9)));
}

#[test]
fn it_recovers_from_a_stray_first_pulse_and_from_a_step_of_the_pin() {
    let mut world = World::new(Link::Vdl4, -100.0);
    world.pulse(0.3);
    for first in [1.0, 5.00007, 9.6] {
        (0..4).for_each(|n| world.pulse(first + f64::from(n)));
        let (source, error) = world.second_at(first + 3.0);
        assert!(source == TimeSource::Pps && error.abs() < 400e-9, "{source:?} {error} {first}");
    }
    assert!(world.second_at(13.6).1.abs() < 400e-9, "the rate was not learned again");
}

#[test]
fn it_falls_back_to_bursts_then_coasts_and_returns_to_the_pin() {
    let mut world = World::new(Link::Vdl4, 50.0);
    let mut transfer = TimeTransfer::new(Link::Vdl4);
    use TimeSource::{Bursts, Coasting, Pps};
    // Whether there is a burst in the second before, whether there is a pulse, and the result.
    let script = [
        (true, false, Bursts),
        (true, false, Bursts),
        (true, false, Bursts),
        (true, false, Bursts),
        (false, false, Coasting),
        (true, true, Bursts),
        (true, true, Pps),
        (true, true, Pps),
        (true, false, Coasting),
        (true, false, Bursts),
    ];
    for (utc, (burst, pulse, expected)) in (1..).map(f64::from).zip(script) {
        if burst {
            // The bursts' time is 20 us late, so that it shows which is followed.
            world.run_until(utc - 0.7);
            let heard = SampleTime::from_samples(world.sample_at(utc - 0.8 + 20e-6).round() as u64);
            world.rig.command(&transfer.observe(heard, 0.2).unwrap());
        }
        if pulse {
            world.pulse(utc);
        }
        let (source, error) = world.second_at(utc);
        assert_eq!(source, expected, "at {utc}");
        match source {
            Pps => assert!(error.abs() < 400e-9, "{error} at {utc}"),
            Bursts if utc > 1.0 => assert!((error - 20e-6).abs() < 8e-6, "{error} at {utc}"),
            _ => assert!(error.abs() < 50e-6, "{error} at {utc}"),
        }
    }
}

/// The error after an hour without pulses in which the oscillator is `change` ppm faster,
/// scaled up from `seconds` of coasting.
fn hold_over_error(ppm: f64, change: f64, seconds: u32) -> f64 {
    const LOCKED_SECONDS: u32 = 10;
    let mut world = World::new(Link::Vdl4, ppm);
    (0..=LOCKED_SECONDS).for_each(|utc| world.pulse(utc.into()));
    let start = world.sample_at(LOCKED_SECONDS.into());
    world.run_until(f64::from(LOCKED_SECONDS + seconds) + 0.01);
    let last = world.rig.seconds.last().unwrap();
    assert_eq!(last.source, TimeSource::Coasting);
    // A change of oscillator alters only how long the samples truly took.
    let rate = Link::Vdl4.sample_rate_hz() * (1.0 + (ppm + change) * 1e-6);
    let error = (last.time.samples() - start) / rate - f64::from(seconds);
    println!("{ppm} ppm, then {change} more: {:.3} ms", error * 3600e3 / f64::from(seconds));
    error * 3600.0 / f64::from(seconds)
}

#[test]
fn an_hour_of_coasting_with_a_change_of_1_ppm_is_under_4_ms_off() {
    assert!(hold_over_error(50.0, 1.0, 12).abs() < 4e-3);
    assert!(hold_over_error(-50.0, -1.0, 12).abs() < 4e-3);
}

#[test]
fn so_is_a_whole_hour() {
    assert!(hold_over_error(50.0, 1.0, 3600).abs() < 4e-3);
}
