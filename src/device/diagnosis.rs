//! What the board's meters and a snapshot say about the radio and its wiring.

use std::fmt;

use aerogate_driver::radio::{Levels, Meters};
use aerogate_wire::{
    Iq,
    radio::{BusClock, Source},
};

/// Above this mean size, strong signals have no room.
const LOUDEST_DBFS: f64 = -12.0;
/// Under this mean change between samples, in steps, quantisation hides weak signals.
const LEAST_SPREAD: f64 = 0.25;
/// A pulse from a nearby aircraft may clip; this share of all samples may not.
const MOST_CLIPPED: f64 = 1e-3;
/// More DC than this share of full scale means that the radio's calibration did not work.
const MOST_DC: f64 = 0.25;
/// A line is stuck if it never changes while the line above it changes this often.
const TELLING_CHANGES: usize = 24;

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Good,
    /// The board works, but not at its best.
    Warning,
    Fault,
}

/// One line of `doctor`'s output.
#[derive(Debug)]
pub struct Finding {
    pub verdict: Verdict,
    pub subject: &'static str,
    pub text: String,
}

impl Finding {
    pub fn new(verdict: Verdict, subject: &'static str, text: impl fmt::Display) -> Finding {
        Finding { verdict, subject, text: format!("{text:#}") }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = match self.verdict {
            Verdict::Good => "ok",
            Verdict::Warning => "warning",
            Verdict::Fault => "FAULT",
        };
        write!(f, "{verdict:<8} {:<14} {}", self.subject, self.text)
    }
}

/// Whether the bus runs.
pub fn bus(meters: &Meters, source: Source) -> Finding {
    let fault = |text: &str| Finding::new(Verdict::Fault, "sample bus", text);
    match (meters.clock, meters.delivering, meters.lost) {
        (false, ..) if source == Source::Bus(BusClock::Radio) => {
            fault("no clock on rx_clock; check its wire, and that the radio is powered and running")
        }
        (false, ..) => fault("no clock on rx_clock, which the FPGA drives; look for a short there"),
        (_, false, _) => fault(
            "the clock runs but rx_select never changes; check its wire and the radio's power",
        ),
        (.., 0) => Finding::new(Verdict::Good, "sample bus", "clocked, and no sample lost"),
        (.., lost) => fault(&format!(
            "{lost} samples lost; check rx_select, the grounds, and that the clock is twice the \
             link's sample rate"
        )),
    }
}

/// Whether every data line that should move does.
pub fn data_lines(snapshot: &[Iq], source: Source) -> Finding {
    let parts = |s: &Iq| if source == Source::Adc { [s.i ^ !0x7ff; 2] } else { [s.i, s.q] };
    let words: Vec<i16> = snapshot.iter().flat_map(parts).collect();
    let changes = |bit: usize| {
        words.iter().zip(words.iter().skip(2)).filter(|&(a, b)| (a ^ b) >> bit & 1 == 1).count()
    };
    let steady = |bit: usize| words.iter().all(|word| (word ^ words[0]) >> bit & 1 == 0);
    if (0..Iq::BITS).all(|bit| changes(bit) == 0) {
        let text = "every sample is the same; the converters are off or rx_data is not connected";
        return Finding::new(Verdict::Fault, "data lines", text);
    }
    // A carry into a line passes through every line below it. The sign line has none above, but
    // only a value near full scale can have the rest of the word look like a sign extension.
    let extends_sign = |word: &&i16| (*word >> 8 & 7) == if **word < 0 { 0 } else { 7 };
    let stuck = (0..Iq::BITS).filter(|&bit| steady(bit)).filter(|&bit| match bit + 1 {
        Iq::BITS => {
            source != Source::Adc && words.iter().filter(extends_sign).count() > words.len() / 8
        }
        above => (above..Iq::BITS).any(|higher| changes(higher) >= TELLING_CHANGES),
    });
    let level = |bit: usize| if words[0] >> bit & 1 == 1 { "high" } else { "low" };
    let stuck: Vec<_> =
        stuck.map(|bit| format!("rx_data[{bit}] is stuck {}", level(bit))).collect();
    if stuck.is_empty() {
        Finding::new(Verdict::Good, "data lines", "none is stuck")
    } else {
        Finding::new(
            Verdict::Fault,
            "data lines",
            format!("{}; check the wiring", stuck.join(", ")),
        )
    }
}

