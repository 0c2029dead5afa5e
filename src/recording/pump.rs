//! Converts the backlog into blocks, with a splice wherever samples are missing.

use std::{
    io::{self, ErrorKind},
    sync::{Mutex, MutexGuard, PoisonError},
};

use aerogate_wire::Link;

use super::{
    Block, Description, Survey,
    backlog::{Backlog, Taken},
    convert::Converter,
    segment::Segment,
};

pub(super) struct Pump<'a> {
    pub link: Link,
    pub description: Description,
    /// In order, from sample zero on.
    pub segments: &'a [Segment],
    pub backlog: &'a Backlog,
    pub survey: &'a Mutex<Survey>,
}

impl Pump<'_> {
    fn survey(&self) -> MutexGuard<'_, Survey> {
        self.survey.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs until the source ends or `send` refuses. A span that was shed and a gap in the
    /// recording both show as a jump in the samples' position.
    pub fn run(&self, send: impl Fn(Block) -> bool) -> io::Result<()> {
        let settings = self.description.settings;
        let sample_bytes = settings.format.sample_bytes();
        let mut converter = Converter::new(settings, self.link);
        let (mut bytes, mut expected, mut current, mut epoch) = (Vec::new(), 0, 0, None);
        loop {
            let (mut first, arrived) = match self.backlog.take(&mut bytes) {
                Taken::Samples { first, epoch } => (first, epoch),
                Taken::End { outcome, spare_bytes } => {
                    self.survey().cut_off_bytes = spare_bytes;
                    send(Block { epoch, ..converter.tail() });
                    return self.ending(outcome);
                }
            };
            let mut rest = &bytes[..];
            while !rest.is_empty() {
                let broken = self.advance(&mut current, first);
                let segment = self.segments[current];
                let position = segment.position + (first - segment.first);
                let offset_hz = self.description.offset_hz_at(segment.centre_hz);
                if broken || position != expected {
                    let tail = converter.splice(position, offset_hz.unwrap_or(0.0));
                    if !send(Block { epoch, ..tail }) {
                        return Ok(());
                    }
                }
                let room = self.segments.get(current + 1).map_or(u64::MAX, |n| n.first - first);
                let count = room.min((rest.len() / sample_bytes) as u64);
                let (part, later) = rest.split_at(count as usize * sample_bytes);
                let (block, measurement) = converter.convert(part);
                let mut survey = self.survey();
                survey.add(part, settings.format, &measurement);
                survey.off_channel += if offset_hz.is_none() { count } else { 0 };
                drop(survey);
                // Arrival times count the samples read, which leave out the recording's gaps.
                let missing_seconds = (position - first) as f64 / settings.rate_hz;
                epoch = segment.epoch.or(arrived.map(|arrived| arrived - missing_seconds));
                if !send(Block { epoch, ..block }) {
                    return Ok(());
                }
                (rest, first, expected) = (later, first + count, position + count);
            }
        }
    }

    /// Moves `current` to the segment that holds sample `first`, and counts the gaps on the way.
    /// Says whether there was a break.
    fn advance(&self, current: &mut usize, first: u64) -> bool {
        let mut broken = false;
        while let [last, next, ..] = self.segments[*current..]
            && next.first <= first
        {
            let missing = (next.position - last.position) - (next.first - last.first);
            let mut survey = self.survey();
            survey.gaps += u64::from(missing > 0);
            survey.missing += missing;
            broken |= next.broken;
            *current += 1;
        }
        broken
    }

    /// Compressed data that merely stops, as when its recorder was killed, is no error.
    fn ending(&self, outcome: io::Result<()>) -> io::Result<()> {
        match outcome {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                self.survey().unfinished = true;
                Ok(())
            }
            outcome => outcome,
        }
    }
}
