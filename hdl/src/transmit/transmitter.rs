//! The whole transmit side of an image.

use aerogate_wire::timing::TimeSource;
use aerogate_wire::{Link, LinkSet, Register};
use rust_hdl::prelude::*;

use super::queue::RequestQueue;
use super::scheduler::Scheduler;
use super::uat_framer::UatFramer;
use super::vdl4_framer::Vdl4Framer;
use super::{Guard, Modulator};
use crate::common::{ByteSource, CommandBus, Const, Parameter, RegisterBus};
use crate::time::{SlotTimer, TimeKeeper};

/// The slot timer and the transmitter, as [`aerogate_wire::timing`] and
/// [`aerogate_wire::transmit`] describe them to the host.
///
/// Between bursts it takes a sample a clock, but for a few clocks each tick; during one it
/// takes a sample every 8 clocks.
#[derive(LogicBlock, Default)]
pub struct Transmitter {
    /// The 50 MHz clock.
    pub clock: Signal<In, Clock>,
    /// Disarms, empties the queue with no outcomes, and forgets the time.
    pub reset: Signal<In, Bit>,
    /// Code of the link in use. It changes only under reset.
    pub link_code: Signal<In, Bits<2>>,
    /// High for a clock with each sample: at the link's cadence, or whenever `ready`.
    pub sample: Signal<In, Bit>,
    /// The number of the sample that is on the port, or comes next.
    pub now: Signal<In, Bits<32>>,
    /// A sample may come on this clock, even ahead of the cadence.
    pub ready: Signal<Out, Bit>,
    /// No report will come without further samples.
    pub idle: Signal<Out, Bit>,
    /// The 1 PPS pin.
    pub pps: Signal<In, Bit>,
    /// The VDL Mode 4 channel is busy.
    pub channel_busy: Signal<In, Bit>,
    /// A VDL Mode 4 slot is about to begin.
    pub slot_start: Signal<Out, Bit>,
    /// Commands; any of them shows that the host is alive.
    pub commands: CommandBus,
    /// The timer's and the transmitter's registers.
    pub registers: RegisterBus,
    /// A report each second, and one for each request.
    pub reports: ByteSource,
    /// In-phase part, to be taken with `sample`.
    pub i: Signal<Out, Bits<12>>,
    /// Quadrature part.
    pub q: Signal<Out, Bits<12>>,
    /// The transmit-enable pin.
    pub enable: Signal<Out, Bit>,
    /// The transmitter is armed.
    pub armed: Signal<Out, Bit>,
    /// The timer follows the pin.
    pub pps_locked: Signal<Out, Bit>,
    timer: SlotTimer,
    keeper: TimeKeeper,
    queue: RequestQueue,
    scheduler: Scheduler,
    uat: UatFramer,
    vdl4: Vdl4Framer,
    modulator: Modulator,
    guard: Guard,
    keepers_turn: DFF<Bit>,
    link: Signal<Local, Bits<2>>,
    on_vdl4: Signal<Local, Bit>,
    /// The bits that are one in any, and in all, of the image's link codes. With them
    /// synthesis drops what other links would need.
    may_be_one: Parameter<2>,
    must_be_one: Parameter<2>,
    uat97_code: Const<2, { Link::Uat97 as usize }>,
    vdl4_code: Const<2, { Link::Vdl4 as usize }>,
    by_pin: Const<2, { TimeSource::Pps as usize }>,
    status_address: Const<8, { Register::TRANSMITTER.0 as usize }>,
    refusals_address: Const<8, { Register::REQUESTS_REFUSED.0 as usize }>,
}

