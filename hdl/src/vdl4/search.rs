//! The training correlator.

use aerogate_wire::vdl4::{FLAG, TRAINING_BITS};
use rust_hdl::prelude::*;

use super::{PREAMBLE_BITS, SAMPLES_A_BIT};
use crate::common::{Const, Contents, Ram, Rom};

/// The phase step over a bit that its own tone gives, and that each neighbour's gives.
const OWN_STEP: i64 = 70;
const NEIGHBOUR_STEP: i64 = 29;
/// A preamble's steps are off by less than this in all: 0.28 rad a bit. At an Eb/N0 of 14 dB
/// they are off by 0.15 rad; a bare carrier is off by 0.5 rad, and noise by 1.
const MISFIT_LIMIT: usize = 46 * PREAMBLE_BITS;
/// A comparison is given up early when its misfit passes this, plus 32 for each bit so far.
const HOPELESS: usize = MISFIT_LIMIT - 32 * PREAMBLE_BITS;
/// Clocks from the start of a comparison to its first term.
const LEAD: usize = 5;

/// The step over each bit of a preamble that follows the high tone.
const STEPS: [i64; PREAMBLE_BITS] = {
    // The tone after the flag is unknown, and counts as zero.
    let (mut tones, mut steps, mut n) = ([0; PREAMBLE_BITS + 2], [0; PREAMBLE_BITS], 0);
    tones[0] = 1;
    while n < PREAMBLE_BITS {
        let bit = if n < TRAINING_BITS { n } else { FLAG as usize >> (n - TRAINING_BITS) } & 1;
        tones[n + 1] = if bit == 1 { tones[n] } else { -tones[n] };
        n += 1;
    }
    while n > 0 {
        n -= 1;
        steps[n] = OWN_STEP * tones[n + 1] + NEIGHBOUR_STEP * (tones[n] + tones[n + 2]);
    }
    steps
};

/// Their mean, which the flag's run of the low tone makes negative.
const MEAN_STEP: i64 = {
    let (mut sum, mut n) = (0, 0);
    while n < PREAMBLE_BITS {
        sum += STEPS[n];
        n += 1;
    }
    sum / PREAMBLE_BITS as i64
};

/// [`STEPS`] less their mean, each at the clock on which it is fetched.
struct Template;

impl Contents for Template {
    fn word(address: usize) -> u64 {
        (STEPS[(address + PREAMBLE_BITS + 1 - LEAD) % PREAMBLE_BITS] - MEAN_STEP) as u64
    }
}

/// Compares the 32 bits that end at each sample with the preamble, in both polarities.
///
/// The misfit is the sum of the errors in the one-bit phase steps, once their mean is taken
/// out, so neither level nor carrier offset moves it. A comparison takes up to 39 clocks, and
/// is given up after about 11 in noise. `found` marks a misfit's local minimum.
#[derive(LogicBlock, Default)]
pub(super) struct Search {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// From the front end.
    pub produced: Signal<In, Bit>,
    pub head: Signal<In, Bits<8>>,
    pub phase: Signal<In, Bits<16>>,
    /// While this is low, samples are passed over.
    pub enable: Signal<In, Bit>,
    /// The last find is still being tried, so only a better one counts.
    pub probing: Signal<In, Bit>,
    /// High for a clock.
    pub found: Signal<Out, Bit>,
    /// With `found`: the sample on which the training sequence began.
    pub origin: Signal<Out, Bits<8>>,
    /// With `found`: the carrier's phase step a bit, two's complement.
    pub carrier: Signal<Out, Bits<9>>,
    /// Samples not yet dealt with.
    pub backlog: Signal<Out, Bits<8>>,

    phases: Ram<16, 8>,
    template: Rom<Template, 12, 5>,
    /// The sample on which the preamble would end.
    sample: DFF<Bits<8>>,
    /// Clocks into the comparison.
    tick: DFF<Bits<6>>,
    address: DFF<Bits<8>>,
    previous: DFF<Bits<16>>,
    step: DFF<Bits<16>>,
    /// Minus the mean step.
    drift: DFF<Bits<12>>,
    centred: DFF<Bits<12>>,
    /// The misfit in each polarity. It stops growing at 2048.
    upright: DFF<Bits<12>>,
    inverted: DFF<Bits<12>>,
    /// The misfit at which the comparison is given up.
    patience: DFF<Bits<12>>,
    judging: DFF<Bit>,
    /// The misfit to beat.
    bar: DFF<Bits<12>>,
    /// The sample before this one beat it.
    rising: DFF<Bit>,
    finding: DFF<Bit>,
    best_carrier: DFF<Bits<9>>,

