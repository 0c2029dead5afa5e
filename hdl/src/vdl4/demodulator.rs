//! From phases to bits, with the loops that follow a burst.

use aerogate_wire::vdl4::{CLOCKS_PER_SAMPLE, FLAG};
use aerogate_wire::{CLOCK_HZ, Link};
use rust_hdl::prelude::*;

use super::front_end::DECIMATION;
use super::trellis::{DECISION_DELAY, Trellis};
use super::{PREAMBLE_BITS, SAMPLES_A_BIT};
use crate::common::{Const, Ram};

/// A bit's length in 4096ths of a sample. It is a little over four samples.
const BIT_LENGTH: usize = (4096.0 * CLOCK_HZ as f64
    / (CLOCKS_PER_SAMPLE as f64 * DECIMATION as f64 * Link::Vdl4.bit_rate_hz()))
    as usize;
/// The trellis's unit, in 256ths, for h = 0.25: five of them make an eighth of a turn.
const NOMINAL_UNIT: usize = 256 * 1024 / 8 / 5;
/// The bit edge, counted from the training sequence's start, at which the flag has been decided.
const FLAG_EDGE: usize = PREAMBLE_BITS + DECISION_DELAY;
/// At `opened`, `position` is this many samples after the training sequence's start.
pub(super) const OPENED_AFTER: usize = SAMPLES_A_BIT * (FLAG_EDGE + 1);
/// A burst has ended when this many more bits were under half its level than were not.
const FADED_BITS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Action {
    /// There is no burst.
    Off,
    /// Waits for the two samples around the bit's end, and fetches the first.
    Await,
    /// Fetches the second.
    Fetch,
    /// Takes their difference.
    Span,
    /// Multiplies that by the position's fraction, a bit a clock.
    Interpolate,
    /// Adds the product to the first.
    Place,
    /// Takes the step over the bit.
    Differ,
    /// Multiplies it by the weight, dividing for one bit of that a clock.
    Weigh,
    /// Starts the trellis.
    Launch,
    /// Waits for its decision.
    Decide,
    /// Corrects the loops and gives out the bit.
    Adapt,
    /// Moves on by a bit.
    Proceed,
}

/// Demodulates a burst from the start of its training sequence, about 53 clocks a bit.
///
/// It keeps the last 256 samples, and `start` sends it back into them. If the opening flag is
/// where the search said, `opened` rises and bits follow, NRZI removed, until the carrier fades,
/// `stop` or the next `start`. Decisions steer three loops: timing, carrier and deviation.
///
/// Each step is weighted by `(1 + magnitude / level) / 2`. A weaker burst on the same channel
/// slows the phase where it adds to the magnitude, and the weight undoes much of that.
#[derive(LogicBlock, Default)]
pub(super) struct Demodulator {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// From the front end.
    pub produced: Signal<In, Bit>,
    pub head: Signal<In, Bits<8>>,
    pub phase: Signal<In, Bits<16>>,
    pub magnitude: Signal<In, Bits<16>>,
    /// From the search, with a first guess at the level.
    pub start: Signal<In, Bit>,
    pub origin: Signal<In, Bits<8>>,
    pub first_carrier: Signal<In, Bits<9>>,
    pub first_level: Signal<In, Bits<16>>,
    pub stop: Signal<In, Bit>,
    /// It has started, and not yet reached the flag.
    pub probing: Signal<Out, Bit>,
    /// It has passed the flag.
    pub locked: Signal<Out, Bit>,
    /// High for a clock when it does.
    pub opened: Signal<Out, Bit>,
    /// The next bit edge, in 256ths of a sample.
    pub position: Signal<Out, Bits<16>>,
    /// The burst's `Level` and `CarrierOffset`.
    pub level: Signal<Out, Bits<16>>,
    pub offset: Signal<Out, Bits<16>>,
    /// There is a bit on this clock.
    pub valid: Signal<Out, Bit>,
    pub data: Signal<Out, Bit>,
    /// The size of its phase error, up to 255.
    pub doubt: Signal<Out, Bits<8>>,
    /// It is more than two bits behind the front end.
    pub lagging: Signal<Out, Bit>,
    /// It can do nothing without more samples.
    pub idle: Signal<Out, Bit>,

