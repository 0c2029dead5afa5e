//! Judges pulses and marks, and learns the oscillator's error from them.

use aerogate_wire::Link;
use aerogate_wire::timing::{TimeSource, lead_clocks, ticks_per_second};
use rust_hdl::prelude::*;

use super::PerLink;
use crate::common::Const;

/// Clocks in a second beyond a whole number of the shortest ticks, with an exact oscillator.
pub(super) const NOMINAL_SPARE_CLOCKS: usize = 8000;
/// Clocks from an edge on the pin to its strobe.
const SYNCHRONISER_CLOCKS: i64 = 2;
/// The value of `since` at which two pulses are a second apart, less two ticks.
const PAIRED: i64 = 1 << 12;

/// The slot timer's loop filter.
///
/// A pulse is believed if it is the first event since reset, if it comes within 5 us of the
/// timer's second (10 us on VDL Mode 4), or if it comes a second after another pulse while
/// the timer is not locked to the pin. A mark is believed unless the timer follows the pin.
///
/// A believed event steps the timer onto it. If the second before had the same source, the
/// step also corrects the rate: fully at first, then by a quarter, which averages jitter.
/// Once the pin has taught the rate, marks no longer do.
#[derive(LogicBlock, Default)]
pub(super) struct Discipline {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub link_code: Signal<In, Bits<2>>,
    /// A sample passes on this clock.
    pub sample: Signal<In, Bit>,
    /// The pin; its rising edge counts.
    pub pps: Signal<In, Bit>,
    /// A second began with the sample of the clock before.
    pub mark: Signal<In, Bit>,
    /// Clocks from the present tick's announcement to the last sample, signed.
    pub elapsed: Signal<In, Bits<15>>,
    /// The present tick is the first of its second.
    pub first_tick: Signal<In, Bit>,
    /// The next tick becomes the present one.
    pub advance: Signal<In, Bit>,
    /// The chance to mark this second is over: update `source`.
    pub conclude: Signal<In, Bit>,
    /// The present tick is to be tick 0, and `error` is to come off `elapsed`.
    /// Never high with `sample`.
    pub step: Signal<Out, Bit>,
    /// Clocks by which the event came after the present tick, signed.
    pub error: Signal<Out, Bits<15>>,
    /// Quarters of a clock in a second beyond the shortest ticks.
    pub spare: Signal<Out, Bits<16>>,
    /// A [`TimeSource`].
    pub source: Signal<Out, Bits<2>>,
    /// An event is being handled, and the present tick must not change.
    pub busy: Signal<Out, Bit>,
    /// The pin, one, two and three clocks ago.
    pin: DFF<Bits<3>>,
    /// Clocks since the last sample, less the lead. It stops after one sample period, so that a
    /// pause in a simulation is no time.
    offset: DFF<Bits<12>>,
    /// Ticks since the last pulse, from `since_start`; it stops just beyond a second.
    since: DFF<Bits<13>>,
    measured: DFF<Bits<15>>,
    /// Of the event in hand: it is a pulse, fell in tick 0, and came a second after another.
    from_pin: DFF<Bit>,
    in_tick: DFF<Bit>,
    paired: DFF<Bit>,
    judging: DFF<Bit>,
    stepping: DFF<Bit>,
    /// The step also corrects the rate, or is so large that it casts doubt on it.
    teaches: DFF<Bit>,
    doubtful: DFF<Bit>,
    /// Any event has been believed.
    ever_set: DFF<Bit>,
    /// The rate is good enough for small corrections.
    trained: DFF<Bit>,
    taught_by_pin: DFF<Bit>,
    rate: DFF<Bits<16>>,
    /// What has marked this second, and what marked the one before.
    seen: DFF<Bits<2>>,
    following: DFF<Bits<2>>,
    pulse: Signal<Local, Bit>,
    event_now: Signal<Local, Bit>,
    on_pin: Signal<Local, Bit>,
    near: Signal<Local, Bit>,
    correction: Signal<Local, Bits<16>>,
    offset_start: PerLink<12>,
    offset_end: PerLink<12>,
    since_start: PerLink<13>,
    /// The bits of an error that are all alike if it is small.
    far_bits: PerLink<15>,
    since_end: Const<13, { PAIRED as usize + 4 }>,
    nominal: Const<16, { 4 * NOMINAL_SPARE_CLOCKS }>,
    by_pin: Const<2, { TimeSource::Pps as usize }>,
    by_marks: Const<2, { TimeSource::Bursts as usize }>,
}

impl Discipline {
    pub fn new() -> Self {
        let offset = |link, clocks: u32| {
            i64::from(clocks) - i64::from(lead_clocks(link)) - SYNCHRONISER_CLOCKS
        };
        Discipline {
            offset_start: PerLink::new(|link| offset(link, 1)),
            offset_end: PerLink::new(|link| offset(link, link.clocks_per_sample())),
            since_start: PerLink::new(|link| PAIRED + 2 - i64::from(ticks_per_second(link))),
            far_bits: PerLink::new(|link| if link == Link::Vdl4 { -512 } else { -256 }),
            ..Default::default()
        }
    }
}

