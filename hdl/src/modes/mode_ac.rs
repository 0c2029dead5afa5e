//! Reading the code between a Mode A/C bracket.

use rust_hdl::prelude::*;

use crate::common::{Const, Parameter};

/// Each place after F1, 1.45 µs apart, and its bit in the payload: C1 A1 C2 A2 C4 A4 X B1 D1 B2
/// D2 B4 D4 F2, two empty places, and SPI.
const WEIGHTS: [u64; 17] = [
    0x0010, 0x1000, 0x0020, 0x2000, 0x0040, 0x4000, 0, 0x0100, 0x0001, 0x0200, 0x0002, 0x0400,
    0x0004, 0, 0, 0, 0x0080,
];
/// Places, counting F1 as zero.
const X: usize = 7;
const F2: usize = 14;

/// Takes, for F1 and each place after it, the magnitude there and half-way to the next.
///
/// A pulse is over half of `level`. There is no parity, so a reply is refused for anything that
/// suggests garbling, up to F2: a pulse between places or in place X, one within an eighth of
/// `level` of that threshold, or one over twice `level`. The verdict holds until `clear`.
#[derive(LogicBlock, Default)]
pub struct CodeReader {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub level: Signal<In, Bits<12>>,
    pub take: Signal<In, Bit>,
    pub pulse: Signal<In, Bits<12>>,
    pub gap: Signal<In, Bits<12>>,
    pub refused: Signal<Out, Bit>,
    pub finished: Signal<Out, Bit>,
    /// As in [`aerogate_wire::MessageKind::ModeAc`].
    pub code: Signal<Out, Bits<16>>,
    place: DFF<Bits<5>>,
    pulses: DFF<Bits<17>>,
    garbled: DFF<Bit>,
    faint: DFF<Bits<12>>,
    firm: DFF<Bits<12>>,
    weights: Vec<Parameter<16>>,
    x: Const<5, X>,
    f2: Const<5, F2>,
    places: Const<5, { WEIGHTS.len() + 1 }>,
    rest: Signal<Local, Bits<17>>,
    present: Signal<Local, Bit>,
}

impl CodeReader {
    pub fn new() -> Self {
        CodeReader { weights: WEIGHTS.map(Parameter::new).into(), ..Default::default() }
    }
}

impl Logic for CodeReader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, pulses, garbled, faint, firm);
        self.refused.next = self.garbled.q.val();
        self.finished.next = self.place.q.val() == self.places.val();
        self.code.next = 0.into();
        self.rest.next = self.pulses.q.val();
        if self.finished.val() {
            for n in 0..self.weights.len() {
                if self.rest.val().get_bit(0) {
                    self.code.next = self.code.val() | self.weights[n].val();
                }
                self.rest.next = self.rest.val() >> 1;
            }
        }
        self.present.next = self.pulse.val() > self.firm.q.val();
        if self.clear.val() {
            self.place.d.next = 0.into();
            self.garbled.d.next = false;
        } else if !self.finished.val() {
            self.faint.d.next = (self.level.val() >> 1) - (self.level.val() >> 3);
            self.firm.d.next = (self.level.val() >> 1) + (self.level.val() >> 3);
            if self.take.val() {
                self.place.d.next = self.place.q.val() + 1;
                self.pulses.d.next = (self.pulses.q.val() >> 1)
                    | (bit_cast::<17, 1>(self.present.val().into()) << 16);
                if (self.place.q.val() < self.f2.val())
                    & ((self.gap.val() > (self.level.val() >> 1))
                        | ((self.pulse.val() >> 1) > self.level.val())
                        | ((self.pulse.val() > self.faint.q.val())
                            & (!self.present.val() | (self.place.q.val() == self.x.val()))))
                {
                    self.garbled.d.next = true;
                }
            }
        }
    }
}
