//! The sample period, and the clock that the FPGA gives the radio.

use aerogate_wire::{Link, LinkSet};
use rust_hdl::prelude::*;

use crate::common::Parameter;

/// A number derived from the clocks a sample of the link in use.
///
/// The code of a link that the image lacks gives the first link's value, so in a single-link
/// image this is a constant.
#[derive(LogicBlock, Default)]
struct PerLink {
    pub link_code: Signal<In, Bits<2>>,
    pub value: Signal<Out, Bits<8>>,
    values: [Parameter<8>; Link::ALL.len()],
}

impl PerLink {
    fn new(links: LinkSet, derive: fn(u32) -> u32) -> Self {
        let values = Link::ALL.map(|link| {
            let stand_in = links.iter().next().filter(|_| !links.contains(link));
            Parameter::new(derive(stand_in.unwrap_or(link).clocks_per_sample()).into())
        });
        PerLink { values, ..Default::default() }
    }
}

impl Logic for PerLink {
    #[hdl_gen]
    fn update(&mut self) {
        match self.link_code.val().index() {
            0 => self.value.next = self.values[0].val(),
            1 => self.value.next = self.values[1].val(),
            2 => self.value.next = self.values[2].val(),
            _ => self.value.next = self.values[3].val(),
        }
    }
}

/// The bits that a count of clocks within a sample can set. Masking with it lets synthesis drop
/// the rest.
fn phase_mask(links: LinkSet) -> Parameter<8> {
    let longest = links.iter().map(Link::clocks_per_sample).max().unwrap_or(1);
    Parameter::new(((longest + 1).next_power_of_two() - 1).into())
}

/// Ticks once a sample period, in step with the samples that arrive.
///
/// The first arrival sets the phase, so that arrivals fall midway between ticks. When they drift
/// up to a tick, one period is made a clock longer or shorter. Without arrivals the ticks go on
/// at the nominal rate, which is what keeps the sample count true through a dropout.
#[derive(LogicBlock, Default)]
pub(super) struct Cadence {
    pub clock: Signal<In, Clock>,
    pub link_code: Signal<In, Bits<2>>,
    /// Low stops the ticks and forgets the phase.
    pub run: Signal<In, Bit>,
    pub arrived: Signal<In, Bit>,
    pub tick: Signal<Out, Bit>,
    /// A sample has arrived since `run` rose.
    pub locked: Signal<Out, Bit>,
    /// Clocks to the next tick.
    remaining: DFF<Bits<8>>,
    due: DFF<Bit>,
    just_ticked: DFF<Bit>,
    has_phase: DFF<Bit>,
    period: PerLink,
    mask: Parameter<8>,
}

impl Cadence {
    pub fn new(links: LinkSet) -> Self {
        Cadence {
            period: PerLink::new(links, |clocks| clocks),
            mask: phase_mask(links),
            ..Default::default()
        }
    }
}

impl Logic for Cadence {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, remaining, due, just_ticked, has_phase);
        self.period.link_code.next = self.link_code.val();
        self.tick.next = self.due.q.val();
        self.locked.next = self.has_phase.q.val();
        if self.run.val() {
            self.remaining.d.next = (self.remaining.q.val() - 1) & self.mask.val();
            self.due.d.next = self.remaining.q.val() == 1;
            self.just_ticked.d.next = self.due.q.val();
            if self.due.q.val() {
                self.remaining.d.next = self.period.value.val() - 1;
            }
            if self.arrived.val() {
                self.has_phase.d.next = true;
                if !self.has_phase.q.val() {
                    self.remaining.d.next = (self.period.value.val() >> 1) - 1;
                    self.due.d.next = false;
                } else if self.due.q.val() {
                    self.remaining.d.next = self.period.value.val();
                } else if self.just_ticked.q.val() {
                    self.remaining.d.next = self.period.value.val() - 3;
                }
            }
        } else {
            self.due.d.next = false;
            self.has_phase.d.next = false;
        }
    }
}

