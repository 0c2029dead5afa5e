//! From a UAT detector's bytes to reports.

use aerogate_wire::{MessageKind, message::HEADER_BYTES, uat::CRC_POLYNOMIAL_97};
use rust_hdl::prelude::*;

use super::ReedSolomonDecoder;
use super::format::{FormatTable, GROUND_97, UPLINK};
use super::intake::{
    CORRELATION_AT, GROUND_FLAG, GROUND_PAGES, Intake, LONG_FLAG, SURE_FLAG, WORDS_AT,
};
use crate::common::{ByteSource, Const, Crc, Ram};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Job {
    /// Waits for a burst, and reads its flags.
    Wait,
    /// Starts an attempt to decode it.
    Attempt,
    /// Points at a block's first byte.
    Rewind,
    /// Sends the block to the Reed-Solomon decoder.
    Feed,
    /// Waits for its verdict.
    Listen,
    /// Checks the corrected message, and writes it over the received one.
    Store,
    /// Goes on to the next block, the report or another attempt.
    Review,
    /// Tries a failed long burst as a basic one, or gives up.
    Retry,
    /// Sends a report's header.
    Header,
    /// Sends a block's payload, or all its bytes uncorrected.
    Payload,
    /// Ends an uncorrected report.
    Correlation,
    /// Frees the burst's pages.
    Release,
}

/// Decodes the bursts of both UAT waveforms, and gives out whole reports.
///
/// A burst is `start`, then the bytes after its sync word, at least 16 clocks apart and from
/// `start`, for as long as `wanted` is high. Bursts wait in a ring of 1 KB, so that they may
/// follow one another with no gap at the true cadence. One that finds the ring full is `dropped`.
///
/// - `uat` ADS-B is tried as long, which needs a non-zero type, then as basic, which needs zero.
/// - `uat97` ADS-B goes by the majority of its length byte, and is given up on a tie.
/// - A ground burst is reported only if every block decodes. `uat97` blocks must pass the CRC.
/// - Zeros are a codeword, and real uplinks hold long runs of them. So a payload of nothing
///   else is reported only if the detector was `sure`.
#[derive(LogicBlock, Default)]
pub struct BurstDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets every burst.
    pub reset: Signal<In, Bit>,
    /// The link is `uat97`. It changes only under reset.
    pub prototype: Signal<In, Bit>,
    /// Report each `uat97` burst uncorrected too, before decoding it.
    pub ber_test: Signal<In, Bit>,
    /// High for a clock, without `valid`, when a burst begins. It implies `stop`.
    pub start: Signal<In, Bit>,
    /// Ends a burst early. One that has the bytes of a basic burst is still decoded.
    pub stop: Signal<In, Bit>,
    /// With `start`: the sync word was a ground burst's.
    pub ground: Signal<In, Bit>,
    /// A byte of the burst.
    pub data: Signal<In, Bits<8>>,
    /// There is one on this clock.
    pub valid: Signal<In, Bit>,
    /// The burst's time in samples. It and the five ports below are read during the
    /// 14 clocks after the 20th byte.
    pub samples: Signal<In, Bits<32>>,
    /// The time's fraction.
    pub fraction: Signal<In, Bits<8>>,
    /// The burst's [`aerogate_wire::message::Level`].
    pub level: Signal<In, Bits<16>>,
    /// Its [`aerogate_wire::message::CarrierOffset`].
    pub offset: Signal<In, Bits<16>>,
    /// Its sync word's correlation, for the BER test.
    pub correlation: Signal<In, Bits<8>>,
    /// The sync word matched better than noise or payload ever does.
    pub sure: Signal<In, Bit>,
    /// The burst has more bytes.
    pub wanted: Signal<Out, Bit>,
    /// The ring has room for at least 128 more bytes or two more bursts.
    pub ready: Signal<Out, Bit>,
    /// No report will come without further bytes.
    pub idle: Signal<Out, Bit>,
    /// High for a clock when a burst is lost to a full ring.
    pub dropped: Signal<Out, Bit>,
    /// Reports, laid out as in [`aerogate_wire::Message`].
    pub reports: ByteSource,

    intake: Intake,
    ring: Ram<8, 10>,
    format: FormatTable,
    decoder: ReedSolomonDecoder,
    crc: Crc<24, { CRC_POLYNOMIAL_97 as usize }, 0>,

    job: DFF<Job>,
    /// The burst's first page.
    tail: DFF<Bits<5>>,
    /// The byte in hand, counted from the burst's start.
    cursor: DFF<Bits<10>>,
    /// The same, counted within its block.
    index: DFF<Bits<8>>,
    block: DFF<Bits<3>>,
    /// The ring shows the byte at `cursor`.
    fetched: DFF<Bit>,
    /// The byte's bit that goes into the CRC, from the top.
    bit_index: DFF<Bits<3>>,
    is_ground: DFF<Bit>,
    is_long: DFF<Bit>,
    /// The detector was sure, or the payload has a byte that is not zero.
    credible: DFF<Bit>,
    /// The type field contradicts the length.
    mistyped: DFF<Bit>,
    /// A report is being sent.
    reporting: DFF<Bit>,
    /// It is the uncorrected one.
    uncorrected: DFF<Bit>,
    corrections: DFF<Bits<6>>,

    address: Signal<Local, Bits<10>>,
    /// The byte in hand is done with.
    advance: Signal<Local, Bit>,
    /// A report's byte is taken.
    sent: Signal<Local, Bit>,
    block_ends: Signal<Local, Bit>,
    burst_ends: Signal<Local, Bit>,
    words_at: Const<10, WORDS_AT>,
    length_at: Const<10, { WORDS_AT - 1 }>,
    second_block_at: Const<10, { WORDS_AT + GROUND_97.bytes() / 2 }>,
    corrections_at: Const<4, { HEADER_BYTES - 1 }>,
    correlation_at: Const<10, CORRELATION_AT>,
    interleave: Const<10, { UPLINK.blocks }>,
    ground_pages: Const<5, GROUND_PAGES>,
    ground_flag: Const<8, GROUND_FLAG>,
    long_flag: Const<8, LONG_FLAG>,
    sure_flag: Const<8, SURE_FLAG>,
    uncorrected_code: Const<8, { MessageKind::Uat97Uncorrected as usize }>,
}

