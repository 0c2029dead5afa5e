//! From the sample port to the channel's phase and magnitude.

use rust_hdl::prelude::*;

use super::channel_filter::{CLOCKS, ChannelFilter, TAPS};
use super::decimator::Decimator;
use crate::common::Const;
use crate::dsp::Cordic;

/// Port samples to each one given out.
pub(super) const DECIMATION: usize = 3;
/// How far a sample lags the port sample that started it, in 256ths of a port sample:
/// the delays of the decimator, the filter and the CORDIC.
pub(super) const DELAY: usize =
    6 * 256 + DECIMATION * ((TAPS + 1) * 128 + (Cordic::<16, 10>::LATENCY - 1) * 256);

/// Decimates, filters and converts to polar form. It takes a sample every 4 clocks at most.
#[derive(LogicBlock, Default)]
pub(super) struct FrontEnd {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub i: Signal<In, Bits<12>>,
    pub q: Signal<In, Bits<12>>,
    pub valid: Signal<In, Bit>,
    /// As on [`ChannelFilter`].
    pub learn: Signal<In, Bit>,
    pub forget: Signal<In, Bit>,
    pub ready: Signal<Out, Bit>,
    /// A sample is on its way through.
    pub working: Signal<Out, Bit>,
    /// The number of the output sample that the next port sample belongs to.
    pub group: Signal<Out, Bits<8>>,
    /// Port samples that this one has had. The first of the three starts it.
    pub members: Signal<Out, Bits<2>>,
    /// There is an output sample on this clock.
    pub produced: Signal<Out, Bit>,
    /// Its number: how many came before it.
    pub head: Signal<Out, Bits<8>>,
    /// Its phase, unwrapped over 64 turns.
    pub phase: Signal<Out, Bits<16>>,
    /// Its magnitude, as a `Level`.
    pub magnitude: Signal<Out, Bits<16>>,

    /// For I and for Q.
    decimators: [Decimator; 2],
    filters: [ChannelFilter; 2],
    cordic: Cordic<16, 10>,
    /// Clocks until the next port sample may come.
    rest: DFF<Bits<2>>,
    groups: DFF<Bits<8>>,
    member: DFF<Bits<2>>,
    converted: DFF<Bit>,
    unwrapped: DFF<Bit>,
    angle: DFF<Bits<16>>,
    count: DFF<Bits<8>>,
    turn: Signal<Local, Bits<16>>,
    full_rest: Const<2, { CLOCKS / DECIMATION - 1 }>,
    last_member: Const<2, { DECIMATION - 1 }>,
}

impl Logic for FrontEnd {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, rest, groups, member, converted, unwrapped, angle, count);
        clock!(self, clock, cordic);
        self.ready.next = self.rest.q.val() == 0;
        if self.valid.val() {
            self.rest.d.next = self.full_rest.val();
            self.member.d.next = self.member.q.val() + 1;
            if self.member.q.val() == self.last_member.val() {
                self.member.d.next = 0.into();
                self.groups.d.next = self.groups.q.val() + 1;
            }
        } else if self.rest.q.val().any() {
            self.rest.d.next = self.rest.q.val() - 1;
        }
        self.group.next = self.groups.q.val();
        self.members.next = self.member.q.val();

        self.decimators[0].sample.next = self.i.val();
        self.decimators[1].sample.next = self.q.val();
        for n in 0..2 {
            self.decimators[n].clock.next = self.clock.val();
            self.decimators[n].valid.next = self.valid.val();
            self.decimators[n].dump.next = self.member.q.val() == 0;
            self.filters[n].clock.next = self.clock.val();
            self.filters[n].reset.next = self.reset.val();
            self.filters[n].start.next = self.valid.val() & (self.member.q.val() == 0);
            self.filters[n].sample.next = self.decimators[n].decimated.val();
            self.filters[n].learn.next = self.learn.val();
            self.filters[n].forget.next = self.forget.val();
        }
        self.cordic.advance.next = self.filters[0].done.val();
        self.cordic.i.next = self.filters[0].filtered.val();
        self.cordic.q.next = self.filters[1].filtered.val();

        self.converted.d.next = self.filters[0].done.val();
        self.unwrapped.d.next = self.converted.q.val();
        self.turn.next = 0.into();
        if self.converted.q.val() {
            self.turn.next =
                (bit_cast::<16, 10>(self.cordic.phase.val()) - self.angle.q.val()) & 0x3ff;
            if self.turn.val().get_bit(9) {
                self.turn.next = self.turn.val() | 0xfc00;
            }
            self.angle.d.next = self.angle.q.val() + self.turn.val();
        }
        if self.unwrapped.q.val() {
            self.count.d.next = self.count.q.val() + 1;
        }
        self.produced.next = self.unwrapped.q.val();
        self.head.next = self.count.q.val();
        self.phase.next = self.angle.q.val();
        self.magnitude.next = self.cordic.magnitude.val();
        self.working.next =
            self.filters[0].working.val() | self.converted.q.val() | self.unwrapped.q.val();

        if self.reset.val() {
            self.groups.d.next = 0.into();
            self.member.d.next = 0.into();
            self.converted.d.next = false;
            self.unwrapped.d.next = false;
            self.count.d.next = 0.into();
        }
    }
}