    phases: Ram<11, 8>,
    magnitudes: Ram<16, 8>,
    trellis: Trellis,
    action: DFF<Action>,
    /// The end of the bit in hand, in 4096ths of a sample.
    edge_at: DFF<Bits<20>>,
    /// Edges since the start, until the flag.
    edges: DFF<Bits<6>>,
    /// The first decisions, which are about nothing, have passed.
    primed: DFF<Bit>,
    passed_flag: DFF<Bit>,
    opening: DFF<Bit>,
    /// The carrier's step a bit, with seven bits of fraction.
    carrier: DFF<Bits<16>>,
    /// The trellis's unit, with eight.
    unit: DFF<Bits<14>>,
    /// The mean magnitude over about 32 bits, with five.
    mean: DFF<Bits<21>>,
    faded: DFF<Bits<4>>,
    /// The phase at this edge and at the one before.
    angle: DFF<Bits<11>>,
    old_angle: DFF<Bits<11>>,
    /// The serial multiplier. Its factor has six bits, five of them fraction.
    operand: DFF<Bits<11>>,
    product: DFF<Bits<16>>,
    digit: DFF<Bits<3>>,
    remainder: DFF<Bits<17>>,
    recent: DFF<Bits<8>>,
    behind: DFF<Bit>,

    /// Samples from the edge's to the front end's; above 223 it is negative.
    lag: Signal<Local, Bits<8>>,
    available: Signal<Local, Bit>,
    multiplying: Signal<Local, Bit>,
    factor_bit: Signal<Local, Bit>,
    fraction: Signal<Local, Bits<8>>,
    addend: Signal<Local, Bits<16>>,
    reduced: Signal<Local, Bits<18>>,
    tones: Signal<Local, Bits<3>>,
    error: Signal<Local, Bits<16>>,
    shift: Signal<Local, Bits<20>>,
    bit_length: Const<20, BIT_LENGTH>,
    nominal_unit: Const<14, NOMINAL_UNIT>,
    priming_edge: Const<6, { DECISION_DELAY + 2 }>,
    flag_edge: Const<6, FLAG_EDGE>,
    flag: Const<8, { FLAG as usize }>,
    faded_bits: Const<4, FADED_BITS>,
}

