//! A constant that depends on the link in use.

use aerogate_wire::Link;
use rust_hdl::prelude::*;

use crate::common::Parameter;

/// One `N`-bit constant for each link. Where `link_code` is tied off it costs no logic.
#[derive(LogicBlock, Default)]
pub(crate) struct PerLink<const N: usize> {
    /// Code of the [`Link`].
    pub link_code: Signal<In, Bits<2>>,
    /// Its constant.
    pub value: Signal<Out, Bits<N>>,
    values: [Parameter<N>; 4],
}

impl<const N: usize> PerLink<N> {
    /// Tabulates `value`. A negative one is kept in two's complement.
    pub fn new<T: Into<i64>>(value: impl Fn(Link) -> T) -> Self {
        let constant = |link| {
            let value: i64 = value(link).into();
            assert!((-(1 << N)..1 << N).contains(&value), "{value} does not fit {N} bits");
            Parameter::new(value.rem_euclid(1 << N) as u64)
        };
        PerLink { values: Link::ALL.map(constant), ..Default::default() }
    }
}

impl<const N: usize> Logic for PerLink<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.value.next = 0.into();
        for i in 0..4 {
            if self.link_code.val().index() == i {
                self.value.next = self.values[i].val();
            }
        }
    }
}
