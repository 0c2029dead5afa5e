//! From reports to frames.

use aerogate_wire::frame::{CRC_POLYNOMIAL, ESCAPE, ESCAPE_MASK, FLAG};
use rust_hdl::prelude::*;

use crate::common::{ByteSink, Const, Crc};

#[derive(LogicState, Copy, Clone, Debug, PartialEq)]
enum State {
    /// Waits for a report, and sends the opening flag.
    Open,
    /// Takes the next byte of the report, of the sequence number or of the checksum.
    Fetch,
    /// Runs that byte's eight bits through the checksum.
    Sum,
    /// Sends an escape if the byte needs one.
    Escape,
    /// Sends the byte.
    Send,
    /// Sends the closing flag.
    Close,
}

/// Wraps each report in a frame of [`aerogate_wire::frame`], adding the sequence number.
///
/// It prepares a byte in 11 clocks, so it keeps any UART of the boards busy.
#[derive(LogicBlock, Default)]
pub struct Framer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Gives up the frame under way.
    pub reset: Signal<In, Bit>,
    /// Reports.
    pub reports: ByteSink,
    /// The next byte for the line.
    pub data: Signal<Out, Bits<8>>,
    /// It is on offer.
    pub valid: Signal<Out, Bit>,
    /// It is taken.
    pub ready: Signal<In, Bit>,
    state: DFF<State>,
    crc: Crc<32, { CRC_POLYNOMIAL as usize }, 0xffff_ffff>,
    octet: DFF<Bits<8>>,
    bit_count: DFF<Bits<3>>,
    /// Zero in the report; 1 and 2 to fetch the sequence number; 3 to 6 the checksum; 7 at the end.
    trailer: DFF<Bits<3>>,
    sequence_number: DFF<Bits<16>>,
    disguised: DFF<Bit>,
    flag: Const<8, { FLAG as usize }>,
    escape: Const<8, { ESCAPE as usize }>,
    escape_mask: Const<8, { ESCAPE_MASK as usize }>,
    summing_checksum: DFF<Bit>,
    next_bit: Signal<Local, Bit>,
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, octet, bit_count, trailer, sequence_number, disguised);
        dff_setup!(self, clock, summing_checksum);
        clock!(self, clock, crc);
        self.next_bit.next = self.octet.q.val().get_bit(7);
        if self.summing_checksum.q.val() {
            self.next_bit.next = self.crc.top.val();
        }
        self.crc.data.next = self.next_bit.val();
        self.crc.clear.next = false;
        self.crc.shift.next = false;
        self.reports.ready.next = false;
        self.data.next = self.flag.val();
        self.valid.next = false;
        match self.state.q.val() {
            State::Open => {
                self.crc.clear.next = true;
                self.trailer.d.next = 0.into();
                self.bit_count.d.next = 0.into();
                self.valid.next = self.reports.valid.val();
                if self.reports.valid.val() & self.ready.val() {
                    self.state.d.next = State::Fetch;
                }
            }
            State::Fetch => {
                self.summing_checksum.d.next = self.trailer.q.val() > 2;
                self.state.d.next = State::Sum;
                if self.trailer.q.val() == 0 {
                    self.reports.ready.next = true;
                    self.octet.d.next = self.reports.data.val();
                    if !self.reports.valid.val() {
                        self.state.d.next = State::Fetch;
                    } else if self.reports.last.val() {
                        self.trailer.d.next = 1.into();
                    }
                } else if self.trailer.q.val() == 7 {
                    self.sequence_number.d.next = self.sequence_number.q.val() + 1;
                    self.state.d.next = State::Close;
                } else {
                    self.octet.d.next = self.sequence_number.q.val().get_bits::<8>(0);
                    if self.trailer.q.val() == 1 {
                        self.octet.d.next = self.sequence_number.q.val().get_bits::<8>(8);
                    }
                    self.trailer.d.next = self.trailer.q.val() + 1;
                }
            }
            State::Sum => {
                self.crc.shift.next = true;
                self.octet.d.next =
                    (self.octet.q.val() << 1) | bit_cast::<8, 1>(self.next_bit.val().into());
                self.bit_count.d.next = self.bit_count.q.val() + 1;
                self.disguised.d.next = false;
                if self.bit_count.q.val() == 7 {
                    self.state.d.next = State::Escape;
                }
            }
            State::Escape => {
                self.data.next = self.escape.val();
                self.valid.next = self.disguised.q.val();
                if self.disguised.q.val() {
                    if self.ready.val() {
                        self.state.d.next = State::Send;
                    }
                } else if (self.octet.q.val() == self.flag.val())
                    | (self.octet.q.val() == self.escape.val())
                {
                    self.disguised.d.next = true;
                } else {
                    self.state.d.next = State::Send;
                }
            }
            State::Send => {
                self.data.next = self.octet.q.val();
                if self.disguised.q.val() {
                    self.data.next = self.octet.q.val() ^ self.escape_mask.val();
                }
                self.valid.next = true;
                if self.ready.val() {
                    self.state.d.next = State::Fetch;
                }
            }
            State::Close => {
                self.valid.next = true;
                if self.ready.val() {
                    self.state.d.next = State::Open;
                }
            }
            _ => {
                self.state.d.next = State::Open;
            }
        }
        if self.reset.val() {
            self.state.d.next = State::Open;
        }
    }
}
