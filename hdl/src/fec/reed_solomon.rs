//! One Reed-Solomon decoder for all of UAT's codes.

use aerogate_wire::uat::{FIELD_POLYNOMIAL, FIRST_ROOT};
use rust_hdl::prelude::*;

use super::field::{MultiplyAdd, ORDER, alpha, log};
use crate::common::{ByteSink, ByteSource, Const, Contents, Ram, Rom};

/// A state marked "sweep" reads a memory from index 0 up and does one multiply-add a term.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Phase {
    /// Takes a word.
    Load,
    /// Sweep: the word's value at one root of the generator.
    Syndrome,
    /// Keeps that syndrome, and clears one term of the locator.
    KeepSyndrome,
    /// Sweep: one term of locator x syndromes; a discrepancy, or later a term of the evaluator.
    Convolve,
    /// Divides the discrepancy by the last one that made the locator grow.
    Scale,
    /// Sweep: cancels the discrepancy with the earlier locator.
    Amend,
    /// Ends an iteration of Berlekamp and Massey's algorithm.
    Iterate,
    /// Keeps a term of the evaluator.
    KeepEvaluator,
    /// Sweep: the locator's value at one place (Chien's search).
    Locate,
    /// Looks whether that was a root.
    Judge,
    /// Sweep: the locator's odd terms, which are its derivative.
    Slope,
    /// Sweep: the evaluator's value.
    Evaluate,
    /// Divides the two (Forney's formula).
    Divide,
    /// Weights the quotient for the first root, and adds it to the wrong byte.
    Correct,
    /// Moves on by one place, or ends the search.
    Advance,
    /// Announces success.
    Pass,
    /// Announces failure.
    Fail,
    /// Gives out the message.
    Deliver,
}

/// Where the evaluator's terms start in their memory.
const EVALUATOR_BASE: usize = 32;
/// Where the powers start in the look-up table, after the inverses.
const WEIGHT_BASE: usize = 256;

/// Entry `x` is `1 / x`, and entry `WEIGHT_BASE + x` is `x` to the power `-FIRST_ROOT`.
struct Powers;

impl Contents for Powers {
    fn word(address: usize) -> u64 {
        let exponent = if address < WEIGHT_BASE { 1 } else { FIRST_ROOT };
        log(address as u8).map_or(0, |log| alpha((ORDER - log) * exponent).into())
    }
}

