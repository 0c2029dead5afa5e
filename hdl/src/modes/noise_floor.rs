//! The level of the noise between replies.

use rust_hdl::prelude::*;

use crate::common::Const;

/// Bits below the point in the estimate.
const FRACTION: usize = 14;

/// Tracks the magnitude that one sample in nine falls below: 0.39 of the mean of noise alone.
///
/// So low a quantile stays in the noise when the channel is mostly occupied. It rises by 1/8,192
/// for each sample above it, which is 1.3 dB over a long reply, and falls by 1/1,024 for each
/// below. While `settling`, it moves 32 times as fast. Magnitudes under 2 may be digital
/// silence, which says nothing of the noise to come, so they never take it below its start, 16.
#[derive(LogicBlock, Default)]
pub struct NoiseFloor {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub settling: Signal<In, Bit>,
    pub magnitude: Signal<In, Bits<12>>,
    /// In quarters of the magnitude's step.
    pub floor: Signal<Out, Bits<14>>,
    estimate: DFF<Bits<26>>,
    change: DFF<Bits<26>>,
    above: DFF<Bit>,
    silent: DFF<Bit>,
    start: Const<26, { 16 << FRACTION }>,
    rise: Signal<Local, Bits<26>>,
}

impl Logic for NoiseFloor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, estimate, change, above, silent);
        self.floor.next = self.estimate.q.val().get_bits::<14>(12);
        self.rise.next = self.estimate.q.val() >> 13;
        if self.settling.val() {
            self.rise.next = self.estimate.q.val() >> 8;
        }
        if self.step.val() {
            self.above.d.next = self.magnitude.val() > self.estimate.q.val().get_bits::<12>(14);
            self.silent.d.next = self.magnitude.val() < 2;
            self.change.d.next = 0.into();
            if self.above.q.val() {
                self.change.d.next = self.rise.val();
            } else if !self.silent.q.val() | self.estimate.q.val().get_bits::<8>(18).any() {
                self.change.d.next = !(self.rise.val() << 3);
            }
            self.estimate.d.next = self.estimate.q.val() + self.change.q.val();
        }
        if self.reset.val() {
            self.estimate.d.next = self.start.val();
            self.change.d.next = 0.into();
        }
    }
}
