//! CRC-24, and the search for flips of weak bits that make it right.

use aerogate_wire::modes::CRC_POLYNOMIAL;
use rust_hdl::prelude::*;

use super::LONG_BITS;
use crate::common::{Const, Ram};

/// The ranks that may be flipped in an address-parity reply. Each pattern tried has a chance of
/// one in 2^24 for every aircraft known of passing garbage, so these get four, not 256.
const OVERLAID_RANKS: usize = 0b11;
/// An all-call reply's parity is overlaid with a code label up to 4 and a 4-bit interrogator code.
const INTERROGATOR_CODES: usize = 5 << 4;

#[derive(LogicState, Copy, Clone, Debug, PartialEq)]
enum State {
    /// Divides the bits by the polynomial as they come.
    Divide,
    /// Steps through the patterns in Gray code, so that each differs by one flip.
    Try,
    /// Flips each weak bit and back, looking for a second aircraft that the reply could be from.
    Rivals,
    Passed,
    Failed,
}

/// Checks a reply's parity, trying every pattern of flips of its weak bits at one a clock.
///
/// A squitter passes when its syndrome is zero. An all-call reply that no pattern makes zero
/// passes on the first that leaves an interrogator code. An `overlaid` reply passes when its
/// syndrome is a known address and no weak bit away from another; each question to the address
/// table holds the search. The verdict and `flips` hold until `clear`.
#[derive(LogicBlock, Default)]
pub struct Repair {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    /// Takes the next bit, `one`.
    pub shift: Signal<In, Bit>,
    pub one: Signal<In, Bit>,
    /// Begins the search, once the last bit is in. The next three are steady from then on.
    pub start: Signal<In, Bit>,
    pub overlaid: Signal<In, Bit>,
    pub all_call: Signal<In, Bit>,
    /// The ranks of [`super::weakest::Weakest`] that hold a bit.
    pub filled: Signal<In, Bits<8>>,
    pub select: Signal<Out, Bits<8>>,
    pub selected: Signal<In, Bits<7>>,
    /// Asks the address table about `syndrome`.
    pub ask: Signal<Out, Bit>,
    pub syndrome: Signal<Out, Bits<24>>,
    pub answered: Signal<In, Bit>,
    pub known: Signal<In, Bit>,
    pub passed: Signal<Out, Bit>,
    pub failed: Signal<Out, Bit>,
    /// With `passed`: the ranks to flip.
    pub flips: Signal<Out, Bits<8>>,
    /// With `passed`: it holds an interrogator code.
    pub coded: Signal<Out, Bit>,
    state: DFF<State>,
    /// The syndrome of an error in each place.
    effects: Ram<24, 7>,
    remainder: DFF<Bits<24>>,
    pattern: DFF<Bits<8>>,
    /// The next step of the Gray code, or the next rival's rank as one bit.
    counter: DFF<Bits<9>>,
    flipping_back: DFF<Bit>,
    /// The rank to flip as it is selected and fetched, or zero; and whether to test the result.
    rank_1: DFF<Bits<8>>,
    test_1: DFF<Bit>,
    rank_2: DFF<Bits<8>>,
    test_2: DFF<Bit>,
    test_3: DFF<Bit>,
    has_code: DFF<Bit>,
    chosen: DFF<Bits<8>>,
    polynomial: Const<24, { CRC_POLYNOMIAL as usize }>,
    overlaid_ranks: Const<8, OVERLAID_RANKS>,
    interrogator_codes: Const<7, INTERROGATOR_CODES>,
    allowed: Signal<Local, Bits<9>>,
    lowest: Signal<Local, Bits<9>>,
    advance: Signal<Local, Bit>,
    more: Signal<Local, Bit>,
}

impl Repair {
    pub fn new() -> Self {
        let times_x = |&effect: &u64| {
            Some((effect << 1 & 0xff_ffff) ^ ((effect >> 23) * u64::from(CRC_POLYNOMIAL)))
        };
        let effects = std::iter::successors(Some(1), times_x).take(LONG_BITS);
        Repair { effects: Ram::with_contents(effects).in_logic(), ..Default::default() }
    }
}

