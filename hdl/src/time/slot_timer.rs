//! Counts ticks and seconds.

use aerogate_wire::timing::{REPORT_TICK, lead_clocks, ticks_per_second};
use aerogate_wire::{CLOCK_HZ, Link, vdl4};
use rust_hdl::prelude::*;

use super::PerLink;
use super::discipline::{Discipline, NOMINAL_SPARE_CLOCKS};
use crate::common::Const;

const TICKS_PER_SLOT: usize =
    ticks_per_second(Link::Vdl4) as usize / vdl4::SLOTS_PER_SECOND as usize;
/// `elapsed` at which the next tick becomes the present one. A pulse up to 106 us either side
/// of tick 0 then still falls in it.
const TURNOVER: usize = 7 << 10;

/// A timer of UAT's message start opportunities and VDL Mode 4's slots, disciplined by a
/// 1 PPS pin or by marks, for oscillators up to 100 ppm off.
///
/// Time passes only with `sample`, by the link's clocks a sample. A tick is a whole number of
/// clocks, and the clocks left over in a second are spread evenly among the ticks. A pulse is
/// timed to the clock, by counting from the last sample.
///
/// Each tick is announced [`lead_clocks`] early, on the clock after the first sample at or
/// after that moment. A step of the timer never announces a tick, so none is announced late.
/// The first sample after reset begins second 0.
#[derive(LogicBlock, Default)]
pub struct SlotTimer {
    /// The 50 MHz clock.
    pub clock: Signal<In, Clock>,
    /// Forgets the time and the oscillator's error.
    pub reset: Signal<In, Bit>,
    /// Code of the [`Link`]. It changes only under reset.
    pub link_code: Signal<In, Bits<2>>,
    /// High for a clock with each sample: at the link's cadence, or whenever `ready`.
    pub sample: Signal<In, Bit>,
    /// The 1 PPS pin, asynchronous. Its rising edge is the UTC second.
    pub pps: Signal<In, Bit>,
    /// High on the clock after a sample on which a second is known to have begun.
    pub mark: Signal<In, Bit>,
    /// A sample may come on this clock, even ahead of the cadence.
    pub ready: Signal<Out, Bit>,
    /// Announces the tick `index`, for one clock.
    pub tick: Signal<Out, Bit>,
    /// With `tick`: clocks from the ideal announcement to the last sample.
    pub late_by: Signal<Out, Bits<8>>,
    /// The nearest tick's number in its second.
    pub index: Signal<Out, Bits<12>>,
    /// The number of that second.
    pub second: Signal<Out, Bits<8>>,
    /// With `tick`: it begins a VDL Mode 4 slot.
    pub slot_start: Signal<Out, Bit>,
    /// With `tick`: it is [`REPORT_TICK`], and `source` is up to date from the next clock.
    pub new_second: Signal<Out, Bit>,
    /// The [`aerogate_wire::timing::TimeSource`] that marked this second.
    pub source: Signal<Out, Bits<2>>,
    discipline: Discipline,
    /// Clocks from the present tick's announcement to the last sample, signed.
    elapsed: DFF<Bits<15>>,
    announced: DFF<Bit>,
    turning: DFF<Bit>,
    /// Spare quarters of a clock, times ticks a second, not yet added to a tick; signed.
    owed: DFF<Bits<17>>,
    ticks: DFF<Bits<12>>,
    seconds: DFF<Bits<8>>,
    slot_ticks: DFF<Bits<6>>,
    advance: Signal<Local, Bit>,
    in_debt: Signal<Local, Bit>,
    repay: Signal<Local, Bit>,
    change: Signal<Local, Bits<15>>,
    carry: Signal<Local, Bits<16>>,
    total: Signal<Local, Bits<16>>,
    debt_change: Signal<Local, Bits<17>>,
    sample_clocks: PerLink<15>,
    less_a_tick: PerLink<15>,
    less_a_clock: PerLink<17>,
    at_reset: PerLink<15>,
    last_tick: PerLink<12>,
    turnover: Const<15, TURNOVER>,
    last_slot_tick: Const<6, { TICKS_PER_SLOT - 1 }>,
    report_tick: Const<12, { REPORT_TICK as usize }>,
}

impl SlotTimer {
    /// The block, with its constants in place.
    pub fn new() -> Self {
        let ticks = |link| i64::from(ticks_per_second(link));
        let shared_clocks = i64::from(CLOCK_HZ) - NOMINAL_SPARE_CLOCKS as i64;
        SlotTimer {
            discipline: Discipline::new(),
            sample_clocks: PerLink::new(Link::clocks_per_sample),
            less_a_tick: PerLink::new(|link| -shared_clocks / ticks(link)),
            less_a_clock: PerLink::new(|link| -4 * ticks(link)),
            at_reset: PerLink::new(|link| lead_clocks(link) - link.clocks_per_sample()),
            last_tick: PerLink::new(|link| ticks(link) - 1),
            ..Default::default()
        }
    }
}

