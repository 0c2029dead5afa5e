//! A four-state Viterbi detector for binary CPFSK that works on phases alone.

use std::f64::consts::TAU;

use rust_hdl::prelude::*;

use crate::common::{Const, Ram};

/// The amplitude, against the burst's mean, that each value of a two-bit weight stands for.
const WEIGHTS: [f64; 4] = [0.37, 0.7, 1.05, 1.45];
/// The share of its phase error that a survivor takes up at each bit.
const PHASE_GAIN: f64 = 0.27;
/// The cost of a quarter turn of error at mean amplitude. The largest cost must fit five bits.
const COST_SCALE: f64 = 10.0;
/// Its pull on a tone, in 16384ths of a turn. The largest pull must fit four signed bits.
const PULL_SCALE: f64 = 4.75;

/// How quickly a [`SequenceDetector`] adapts its two tones.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Gear {
    /// Both move together and quickly, which finds the carrier.
    Acquire,
    /// Each moves by itself, which finds the deviation.
    Train,
    /// The same, eight times more slowly.
    Track,
}

/// Finds the likeliest bits, given how far the phase moved during each.
///
/// A bit is expected to move the phase by its tone, at first `TONE` 16384ths of a turn up or
/// down. Each neighbour that differs from it takes back `SMEAR` 256ths. A state is the present
/// bit and the next. Each survivor carries the part of its phase error that it has not yet taken
/// up, which makes the detection coherent. The best survivor's error steers the tones.
///
/// A step begins with `start` and takes [`Self::CLOCKS`] clocks, one branch a clock through
/// one pipeline. The other inputs must be steady for the 8 clocks after `start`; `weight` and
/// `first` for 10, and `gear` for 12. The outputs hold from the twelfth clock after one `start`
/// to the fourth after the next. It takes three block RAMs.
#[derive(LogicBlock, Default)]
pub struct SequenceDetector<const TONE: usize, const SMEAR: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Abandons a step and restores the nominal tones.
    pub reset: Signal<In, Bit>,
    /// Begins a step.
    pub start: Signal<In, Bit>,
    /// The phase at the present bit's end less that at its start, in 128ths of a turn.
    pub step: Signal<In, Bits<7>>,
    /// The amplitude at its end: about 0.4, 0.7, 1 or 1.5 times the mean.
    pub weight: Signal<In, Bits<2>>,
    /// Survivors start afresh with this step. It must be high for the first after `reset`.
    pub first: Signal<In, Bit>,
    /// Which of the previous (top), present and next bits are known.
    pub known: Signal<In, Bits<3>>,
    /// Their values; zero where they are not known.
    pub pattern: Signal<In, Bits<3>>,
    /// How quickly the tones adapt.
    pub gear: Signal<In, Gear>,
    /// The decision on the bit [`Self::DEPTH`] steps before the present one.
    pub decision: Signal<Out, Bit>,
    /// The best guess at the previous bit.
    pub previous: Signal<Out, Bit>,
    /// The best guess at the present bit.
    pub present: Signal<Out, Bit>,
    /// The best survivor's sum of `10 * amplitude * (1 - cos(error))` since `first`, modulo 256.
    pub misfit: Signal<Out, Bits<8>>,
    /// The tone of a zero, in signed 16384ths of a turn a bit.
    pub low_tone: Signal<Out, Bits<14>>,
    /// The tone of a one.
    pub high_tone: Signal<Out, Bits<14>>,

    /// Bit `n` says that a branch is in stage `n + 1` of the pipeline.
    busy: DFF<Bits<4>>,
    /// The branch in stage 1: the state that it leads to, then the bit that it leaves behind.
    branch: DFF<Bits<3>>,
    /// The half of the survivor memories that this step reads. It writes the other.
    bank: DFF<Bit>,
    /// Each survivor's remaining phase error, in 128ths of a turn.
    residuals: Ram<7, 8>,
    /// Each survivor's metric, and its last eight bits above that.
    survivors: Ram<16, 8>,
    lookup: BranchTable,
    low: DFF<Bits<14>>,
    high: DFF<Bits<14>>,

    /// Stage 2: the step less the one that the branch expects, in 256ths of a turn.
    surprise: DFF<Bits<8>>,
    source: DFF<Bits<3>>,
    /// The previous and present bits of the branches in stages 2 (lowest), 3 and 4.
    labels: DFF<Bits<6>>,
    /// Stage 4: the extended survivor.
    metric: DFF<Bits<8>>,
    path: DFF<Bits<8>>,
    residual: DFF<Bits<7>>,
    pull: DFF<Bits<4>>,
    arrival: DFF<Bits<3>>,
    /// The metric of the branch before, which is this one's rival for a state if it is odd.
    rival: DFF<Bits<8>>,
    best_metric: DFF<Bits<8>>,
    best_pull: DFF<Bits<4>>,
    best_label: DFF<Bits<2>>,
    best_oldest: DFF<Bit>,
    done: DFF<Bit>,

    /// The previous, present and next bits of the branch in stage 1.
    window: Signal<Local, Bits<3>>,
    origin: Signal<Local, Bits<3>>,
    tone: Signal<Local, Bits<8>>,
    rounding: Signal<Local, Bits<8>>,
    error: Signal<Local, Bits<8>>,
    parent: Signal<Local, Bits<16>>,
    /// Metrics wrap, and are never 128 apart, so the top bit of a difference compares them.
    lead: Signal<Local, Bits<8>>,
    nudge: Signal<Local, Bits<14>>,
    nominal: Const<14, TONE>,
    smear: Const<8, SMEAR>,
}