impl Logic for Repair {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, remainder, pattern, counter, flipping_back, rank_1, test_1);
        dff_setup!(self, clock, rank_2, test_2, test_3, has_code, chosen);
        clock!(self, clock, effects);
        self.select.next = self.rank_1.q.val();
        self.syndrome.next = self.remainder.q.val();
        self.passed.next = self.state.q.val() == State::Passed;
        self.failed.next = self.state.q.val() == State::Failed;
        self.flips.next = self.chosen.q.val();
        self.coded.next = self.has_code.q.val();
        self.ask.next = self.test_3.q.val() & self.overlaid.val();
        self.advance.next = ((self.state.q.val() == State::Try)
            | (self.state.q.val() == State::Rivals))
            & (!self.ask.val() | self.answered.val());
        self.effects.write.next = false;
        self.effects.write_address.next = 0.into();
        self.effects.write_data.next = 0.into();
        self.effects.read.next = self.advance.val();
        self.effects.read_address.next = self.selected.val();
        self.allowed.next = bit_cast::<9, 8>(self.filled.val());
        self.lowest.next = 0.into();
        self.more.next = false;

        if self.shift.val() {
            self.remainder.d.next =
                (self.remainder.q.val() << 1) | bit_cast::<24, 1>(self.one.val().into());
            if self.remainder.q.val().get_bit(23) {
                self.remainder.d.next = ((self.remainder.q.val() << 1)
                    | bit_cast::<24, 1>(self.one.val().into()))
                    ^ self.polynomial.val();
            }
        }
        if self.start.val() {
            self.state.d.next = State::Try;
            self.test_3.d.next = true;
        }
        if self.advance.val() {
            if self.overlaid.val() & (self.state.q.val() == State::Try) {
                self.allowed.next = bit_cast::<9, 8>(self.filled.val() & self.overlaid_ranks.val());
            }
            self.more.next = !(self.counter.q.val() & !self.allowed.val()).any();
            self.lowest.next = self.counter.q.val() & !(self.counter.q.val() - 1);
            self.rank_1.d.next = 0.into();
            self.test_1.d.next = false;
            if self.more.val() {
                self.rank_1.d.next = self.lowest.val().get_bits::<8>(0);
                self.test_1.d.next = !self.flipping_back.q.val();
                if self.state.q.val() == State::Try {
                    self.counter.d.next = self.counter.q.val() + 1;
                } else {
                    self.flipping_back.d.next = !self.flipping_back.q.val();
                    if self.flipping_back.q.val() {
                        self.counter.d.next = self.counter.q.val() << 1;
                    }
                }
            }
            self.rank_2.d.next = self.rank_1.q.val();
            self.test_2.d.next = self.test_1.q.val();
            self.test_3.d.next = self.test_2.q.val();
            if self.rank_2.q.val().any() {
                self.remainder.d.next = self.remainder.q.val() ^ self.effects.read_data.val();
                self.pattern.d.next = self.pattern.q.val() ^ self.rank_2.q.val();
            }

            if !self.test_3.q.val() {
                if !self.more.val() & !self.test_1.q.val() & !self.test_2.q.val() {
                    self.state.d.next = State::Failed;
                    if self.has_code.q.val() | (self.state.q.val() == State::Rivals) {
                        self.state.d.next = State::Passed;
                    }
                }
            } else if !self.overlaid.val() {
                if self.remainder.q.val() == 0 {
                    self.chosen.d.next = self.pattern.q.val();
                    self.has_code.d.next = false;
                    self.state.d.next = State::Passed;
                } else if self.all_call.val()
                    & !self.has_code.q.val()
                    & (self.remainder.q.val().get_bits::<17>(7) == 0)
                    & (self.remainder.q.val().get_bits::<7>(0) < self.interrogator_codes.val())
                {
                    self.chosen.d.next = self.pattern.q.val();
                    self.has_code.d.next = true;
                }
            } else if self.known.val() {
                // Stay on this pattern, and empty the pipeline.
                self.remainder.d.next = self.remainder.q.val();
                self.chosen.d.next = self.pattern.q.val();
                self.counter.d.next = 1.into();
                self.rank_1.d.next = 0.into();
                self.rank_2.d.next = 0.into();
                self.test_1.d.next = false;
                self.test_2.d.next = false;
                self.test_3.d.next = false;
                self.state.d.next = State::Rivals;
                if self.state.q.val() == State::Rivals {
                    self.state.d.next = State::Failed;
                }
            }
        }
        if self.clear.val() {
            self.state.d.next = State::Divide;
            self.remainder.d.next = 0.into();
            self.pattern.d.next = 0.into();
            self.chosen.d.next = 0.into();
            self.counter.d.next = 1.into();
            self.flipping_back.d.next = false;
            self.rank_1.d.next = 0.into();
            self.rank_2.d.next = 0.into();
            self.test_1.d.next = false;
            self.test_2.d.next = false;
            self.test_3.d.next = false;
            self.has_code.d.next = false;
        }
    }
}
