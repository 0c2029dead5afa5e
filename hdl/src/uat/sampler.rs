//! The ring of recent phases, and the bit clock that reads it.

use aerogate_wire::uat::SYNC_BITS;
use rust_hdl::prelude::*;

use crate::common::{Const, Ram};

/// Bits of a position below the point.
pub(super) const FRACTION_BITS: usize = 10;
/// Bits of a position: enough to tell the time of a burst that waited in the ring.
pub(super) const POSITION_BITS: usize = 13 + FRACTION_BITS;
/// One sample.
pub(super) const SAMPLE: usize = 1 << FRACTION_BITS;
/// Phases are read at the half sample below a position, so it starts a quarter above a whole.
pub(super) const BIAS: usize = SAMPLE / 4;
/// Going back over the sync word and the bit before it.
const REWIND: usize = (1 << POSITION_BITS) - 4 * (SYNC_BITS + 1) * SAMPLE;

// The clocks of a fetch. Its reads are on the first four.
const MIDDLE_READY: usize = 4;
const ADVANCE: usize = 5;
const END_READY: usize = 6;
const TURN: usize = 7;
const LAST: usize = 12;

/// Keeps the last 512 bits of phases, and reads a burst out of them bit by bit.
///
/// A fetch takes 12 clocks, a quarter of a bit's time, so a burst that had to wait is caught up
/// with. It interpolates the phase at a bit's middle and at its end, to half a sample. Where two
/// bits differ, the phase turns round on their boundary and is the same at both their middles.
/// Any difference there is a timing error (Gardner's detector), and moves the position.
#[derive(LogicBlock, Default)]
pub(super) struct Sampler {
    pub clock: Signal<In, Clock>,
    /// Stores a phase and its weight.
    pub advance: Signal<In, Bit>,
    /// Their number.
    pub now: Signal<In, Bits<11>>,
    pub phase: Signal<In, Bits<6>>,
    pub weight_in: Signal<In, Bits<2>>,
    /// Abandons a fetch, and goes to `origin`.
    pub load: Signal<In, Bit>,
    /// The middle of the first bit to fetch.
    pub origin: Signal<In, Bits<13>>,
    /// Fetches follow one another as their phases come in.
    pub run: Signal<In, Bit>,
    /// High for a clock when a bit has been fetched.
    pub fetched: Signal<Out, Bit>,
    /// The phase's move during it, in 128ths of a turn. It holds for 9 more clocks.
    pub step: Signal<Out, Bits<7>>,
    /// The weight at its end. It holds for 10.
    pub weight: Signal<Out, Bits<2>>,
    /// With `fetched`: the two bits before this one differ, so timing can be corrected.
    pub transition: Signal<In, Bit>,
    /// With `transition`: the later of them is a one.
    pub rising: Signal<In, Bit>,
    /// With `transition`: correct with a time constant of about 32 bits, not 128.
    pub hurry: Signal<In, Bit>,
    /// With `fetched`: this was the sync word's last bit; go back to the one before its first.
    pub rewind: Signal<In, Bit>,
    /// With `fetched`: the middle of the bit, plus [`BIAS`].
    pub position: Signal<Out, Bits<POSITION_BITS>>,
    /// Fewer than four bits are waiting.
    pub hungry: Signal<Out, Bit>,
    /// No fetch will begin without further samples.
    pub idle: Signal<Out, Bit>,

