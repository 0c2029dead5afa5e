//! Combinational logic as operations on 64-bit words, simplified while it is built.
//!
//! Equal expressions are one node, and a node's operands come before it. Each node knows which
//! of its bits can be set, which is what lets most of Verilog's masks go.

use rustc_hash::FxHashMap;

use crate::table::{Table, id};

id! {
    /// A value in a [`Graph`].
    Node
}
id! {
    /// Up to 64 bits of an input or a register.
    Word
}
id! {
    /// An array of words.
    Memory
}

/// Sums and products wrap, and shifts are by less than 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Equal,
    Less,
}

impl Operator {
    #[inline(always)]
    pub fn apply(self, a: u64, b: u64) -> u64 {
        match self {
            Operator::Add => a.wrapping_add(b),
            Operator::Subtract => a.wrapping_sub(b),
            Operator::Multiply => a.wrapping_mul(b),
            Operator::And => a & b,
            Operator::Or => a | b,
            Operator::Xor => a ^ b,
            Operator::ShiftLeft => a.wrapping_shl(b as u32),
            Operator::ShiftRight => a.wrapping_shr(b as u32),
            Operator::Equal => (a == b).into(),
            Operator::Less => (a < b).into(),
        }
    }

    fn commutes(self) -> bool {
        use Operator::*;
        matches!(self, Add | Multiply | And | Or | Xor | Equal)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(u64),
    Word(Word),
    /// The word at an address, which is always inside the memory.
    Read(Memory, Node),
    /// A constant operand of an operator that commutes comes second.
    Binary(Operator, Node, Node),
    /// The number of bits that are set.
    Count(Node),
    /// If the first, a single bit, then the second, or else the third.
    Mux(Node, Node, Node),
}

impl Op {
    pub fn operands(self) -> impl Iterator<Item = Node> {
        match self {
            Op::Constant(_) | Op::Word(_) => [None; 3],
            Op::Read(_, a) | Op::Count(a) => [Some(a), None, None],
            Op::Binary(_, a, b) => [Some(a), Some(b), None],
            Op::Mux(select, a, b) => [Some(select), Some(a), Some(b)],
        }
        .into_iter()
        .flatten()
    }
}

/// How far the field that a mask picks is looked for among those that were put together.
const FIELD_REACH: u32 = 12;

/// The lowest `bits` bits, of at most 64.
pub fn mask(bits: u32) -> u64 {
    u64::MAX.checked_shr(u64::BITS - bits).unwrap_or(0)
}

/// Every bit up to the highest of `value`.
fn smear(value: u64) -> u64 {
    mask(u64::BITS - value.leading_zeros())
}

#[derive(Debug, Default)]
pub struct Graph {
    pub ops: Table<Node, Op>,
    /// The bits that can be set.
    ones: Table<Node, u64>,
    known: FxHashMap<Op, Node>,
}

impl Graph {
    pub fn ones(&self, node: Node) -> u64 {
        self.ones[node]
    }

    pub fn is_bit(&self, node: Node) -> bool {
        self.ones[node] <= 1
    }

    pub fn value(&self, node: Node) -> Option<u64> {
        match self.ops[node] {
            Op::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// The other operand and the constant, if `node` applies `operator` to a constant.
    pub fn with_constant(&self, operator: Operator, node: Node) -> Option<(Node, u64)> {
        match self.ops[node] {
            Op::Binary(found, a, b) if found == operator => Some((a, self.value(b)?)),
            _ => None,
        }
    }

    /// The bit that `node` inverts, if it does.
    pub fn inverted(&self, node: Node) -> Option<Node> {
        let (bit, constant) = self.with_constant(Operator::Xor, node)?;
        (constant == 1 && self.is_bit(bit)).then_some(bit)
    }

    /// An AND or an OR of bits: the level that needs both to have it, and the two.
    pub fn gate(&self, node: Node) -> Option<(bool, Node, Node)> {
        let Op::Binary(gate @ (Operator::And | Operator::Or), a, b) = self.ops[node] else {
            return None;
        };
        (self.is_bit(a) && self.is_bit(b)).then_some((gate == Operator::And, a, b))
    }

    /// Every node that `roots` depend on, themselves included, operands first.
    pub fn cone(&self, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let (mut seen, mut cone) = (self.ops.map(|_| false), Vec::new());
        let mut waiting = Vec::from_iter(roots);
        while let Some(node) = waiting.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                cone.push(node);
                waiting.extend(self.ops[node].operands());
            }
        }
        cone.sort_unstable();
        cone
    }