impl<const TONE: usize, const SMEAR: usize> SequenceDetector<TONE, SMEAR> {
    /// The fewest clocks from one `start` to the next.
    pub const CLOCKS: usize = 12;
    /// Steps by which `decision` lags.
    pub const DEPTH: usize = 8;
}

impl<const TONE: usize, const SMEAR: usize> Logic for SequenceDetector<TONE, SMEAR> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, branch, bank, low, high, surprise, source, labels, done);
        dff_setup!(self, clock, metric, path, residual, pull, arrival, rival);
        dff_setup!(self, clock, best_metric, best_pull, best_label, best_oldest);
        clock!(self, clock, residuals, survivors, lookup);
        self.window.next = 0.into();
        self.origin.next = 0.into();
        self.tone.next = 0.into();
        self.rounding.next = 0.into();
        self.error.next = 0.into();
        self.parent.next = 0.into();
        self.lead.next = 0.into();
        self.nudge.next = 0.into();
        self.residuals.write.next = false;
        self.survivors.write.next = false;
        self.busy.d.next = self.busy.q.val() << 1;
        self.done.d.next = false;

        // Stage 1: what does this branch expect?
        if self.busy.q.val().get_bit(0) {
            self.window.next = (self.branch.q.val() << 2) | (self.branch.q.val() >> 1);
            self.origin.next = self.window.val() >> 1;
            if self.bank.q.val() {
                self.origin.next = self.origin.val() | 4;
            }
            self.window.next = (self.window.val() & !self.known.val()) | self.pattern.val();
            self.tone.next = self.low.q.val().get_bits::<8>(6);
            if self.window.val().get_bit(1) {
                self.tone.next = self.high.q.val().get_bits::<8>(6);
            }
            // In binary, the cases are 010, 011 and 110, then their complements.
            match self.window.val().index() {
                2 => self.rounding.next = self.smear.val() << 1,
                3 => self.rounding.next = self.smear.val(),
                6 => self.rounding.next = self.smear.val(),
                1 => self.rounding.next = !self.smear.val() + 1,
                4 => self.rounding.next = !self.smear.val() + 1,
                5 => self.rounding.next = !(self.smear.val() << 1) + 1,
                _ => {}
            }
            self.surprise.d.next =
                (bit_cast::<8, 7>(self.step.val()) << 1) - self.tone.val() + self.rounding.val();
            self.source.d.next = self.origin.val();
            self.branch.d.next = self.branch.q.val() + 1;
            if self.branch.q.val() != 7 {
                self.busy.d.next = (self.busy.q.val() << 1) | 1;
            }
        }
        self.residuals.read.next = self.busy.q.val().get_bit(0);
        self.residuals.read_address.next = bit_cast::<8, 3>(self.origin.val());
        self.labels.d.next = (self.labels.q.val() << 2) | bit_cast::<6, 3>(self.window.val() >> 1);

        // Stage 2: add the error that its survivor carries, and look the sum up.
        if self.busy.q.val().get_bit(1) {
            if !self.first.val() {
                self.error.next = bit_cast::<8, 7>(self.residuals.read_data.val()) << 1;
            }
            self.error.next = self.error.val() + self.surprise.q.val();
        }
        self.lookup.error.next = self.error.val().get_bits::<6>(2);
        self.lookup.weight.next = self.weight.val();
        self.survivors.read.next = self.busy.q.val().get_bit(1);
        self.survivors.read_address.next = bit_cast::<8, 3>(self.source.q.val());

        // Stage 3: extend the survivor.
        if self.busy.q.val().get_bit(2) {
            if !self.first.val() {
                self.parent.next = self.survivors.read_data.val();
            }
            self.metric.d.next =
                self.parent.val().get_bits::<8>(0) + bit_cast::<8, 5>(self.lookup.cost.val());
            self.path.d.next = (self.parent.val().get_bits::<8>(8) << 1)
                | bit_cast::<8, 1>(self.labels.q.val().get_bits::<1>(3));
            self.residual.d.next = self.lookup.residual.val();
            self.pull.d.next = self.lookup.pull.val();
        }

        // Stage 4: a state's first branch is stored, and the second overwrites it if it is better.
        if self.busy.q.val().get_bit(3) {
            self.lead.next = self.metric.q.val() - self.rival.q.val();
            if !self.arrival.q.val().get_bit(0) | self.lead.val().get_bit(7) {
                self.residuals.write.next = true;
                self.survivors.write.next = true;
            }
            self.rival.d.next = self.metric.q.val();
            self.lead.next = self.metric.q.val() - self.best_metric.q.val();
            if (self.arrival.q.val() == 0) | self.lead.val().get_bit(7) {
                self.best_metric.d.next = self.metric.q.val();
                self.best_pull.d.next = self.pull.q.val();
                self.best_label.d.next = self.labels.q.val().get_bits::<2>(4);
                self.best_oldest.d.next = self.path.q.val().get_bit(7);
            }
            self.arrival.d.next = self.arrival.q.val() + 1;
            self.done.d.next = self.arrival.q.val() == 7;
        }
        self.origin.next = self.arrival.q.val() >> 1;
        if !self.bank.q.val() {
            self.origin.next = self.origin.val() | 4;
        }
        self.residuals.write_address.next = bit_cast::<8, 3>(self.origin.val());
        self.residuals.write_data.next = self.residual.q.val();
        self.survivors.write_address.next = bit_cast::<8, 3>(self.origin.val());
        self.survivors.write_data.next =
            (bit_cast::<16, 8>(self.path.q.val()) << 8) | bit_cast::<16, 8>(self.metric.q.val());

        if self.done.q.val() {
            self.nudge.next = bit_cast::<14, 4>(self.best_pull.q.val());
            if self.best_pull.q.val().get_bit(3) {
                self.nudge.next = self.nudge.val() | 0x3ff0;
            }
            match self.gear.val() {
                Gear::Acquire => self.nudge.next = self.nudge.val() << 4,
                Gear::Train => self.nudge.next = self.nudge.val() << 3,
                _ => {}
            }
            if self.best_label.q.val().get_bit(0) | (self.gear.val() == Gear::Acquire) {
                self.high.d.next = self.high.q.val() + self.nudge.val();
            }
            if !self.best_label.q.val().get_bit(0) | (self.gear.val() == Gear::Acquire) {
                self.low.d.next = self.low.q.val() + self.nudge.val();
            }
        }
        if self.start.val() {
            self.busy.d.next = 1.into();
            self.branch.d.next = 0.into();
            self.arrival.d.next = 0.into();
            self.bank.d.next = !self.bank.q.val();
        }
        if self.reset.val() {
            self.busy.d.next = 0.into();
            self.done.d.next = false;
            self.high.d.next = self.nominal.val();
            self.low.d.next = !self.nominal.val() + 1;
        }

        self.decision.next = self.best_oldest.q.val();
        self.previous.next = self.best_label.q.val().get_bit(1);
        self.present.next = self.best_label.q.val().get_bit(0);
        self.misfit.next = self.best_metric.q.val();
        self.low_tone.next = self.low.q.val();
        self.high_tone.next = self.high.q.val();
    }
}

