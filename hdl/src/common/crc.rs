//! A cyclic redundancy check, a bit at a time.

use rust_hdl::prelude::*;

use super::Const;

/// An `N`-bit CRC register that takes a message most significant bit first, a bit a clock.
///
/// After a message and its check bits, `remainder` is zero. To send the check bits, feed `top`
/// back to `data` for `N` shifts. `clear` loads `START`, and wins over `shift`.
/// `POLYNOMIAL` is without its top bit.
#[derive(LogicBlock, Default)]
pub struct Crc<const N: usize, const POLYNOMIAL: usize, const START: usize> {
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
    polynomial: Const<N, POLYNOMIAL>,
    start: Const<N, START>,
    width: Const<8, N>,
}

impl<const N: usize, const POLYNOMIAL: usize, const START: usize> Logic
    for Crc<N, POLYNOMIAL, START>
{
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, value);
        self.remainder.next = self.value.q.val();
        self.top.next = self.value.q.val().get_bit((self.width.val() - 1).index());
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
