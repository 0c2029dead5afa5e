//! The header that every received message has.

use aerogate_wire::message::HEADER_BYTES;
use rust_hdl::prelude::*;

use crate::common::{ByteSink, ByteSource, Const};

/// Puts the header of [`aerogate_wire::Message`] before each payload.
///
/// It stores nothing: the fields must be steady from when a payload's first byte is offered
/// until that byte is taken. The payload then passes through within the clock.
#[derive(LogicBlock, Default)]
pub struct MessageWriter {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Gives up the report under way.
    pub reset: Signal<In, Bit>,
    /// A [`aerogate_wire::MessageKind`].
    pub kind: Signal<In, Bits<8>>,
    /// The sample on which the message began.
    pub sample: Signal<In, Bits<32>>,
    /// And 256ths of a sample after it.
    pub fraction: Signal<In, Bits<8>>,
    /// A [`aerogate_wire::message::Level`].
    pub level: Signal<In, Bits<16>>,
    /// A [`aerogate_wire::message::CarrierOffset`].
    pub offset: Signal<In, Bits<16>>,
    /// Bits or bytes corrected.
    pub corrections: Signal<In, Bits<8>>,
    /// The payload.
    pub payload: ByteSink,
    /// The report.
    pub reports: ByteSource,
    /// Header bytes sent.
    place: DFF<Bits<4>>,
    header_bytes: Const<4, HEADER_BYTES>,
}

impl Logic for MessageWriter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place);
        self.reports.valid.next = self.payload.valid.val();
        self.reports.last.next = false;
        self.payload.ready.next = false;
        match self.place.q.val().index() {
            0 => self.reports.data.next = self.kind.val(),
            1 => self.reports.data.next = self.sample.val().get_bits::<8>(24),
            2 => self.reports.data.next = self.sample.val().get_bits::<8>(16),
            3 => self.reports.data.next = self.sample.val().get_bits::<8>(8),
            4 => self.reports.data.next = self.sample.val().get_bits::<8>(0),
            5 => self.reports.data.next = self.fraction.val(),
            6 => self.reports.data.next = self.level.val().get_bits::<8>(8),
            7 => self.reports.data.next = self.level.val().get_bits::<8>(0),
            8 => self.reports.data.next = self.offset.val().get_bits::<8>(8),
            9 => self.reports.data.next = self.offset.val().get_bits::<8>(0),
            10 => self.reports.data.next = self.corrections.val(),
            _ => {
                self.reports.data.next = self.payload.data.val();
                self.reports.last.next = self.payload.last.val();
                self.payload.ready.next = self.reports.ready.val();
            }
        }
        if self.payload.valid.val() & self.reports.ready.val() {
            if self.place.q.val() != self.header_bytes.val() {
                self.place.d.next = self.place.q.val() + 1;
            } else if self.payload.last.val() {
                self.place.d.next = 0.into();
            }
        }
        if self.reset.val() {
            self.place.d.next = 0.into();
        }
    }
}
