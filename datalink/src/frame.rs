//! Time as a station counts it, in one-second frames, and the bursts that it plans.

use aerogate_wire::MessageKind;

use crate::UtcSecond;

/// A moment on a station's slot timer.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moment {
    /// Seconds begun since the station started.
    pub frame: u64,
    /// The UTC second that this frame is.
    pub utc: UtcSecond,
    /// Seconds since the frame began.
    pub offset: f64,
}

impl Moment {
    /// Seconds from now until `offset` into `frame`; negative if that has passed.
    pub fn until(self, frame: u64, offset: f64) -> f64 {
        frame as f64 - self.frame as f64 + offset - self.offset
    }
}

/// A burst that a station wants sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Burst {
    /// What it is.
    pub kind: MessageKind,
    /// The [`Moment::frame`] to send it in.
    pub frame: u64,
    /// The MSO or VDL Mode 4 slot of that second.
    pub slot: u16,
    /// Its content.
    pub payload: Vec<u8>,
}