/// Whether the gain suits the converter.
pub fn gain(meters: &Meters, levels: &Levels, snapshot: &[Iq], source: Source) -> Finding {
    let clipped = meters.clipped as f64 / meters.samples.max(1) as f64;
    let dbfs = 20.0 * (levels.size.max(0.5) / f64::from(Iq::FULL_SCALE)).log10();
    let steps = snapshot.windows(2).map(|pair| f64::from((pair[0].i - pair[1].i).abs()));
    let spread = steps.sum::<f64>() / snapshot.len() as f64;
    let figures = format!("{dbfs:.1} dBFS, {:.2} % of samples clipped", 100.0 * clipped);
    let (verdict, advice) = if source == Source::Adc {
        // A log detector rests near the bottom of the range.
        (Verdict::Good, "")
    } else if clipped > MOST_CLIPPED || dbfs > LOUDEST_DBFS {
        (Verdict::Fault, ": too much gain; lower --gain")
    } else if spread < LEAST_SPREAD {
        (Verdict::Warning, ": too little gain to see the noise; raise --gain")
    } else {
        (Verdict::Good, "")
    };
    Finding::new(verdict, "level", figures + advice)
}

/// Whether the radio's DC is within reason.
pub fn dc(levels: &Levels, source: Source) -> Finding {
    let figures = format!("I {:+.1}, Q {:+.1} steps", levels.dc_i, levels.dc_q);
    let worst = levels.dc_i.abs().max(levels.dc_q.abs()) / f64::from(Iq::FULL_SCALE);
    if source != Source::Adc && worst > MOST_DC {
        let advice = ": that wastes range; lower --gain, or check that the words are signed";
        Finding::new(Verdict::Warning, "DC", figures + advice)
    } else {
        Finding::new(Verdict::Good, "DC", figures)
    }
}

/// Whether there is a time reference.
pub fn pps(seen: bool) -> Finding {
    if seen {
        Finding::new(Verdict::Good, "PPS", "pulses arrive")
    } else {
        let text = "no PPS; receiving works, but slots and UTC times need a GNSS receiver's pulse";
        Finding::new(Verdict::Warning, "PPS", text)
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    const BUS: Source = Source::Bus(BusClock::Fpga);

    fn noise(dc: i16, size: i16, wiring: impl Fn(i16) -> i16) -> Vec<Iq> {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut part = || wiring(dc + rng.gen_range(-size..=size)) << 4 >> 4;
        (0..512).map(|_| Iq { i: part(), q: part() }).collect()
    }

    #[test]
    fn each_stuck_line_is_named_with_its_level() {
        for bit in 0..12 {
            let high = data_lines(&noise(0, 20, |word| word | 1 << bit), BUS).text;
            let low = data_lines(&noise(0, 20, |word| word & !(1 << bit)), BUS).text;
            assert!(high.starts_with(&format!("rx_data[{bit}] is stuck high;")), "{high}");
            assert!(low.starts_with(&format!("rx_data[{bit}] is stuck low;")), "{low}");
        }
    }

    #[test]
    fn lines_that_a_small_signal_never_reaches_are_not_blamed() {
        for dc in [0, 3, 40, -40, 64, 300, -512, 1024] {
            let finding = data_lines(&noise(dc, 6, |word| word), BUS);
            assert_eq!(finding.verdict, Verdict::Good, "DC of {dc}: {finding}");
        }
        assert_eq!(data_lines(&noise(5, 0, |word| word), BUS).verdict, Verdict::Fault);
    }
}
