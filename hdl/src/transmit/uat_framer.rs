//! From a payload to the bits of any of the six UAT bursts.

use aerogate_wire::transmit::{UAT_LENGTHS, UAT97_LENGTHS};
use aerogate_wire::uat::{CRC_POLYNOMIAL_97, SYNC_WORD};
use rust_hdl::prelude::*;

use super::RsEncoder;
use super::queue::{BASIC, GROUND};
use crate::common::{Const, Crc, Parameter};

/// Interleaved blocks in an uplink.
const UPLINK_BLOCKS: usize = 6;
/// Blocks, one after the other, in a 1997 ground burst.
const GROUND_BLOCKS_97: usize = 2;
const UPLINK_BLOCK_BYTES: usize = UAT_LENGTHS[GROUND] / UPLINK_BLOCKS;
/// From a byte of an uplink's last block to the next byte of its first, modulo 512.
const REWIND: usize = 512 + 1 - (UPLINK_BLOCKS - 1) * UPLINK_BLOCK_BYTES;
/// The length byte of a 1997 basic burst; a long burst has its complement.
const BASIC_LENGTH_BYTE: usize = 0x0f;
/// The encoder's code for 1997 ADS-B. Every other burst's code is its format.
const ADSB_CODE_97: usize = 3;

/// The part of the burst that the next byte comes from.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Part {
    Sync,
    Length,
    Payload,
    Checksum,
    Parity,
    Finished,
}

/// Sync word, length byte, payload, CRC-24Q and Reed-Solomon parity, most significant bit first.
///
/// The first symbol is ready when `reset` falls. Takes must be 4 clocks apart, and eight of
/// them must last 210 clocks, which the encoder needs for a byte.
#[derive(LogicBlock, Default)]
pub(super) struct UatFramer {
    pub clock: Signal<In, Clock>,
    /// High between bursts.
    pub reset: Signal<In, Bit>,
    /// The 1997 waveform.
    pub prototype: Signal<In, Bit>,
    /// Basic, long or ground, as the queue names them; steady from before `reset` falls.
    pub format: Signal<In, Bits<2>>,
    /// The payload byte wanted, and that byte a clock later.
    pub offset: Signal<Out, Bits<9>>,
    pub payload: Signal<In, Bits<8>>,
    /// As on the modulator.
    pub symbol: Signal<Out, Bit>,
    pub more: Signal<Out, Bit>,
    pub take: Signal<In, Bit>,
    encoder: RsEncoder,
    checksum: Crc<24, { CRC_POLYNOMIAL_97 as usize }, 0>,
    part: DFF<Part>,
    /// Bytes of each block done in this part.
    column: DFF<Bits<8>>,
    last_column: DFF<Bit>,
    lane: DFF<Bits<3>>,
    address: DFF<Bits<9>>,
    /// The byte on the air, its bits yet to go, and whether the CRC covers them.
    shifter: DFF<Bits<8>>,
    bits_left: DFF<Bits<4>>,
    checked: DFF<Bit>,
    /// A byte was loaded, and the counters move on once the encoder has dealt with it.
    loaded: DFF<Bit>,
    ground: Signal<Local, Bit>,
    interleaved: Signal<Local, Bit>,
    code: Signal<Local, Bits<2>>,
    next_byte: Signal<Local, Bits<8>>,
    stride: Signal<Local, Bits<9>>,
    row_done: Signal<Local, Bit>,
    /// The last payload column of each format, today's and 1997's.
    payload_ends: [Parameter<8>; 3],
    payload_ends_97: [Parameter<8>; 3],
    parity_ends: [Parameter<5>; 4],
    sync_bytes: [Parameter<8>; 4],
    /// The four bits of the sync word that precede its whole bytes.
    sync_head: Const<8, { (SYNC_WORD >> 32 << 4) as usize }>,
    basic_length: Const<8, BASIC_LENGTH_BYTE>,
    basic_format: Const<2, BASIC>,
    ground_format: Const<2, GROUND>,
    adsb_code_97: Const<2, ADSB_CODE_97>,
    last_lane: Const<3, { UPLINK_BLOCKS - 1 }>,
    block_stride: Const<9, UPLINK_BLOCK_BYTES>,
    rewind: Const<9, REWIND>,
}

impl UatFramer {
    pub fn new() -> Self {
        let ends = |mut lengths: [usize; 3], blocks: usize| {
            lengths[GROUND] /= blocks;
            lengths.map(|length| Parameter::new(length as u64 - 1))
        };
        UatFramer {
            encoder: RsEncoder::new(),
            payload_ends: ends(UAT_LENGTHS, UPLINK_BLOCKS),
            payload_ends_97: ends(UAT97_LENGTHS, GROUND_BLOCKS_97),
            parity_ends: RsEncoder::PARITY_BYTES.map(|n| Parameter::new(n as u64 - 1)),
            sync_bytes: (SYNC_WORD as u32).to_be_bytes().map(|b| Parameter::new(b.into())),
            ..Default::default()
        }
    }
}

