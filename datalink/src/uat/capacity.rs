//! How ADS-B fares in a crowd: the scaled-up system of the 1997 report, burst by burst.
//!
//! Aircraft fly straight at random within sight of one receiver. Each picks its MSO as a
//! station does, and sends a long or a basic burst with equal chance. As in the report's
//! section 5.5, the receiver wants a long burst, any overlap destroys it, and the receiver
//! is deaf around its own burst.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Waveform, schedule::MsoChooser};
use crate::{Degrees, NauticalMiles, Ownship, Position};

/// Burst lengths in seconds at 1 Mbit/s.
const LONG: f64 = 376e-6;
const BASIC: f64 = 248e-6;
/// Seconds of deafness, centred on the receiver's own burst.
const BLIND_SPOT: f64 = 4.5e-3;
const RECEIVER: Position = Position { lat: 34.0, lon: -118.0 };
const SIGHT: NauticalMiles = NauticalMiles(150.0);
const KNOTS: std::ops::Range<f64> = 100.0..500.0;
/// The longest wait, in seconds, that the report's figures show.
const LONGEST_WAIT: usize = 5;

struct Aircraft {
    position: Position,
    track: Degrees,
    step: NauticalMiles,
    chooser: MsoChooser,
    /// Seconds since it was last heard.
    unheard: usize,
}

impl Aircraft {
    fn new(range: NauticalMiles, rng: &mut impl Rng) -> Aircraft {
        Aircraft {
            position: RECEIVER.moved(Degrees(rng.gen_range(0.0..360.0)), range),
            track: Degrees(rng.gen_range(0.0..360.0)),
            step: NauticalMiles(rng.gen_range(KNOTS) / 3600.0),
            chooser: MsoChooser::new(Waveform::Prototype),
            unheard: 0,
        }
    }

    /// Flies for a second; returns when its burst starts.
    fn fly(&mut self) -> f64 {
        self.position = self.position.moved(self.track, self.step);
        Waveform::Prototype.mso_seconds(self.chooser.next(&Ownship::at(self.position)))
    }
}

/// The chance of hearing a given one of `aircraft` at least once in 1, 2, 3, 4 and 5 seconds,
/// over `seconds` of flight. With no aircraft or no seconds it is not a number.
pub fn reception_in_a_crowd(aircraft: usize, seconds: usize, seed: u64) -> [f64; LONGEST_WAIT] {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut receiver = Aircraft::new(NauticalMiles(0.0), rng);
    let mut crowd: Vec<Aircraft> = (0..aircraft)
        .map(|_| Aircraft::new(NauticalMiles(SIGHT.0 * rng.r#gen::<f64>().sqrt()), rng))
        .collect();
    let mut heard = [0usize; LONGEST_WAIT];
    for second in 0..LONGEST_WAIT + seconds {
        let own_middle = receiver.fly() + LONG / 2.0;
        let mut arrivals: Vec<(f64, &mut Aircraft)> = crowd
            .iter_mut()
            .map(|one| (one.fly() + one.position.distance(receiver.position).delay_seconds(), one))
            .collect();
        arrivals.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut busy_until = f64::NEG_INFINITY;
        for n in 0..arrivals.len() {
            let next = arrivals.get(n + 1).map_or(f64::INFINITY, |next| next.0);
            let (start, one) = &mut arrivals[n];
            let deaf = (*start + LONG / 2.0 - own_middle).abs() < (BLIND_SPOT + LONG) / 2.0;
            let clear = busy_until <= *start && *start + LONG <= next && !deaf;
            busy_until = busy_until.max(*start + if rng.r#gen() { LONG } else { BASIC });
            one.unheard = if clear { 0 } else { one.unheard + 1 };
            if second >= LONGEST_WAIT {
                heard.iter_mut().skip(one.unheard).for_each(|count| *count += 1);
            }
        }
    }
    heard.map(|count| count as f64 / (aircraft * seconds) as f64)
}
