//! From a candidate to a checked reply.

use rust_hdl::prelude::*;

use super::{
    BIT, CHIP, LONG_BITS, PREAMBLE, RING_BITS, SHORT_BITS,
    addresses::AddressTable,
    arrival::{self, Arrival},
    mode_ac::CodeReader,
    repair::Repair,
    reporter::Reporter,
    ring::Ring,
    screen::Screen,
    slicer::Slicer,
    weakest::Weakest,
};
use crate::common::{ByteSource, Const};

/// Mode A/C pulses are 14.5 samples apart: the cursor counts half samples.
const CURSOR_BITS: usize = RING_BITS + 1;
const PULSE_HALVES: usize = 29;
const PULSE_TO_GAP: usize = 7;
/// The timing passes begin this many samples before the phase that decoded.
const TIMING_LEAD: usize = arrival::PASSES / 2;

#[derive(LogicState, Copy, Clone, Debug, PartialEq)]
enum State {
    Idle,
    /// Slices at one phase, for the syndrome and the weakest bits.
    Slice,
    /// Decides whether the reply deserves a search.
    Judge,
    Search,
    /// Moves to the next phase, if there is one.
    Retry,
    /// Slices again, flipping the bits that the search chose, into the reporter.
    Rebuild,
    /// Learns the address of a clean squitter, or checks that of a repaired one.
    Vouch,
    /// Slices the first 56 bits at one of a row of phases; three clocks then judge the pass.
    Time,
    Close,
    Settle,
    Compare,
    /// Reads a Mode A/C code.
    ReadCode,
    Report,
    /// Hands the candidate back.
    Done,
}

/// Decodes one candidate at a time from its own ring of magnitudes, at a bit a clock.
///
/// It tries the candidate's phase, then a sample earlier, then a sample later. Only a squitter
/// that is right without repair makes an address known; every other reply needs its address to be
/// known already. Noise costs about 25 clocks, a reply about 550, and the worst case 1,500.
#[derive(LogicBlock, Default)]
pub struct Decoder {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// The magnitudes, and the count of the sample that comes with each.
    pub step: Signal<In, Bit>,
    pub now: Signal<In, Bits<32>>,
    pub magnitude: Signal<In, Bits<12>>,
    /// Ages an entry of the address table.
    pub age: Signal<In, Bit>,
    /// The candidate, as [`super::schedule::Schedule`] offers it.
    pub offered: Signal<In, Bit>,
    pub bracket: Signal<In, Bit>,
    pub start: Signal<In, Bits<16>>,
    pub level: Signal<In, Bits<12>>,
    pub reporting: Signal<Out, Bit>,
    pub long: Signal<Out, Bit>,
    pub done: Signal<Out, Bit>,
    pub reports: ByteSource,
    ring: Ring,
    slicer: Slicer,
    screen: Screen,
    weakest: Weakest,
    repair: Repair,
    addresses: AddressTable,
    arrival: Arrival,
    code_reader: CodeReader,
    reporter: Reporter,
    state: DFF<State>,
    /// Phases tried before this one.
    attempt: DFF<Bits<2>>,
    /// The index at which this attempt takes the first pulse to peak.
    origin: DFF<Bits<16>>,
    /// Samples from `origin` to the first chip that the pass reads.
    skip: DFF<Bits<7>>,
    /// The first clock of a pass, which empties the pipeline and aims the cursor.
    opening: DFF<Bit>,
    reading: DFF<Bit>,
    /// The ring's index, with one bit below the point.
    cursor: DFF<Bits<CURSOR_BITS>>,
    is_long: DFF<Bit>,
    /// The flipped bit on its way to the reporter.
    mended: DFF<Bit>,
    mended_one: DFF<Bit>,
    corrections: DFF<Bits<4>>,
    bit_halves: Const<CURSOR_BITS, { 2 * BIT }>,
    pulse_halves: Const<CURSOR_BITS, PULSE_HALVES>,
    chip: Const<RING_BITS, CHIP>,
    pulse_to_gap: Const<RING_BITS, PULSE_TO_GAP>,
    to_data: Const<7, PREAMBLE>,
    to_first_timing: Const<7, { PREAMBLE - TIMING_LEAD }>,
    /// [`Arrival::peak`] counts from this many 256ths of a sample before `origin`.
    timing_zero: Const<24, { TIMING_LEAD * 256 - 128 }>,
    last_short: Const<7, { SHORT_BITS - 1 }>,
    last_long: Const<7, { LONG_BITS - 1 }>,
    peak: DFF<Bits<24>>,
    slicing: Signal<Local, Bit>,
}

