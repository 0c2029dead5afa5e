//! Follows one burst at a time, from its sync word to its last byte.

use aerogate_wire::uat::{SYNC_BITS, SYNC_WORD};
use rust_hdl::prelude::*;

use super::gauge::{Gauge, STAMP_FETCH};
use super::sampler::Sampler;
use super::search::Search;
use super::sighting::{Sighting, Watch};
use crate::common::Const;
use crate::dsp::{Gear, SequenceDetector};

/// The first guess at the tones is for h = 0.645, amid the indices that transmitters use.
/// Pulse shaping and the channel filter move a sixteenth of a turn into each neighbour.
type Detector = SequenceDetector<5280, 16>;

// Fetches are counted from the bit before the sync word, which only gives a starting phase.
// A fetch starts the detector on its own bit, and sees the results for the bit before.
const LAST_SYNC_FETCH: usize = SYNC_BITS;
const VERDICT_FETCH: usize = LAST_SYNC_FETCH + 1;
const FIRST_BYTE_FETCH: usize = VERDICT_FETCH + Detector::DEPTH + 8;
/// The count goes round and round the eight values from here, one for each bit of a byte.
const LOOP_FETCH: usize = 56;

/// A sync word is false if its misfit reaches this. One at 3 dB has about 80, noise about 300.
const MISFIT_LIMIT: usize = 192;
/// A burst is stronger than another if it leads by more than 2.3 dB.
const STRONGER: usize = 6;
/// A sync word is clearer than another if its score leads by more than this.
const CLEARER: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    /// There is no burst.
    Idle,
    /// Goes through the sync word to find the carrier and the timing.
    Acquire,
    /// Goes through it again, to see whether it fits coherently.
    Verify,
    /// Detects bytes.
    Payload,
}

/// Turns phases into the bytes of bursts, for [`crate::fec::BurstDecoder`].
///
/// A sync word inside an ADS-B burst may be a stronger burst, or only payload. Both are tried:
/// the candidate waits, and is read out of the ring when the first burst is done. A ground burst
/// outlasts the ring, so there a candidate is judged at once. It takes over if it is firm and
/// is stronger, is clearer or follows a loss of carrier; otherwise it counts as payload. After
/// seven sure ones the ground burst is itself taken for false, and any firm candidate takes over.
#[derive(LogicBlock, Default)]
pub(super) struct Demodulator {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// The front end and the correlator move on this clock.
    pub advance: Signal<In, Bit>,
    /// One more than the number of the sample that enters the front end.
    pub now: Signal<In, Bits<32>>,
    pub phase: Signal<In, Bits<6>>,
    pub weight: Signal<In, Bits<2>>,
    pub strength: Signal<In, Bits<8>>,
    pub score: Signal<In, Bits<6>>,
    pub score_is_ground: Signal<In, Bit>,
    /// The burst has more bytes.
    pub wanted: Signal<In, Bit>,
    /// High for a clock when a sync word has been verified.
    pub start: Signal<Out, Bit>,
    /// High for a clock when a burst that may still be under way is given up.
    pub stop: Signal<Out, Bit>,
    pub data: Signal<Out, Bits<8>>,
    /// High for a clock with each byte. From the third, the ports below are right and hold
    /// until the next.
    pub valid: Signal<Out, Bit>,
    pub burst: Signal<Out, Sighting>,
    /// This and the next three are the [`Gauge`]'s.
    pub samples: Signal<Out, Bits<32>>,
    pub fraction: Signal<Out, Bits<8>>,
    pub level: Signal<Out, Bits<16>>,
    pub offset: Signal<Out, Bits<16>>,
    /// A burst is probably on the air.
    pub occupied: Signal<Out, Bit>,
    /// There is no backlog of bits.
    pub hungry: Signal<Out, Bit>,
    /// No byte will come without further samples.
    pub idle: Signal<Out, Bit>,
    /// High for a clock when a sure sync word is lost because another was already waiting.
    pub dropped: Signal<Out, Bit>,

    search: Search,
    sampler: Sampler,
    detector: Detector,
    gauge: Gauge,
    stage: DFF<Stage>,
    watch: Watch,
    fetches: DFF<Bits<6>>,
    known: DFF<Bits<3>>,
    pattern: DFF<Bits<3>>,
    first: DFF<Bit>,
    /// The candidate is stronger or clearer than the burst.
    outshone: DFF<Bit>,

