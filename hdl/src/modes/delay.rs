//! A delay line in RAM.

use rust_hdl::prelude::*;

use crate::common::{Const, Ram};

/// Behaves as `N` registers in a row that advance on `step`. `N` is from 2 to 255.
///
/// `index` counts the steps. Until `N` of them have passed, `old` is undefined.
#[derive(LogicBlock, Default)]
pub struct Delay<const W: usize, const N: usize> {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub index: Signal<In, Bits<8>>,
    pub fresh: Signal<In, Bits<W>>,
    pub old: Signal<Out, Bits<W>>,
    line: Ram<W, 8>,
    length: Const<8, N>,
}

impl<const W: usize, const N: usize> Logic for Delay<W, N> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, line);
        self.line.write.next = self.step.val();
        self.line.write_address.next = self.index.val();
        self.line.write_data.next = self.fresh.val();
        self.line.read.next = self.step.val();
        // The RAM's output register is the last of the N.
        self.line.read_address.next = self.index.val() - (self.length.val() - 1);
        self.old.next = self.line.read_data.val();
    }
}