impl Decoder {
    pub fn new() -> Self {
        Decoder { repair: Repair::new(), code_reader: CodeReader::new(), ..Default::default() }
    }
}

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, attempt, origin, skip, opening, reading, cursor, is_long);
        dff_setup!(self, clock, mended, mended_one, corrections, peak);
        clock!(self, clock, ring, slicer, screen, weakest, repair, addresses, arrival);
        clock!(self, clock, code_reader, reporter);

        self.ring.step.next = self.step.val();
        self.ring.index.next = self.now.val().get_bits::<RING_BITS>(0);
        self.ring.magnitude.next = self.magnitude.val();
        self.ring.cancel.next = self.opening.q.val();
        self.ring.read.next = self.reading.q.val();
        self.ring.first_index.next = self.cursor.q.val().get_bits::<RING_BITS>(1);
        self.ring.second_index.next =
            self.cursor.q.val().get_bits::<RING_BITS>(1) + self.chip.val();
        if self.bracket.val() {
            self.ring.second_index.next =
                self.cursor.q.val().get_bits::<RING_BITS>(1) + self.pulse_to_gap.val();
        }
        self.opening.d.next = false;
        if self.opening.q.val() {
            self.reading.d.next = true;
            self.cursor.d.next = (self.origin.q.val().get_bits::<CURSOR_BITS>(0)
                + bit_cast::<CURSOR_BITS, 7>(self.skip.q.val()))
                << 1;
        } else if self.reading.q.val() {
            self.cursor.d.next = self.cursor.q.val() + self.bit_halves.val();
            if self.bracket.val() {
                self.cursor.d.next = self.cursor.q.val() + self.pulse_halves.val();
            }
        }

        self.slicer.cancel.next = self.opening.q.val();
        self.slicer.level.next = self.level.val();
        self.slicer.clip.next = self.state.q.val() == State::Time;
        self.slicer.take.next = self.ring.valid.val();
        self.slicer.first.next = self.ring.first.val();
        self.slicer.second.next = self.ring.second.val();
        self.screen.clear.next = self.opening.q.val();
        self.screen.level.next = self.level.val();
        // What is still in the pipeline when a reply ends is not part of it.
        self.screen.take.next = self.slicer.valid.val() & self.reading.q.val();
        self.screen.sliced_one.next = self.slicer.one.val();
        self.screen.sliced_confidence.next = self.slicer.confidence.val();
        self.screen.empty.next = self.slicer.empty.val();

        self.slicing.next = self.state.q.val() == State::Slice;
        self.weakest.clear.next = self.slicing.val() & self.opening.q.val();
        self.weakest.offer.next =
            self.slicing.val() & self.screen.valid.val() & self.screen.weak_bit.val();
        self.weakest.confidence.next = self.screen.confidence.val().get_bits::<11>(0);
        self.weakest.place.next = self.screen.place.val();
        self.weakest.select.next = self.repair.select.val();
        self.weakest.flips.next = self.repair.flips.val();
        self.repair.clear.next =
            (self.slicing.val() & self.opening.q.val()) | (self.state.q.val() == State::Idle);
        self.repair.shift.next = self.slicing.val() & self.screen.valid.val();
        self.repair.one.next = self.screen.one.val();
        self.repair.start.next = false;
        self.repair.overlaid.next = self.screen.overlaid.val();
        self.repair.all_call.next = self.screen.all_call.val();
        self.repair.filled.next = self.weakest.filled.val();
        self.repair.selected.next = self.weakest.selected.val();
        self.repair.answered.next = self.addresses.answered.val();
        self.repair.known.next = self.addresses.known.val();
        self.addresses.reset.next = self.reset.val();
        self.addresses.age.next = self.age.val();
        self.addresses.ask.next = false;
        self.addresses.learn.next = false;
        self.addresses.address.next = self.repair.syndrome.val();

        self.arrival.clear.next = self.state.q.val() == State::Vouch;
        self.arrival.add.next = false;
        self.arrival.confidence.next = self.screen.confidence.val();
        self.arrival.close.next = self.state.q.val() == State::Close;
        self.code_reader.clear.next = !self.bracket.val() | self.opening.q.val();
        self.code_reader.level.next = self.level.val();
        self.code_reader.take.next = self.ring.valid.val();
        self.code_reader.pulse.next = self.ring.first.val();
        self.code_reader.gap.next = self.ring.second.val();

        ByteSource::link(&mut self.reports, &mut self.reporter.reports);
        self.reporting.next = self.state.q.val() == State::Report;
        self.long.next = self.is_long.q.val();
        self.done.next = self.state.q.val() == State::Done;
        self.mended.d.next = false;
        self.reporter.reset.next = self.reset.val();
        self.reporter.shift.next = self.mended.q.val();
        self.reporter.one.next = self.mended_one.q.val();
        self.reporter.send.next = self.reporting.val() & self.offered.val();
        self.reporter.long.next = self.is_long.q.val();
        self.reporter.bracket.next = self.bracket.val();
        self.reporter.code.next = self.code_reader.code.val();
        self.reporter.now.next = self.now.val();
        self.reporter.peak.next = self.peak.q.val();
        self.reporter.level.next = self.level.val();
        self.reporter.corrections.next = self.corrections.q.val();

        match self.state.q.val() {
            State::Idle => {
                if self.offered.val() {
                    self.attempt.d.next = 0.into();
                    self.corrections.d.next = 0.into();
                    self.origin.d.next = self.start.val();
                    self.opening.d.next = true;
                    self.skip.d.next = self.to_data.val();
                    self.state.d.next = State::Slice;
                    if self.bracket.val() {
                        self.skip.d.next = 0.into();
                        self.state.d.next = State::ReadCode;
                    }
                }
            }
            State::Slice => {
                if self.screen.valid.val() & !self.opening.q.val() {
                    if self.screen.hollow.val() {
                        self.state.d.next = State::Done;
                    } else if self.screen.no_format.val() {
                        self.state.d.next = State::Retry;
                    } else if self.screen.place.val() == 0 {
                        self.reading.d.next = false;
                        self.state.d.next = State::Judge;
                    }
                }
            }
            State::Judge => {
                self.is_long.d.next = self.screen.long.val();
                self.state.d.next = State::Retry;
                if !self.screen.overlaid.val() | !self.screen.murky.val() {
                    self.repair.start.next = true;
                    self.state.d.next = State::Search;
                }
            }
            State::Search => {
                self.addresses.ask.next = self.repair.ask.val();
                if self.repair.failed.val() {
                    self.state.d.next = State::Retry;
                } else if self.repair.passed.val() {
                    self.opening.d.next = true;
                    self.corrections.d.next = 0.into();
                    self.state.d.next = State::Rebuild;
                }
            }
            State::Retry => {
                self.attempt.d.next = self.attempt.q.val() + 1;
                self.origin.d.next = self.start.val() - 1;
                if self.attempt.q.val() == 1 {
                    self.origin.d.next = self.start.val() + 1;
                }
                self.opening.d.next = self.attempt.q.val() != 2;
                self.state.d.next = State::Slice;
                if self.attempt.q.val() == 2 {
                    self.state.d.next = State::Done;
                }
            }
            State::Rebuild => {
                if self.screen.valid.val() & !self.opening.q.val() & self.reading.q.val() {
                    self.mended.d.next = true;
                    self.mended_one.d.next = self.screen.one.val() ^ self.weakest.flipped.val();
                    if self.weakest.flipped.val() {
                        self.corrections.d.next = self.corrections.q.val() + 1;
                    }
                    self.reading.d.next = self.screen.count.val() != self.last_long.val();
                } else if self.mended.q.val() {
                    self.state.d.next = State::Vouch;
                }
            }
            State::Vouch => {
                self.addresses.ask.next = !self.screen.overlaid.val();
                self.addresses.learn.next =
                    !self.repair.flips.val().any() & !self.repair.coded.val();
                self.addresses.address.next = self.reporter.address.val();
                if self.screen.overlaid.val() | self.addresses.answered.val() {
                    self.state.d.next = State::Retry;
                    if self.screen.overlaid.val()
                        | self.addresses.known.val()
                        | (!self.repair.flips.val().any() & !self.repair.coded.val())
                    {
                        self.skip.d.next = self.to_first_timing.val();
                        self.opening.d.next = true;
                        self.state.d.next = State::Time;
                    }
                }
            }
            State::Time => {
                if self.screen.valid.val() & !self.opening.q.val() {
                    self.arrival.add.next = true;
                    if self.screen.count.val() == self.last_short.val() {
                        self.reading.d.next = false;
                        self.state.d.next = State::Close;
                    }
                }
            }
            State::Close => {
                self.skip.d.next = self.skip.q.val() + 1;
                self.state.d.next = State::Settle;
            }
            State::Settle => {
                self.peak.d.next =
                    (bit_cast::<24, 16>(self.origin.q.val()) << 8) - self.timing_zero.val();
                self.state.d.next = State::Compare;
            }
            State::Compare => {
                if !self.arrival.enough.val() {
                    self.opening.d.next = true;
                    self.state.d.next = State::Time;
                } else if self.arrival.finished.val() {
                    self.peak.d.next =
                        self.peak.q.val() + bit_cast::<24, 10>(self.arrival.peak.val());
                    self.state.d.next = State::Report;
                }
            }
            State::ReadCode => {
                self.peak.d.next = bit_cast::<24, 16>(self.origin.q.val()) << 8;
                if !self.opening.q.val() {
                    if self.code_reader.refused.val() {
                        self.state.d.next = State::Done;
                    } else if self.code_reader.finished.val() {
                        self.state.d.next = State::Report;
                    }
                }
            }
            State::Report => {
                if self.reporter.sent.val() {
                    self.state.d.next = State::Done;
                }
            }
            _ => {
                self.state.d.next = State::Idle;
            }
        }
        if self.reset.val() | !self.offered.val() | self.done.val() {
            self.state.d.next = State::Idle;
            self.opening.d.next = false;
            self.reading.d.next = false;
        }
    }
}
