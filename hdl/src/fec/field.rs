//! Arithmetic in GF(256), the field of UAT's Reed-Solomon codes.

use aerogate_wire::uat::FIELD_POLYNOMIAL;
use rust_hdl::prelude::*;

/// Non-zero elements of the field.
pub(super) const ORDER: usize = 255;

const POWERS: [u8; ORDER] = {
    let (mut powers, mut exponent) = ([1; ORDER], 1);
    while exponent < ORDER {
        let doubled = (powers[exponent - 1] as u16) << 1;
        powers[exponent] = if doubled > 0xff { doubled ^ FIELD_POLYNOMIAL } else { doubled } as u8;
        exponent += 1;
    }
    powers
};

/// Alpha to the power `exponent`, for tables and constants.
pub(super) const fn alpha(exponent: usize) -> u8 {
    POWERS[exponent % ORDER]
}

/// The power of alpha that `value` is, unless it is zero.
pub(super) fn log(value: u8) -> Option<usize> {
    POWERS.iter().position(|&power| power == value)
}

/// `result = a * b + addend`, with no register. The product is zero while `enable` is low,
/// which spares a simulator the work.
#[derive(LogicBlock)]
pub(super) struct MultiplyAdd {
    pub enable: Signal<In, Bit>,
    pub a: Signal<In, Bits<8>>,
    pub b: Signal<In, Bits<8>>,
    pub addend: Signal<In, Bits<8>>,
    pub result: Signal<Out, Bits<8>>,
    shifted: Signal<Local, Bits<16>>,
    /// The product of the two polynomials, before reduction.
    wide: Signal<Local, Bits<16>>,
    /// What each of its bits from the eighth up is worth in the field.
    residues: [Constant<Bits<8>>; 7],
}

impl Default for MultiplyAdd {
    fn default() -> Self {
        MultiplyAdd {
            enable: Default::default(),
            a: Default::default(),
            b: Default::default(),
            addend: Default::default(),
            result: Default::default(),
            shifted: Default::default(),
            wide: Default::default(),
            residues: std::array::from_fn(|n| Constant::new(alpha(8 + n).to_bits())),
        }
    }
}

impl Logic for MultiplyAdd {
    #[hdl_gen]
    fn update(&mut self) {
        self.wide.next = 0.into();
        self.shifted.next = 0.into();
        self.result.next = self.addend.val();
        if self.enable.val() {
            self.shifted.next = bit_cast::<16, 8>(self.a.val());
            for i in 0..8 {
                if self.b.val().get_bit(i) {
                    self.wide.next = self.wide.val() ^ self.shifted.val();
                }
                self.shifted.next = self.shifted.val() << 1;
            }
            self.result.next = self.result.val() ^ self.wide.val().get_bits::<8>(0);
            for i in 0..7 {
                if self.wide.val().get_bit(i + 8) {
                    self.result.next = self.result.val() ^ self.residues[i].val();
                }
            }
        }
    }
}
