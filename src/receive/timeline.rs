//! From the board's count of samples to the recording's own time and scale.

use std::collections::VecDeque;

use aerogate_wire::{Link, Message, MessageKind};

use crate::recording::Block;

/// Changes that are remembered, far more than can fall within a receiver's latency.
const SPANS_KEPT: usize = 4096;
/// The longest Mode S reply. The rest of one that began in a gap might pass for a Mode A/C
/// reply, which has no parity.
const MODE_AC_SETTLING_SECONDS: f64 = 120e-6;

/// Samples that were fed one after another and alike.
#[derive(Clone, Copy, Debug)]
struct Span {
    /// The board's number for the first.
    fed: u64,
    /// The recording's number for it.
    first: u64,
    gain: f32,
    epoch: Option<f64>,
    /// The recording's numbers at which its signal resumes after a gap, and is cut by one.
    resumed_at: Option<u64>,
    cut_at: Option<u64>,
}

/// Where a message lies in the recording.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Place {
    pub seconds: f64,
    /// The Unix time of the recording's first sample.
    pub epoch: Option<f64>,
    /// The port's full scale was the recording's divided by this.
    pub gain: f32,
}

/// What has been fed to a board.
pub(super) struct Timeline {
    link: Link,
    spans: VecDeque<Span>,
    fed: u64,
    /// Those of them that stood for gaps.
    quiet: u64,
}

impl Timeline {
    pub fn new(link: Link) -> Timeline {
        Timeline { link, spans: VecDeque::new(), fed: 0, quiet: 0 }
    }

    /// The length of the signal so far, without its gaps.
    pub fn seconds(&self) -> f64 {
        self.fed.saturating_sub(self.quiet) as f64 / self.link.sample_rate_hz()
    }

    /// Notes the next block that is fed.
    pub fn add(&mut self, block: &Block) {
        let &Block { gain, first, cut_at, epoch, .. } = block;
        let last = self.spans.back();
        let resumed_at = last.and_then(|last| last.cut_at.map(|_| first).or(last.resumed_at));
        if last.is_none_or(|l| l.cut_at.is_some() || (l.gain, l.epoch) != (gain, epoch)) {
            let span = Span { fed: self.fed, first, gain, epoch, resumed_at, cut_at: None };
            self.spans.push_back(span);
            self.spans.drain(..self.spans.len().saturating_sub(SPANS_KEPT));
        }
        self.fed += block.samples.len() as u64;
        if let Some(end) = cut_at {
            let uncut = self.spans.iter_mut().rev().take_while(|span| span.cut_at.is_none());
            uncut.for_each(|span| span.cut_at = cut_at);
            self.quiet += (first + block.samples.len() as u64).saturating_sub(end);
        }
    }

    /// `None` if the message is not wholly in the signal: error correction can make something
    /// of half a burst and the quiet after it.
    pub fn place(&self, message: &Message) -> Option<Place> {
        let (time, rate_hz) = (message.time.samples(), self.link.sample_rate_hz());
        let began = self.spans.partition_point(|span| span.fed as f64 <= time);
        let span = self.spans.get(began.checked_sub(1)?)?;
        let start = time + (span.first as f64 - span.fed as f64);
        let is_cut = |end: u64| start + least_seconds(message) * rate_hz > end as f64;
        let is_unsettled = |resumed: u64| {
            message.kind == MessageKind::ModeAc
                && start < resumed as f64 + MODE_AC_SETTLING_SECONDS * rate_hz
        };
        let doubtful = span.cut_at.is_some_and(is_cut) || span.resumed_at.is_some_and(is_unsettled);
        (!doubtful).then_some(Place {
            seconds: start / rate_hz,
            epoch: span.epoch,
            gain: span.gain,
        })
    }
}

/// From a message's time to the end of its payload, at the least.
fn least_seconds(message: &Message) -> f64 {
    /// As far as the identification pulse.
    const MODE_AC_SECONDS: f64 = 25.1e-6;
    let link = message.kind.link();
    let opening_bits = match link {
        _ if message.kind == MessageKind::ModeAc => return MODE_AC_SECONDS,
        Link::Modes => 8,
        Link::Uat | Link::Uat97 => 36,
        Link::Vdl4 => 32,
    };
    (opening_bits + 8 * message.payload.len()) as f64 / link.bit_rate_hz()
}

#[cfg(test)]
mod tests {
    use aerogate_wire::{Iq, SampleTime};

    use super::*;

    fn block(first: u64, length: usize, gain: f32, cut_at: Option<u64>) -> Block {
        Block { samples: vec![Iq::default(); length], gain, first, cut_at, epoch: None }
    }

    #[test]
    fn messages_keep_their_time_across_a_gap_and_none_spans_it() {
        let mut timeline = Timeline::new(Link::Modes);
        timeline.add(&block(0, 9500, 1.0, None));
        timeline.add(&block(9500, 450, 0.5, None));
        timeline.add(&block(9950, 2050, 0.5, Some(10_000)));
        timeline.add(&block(300_000_000, 88_000, 0.5, None));
        assert_eq!(timeline.seconds(), 0.0098);
        let place = |kind, fed| {
            let (level, offset, corrections) = Default::default();
            let time = SampleTime::from_samples(fed);
            let message = Message { kind, time, level, offset, corrections, payload: vec![0; 7] };
            timeline.place(&message).map(|place| (place.seconds, place.gain))
        };
        assert_eq!(place(MessageKind::ModeS, 9360), Some((0.000936, 1.0)));
        assert_eq!(place(MessageKind::ModeS, 9361), None);
        assert_eq!(place(MessageKind::ModeS, 11_999), None);
        assert_eq!(place(MessageKind::ModeS, 12_010), Some((30.000001, 0.5)));
        assert_eq!(place(MessageKind::ModeAc, 9600), Some((0.00096, 0.5)));
        assert_eq!(place(MessageKind::ModeAc, 12_010), None);
        assert_eq!(place(MessageKind::ModeAc, 13_200), Some((30.00012, 0.5)));
    }
}
