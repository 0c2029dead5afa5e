//! From frames to commands.

use aerogate_wire::{
    command::MAX_CONTENT,
    frame::{CRC_BYTES, CRC_POLYNOMIAL, ESCAPE, ESCAPE_MASK, FLAG},
};
use rust_hdl::prelude::*;

use crate::common::{CommandSource, Const, Crc, Ram};

/// Finds frames, and passes on a command only once its checksum is known to be right.
///
/// Bytes come at least 12 clocks apart. Whatever came before, a flag leaves it ready for a
/// frame. The body leaves at a byte a clock, as soon as the last command has left and `hold` is
/// low. A frame that is damaged, too long or has no body, or one still waiting when the next
/// begins, gives a pulse on `rejected`.
#[derive(LogicBlock, Default)]
pub struct Deframer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// A byte from the line.
    pub data: Signal<In, Bits<8>>,
    /// There is one on this clock.
    pub valid: Signal<In, Bit>,
    /// Keeps the next command waiting. It may rise the clock after the last byte of one.
    pub hold: Signal<In, Bit>,
    /// Commands.
    pub commands: CommandSource,
    /// A frame was thrown away.
    pub rejected: Signal<Out, Bit>,
    crc: Crc<32, { CRC_POLYNOMIAL as usize }, 0xffff_ffff>,
    buffer: Ram<8, 9>,
    octet: DFF<Bits<8>>,
    bits_left: DFF<Bits<4>>,
    escaped: DFF<Bit>,
    /// Bytes since the last flag; it stops at `too_long`.
    length: DFF<Bits<10>>,
    /// Those could be a frame: a code, a body and a right checksum.
    sound: DFF<Bit>,
    /// A good frame of `waiting_length` bytes is in the buffer.
    waiting: DFF<Bit>,
    waiting_length: DFF<Bits<9>>,
    refused: DFF<Bit>,
    /// Playback starts before the next frame's first byte is stored, and stays ahead of it.
    playing: DFF<Bit>,
    place: DFF<Bits<9>>,
    last_place: DFF<Bits<9>>,
    code: DFF<Bits<8>>,
    showing_code: DFF<Bit>,
    showing_body: DFF<Bit>,
    showing_last: DFF<Bit>,
    flag: Const<8, { FLAG as usize }>,
    escape: Const<8, { ESCAPE as usize }>,
    escape_mask: Const<8, { ESCAPE_MASK as usize }>,
    too_short: Const<10, { CRC_BYTES + 1 }>,
    too_long: Const<10, { MAX_CONTENT + CRC_BYTES + 1 }>,
    plain: Signal<Local, Bits<8>>,
}

impl Logic for Deframer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, octet, bits_left, escaped, length, sound, waiting, waiting_length);
        dff_setup!(self, clock, refused, playing, place, last_place, code);
        dff_setup!(self, clock, showing_code, showing_body, showing_last);
        clock!(self, clock, crc, buffer);

        self.commands.code.next = self.code.q.val();
        self.commands.data.next = self.buffer.read_data.val();
        self.commands.valid.next = self.showing_body.q.val();
        self.commands.last.next = self.showing_last.q.val();
        self.buffer.read.next = self.playing.q.val();
        self.buffer.read_address.next = self.place.q.val();
        self.showing_code.d.next = false;
        self.showing_body.d.next = false;
        self.showing_last.d.next = false;
        if self.showing_code.q.val() {
            self.code.d.next = self.buffer.read_data.val();
        }
        if self.playing.q.val() {
            self.place.d.next = self.place.q.val() + 1;
            self.showing_code.d.next = !self.showing_code.q.val() & !self.showing_body.q.val();
            self.showing_body.d.next = self.showing_code.q.val() | self.showing_body.q.val();
            if self.place.q.val() == self.last_place.q.val() {
                self.playing.d.next = false;
                self.showing_last.d.next = true;
            }
        } else if self.waiting.q.val()
            & !self.hold.val()
            & !self.showing_body.q.val()
            & !self.valid.val()
        {
            self.waiting.d.next = false;
            self.playing.d.next = true;
            self.place.d.next = 0.into();
            self.last_place.d.next =
                self.waiting_length.q.val() - self.too_short.val().get_bits::<9>(0);
        }

        self.crc.clear.next = false;
        self.crc.shift.next = false;
        self.crc.data.next = self.octet.q.val().get_bit(7);
        self.buffer.write.next = false;
        self.buffer.write_address.next = self.length.q.val().get_bits::<9>(0);
        self.buffer.write_data.next = self.octet.q.val();
        if self.bits_left.q.val().any() {
            self.crc.shift.next = true;
            self.octet.d.next = self.octet.q.val() << 1;
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            if self.bits_left.q.val().get_bit(3) & (self.length.q.val() != self.too_long.val()) {
                self.buffer.write.next = true;
                self.length.d.next = self.length.q.val() + 1;
            }
        }
        self.sound.d.next = (self.crc.remainder.val() == 0)
            & (self.length.q.val() > self.too_short.val())
            & (self.length.q.val() != self.too_long.val());

        self.rejected.next = self.refused.q.val();
        self.refused.d.next = false;
        self.plain.next = self.data.val();
        if self.escaped.q.val() {
            self.plain.next = self.data.val() ^ self.escape_mask.val();
        }
        if self.valid.val() {
            self.escaped.d.next = self.data.val() == self.escape.val();
            if self.data.val() == self.flag.val() {
                self.crc.clear.next = true;
                self.length.d.next = 0.into();
                if self.sound.q.val() & !self.escaped.q.val() {
                    self.waiting.d.next = true;
                    self.waiting_length.d.next = self.length.q.val().get_bits::<9>(0);
                } else {
                    self.refused.d.next = self.length.q.val().any() | self.escaped.q.val();
                }
            } else if self.data.val() != self.escape.val() {
                self.octet.d.next = self.plain.val();
                self.bits_left.d.next = 8.into();
                self.waiting.d.next = false;
                self.refused.d.next = self.waiting.q.val();
            }
        }
    }
}
