//! The four-state sequence detector.

use rust_hdl::prelude::*;

use crate::common::{Const, Contents, Ram, Rom};

/// Bits between a step and the decision on its tone.
pub(super) const DECISION_DELAY: usize = 6;
/// The ninth branch of a round, which retraces the decided path.
const RETRACE: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    /// Waits for a step.
    Rest,
    /// Takes a branch's expected step off the measured one, and fetches its survivor.
    Expect,
    /// Adds what is left of the survivor's earlier errors, and looks up the square.
    Square,
    /// Keeps the better of the two branches into a state.
    Select,
    /// Stores it.
    Keep,
    /// Announces the decision.
    Decided,
}

/// The cost of an error: its square over 64.
struct Squares;

impl Contents for Squares {
    fn word(address: usize) -> u64 {
        (address * (address + 1) / 64) as u64
    }
}

/// Viterbi's algorithm on one-bit phase steps, 32 clocks a bit.
///
/// A bit's step is `unit` times three of its own tone plus one of each neighbour's. Each
/// survivor carries 3/8 of its last error into the next, which is a phase loop of gain 5/8:
/// lower would gain a little in noise, and lose against a co-channel burst.
///
/// A survivor is 32 bits in RAM: cost (12), carried error (10) and its latest tones (10).
#[derive(LogicBlock, Default)]
pub(super) struct Trellis {
    pub clock: Signal<In, Clock>,
    /// Forgets every path.
    pub reset: Signal<In, Bit>,
    /// Starts a round. The three inputs below hold until `done`.
    pub start: Signal<In, Bit>,
    /// The phase step over the bit, less the carrier's; two's complement.
    pub step: Signal<In, Bits<11>>,
    /// A fifth of the step in a run of one tone, with four bits of fraction.
    pub unit: Signal<In, Bits<10>>,
    /// Enough rounds have passed for the decision to be about a real step.
    pub primed: Signal<In, Bit>,
    /// High for a clock. The outputs hold until the next `start`.
    pub done: Signal<Out, Bit>,
    /// The decided tone in bit 1, the one before in bit 2 and the next in bit 0.
    pub tones: Signal<Out, Bits<3>>,
    /// That bit's step less what those tones should give.
    pub step_error: Signal<Out, Bits<11>>,
    /// The same with the carried error added.
    pub phase_error: Signal<Out, Bits<11>>,

    /// Two banks of four; a round reads one and writes the other.
    survivors: Ram<32, 3>,
    earlier_steps: Ram<11, 3>,
    squares: Rom<Squares, 10, 8>,
    stage: DFF<Stage>,
    round: DFF<Bits<3>>,
    /// This is the first round, so there are no survivors.
    fresh: DFF<Bit>,
    /// The state that it leads to, then its oldest tone.
    branch: DFF<Bits<4>>,
    three_units: DFF<Bits<12>>,
    five_units: DFF<Bits<13>>,
    miss: DFF<Bits<11>>,
    error: DFF<Bits<11>>,
    cost: DFF<Bits<12>>,
    /// The decided path's carried error.
    retraced: DFF<Bits<10>>,
    kept: DFF<Bits<32>>,
    /// The lowest cost in this round, its path's decided tones, and the lowest in the last.
    lowest: DFF<Bits<12>>,
    decided: DFF<Bits<3>>,
    baseline: DFF<Bits<12>>,

    retracing: Signal<Local, Bit>,
    pattern: Signal<Local, Bits<3>>,
    bank: Signal<Local, Bits<3>>,
    survivor: Signal<Local, Bits<32>>,
    measured: Signal<Local, Bits<11>>,
    expected: Signal<Local, Bits<11>>,
    /// Three times `error`: eight times what is carried.
    tripled: Signal<Local, Bits<13>>,
    size: Signal<Local, Bits<11>>,
    total: Signal<Local, Bits<12>>,
    retrace: Const<4, RETRACE>,
    delay: Const<3, DECISION_DELAY>,
    decision_place: Const<5, DECISION_DELAY>,
}

