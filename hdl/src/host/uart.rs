//! The serial line: 8N1, at a rate that need not divide the clock.

use aerogate_wire::CLOCK_HZ;
use rust_hdl::prelude::*;

use crate::common::Parameter;

/// Times bits to the nearest clock: the phase gains `step` a clock, and a bit is `period`.
#[derive(LogicBlock, Default)]
struct BitTimer {
    clock: Signal<In, Clock>,
    /// While low, the timer waits at its starting phase.
    run: Signal<In, Bit>,
    tick: Signal<Out, Bit>,
    phase: DFF<Bits<6>>,
    step: Parameter<6>,
    /// `period - step`.
    limit: Parameter<6>,
    first: Parameter<6>,
}

impl BitTimer {
    /// The first tick comes after `first` of a bit, counting the clock before `run` rose.
    fn new(baud: u32, first: f64) -> Self {
        let step = (1..64).find(|step| (step * u64::from(CLOCK_HZ)) % u64::from(baud) == 0);
        let step = step.expect("a baud rate that is a simple fraction of the clock");
        let period = step * u64::from(CLOCK_HZ) / u64::from(baud);
        BitTimer {
            step: Parameter::new(step),
            limit: Parameter::new(period - step),
            first: Parameter::new((period as f64 * (1.0 - first)) as u64 + step),
            ..Default::default()
        }
    }
}

impl Logic for BitTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase);
        self.tick.next = false;
        if !self.run.val() {
            self.phase.d.next = self.first.val();
        } else if self.phase.q.val() >= self.limit.val() {
            self.tick.next = true;
            self.phase.d.next = self.phase.q.val() - self.limit.val();
        } else {
            self.phase.d.next = self.phase.q.val() + self.step.val();
        }
    }
}

/// Receives bytes, sampling each bit at its middle. It tolerates 2 % of error in the rate.
///
/// `valid` pulses in the middle of the stop bit. A byte with no stop bit is passed on all the
/// same: the frame's checksum is what judges it.
#[derive(LogicBlock, Default)]
pub struct UartReceiver {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The line, from any clock domain.
    pub line: Signal<In, Bit>,
    /// The byte, steady for a bit after `valid`.
    pub data: Signal<Out, Bits<8>>,
    /// A byte has come.
    pub valid: Signal<Out, Bit>,
    timer: BitTimer,
    /// Two synchroniser stages and an edge detector. They hold the inverse, so start idle.
    space_early: DFF<Bit>,
    space: DFF<Bit>,
    space_before: DFF<Bit>,
    /// Bits left of the ten; zero while idle.
    left: DFF<Bits<4>>,
    octet: DFF<Bits<8>>,
    done: DFF<Bit>,
}

impl UartReceiver {
    /// For `baud` bits a second.
    pub fn new(baud: u32) -> Self {
        UartReceiver { timer: BitTimer::new(baud, 0.5), ..Default::default() }
    }
}

impl Logic for UartReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, space_early, space, space_before, left, octet, done);
        clock!(self, clock, timer);
        self.space_early.d.next = !self.line.val();
        self.space.d.next = self.space_early.q.val();
        self.space_before.d.next = self.space.q.val();
        self.data.next = self.octet.q.val();
        self.valid.next = self.done.q.val();
        self.done.d.next = false;
        self.timer.run.next = self.left.q.val().any();
        if self.left.q.val() == 0 {
            if self.space.q.val() & !self.space_before.q.val() {
                self.left.d.next = 10.into();
            }
        } else if self.timer.tick.val() {
            self.left.d.next = self.left.q.val() - 1;
            if self.left.q.val() == 10 {
                // A start bit that does not last was a glitch.
                if !self.space.q.val() {
                    self.left.d.next = 0.into();
                }
            } else if self.left.q.val() == 1 {
                self.done.d.next = true;
            } else if self.space.q.val() {
                self.octet.d.next = self.octet.q.val() >> 1;
            } else {
                self.octet.d.next = (self.octet.q.val() >> 1) | 0x80;
            }
        }
    }
}

/// Sends bytes, back to back if they are offered in time.
///
/// A byte moves on a clock with `valid` and `ready` both high, which comes at most once a bit.
#[derive(LogicBlock, Default)]
pub struct UartTransmitter {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The byte.
    pub data: Signal<In, Bits<8>>,
    /// A byte is on offer.
    pub valid: Signal<In, Bit>,
    /// It is taken.
    pub ready: Signal<Out, Bit>,
    /// The line.
    pub line: Signal<Out, Bit>,
    timer: BitTimer,
    /// The bits to go, from the bottom, with the stop bit as the highest one.
    pending: DFF<Bits<9>>,
    space: DFF<Bit>,
    /// The timer rests from the end of a stop bit until the next byte is offered.
    timing: DFF<Bit>,
}

impl UartTransmitter {
    /// For `baud` bits a second.
    pub fn new(baud: u32) -> Self {
        UartTransmitter { timer: BitTimer::new(baud, 1.0), ..Default::default() }
    }
}

impl Logic for UartTransmitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pending, space, timing);
        clock!(self, clock, timer);
        self.timer.run.next = self.timing.q.val();
        self.line.next = !self.space.q.val();
        self.ready.next = false;
        if self.timer.tick.val() {
            if self.pending.q.val().any() {
                self.space.d.next = !self.pending.q.val().get_bit(0);
                self.pending.d.next = self.pending.q.val() >> 1;
            } else {
                self.ready.next = true;
                self.timing.d.next = false;
                if self.valid.val() {
                    self.space.d.next = true;
                    self.pending.d.next = bit_cast::<9, 8>(self.data.val()) | 0x100;
                }
            }
        }
        if self.valid.val() {
            self.timing.d.next = true;
        }
    }
}