    /// Sure candidates inside ground bursts since a burst last ran to its end, up to seven.
    intruders: DFF<Bits<3>>,
    /// The candidate was ripe a clock ago, so `outshone` is about it.
    judged: DFF<Bit>,
    loaded: DFF<Bit>,
    verified: DFF<Bit>,
    shifter: DFF<Bits<8>>,
    full: DFF<Bit>,

    load: Signal<Local, Bit>,
    /// The detector's outputs are about this pass through this burst.
    informed: Signal<Local, Bit>,
    own_strength: Signal<Local, Bits<8>>,
    /// The sync word with its first bit lowest.
    sync_word: Const<64, { (SYNC_WORD.reverse_bits() >> (64 - SYNC_BITS)) as usize }>,
    last_sync_fetch: Const<6, LAST_SYNC_FETCH>,
    verdict_fetch: Const<6, VERDICT_FETCH>,
    first_byte_fetch: Const<6, FIRST_BYTE_FETCH>,
    next_byte_fetch: Const<6, { FIRST_BYTE_FETCH + 8 }>,
    stamp_fetch: Const<6, STAMP_FETCH>,
    loop_fetch: Const<6, LOOP_FETCH>,
    misfit_limit: Const<8, MISFIT_LIMIT>,
    stronger: Const<8, STRONGER>,
    clearer: Const<6, CLEARER>,
}

const _: () = assert!(FIRST_BYTE_FETCH < LOOP_FETCH && FIRST_BYTE_FETCH + 8 >= LOOP_FETCH);
const _: () = assert!(STAMP_FETCH < LOOP_FETCH);

