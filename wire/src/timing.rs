//! The slot timer's registers and reports.

use crate::SampleTime;

/// What the slot timer follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeSource {
    /// Nothing: it runs on what it last learned of the oscillator.
    Coasting = 0,
    /// Time set from received bursts.
    Bursts = 1,
    /// The 1 PPS pin.
    Pps = 2,
}

/// The start of a UTC second, which ties the sample count to UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Second {
    /// When it began.
    pub time: SampleTime,
    /// What the timer was following.
    pub source: TimeSource,
}

impl Second {
    pub(crate) fn parse(body: &[u8]) -> Option<Second> {
        let (&time, body) = body.split_first_chunk()?;
        let sources = [TimeSource::Coasting, TimeSource::Bursts, TimeSource::Pps];
        Some(Second {
            time: SampleTime::from_wire(time),
            source: *sources.get(usize::from(*body.first()?))?,
        })
    }
}
