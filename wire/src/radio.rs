//! The radio's registers, and samples as they cross the host link.

use crate::{Iq, Register};

/// Read and write: a [`Control`] word. Zero at reset, which drives no clock and takes no samples.
pub const CONTROL: Register = Register(0x60);
/// Read: the bits in [`status`].
pub const STATUS: Register = Register(0x61);
/// Counter of [`LOST_BITS`] bits: samples that the bus failed to deliver. Each was replaced by
/// the one before it, so the sample count stays true.
pub const SAMPLES_LOST: Register = Register(0x62);
/// Write: sends the top 16 bits over SPI. Read: the last 16 bits that came back.
pub const SPI_16: Register = Register(0x64);
/// Write: sends all 32 bits over SPI. Read: as [`SPI_16`].
pub const SPI_32: Register = Register(0x65);
/// Read: samples within 16 steps of full scale, up to [`CLIPPED_LIMIT`]. A write clears it,
/// [`status::PPS`], [`status::SAMPLES`] and [`status::CLOCK`].
pub const CLIPPED: Register = Register(0x66);
/// Write: a [`Quantity`]; takes a snapshot and sums that over it. Read: the sum, as
/// [`SUM_BITS`] bits of two's complement.
pub const SNAPSHOT: Register = Register(0x67);
/// Write: an index into the snapshot. The answer is that sample, with the index's low byte
/// above it; see [`sample_from_word`].
pub const SNAPSHOT_SAMPLE: Register = Register(0x68);
/// Read: the sequence number of the [`Block`] that replay takes next. Zero when replay starts.
pub const REPLAY_NEXT: Register = Register(0x69);

/// Width of [`SAMPLES_LOST`].
pub const LOST_BITS: usize = 24;
/// Where [`CLIPPED`] stops.
pub const CLIPPED_LIMIT: u32 = 1 << 15;
/// Address width of the memory that holds a snapshot, or samples waiting to be replayed.
pub const STORE_BITS: usize = 9;
/// Samples in a snapshot.
pub const SNAPSHOT_SAMPLES: usize = 1 << STORE_BITS;
/// Width of the sum in [`SNAPSHOT`].
pub const SUM_BITS: usize = Iq::BITS + STORE_BITS;
/// The squitter that the Mode S self-test repeats: `SELFTEST` from an address kept for ICAO.
pub const SELF_TEST_SQUITTER: [u8; 14] =
    [0x8d, 0xf0, 0x00, 0x01, 0x20, 0x4c, 0x53, 0x06, 0x50, 0x54, 0xd4, 0xcb, 0x48, 0x89];

/// Bit numbers in [`CONTROL`].
pub mod control {
    /// Samples come from the bus.
    pub const BUS: usize = 0;
    /// The FPGA drives the bus's clock.
    pub const DRIVE_CLOCK: usize = 1;
    /// Each word on the bus is one real sample in offset binary.
    pub const ADC: usize = 2;
    /// Samples come from the host.
    pub const REPLAY: usize = 3;
    /// Samples come from the modulator or the stored squitter, and the transmit pins rest.
    pub const SELF_TEST: usize = 4;
    /// A pair starts with select high, in both directions.
    pub const SELECT_HIGH: usize = 5;
    /// The radio's reset pin is released.
    pub const RADIO_RUNS: usize = 6;
    /// Bits in use.
    pub const WIDTH: usize = 7;
}

/// Bit numbers in [`STATUS`].
pub mod status {
    /// The PPS pin has risen since [`super::CLIPPED`] was written.
    pub const PPS: usize = 0;
    /// The bus has delivered a sample since then.
    pub const SAMPLES: usize = 1;
    /// A snapshot is still being taken.
    pub const CAPTURING: usize = 2;
    /// Replayed samples are waiting for the receiver.
    pub const REPLAYING: usize = 3;
    /// The bus's clock has run since [`super::CLIPPED`] was written.
    pub const CLOCK: usize = 4;
}

/// Where the receiver's samples come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// Nowhere: the sample count stands still.
    #[default]
    Off,
    /// Interleaved I and Q on the bus.
    Bus(BusClock),
    /// A plain 12-bit offset-binary ADC, clocked by the FPGA. Mode S only.
    Adc,
    /// [`Block`]s from the host.
    Replay,
    /// The transmitter's modulator, or on Mode S [`SELF_TEST_SQUITTER`].
    SelfTest,
}

/// Who drives the receive bus's clock, at twice the link's sample rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BusClock {
    /// The FPGA, as the LMS6002D needs.
    Fpga,
    /// The radio, within 1,000 ppm.
    Radio,
}

/// The level of the select line during the first word, I, of a pair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Select {
    /// Low.
    #[default]
    Low,
    /// High.
    High,
}

/// The content of [`CONTROL`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Control {
    /// Where samples come from.
    pub source: Source,
    /// How pairs start on both buses.
    pub select: Select,
    /// Whether the radio's reset pin is released.
    pub radio_runs: bool,
}

impl Control {
    /// The register's value.
    pub fn to_word(self) -> u32 {
        use control::*;
        let source = match self.source {
            Source::Off => 0,
            Source::Bus(BusClock::Radio) => 1 << BUS,
            Source::Bus(BusClock::Fpga) => 1 << BUS | 1 << DRIVE_CLOCK,
            Source::Adc => 1 << BUS | 1 << DRIVE_CLOCK | 1 << ADC,
            Source::Replay => 1 << REPLAY,
            Source::SelfTest => 1 << SELF_TEST,
        };
        source
            | u32::from(self.select == Select::High) << SELECT_HIGH
            | u32::from(self.radio_runs) << RADIO_RUNS
    }
}

/// What the meter sums over a snapshot. Bit 0 picks Q, and bit 1 folds negative values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// I, for its DC.
    I = 0,
    /// Q, for its DC.
    Q = 1,
    /// The size of I, in one's complement.
    SizeOfI = 2,
    /// The size of Q, in one's complement.
    SizeOfQ = 3,
}

/// Recorded samples on their way to the receiver.
///
/// The board takes a block whole if it is the next in sequence and there is room, and otherwise
/// ignores it. So the host sends ahead, reads [`REPLAY_NEXT`], and goes back to that block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// Its place in the replay, wrapping.
    pub sequence: u8,
    /// From one to [`Block::MAX_SAMPLES`] samples.
    pub samples: Vec<Iq>,
}

impl Block {
    /// The most samples that a command can carry.
    pub const MAX_SAMPLES: usize = (crate::command::MAX_CONTENT - 2) / 3;

    /// The sequence number, then twelve bits of I and twelve of Q for each sample.
    pub(crate) fn to_body(&self) -> Vec<u8> {
        let pack = |s: &Iq| [(s.i >> 4) as u8, (s.i << 4 | s.q >> 8 & 0xf) as u8, s.q as u8];
        [self.sequence].into_iter().chain(self.samples.iter().flat_map(pack)).collect()
    }
}

/// Splits an answer from [`SNAPSHOT_SAMPLE`] into the index's low byte and the sample.
pub fn sample_from_word(word: u32) -> (u8, Iq) {
    let [index, a, b, c] = word.to_be_bytes();
    (index, Iq { i: i16::from_be_bytes([a, b]) >> 4, q: i16::from_be_bytes([b, c]) << 4 >> 4 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_packed_as_they_are_read_back() {
        let sample = Iq { i: -2048 + 0x23, q: -2 };
        let body = Block { sequence: 7, samples: vec![sample] }.to_body();
        assert_eq!(body, [7, 0x82, 0x3f, 0xfe]);
        assert_eq!(sample_from_word(0x0782_3ffe), (7, sample));
    }
}
