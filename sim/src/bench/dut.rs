//! A block whose ports can be reached by name, on RustHDL's own simulator.

use std::collections::HashMap;

use rust_hdl::prelude::*;

use super::Simulator;

/// Passes after which logic that still changes is taken to oscillate.
const SETTLING_PASSES: usize = 200;

/// Names a block's ports for a bench: `dut!(block; inputs: a, b.c; outputs: y)`.
/// The block must have a `clock`. Inputs that are not named stay at zero.
#[macro_export]
macro_rules! dut {
    ($block:expr; inputs: $($($input:ident).+),*; outputs: $($($output:ident).+),* $(,)?) => {
        $crate::bench::Dut::new($block, |block| &mut block.clock)
            $(.input([$(stringify!($input)),+].join("."), |block| &mut block.$($input).+))*
            $(.output([$(stringify!($output)),+].join("."), |block| &block.$($output).+))*
    };
}

/// The type of a port that a bench can reach.
pub trait Word: Synth + 'static {
    /// From the low bits of a number.
    fn from_raw(raw: u64) -> Self;
    /// Its bits.
    fn to_raw(self) -> u64;
}

impl Word for Bit {
    fn from_raw(raw: u64) -> Self {
        raw & 1 == 1
    }

    fn to_raw(self) -> u64 {
        self.into()
    }
}

impl Word for Clock {
    fn from_raw(raw: u64) -> Self {
        Clock { clk: Bit::from_raw(raw) }
    }

    fn to_raw(self) -> u64 {
        self.clk.into()
    }
}

impl<const N: usize> Word for Bits<N> {
    fn from_raw(raw: u64) -> Self {
        bits(raw & u64::MAX >> (64 - N))
    }

    fn to_raw(self) -> u64 {
        self.to_u64()
    }
}

impl<const N: usize> Word for Signed<N> {
    fn from_raw(raw: u64) -> Self {
        signed_cast(Bits::<N>::from_raw(raw))
    }

    fn to_raw(self) -> u64 {
        unsigned_cast(self).to_raw()
    }
}

type Setter<B> = Box<dyn Fn(&mut B, u64)>;
type Getter<B> = Box<dyn Fn(&B) -> (u64, u32)>;

/// A block and its named ports; [`crate::dut`] makes one.
pub struct Dut<B> {
    block: Box<B>,
    inputs: HashMap<String, Setter<B>>,
    outputs: HashMap<String, Getter<B>>,
    settled: bool,
}

impl<B: Block + 'static> Dut<B> {
    #[doc(hidden)]
    pub fn new(mut block: B, clock: fn(&mut B) -> &mut Signal<In, Clock>) -> Self {
        block.connect_all();
        let (inputs, outputs) = Default::default();
        Dut { block: Box::new(block), inputs, outputs, settled: false }.input("clock".into(), clock)
    }

    #[doc(hidden)]
    pub fn input<T: Word>(mut self, name: String, port: fn(&mut B) -> &mut Signal<In, T>) -> Self {
        self.inputs.insert(name, Box::new(move |block, raw| port(block).next = T::from_raw(raw)));
        self
    }

    #[doc(hidden)]
    pub fn output<T: Word>(mut self, name: String, port: fn(&B) -> &Signal<Out, T>) -> Self {
        let get = move |block: &B| (port(block).val().to_raw(), T::BITS as u32);
        self.outputs.insert(name, Box::new(get));
        self
    }
}

impl<B: Block> Dut<B> {
    pub(super) fn block(&self) -> &B {
        &self.block
    }

    fn settle(&mut self) {
        if !std::mem::replace(&mut self.settled, true) {
            assert!(simulate(&mut *self.block, SETTLING_PASSES), "the logic does not settle");
        }
    }
}

impl<B: Block> Simulator for Dut<B> {
    fn set(&mut self, port: &str, value: u64) {
        let set = self.inputs.get(port).unwrap_or_else(|| panic!("`{port}` is not in `inputs`"));
        set(&mut self.block, value);
        self.settled = false;
    }

    fn get(&mut self, port: &str) -> (u64, u32) {
        self.settle();
        self.outputs.get(port).unwrap_or_else(|| panic!("`{port}` is not in `outputs`"))(
            &self.block,
        )
    }

    fn tick(&mut self) {
        for level in [0, 1] {
            self.set("clock", level);
            self.settle();
        }
    }
}
