//! The whole receiver.

use aerogate_wire::MessageKind;
use aerogate_wire::vdl4::{NOISE_FLOOR, REPORT_SLOTS};
use rust_hdl::prelude::*;

use super::deframer::Deframer;
use super::demodulator::{Demodulator, OPENED_AFTER};
use super::front_end::{DECIMATION, DELAY, FrontEnd};
use super::monitor::Monitor;
use super::search::Search;
use crate::common::{ByteSource, Const, ReceiverPort};
use crate::host::MessageWriter;

/// A level over this, an eighth of full scale, is no converter's DC offset.
const LARGEST_DC: usize = 16 * 256;

/// The VDL Mode 4 receiver: 12-bit samples at twelve a bit in, reports out.
///
/// It takes a sample about every 5 clocks when `port.ready` paces them, and otherwise needs them
/// 20 apart. A frame is reported about 12 bits after its closing flag, with the time, level and
/// carrier offset of its burst's preamble. A burst at least 3.5 dB stronger than the one being
/// received takes over from it. Its registers are in [`aerogate_wire::vdl4`].
#[derive(LogicBlock, Default)]
pub struct Receiver {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets any burst, the noise floor and the DC offset.
    pub reset: Signal<In, Bit>,
    /// Samples, registers and reports.
    pub port: ReceiverPort,
    /// High for a clock at each slot boundary. Without it there are no slot reports.
    pub slot_start: Signal<In, Bit>,
    /// The channel is busy. This lags the port by up to 0.7 ms.
    pub busy: Signal<Out, Bit>,

    front_end: FrontEnd,
    search: Search,
    demodulator: Demodulator,
    deframer: Deframer,
    monitor: Monitor,
    writer: MessageWriter,
    /// The burst's start, in 256ths of a sample. It is worked back from when its flag was found.
    burst_time: DFF<Bits<40>>,
    /// How long before then the demodulator's position was, in 256ths of a front-end sample.
    burst_age: DFF<Bits<16>>,
    /// Times that the age is still to be taken off.
    deductions: DFF<Bits<2>>,
    /// The next deduction, in 256ths of a port sample.
    deduction: DFF<Bits<18>>,
    dating: DFF<Bit>,
    burst_level: DFF<Bits<16>>,
    burst_offset: DFF<Bits<16>>,
    /// The level at which another burst may take over.
    rival_level: DFF<Bits<17>>,
    searching: DFF<Bit>,
    report_slots: DFF<Bit>,
    /// The monitor has the report stream.
    slot_turn: DFF<Bit>,
    /// Nothing downstream of the front end is behind.
    keeping_up: DFF<Bit>,

