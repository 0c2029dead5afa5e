//! Rectangular to polar conversion without a multiplier.

use std::f64::consts::TAU;

use rust_hdl::prelude::*;

use crate::common::Parameter;

/// A pipelined CORDIC that turns `W`-bit samples into a magnitude and a `P`-bit phase.
///
/// The pipeline moves one place on each clock with `advance` high, and the outputs show the
/// sample that was taken [`Self::LATENCY`] moves ago. The magnitude is 1.647 times the
/// vector's length, and wraps unless that length is under `0.6 * 2^W`. The phase is right to
/// two and a half steps once the vector is `2^P` long.
#[derive(LogicBlock)]
pub struct Cordic<const W: usize, const P: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Takes a sample and moves the pipeline.
    pub advance: Signal<In, Bit>,
    /// In-phase part, two's complement.
    pub i: Signal<In, Bits<W>>,
    /// Quadrature part.
    pub q: Signal<In, Bits<W>>,
    /// The scaled length, unsigned.
    pub magnitude: Signal<Out, Bits<W>>,
    /// The angle in `2^P`ths of a turn, anticlockwise from the I axis.
    pub phase: Signal<Out, Bits<P>>,
    x: DFF<Bits<W>>,
    y: DFF<Bits<W>>,
    left: DFF<Bit>,
    rotations: Vec<Rotation<W, P>>,
    sign: Constant<Bits<W>>,
    half_turn: Constant<Bits<P>>,
}

impl<const W: usize, const P: usize> Cordic<W, P> {
    /// Moves from the inputs to the outputs: one to mirror the vector into the right half
    /// plane, and one for each rotation.
    pub const LATENCY: usize = P - 1;
}

impl<const W: usize, const P: usize> Default for Cordic<W, P> {
    fn default() -> Self {
        const { assert!(4 <= P && P <= W && W <= 32) };
        Cordic {
            clock: Default::default(),
            advance: Default::default(),
            i: Default::default(),
            q: Default::default(),
            magnitude: Default::default(),
            phase: Default::default(),
            x: Default::default(),
            y: Default::default(),
            left: Default::default(),
            rotations: (0..Self::LATENCY - 1).map(Rotation::new).collect(),
            sign: Constant::new(bits(1 << (W - 1))),
            half_turn: Constant::new(bits(1 << (P - 1))),
        }
    }
}

impl<const W: usize, const P: usize> Logic for Cordic<W, P> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, x, y, left);
        if self.advance.val() {
            self.left.d.next = (self.i.val() & self.sign.val()).any();
            self.x.d.next = self.i.val();
            if (self.i.val() & self.sign.val()).any() {
                self.x.d.next = !self.i.val();
            }
            self.y.d.next = self.q.val();
        }

        self.rotations[0].x_in.next = self.x.q.val();
        self.rotations[0].y_in.next = self.y.q.val();
        self.rotations[0].mirrored_in.next = self.left.q.val();
        self.rotations[0].angle_in.next = 0.into();
        if self.left.q.val() {
            self.rotations[0].angle_in.next = self.half_turn.val();
        }
        for n in 1..self.rotations.len() {
            self.rotations[n].x_in.next = self.rotations[n - 1].x_out.val();
            self.rotations[n].y_in.next = self.rotations[n - 1].y_out.val();
            self.rotations[n].mirrored_in.next = self.rotations[n - 1].mirrored_out.val();
            self.rotations[n].angle_in.next = self.rotations[n - 1].angle_out.val();
        }
        for n in 0..self.rotations.len() {
            self.rotations[n].clock.next = self.clock.val();
            self.rotations[n].advance.next = self.advance.val();
            // The last assignment stands.
            self.magnitude.next = self.rotations[n].x_out.val();
            self.phase.next = self.rotations[n].angle_out.val();
        }
    }
}

/// Mirrors a vector into the upper half plane and turns it clockwise by `atan(2^-shift)`.
/// With the direction fixed, neither adder has to switch between adding and subtracting.
#[derive(LogicBlock, Default)]
struct Rotation<const W: usize, const P: usize> {
    clock: Signal<In, Clock>,
    advance: Signal<In, Bit>,
    x_in: Signal<In, Bits<W>>,
    y_in: Signal<In, Bits<W>>,
    angle_in: Signal<In, Bits<P>>,
    /// The vector has been mirrored an odd number of times.
    mirrored_in: Signal<In, Bit>,
    x_out: Signal<Out, Bits<W>>,
    y_out: Signal<Out, Bits<W>>,
    angle_out: Signal<Out, Bits<P>>,
    mirrored_out: Signal<Out, Bit>,
    x: DFF<Bits<W>>,
    y: DFF<Bits<W>>,
    angle: DFF<Bits<P>>,
    mirrored: DFF<Bit>,
    height: Signal<Local, Bits<W>>,
    turn: Signal<Local, Bits<P>>,
    shift: Parameter<5>,
    sign: Parameter<W>,
    /// The bits that the height can still have, so that synthesis drops the others.
    height_mask: Parameter<W>,
    forward: Parameter<P>,
    backward: Parameter<P>,
}

impl<const W: usize, const P: usize> Rotation<W, P> {
    fn new(shift: usize) -> Self {
        let turn = 1u64 << P;
        let angle = (0.5f64.powi(shift as i32).atan() / TAU * turn as f64).round() as u64;
        Rotation {
            shift: Parameter::new(shift as u64),
            sign: Parameter::new(1 << (W - 1)),
            height_mask: Parameter::new((1 << (W + 1 - shift.max(2))) - 1),
            forward: Parameter::new(angle),
            backward: Parameter::new(turn - angle),
            ..Default::default()
        }
    }
}

impl<const W: usize, const P: usize> Logic for Rotation<W, P> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, x, y, angle, mirrored);
        self.height.next = 0.into();
        self.turn.next = 0.into();
        if self.advance.val() {
            self.height.next = self.y_in.val() & self.height_mask.val();
            if (self.y_in.val() & self.sign.val()).any() {
                self.height.next = !self.y_in.val() & self.height_mask.val();
            }
            self.mirrored.d.next =
                self.mirrored_in.val() ^ (self.y_in.val() & self.sign.val()).any();
            self.turn.next = self.forward.val();
            if self.mirrored_in.val() ^ (self.y_in.val() & self.sign.val()).any() {
                self.turn.next = self.backward.val();
            }
            self.x.d.next = self.x_in.val() + (self.height.val() >> self.shift.val());
            self.y.d.next = self.height.val() - (self.x_in.val() >> self.shift.val());
            self.angle.d.next = self.angle_in.val() + self.turn.val();
        }
        self.x_out.next = self.x.q.val();
        self.y_out.next = self.y.q.val();
        self.angle_out.next = self.angle.q.val();
        self.mirrored_out.next = self.mirrored.q.val();
    }
}