impl Logic for UatFramer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, column, last_column, lane, address, shifter, bits_left);
        dff_setup!(self, clock, checked, loaded);
        clock!(self, clock, encoder, checksum);
        self.ground.next = self.format.val() == self.ground_format.val();
        self.interleaved.next = self.ground.val() & !self.prototype.val();
        self.code.next = self.format.val();
        if self.prototype.val() & !self.ground.val() {
            self.code.next = self.adsb_code_97.val();
        }
        self.offset.next = self.address.q.val();
        self.symbol.next = self.shifter.q.val().get_bit(7);
        self.more.next = self.bits_left.q.val().any();

        // The CRC follows the bits as they leave. Fed its own, it shifts them out and ends at
        // zero, ready for a second block.
        self.checksum.clear.next = self.reset.val();
        self.checksum.data.next = self.symbol.val();
        self.checksum.shift.next = self.take.val() & self.checked.q.val();
        self.encoder.reset.next = self.reset.val();
        self.encoder.code.next = self.code.val();
        self.encoder.lane.next = self.lane.q.val();
        self.encoder.first.next = false;
        self.encoder.push.next = false;
        self.next_byte.next = self.encoder.parity.val();
        self.stride.next = 1.into();
        self.row_done.next = true;

        if self.reset.val() {
            self.part.d.next = Part::Sync;
            self.column.d.next = 0.into();
            self.lane.d.next = 0.into();
            self.address.d.next = 0.into();
            self.shifter.d.next = self.sync_head.val();
            if self.ground.val() {
                self.shifter.d.next = !self.sync_head.val();
            }
            self.bits_left.d.next = 4.into();
            self.checked.d.next = false;
            self.loaded.d.next = false;
        } else {
            match self.part.q.val() {
                Part::Sync => {
                    for i in 0..4 {
                        if self.column.q.val().get_bits::<2>(0).index() == i {
                            self.next_byte.next = self.sync_bytes[i].val();
                        }
                    }
                    if self.ground.val() {
                        self.next_byte.next = !self.next_byte.val();
                    }
                    self.last_column.d.next = self.column.q.val().get_bits::<2>(0) == 3;
                }
                Part::Length => {
                    self.next_byte.next = !self.basic_length.val();
                    if self.format.val() == self.basic_format.val() {
                        self.next_byte.next = self.basic_length.val();
                    }
                    self.last_column.d.next = true;
                }
                Part::Payload => {
                    self.next_byte.next = self.payload.val();
                    self.encoder.first.next = self.column.q.val() == 0;
                    for i in 0..3 {
                        if self.format.val().index() == i {
                            self.last_column.d.next =
                                self.column.q.val() == self.payload_ends[i].val();
                            if self.prototype.val() {
                                self.last_column.d.next =
                                    self.column.q.val() == self.payload_ends_97[i].val();
                            }
                        }
                    }
                }
                Part::Checksum => {
                    if self.prototype.val() {
                        self.next_byte.next = self.checksum.remainder.val().get_bits::<8>(16);
                    }
                    self.last_column.d.next = self.column.q.val().get_bit(1);
                }
                _ => {
                    for i in 0..4 {
                        if self.code.val().index() == i {
                            self.last_column.d.next =
                                self.column.q.val().get_bits::<5>(0) == self.parity_ends[i].val();
                        }
                    }
                }
            }

            if self.take.val() {
                self.shifter.d.next = self.shifter.q.val() << 1;
                self.bits_left.d.next = self.bits_left.q.val() - 1;
            } else if !self.more.val() & (self.part.q.val() != Part::Finished) {
                self.shifter.d.next = self.next_byte.val();
                self.bits_left.d.next = 8.into();
                self.checked.d.next =
                    (self.part.q.val() == Part::Payload) | (self.part.q.val() == Part::Checksum);
                self.encoder.push.next =
                    (self.part.q.val() != Part::Sync) & (self.part.q.val() != Part::Length);
                self.loaded.d.next = true;
            }

            if self.interleaved.val() & (self.part.q.val() != Part::Sync) {
                self.row_done.next = self.lane.q.val() == self.last_lane.val();
                self.stride.next = self.block_stride.val();
                if self.row_done.val() {
                    self.stride.next = self.rewind.val();
                }
            }
            if self.loaded.q.val() & !self.encoder.busy.val() {
                self.loaded.d.next = false;
                if self.part.q.val() == Part::Payload {
                    self.address.d.next = self.address.q.val() + self.stride.val();
                }
                if !self.row_done.val() {
                    self.lane.d.next = self.lane.q.val() + 1;
                } else {
                    self.column.d.next = self.column.q.val() + 1;
                    if !self.prototype.val() {
                        self.lane.d.next = 0.into();
                    }
                    if self.last_column.q.val() {
                        self.column.d.next = 0.into();
                        match self.part.q.val() {
                            Part::Sync => {
                                self.part.d.next = Part::Payload;
                                if self.prototype.val() & !self.ground.val() {
                                    self.part.d.next = Part::Length;
                                }
                            }
                            Part::Length => self.part.d.next = Part::Payload,
                            Part::Payload => {
                                self.part.d.next = Part::Parity;
                                if self.prototype.val() {
                                    self.part.d.next = Part::Checksum;
                                }
                            }
                            Part::Checksum => self.part.d.next = Part::Parity,
                            _ => {
                                self.part.d.next = Part::Finished;
                                if self.prototype.val()
                                    & self.ground.val()
                                    & (self.lane.q.val() == 0)
                                {
                                    self.part.d.next = Part::Payload;
                                    self.lane.d.next = 1.into();
                                }
                            }
                        }
                    }
                }
            }
        }
        self.encoder.data.next = self.next_byte.val();
    }
}