    fn intern(&mut self, op: Op, ones: u64) -> Node {
        let op = if ones == 0 { Op::Constant(0) } else { op };
        *self.known.entry(op).or_insert_with(|| {
            self.ones.push(ones);
            self.ops.push(op)
        })
    }

    pub fn constant(&mut self, value: u64) -> Node {
        self.intern(Op::Constant(value), value)
    }

    pub fn word(&mut self, word: Word, bits: u32) -> Node {
        self.intern(Op::Word(word), mask(bits))
    }

    pub fn read(&mut self, memory: Memory, address: Node, bits: u32) -> Node {
        self.intern(Op::Read(memory, address), mask(bits))
    }

    pub fn count(&mut self, a: Node) -> Node {
        match self.value(a) {
            Some(value) => self.constant(value.count_ones().into()),
            None if self.is_bit(a) => a,
            None => self.intern(Op::Count(a), smear(self.ones[a].count_ones().into())),
        }
    }

    pub fn immediate(&mut self, operator: Operator, a: Node, b: u64) -> Node {
        let b = self.constant(b);
        self.binary(operator, a, b)
    }

    /// The opposite of a single bit.
    pub fn not(&mut self, bit: Node) -> Node {
        self.immediate(Operator::Xor, bit, 1)
    }

    pub fn binary(&mut self, operator: Operator, mut a: Node, mut b: Node) -> Node {
        use Operator::*;
        if matches!(operator, And | Or | Xor) && self.is_bit(a) && self.is_bit(b) {
            (a, b) = (self.as_gate(a), self.as_gate(b));
        }
        if operator.commutes() && (self.value(a).is_some(), a) > (self.value(b).is_some(), b) {
            (a, b) = (b, a);
        }
        let simpler = match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => Some(self.constant(operator.apply(a, b))),
            (_, Some(b)) => self.simplify_immediate(operator, a, b),
            (Some(0), _) if operator == Less => {
                let zero = self.immediate(Equal, b, 0);
                Some(self.not(zero))
            }
            (Some(a), _) if operator == Less && a >= self.ones[b] => Some(self.constant(0)),
            _ if a == b && matches!(operator, And | Or) => Some(a),
            _ if a == b && matches!(operator, Subtract | Xor | Equal | Less) => {
                Some(self.constant(operator.apply(0, 0)))
            }
            _ => None,
        };
        simpler
            .unwrap_or_else(|| self.intern(Op::Binary(operator, a, b), self.bound(operator, a, b)))
    }

    /// The bits that a result can have.
    fn bound(&self, operator: Operator, a: Node, b: Node) -> u64 {
        use Operator::*;
        let (x, y) = (self.ones[a], self.ones[b]);
        match (operator, self.value(b)) {
            (Add, _) if x & y == 0 => x | y,
            (Add, _) => smear(x.saturating_add(y)),
            (Multiply, _) => smear(x.saturating_mul(y)),
            (And, _) => x & y,
            (Or | Xor, _) => x | y,
            (ShiftLeft | ShiftRight, Some(places)) => operator.apply(x, places),
            (ShiftLeft, None) if y < x.leading_zeros().into() => smear(x << y),
            (ShiftRight, None) => smear(x),
            (Subtract | ShiftLeft, _) => u64::MAX,
            (Equal | Less, _) => 1,
        }
    }