    could_be_dc: Signal<Local, Bit>,
    largest_dc: Const<16, LARGEST_DC>,
    fixed_delay: Const<18, { DELAY + DECIMATION * (OPENED_AFTER - 4) * 256 }>,
    decimation: Const<2, DECIMATION>,
    kind: Const<8, { MessageKind::Vdl4 as usize }>,
    report_slots_at: Const<8, { REPORT_SLOTS.0 as usize }>,
    noise_floor_at: Const<8, { NOISE_FLOOR.0 as usize }>,
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            burst_time,
            burst_age,
            deductions,
            deduction,
            dating,
            burst_level,
            burst_offset,
            rival_level,
            searching,
            report_slots,
            slot_turn,
            keeping_up
        );
        clock!(self, clock, front_end, search, demodulator, deframer, monitor, writer);
        self.could_be_dc.next = self.monitor.level.val() < self.largest_dc.val();
        self.front_end.reset.next = self.reset.val();
        self.front_end.i.next = self.port.i.val();
        self.front_end.q.next = self.port.q.val();
        self.front_end.valid.next = self.port.valid.val();
        self.front_end.learn.next = !self.demodulator.locked.val() & self.could_be_dc.val();
        self.front_end.forget.next = !self.demodulator.locked.val() & !self.could_be_dc.val();

        self.monitor.reset.next = self.reset.val();
        self.monitor.produced.next = self.front_end.produced.val();
        self.monitor.head.next = self.front_end.head.val();
        self.monitor.magnitude.next = self.front_end.magnitude.val();
        self.monitor.locked.next = self.demodulator.locked.val();
        self.monitor.slot_start.next = self.slot_start.val();
        self.monitor.now.next = self.port.now.val();
        self.monitor.reporting.next = self.report_slots.q.val();
        self.busy.next = self.monitor.busy.val();

        self.rival_level.d.next = bit_cast::<17, 16>(self.burst_level.q.val())
            + bit_cast::<17, 16>(self.burst_level.q.val() >> 1);
        self.searching.d.next = !self.demodulator.locked.val()
            | (bit_cast::<17, 16>(self.monitor.level.val()) > self.rival_level.q.val());
        self.search.reset.next = self.reset.val();
        self.search.produced.next = self.front_end.produced.val();
        self.search.head.next = self.front_end.head.val();
        self.search.phase.next = self.front_end.phase.val();
        self.search.enable.next = self.searching.q.val();
        self.search.probing.next = self.demodulator.probing.val();

        self.demodulator.reset.next = self.reset.val();
        self.demodulator.produced.next = self.front_end.produced.val();
        self.demodulator.head.next = self.front_end.head.val();
        self.demodulator.phase.next = self.front_end.phase.val();
        self.demodulator.magnitude.next = self.front_end.magnitude.val();
        self.demodulator.start.next = self.search.found.val();
        self.demodulator.origin.next = self.search.origin.val();
        self.demodulator.first_carrier.next = self.search.carrier.val();
        self.demodulator.first_level.next = self.monitor.level.val();
        self.demodulator.stop.next = self.deframer.ended.val();

        self.deframer.reset.next = self.reset.val();
        self.deframer.opened.next = self.demodulator.opened.val();
        self.deframer.valid.next = self.demodulator.valid.val();
        self.deframer.data.next = self.demodulator.data.val();
        self.deframer.doubt.next = self.demodulator.doubt.val();
        self.port.dropped.next = self.deframer.dropped.val();

        if self.demodulator.opened.val() {
            self.burst_level.d.next = self.demodulator.level.val();
            self.burst_offset.d.next = self.demodulator.offset.val();
            self.burst_time.d.next = bit_cast::<40, 32>(self.port.now.val()) << 8;
            // The demodulator may be waiting up to a bit ahead, so one is added to keep this
            // positive, and left out of the fixed delay.
            self.burst_age.d.next = (bit_cast::<16, 8>(self.front_end.group.val() + 4) << 8)
                - self.demodulator.position.val();
            self.deduction.d.next =
                self.fixed_delay.val() + (bit_cast::<18, 2>(self.front_end.members.val()) << 8);
            self.deductions.d.next = self.decimation.val();
            self.dating.d.next = true;
        } else if self.dating.q.val() {
            self.burst_time.d.next =
                self.burst_time.q.val() - bit_cast::<40, 18>(self.deduction.q.val());
            self.deduction.d.next = bit_cast::<18, 16>(self.burst_age.q.val());
            self.deductions.d.next = self.deductions.q.val() - 1;
            self.dating.d.next = self.deductions.q.val().any();
        }

        self.writer.reset.next = self.reset.val();
        self.writer.kind.next = self.kind.val();
        self.writer.sample.next = self.burst_time.q.val().get_bits::<32>(8);
        self.writer.fraction.next = self.burst_time.q.val().get_bits::<8>(0);
        self.writer.level.next = self.burst_level.q.val();
        self.writer.offset.next = self.burst_offset.q.val();
        self.writer.corrections.next = 0.into();
        ByteSource::join(&mut self.deframer.frames, &mut self.writer.payload);

        self.writer.reports.ready.next = self.port.reports.ready.val() & !self.slot_turn.q.val();
        self.monitor.reports.ready.next = self.port.reports.ready.val() & self.slot_turn.q.val();
        if self.slot_turn.q.val() {
            self.port.reports.data.next = self.monitor.reports.data.val();
            self.port.reports.last.next = self.monitor.reports.last.val();
            self.port.reports.valid.next = self.monitor.reports.valid.val();
            self.slot_turn.d.next = self.monitor.reports.valid.val();
        } else {
            self.port.reports.data.next = self.writer.reports.data.val();
            self.port.reports.last.next = self.writer.reports.last.val();
            self.port.reports.valid.next = self.writer.reports.valid.val();
            self.slot_turn.d.next = self.monitor.reports.valid.val() & !self.deframer.holding.val();
        }

        self.keeping_up.d.next = (self.search.backlog.val() < 4)
            & !self.demodulator.lagging.val()
            & !self.deframer.holding.val();
        self.port.ready.next = self.front_end.ready.val() & self.keeping_up.q.val();
        self.port.idle.next = !self.front_end.working.val()
            & (self.search.backlog.val() == 0)
            & !self.search.found.val()
            & self.demodulator.idle.val()
            & !self.deframer.holding.val()
            & !self.monitor.reports.valid.val();

        self.port.registers.answer.next = 0.into();
        if self.port.registers.address.val() == self.report_slots_at.val() {
            self.port.registers.answer.next = bit_cast::<32, 1>(self.report_slots.q.val().into());
            if self.port.registers.write.val() {
                self.report_slots.d.next = self.port.registers.data.val().get_bit(0);
            }
        } else if self.port.registers.address.val() == self.noise_floor_at.val() {
            self.port.registers.answer.next = bit_cast::<32, 16>(self.monitor.floor.val());
        }
        if self.reset.val() {
            self.report_slots.d.next = false;
            self.slot_turn.d.next = false;
        }
    }
}