    ring: Ram<8, 11>,
    place: DFF<Bits<POSITION_BITS>>,
    /// What is added to `place` on this clock.
    stride: DFF<Bits<POSITION_BITS>>,
    /// The clock of the fetch, from 1; zero between fetches.
    cycle: DFF<Bits<4>>,
    backlog: DFF<Bits<11>>,
    earlier: DFF<Bits<6>>,
    grade: DFF<Bits<2>>,
    /// The last three interpolated phases, half a bit apart, the newest lowest.
    points: DFF<Bits<21>>,
    /// The phase's move from the middle of the bit before to this one's, and the one before that.
    slope: DFF<Bits<7>>,
    older_slope: DFF<Bits<7>>,
    turning: DFF<Bit>,
    offset: Signal<Local, Bits<11>>,
    gap: Signal<Local, Bits<6>>,
    point: Signal<Local, Bits<7>>,
    difference: Signal<Local, Bits<7>>,
    correction: Signal<Local, Bits<POSITION_BITS>>,
    available: Signal<Local, Bit>,
    middle_ready: Const<4, MIDDLE_READY>,
    advance_cycle: Const<4, ADVANCE>,
    end_ready: Const<4, END_READY>,
    turn_cycle: Const<4, TURN>,
    last_cycle: Const<4, LAST>,
    one_bit: Const<POSITION_BITS, { 4 * SAMPLE }>,
    back: Const<POSITION_BITS, REWIND>,
    bias: Const<POSITION_BITS, BIAS>,
}

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, stride, cycle, backlog, earlier, grade, points);
        dff_setup!(self, clock, slope, older_slope, turning);
        clock!(self, clock, ring);
        self.ring.write.next = self.advance.val();
        self.ring.write_address.next = self.now.val();
        self.ring.write_data.next =
            (bit_cast::<8, 2>(self.weight_in.val()) << 6) | bit_cast::<8, 6>(self.phase.val());

        self.offset.next = 0.into();
        self.gap.next = 0.into();
        self.point.next = 0.into();
        self.correction.next = 0.into();
        self.difference.next =
            self.points.q.val().get_bits::<7>(0) - self.points.q.val().get_bits::<7>(14);
        self.backlog.d.next = self.now.val() - self.place.q.val().get_bits::<11>(10);
        // A fetch reads up to three samples past its position, and moves it by up to five.
        self.available.next = self.run.val() & self.backlog.q.val().get_bits::<8>(3).any();
        self.stride.d.next = 0.into();
        self.ring.read.next = false;

        if self.cycle.q.val().any() {
            self.cycle.d.next = self.cycle.q.val() + 1;
            self.place.d.next = self.place.q.val() + self.stride.q.val();
            // Each point is the mean of two reads: of one sample twice, or of two neighbours.
            self.ring.read.next = self.cycle.q.val() <= self.middle_ready.val();
            if self.cycle.q.val() > 2 {
                self.offset.next = 2.into();
            }
            if !self.cycle.q.val().get_bit(0) & self.place.q.val().get_bit(9) {
                self.offset.next = self.offset.val() | 1;
            }
            self.earlier.d.next = self.ring.read_data.val().get_bits::<6>(0);
            if (self.cycle.q.val() == 3) | (self.cycle.q.val() == 5) {
                self.gap.next = self.ring.read_data.val().get_bits::<6>(0) - self.earlier.q.val();
                self.point.next = bit_cast::<7, 6>(self.gap.val());
                if self.gap.val().get_bit(5) {
                    self.point.next = self.point.val() | 0x40;
                }
                self.point.next = self.point.val() + (bit_cast::<7, 6>(self.earlier.q.val()) << 1);
                self.points.d.next =
                    (self.points.q.val() << 7) | bit_cast::<21, 7>(self.point.val());
            }
            if self.cycle.q.val() == self.middle_ready.val() {
                self.slope.d.next = self.difference.val();
                self.older_slope.d.next = self.slope.q.val();
                self.grade.d.next = self.ring.read_data.val().get_bits::<2>(6);
            }
            if self.cycle.q.val() == self.advance_cycle.val() {
                self.stride.d.next = self.one_bit.val();
            }
            if self.cycle.q.val() == self.end_ready.val() {
                self.turning.d.next = self.rewind.val();
                if self.transition.val() {
                    self.correction.next = bit_cast::<23, 7>(self.older_slope.q.val());
                    if self.older_slope.q.val().get_bit(6) {
                        self.correction.next = self.correction.val() | 0x7f_ff80;
                    }
                    if self.rising.val() {
                        self.correction.next = !self.correction.val();
                    }
                    if self.hurry.val() {
                        self.correction.next = self.correction.val() << 2;
                    }
                    self.stride.d.next = self.correction.val();
                }
            }
            if (self.cycle.q.val() == self.turn_cycle.val()) & self.turning.q.val() {
                self.stride.d.next = self.back.val();
            }
        }
        if !self.cycle.q.val().any() | (self.cycle.q.val() == self.last_cycle.val()) {
            self.cycle.d.next = 0.into();
            if self.available.val() {
                self.cycle.d.next = 1.into();
            }
        }
        if self.load.val() {
            self.place.d.next = (bit_cast::<23, 13>(self.origin.val()) << 10) | self.bias.val();
            self.stride.d.next = 0.into();
            // The rest of a fetch gives `backlog` time to follow.
            self.cycle.d.next = self.turn_cycle.val() + 1;
        }
        self.ring.read_address.next = self.place.q.val().get_bits::<11>(10) + self.offset.val();

        self.fetched.next = self.cycle.q.val() == self.end_ready.val();
        self.step.next = self.difference.val();
        self.weight.next = self.grade.q.val();
        self.position.next = self.place.q.val();
        self.hungry.next = !self.backlog.q.val().get_bits::<7>(4).any();
        self.idle.next = !self.cycle.q.val().any() & !self.available.val();
    }
}
