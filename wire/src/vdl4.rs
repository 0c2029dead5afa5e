//! VDL Mode 4: constants, receiver registers and channel reports.

use crate::{Register, SampleTime, message::Level};

/// Clocks between samples: 12.0008 samples a bit.
pub const CLOCKS_PER_SAMPLE: u32 = 217;
/// Slots in a second.
pub const SLOTS_PER_SECOND: u32 = 75;
/// Bits in a slot.
pub const SLOT_BITS: usize = 256;
/// No burst is longer than this many slots.
pub const MAX_SLOTS: usize = 16;
/// Bits of power ramp between the slot boundary and the training sequence.
pub const RAMP_BITS: usize = 16;
/// Bits in the training sequence, `0101...` before NRZI.
pub const TRAINING_BITS: usize = 24;
/// The ISO 3309 flag, which opens and closes a frame.
pub const FLAG: u8 = 0x7e;
/// The ISO 3309 CRC's polynomial, without its top bit. The register starts at all ones.
pub const CRC_POLYNOMIAL: u16 = 0x1021;

/// Read and write: while bit 0 is set, every slot ends with a [`ChannelState`]. Clear at reset.
pub const REPORT_SLOTS: Register = Register(0x30);
/// Read: the noise floor, as a [`Level`].
pub const NOISE_FLOOR: Register = Register(0x31);

/// What the channel did during one slot of the slot timer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChannelState {
    /// When the slot ended, to a sample.
    pub time: SampleTime,
    /// The noise floor: the mean amplitude of the idle channel.
    pub floor: Level,
    /// The channel was busy at the start of the slot. Otherwise the slot is idle.
    pub busy: bool,
    /// The channel was busy for 5 ms on end within the slot.
    pub occupied: bool,
}

impl ChannelState {
    /// The body is the time, the floor and a byte with `busy` in bit 0 and `occupied` in bit 1.
    pub(crate) fn parse(body: &[u8]) -> Option<ChannelState> {
        let (&time, body) = body.split_first_chunk()?;
        let (&floor, body) = body.split_first_chunk()?;
        let &[flags] = body else { return None };
        Some(ChannelState {
            time: SampleTime::from_wire(time),
            floor: Level(u16::from_be_bytes(floor)),
            busy: flags & 1 != 0,
            occupied: flags & 2 != 0,
        })
    }
}