impl Logic for Demodulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, fetches, known, pattern, first);
        dff_setup!(self, clock, outshone, judged, loaded, verified, shifter, full, intruders);
        clock!(self, clock, search, watch, sampler, detector, gauge);
        self.own_strength.next = self.watch.sighting.val().strength;
        self.informed.next = self.fetches.q.val().get_bits::<5>(1).any();
        self.gauge.mark.next = false;
        self.verified.d.next = false;
        self.full.d.next = false;
        self.detector.start.next = false;
        self.sampler.rewind.next = false;

        if self.sampler.fetched.val() & (self.stage.q.val() != Stage::Idle) {
            self.fetches.d.next = self.fetches.q.val() + 1;
            if self.fetches.q.val().all() {
                self.fetches.d.next = self.loop_fetch.val();
            }
            self.detector.start.next = self.fetches.q.val().any();
            self.first.d.next = !self.informed.val();
            self.known.d.next = self.known.q.val() << 1;
            self.pattern.d.next = self.pattern.q.val() << 1;
            if !self.fetches.q.val().any() {
                // The power ramp carries zeros.
                self.known.d.next = 6.into();
                self.pattern.d.next = 0.into();
            }
            if self.fetches.q.val() < self.last_sync_fetch.val() {
                self.known.d.next = 7.into();
                if self.sync_word.val().get_bit(self.fetches.q.val().index())
                    ^ self.watch.sighting.val().ground
                {
                    self.pattern.d.next = self.pattern.d.val() | 1;
                }
            }
            self.shifter.d.next = self.shifter.q.val() << 1;
            if self.detector.decision.val() {
                self.shifter.d.next = (self.shifter.q.val() << 1) | 1;
            }

            match self.stage.q.val() {
                Stage::Acquire => {
                    if self.fetches.q.val() == self.last_sync_fetch.val() {
                        self.sampler.rewind.next = true;
                        self.fetches.d.next = 0.into();
                        self.stage.d.next = Stage::Verify;
                    }
                }
                Stage::Verify => {
                    if self.informed.val() & (self.detector.misfit.val() >= self.misfit_limit.val())
                    {
                        self.stage.d.next = Stage::Idle;
                    } else if self.fetches.q.val() == self.verdict_fetch.val() {
                        self.verified.d.next = true;
                        self.stage.d.next = Stage::Payload;
                    }
                }
                _ => {
                    if !self.wanted.val() {
                        self.intruders.d.next = 0.into();
                        self.stage.d.next = Stage::Idle;
                    }
                }
            }

            self.gauge.mark.next = self.fetches.q.val() == self.stamp_fetch.val();
            self.full.d.next = (self.fetches.q.val() == self.first_byte_fetch.val())
                | (self.fetches.q.val() == self.next_byte_fetch.val());
        }

        self.load.next = false;
        self.search.take.next = false;
        self.judged.d.next = false;
        if self.search.ripe.val() {
            self.judged.d.next = true;
            self.outshone.d.next = (self.search.candidate_strength.val()
                > (self.own_strength.val() + self.stronger.val()))
                | (self.search.candidate.val().score
                    > (self.watch.sighting.val().score + self.clearer.val()));
            if self.stage.q.val() == Stage::Idle {
                self.search.take.next = true;
                self.load.next = true;
            }
            if (self.stage.q.val() == Stage::Payload)
                & self.watch.sighting.val().ground
                & self.judged.q.val()
            {
                self.search.take.next = true;
                self.load.next = self.search.firm.val()
                    & (self.outshone.q.val()
                        | self.watch.sighting.val().faded
                        | self.intruders.q.val().all());
                if self.search.candidate.val().sure & !self.intruders.q.val().all() {
                    self.intruders.d.next = self.intruders.q.val() + 1;
                }
            }
        }

        self.loaded.d.next = self.load.val();
        if self.load.val() {
            self.stage.d.next = Stage::Acquire;
            self.fetches.d.next = 0.into();
        }

        if self.reset.val() {
            self.stage.d.next = Stage::Idle;
            self.verified.d.next = false;
            self.intruders.d.next = 0.into();
        }

        self.search.reset.next = self.reset.val();
        self.search.advance.next = self.advance.val();
        self.search.now.next = self.now.val().get_bits::<13>(0);
        self.search.score.next = self.score.val();
        self.search.ground.next = self.score_is_ground.val();
        self.search.strength.next = self.strength.val();

        self.watch.advance.next = self.advance.val();
        self.watch.strength.next = self.strength.val();
        self.watch.load.next = self.load.val();
        self.watch.fresh.next = self.search.candidate.val();

        self.sampler.advance.next = self.advance.val();
        self.sampler.now.next = self.now.val().get_bits::<11>(0);
        self.sampler.phase.next = self.phase.val();
        self.sampler.weight_in.next = self.weight.val();
        self.sampler.load.next = self.load.val();
        self.sampler.origin.next = self.search.origin.val();
        self.sampler.run.next = self.stage.q.val() != Stage::Idle;
        self.sampler.transition.next =
            self.informed.val() & (self.detector.previous.val() ^ self.detector.present.val());
        self.sampler.rising.next = self.detector.present.val();
        self.sampler.hurry.next = self.stage.q.val() == Stage::Acquire;
        self.detector.reset.next = self.loaded.q.val();
        self.detector.step.next = self.sampler.step.val();
        self.detector.weight.next = self.sampler.weight.val();
        self.detector.first.next = self.first.q.val();
        self.detector.known.next = self.known.q.val();
        self.detector.pattern.next = self.pattern.q.val();
        match self.stage.q.val() {
            Stage::Acquire => self.detector.gear.next = Gear::Acquire,
            Stage::Verify => self.detector.gear.next = Gear::Train,
            _ => self.detector.gear.next = Gear::Track,
        }

        self.gauge.position.next = self.sampler.position.val();
        self.gauge.refresh.next = self.full.q.val();
        self.gauge.now.next = self.now.val();
        self.gauge.strength.next = self.own_strength.val();
        self.gauge.low_tone.next = self.detector.low_tone.val();
        self.gauge.high_tone.next = self.detector.high_tone.val();

        self.start.next = self.verified.q.val();
        self.stop.next = self.loaded.q.val();
        self.data.next = self.shifter.q.val();
        self.valid.next = self.full.q.val() & !self.loaded.q.val();
        self.burst.next = self.watch.sighting.val();
        self.samples.next = self.gauge.samples.val();
        self.fraction.next = self.gauge.fraction.val();
        self.level.next = self.gauge.level.val();
        self.offset.next = self.gauge.offset.val();
        self.occupied.next = self.search.occupied.val();
        self.hungry.next = (self.stage.q.val() == Stage::Idle) | self.sampler.hungry.val();
        self.idle.next = self.sampler.idle.val() & !self.load.val();
        self.dropped.next = self.search.dropped.val();
    }
}
