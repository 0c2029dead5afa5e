//! A CRC that its type defines.

use rust_hdl::prelude::*;

use super::Crc;

/// A [`Crc`] whose `Default` is ready for use, so that the block around it can derive its own.
#[derive(LogicBlock)]
pub(crate) struct FixedCrc<const N: usize, const POLYNOMIAL: u32, const START: u32> {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub shift: Signal<In, Bit>,
    pub data: Signal<In, Bit>,
    pub remainder: Signal<Out, Bits<N>>,
    register: Crc<N>,
}

impl<const N: usize, const POLYNOMIAL: u32, const START: u32> Default
    for FixedCrc<N, POLYNOMIAL, START>
{
    fn default() -> Self {
        let (clock, clear, shift, data, remainder) = Default::default();
        FixedCrc { clock, clear, shift, data, remainder, register: Crc::new(POLYNOMIAL, START) }
    }
}

impl<const N: usize, const POLYNOMIAL: u32, const START: u32> Logic
    for FixedCrc<N, POLYNOMIAL, START>
{
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, register);
        self.register.clear.next = self.clear.val();
        self.register.shift.next = self.shift.val();
        self.register.data.next = self.data.val();
        self.remainder.next = self.register.remainder.val();
    }
}