impl Logic for Trellis {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            stage,
            round,
            fresh,
            branch,
            three_units,
            five_units,
            miss,
            error,
            cost,
            retraced,
            kept,
            lowest,
            decided,
            baseline
        );
        clock!(self, clock, survivors, earlier_steps, squares);
        self.done.next = self.stage.q.val() == Stage::Decided;
        self.tones.next = self.decided.q.val();
        self.step_error.next = self.miss.q.val();
        self.phase_error.next = self.error.q.val();

        self.retracing.next = (self.branch.q.val() & self.retrace.val()).any();
        self.pattern.next = bit_cast::<3, 2>(self.branch.q.val().get_bits::<2>(1));
        if self.branch.q.val().get_bit(0) {
            self.pattern.next = self.pattern.val() | 4;
        }
        self.bank.next = self.round.q.val() << 2;
        self.survivors.read.next = self.stage.q.val() == Stage::Expect;
        self.survivors.read_address.next = self.bank.val() | (self.pattern.val() >> 1);
        self.survivors.write.next = self.stage.q.val() == Stage::Keep;
        self.survivors.write_address.next = (self.bank.val() ^ 4) | (self.pattern.val() & 3);
        self.survivors.write_data.next = self.kept.q.val();
        self.earlier_steps.write.next = self.start.val();
        self.earlier_steps.write_address.next = self.round.q.val();
        self.earlier_steps.write_data.next = self.step.val();
        self.earlier_steps.read.next = self.start.val();
        self.earlier_steps.read_address.next = self.round.q.val() - self.delay.val();
        self.squares.read.next = false;
        self.squares.address.next = 0xff.into();
        self.survivor.next = self.survivors.read_data.val();
        if self.fresh.q.val() {
            self.survivor.next = 0.into();
        }
        self.measured.next = self.step.val();
        self.expected.next = 0.into();
        self.tripled.next = bit_cast::<13, 11>(self.error.q.val());
        if self.error.q.val().get_bit(10) {
            self.tripled.next = self.tripled.val() | 0x1800;
        }
        self.tripled.next = self.tripled.val() + (self.tripled.val() << 1);
        self.size.next = 0.into();
        self.total.next = 0.into();

        match self.stage.q.val() {
            Stage::Rest => {
                if self.start.val() {
                    self.three_units.d.next = bit_cast::<12, 10>(self.unit.val())
                        + (bit_cast::<12, 10>(self.unit.val()) << 1);
                    self.five_units.d.next = bit_cast::<13, 10>(self.unit.val())
                        + (bit_cast::<13, 10>(self.unit.val()) << 2);
                    self.baseline.d.next = self.lowest.q.val();
                    self.lowest.d.next = 0xfff.into();
                    self.branch.d.next = 0.into();
                    self.stage.d.next = Stage::Expect;
                }
            }
            Stage::Expect => {
                if self.retracing.val() {
                    self.pattern.next = self.decided.q.val();
                    self.measured.next = self.earlier_steps.read_data.val();
                }
                self.expected.next = bit_cast::<11, 8>(self.three_units.q.val().get_bits::<8>(4));
                if (self.pattern.val() == 0) | (self.pattern.val() == 7) {
                    self.expected.next =
                        bit_cast::<11, 9>(self.five_units.q.val().get_bits::<9>(4));
                } else if (self.pattern.val() == 2) | (self.pattern.val() == 5) {
                    self.expected.next = bit_cast::<11, 6>(self.unit.val().get_bits::<6>(4));
                }
                if self.pattern.val().get_bit(1) {
                    self.expected.next = !self.expected.val();
                }
                self.miss.d.next = self.measured.val() + self.expected.val();
                self.stage.d.next = Stage::Square;
            }
            Stage::Square => {
                self.size.next = bit_cast::<11, 10>(self.survivor.val().get_bits::<10>(10));
                if self.retracing.val() {
                    self.size.next = bit_cast::<11, 10>(self.retraced.q.val());
                }
                if self.size.val().get_bit(9) {
                    self.size.next = self.size.val() | 0x400;
                }
                self.size.next = self.miss.q.val() + self.size.val();
                self.error.d.next = self.size.val();
                if self.size.val().get_bit(10) {
                    self.size.next = !self.size.val();
                }
                self.squares.read.next = true;
                if self.size.val().get_bits::<3>(8) == 0 {
                    self.squares.address.next = self.size.val().get_bits::<8>(0);
                }
                self.cost.d.next = self.survivor.val().get_bits::<12>(20) - self.baseline.q.val();
                self.stage.d.next = Stage::Select;
                if self.retracing.val() {
                    self.stage.d.next = Stage::Decided;
                }
            }
            Stage::Select => {
                self.total.next = self.cost.q.val() + bit_cast::<12, 10>(self.squares.data.val());
                if !self.branch.q.val().get_bit(0)
                    | (self.total.val() < self.kept.q.val().get_bits::<12>(20))
                {
                    self.kept.d.next = (bit_cast::<32, 12>(self.total.val()) << 20)
                        | (bit_cast::<32, 10>(self.tripled.val().get_bits::<10>(3)) << 10)
                        | (bit_cast::<32, 9>(self.survivor.val().get_bits::<9>(0)) << 1)
                        | bit_cast::<32, 1>(self.branch.q.val().get_bits::<1>(1));
                }
                self.stage.d.next = Stage::Keep;
                if !self.branch.q.val().get_bit(0) {
                    self.branch.d.next = self.branch.q.val() + 1;
                    self.stage.d.next = Stage::Expect;
                }
            }
            Stage::Keep => {
                if self.kept.q.val().get_bits::<12>(20) < self.lowest.q.val() {
                    self.lowest.d.next = self.kept.q.val().get_bits::<12>(20);
                    self.decided.d.next =
                        self.kept.q.val().get_bits::<3>(self.decision_place.val().index());
                }
                self.branch.d.next = self.branch.q.val() + 1;
                self.stage.d.next = Stage::Expect;
            }
            Stage::Decided => {
                self.retraced.d.next = 0.into();
                if self.primed.val() {
                    self.retraced.d.next = self.tripled.val().get_bits::<10>(3);
                }
                self.round.d.next = self.round.q.val() + 1;
                self.fresh.d.next = false;
                self.stage.d.next = Stage::Rest;
            }
            _ => self.stage.d.next = Stage::Rest,
        }

        if self.reset.val() {
            self.stage.d.next = Stage::Rest;
            self.fresh.d.next = true;
            self.lowest.d.next = 0.into();
        }
    }
}
