//! A cyclic redundancy check, a bit at a time.

use rust_hdl::prelude::*;

use super::Parameter;

/// An `N`-bit CRC register that takes a message most significant bit first, a bit a clock.
///
/// After a message and its check bits, `remainder` is zero. To send the check bits, feed `top`
/// back to `data` for `N` shifts. `clear` wins over `shift`.
#[derive(LogicBlock, Default)]
pub struct Crc<const N: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Loads the start value.
    pub clear: Signal<In, Bit>,
    /// Takes `data`.
    pub shift: Signal<In, Bit>,
    /// The next bit of the message.
    pub data: Signal<In, Bit>,
    /// The register.
    pub remainder: Signal<Out, Bits<N>>,
    /// Its top bit.
    pub top: Signal<Out, Bit>,
    value: DFF<Bits<N>>,
    polynomial: Parameter<N>,
    start: Parameter<N>,
    top_place: Parameter<8>,
}

impl<const N: usize> Crc<N> {
    /// `polynomial` is without its top bit.
    pub fn new(polynomial: u32, start: u32) -> Self {
        Crc {
            polynomial: Parameter::new(polynomial.into()),
            start: Parameter::new(start.into()),
            top_place: Parameter::new(N as u64 - 1),
            ..Default::default()
        }
    }
}

impl<const N: usize> Logic for Crc<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, value);
        self.remainder.next = self.value.q.val();
        self.top.next = self.value.q.val().get_bit(self.top_place.val().index());
        if self.clear.val() {
            self.value.d.next = self.start.val();
        } else if self.shift.val() {
            self.value.d.next = self.value.q.val() << 1;
            if self.top.val() ^ self.data.val() {
                self.value.d.next = (self.value.q.val() << 1) ^ self.polynomial.val();
            }
        }
    }
}
