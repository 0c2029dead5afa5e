//! Files detected UAT bursts in a ring of pages, where they wait for the decoder.

use rust_hdl::prelude::*;

use super::format::{BASIC, BASIC_97, GROUND_97, LONG, LONG_97, UPLINK};
use crate::common::Const;

/// A burst starts on a page of 64 bytes; the ring has 16.
pub(super) const PAGE_BITS: usize = 6;
/// Pages that a ground burst takes. An ADS-B burst takes one.
pub(super) const GROUND_PAGES: usize = (WORDS_AT + UPLINK.bytes()).div_ceil(1 << PAGE_BITS);
/// A burst's first byte holds these flags. Time, level and offset follow as in a report.
pub(super) const GROUND_FLAG: usize = 1;
/// The burst may be a long one.
pub(super) const LONG_FLAG: usize = 2;
/// The detector was sure of the sync word.
pub(super) const SURE_FLAG: usize = 4;
/// Where the correlation is kept.
pub(super) const CORRELATION_AT: usize = 11;
/// Where the code words start. A 1997 length byte lies just before.
pub(super) const WORDS_AT: usize = 16;

/// The measurements are copied after this many bytes of a burst.
const MEASURED_AFTER: usize = 20;
/// The length byte of a long 1997 burst; a basic one has its complement.
const LONG_MARK: usize = 0xf0;
/// `ready` falls this many pages into the ring, which leaves two for bytes still on their way.
const CROWDED_PAGES: usize = 14;

/// The writing side of [`super::BurstDecoder`]'s ring, which documents the shared ports.
///
/// Page numbers have one bit more than the ring needs, to tell full from empty.
#[derive(LogicBlock, Default)]
pub(super) struct Intake {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub prototype: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    pub stop: Signal<In, Bit>,
    pub ground: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    pub valid: Signal<In, Bit>,
    pub samples: Signal<In, Bits<32>>,
    pub fraction: Signal<In, Bits<8>>,
    pub level: Signal<In, Bits<16>>,
    pub offset: Signal<In, Bits<16>>,
    pub correlation: Signal<In, Bits<8>>,
    pub sure: Signal<In, Bit>,
    pub wanted: Signal<Out, Bit>,
    pub ready: Signal<Out, Bit>,
    pub dropped: Signal<Out, Bit>,
    /// The first page that the decoder still needs.
    pub tail: Signal<In, Bits<5>>,
    /// A whole burst lies there.
    pub waiting: Signal<Out, Bit>,
    /// No burst is waiting or about to.
    pub empty: Signal<Out, Bit>,
    pub write: Signal<Out, Bit>,
    pub write_address: Signal<Out, Bits<10>>,
    pub write_data: Signal<Out, Bits<8>>,

    /// The first page of the burst being received.
    head: DFF<Bits<5>>,
    /// Where in the burst the next byte goes.
    cursor: DFF<Bits<10>>,
    receiving: DFF<Bit>,
    /// All its bytes are in.
    complete: DFF<Bit>,
    /// It has the bytes of a basic burst.
    usable: DFF<Bit>,
    is_ground: DFF<Bit>,
    is_long: DFF<Bit>,
    is_sure: DFF<Bit>,
    /// The byte of the measurements being copied, or zero.
    copying: DFF<Bits<4>>,
    /// Pages from `tail` to the one that `cursor` is on.
    depth: DFF<Bits<5>>,
    /// The length byte has just come.
    voting: DFF<Bit>,
    /// Its bits that say basic.
    votes: DFF<Bits<4>>,

