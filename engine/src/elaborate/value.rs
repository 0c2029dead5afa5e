//! Values of any width, as nodes of 64 bits each.

use crate::graph::{Graph, Node, Operator, mask};

pub const LIMB: u32 = u64::BITS;

/// The bits of each limb of a value, the lowest first.
pub fn limb_bits(width: u32) -> impl Iterator<Item = u32> {
    (0..width).step_by(LIMB as usize).map(move |first| (width - first).min(LIMB))
}

/// No bit beyond `width` is set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value {
    pub width: u32,
    /// The lowest first.
    pub limbs: Vec<Node>,
}

impl Value {
    pub fn bit(node: Node) -> Value {
        Value { width: 1, limbs: vec![node] }
    }
}

/// Which way a shift goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shift {
    Left,
    Right,
}

impl Graph {
    /// The lowest `width` bits of `limbs`, which zeros continue.
    pub fn cut(&mut self, limbs: &[Node], width: u32) -> Value {
        let limb = |(index, bits)| match limbs.get(index) {
            Some(&limb) => self.immediate(Operator::And, limb, mask(bits)),
            None => self.constant(0),
        };
        Value { width, limbs: limb_bits(width).enumerate().map(limb).collect() }
    }

    pub fn number(&mut self, limbs: &[u64], width: u32) -> Value {
        let limbs: Vec<_> = limbs.iter().map(|&limb| self.constant(limb)).collect();
        self.cut(&limbs, width)
    }

    /// The limbs of `value`, if they are all constant.
    pub fn constants(&self, value: &Value) -> Option<Vec<u64>> {
        value.limbs.iter().map(|&limb| self.value(limb)).collect()
    }

    pub fn all_ones(&mut self, width: u32) -> Value {
        Value { width, limbs: limb_bits(width).map(|bits| self.constant(mask(bits))).collect() }
    }

    /// The highest bit of `width` alone.
    pub fn sign_bit(&mut self, width: u32) -> Value {
        let one = self.number(&[1], width);
        self.shift_by(Shift::Left, &one, width - 1)
    }

    pub fn resize(&mut self, value: &Value, width: u32, signed: bool) -> Value {
        let padded = self.cut(&value.limbs, width);
        if !signed || width <= value.width {
            return padded;
        }
        let sign = self.sign_bit(value.width);
        let sign = self.cut(&sign.limbs, width);
        let biased = self.bitwise(Operator::Xor, &padded, &sign);
        self.sum(Operator::Subtract, &biased, &sign)
    }

    pub fn bitwise(&mut self, operator: Operator, a: &Value, b: &Value) -> Value {
        let limbs = a.limbs.iter().zip(&b.limbs).map(|(&a, &b)| self.binary(operator, a, b));
        Value { width: a.width, limbs: limbs.collect() }
    }

    pub fn invert(&mut self, value: &Value) -> Value {
        let ones = self.all_ones(value.width);
        self.bitwise(Operator::Xor, value, &ones)
    }

    pub fn choose(&mut self, select: Node, then: &Value, otherwise: &Value) -> Value {
        let limbs = then.limbs.iter().zip(&otherwise.limbs).map(|(&a, &b)| self.mux(select, a, b));
        Value { width: then.width, limbs: limbs.collect() }
    }

    /// A sum or a difference.
    pub fn sum(&mut self, operator: Operator, a: &Value, b: &Value) -> Value {
        let (mut carry, mut limbs) = (self.constant(0), Vec::new());
        for (&x, &y) in a.limbs.iter().zip(&b.limbs) {
            let partial = self.binary(operator, x, y);
            let whole = self.binary(operator, partial, carry);
            limbs.push(whole);
            if limbs.len() < a.limbs.len() {
                let [first, second] = [(x, partial), (partial, whole)].map(|(from, to)| {
                    let (low, high) =
                        if operator == Operator::Add { (to, from) } else { (from, to) };
                    self.binary(Operator::Less, low, high)
                });
                carry = self.binary(Operator::Or, first, second);
            }
        }
        self.cut(&limbs, a.width)
    }

    pub fn product(&mut self, a: &Value, b: &Value) -> Value {
        const HALF: u32 = LIMB / 2;
        if let ([x], [y]) = (&a.limbs[..], &b.limbs[..]) {
            let product = self.binary(Operator::Multiply, *x, *y);
            return self.cut(&[product], a.width);
        }
        let mut total = self.number(&[], a.width);
        for i in (0..a.width).step_by(HALF as usize) {
            for j in (0..a.width - i).step_by(HALF as usize) {
                let [x, y] =
                    [(a, i), (b, j)].map(|(value, at)| self.part(value, at, HALF).limbs[0]);
                let term = self.binary(Operator::Multiply, x, y);
                let term = self.cut(&[term], a.width);
                let term = self.shift_by(Shift::Left, &term, i + j);
                total = self.sum(Operator::Add, &total, &term);
            }
        }
        total
    }