    fn simplify_immediate(&mut self, operator: Operator, a: Node, b: u64) -> Option<Node> {
        use Operator::*;
        let ones = self.ones[a];
        if let Op::Mux(select, then, otherwise) = self.ops[a]
            && let (Some(then), Some(otherwise)) = (self.value(then), self.value(otherwise))
        {
            let [then, otherwise] = [then, otherwise].map(|a| self.constant(operator.apply(a, b)));
            return Some(self.mux(select, then, otherwise));
        }
        Some(match (operator, self.with_constant(operator, a)) {
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight, _) if b == 0 => a,
            (Subtract, _) => self.immediate(Add, a, b.wrapping_neg()),
            (Multiply, _) if b.is_power_of_two() => self.immediate(ShiftLeft, a, b.ilog2().into()),
            (And, _) if ones & !b == 0 => a,
            (Or, _) if ones & !b == 0 => self.constant(b),
            (Add | And | Or | Xor, Some((inner, first))) => {
                self.immediate(operator, inner, operator.apply(first, b))
            }
            (ShiftLeft | ShiftRight, Some((inner, first))) if first + b < u64::BITS.into() => {
                self.immediate(operator, inner, first + b)
            }
            (And, _) => {
                let narrowed = self.narrowed(a, b, FIELD_REACH);
                return (narrowed != a).then(|| self.immediate(And, narrowed, b));
            }
            (ShiftRight, _) => match self.with_constant(ShiftLeft, a) {
                Some((inner, first)) if first == b && self.ones[inner] == ones >> b => inner,
                _ => return None,
            },
            (Equal, _) if b & !ones != 0 => self.constant(0),
            (Equal, _) if ones == 1 && b == 1 => a,
            (Equal, _) if ones == 1 => self.not(a),
            (Less, _) if b > ones || b == 0 => self.constant((b != 0).into()),
            _ => return None,
        })
    }

    /// A node that equals `node` in the bits `wanted`, without the masks and the fields that do
    /// not touch them, as far as `reach` operations down.
    fn narrowed(&mut self, node: Node, wanted: u64, reach: u32) -> Node {
        use Operator::*;
        let Some(reach) = reach.checked_sub(1) else { return node };
        let (operator, a, b) = match self.ops[node] {
            Op::Binary(operator, a, b) => (operator, a, b),
            Op::Mux(_, a, b) => {
                let [a, b] = [a, b].map(|arm| self.narrowed(arm, wanted, reach));
                return if a == b { a } else { node };
            }
            _ => return node,
        };
        // Only a mask is taken off an operand that stays, as others may need the same logic whole.
        let bare = |node, wanted: u64| match self.with_constant(And, node) {
            Some((inner, kept)) if wanted & !kept == 0 => inner,
            _ => node,
        };
        let (new_a, new_b) = match (operator, self.value(b)) {
            (And, Some(kept)) if wanted & !kept == 0 => return self.narrowed(a, wanted, reach),
            (Or | Xor, _) if self.ones[b] & wanted == 0 => return self.narrowed(a, wanted, reach),
            (Or | Xor, _) if self.ones[a] & wanted == 0 => return self.narrowed(b, wanted, reach),
            (Xor, Some(constant)) => (bare(a, wanted), self.constant(constant & wanted)),
            (Or | Xor, _) => (bare(a, wanted), bare(b, wanted)),
            (Add | Subtract | Multiply, _) => (bare(a, smear(wanted)), bare(b, smear(wanted))),
            (ShiftLeft, Some(places)) => (bare(a, wanted >> places), b),
            (ShiftRight, Some(places)) => (self.narrowed(a, wanted << places, reach), b),
            _ => return node,
        };
        if (new_a, new_b) == (a, b) { node } else { self.binary(operator, new_a, new_b) }
    }

    /// A multiplexer of bits with a constant arm, as the gate that it is. Conditions are kept as
    /// gates, which show their terms; next states stay multiplexers, which show when they hold.
    fn as_gate(&mut self, bit: Node) -> Node {
        let Op::Mux(select, then, otherwise) = self.ops[bit] else { return bit };
        let (gate, inverts, other) = match (self.value(then), self.value(otherwise)) {
            (_, Some(0)) => (Operator::And, false, then),
            (Some(0), _) => (Operator::And, true, otherwise),
            (Some(_), _) => (Operator::Or, false, otherwise),
            (_, Some(_)) => (Operator::Or, true, then),
            (None, None) => return bit,
        };
        let select = if inverts { self.not(select) } else { select };
        self.binary(gate, select, other)
    }

    pub fn mux(&mut self, select: Node, then: Node, otherwise: Node) -> Node {
        debug_assert!(self.is_bit(select));
        let select = self.as_gate(select);
        if let Some(opposite) = self.inverted(select) {
            return self.mux(opposite, otherwise, then);
        }
        match (self.ops[select], self.ops[then], self.ops[otherwise]) {
            (Op::Constant(0), ..) => otherwise,
            (Op::Constant(_), ..) => then,
            _ if then == otherwise => then,
            (_, Op::Constant(1), Op::Constant(0)) => select,
            (_, Op::Constant(0), Op::Constant(1)) => self.not(select),
            (_, Op::Mux(inner, then, _), _) if inner == select => self.mux(select, then, otherwise),
            (_, _, Op::Mux(inner, _, last)) if inner == select => self.mux(select, then, last),
            // Nested conditions that fall back on the same value are one condition.
            (_, Op::Mux(inner, a, b), _) if a == otherwise || b == otherwise => {
                let (inner, then) = if b == otherwise { (inner, a) } else { (self.not(inner), b) };
                let both = self.binary(Operator::And, select, inner);
                self.mux(both, then, otherwise)
            }
            _ => self
                .intern(Op::Mux(select, then, otherwise), self.ones[then] | self.ones[otherwise]),
        }
    }
}
