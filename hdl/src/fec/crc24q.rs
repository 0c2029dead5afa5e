//! The check on each block of a 1997 burst.

use aerogate_wire::uat::CRC_POLYNOMIAL_97;
use rust_hdl::prelude::*;

use crate::common::Crc;

/// A [`Crc`] set up as CRC-24Q.
#[derive(LogicBlock)]
pub(super) struct Crc24Q {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub shift: Signal<In, Bit>,
    pub data: Signal<In, Bit>,
    /// The bits since `clear` are not a message and its check.
    pub wrong: Signal<Out, Bit>,
    register: Crc<24>,
}

impl Default for Crc24Q {
    fn default() -> Self {
        let (clock, clear, shift, data, wrong) = Default::default();
        Crc24Q { clock, clear, shift, data, wrong, register: Crc::new(CRC_POLYNOMIAL_97, 0) }
    }
}

impl Logic for Crc24Q {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, register);
        self.register.clear.next = self.clear.val();
        self.register.shift.next = self.shift.val();
        self.register.data.next = self.data.val();
        self.wrong.next = self.register.remainder.val().any();
    }
}
