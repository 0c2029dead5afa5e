//! Turns a board's reports into output, and counts them.

use aerogate_wire::{Message, Report};
use anyhow::Result;

use super::timeline::Place;
use crate::{
    device::Losses,
    interrupt,
    lines::Line,
    notice::{counted, notice},
    output::Output,
};

pub struct Listener {
    output: Output,
    dated: bool,
    messages: u64,
    corrected: u64,
    /// Messages that had no place in the signal.
    withheld: u64,
}

impl Listener {
    /// With `dated`, messages carry the time of day where it is known.
    pub fn new(output: Output, dated: bool) -> Listener {
        Listener { output, dated, messages: 0, corrected: 0, withheld: 0 }
    }

    pub(super) fn messages(&self) -> u64 {
        self.messages
    }

    /// Whether there is any reason to go on.
    pub(super) fn is_wanted(&self) -> bool {
        !interrupt::requested() && !self.output.is_closed()
    }

    /// Passes on each message that `place` finds a place for.
    pub(super) fn hear(
        &mut self,
        reports: impl IntoIterator<Item = Report>,
        mut place: impl FnMut(&Message) -> Option<Place>,
    ) -> Result<()> {
        for report in reports {
            let Report::Message(message) = report else { continue };
            let Some(Place { seconds, epoch, gain }) = place(&message) else {
                self.withheld += 1;
                continue;
            };
            let mut line = Line { seconds: Some(seconds), ..Line::from(&message) };
            let to_microseconds = |epoch: f64| ((epoch + seconds) * 1e6).round() / 1e6;
            line.unix_seconds = epoch.filter(|_| self.dated).map(to_microseconds);
            // Levels are stated against the recording's full scale, not the port's.
            line.level_dbfs = line.level_dbfs.map(|level| level - 20.0 * f64::from(gain).log10());
            self.messages += 1;
            self.corrected += u64::from(message.corrections > 0);
            self.output.send(&line)?;
        }
        self.output.tick()
    }

    /// Closes the outputs and prints the summary. `span` says how long it listened, and `lost`
    /// what never reached the board.
    pub(super) fn finish(self, span: &str, mut lost: Vec<String>, losses: Losses) {
        self.output.finish();
        let messages = counted(self.messages, "message");
        notice(format_args!("{messages} ({} corrected) in {span}", self.corrected));
        if self.withheld > 0 {
            lost.push(format!("{} too near a gap to trust", counted(self.withheld, "message")));
        }
        if lost.is_empty() || losses != Losses::default() {
            lost.push(losses.to_string());
        }
        notice(format_args!("lost: {}", lost.join("; ")));
    }
}
