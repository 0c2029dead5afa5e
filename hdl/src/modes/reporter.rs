//! From a decoded reply to its report.

use aerogate_wire::MessageKind;
use rust_hdl::prelude::*;

use super::{LONG_BITS, SHORT_BITS, envelope::Envelope};
use crate::{
    common::{ByteSource, Const},
    host::MessageWriter,
};

/// Samples from a pulse's leading edge to the index of its peak: half a chip, half the chip
/// filter, and the envelope's latency.
const PEAK_DELAY: usize = 4 + Envelope::LATENCY;

/// Collects a reply's bits and sends them as a report.
///
/// Exactly 112 bits are shifted in, whatever the reply's length. The other inputs are steady
/// while `send` is high, which it stays until `sent`.
#[derive(LogicBlock, Default)]
pub struct Reporter {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub shift: Signal<In, Bit>,
    pub one: Signal<In, Bit>,
    /// Bits 9 to 32 of the reply.
    pub address: Signal<Out, Bits<24>>,
    pub send: Signal<In, Bit>,
    pub sent: Signal<Out, Bit>,
    pub long: Signal<In, Bit>,
    /// Send `code` as a Mode A/C reply instead.
    pub bracket: Signal<In, Bit>,
    pub code: Signal<In, Bits<16>>,
    /// The sample count.
    pub now: Signal<In, Bits<32>>,
    /// The index of the first pulse's peak, with eight bits below the point.
    pub peak: Signal<In, Bits<24>>,
    pub level: Signal<In, Bits<12>>,
    pub corrections: Signal<In, Bits<4>>,
    pub reports: ByteSource,
    writer: MessageWriter,
    head: DFF<Bits<SHORT_BITS>>,
    tail: DFF<Bits<SHORT_BITS>>,
    /// A bit for each clock of preparation done.
    prepared: DFF<Bits<2>>,
    time_low: DFF<Bits<24>>,
    time_high: DFF<Bits<16>>,
    bytes_left: DFF<Bits<4>>,
    peak_delay: Const<24, { PEAK_DELAY << 8 }>,
    short_bytes: Const<4, { SHORT_BITS / 8 }>,
    long_bytes: Const<4, { LONG_BITS / 8 }>,
    mode_s: Const<8, { MessageKind::ModeS as usize }>,
    mode_ac: Const<8, { MessageKind::ModeAc as usize }>,
}

impl Logic for Reporter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, tail, prepared, time_low, time_high, bytes_left);
        clock!(self, clock, writer);
        ByteSource::link(&mut self.reports, &mut self.writer.reports);
        self.writer.reset.next = self.reset.val();
        self.writer.kind.next = self.mode_s.val();
        if self.bracket.val() {
            self.writer.kind.next = self.mode_ac.val();
        }
        self.writer.sample.next = (bit_cast::<32, 16>(self.time_high.q.val()) << 16)
            | bit_cast::<32, 16>(self.time_low.q.val().get_bits::<16>(8));
        self.writer.fraction.next = self.time_low.q.val().get_bits::<8>(0);
        self.writer.level.next = bit_cast::<16, 12>(self.level.val()) << 4;
        self.writer.offset.next = 0.into();
        self.writer.corrections.next = bit_cast::<8, 4>(self.corrections.val());
        self.writer.payload.data.next = self.head.q.val().get_bits::<8>(48);
        self.writer.payload.last.next = self.bytes_left.q.val() == 1;
        self.writer.payload.valid.next = self.prepared.q.val().get_bit(1);
        self.address.next = self.head.q.val().get_bits::<24>(24);
        self.sent.next = false;

        if self.shift.val() {
            self.head.d.next = (self.head.q.val() << 1) | (self.tail.q.val() >> 55);
            self.tail.d.next =
                (self.tail.q.val() << 1) | bit_cast::<SHORT_BITS, 1>(self.one.val().into());
        } else if self.prepared.q.val().get_bit(1) {
            if self.writer.payload.ready.val() {
                self.head.d.next = (self.head.q.val() << 8) | (self.tail.q.val() >> 48);
                self.tail.d.next = self.tail.q.val() << 8;
                self.bytes_left.d.next = self.bytes_left.q.val() - 1;
                if self.bytes_left.q.val() == 1 {
                    self.sent.next = true;
                    self.prepared.d.next = 0.into();
                }
            }
        } else if self.prepared.q.val().get_bit(0) {
            // The reply is under 2^15 samples old, so its high half is the present one or the last.
            self.time_high.d.next = self.now.val().get_bits::<16>(16);
            if self.time_low.q.val().get_bit(23) & !self.now.val().get_bit(15) {
                self.time_high.d.next = self.now.val().get_bits::<16>(16) - 1;
            }
            self.prepared.d.next = 3.into();
        } else if self.send.val() {
            self.time_low.d.next = self.peak.val() - self.peak_delay.val();
            self.bytes_left.d.next = self.short_bytes.val();
            if self.bracket.val() {
                self.head.d.next = (bit_cast::<SHORT_BITS, 16>(self.code.val()) << 40)
                    | bit_cast::<SHORT_BITS, 40>(self.head.q.val().get_bits::<40>(0));
                self.bytes_left.d.next = 2.into();
            } else if self.long.val() {
                self.bytes_left.d.next = self.long_bytes.val();
            }
            self.prepared.d.next = 1.into();
        }
        if self.reset.val() {
            self.prepared.d.next = 0.into();
        }
    }
}