/// All that follows from a phase error and a weight, a clock later.
#[derive(LogicBlock)]
struct BranchTable {
    clock: Signal<In, Clock>,
    /// In signed 64ths of a turn, rounded down.
    error: Signal<In, Bits<6>>,
    weight: Signal<In, Bits<2>>,
    cost: Signal<Out, Bits<5>>,
    /// The error that remains, in signed 128ths of a turn.
    residual: Signal<Out, Bits<7>>,
    pull: Signal<Out, Bits<4>>,
    rom: SyncROM<Bits<16>, 8>,
}

impl Default for BranchTable {
    fn default() -> Self {
        let word = |address: usize| {
            // Rounding the tone and the error down leaves the truth a quarter step higher.
            let steps = f64::from((address << 2) as i8 >> 2) + 0.25;
            let (error, weight) = (steps / 64.0 * TAU, WEIGHTS[address >> 6]);
            let field = |value: f64, width: u32| value.round() as i64 as u64 & ((1 << width) - 1);
            let cost = field(COST_SCALE * weight * (1.0 - error.cos()), 5);
            let residual = field((error - PHASE_GAIN * weight * error.sin()) / TAU * 128.0, 7);
            bits(field(PULL_SCALE * weight * error.sin(), 4) << 12 | residual << 5 | cost)
        };
        BranchTable {
            clock: Default::default(),
            error: Default::default(),
            weight: Default::default(),
            cost: Default::default(),
            residual: Default::default(),
            pull: Default::default(),
            rom: (0..256).map(word).into(),
        }
    }
}

impl Logic for BranchTable {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, rom);
        self.rom.address.next =
            (bit_cast::<8, 2>(self.weight.val()) << 6) | bit_cast::<8, 6>(self.error.val());
        self.cost.next = self.rom.data.val().get_bits::<5>(0);
        self.residual.next = self.rom.data.val().get_bits::<7>(5);
        self.pull.next = self.rom.data.val().get_bits::<4>(12);
    }
}