impl Logic for Discipline {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pin, offset, since, measured, from_pin, in_tick, paired, judging);
        dff_setup!(self, clock, stepping, teaches, ever_set, trained, taught_by_pin, rate, seen);
        dff_setup!(self, clock, doubtful, following);
        self.offset_start.link_code.next = self.link_code.val();
        self.offset_end.link_code.next = self.link_code.val();
        self.since_start.link_code.next = self.link_code.val();
        self.far_bits.link_code.next = self.link_code.val();
        self.error.next = self.measured.q.val();
        self.spare.next = self.rate.q.val();
        self.source.next = self.following.q.val();

        self.pin.d.next = (self.pin.q.val() << 1) | bit_cast::<3, 1>(self.pps.val().into());
        self.pulse.next = (self.pin.q.val() & 6) == 2;
        self.on_pin.next = self.following.q.val() == self.by_pin.val();
        self.event_now.next = self.pulse.val()
            | (self.mark.val()
                & !self.on_pin.val()
                & !self.judging.q.val()
                & !self.stepping.q.val());
        self.busy.next = ((self.pin.q.val() & 3) == 1)
            | self.pulse.val()
            | self.mark.val()
            | self.judging.q.val()
            | self.stepping.q.val();
        self.step.next = self.stepping.q.val() & !self.sample.val() & !self.pulse.val();

        if self.sample.val() | self.reset.val() {
            self.offset.d.next = self.offset_start.value.val();
        } else if self.offset.q.val() != self.offset_end.value.val() {
            self.offset.d.next = self.offset.q.val() + 1;
        }
        if self.pulse.val() {
            self.since.d.next = self.since_start.value.val();
        } else if self.advance.val()
            & ((self.since.q.val() & self.since_end.val()) != self.since_end.val())
        {
            self.since.d.next = self.since.q.val() + 1;
        }
        if self.conclude.val() {
            self.following.d.next = self.seen.q.val();
            self.seen.d.next = 0.into();
        }

        self.near.next = false;
        self.correction.next = 0.into();
        self.judging.d.next = self.event_now.val();
        if self.event_now.val() {
            // The offset is always negative.
            self.measured.d.next =
                self.elapsed.val() + (bit_cast::<15, 12>(self.offset.q.val()) | 0x7000);
            self.from_pin.d.next = self.pulse.val();
            self.in_tick.d.next = self.first_tick.val();
            self.paired.d.next = self.since.q.val().get_bit(12) & !self.since.q.val().get_bit(2);
            self.stepping.d.next = false;
        } else if self.judging.q.val() {
            self.near.next = self.in_tick.q.val()
                & (((self.measured.q.val() & self.far_bits.value.val()) == 0)
                    | ((self.measured.q.val() & self.far_bits.value.val())
                        == self.far_bits.value.val()));
            if self.from_pin.q.val() {
                self.stepping.d.next = (self.seen.q.val() != self.by_pin.val())
                    & (self.near.val()
                        | !self.ever_set.q.val()
                        | (self.paired.q.val() & !(self.trained.q.val() & self.on_pin.val())));
                self.teaches.d.next = self.on_pin.val();
                self.doubtful.d.next = !self.near.val();
            } else {
                self.stepping.d.next = self.seen.q.val() == 0;
                self.teaches.d.next =
                    (self.following.q.val() == self.by_marks.val()) & !self.taught_by_pin.q.val();
                self.doubtful.d.next = false;
            }
        } else if self.step.val() {
            self.stepping.d.next = false;
            self.ever_set.d.next = true;
            self.seen.d.next = self.by_marks.val();
            if self.from_pin.q.val() {
                self.seen.d.next = self.by_pin.val();
            }
            self.correction.next = bit_cast::<16, 15>(self.measured.q.val()) << 2;
            if self.trained.q.val() {
                self.correction.next = bit_cast::<16, 15>(self.measured.q.val());
                if self.measured.q.val().get_bit(14) {
                    self.correction.next = bit_cast::<16, 15>(self.measured.q.val()) | 0x8000;
                }
            }
            if self.teaches.q.val() {
                self.trained.d.next = self.in_tick.q.val();
                self.taught_by_pin.d.next = self.from_pin.q.val();
                self.rate.d.next = self.rate.q.val() + self.correction.val();
                // No oscillator gains half a tick in a second, so what was learned is wrong.
                if !self.in_tick.q.val() {
                    self.rate.d.next = self.nominal.val();
                }
            } else if self.doubtful.q.val() {
                self.trained.d.next = false;
            }
        }

        if self.reset.val() {
            self.since.d.next = self.since_end.val();
            self.judging.d.next = false;
            self.stepping.d.next = false;
            self.ever_set.d.next = false;
            self.trained.d.next = false;
            self.taught_by_pin.d.next = false;
            self.rate.d.next = self.nominal.val();
            self.seen.d.next = 0.into();
            self.following.d.next = 0.into();
        }
    }
}