    last_at: Signal<Local, Bits<10>>,
    page: Signal<Local, Bits<5>>,
    dissent: Signal<Local, Bits<8>>,
    tally: Signal<Local, Bits<4>>,
    words_at: Const<10, WORDS_AT>,
    length_at: Const<10, { WORDS_AT - 1 }>,
    measured_at: Const<10, { WORDS_AT + MEASURED_AFTER - 1 }>,
    measured_at_97: Const<10, { WORDS_AT + MEASURED_AFTER - 2 }>,
    basic_end: Const<10, { WORDS_AT + BASIC.bytes() - 1 }>,
    long_end: Const<10, { WORDS_AT + LONG.bytes() - 1 }>,
    uplink_end: Const<10, { WORDS_AT + UPLINK.bytes() - 1 }>,
    basic_97_end: Const<10, { WORDS_AT + BASIC_97.bytes() - 1 }>,
    long_97_end: Const<10, { WORDS_AT + LONG_97.bytes() - 1 }>,
    ground_97_end: Const<10, { WORDS_AT + GROUND_97.bytes() - 1 }>,
    correlation_at: Const<4, CORRELATION_AT>,
    ground_pages: Const<5, GROUND_PAGES>,
    crowded: Const<5, CROWDED_PAGES>,
    ground_flag: Const<8, GROUND_FLAG>,
    long_flag: Const<8, LONG_FLAG>,
    sure_flag: Const<8, SURE_FLAG>,
    long_mark: Const<8, LONG_MARK>,
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, head, cursor, receiving, complete, usable, is_ground, is_long, is_sure,
            copying, depth, voting, votes
        );
        self.wanted.next = self.receiving.q.val();
        self.waiting.next = self.head.q.val() != self.tail.val();
        self.empty.next = !self.waiting.val() & !self.complete.q.val();
        self.ready.next = self.depth.q.val() < self.crowded.val();
        self.dropped.next = false;
        self.page.next = self.head.q.val() + bit_cast::<5, 4>(self.cursor.q.val().get_bits::<4>(6));
        self.depth.d.next = self.page.val() - self.tail.val();
        self.write.next = false;
        self.write_address.next = bit_cast::<10, 5>(self.head.q.val()) << 6;
        self.write_data.next = 0.into();
        self.last_at.next = self.long_end.val();
        self.dissent.next = self.data.val() ^ self.long_mark.val();
        self.tally.next = 0.into();

        if self.voting.q.val() {
            self.voting.d.next = false;
            self.is_long.d.next = self.votes.q.val() < 4;
            if self.votes.q.val() == 4 {
                self.receiving.d.next = false;
            }
        }

        if self.complete.q.val() | (self.usable.q.val() & (self.start.val() | self.stop.val())) {
            // File the burst. One that was cut short can only be a basic one.
            self.write.next = true;
            self.head.d.next = self.head.q.val() + 1;
            if self.is_ground.q.val() {
                self.write_data.next = self.ground_flag.val();
                self.head.d.next = self.head.q.val() + self.ground_pages.val();
            } else if self.is_long.q.val() & self.complete.q.val() {
                self.write_data.next = self.long_flag.val();
            }
            if self.is_sure.q.val() {
                self.write_data.next = self.write_data.val() | self.sure_flag.val();
            }
            self.complete.d.next = false;
            self.usable.d.next = false;
            self.cursor.d.next = self.words_at.val();
        } else if self.copying.q.val().any() {
            self.write.next = true;
            self.write_address.next =
                self.write_address.val() | bit_cast::<10, 4>(self.copying.q.val());
            match self.copying.q.val().index() {
                1 => self.write_data.next = self.samples.val().get_bits::<8>(24),
                2 => self.write_data.next = self.samples.val().get_bits::<8>(16),
                3 => self.write_data.next = self.samples.val().get_bits::<8>(8),
                4 => self.write_data.next = self.samples.val().get_bits::<8>(0),
                5 => self.write_data.next = self.fraction.val(),
                6 => self.write_data.next = self.level.val().get_bits::<8>(8),
                7 => self.write_data.next = self.level.val().get_bits::<8>(0),
                8 => self.write_data.next = self.offset.val().get_bits::<8>(8),
                9 => self.write_data.next = self.offset.val().get_bits::<8>(0),
                _ => self.write_data.next = self.correlation.val(),
            }
            self.is_sure.d.next = self.sure.val();
            self.copying.d.next = self.copying.q.val() + 1;
            if self.copying.q.val() == self.correlation_at.val() {
                self.copying.d.next = 0.into();
            }
        } else if self.valid.val() & self.receiving.q.val() {
            self.write.next = true;
            self.write_address.next = (bit_cast::<10, 5>(self.page.val()) << 6)
                | bit_cast::<10, 6>(self.cursor.q.val().get_bits::<6>(0));
            self.write_data.next = self.data.val();
            self.cursor.d.next = self.cursor.q.val() + 1;
            if self.prototype.val() & !self.is_ground.q.val() {
                self.last_at.next = self.basic_97_end.val();
                if self.is_long.q.val() {
                    self.last_at.next = self.long_97_end.val();
                }
                if self.cursor.q.val() == self.measured_at_97.val() {
                    self.copying.d.next = 1.into();
                }
                self.voting.d.next = self.cursor.q.val() == self.length_at.val();
                for _bit in 0..8 {
                    self.tally.next =
                        self.tally.val() + bit_cast::<4, 1>(self.dissent.val().get_bits::<1>(0));
                    self.dissent.next = self.dissent.val() >> 1;
                }
                self.votes.d.next = self.tally.val();
            } else {
                if self.prototype.val() {
                    self.last_at.next = self.ground_97_end.val();
                } else if self.is_ground.q.val() {
                    self.last_at.next = self.uplink_end.val();
                } else if self.cursor.q.val() == self.basic_end.val() {
                    self.usable.d.next = true;
                }
                if self.cursor.q.val() == self.measured_at.val() {
                    self.copying.d.next = 1.into();
                }
            }
            if self.cursor.q.val() == self.last_at.val() {
                self.receiving.d.next = false;
                self.complete.d.next = true;
            }
            if self.depth.q.val().get_bit(4) {
                // The ring is full.
                self.dropped.next = true;
                self.write.next = false;
                self.receiving.d.next = false;
                self.complete.d.next = false;
                self.usable.d.next = false;
                self.copying.d.next = 0.into();
            }
        }

        if self.stop.val() {
            self.receiving.d.next = false;
            self.usable.d.next = false;
        }
        if self.start.val() {
            self.receiving.d.next = true;
            self.is_ground.d.next = self.ground.val();
            self.is_long.d.next = true;
            self.cursor.d.next = self.words_at.val();
            if self.prototype.val() & !self.ground.val() {
                self.cursor.d.next = self.length_at.val();
            }
        }
        if self.reset.val() {
            self.head.d.next = 0.into();
            self.cursor.d.next = self.words_at.val();
            self.receiving.d.next = false;
            self.complete.d.next = false;
            self.usable.d.next = false;
            self.copying.d.next = 0.into();
        }
    }
}
