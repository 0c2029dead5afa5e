//! Which candidate the decoder works on, and when.

use rust_hdl::prelude::*;

use super::{BIT, BRACKET, LONG_BITS, PREAMBLE, RING_BITS, SHORT_BITS, search::CandidateSink};
use crate::common::{Const, Fifo};

/// Samples after its start by which all that the decoder reads of a candidate is in the ring.
const COMPLETE: usize = PREAMBLE + (LONG_BITS + 1) * BIT;
/// The age at which a source that can wait is asked to, and that at which the ring has moved on.
const BEHIND: usize = COMPLETE + 600;
const STALE: usize = 1 << RING_BITS;
/// Candidates this close after a decoded reply are that reply again.
const SAME_REPLY: usize = 8;
/// A reply's shadow ends this long before the reply, for one that follows at once.
const SHADOW_MARGIN: usize = 2 * BIT;

#[derive(LogicState, Copy, Clone, Debug, PartialEq)]
enum State {
    /// Takes the next candidate.
    Take,
    /// Two clocks to compare it with the last reply and the present.
    Measure,
    Screen,
    /// Waits for its samples.
    Wait,
    /// The decoder has it.
    Decode,
}

/// Queues up to 256 candidates and offers each once the ring holds all of it.
///
/// A candidate inside the last decoded reply is skipped unless it is half as strong again. One
/// that finds the queue full, or whose samples leave the ring, is dropped with a pulse on
/// `dropped`. That leaves the decoder 288 µs of backlog.
#[derive(LogicBlock, Default)]
pub struct Schedule {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// The index of the next magnitude.
    pub index: Signal<In, Bits<16>>,
    pub candidates: CandidateSink,
    /// A candidate is on offer, until `done`. It falls early if the ring has moved on.
    pub offered: Signal<Out, Bit>,
    pub bracket: Signal<Out, Bit>,
    pub start: Signal<Out, Bits<16>>,
    pub level: Signal<Out, Bits<12>>,
    /// The decoder has stopped reading the ring, so the offer stands however late it is.
    pub reporting: Signal<In, Bit>,
    pub done: Signal<In, Bit>,
    /// With `reporting`: it is a long reply.
    pub long: Signal<In, Bit>,
    pub behind: Signal<Out, Bit>,
    /// Nothing can be offered without further samples.
    pub idle: Signal<Out, Bit>,
    pub dropped: Signal<Out, Bit>,
    queue: Fifo<29, 8>,
    state: DFF<State>,
    job: DFF<Bits<29>>,
    age: DFF<Bits<16>>,
    late: DFF<Bit>,
    lost: DFF<Bit>,
    /// The last reply, while it is recent.
    shadow: DFF<Bit>,
    shadow_is_bracket: DFF<Bit>,
    shadow_start: DFF<Bits<16>>,
    shadow_length: DFF<Bits<11>>,
    shadow_level: DFF<Bits<13>>,
    distance: DFF<Bits<16>>,
    weaker: DFF<Bit>,
    shadow_age: Signal<Local, Bits<16>>,
    complete: Const<16, COMPLETE>,
    behind_age: Const<16, BEHIND>,
    stale: Const<16, STALE>,
    same_reply: Const<16, SAME_REPLY>,
    short_shadow: Const<11, { PREAMBLE + SHORT_BITS * BIT - SHADOW_MARGIN }>,
    long_shadow: Const<11, { PREAMBLE + LONG_BITS * BIT - SHADOW_MARGIN }>,
    bracket_shadow: Const<11, { BRACKET + SAME_REPLY }>,
}

impl Logic for Schedule {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, job, age, late, lost, shadow, shadow_is_bracket);
        dff_setup!(self, clock, shadow_start, shadow_length, shadow_level, distance, weaker);
        clock!(self, clock, queue);
        self.queue.reset.next = self.reset.val();
        self.queue.write.next = self.candidates.valid.val();
        self.queue.data.next = bit_cast::<29, 16>(self.candidates.start.val())
            | (bit_cast::<29, 12>(self.candidates.level.val()) << 16)
            | (bit_cast::<29, 1>(self.candidates.bracket.val().into()) << 28);
        self.queue.take.next = false;
        self.start.next = self.job.q.val().get_bits::<16>(0);
        self.level.next = self.job.q.val().get_bits::<12>(16);
        self.bracket.next = self.job.q.val().get_bit(28);
        self.offered.next = self.state.q.val() == State::Decode;
        self.behind.next = self.late.q.val();
        self.dropped.next = self.lost.q.val();
        self.lost.d.next = self.candidates.valid.val() & self.queue.full.val();
        if self.state.q.val() != State::Take {
            self.age.d.next = self.index.val() - self.start.val();
        }
        self.idle.next = false;
        self.shadow_age.next = self.index.val() - self.shadow_start.q.val();
        if self.shadow.q.val() & self.shadow_age.val().get_bit(15) {
            self.shadow.d.next = false;
        }

        match self.state.q.val() {
            State::Take => {
                self.queue.take.next = true;
                if self.queue.valid.val() {
                    self.job.d.next = self.queue.front.val();
                    self.state.d.next = State::Measure;
                } else {
                    self.idle.next = self.queue.empty.val();
                    self.late.d.next = false;
                }
            }
            State::Measure => {
                self.distance.d.next = self.start.val() - self.shadow_start.q.val();
                self.weaker.d.next =
                    bit_cast::<13, 12>(self.level.val()) < self.shadow_level.q.val();
                self.state.d.next = State::Screen;
            }
            State::Screen => {
                self.state.d.next = State::Wait;
                // A Mode A/C reply has no parity, so it may not hide a Mode S one.
                if self.shadow.q.val()
                    & (self.bracket.val() | !self.shadow_is_bracket.q.val())
                    & ((self.distance.q.val() < self.same_reply.val())
                        | (self.weaker.q.val()
                            & (self.distance.q.val()
                                < bit_cast::<16, 11>(self.shadow_length.q.val()))))
                {
                    self.state.d.next = State::Take;
                }
            }
            State::Wait => {
                self.late.d.next = self.age.q.val() >= self.behind_age.val();
                if self.age.q.val() >= self.complete.val() {
                    self.state.d.next = State::Decode;
                } else {
                    self.idle.next = true;
                }
            }
            State::Decode => {
                self.late.d.next = self.age.q.val() >= self.behind_age.val();
                if self.reporting.val() {
                    self.shadow.d.next = true;
                    self.shadow_is_bracket.d.next = self.bracket.val();
                    self.shadow_start.d.next = self.start.val();
                    self.shadow_level.d.next = bit_cast::<13, 12>(self.level.val())
                        + bit_cast::<13, 12>(self.level.val() >> 1);
                    if self.bracket.val() {
                        self.shadow_length.d.next = self.bracket_shadow.val();
                    } else if self.long.val() {
                        self.shadow_length.d.next = self.long_shadow.val();
                    } else {
                        self.shadow_length.d.next = self.short_shadow.val();
                    }
                }
                if self.done.val() {
                    self.state.d.next = State::Take;
                } else if !self.reporting.val() & (self.age.q.val() >= self.stale.val()) {
                    self.lost.d.next = true;
                    self.state.d.next = State::Take;
                }
            }
            _ => {
                self.state.d.next = State::Take;
            }
        }
        if self.reset.val() {
            self.state.d.next = State::Take;
            self.shadow.d.next = false;
        }
    }
}
