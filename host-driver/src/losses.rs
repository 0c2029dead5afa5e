//! The count of everything that was dropped.

use std::fmt;

/// What has been lost since a board was opened.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Losses {
    /// Bursts that a receiver detected and had no time or room to decode.
    pub bursts_dropped: u64,
    /// Reports that did not fit the board's queue.
    pub reports_dropped: u64,
    /// Frames from the board that never came whole. A run of over 65,535 is undercounted.
    pub frames_lost: u64,
    /// Whole frames that this driver cannot read.
    pub frames_unknown: u64,
    /// Frames to the board that it threw away.
    pub commands_rejected: u64,
}

/// Names each loss that is not zero, or says `nothing`.
impl fmt::Display for Losses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = [
            (self.bursts_dropped, "bursts not decoded in time"),
            (self.reports_dropped, "reports dropped by the full queue"),
            (self.frames_lost, "frames lost on the line"),
            (self.frames_unknown, "frames of an unknown kind"),
            (self.commands_rejected, "commands rejected by the board"),
        ];
        let some = all.iter().filter(|loss| loss.0 > 0).map(|(n, what)| format!("{n} {what}"));
        let text = some.collect::<Vec<_>>().join(", ");
        f.write_str(if text.is_empty() { "nothing" } else { &text })
    }
}
