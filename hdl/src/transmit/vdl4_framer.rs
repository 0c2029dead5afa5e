//! From frames to the tones of a VDL Mode 4 burst.

use rust_hdl::prelude::*;

use crate::common::{Const, Crc};

/// ISO 3309's CRC-16, without its top bit.
const CRC_POLYNOMIAL: u32 = 0x1021;
const FLAG: usize = 0x7e;
/// Ones in a row after which a zero is inserted.
const LONGEST_RUN: usize = 5;

/// The part of the burst that is going out.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Part {
    /// The twelve ones that follow the modulator's own four.
    Ramp,
    Training,
    Flag,
    Frame,
    Checksum,
    Finished,
}

/// Ramp bits, training sequence, and ISO 3309 frames between single flags, NRZI coded.
///
/// The payload is frames, each after two bytes: [`aerogate_wire::transmit::FLAG_MORE_FRAMES`]
/// and its length. Those are read while the flag before it goes out. Takes must be 4 clocks
/// apart, and the first no sooner than that after `reset` falls.
#[derive(LogicBlock, Default)]
pub(super) struct Vdl4Framer {
    pub clock: Signal<In, Clock>,
    /// High between bursts.
    pub reset: Signal<In, Bit>,
    /// The payload byte wanted, and that byte a clock later.
    pub offset: Signal<Out, Bits<9>>,
    pub payload: Signal<In, Bits<8>>,
    /// As on the modulator.
    pub symbol: Signal<Out, Bit>,
    pub more: Signal<Out, Bit>,
    pub take: Signal<In, Bit>,
    checksum: Crc<16, { CRC_POLYNOMIAL as usize }, 0xffff>,
    part: DFF<Part>,
    address: DFF<Bits<9>>,
    /// Bytes left in this part, the present one included, and the bit of that.
    bytes_left: DFF<Bits<9>>,
    place: DFF<Bits<3>>,
    /// A frame follows this flag, and another follows that.
    opening: DFF<Bit>,
    another: DFF<Bit>,
    /// The next bit, before zero insertion and NRZI.
    data: DFF<Bit>,
    ones: DFF<Bits<3>>,
    tone: DFF<Bit>,
    inserting: Signal<Local, Bit>,
    in_frame: Signal<Local, Bit>,
    moves_on: Signal<Local, Bit>,
    flag: Signal<Local, Bits<8>>,
    flag_byte: Const<8, FLAG>,
    longest_run: Const<3, LONGEST_RUN>,
}

impl Logic for Vdl4Framer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, address, bytes_left, place, opening, another, data, ones);
        dff_setup!(self, clock, tone);
        clock!(self, clock, checksum);
        self.offset.next = self.address.q.val();
        self.more.next = self.part.q.val() != Part::Finished;
        self.inserting.next = self.ones.q.val() == self.longest_run.val();
        self.symbol.next = self.tone.q.val() ^ (self.inserting.val() | !self.data.q.val());
        self.in_frame.next =
            (self.part.q.val() == Part::Frame) | (self.part.q.val() == Part::Checksum);
        self.moves_on.next = self.take.val() & !self.inserting.val();
        self.flag.next = self.flag_byte.val();

        // The remainder goes out complemented; fed its own top bit, it only shifts.
        self.checksum.clear.next = !self.in_frame.val();
        self.checksum.shift.next = self.moves_on.val();
        self.checksum.data.next = self.data.q.val() ^ (self.part.q.val() == Part::Checksum);

        if self.reset.val() {
            self.part.d.next = Part::Ramp;
            self.address.d.next = 0.into();
            self.bytes_left.d.next = 2.into();
            self.place.d.next = 4.into();
            self.another.d.next = true;
            self.ones.d.next = 0.into();
            self.tone.d.next = true;
        } else {
            match self.part.q.val() {
                Part::Training => self.data.d.next = self.place.q.val().get_bit(0),
                Part::Flag => {
                    self.data.d.next = self.flag.val().get_bit(self.place.q.val().index())
                }
                Part::Frame => {
                    self.data.d.next = self.payload.val().get_bit(self.place.q.val().index());
                }
                Part::Checksum => self.data.d.next = !self.checksum.top.val(),
                _ => self.data.d.next = true,
            }
            if self.take.val() {
                self.tone.d.next = self.symbol.val();
                self.ones.d.next = 0.into();
                if self.in_frame.val() & self.data.q.val() & !self.inserting.val() {
                    self.ones.d.next = self.ones.q.val() + 1;
                }
            }
            if self.moves_on.val() {
                self.place.d.next = self.place.q.val() + 1;
                if self.part.q.val() == Part::Flag {
                    if self.place.q.val() == 0 {
                        self.opening.d.next = self.another.q.val();
                        self.another.d.next = self.payload.val().get_bit(7);
                    }
                    // Two shifts by a byte leave the length's nine bits.
                    if !self.place.q.val().get_bits::<2>(1).any() {
                        self.bytes_left.d.next =
                            (self.bytes_left.q.val() << 8) | bit_cast::<9, 8>(self.payload.val());
                        self.address.d.next = self.address.q.val() + 1;
                    } else if self.place.q.val() == 7 {
                        self.part.d.next = Part::Finished;
                        if self.opening.q.val() {
                            self.part.d.next = Part::Frame;
                        }
                    }
                } else if self.place.q.val() == 7 {
                    self.bytes_left.d.next = self.bytes_left.q.val() - 1;
                    if self.part.q.val() == Part::Frame {
                        self.address.d.next = self.address.q.val() + 1;
                    }
                    if self.bytes_left.q.val() == 1 {
                        match self.part.q.val() {
                            Part::Ramp => {
                                self.part.d.next = Part::Training;
                                self.bytes_left.d.next = 3.into();
                            }
                            Part::Frame => {
                                self.part.d.next = Part::Checksum;
                                self.bytes_left.d.next = 2.into();
                            }
                            _ => self.part.d.next = Part::Flag,
                        }
                    }
                }
            }
        }
    }
}
