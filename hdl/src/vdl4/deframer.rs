//! ISO 3309 framing: flags, zero deletion and the CRC.

use aerogate_wire::vdl4::CRC_POLYNOMIAL;
use rust_hdl::prelude::*;

use crate::common::{ByteSource, Const, Crc, Ram};

/// What the CRC register holds after a frame and its check octets.
const GOOD_RESIDUE: usize = 0x1d0f;
/// A frame's mean phase error must be under this: 0.15 rad, as at an Eb/N0 of 12 dB.
const DOUBT_LIMIT: usize = 24;
/// A short frame's mean scatters more, so every frame starts with this much in hand.
const FIRST_CREDIT: usize = 96;

/// Turns a burst's bits into frames of 1 to 510 octets, less their CRC.
///
/// `opened` stands for the opening flag; any number of frames may follow, sharing flags or not.
/// A frame is given out if it is whole octets, passes the CRC and is not too noisy. Sixteen check
/// bits pass one garbled frame in 32,768, and the noisiest frames are nearly all garbled.
/// Seven ones or a 513th octet end the burst. Bits come at least 3 clocks apart.
#[derive(LogicBlock, Default)]
pub(super) struct Deframer {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// From the demodulator.
    pub opened: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub data: Signal<In, Bit>,
    pub doubt: Signal<In, Bits<8>>,
    /// High for a clock: the burst is over.
    pub ended: Signal<Out, Bit>,
    /// High for a clock: a good frame is lost because the one before it was not taken in time.
    pub dropped: Signal<Out, Bit>,
    /// A frame is waiting or leaving.
    pub holding: Signal<Out, Bit>,
    pub frames: ByteSource,

    octets: Ram<8, 9>,
    crc: Crc<16, { CRC_POLYNOMIAL as usize }, 0xffff>,
    ones: DFF<Bits<3>>,
    octet: DFF<Bits<8>>,
    /// Bits in `octet`, and whole octets before it.
    filled: DFF<Bits<3>>,
    length: DFF<Bits<10>>,
    /// An octet was completed on the last clock.
    storing: DFF<Bit>,
    /// The whole octets end in their CRC.
    checked: DFF<Bit>,
    /// An octet could not be stored.
    spoiled: DFF<Bit>,
    /// The sum of how far each bit's doubt was under the limit; two's complement.
    credit: DFF<Bits<21>>,
    ending: DFF<Bit>,
    sending: DFF<Bit>,
    fetched: DFF<Bit>,
    cursor: DFF<Bits<9>>,
    last_octet: DFF<Bits<9>>,

    /// A frame starts with the next bit.
    restart: Signal<Local, Bit>,
    good_residue: Const<16, GOOD_RESIDUE>,
    doubt_limit: Const<21, DOUBT_LIMIT>,
    first_credit: Const<21, FIRST_CREDIT>,
}

impl Logic for Deframer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, ones, octet, filled, length, storing, checked, spoiled, credit, ending,
            sending, fetched, cursor, last_octet
        );
        clock!(self, clock, octets, crc);
        self.ended.next = self.ending.q.val();
        self.holding.next = self.sending.q.val();
        self.dropped.next = false;
        self.ending.d.next = false;
        self.storing.d.next = false;
        self.restart.next = self.opened.val();
        self.crc.shift.next = false;
        self.crc.data.next = self.data.val();

        self.octets.read.next = self.sending.q.val();
        self.octets.read_address.next = self.cursor.q.val();
        self.frames.data.next = self.octets.read_data.val();
        self.frames.last.next = self.cursor.q.val() == self.last_octet.q.val();
        self.frames.valid.next = self.fetched.q.val();
        self.fetched.d.next = self.sending.q.val();
        if self.fetched.q.val() & self.frames.ready.val() {
            self.fetched.d.next = false;
            self.cursor.d.next = self.cursor.q.val() + 1;
            self.sending.d.next = self.cursor.q.val() != self.last_octet.q.val();
        }

        self.octets.write.next = self.storing.q.val() & !self.sending.q.val();
        self.octets.write_address.next = self.length.q.val().get_bits::<9>(0);
        self.octets.write_data.next = self.octet.q.val();
        if self.storing.q.val() {
            self.length.d.next = self.length.q.val() + 1;
            self.checked.d.next = self.crc.remainder.val() == self.good_residue.val();
            self.spoiled.d.next = self.spoiled.q.val() | self.sending.q.val();
            self.ending.d.next = self.length.q.val().get_bit(9);
        }

        if self.valid.val() {
            self.credit.d.next =
                self.credit.q.val() + self.doubt_limit.val() - bit_cast::<21, 8>(self.doubt.val());
            self.ones.d.next = 0.into();
            if self.data.val() {
                self.ones.d.next = self.ones.q.val() + 1;
            }
            // After five ones comes an inserted zero, or the sixth one of a flag.
            if self.ones.q.val() < 5 {
                self.crc.shift.next = true;
                self.octet.d.next =
                    (self.octet.q.val() >> 1) | (bit_cast::<8, 1>(self.data.val().into()) << 7);
                self.filled.d.next = self.filled.q.val() + 1;
                self.storing.d.next = self.filled.q.val().all();
            } else if (self.ones.q.val() == 6) & self.data.val() {
                self.ending.d.next = true;
            } else if self.ones.q.val() == 6 {
                // The flag's first six bits went into `octet`.
                self.restart.next = true;
                if (self.filled.q.val() == 6)
                    & self.checked.q.val()
                    & (self.length.q.val() > 2)
                    & !self.credit.q.val().get_bit(20)
                {
                    self.dropped.next = self.spoiled.q.val();
                    if !self.spoiled.q.val() {
                        self.sending.d.next = true;
                        self.cursor.d.next = 0.into();
                        self.last_octet.d.next = self.length.q.val().get_bits::<9>(0) - 3;
                    }
                }
            }
        }

        self.crc.clear.next = self.restart.val();
        if self.restart.val() {
            self.ones.d.next = 0.into();
            self.filled.d.next = 0.into();
            self.length.d.next = 0.into();
            self.spoiled.d.next = false;
            self.credit.d.next = self.first_credit.val();
        }
        if self.reset.val() {
            self.sending.d.next = false;
            self.fetched.d.next = false;
        }
    }
}