/// Corrects a word of any shortened code over field `0x187` whose roots start at alpha^120.
///
/// Set `parity`, and send the word into `word`, message first; its `last` byte sets the length,
/// which must be more than `parity` and at most 255. `done` then rises for a clock. Unless
/// `failed` rises with it, the corrected message follows on `message`, at up to a byte every
/// other clock. Only after that is the next word taken.
///
/// It fails exactly when no codeword lies within `parity / 2` bytes of the word; an error
/// located in the shortened part is a failure. With `n` bytes and `p` of parity, `done` comes
/// within `1.5 (n + p + 12) (p + 4)` clocks of the last byte. All steps share one multiplier.
#[derive(LogicBlock, Default)]
pub struct ReedSolomonDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Abandons the word.
    pub reset: Signal<In, Bit>,
    /// Parity bytes: even, from 2 to 30. Steady from the word's last byte until `done`.
    pub parity: Signal<In, Bits<5>>,
    /// The received word.
    pub word: ByteSink,
    /// High for a clock when the word has been judged.
    pub done: Signal<Out, Bit>,
    /// High with `done` if it could not be corrected.
    pub failed: Signal<Out, Bit>,
    /// Bytes corrected, parity included. Steady from a success until the next word's end.
    pub corrections: Signal<Out, Bits<5>>,
    /// The corrected word less its parity.
    pub message: ByteSource,

    phase: DFF<Phase>,
    bytes: Ram<8, 8>,
    /// The syndromes, and from `EVALUATOR_BASE` the evaluator.
    terms: Ram<8, 6>,
    /// The locator in the low byte; in the high byte, what it was before it last grew.
    locators: Ram<16, 5>,
    lookup: Rom<Powers, 8, 9>,
    unit: MultiplyAdd,

    /// The term being fetched in a sweep, or the byte being loaded or delivered.
    index: DFF<Bits<8>>,
    /// The term that the memories now show.
    shown: DFF<Bits<5>>,
    /// They show one: this is not the sweep's first clock.
    primed: DFF<Bit>,
    /// It is the sweep's last.
    closing: DFF<Bit>,
    sum: DFF<Bits<8>>,
    /// Where a polynomial is evaluated; in `Amend`, the scale.
    point: DFF<Bits<8>>,
    divisor: DFF<Bits<8>>,
    /// The syndrome, iteration or evaluator term in hand; in the search, roots found.
    round: DFF<Bits<5>>,
    /// The locator's length: the number of errors.
    degree: DFF<Bits<5>>,
    /// The locator grows in this iteration.
    growing: DFF<Bit>,
    /// The locator is final.
    solved: DFF<Bit>,
    /// Index of the word's last byte.
    last_byte: DFF<Bits<8>>,
    /// Index of the byte being searched; in `Deliver`, of the message's last.
    place: DFF<Bits<8>>,

    sweeping: Signal<Local, Bit>,
    /// `index` is the sweep's last.
    at_end: Signal<Local, Bit>,
    term: Signal<Local, Bits<5>>,
    locator: Signal<Local, Bits<8>>,
    earlier: Signal<Local, Bits<8>>,
    next_round: Signal<Local, Bits<5>>,
    next_point: Signal<Local, Bits<8>>,
    first_root: Const<8, { alpha(FIRST_ROOT) as usize }>,
    overflow: Const<8, { FIELD_POLYNOMIAL as usize & 0xff }>,
    evaluator_base: Const<6, EVALUATOR_BASE>,
    weight_base: Const<9, WEIGHT_BASE>,
}

