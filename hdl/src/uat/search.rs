//! Picks the sync word to try next.

use aerogate_wire::uat::SYNC_BITS;
use rust_hdl::prelude::*;

use super::sighting::{Sighting, Watch};
use super::{correlator, front_end};
use crate::common::Const;

/// The least score worth trying.
const THRESHOLD: usize = 25;
/// A score that noise does not reach, and a payload seldom.
const FIRM: usize = 30;
/// A score that only the sync word itself reaches, or a strong copy with under four wrong bits.
const SURE: usize = 44;

/// Samples from a sync word's score to the end of the longest ADS-B burst, and of an uplink.
const ADSB_SPAN: usize = 48 * 8 * 4 - front_end::LATENCY;
const GROUND_SPAN: usize = 552 * 8 * 4 - front_end::LATENCY;

/// Holds one candidate until it is taken. The search never stops.
///
/// A score over the threshold becomes the candidate if there is none, or if it is higher. The
/// candidate is ripe, and the peak found, once it has stood for two bits. A sure score replaces
/// any ripe candidate. For 128 samples after a reset, scores are stale and are ignored.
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
    /// As it will be after this clock.
    pub candidate: Signal<Out, Sighting>,
    /// Its strength now.
    pub candidate_strength: Signal<Out, Bits<8>>,
    /// Its score is at least [`FIRM`].
    pub firm: Signal<Out, Bit>,
    /// The number of the phase half a bit before its sync word.
    pub origin: Signal<Out, Bits<13>>,
    /// A burst is probably on the air. This depends on the samples alone, not on their pace.
    pub occupied: Signal<Out, Bit>,
    /// High for a clock when a sure, ripe candidate is replaced.
    pub dropped: Signal<Out, Bit>,
    warm: DFF<Bit>,
    held: DFF<Bit>,
    ripened: DFF<Bit>,
    best: Watch,
    start: DFF<Bits<13>>,
    lost: DFF<Bit>,
    /// Samples until `occupied` falls.
    span: DFF<Bits<15>>,
    spanning: DFF<Bit>,
    age: Signal<Local, Bits<8>>,
    sure: Signal<Local, Bit>,
    adsb_span: Const<15, ADSB_SPAN>,
    ground_span: Const<15, GROUND_SPAN>,
    threshold: Const<6, THRESHOLD>,
    firm_score: Const<6, FIRM>,
    sure_score: Const<6, SURE>,
    lag: Const<13, { correlator::LATENCY + 4 * SYNC_BITS + 2 }>,
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, warm, held, ripened, start, lost, span, spanning);
        clock!(self, clock, best);
        self.best.advance.next = self.advance.val();
        self.best.strength.next = self.strength.val();
        self.best.load.next = self.reset.val();
        self.age.next = self.best.sighting.val().age;
        self.sure.next = self.score.val() >= self.sure_score.val();
        self.best.fresh.next.age = 0.into();
        self.best.fresh.next.strength = self.strength.val();
        self.best.fresh.next.faded = false;
        self.best.fresh.next.score = self.score.val();
        self.best.fresh.next.sure = self.sure.val();
        self.best.fresh.next.ground = self.ground.val();
        self.lost.d.next = false;
        if self.advance.val() {
            if self.age.val().get_bit(7) {
                self.warm.d.next = true;
            }
            if self.held.q.val() & self.age.val().get_bit(3) {
                self.ripened.d.next = true;
            }
            self.spanning.d.next = self.span.q.val().any();
            if self.span.q.val().any() {
                self.span.d.next = self.span.q.val() - 1;
            }
        }
        if self.take.val() {
            self.held.d.next = false;
            self.ripened.d.next = false;
        }
        if self.advance.val() & self.warm.q.val() & (self.score.val() >= self.threshold.val()) {
            if self.sure.val()
                | (!self.spanning.q.val() & (self.score.val() >= self.firm_score.val()))
            {
                if self.ground.val() {
                    self.span.d.next = self.ground_span.val();
                } else if !self.span.q.val().get_bits::<4>(11).any() {
                    self.span.d.next = self.adsb_span.val();
                }
            }
            if !self.held.q.val()
                | (self.score.val() > self.best.sighting.val().score)
                | (self.ripened.q.val() & self.sure.val())
            {
                self.held.d.next = true;
                self.ripened.d.next = false;
                self.best.load.next = true;
                self.start.d.next = self.now.val() - self.lag.val();
                self.lost.d.next =
                    self.ripened.q.val() & self.best.sighting.val().sure & !self.take.val();
            }
        }
        if self.reset.val() {
            self.warm.d.next = false;
            self.held.d.next = false;
            self.ripened.d.next = false;

            self.lost.d.next = false;
            self.span.d.next = 0.into();
        }
        self.occupied.next = self.spanning.q.val();
        self.ripe.next = self.ripened.q.val();
        self.candidate.next = self.best.upcoming.val();
        self.candidate_strength.next = self.best.sighting.val().strength;
        self.firm.next = self.best.sighting.val().score >= self.firm_score.val();
        self.origin.next = self.start.q.val();
        self.dropped.next = self.lost.q.val();
    }
}