impl Logic for Demodulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            action,
            edge_at,
            edges,
            primed,
            passed_flag,
            opening,
            carrier,
            unit,
            mean,
            faded,
            angle,
            old_angle,
            operand,
            product,
            digit,
            remainder,
            recent,
            behind
        );
        clock!(self, clock, phases, magnitudes, trellis);
        self.lag.next = self.head.val() - self.edge_at.q.val().get_bits::<8>(12);
        self.available.next =
            self.lag.val().get_bits::<7>(1).any() & !self.lag.val().get_bits::<3>(5).all();
        self.behind.d.next = self.available.val()
            & self.lag.val().get_bits::<5>(3).any()
            & (self.action.q.val() != Action::Off);
        self.lagging.next = self.behind.q.val();
        self.idle.next = (self.action.q.val() == Action::Off)
            | ((self.action.q.val() == Action::Await) & !self.available.val());
        self.locked.next = self.passed_flag.q.val();
        self.probing.next = (self.action.q.val() != Action::Off) & !self.passed_flag.q.val();
        self.opened.next = self.opening.q.val();
        self.opening.d.next = false;
        self.position.next = self.edge_at.q.val().get_bits::<16>(4);
        self.level.next = self.mean.q.val().get_bits::<16>(5);
        self.offset.next = (self.carrier.q.val() >> 1) | (self.carrier.q.val() & 0x8000);

        self.phases.write.next = self.produced.val();
        self.phases.write_address.next = self.head.val();
        self.phases.write_data.next = self.phase.val().get_bits::<11>(0);
        self.phases.read.next = self.action.q.val() == Action::Fetch;
        self.phases.read_address.next = self.edge_at.q.val().get_bits::<8>(12)
            + bit_cast::<8, 1>((self.action.q.val() == Action::Fetch).into());
        self.magnitudes.write.next = self.produced.val();
        self.magnitudes.write_address.next = self.head.val();
        self.magnitudes.write_data.next = self.magnitude.val();
        // The sample nearest to the bit's middle is one and a half back, rounded down.
        self.magnitudes.read.next = self.action.q.val() == Action::Fetch;
        self.shift.next = self.edge_at.q.val() - 0x1800;
        self.magnitudes.read_address.next = self.shift.val().get_bits::<8>(12);
        self.trellis.reset.next = self.reset.val() | self.start.val();
        self.trellis.start.next = self.action.q.val() == Action::Launch;
        self.trellis.step.next = self.product.q.val().get_bits::<11>(5);
        self.trellis.unit.next = self.unit.q.val().get_bits::<10>(4);
        self.trellis.primed.next = self.primed.q.val();

        self.tones.next = self.trellis.tones.val();
        self.valid.next = false;
        self.data.next = self.tones.val().get_bit(2) == self.tones.val().get_bit(1);
        self.doubt.next = 0xff.into();
        self.multiplying.next = false;
        self.factor_bit.next = false;
        self.fraction.next = bit_cast::<8, 5>(self.edge_at.q.val().get_bits::<5>(7));
        self.addend.next = 0.into();
        self.reduced.next = 0.into();
        self.error.next = 0.into();

        match self.action.q.val() {
            Action::Await => {
                if self.available.val() {
                    self.phases.read.next = true;
                    self.action.d.next = Action::Fetch;
                }
            }
            Action::Fetch => {
                self.angle.d.next = self.phases.read_data.val();
                self.action.d.next = Action::Span;
            }
            Action::Span => {
                self.operand.d.next = self.phases.read_data.val() - self.angle.q.val();
                self.product.d.next = 0.into();
                self.digit.d.next = 5.into();
                self.action.d.next = Action::Interpolate;
            }
            Action::Interpolate => {
                self.multiplying.next = true;
                self.factor_bit.next = self.fraction.val().get_bit(self.digit.q.val().index());
                if self.digit.q.val() == 0 {
                    self.action.d.next = Action::Place;
                }
            }
            Action::Place => {
                self.angle.d.next = self.angle.q.val() + self.product.q.val().get_bits::<11>(5);
                // The carrier's step goes into the old angle here, to spare `Differ` an adder.
                self.addend.next = self.offset.val();
                self.old_angle.d.next = self.old_angle.q.val()
                    + (bit_cast::<11, 10>(self.addend.val().get_bits::<10>(6))
                        | (bit_cast::<11, 1>(self.addend.val().get_bits::<1>(15)) << 10));
                self.action.d.next = Action::Differ;
            }
            Action::Differ => {
                self.operand.d.next = self.angle.q.val() - self.old_angle.q.val();
                self.old_angle.d.next = self.angle.q.val();
                self.remainder.d.next = bit_cast::<17, 16>(self.magnitudes.read_data.val() >> 1)
                    + bit_cast::<17, 16>(self.level.val() >> 1);
                self.product.d.next = 0.into();
                self.digit.d.next = 5.into();
                self.action.d.next = Action::Weigh;
                if self.edges.q.val() == 0 {
                    self.action.d.next = Action::Proceed;
                }
            }
            Action::Weigh => {
                self.multiplying.next = true;
                self.reduced.next = bit_cast::<18, 17>(self.remainder.q.val())
                    - bit_cast::<18, 16>(self.level.val());
                self.factor_bit.next = !self.reduced.val().get_bit(17);
                self.remainder.d.next = self.remainder.q.val() << 1;
                if self.factor_bit.val() {
                    self.remainder.d.next = self.reduced.val().get_bits::<17>(0) << 1;
                }
                if self.digit.q.val() == 0 {
                    self.action.d.next = Action::Launch;
                }
            }
            Action::Launch => {
                self.mean.d.next = self.mean.q.val() - bit_cast::<21, 16>(self.level.val())
                    + bit_cast::<21, 16>(self.magnitudes.read_data.val());
                if self.magnitudes.read_data.val() < (self.level.val() >> 1) {
                    self.faded.d.next = self.faded.q.val() + 1;
                } else if self.faded.q.val().any() {
                    self.faded.d.next = self.faded.q.val() - 1;
                }
                self.action.d.next = Action::Decide;
            }
            Action::Decide => {
                if self.trellis.done.val() & self.primed.q.val() {
                    self.action.d.next = Action::Adapt;
                } else if self.trellis.done.val() {
                    self.action.d.next = Action::Proceed;
                }
            }
            Action::Adapt => {
                self.error.next = bit_cast::<16, 11>(self.trellis.phase_error.val());
                self.addend.next = self.error.val();
                if self.error.val().get_bit(10) {
                    self.error.next = self.error.val() | 0xf800;
                    self.addend.next = !self.error.val();
                }
                if self.addend.val().get_bits::<3>(8) == 0 {
                    self.doubt.next = self.addend.val().get_bits::<8>(0);
                }
                self.valid.next = self.passed_flag.q.val();
                self.recent.d.next =
                    (self.recent.q.val() << 1) | bit_cast::<8, 1>(self.data.val().into());
                self.carrier.d.next = self.carrier.q.val() + self.error.val();

                // Alternating tones lose most in the filters, and would drag the unit down.
                if !self.tones.val().get_bit(1) {
                    self.error.next = !self.error.val();
                }
                if (self.tones.val() != 2) & (self.tones.val() != 5) {
                    self.unit.d.next = self.unit.q.val() + self.error.val().get_bits::<14>(0);
                }

                // A late edge makes the step too large while the frequency rises. The gain is
                // doubled in the preamble.
                self.shift.next = bit_cast::<20, 11>(self.trellis.step_error.val()) << 2;
                if self.shift.val().get_bit(12) {
                    self.shift.next = self.shift.val() | 0xfe000;
                }
                if !self.passed_flag.q.val() {
                    self.shift.next = self.shift.val() << 1;
                }
                if self.tones.val().get_bit(0) {
                    self.shift.next = !self.shift.val();
                }
                if self.tones.val().get_bit(0) != self.tones.val().get_bit(2) {
                    self.edge_at.d.next = self.edge_at.q.val() + self.shift.val();
                }
                self.action.d.next = Action::Proceed;
            }
            Action::Proceed => {
                self.edge_at.d.next = self.edge_at.q.val() + self.bit_length.val();
                self.action.d.next = Action::Await;
                if self.edges.q.val() == self.priming_edge.val() {
                    self.primed.d.next = true;
                }
                if self.edges.q.val() != self.flag_edge.val() {
                    self.edges.d.next = self.edges.q.val() + 1;
                } else if !self.passed_flag.q.val() {
                    self.passed_flag.d.next = self.recent.q.val() == self.flag.val();
                    self.opening.d.next = self.recent.q.val() == self.flag.val();
                    if self.recent.q.val() != self.flag.val() {
                        self.action.d.next = Action::Off;
                    }
                }
                if self.faded.q.val() == self.faded_bits.val() {
                    self.action.d.next = Action::Off;
                    self.passed_flag.d.next = false;
                    self.opening.d.next = false;
                }
            }
            _ => self.action.d.next = Action::Off,
        }

        if self.multiplying.val() {
            if self.factor_bit.val() {
                self.addend.next = bit_cast::<16, 11>(self.operand.q.val());
                if self.operand.q.val().get_bit(10) {
                    self.addend.next = self.addend.val() | 0xf800;
                }
            }
            self.product.d.next = (self.product.q.val() << 1) + self.addend.val();
            self.digit.d.next = self.digit.q.val() - 1;
        }
        if self.stop.val() | self.reset.val() {
            self.action.d.next = Action::Off;
            self.passed_flag.d.next = false;
            self.opening.d.next = false;
        }
        if self.start.val() & !self.reset.val() {
            self.action.d.next = Action::Await;
            self.edge_at.d.next = bit_cast::<20, 8>(self.origin.val()) << 12;
            self.edges.d.next = 0.into();
            self.primed.d.next = false;
            self.passed_flag.d.next = false;
            self.opening.d.next = false;
            self.carrier.d.next = bit_cast::<16, 9>(self.first_carrier.val()) << 7;
            self.unit.d.next = self.nominal_unit.val();
            self.mean.d.next = bit_cast::<21, 16>(self.first_level.val()) << 5;
            self.faded.d.next = 0.into();
        }
    }
}
