//! From the sample port to the channel's phase and magnitude.

use rust_hdl::prelude::*;

use super::channel_filter::{ChannelFilter, TAPS};
use super::decimator::Decimator;
use crate::common::Const;
use crate::dsp::Cordic;

/// Port samples to each one given out.
pub(super) const DECIMATION: usize = 3;
/// How far a sample lags the port sample that started it, in 256ths of a port sample:
/// the delays of the decimator, the filter and the CORDIC.
pub(super) const DELAY: usize =
    6 * 256 + DECIMATION * ((TAPS + 1) * 128 + (Cordic::<16, 10>::LATENCY - 1) * 256);

/// Decimates, filters and converts to polar form. It takes a sample every 8 clocks at most.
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

    decimator_i: Decimator,
    decimator_q: Decimator,
    filter: ChannelFilter,
    cordic: Cordic<16, 10>,
    /// Clocks until the next port sample may come.
    rest: DFF<Bits<3>>,
    groups: DFF<Bits<8>>,
    member: DFF<Bits<2>>,
    converted: DFF<Bit>,
    unwrapped: DFF<Bit>,
    angle: DFF<Bits<16>>,
    count: DFF<Bits<8>>,
    turn: Signal<Local, Bits<16>>,
    full_rest: Const<3, { TAPS / DECIMATION - 1 }>,
    last_member: Const<2, { DECIMATION - 1 }>,
}

impl Logic for FrontEnd {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, rest, groups, member, converted, unwrapped, angle, count);
        clock!(self, clock, decimator_i, decimator_q, filter, cordic);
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

        self.decimator_i.sample.next = self.i.val();
        self.decimator_q.sample.next = self.q.val();
        self.decimator_i.valid.next = self.valid.val();
        self.decimator_q.valid.next = self.valid.val();
        self.decimator_i.dump.next = self.member.q.val() == 0;
        self.decimator_q.dump.next = self.member.q.val() == 0;
        self.filter.reset.next = self.reset.val();
        self.filter.start.next = self.valid.val() & (self.member.q.val() == 0);
        self.filter.i.next = self.decimator_i.decimated.val();
        self.filter.q.next = self.decimator_q.decimated.val();
        self.filter.learn.next = self.learn.val();
        self.filter.forget.next = self.forget.val();
        self.cordic.advance.next = self.filter.done.val();
        self.cordic.i.next = self.filter.filtered_i.val();
        self.cordic.q.next = self.filter.filtered_q.val();

        self.converted.d.next = self.filter.done.val();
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
            self.filter.working.val() | self.converted.q.val() | self.unwrapped.q.val();

        if self.reset.val() {
            self.groups.d.next = 0.into();
            self.member.d.next = 0.into();
            self.converted.d.next = false;
            self.unwrapped.d.next = false;
            self.count.d.next = 0.into();
        }
    }
}