    /// `width` bits from bit `first` up.
    pub fn part(&mut self, value: &Value, first: u32, width: u32) -> Value {
        let shifted = self.shift_by(Shift::Right, value, first);
        self.cut(&shifted.limbs, width)
    }

    pub fn shift_by(&mut self, shift: Shift, value: &Value, places: u32) -> Value {
        let (limbs, bits, zero) = ((places / LIMB) as isize, places % LIMB, self.constant(0));
        let (step, along, across) = match shift {
            Shift::Left => (-1, Operator::ShiftLeft, Operator::ShiftRight),
            Shift::Right => (1, Operator::ShiftRight, Operator::ShiftLeft),
        };
        let limb = |index: isize| value.limbs.get(index as usize).copied().unwrap_or(zero);
        let shifted: Vec<_> = (0..value.limbs.len() as isize)
            .map(|index| {
                let near = self.immediate(along, limb(index + step * limbs), bits.into());
                if bits == 0 {
                    return near;
                }
                let far = limb(index + step * (limbs + 1));
                let far = self.immediate(across, far, (LIMB - bits).into());
                self.binary(Operator::Or, near, far)
            })
            .collect();
        self.cut(&shifted, value.width)
    }

    pub fn shift(&mut self, shift: Shift, value: &Value, places: &Value) -> Value {
        let (zero, low) = (self.number(&[], value.width), places.limbs[0]);
        let reach = value.width.next_power_of_two().max(LIMB);
        let mut shifted = value.clone();
        if let Some(places) = self.value(low) {
            shifted = self.shift_by(shift, value, places.min(reach.into()) as u32);
        } else if let [limb] = value.limbs[..] {
            let operator =
                if shift == Shift::Left { Operator::ShiftLeft } else { Operator::ShiftRight };
            let places = self.immediate(Operator::And, low, (LIMB - 1).into());
            let limb = self.binary(operator, limb, places);
            shifted = self.cut(&[limb], value.width);
        } else {
            for stage in (0..reach.ilog2()).rev() {
                let wanted = self.part(places, stage, 1).limbs[0];
                let further = self.shift_by(shift, &shifted, 1 << stage);
                shifted = self.choose(wanted, &further, &shifted);
            }
        }
        let within = self.is_below(places, reach.into());
        self.choose(within, &shifted, &zero)
    }

    pub fn is_below(&mut self, value: &Value, limit: u64) -> Node {
        let width = value.width.max(LIMB);
        let (value, limit) = (self.cut(&value.limbs, width), self.number(&[limit], width));
        self.less(&value, &limit)
    }

    pub fn equal(&mut self, a: &Value, b: &Value) -> Node {
        let all = self.constant(1);
        a.limbs.iter().zip(&b.limbs).fold(all, |all, (&a, &b)| {
            let same = self.binary(Operator::Equal, a, b);
            self.binary(Operator::And, all, same)
        })
    }

    /// Without signs.
    pub fn less(&mut self, a: &Value, b: &Value) -> Node {
        let lowest = self.binary(Operator::Less, a.limbs[0], b.limbs[0]);
        a.limbs.iter().zip(&b.limbs).skip(1).fold(lowest, |lower, (&a, &b)| {
            let (same, less) =
                (self.binary(Operator::Equal, a, b), self.binary(Operator::Less, a, b));
            self.mux(same, lower, less)
        })
    }

    pub fn any(&mut self, value: &Value) -> Node {
        let zero = self.number(&[], value.width);
        let none = self.equal(value, &zero);
        self.not(none)
    }

    pub fn parity(&mut self, value: &Value) -> Node {
        let zero = self.constant(0);
        let folded =
            value.limbs.iter().fold(zero, |sum, &limb| self.binary(Operator::Xor, sum, limb));
        let count = self.count(folded);
        self.immediate(Operator::And, count, 1)
    }

    /// `whole` with `part` in place of its bits from `first` up, and a mask of those bits.
    pub fn replace(&mut self, whole: &Value, first: &Value, part: &Value) -> (Value, Value) {
        let ones = self.all_ones(part.width);
        let [place, part] = [&ones, part].map(|value| {
            let value = self.cut(&value.limbs, whole.width);
            self.shift(Shift::Left, &value, first)
        });
        let rest = self.invert(&place);
        let kept = self.bitwise(Operator::And, whole, &rest);
        (self.bitwise(Operator::Or, &kept, &part), place)
    }
}
