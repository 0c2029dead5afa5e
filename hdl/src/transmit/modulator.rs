//! Continuous-phase modulation with no multiplier.

use aerogate_wire::Link;
use rust_hdl::prelude::*;

use super::tables;
use crate::common::{Const, Ram};
use crate::time::PerLink;

/// A whole bit on the bit clock.
const BIT: f64 = (1 << 20) as f64;

// The stages of a burst. Each lasts a bit, but for `STEADY`; 0 is off.
/// Silent, for the half bit in which the start's lateness is made up.
const LEAD_IN: usize = 3;
/// 4 to 7 ramp up. The first symbol enters the pulse window here.
const FIRST_TAKE: usize = 6;
const STEADY: usize = 8;
/// The last symbol is leaving the window; 12 to 15 ramp down.
const DRAINING: usize = 10;

/// The modulator of all three links: raised-cosine CPFSK with h = 0.6 for UAT, and GFSK with
/// h = 0.25 and BT = 0.28 for VDL Mode 4.
///
/// After `start` it sends four idle symbols under a rising ramp, the caller's symbols, and four
/// more under a falling ramp. The idle symbol is 0 for UAT and 1 for VDL Mode 4. The first
/// idle symbol begins half a bit and 2.5 samples after the ideal start, which is `late_by`
/// clocks before the last sample. So a burst keeps its time between the samples.
///
/// Each sample adds four overlapping pulses from a table to the phase. The amplitude comes
/// from summing two carriers, one ahead of that phase and one behind: they cancel when half
/// a turn apart, and the ramp brings them together, giving a quarter of a sine wave.
///
/// A sample takes 8 clocks during a burst. `i` and `q` change together 8 clocks after `sample`,
/// and are meant to be taken with the next. They are zero between bursts.
#[derive(LogicBlock, Default)]
pub struct Modulator {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Stops a burst at once.
    pub reset: Signal<In, Bit>,
    /// Code of the [`Link`]. It changes only under reset.
    pub link_code: Signal<In, Bits<2>>,
    /// High for a clock with each sample: at the link's cadence, or whenever `ready`.
    pub sample: Signal<In, Bit>,
    /// Begins a burst. Raise it on the clock after a sample, while `active` is low.
    pub start: Signal<In, Bit>,
    /// With `start`: clocks from the ideal start to that sample, less than a sample period.
    pub late_by: Signal<In, Bits<8>>,
    /// The next symbol; 1 is the high tone.
    pub symbol: Signal<In, Bit>,
    /// There is a next symbol. The burst ends when one is due and there is none.
    pub more: Signal<In, Bit>,
    /// `symbol` is taken on this clock. The next is due no sooner than 32 clocks later.
    pub take: Signal<Out, Bit>,
    /// A sample may come on this clock, even ahead of the cadence.
    pub ready: Signal<Out, Bit>,
    /// A burst is under way.
    pub active: Signal<Out, Bit>,
    /// In-phase part, two's complement.
    pub i: Signal<Out, Bits<12>>,
    /// Quadrature part.
    pub q: Signal<Out, Bits<12>>,
    pulses: Ram<16, 8>,
    sines: Ram<10, 8>,
    running: DFF<Bit>,
    stage: DFF<Bits<4>>,
    /// Bit `n` is high `n + 1` clocks after a sample.
    step: DFF<Bits<7>>,
    /// Which of the four pulses, and of the four sines, is being fetched.
    tap: DFF<Bits<2>>,
    /// The place in the bit, and its top bit a clock ago.
    bit_clock: DFF<Bits<20>>,
    was_late_half: DFF<Bit>,
    /// Clocks of lateness that the bit clock has yet to make up.
    arrears: DFF<Bits<8>>,
    /// The symbols whose pulses overlap now, newest in bit 0.
    window: DFF<Bits<4>>,
    pulse_up: DFF<Bit>,
    phase: DFF<Bits<16>>,
    angle: DFF<Bits<10>>,
    sine_negative: DFF<Bit>,
    /// The last two sines.
    sine: DFF<Bits<12>>,
    other_sine: DFF<Bits<12>>,
    next_i: DFF<Bits<12>>,
    out_i: DFF<Bits<12>>,
    out_q: DFF<Bits<12>>,
    vdl4: Signal<Local, Bit>,
    late_half: Signal<Local, Bit>,
    place: Signal<Local, Bits<8>>,
    spread: Signal<Local, Bits<10>>,
    bit_step: Signal<Local, Bits<20>>,
    entering: Signal<Local, Bit>,
    /// Sums with a bit below the point, which carries in the one that a complement lacks.
    pulse: Signal<Local, Bits<17>>,
    phase_sum: Signal<Local, Bits<17>>,
    sine_sum: Signal<Local, Bits<13>>,
    angle_sum: Signal<Local, Bits<11>>,
    per_sample: PerLink<20>,
    per_clock: PerLink<20>,
    vdl4_code: Const<2, { Link::Vdl4 as usize }>,
    lead_in: Const<4, LEAD_IN>,
    first_take: Const<4, FIRST_TAKE>,
    steady: Const<4, STEADY>,
    draining: Const<4, DRAINING>,
}

