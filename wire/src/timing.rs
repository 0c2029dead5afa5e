//! The slot timer's registers and reports.
//!
//! The timer numbers the UTC seconds and cuts each into ticks. On UAT a tick is a message
//! start opportunity (MSO); on VDL Mode 4 forty of them make a slot.

use crate::{CLOCK_HZ, Command, Link, Register, SampleTime};

impl Register {
    /// Write: the low [`MARK_BITS`] bits of the number of a sample, up to two seconds ahead, on
    /// which a UTC second begins. The timer obeys unless it follows the 1 PPS pin.
    /// [`TimeTransfer`] works the number out.
    pub const SECOND_MARK: Register = Register(0x40);
}

/// Bits of the sample count that [`Register::SECOND_MARK`] holds.
pub const MARK_BITS: usize = 24;
/// The tick on which the timer reports a [`Second`]; by then its pulse has come or is missing.
pub const REPORT_TICK: u16 = 1;

/// Ticks in a second.
pub const fn ticks_per_second(link: Link) -> u16 {
    match link {
        Link::Vdl4 => 3000,
        _ => 4000,
    }
}

/// Clocks by which the timer announces a tick early, so that a burst started then is on time.
///
/// The modulator is silent for half a bit, and its pipeline is two and a half samples long.
/// On UAT, four bits of ramp and half of the first sync bit also precede the MSO.
pub const fn lead_clocks(link: Link) -> u32 {
    let sample = link.clocks_per_sample();
    let samples = if matches!(link, Link::Vdl4) { 6 } else { 20 };
    samples * sample + 5 * sample / 2
}

/// What the slot timer follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeSource {
    /// Nothing: it runs on what it last learned of the oscillator.
    Coasting = 0,
    /// Time set from received bursts, through [`Register::SECOND_MARK`].
    Bursts = 1,
    /// The 1 PPS pin.
    Pps = 2,
}

/// The timer's name for a second. It is 0 at reset, counts up and wraps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SecondNumber(pub u8);

impl SecondNumber {
    /// The number of the second that is `seconds` later. A request may look 127 ahead.
    pub const fn plus(self, seconds: u8) -> SecondNumber {
        SecondNumber(self.0.wrapping_add(seconds))
    }
}

/// The start of a UTC second, which ties the sample count to UTC. It is reported a tick later.
///
/// When the timer steps back to the start of a second, it reports the same number again
/// with the better time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Second {
    /// When it began.
    pub time: SampleTime,
    /// Its name in transmit requests.
    pub number: SecondNumber,
    /// What marked it.
    pub source: TimeSource,
}

impl Second {
    /// Seconds from this second's start to `time`, by the board's oscillator. For a message's
    /// time, that is its place in the UTC second.
    pub fn seconds_until(&self, time: SampleTime, link: Link) -> f64 {
        time.seconds(link) - self.time.seconds(link)
    }

    /// The body is the number of the sample after the one that announced [`REPORT_TICK`], the
    /// clocks by which the announcement was late, the second's number, and a byte with the
    /// link's code above two bits of source.
    pub(crate) fn parse(body: &[u8]) -> Option<Second> {
        let (&sample, rest) = body.split_first_chunk()?;
        let &[late, number, status] = rest else { return None };
        let sources = [TimeSource::Coasting, TimeSource::Bursts, TimeSource::Pps];
        let link = *Link::ALL.get(usize::from(status >> 2))?;
        let tick = CLOCK_HZ / u32::from(ticks_per_second(link));
        let clocks = u32::from(REPORT_TICK) * tick - lead_clocks(link) + u32::from(late);
        let ago = (clocks << SampleTime::FRACTION_BITS) / link.clocks_per_sample();
        let announced = u64::from(u32::from_be_bytes(sample).wrapping_sub(1));
        let began = (announced << SampleTime::FRACTION_BITS).wrapping_sub(ago.into());
        Some(Second {
            time: SampleTime::from_wire(*began.to_be_bytes().last_chunk()?),
            number: SecondNumber(number),
            source: *sources.get(usize::from(status & 3))?,
        })
    }
}

/// Sets the timer from bursts whose place in the UTC second is known.
#[derive(Clone, Debug)]
pub struct TimeTransfer {
    link: Link,
    /// Samples in a true second, once two bursts have shown it.
    rate: Option<f64>,
    /// An earlier burst: its sample, and its place in the second.
    anchor: Option<(f64, f64)>,
}

impl TimeTransfer {
    /// A burst's report, and the command in answer, may take this long.
    const NOTICE_SECONDS: f64 = 0.25;
    /// Bursts nearer together than this say too little of the oscillator.
    const BASELINE_SECONDS: f64 = 0.9;
    /// An apparent oscillator error beyond this is a step in the sender's time.
    const LARGEST_ERROR: f64 = 100e-6;
    /// The weight of each new measurement of the oscillator.
    const GAIN: f64 = 0.25;

    /// Starts with the nominal sample rate of `link`.
    pub fn new(link: Link) -> TimeTransfer {
        TimeTransfer { link, rate: None, anchor: None }
    }

    /// Takes a message's `time` and the true `place` of that moment, in seconds after the UTC
    /// second: [`crate::transmit::Start::message_seconds`] plus the range delay.
    ///
    /// Returns the command that marks the next second, unless that is under 0.25 s away.
    pub fn observe(&mut self, time: SampleTime, place: f64) -> Option<Command> {
        let (sample, place) = (time.samples(), place.rem_euclid(1.0));
        let nominal = self.link.sample_rate_hz();
        let (earlier, earlier_place) = *self.anchor.get_or_insert((sample, place));
        let apparent = (sample - earlier) / nominal;
        if apparent.abs() >= Self::BASELINE_SECONDS {
            let part = place - earlier_place;
            let measured = (sample - earlier) / ((apparent - part).round() + part);
            if (measured / nominal - 1.0).abs() < Self::LARGEST_ERROR {
                let rate = self.rate.get_or_insert(measured);
                *rate += Self::GAIN * (measured - *rate);
            }
            self.anchor = Some((sample, place));
        }
        let mark = (sample + (1.0 - place) * self.rate.unwrap_or(nominal)).round() as u64;
        let command = Command::Write(Register::SECOND_MARK, (mark % (1 << MARK_BITS)) as u32);
        (1.0 - place >= Self::NOTICE_SECONDS).then_some(command)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_bursts_take_the_oscillators_error_out_of_the_mark() {
        let rate = Link::Uat.sample_rate_hz() * (1.0 + 50e-6);
        let at = |seconds: f64| SampleTime::from_samples((seconds * rate).round() as u64);
        let mut transfer = TimeTransfer::new(Link::Uat);
        transfer.observe(at(0.1), 0.1);
        let Some(Command::Write(_, mark)) = transfer.observe(at(2.05), 0.05) else { panic!() };
        assert!((f64::from(mark) - 3.0 * rate).abs() < 2.0, "{mark}");
        assert_eq!(transfer.observe(at(2.9), 0.9), None);
    }
}