/// The bus clock, at twice the sample rate, and the transmit words that go with it.
///
/// The clock is given for each half of our own, for a double-data-rate output cell, so its
/// rising edges are evenly spaced even when a sample takes an odd number of clocks. Words change
/// as it falls. `i` and `q` are read together, once a period.
#[derive(LogicBlock, Default)]
pub(super) struct BusDriver {
    pub clock: Signal<In, Clock>,
    pub link_code: Signal<In, Bits<2>>,
    /// Low stops the clock.
    pub run: Signal<In, Bit>,
    /// The radio sets the pace: each period starts at `tick`.
    pub follow: Signal<In, Bit>,
    pub tick: Signal<In, Bit>,
    /// Select is high during I.
    pub select_high: Signal<In, Bit>,
    /// Low holds the words, but not select, at zero.
    pub keyed: Signal<In, Bit>,
    pub i: Signal<In, Bits<12>>,
    pub q: Signal<In, Bits<12>>,
    /// The bus clock while ours is high.
    pub first_half: Signal<Out, Bit>,
    /// The bus clock while ours is low.
    pub second_half: Signal<Out, Bit>,
    pub data: Signal<Out, Bits<12>>,
    pub select: Signal<Out, Bit>,
    phase: DFF<Bits<8>>,
    level: DFF<Bit>,
    level_before: DFF<Bit>,
    /// This pulse is half a clock late.
    late: DFF<Bit>,
    word: DFF<Bits<12>>,
    word_select: DFF<Bit>,
    waiting_q: DFF<Bits<12>>,
    first_rise: PerLink,
    first_fall: PerLink,
    second_rise: PerLink,
    last: PerLink,
    mask: Parameter<8>,
}

impl BusDriver {
    pub fn new(links: LinkSet) -> Self {
        BusDriver {
            first_rise: PerLink::new(links, |clocks| clocks / 2 - clocks / 4),
            first_fall: PerLink::new(links, |clocks| clocks / 2),
            second_rise: PerLink::new(links, |clocks| clocks / 2 * 2 - clocks / 4),
            last: PerLink::new(links, |clocks| clocks - 1),
            mask: phase_mask(links),
            ..Default::default()
        }
    }
}

impl Logic for BusDriver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, level, level_before, late, word, word_select, waiting_q);
        self.first_rise.link_code.next = self.link_code.val();
        self.first_fall.link_code.next = self.link_code.val();
        self.second_rise.link_code.next = self.link_code.val();
        self.last.link_code.next = self.link_code.val();
        self.first_half.next = self.level.q.val();
        if self.late.q.val() {
            self.first_half.next = self.level_before.q.val();
        }
        self.second_half.next = self.level.q.val();
        self.data.next = self.word.q.val();
        self.select.next = self.word_select.q.val();

        if self.run.val() {
            self.phase.d.next = (self.phase.q.val() + 1) & self.mask.val();
            self.level_before.d.next = self.level.q.val();
            if self.phase.q.val() == 0 {
                self.level.d.next = false;
                self.late.d.next = false;
                self.word.d.next = self.i.val();
                self.waiting_q.d.next = self.q.val();
                self.word_select.d.next = self.select_high.val();
            }
            if self.phase.q.val() == self.first_rise.value.val() {
                self.level.d.next = true;
            }
            if self.phase.q.val() == self.first_fall.value.val() {
                self.level.d.next = false;
                self.word.d.next = self.waiting_q.q.val();
                self.word_select.d.next = !self.select_high.val();
            }
            if self.phase.q.val() == self.second_rise.value.val() {
                self.level.d.next = true;
                self.late.d.next = !self.last.value.val().get_bit(0);
            }
            if self.phase.q.val() == self.last.value.val() {
                self.level.d.next = !self.late.q.val();
                self.phase.d.next = 0.into();
                if self.follow.val() {
                    self.phase.d.next = self.phase.q.val();
                }
            }
            if self.follow.val() & self.tick.val() {
                self.phase.d.next = 0.into();
            }
        } else {
            self.phase.d.next = 0.into();
            self.level.d.next = false;
            self.late.d.next = false;
        }
        if !self.keyed.val() {
            self.word.d.next = 0.into();
        }
    }
}