impl Logic for ReedSolomonDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, phase, index, shown, primed, closing, sum, point, divisor, round, degree,
            growing, solved, last_byte, place
        );
        clock!(self, clock, bytes, terms, locators, lookup);
        self.term.next = self.index.q.val().get_bits::<5>(0);
        self.locator.next = self.locators.read_data.val().get_bits::<8>(0);
        self.earlier.next = self.sum.q.val();
        if self.growing.q.val() {
            self.earlier.next = self.locator.val();
        }
        self.next_round.next = self.round.q.val() + 1;
        self.next_point.next = self.point.q.val() << 1;
        if self.point.q.val().get_bit(7) {
            self.next_point.next = self.next_point.val() ^ self.overflow.val();
        }

        // Operands and read addresses. The default is a step of Horner's rule on the locator.
        self.unit.enable.next = self.phase.q.val() != Phase::Load;
        self.bytes.read.next = self.unit.enable.val();
        self.terms.read.next = self.unit.enable.val();
        self.locators.read.next = self.unit.enable.val();
        self.lookup.read.next = self.unit.enable.val();
        self.unit.a.next = self.sum.q.val();
        self.unit.b.next = self.point.q.val();
        self.unit.addend.next = self.locator.val();
        self.bytes.read_address.next = self.index.q.val();
        self.terms.read_address.next =
            bit_cast::<6, 5>(self.term.val()) | self.evaluator_base.val();
        self.locators.read_address.next = self.term.val();
        self.lookup.address.next = bit_cast::<9, 8>(self.divisor.q.val());
        self.sweeping.next = true;
        self.at_end.next = self.term.val() == self.degree.q.val();
        match self.phase.q.val() {
            Phase::Syndrome => {
                self.unit.addend.next = self.bytes.read_data.val();
                self.at_end.next = self.index.q.val() == self.last_byte.q.val();
            }
            Phase::Convolve => {
                self.terms.read_address.next =
                    bit_cast::<6, 5>(self.round.q.val() - self.term.val());
                self.unit.a.next = self.locator.val();
                self.unit.b.next = self.terms.read_data.val();
                self.unit.addend.next = self.sum.q.val();
                self.at_end.next = self.at_end.val() | (self.term.val() == self.round.q.val());
            }
            Phase::Amend => self.at_end.next = self.term.val() == (self.parity.val() >> 1),
            Phase::Locate => self.sweeping.next = true,
            Phase::Slope => {
                if !self.shown.q.val().get_bit(0) {
                    self.unit.addend.next = 0.into();
                }
            }
            Phase::Evaluate => self.unit.addend.next = self.terms.read_data.val(),
            Phase::Correct => {
                self.sweeping.next = false;
                self.unit.b.next = self.lookup.data.val();
                self.unit.addend.next = self.bytes.read_data.val();
            }
            _ => {
                self.sweeping.next = false;
                self.unit.b.next = self.lookup.data.val();
                self.unit.addend.next = 0.into();
            }
        }

        if self.sweeping.val() {
            self.index.d.next = self.index.q.val() + 1;
            self.shown.d.next = self.term.val();
            self.primed.d.next = true;
            self.closing.d.next = self.at_end.val();
            self.sum.d.next = self.unit.result.val();
            if !self.primed.q.val() {
                self.sum.d.next = 0.into();
            }
            if self.closing.q.val() {
                self.index.d.next = 0.into();
                self.primed.d.next = false;
                self.closing.d.next = false;
            }
        }

        self.word.ready.next = false;
        self.done.next = false;
        self.failed.next = false;
        self.corrections.next = self.degree.q.val();
        self.message.data.next = self.bytes.read_data.val();
        self.message.last.next = self.closing.q.val();
        self.message.valid.next = false;
        self.bytes.write.next = false;
        self.bytes.write_address.next = self.index.q.val();
        self.bytes.write_data.next = self.word.data.val();
        self.terms.write.next = false;
        self.terms.write_address.next = bit_cast::<6, 5>(self.round.q.val());
        self.terms.write_data.next = self.sum.q.val();
        self.locators.write.next = false;
        self.locators.write_address.next = self.round.q.val();
        self.locators.write_data.next = 0.into();

        match self.phase.q.val() {
            Phase::Load => {
                self.word.ready.next = true;
                if self.word.valid.val() {
                    self.bytes.write.next = true;
                    self.index.d.next = self.index.q.val() + 1;
                    self.last_byte.d.next = self.index.q.val();
                    self.point.d.next = self.first_root.val();
                    self.round.d.next = 0.into();
                    if self.word.last.val() {
                        self.index.d.next = 0.into();
                        self.phase.d.next = Phase::Syndrome;
                    }
                }
            }
            Phase::Syndrome => {
                if self.closing.q.val() {
                    self.phase.d.next = Phase::KeepSyndrome;
                }
            }
            Phase::KeepSyndrome => {
                self.terms.write.next = true;
                self.locators.write.next = true;
                if self.round.q.val() == 0 {
                    // Both locators start as the polynomial 1.
                    self.locators.write_data.next = 0x0101.into();
                }
                self.point.d.next = self.next_point.val();
                self.round.d.next = self.next_round.val();
                self.degree.d.next = 0.into();
                self.divisor.d.next = 1.into();
                self.solved.d.next = false;
                self.phase.d.next = Phase::Syndrome;
                if self.next_round.val() == self.parity.val() {
                    self.round.d.next = 0.into();
                    self.phase.d.next = Phase::Convolve;
                }
            }
            Phase::Convolve => {
                if self.closing.q.val() & self.solved.q.val() {
                    self.phase.d.next = Phase::KeepEvaluator;
                } else if self.closing.q.val() {
                    self.phase.d.next = Phase::Scale;
                }
            }
            Phase::Scale => {
                self.point.d.next = self.unit.result.val();
                self.growing.d.next = false;
                if self.sum.q.val().any() & (self.degree.q.val() <= (self.round.q.val() >> 1)) {
                    self.growing.d.next = true;
                    self.divisor.d.next = self.sum.q.val();
                    self.degree.d.next = self.next_round.val() - self.degree.q.val();
                }
                self.phase.d.next = Phase::Amend;
            }
            Phase::Amend => {
                // `sum` delays the earlier locator by a term, which multiplies it by x.
                self.locators.write.next = self.primed.q.val();
                self.locators.write_address.next = self.shown.q.val();
                self.locators.write_data.next = (bit_cast::<16, 8>(self.earlier.val()) << 8)
                    | bit_cast::<16, 8>(self.unit.result.val());
                if self.primed.q.val() {
                    self.sum.d.next = self.locators.read_data.val().get_bits::<8>(8);
                }
                if self.closing.q.val() {
                    self.phase.d.next = Phase::Iterate;
                }
            }
            Phase::Iterate => {
                self.round.d.next = self.next_round.val();
                self.phase.d.next = Phase::Convolve;
                if self.next_round.val() == self.parity.val() {
                    self.round.d.next = 0.into();
                    self.solved.d.next = true;
                }
                if self.degree.q.val() > (self.parity.val() >> 1) {
                    self.phase.d.next = Phase::Fail;
                }
            }
            Phase::KeepEvaluator => {
                self.terms.write.next = true;
                self.terms.write_address.next =
                    bit_cast::<6, 5>(self.round.q.val()) | self.evaluator_base.val();
                self.round.d.next = self.next_round.val();
                self.point.d.next = 1.into();
                self.place.d.next = self.last_byte.q.val();
                self.phase.d.next = Phase::Convolve;
                if self.round.q.val() == self.degree.q.val() {
                    self.round.d.next = 0.into();
                    self.phase.d.next = Phase::Locate;
                }
            }
            Phase::Locate => {
                if self.closing.q.val() {
                    self.phase.d.next = Phase::Judge;
                }
            }
            Phase::Judge => {
                self.phase.d.next = Phase::Slope;
                if self.sum.q.val().any() {
                    self.phase.d.next = Phase::Advance;
                }
            }
            Phase::Slope => {
                if self.closing.q.val() {
                    self.phase.d.next = Phase::Evaluate;
                }
            }
            Phase::Evaluate => {
                if !self.primed.q.val() {
                    self.divisor.d.next = self.sum.q.val();
                }
                if self.closing.q.val() {
                    self.phase.d.next = Phase::Divide;
                }
            }
            Phase::Divide => {
                self.sum.d.next = self.unit.result.val();
                self.lookup.address.next =
                    bit_cast::<9, 8>(self.point.q.val()) | self.weight_base.val();
                self.bytes.read_address.next = self.place.q.val();
                self.phase.d.next = Phase::Correct;
            }
            Phase::Correct => {
                self.bytes.write.next = true;
                self.bytes.write_address.next = self.place.q.val();
                self.bytes.write_data.next = self.unit.result.val();
                self.round.d.next = self.next_round.val();
                self.phase.d.next = Phase::Advance;
            }
            Phase::Advance => {
                self.point.d.next = self.next_point.val();
                self.place.d.next = self.place.q.val() - 1;
                self.phase.d.next = Phase::Locate;
                if self.round.q.val() == self.degree.q.val() {
                    self.phase.d.next = Phase::Pass;
                } else if self.place.q.val() == 0 {
                    self.phase.d.next = Phase::Fail;
                }
            }
            Phase::Pass => {
                self.done.next = true;
                self.place.d.next = self.last_byte.q.val() - bit_cast::<8, 5>(self.parity.val());
                self.phase.d.next = Phase::Deliver;
            }
            Phase::Fail => {
                self.done.next = true;
                self.failed.next = true;
                self.phase.d.next = Phase::Load;
            }
            Phase::Deliver => {
                self.message.valid.next = self.primed.q.val();
                self.primed.d.next = true;
                self.closing.d.next = self.index.q.val() == self.place.q.val();
                if self.primed.q.val() & self.message.ready.val() {
                    self.index.d.next = self.index.q.val() + 1;
                    self.primed.d.next = false;
                    self.closing.d.next = false;
                    if self.closing.q.val() {
                        self.index.d.next = 0.into();
                        self.phase.d.next = Phase::Load;
                    }
                }
            }
            _ => self.phase.d.next = Phase::Load,
        }

        if self.reset.val() {
            self.phase.d.next = Phase::Load;
            self.index.d.next = 0.into();
            self.primed.d.next = false;
            self.closing.d.next = false;
        }
    }
}
