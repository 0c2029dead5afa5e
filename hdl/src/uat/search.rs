//! Picks the sync word to try next.

use aerogate_wire::uat::SYNC_BITS;
use rust_hdl::prelude::*;

use super::correlator;
use crate::common::Const;

/// The least score worth trying. Noise reaches it some tens of times a second.
const THRESHOLD: usize = 25;
/// A score that a payload seldom reaches.
const FIRM: usize = 30;
/// A score that only the sync word itself reaches, or a strong copy with under four wrong bits.
const SURE: usize = 44;

/// What is known of a burst from its sync word.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Sighting {
    /// The correlator's score.
    pub score: Bits<6>,
    /// The score is at least [`SURE`].
    pub sure: Bit,
    /// It was the ground bursts' word.
    pub ground: Bit,
    /// The strength 32 bits later, when the average has settled.
    pub strength: Bits<8>,
}

/// Holds one candidate until it is taken. The search never stops.
///
/// A score over the threshold becomes the candidate if there is none, or if it is higher. The
/// candidate is ripe once it has stood for 32 bits, which outlasts the sync word's side lobes
/// and ends before a second word can. A sure score replaces any ripe candidate.
#[derive(LogicBlock, Default)]
pub(super) struct Search {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// There is a new score.
    pub advance: Signal<In, Bit>,
    /// The number of the phase that enters the correlator.
    pub now: Signal<In, Bits<13>>,
    pub score: Signal<In, Bits<6>>,
    pub ground: Signal<In, Bit>,
    pub strength: Signal<In, Bits<8>>,
    /// Frees the place of a ripe candidate.
    pub take: Signal<In, Bit>,
    /// There is a candidate to take.
    pub ripe: Signal<Out, Bit>,
    pub candidate: Signal<Out, Sighting>,
    /// Its score is at least [`FIRM`].
    pub firm: Signal<Out, Bit>,
    /// The number of the phase half a bit before its sync word.
    pub origin: Signal<Out, Bits<13>>,
    /// High for a clock when a sure, ripe candidate is replaced.
    pub dropped: Signal<Out, Bit>,
    held: DFF<Bit>,
    /// Samples for which the candidate has stood, up to 128.
    age: DFF<Bits<8>>,
    best: DFF<Sighting>,
    start: DFF<Bits<13>>,
    lost: DFF<Bit>,
    threshold: Const<6, THRESHOLD>,
    firm_score: Const<6, FIRM>,
    sure_score: Const<6, SURE>,
    lag: Const<13, { correlator::LATENCY + 4 * SYNC_BITS + 2 }>,
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, age, best, start, lost);
        self.lost.d.next = false;
        if self.take.val() {
            self.held.d.next = false;
        }
        if self.advance.val() {
            if !self.age.q.val().get_bit(7) {
                self.age.d.next = self.age.q.val() + 1;
                self.best.d.next.strength = self.strength.val();
            }
            if self.score.val() >= self.threshold.val() {
                if !self.held.q.val()
                    | (self.score.val() > self.best.q.val().score)
                    | (self.age.q.val().get_bit(7) & (self.score.val() >= self.sure_score.val()))
                {
                    self.held.d.next = true;
                    self.age.d.next = 0.into();
                    self.best.d.next.score = self.score.val();
                    self.best.d.next.sure = self.score.val() >= self.sure_score.val();
                    self.best.d.next.ground = self.ground.val();
                    self.start.d.next = self.now.val() - self.lag.val();
                    self.lost.d.next = self.held.q.val()
                        & self.age.q.val().get_bit(7)
                        & self.best.q.val().sure
                        & !self.take.val();
                }
            }
        }
        if self.reset.val() {
            self.held.d.next = false;
            self.lost.d.next = false;
        }
        self.ripe.next = self.held.q.val() & self.age.q.val().get_bit(7);
        self.candidate.next = self.best.q.val();
        self.firm.next = self.best.q.val().score >= self.firm_score.val();
        self.origin.next = self.start.q.val();
        self.dropped.next = self.lost.q.val();
    }
}
