//! VDL Mode 4: constants, receiver registers and channel reports.

use crate::{SampleTime, message::Level};

/// Clocks between samples: 12.0008 samples a bit.
pub const CLOCKS_PER_SAMPLE: u32 = 217;
/// Slots in a second.
pub const SLOTS_PER_SECOND: u32 = 75;

/// The channel became busy or idle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChannelState {
    /// When.
    pub time: SampleTime,
    /// The noise floor.
    pub floor: Level,
    /// Whether it is busy from then on.
    pub busy: bool,
}

impl ChannelState {
    pub(crate) fn parse(body: &[u8]) -> Option<ChannelState> {
        let (&time, body) = body.split_first_chunk()?;
        let (&floor, body) = body.split_first_chunk()?;
        Some(ChannelState {
            time: SampleTime::from_wire(time),
            floor: Level(u16::from_be_bytes(floor)),
            busy: *body.first()? == 1,
        })
    }
}