impl Logic for SlotTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, elapsed, announced, turning, owed, ticks, seconds, slot_ticks);
        clock!(self, clock, discipline);
        self.sample_clocks.link_code.next = self.link_code.val();
        self.less_a_tick.link_code.next = self.link_code.val();
        self.less_a_clock.link_code.next = self.link_code.val();
        self.at_reset.link_code.next = self.link_code.val();
        self.last_tick.link_code.next = self.link_code.val();

        self.tick.next = !self.announced.q.val() & !self.elapsed.q.val().get_bit(14);
        self.late_by.next = self.elapsed.q.val().get_bits::<8>(0);
        self.index.next = self.ticks.q.val();
        self.second.next = self.seconds.q.val();
        self.slot_start.next = self.tick.val() & (self.slot_ticks.q.val() == 0);
        self.new_second.next = self.tick.val() & (self.ticks.q.val() == self.report_tick.val());
        self.source.next = self.discipline.source.val();
        self.in_debt.next = !self.owed.q.val().get_bit(16);
        self.ready.next = !(self.tick.val()
            | self.turning.q.val()
            | self.in_debt.val()
            | self.discipline.busy.val());

        // One adder serves a sample, a step, a new tick and a spare clock, in that order.
        self.advance.next = self.turning.q.val() & !self.sample.val() & !self.discipline.busy.val();
        self.repay.next = self.in_debt.val() & !self.sample.val() & !self.discipline.busy.val();
        self.discipline.reset.next = self.reset.val();
        self.discipline.link_code.next = self.link_code.val();
        self.discipline.sample.next = self.sample.val();
        self.discipline.pps.next = self.pps.val();
        self.discipline.mark.next = self.mark.val();
        self.discipline.elapsed.next = self.elapsed.q.val();
        self.discipline.first_tick.next = self.ticks.q.val() == 0;
        self.discipline.advance.next = self.advance.val();
        self.discipline.conclude.next = self.new_second.val();

        self.change.next = 0x7fff.into();
        self.carry.next = 0.into();
        if self.sample.val() {
            self.change.next = self.sample_clocks.value.val();
        } else if self.discipline.step.val() {
            self.change.next = !self.discipline.error.val();
            self.carry.next = 1.into();
        } else if self.turning.q.val() {
            self.change.next = self.less_a_tick.value.val();
        }
        // A bit below the point carries in the one that turns a complement into a negative.
        self.total.next = ((bit_cast::<16, 15>(self.elapsed.q.val()) << 1) | 1)
            + ((bit_cast::<16, 15>(self.change.val()) << 1) | self.carry.val());
        if self.sample.val() | self.discipline.step.val() | self.advance.val() | self.repay.val() {
            self.elapsed.d.next = self.total.val().get_bits::<15>(1);
        }
        self.debt_change.next = self.less_a_clock.value.val();
        if self.turning.q.val() {
            self.debt_change.next = bit_cast::<17, 16>(self.discipline.spare.val());
        }
        if self.advance.val() | self.repay.val() {
            self.owed.d.next = self.owed.q.val() + self.debt_change.val();
        }

        if self.tick.val() {
            self.announced.d.next = true;
        }
        self.turning.d.next = !self.elapsed.q.val().get_bit(14)
            & (self.elapsed.q.val().get_bit(13)
                | ((self.elapsed.q.val() & self.turnover.val()) == self.turnover.val()));
        if self.advance.val() {
            self.turning.d.next = false;
            self.announced.d.next = false;
            self.ticks.d.next = self.ticks.q.val() + 1;
            self.slot_ticks.d.next = self.slot_ticks.q.val() + 1;
            if self.slot_ticks.q.val() == self.last_slot_tick.val() {
                self.slot_ticks.d.next = 0.into();
            }
        }
        if self.discipline.step.val()
            | (self.advance.val() & (self.ticks.q.val() == self.last_tick.value.val()))
        {
            self.ticks.d.next = 0.into();
            self.slot_ticks.d.next = 0.into();
            // From late in a second, tick 0 is that of the next.
            if self.ticks.q.val().get_bit(11) {
                self.seconds.d.next = self.seconds.q.val() + 1;
            }
        }
        if self.discipline.step.val() | self.reset.val() {
            self.turning.d.next = false;
            self.announced.d.next = true;
        }

        if self.reset.val() {
            self.elapsed.d.next = self.at_reset.value.val();
            self.owed.d.next = 0x1_ffff.into();
            self.ticks.d.next = 0.into();
            self.seconds.d.next = 0.into();
            self.slot_ticks.d.next = 0.into();
        }
    }
}