impl Modulator {
    /// The block, with its constants in place.
    pub fn new() -> Self {
        let per_sample = |link| BIT * tables::bits_per_sample(link);
        let per_clock = |link: Link| per_sample(link) / f64::from(link.clocks_per_sample());
        Modulator {
            pulses: Ram::with_contents(tables::pulses().into_iter().map(u64::from)),
            sines: Ram::with_contents(tables::quarter_sine().into_iter().map(u64::from)),
            per_sample: PerLink::new(|link| per_sample(link).round() as u32),
            per_clock: PerLink::new(|link| per_clock(link).round() as u32),
            ..Default::default()
        }
    }
}

impl Logic for Modulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, running, stage, step, tap, bit_clock, was_late_half, arrears);
        dff_setup!(self, clock, window, pulse_up, phase, angle, sine_negative, sine, other_sine);
        dff_setup!(self, clock, next_i, out_i, out_q);
        clock!(self, clock, pulses, sines);
        self.per_sample.link_code.next = self.link_code.val();
        self.per_clock.link_code.next = self.link_code.val();
        self.vdl4.next = self.link_code.val() == self.vdl4_code.val();
        self.i.next = self.out_i.q.val();
        self.q.next = self.out_q.q.val();
        self.active.next = self.running.q.val();
        self.ready.next = !self.step.q.val().any() & !self.arrears.q.val().any();
        self.take.next = false;
        self.late_half.next = self.bit_clock.q.val().get_bit(19);

        self.pulses.write.next = false;
        self.pulses.write_address.next = 0.into();
        self.pulses.write_data.next = 0.into();
        self.pulses.read.next = self.running.q.val();
        self.sines.write.next = false;
        self.sines.write_address.next = 0.into();
        self.sines.write_data.next = 0.into();
        self.sines.read.next = self.running.q.val();
        // Pulses are centred on the middle of a bit. Both tables hold only a first part, and
        // the rest is its mirror image.
        self.place.next = (bit_cast::<8, 2>(self.tap.q.val()) << 6)
            | (bit_cast::<8, 6>(self.bit_clock.q.val().get_bits::<6>(14)) ^ 0x20);
        if self.tap.q.val().get_bit(1) {
            self.place.next = !self.place.val();
        }
        self.pulses.read_address.next =
            self.place.val() | (bit_cast::<8, 1>(self.vdl4.val().into()) << 7);
        self.sines.read_address.next = self.angle.q.val().get_bits::<8>(0);
        if self.angle.q.val().get_bit(8) {
            self.sines.read_address.next = !self.angle.q.val().get_bits::<8>(0);
        }

        self.spread.next = 0.into();
        self.bit_step.next = self.per_clock.value.val();
        self.entering.next = self.vdl4.val();
        self.pulse.next = 0.into();
        self.phase_sum.next = 0.into();
        self.sine_sum.next = 0.into();
        self.angle_sum.next = 0.into();
        if self.running.q.val() {
            self.step.d.next =
                (self.step.q.val() << 1) | bit_cast::<7, 1>(self.sample.val().into());
            self.tap.d.next = self.tap.q.val() + 1;
            if self.sample.val() {
                self.tap.d.next = 0.into();
            }

            // Steps 0 to 3 form the angles of the two cosines and then of the two sines.
            if self.stage.q.val().get_bit(2) {
                self.spread.next = (bit_cast::<10, 2>(self.stage.q.val().get_bits::<2>(0)) << 6)
                    | bit_cast::<10, 6>(self.bit_clock.q.val().get_bits::<6>(14));
                if !self.stage.q.val().get_bit(3) {
                    self.spread.next = self.spread.val() ^ 0xff;
                }
            }
            if self.tap.q.val().get_bit(0) {
                self.spread.next = self.spread.val() ^ 0xff;
            }
            // A quarter turn more for a cosine, and one less where the spread is complemented.
            if self.tap.q.val() == 0 {
                self.spread.next = self.spread.val() | 0x100;
            } else if self.tap.q.val() == 3 {
                self.spread.next = self.spread.val() | 0x300;
            }
            // Only the leading carrier rounds its angle up, which gives their sum another bit.
            self.angle_sum.next = self.phase.q.val().get_bits::<11>(5)
                + ((bit_cast::<11, 10>(self.spread.val()) << 1)
                    | (bit_cast::<11, 1>(self.tap.q.val().get_bits::<1>(0)) ^ 1));
            self.angle.d.next = self.angle_sum.val().get_bits::<10>(1);
            self.sine_negative.d.next = self.angle.q.val().get_bit(9);
            self.sine.d.next = bit_cast::<12, 10>(self.sines.read_data.val());
            if self.sine_negative.q.val() {
                self.sine.d.next = !bit_cast::<12, 10>(self.sines.read_data.val());
            }
            self.other_sine.d.next = self.sine.q.val();
            self.sine_sum.next = ((bit_cast::<13, 12>(self.sine.q.val()) << 1) | 1)
                + ((bit_cast::<13, 12>(self.other_sine.q.val()) << 1) | 1);
            if self.step.q.val().get_bit(4) {
                self.next_i.d.next = self.sine_sum.val().get_bits::<12>(1);
            }

            // Steps 3 to 6 add the pulses, each fetched a step before.
            self.pulse_up.d.next = self.window.q.val().get_bit(self.tap.q.val().index());
            self.pulse.next = bit_cast::<17, 16>(self.pulses.read_data.val()) << 1;
            if !self.pulse_up.q.val() {
                self.pulse.next = !self.pulse.val();
            }
            self.phase_sum.next =
                ((bit_cast::<17, 16>(self.phase.q.val()) << 1) | 1) + self.pulse.val();
            if self.step.q.val().get_bits::<4>(3).any() {
                self.phase.d.next = self.phase_sum.val().get_bits::<16>(1);
            }

            if self.step.q.val().get_bit(5) {
                self.bit_step.next = self.per_sample.value.val();
            }
            if self.step.q.val().get_bit(5) | self.arrears.q.val().any() {
                self.bit_clock.d.next = self.bit_clock.q.val() + self.bit_step.val();
            }
            if self.arrears.q.val().any() {
                self.arrears.d.next = self.arrears.q.val() - 1;
            }

            // The last step gives the sample out, and acts on the bit clock's new value.
            if self.step.q.val().get_bit(6) {
                self.out_i.d.next = self.next_i.q.val();
                self.out_q.d.next = self.sine_sum.val().get_bits::<12>(1);
                if !self.stage.q.val().get_bits::<2>(2).any() {
                    self.out_i.d.next = 0.into();
                    self.out_q.d.next = 0.into();
                }
                self.running.d.next = self.stage.q.val().any();
                self.was_late_half.d.next = self.late_half.val();
                if self.late_half.val() & !self.was_late_half.q.val() {
                    if ((self.stage.q.val() & 0xe) == self.first_take.val())
                        | (self.stage.q.val() == self.steady.val())
                    {
                        self.take.next = self.more.val();
                    }
                    if self.take.val() {
                        self.entering.next = self.symbol.val();
                    } else if self.stage.q.val() == self.steady.val() {
                        self.stage.d.next = self.draining.val();
                    }
                    self.window.d.next =
                        (self.window.q.val() << 1) | bit_cast::<4, 1>(self.entering.val().into());
                } else if !self.late_half.val()
                    & self.was_late_half.q.val()
                    & (self.stage.q.val() != self.steady.val())
                {
                    self.stage.d.next = self.stage.q.val() + 1;
                }
            }
        } else if self.start.val() {
            self.running.d.next = true;
            self.stage.d.next = self.lead_in.val();
            self.bit_clock.d.next = 0x8_0000.into();
            self.was_late_half.d.next = true;
            self.phase.d.next = 0.into();
            self.window.d.next = 0.into();
            if self.vdl4.val() {
                self.window.d.next = 0xf.into();
            }
            self.arrears.d.next = self.late_by.val();
        }

        if self.reset.val() {
            self.running.d.next = false;
            self.step.d.next = 0.into();
            self.arrears.d.next = 0.into();
            self.out_i.d.next = 0.into();
            self.out_q.d.next = 0.into();
        }
    }
}
