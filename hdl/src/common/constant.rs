//! Named constants inside RustHDL kernels.

use rust_hdl::prelude::*;

/// The `N`-bit constant `VALUE`, emitted as a `localparam` under its field's name.
///
/// A kernel cannot name a Rust `const`. With the value in the field's type, as in
/// `last_bit: Const<7, { LONG_BITS - 1 }>`, the block can still derive `Default`.
pub struct Const<const N: usize, const VALUE: usize>(Constant<Bits<N>>);

impl<const N: usize, const VALUE: usize> Const<N, VALUE> {
    /// The value.
    pub fn val(&self) -> Bits<N> {
        self.0.val()
    }
}

impl<const N: usize, const VALUE: usize> Default for Const<N, VALUE> {
    fn default() -> Self {
        const { assert!((VALUE as u128) >> N == 0, "the constant does not fit its width") };
        Const(Constant::new(bits(VALUE as u64)))
    }
}

impl<const N: usize, const VALUE: usize> Logic for Const<N, VALUE> {
    fn update(&mut self) {}
}

impl<const N: usize, const VALUE: usize> Block for Const<N, VALUE> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.0.accept(name, probe);
    }
}

/// A constant chosen at elaboration, in a block that derives `Default`: zero until replaced.
pub struct Parameter<const N: usize>(Constant<Bits<N>>);

impl<const N: usize> Parameter<N> {
    /// With the given value.
    pub fn new(value: u64) -> Self {
        Parameter(Constant::new(bits(value)))
    }

    /// The value.
    pub fn val(&self) -> Bits<N> {
        self.0.val()
    }
}

impl<const N: usize> Default for Parameter<N> {
    fn default() -> Self {
        Self::new(0)
    }
}

impl<const N: usize> Logic for Parameter<N> {
    fn update(&mut self) {}
}

impl<const N: usize> Block for Parameter<N> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.0.accept(name, probe);
    }
}