impl Logic for BurstDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            job,
            tail,
            cursor,
            index,
            block,
            fetched,
            bit_index,
            is_ground,
            is_long,
            credible,
            mistyped,
            reporting,
            uncorrected,
            corrections
        );
        clock!(self, clock, intake, ring, decoder, crc);
        self.intake.reset.next = self.reset.val();
        self.intake.prototype.next = self.prototype.val();
        self.intake.start.next = self.start.val();
        self.intake.stop.next = self.stop.val();
        self.intake.ground.next = self.ground.val();
        self.intake.data.next = self.data.val();
        self.intake.valid.next = self.valid.val();
        self.intake.samples.next = self.samples.val();
        self.intake.fraction.next = self.fraction.val();
        self.intake.level.next = self.level.val();
        self.intake.offset.next = self.offset.val();
        self.intake.correlation.next = self.correlation.val();
        self.intake.sure.next = self.sure.val();
        self.intake.tail.next = self.tail.q.val();
        self.wanted.next = self.intake.wanted.val();
        self.ready.next = self.intake.ready.val();
        self.dropped.next = self.intake.dropped.val();
        self.idle.next = self.intake.empty.val();
        self.format.prototype.next = self.prototype.val();
        self.format.is_ground.next = self.is_ground.q.val();
        self.format.is_long.next = self.is_long.q.val();

        self.address.next = (bit_cast::<10, 5>(self.tail.q.val()) << 6) + self.cursor.q.val();
        self.ring.read.next = self.intake.waiting.val();
        self.ring.read_address.next = self.address.val();
        self.ring.write.next = false;
        self.ring.write_address.next = self.address.val();
        self.ring.write_data.next = self.decoder.message.data.val();
        self.decoder.reset.next = self.reset.val();
        self.decoder.parity.next = self.format.parity.val();
        self.decoder.word.data.next = self.ring.read_data.val();
        self.decoder.word.last.next = self.index.q.val() == self.format.last_byte.val();
        self.decoder.word.valid.next = false;
        self.decoder.message.ready.next = false;
        self.crc.clear.next = false;
        self.crc.shift.next = false;
        self.crc.data.next = false;
        self.reports.data.next = self.ring.read_data.val();
        self.reports.last.next = false;
        self.reports.valid.next = false;
        self.fetched.d.next = self.intake.waiting.val();
        self.advance.next = false;
        self.sent.next = self.fetched.q.val() & self.reports.ready.val();
        self.block_ends.next = false;
        self.burst_ends.next = self.block.q.val() == self.format.last_block.val();

        match self.job.q.val() {
            Job::Wait => {
                if self.fetched.q.val() {
                    self.is_ground.d.next =
                        (self.ring.read_data.val() & self.ground_flag.val()).any();
                    self.is_long.d.next = (self.ring.read_data.val() & self.long_flag.val()).any();
                    self.credible.d.next = (self.ring.read_data.val() & self.sure_flag.val()).any();
                    self.uncorrected.d.next = self.prototype.val() & self.ber_test.val();
                    self.job.d.next = Job::Attempt;
                }
            }
            Job::Attempt => {
                self.block.d.next = 0.into();
                self.corrections.d.next = 0.into();
                self.mistyped.d.next = false;
                self.reporting.d.next = false;
                self.job.d.next = Job::Rewind;
                if self.uncorrected.q.val() {
                    self.job.d.next = Job::Header;
                }
            }
            Job::Rewind => {
                self.crc.clear.next = true;
                self.fetched.d.next = false;
                self.index.d.next = 0.into();
                self.bit_index.d.next = 0.into();
                self.cursor.d.next = self.words_at.val() | bit_cast::<10, 3>(self.block.q.val());
                if self.prototype.val() & self.block.q.val().get_bit(0) {
                    self.cursor.d.next = self.second_block_at.val();
                }
                if self.uncorrected.q.val() & !self.is_ground.q.val() {
                    // The length byte comes before the block's byte 0.
                    self.cursor.d.next = self.length_at.val();
                    self.index.d.next = 0xff.into();
                }
                if self.reporting.q.val() {
                    self.job.d.next = Job::Payload;
                } else if self.decoder.word.ready.val() {
                    self.job.d.next = Job::Feed;
                } else {
                    self.job.d.next = Job::Store;
                }
            }
            Job::Feed => {
                self.decoder.word.valid.next = self.fetched.q.val();
                self.advance.next = self.fetched.q.val();
                if self.fetched.q.val() & self.decoder.word.last.val() {
                    self.job.d.next = Job::Listen;
                }
            }
            Job::Listen => {
                if self.decoder.failed.val() {
                    self.job.d.next = Job::Retry;
                } else if self.decoder.done.val() {
                    self.corrections.d.next =
                        self.corrections.q.val() + bit_cast::<6, 5>(self.decoder.corrections.val());
                    self.job.d.next = Job::Rewind;
                }
            }
            Job::Store => {
                // The intake has the first claim on the ring's write port.
                if self.decoder.message.valid.val() & !self.intake.write.val() {
                    self.bit_index.d.next = self.bit_index.q.val() + 1;
                    self.crc.shift.next = true;
                    self.crc.data.next =
                        self.decoder.message.data.val().get_bit((!self.bit_index.q.val()).index());
                    if !self.prototype.val() & !self.is_ground.q.val() & (self.index.q.val() == 0) {
                        self.mistyped.d.next = self.is_long.q.val()
                            ^ self.decoder.message.data.val().get_bits::<5>(3).any();
                    }
                    if self.bit_index.q.val().all() {
                        self.advance.next = true;
                        self.decoder.message.ready.next = true;
                        self.ring.write.next = !self.mistyped.q.val();
                        if self.decoder.message.data.val().any() & !self.mistyped.q.val() {
                            self.credible.d.next = true;
                        }
                        if self.decoder.message.last.val() {
                            self.job.d.next = Job::Review;
                        }
                    }
                }
            }
            Job::Review => {
                self.block.d.next = self.block.q.val() + 1;
                self.cursor.d.next = 0.into();
                if self.mistyped.q.val() | (self.prototype.val() & self.crc.remainder.val().any()) {
                    self.job.d.next = Job::Retry;
                } else if !self.burst_ends.val() {
                    self.job.d.next = Job::Rewind;
                } else if self.credible.q.val() {
                    self.job.d.next = Job::Header;
                } else {
                    self.job.d.next = Job::Release;
                }
            }
            Job::Retry => {
                self.is_long.d.next = false;
                self.job.d.next = Job::Release;
                if self.is_long.q.val() & !self.prototype.val() {
                    self.job.d.next = Job::Attempt;
                }
            }
            Job::Header => {
                self.reporting.d.next = true;
                self.block.d.next = 0.into();
                self.reports.valid.next = self.fetched.q.val();
                if self.sent.val() {
                    self.cursor.d.next = self.cursor.q.val() + 1;
                    self.fetched.d.next = false;
                }
                if self.cursor.q.val().get_bits::<4>(0) == 0 {
                    self.reports.data.next = self.format.code.val();
                    if self.uncorrected.q.val() {
                        self.reports.data.next = self.uncorrected_code.val();
                    }
                } else if self.cursor.q.val().get_bits::<4>(0) == self.corrections_at.val() {
                    self.reports.data.next = bit_cast::<8, 6>(self.corrections.q.val());
                    if self.sent.val() {
                        self.job.d.next = Job::Rewind;
                    }
                }
            }
            Job::Payload => {
                self.block_ends.next = self.index.q.val() == self.format.last_payload.val();
                self.reports.last.next = self.block_ends.val() & self.burst_ends.val();
                if self.uncorrected.q.val() {
                    self.block_ends.next = self.decoder.word.last.val();
                    self.reports.last.next = false;
                }
                self.reports.valid.next = self.fetched.q.val();
                self.advance.next = self.sent.val() & !self.block_ends.val();
                if self.sent.val() & self.block_ends.val() {
                    self.block.d.next = self.block.q.val() + 1;
                    self.cursor.d.next = self.correlation_at.val();
                    self.fetched.d.next = false;
                    if !self.burst_ends.val() {
                        self.job.d.next = Job::Rewind;
                    } else if self.uncorrected.q.val() {
                        self.job.d.next = Job::Correlation;
                    } else {
                        self.job.d.next = Job::Release;
                    }
                }
            }
            Job::Correlation => {
                self.reports.valid.next = self.fetched.q.val();
                self.reports.last.next = true;
                if self.sent.val() {
                    self.uncorrected.d.next = false;
                    self.job.d.next = Job::Attempt;
                }
            }
            Job::Release => {
                self.tail.d.next = self.tail.q.val() + 1;
                if self.is_ground.q.val() {
                    self.tail.d.next = self.tail.q.val() + self.ground_pages.val();
                }
                self.cursor.d.next = 0.into();
                self.fetched.d.next = false;
                self.job.d.next = Job::Wait;
            }
            _ => self.job.d.next = Job::Wait,
        }

        if self.advance.val() {
            self.fetched.d.next = false;
            self.index.d.next = self.index.q.val() + 1;
            self.cursor.d.next = self.cursor.q.val() + 1;
            if self.is_ground.q.val() & !self.prototype.val() {
                self.cursor.d.next = self.cursor.q.val() + self.interleave.val();
            }
        }
        if self.intake.write.val() {
            self.ring.write.next = true;
            self.ring.write_address.next = self.intake.write_address.val();
            self.ring.write_data.next = self.intake.write_data.val();
        }
        if self.reset.val() {
            self.job.d.next = Job::Wait;
            self.tail.d.next = 0.into();
            self.cursor.d.next = 0.into();
            self.fetched.d.next = false;
        }
    }
}
