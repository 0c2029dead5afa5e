//! Tables in block RAM.

use std::marker::PhantomData;

use rust_hdl::prelude::*;

use super::Ram;

/// What a [`Rom`] holds. As a type, it lets the block around the table derive `Default`.
pub(crate) trait Contents: 'static {
    /// The word at `address`. Its bits beyond the table's width are dropped.
    fn word(address: usize) -> u64;
}

/// `2^A` words of `W` bits. `data` shows the word a clock after `read`, and then holds it.
#[derive(LogicBlock)]
pub(crate) struct Rom<C: Contents, const W: usize, const A: usize> {
    pub clock: Signal<In, Clock>,
    pub read: Signal<In, Bit>,
    pub address: Signal<In, Bits<A>>,
    pub data: Signal<Out, Bits<W>>,
    words: Ram<W, A>,
    _contents: PhantomData<C>,
}

impl<C: Contents, const W: usize, const A: usize> Default for Rom<C, W, A> {
    fn default() -> Self {
        let words = Ram::with_contents((0..1 << A).map(|at| C::word(at) & ((1 << W) - 1)));
        let (clock, read, address, data) = Default::default();
        Rom { clock, read, address, data, words, _contents: PhantomData }
    }
}

impl<C: Contents, const W: usize, const A: usize> Logic for Rom<C, W, A> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, words);
        self.words.write.next = false;
        self.words.write_address.next = 0.into();
        self.words.write_data.next = 0.into();
        self.words.read.next = self.read.val();
        self.words.read_address.next = self.address.val();
        self.data.next = self.words.read_data.val();
    }
}