impl Transmitter {
    /// The transmit side of an image that holds `links`.
    pub fn new(links: LinkSet) -> Self {
        let codes = || links.iter().map(|link| link as u64);
        Transmitter {
            timer: SlotTimer::new(),
            queue: RequestQueue::new(),
            uat: UatFramer::new(),
            vdl4: Vdl4Framer::default(),
            modulator: Modulator::new(),
            guard: Guard::new(),
            may_be_one: Parameter::new(codes().fold(0, |any, code| any | code)),
            must_be_one: Parameter::new(codes().fold(3, |all, code| all & code)),
            ..Default::default()
        }
    }
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, timer, keeper, queue, scheduler, uat, vdl4, modulator, guard);
        dff_setup!(self, clock, keepers_turn);
        self.link.next = (self.link_code.val() & self.may_be_one.val()) | self.must_be_one.val();
        self.on_vdl4.next = self.link.val() == self.vdl4_code.val();
        self.ready.next =
            self.timer.ready.val() & self.scheduler.ready.val() & self.modulator.ready.val();
        self.idle.next =
            self.scheduler.idle.val() & !self.keeper.reports.valid.val() & self.ready.val();

        self.timer.reset.next = self.reset.val();
        self.timer.link_code.next = self.link.val();
        self.timer.sample.next = self.sample.val();
        self.timer.pps.next = self.pps.val();
        self.timer.mark.next = self.keeper.mark.val();
        self.slot_start.next = self.timer.slot_start.val();
        self.pps_locked.next = self.timer.source.val() == self.by_pin.val();

        self.keeper.reset.next = self.reset.val();
        self.keeper.link_code.next = self.link.val();
        self.keeper.sample.next = self.sample.val();
        self.keeper.now.next = self.now.val();
        self.keeper.new_second.next = self.timer.new_second.val();
        self.keeper.late_by.next = self.timer.late_by.val();
        self.keeper.second.next = self.timer.second.val();
        self.keeper.source.next = self.timer.source.val();
        self.keeper.registers.address.next = self.registers.address.val();
        self.keeper.registers.data.next = self.registers.data.val();
        self.keeper.registers.write.next = self.registers.write.val();

        self.queue.reset.next = self.reset.val();
        self.queue.link_code.next = self.link.val();
        CommandBus::link(&mut self.commands, &mut self.queue.commands);
        self.queue.pop.next = self.scheduler.pop.val();
        self.queue.refusal_taken.next = self.scheduler.refusal_taken.val();

        self.scheduler.reset.next = self.reset.val();
        self.scheduler.tick.next = self.timer.tick.val();
        self.scheduler.index.next = self.timer.index.val();
        self.scheduler.second.next = self.timer.second.val();
        self.scheduler.pending.next = self.queue.pending.val();
        self.scheduler.format.next = self.queue.format.val();
        self.scheduler.data.next = self.queue.data.val();
        self.scheduler.refused.next = self.queue.refused.val();
        self.scheduler.refused_tag.next = self.queue.refused_tag.val();
        self.scheduler.permitted.next = self.guard.permitted.val();
        self.scheduler.channel_busy.next = self.channel_busy.val();
        self.scheduler.active.next = self.modulator.active.val();

        // Both keep `valid` high through a report, so the turn passes only between reports.
        self.keeper.reports.ready.next = self.reports.ready.val() & self.keepers_turn.q.val();
        self.scheduler.reports.ready.next = self.reports.ready.val() & !self.keepers_turn.q.val();
        if self.keepers_turn.q.val() {
            self.reports.data.next = self.keeper.reports.data.val();
            self.reports.last.next = self.keeper.reports.last.val();
            self.reports.valid.next = self.keeper.reports.valid.val();
        } else {
            self.reports.data.next = self.scheduler.reports.data.val();
            self.reports.last.next = self.scheduler.reports.last.val();
            self.reports.valid.next = self.scheduler.reports.valid.val();
        }
        if !self.reports.valid.val() {
            self.keepers_turn.d.next = self.keeper.reports.valid.val();
        }

        self.uat.reset.next = !self.scheduler.sending.val() | self.on_vdl4.val();
        self.uat.prototype.next = self.link.val() == self.uat97_code.val();
        self.uat.format.next = self.queue.format.val();
        self.uat.payload.next = self.queue.data.val();
        self.uat.take.next = self.modulator.take.val();
        self.vdl4.reset.next = !self.scheduler.sending.val() | !self.on_vdl4.val();
        self.vdl4.payload.next = self.queue.data.val();
        self.vdl4.take.next = self.modulator.take.val();
        if self.on_vdl4.val() {
            self.queue.offset.next = self.vdl4.offset.val();
            self.modulator.symbol.next = self.vdl4.symbol.val();
            self.modulator.more.next = self.vdl4.more.val();
        } else {
            self.queue.offset.next = self.uat.offset.val();
            self.modulator.symbol.next = self.uat.symbol.val();
            self.modulator.more.next = self.uat.more.val();
        }
        if !self.scheduler.sending.val() {
            self.queue.offset.next = self.scheduler.offset.val();
        }

        self.modulator.reset.next = self.reset.val() | !self.guard.permitted.val();
        self.modulator.link_code.next = self.link.val();
        self.modulator.sample.next = self.sample.val();
        self.modulator.start.next = self.scheduler.start.val();
        self.modulator.late_by.next = self.timer.late_by.val();
        self.i.next = self.modulator.i.val();
        self.q.next = self.modulator.q.val();

        self.guard.reset.next = self.reset.val();
        self.guard.link_code.next = self.link.val();
        self.guard.key.next = self.registers.data.val();
        self.guard.write.next = false;
        self.guard.heard.next = self.commands.valid.val();
        self.guard.new_second.next = self.timer.new_second.val();
        self.guard.active.next = self.modulator.active.val();
        self.enable.next = self.guard.enable.val();
        self.armed.next = self.guard.status.val().get_bit(0);
        self.registers.answer.next = self.keeper.registers.answer.val();
        if self.registers.address.val() == self.status_address.val() {
            self.guard.write.next = self.registers.write.val();
            self.registers.answer.next = bit_cast::<32, 4>(self.guard.status.val());
        } else if self.registers.address.val() == self.refusals_address.val() {
            self.registers.answer.next = bit_cast::<32, 16>(self.queue.refusals.val());
        }
    }
}
