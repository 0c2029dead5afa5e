//! The part of the receiver that runs on every sample.

use rust_hdl::prelude::*;

use super::{bracket::Bracket, envelope::Envelope, noise_floor::NoiseFloor, preamble::Preamble};
use crate::common::Const;

/// Samples after reset by which the envelope and every delay line hold real values.
const PREAMBLE_WARM: usize = Envelope::LATENCY + Preamble::LATENCY;
const BRACKET_WARM: usize = Envelope::LATENCY + Bracket::LATENCY;

/// Where a reply may start, as the search hands it to the decoder.
#[derive(LogicInterface, Default)]
#[join = "CandidateSink"]
pub struct CandidateSource {
    /// High for a clock.
    pub valid: Signal<Out, Bit>,
    /// It is a Mode A/C bracket, not a preamble.
    pub bracket: Signal<Out, Bit>,
    /// The index of the magnitude at which its first pulse peaks.
    pub start: Signal<Out, Bits<16>>,
    /// The magnitude of a pulse.
    pub level: Signal<Out, Bits<12>>,
}

/// The receiving end of a [`CandidateSource`].
#[derive(LogicInterface, Default)]
#[join = "CandidateSource"]
pub struct CandidateSink {
    pub valid: Signal<In, Bit>,
    pub bracket: Signal<In, Bit>,
    pub start: Signal<In, Bits<16>>,
    pub level: Signal<In, Bits<12>>,
}

/// Turns samples, at up to one a clock, into magnitudes and candidates. It never pauses.
///
/// Each sample's `index` also names the magnitude that is on `magnitude` at that step. A bracket
/// found on the same step as a preamble follows it on the next.
#[derive(LogicBlock, Default)]
pub struct Search {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub index: Signal<In, Bits<16>>,
    pub i: Signal<In, Bits<12>>,
    pub q: Signal<In, Bits<12>>,
    /// Look for brackets too.
    pub mode_ac: Signal<In, Bit>,
    pub magnitude: Signal<Out, Bits<12>>,
    pub candidates: CandidateSource,
    envelope: Envelope,
    noise: NoiseFloor,
    preamble: Preamble,
    bracket: Bracket,
    /// Samples since reset, and since `mode_ac` rose, up to what each detector needs.
    preamble_fill: DFF<Bits<8>>,
    bracket_fill: DFF<Bits<8>>,
    bracket_waits: DFF<Bit>,
    valid: DFF<Bit>,
    is_bracket: DFF<Bit>,
    start: DFF<Bits<16>>,
    level: DFF<Bits<12>>,
    preamble_warm: Const<8, PREAMBLE_WARM>,
    bracket_warm: Const<8, BRACKET_WARM>,
    preamble_latency: Const<16, { Preamble::LATENCY }>,
    bracket_latency: Const<16, { Bracket::LATENCY }>,
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            preamble_fill,
            bracket_fill,
            bracket_waits,
            valid,
            is_bracket,
            start,
            level
        );
        clock!(self, clock, envelope, noise, preamble, bracket);
        self.envelope.reset.next = self.reset.val();
        self.envelope.step.next = self.step.val();
        self.envelope.i.next = self.i.val();
        self.envelope.q.next = self.q.val();
        self.magnitude.next = self.envelope.magnitude.val();
        self.noise.reset.next = self.reset.val();
        self.noise.step.next = self.step.val();
        self.noise.settling.next = self.envelope.settling.val();
        self.noise.magnitude.next = self.envelope.magnitude.val();
        self.preamble.step.next = self.step.val();
        self.preamble.index.next = self.index.val().get_bits::<8>(0);
        self.preamble.magnitude.next = self.envelope.magnitude.val();
        self.preamble.floor.next = self.noise.floor.val();
        self.bracket.step.next = self.step.val() & self.mode_ac.val();
        self.bracket.index.next = self.index.val().get_bits::<8>(0);
        self.bracket.magnitude.next = self.envelope.magnitude.val();
        self.bracket.floor.next = self.noise.floor.val();

        self.candidates.valid.next = self.valid.q.val();
        self.candidates.bracket.next = self.is_bracket.q.val();
        self.candidates.start.next = self.start.q.val();
        self.candidates.level.next = self.level.q.val();
        self.valid.d.next = false;
        if self.step.val() {
            self.bracket_waits.d.next = self.bracket.found.val() & self.preamble.found.val();
            if self.bracket_fill.q.val() != self.bracket_warm.val() {
                self.bracket_fill.d.next = self.bracket_fill.q.val() + 1;
            } else if self.bracket.found.val() | self.bracket_waits.q.val() {
                self.valid.d.next = true;
                self.is_bracket.d.next = true;
                self.start.d.next = self.index.val() - self.bracket_latency.val();
                if self.bracket_waits.q.val() {
                    self.start.d.next = self.index.val() - (self.bracket_latency.val() + 1);
                }
                self.level.d.next = self.bracket.level.val();
            }
            if self.preamble_fill.q.val() != self.preamble_warm.val() {
                self.preamble_fill.d.next = self.preamble_fill.q.val() + 1;
            } else if self.preamble.found.val() {
                self.valid.d.next = true;
                self.is_bracket.d.next = false;
                self.start.d.next = self.index.val() - self.preamble_latency.val();
                self.level.d.next = self.preamble.level.val();
            }
        }
        if self.reset.val() | !self.mode_ac.val() {
            self.bracket_fill.d.next = 0.into();
        }
        if self.reset.val() {
            self.preamble_fill.d.next = 0.into();
            self.valid.d.next = false;
        }
    }
}