    active: Signal<Local, Bit>,
    failing: Signal<Local, Bit>,
    error: Signal<Local, Bits<12>>,
    misfit: Signal<Local, Bits<12>>,
    pattern_mean: Signal<Local, Bits<9>>,
    limit: Const<12, MISFIT_LIMIT>,
    hopeless: Const<12, HOPELESS>,
    span: Const<8, { SAMPLES_A_BIT * PREAMBLE_BITS }>,
    /// When a find is announced, `sample` is two past it.
    origin_lag: Const<8, { SAMPLES_A_BIT * PREAMBLE_BITS + 2 }>,
    bit_length: Const<8, SAMPLES_A_BIT>,
    drift_tick: Const<6, { LEAD - 2 }>,
    first_term: Const<6, LEAD>,
    last_term: Const<6, { LEAD + PREAMBLE_BITS - 1 }>,
    upright_mean: Const<9, { (512 + MEAN_STEP) as usize }>,
    inverted_mean: Const<9, { -MEAN_STEP as usize }>,
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            sample,
            tick,
            address,
            previous,
            step,
            drift,
            centred,
            upright,
            inverted,
            patience,
            judging,
            bar,
            rising,
            finding,
            best_carrier
        );
        clock!(self, clock, phases, template);
        self.backlog.next = self.head.val() - self.sample.q.val();
        self.active.next = self.head.val() != self.sample.q.val();
        self.found.next = self.finding.q.val();
        self.origin.next = self.sample.q.val() - self.origin_lag.val();
        self.carrier.next = self.best_carrier.q.val();
        self.phases.write.next = self.produced.val();
        self.phases.write_address.next = self.head.val();
        self.phases.write_data.next = self.phase.val();
        self.phases.read.next = self.active.val();
        self.phases.read_address.next = self.address.q.val();
        self.template.read.next = self.active.val();
        self.template.address.next = self.tick.q.val().get_bits::<5>(0);
        self.finding.d.next = false;
        self.failing.next = false;
        self.error.next = 0.into();
        self.misfit.next = self.upright.q.val();
        self.pattern_mean.next = self.upright_mean.val();
        if !self.rising.q.val() & !self.finding.q.val() & !self.probing.val() {
            self.bar.d.next = self.limit.val();
        }

        if self.judging.q.val() {
            if self.inverted.q.val() < self.upright.q.val() {
                self.misfit.next = self.inverted.q.val();
                self.pattern_mean.next = self.inverted_mean.val();
            }
            self.rising.d.next = false;
            self.finding.d.next = self.rising.q.val();
            if self.enable.val()
                & ((self.upright.q.val() < self.bar.q.val())
                    | (self.inverted.q.val() < self.bar.q.val()))
            {
                self.bar.d.next = self.misfit.val();
                self.best_carrier.d.next =
                    !(self.drift.q.val().get_bits::<9>(0) + self.pattern_mean.val());
                self.rising.d.next = true;
                self.finding.d.next = false;
            }
            self.judging.d.next = false;
            self.tick.d.next = 0.into();
            self.sample.d.next = self.sample.q.val() + 1;
            self.address.d.next = self.sample.q.val() + 1;
        } else if self.active.val() {
            // It reads the last phase and then every bit's from the first, so the first
            // difference is minus the whole span's.
            self.tick.d.next = self.tick.q.val() + 1;
            self.address.d.next = self.address.q.val() + self.bit_length.val();
            self.previous.d.next = self.phases.read_data.val();
            self.step.d.next = self.phases.read_data.val() - self.previous.q.val();
            self.centred.d.next = self.step.q.val().get_bits::<12>(0) + self.drift.q.val();
            if self.tick.q.val() == 0 {
                self.address.d.next = self.address.q.val() - self.span.val();
                self.patience.d.next = self.hopeless.val();
                self.upright.d.next = 0.into();
                self.inverted.d.next = 0.into();
                self.failing.next = !self.enable.val();
            } else if self.tick.q.val() == self.drift_tick.val() {
                self.drift.d.next = bit_cast::<12, 11>(self.step.q.val().get_bits::<11>(5));
                if self.step.q.val().get_bit(15) {
                    self.drift.d.next =
                        bit_cast::<12, 11>(self.step.q.val().get_bits::<11>(5)) | 0x800;
                }
            } else if self.tick.q.val() >= self.first_term.val() {
                self.error.next = self.centred.q.val() - self.template.data.val();
                if self.error.val().get_bit(11) {
                    self.error.next = !self.error.val();
                }
                if !self.upright.q.val().get_bit(11) {
                    self.upright.d.next = self.upright.q.val() + (self.error.val() & 0x7ff);
                }
                self.error.next = self.centred.q.val() + self.template.data.val();
                if self.error.val().get_bit(11) {
                    self.error.next = !self.error.val();
                }
                if !self.inverted.q.val().get_bit(11) {
                    self.inverted.d.next = self.inverted.q.val() + (self.error.val() & 0x7ff);
                }
                self.patience.d.next = self.patience.q.val() + 32;
                self.judging.d.next = self.tick.q.val() == self.last_term.val();
                self.failing.next = (self.upright.q.val() >= self.patience.q.val())
                    & (self.inverted.q.val() >= self.patience.q.val());
            }
        }
        if self.failing.val() {
            self.upright.d.next = 0x800.into();
            self.inverted.d.next = 0x800.into();
            self.judging.d.next = true;
        }

        if self.reset.val() {
            self.sample.d.next = 0.into();
            self.address.d.next = 0.into();
            self.tick.d.next = 0.into();
            self.judging.d.next = false;
            self.rising.d.next = false;
            self.finding.d.next = false;
        }
    }
}
