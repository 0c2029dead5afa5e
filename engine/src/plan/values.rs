//! Works out a node's value, skipping logic that does not matter when that is worth a branch.
//!
//! Costs are in instructions, as a rough measure of time.

use super::{
    code::{Expression, Operand},
    facts::{Junction, Term},
    writer::Writer,
};
use crate::{
    graph::{Node, Op, Operator},
    profile::Clocks,
};

/// A test and a jump.
const BRANCH: f32 = 3.5;
/// A jump that the processor guessed wrongly.
const SURPRISE: f32 = 120.0;
/// How often that is taken to happen where the profile never went.
const UNKNOWN_SURPRISE: f32 = 0.04;
/// A test and a conditional move.
pub const SELECT: f32 = 2.5;
/// Reading something volatile in a group that could otherwise sleep.
const INSOMNIA: f32 = 20.0;
/// Nodes after which an estimate stops counting.
const MOST_COUNTED: usize = 48;
/// Logic of up to this many nodes is repeated in both arms of a branch, not worked out before it.
const REPEATED: usize = 4;

impl Writer<'_> {
    /// The nodes that `roots` need and that are not at hand, as far as an estimate looks.
    fn missing(&self, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let (mut missing, mut waiting) = (Vec::new(), Vec::from_iter(roots));
        while let Some(node) = waiting.pop().filter(|_| missing.len() < MOST_COUNTED) {
            let node = self.facts.resolve(node);
            if self.held(node).is_none()
                && !missing.contains(&node)
                && self.facts.value(node).is_none()
            {
                missing.push(node);
                waiting.extend(self.graph.ops[node].operands());
            }
        }
        missing
    }

    fn cost_of<'n>(&self, nodes: impl IntoIterator<Item = &'n Node>) -> f32 {
        let (mut cost, mut volatile) = (0.0, false);
        for &node in nodes {
            let op = self.graph.ops[node];
            cost += if matches!(op, Op::Mux(..)) { SELECT } else { 1.0 };
            volatile |= match op {
                Op::Word(word) => self.groups.words[word].volatile,
                Op::Read(memory, _) => self.groups.memories[memory].volatile,
                _ => false,
            };
        }
        cost + if volatile && self.unwoken(self.own_bit()) != 0 { INSOMNIA } else { 0.0 }
    }

    /// What working out all of `roots` here would cost.
    pub fn cost(&self, roots: impl IntoIterator<Item = Node>) -> f32 {
        self.cost_of(&self.missing(roots))
    }

    /// What it costs to make `term` a bit and join it to others, where a branch only tests it.
    pub fn term_cost(&self, (bit, level): Term) -> f32 {
        match self.graph.ops[bit] {
            Op::Binary(Operator::Equal | Operator::Less, ..) => 4.0,
            _ => {
                if level {
                    1.0
                } else {
                    2.0
                }
            }
        }
    }

    /// How likely `term` is to hold on the clocks `runs`.
    pub fn chance(&self, runs: &Clocks, (bit, level): Term) -> f32 {
        let high = &self.profile.high[bit];
        // Where the profile never went, its other clocks are a hint and no more.
        let hint = || 0.25 + 0.5 * self.profile.all.share(high).unwrap_or(0.5);
        let high = runs.share(high).unwrap_or_else(hint);
        if level { high } else { 1.0 - high }
    }

    /// What a branch on `condition` costs on the clocks `runs`.
    pub fn branch_cost(&self, runs: &Clocks, condition: &Clocks) -> f32 {
        BRANCH + SURPRISE * runs.surprise(condition).unwrap_or(UNKNOWN_SURPRISE)
    }

    pub fn junction(&self, condition: Node) -> Junction {
        self.facts.junction(condition, |node| self.held(node).is_some())
    }

    /// Branches on a single bit, and tells `arm` its level.
    pub fn branch_on(
        &mut self,
        bit: Node,
        mut arm: impl FnMut(&mut Self, bool) -> Option<Operand>,
    ) -> Option<Operand> {
        let (condition, chance) = (self.value(bit), self.chance(&self.runs(), (bit, true)));
        self.branch(condition, chance, Some(&self.profile.high[bit]), |writer, level| {
            writer.facts.assume(bit, level.into());
            arm(writer, level)
        })
    }

    pub fn value(&mut self, node: Node) -> Operand {
        let node = self.facts.resolve(node);
        if let Some(value) = self.facts.value(node) {
            return Operand::Constant(value);
        }
        let value = match (self.graph.ops[node], self.held(node)) {
            (Op::Constant(value), _) => return Operand::Constant(value),
            (Op::Word(word), _) => return self.load(node, word),
            (_, Some(value)) => return value,
            (Op::Read(memory, address), _) => {
                let address = self.value(address);
                if self.groups.memories[memory].volatile {
                    self.wake(self.own_bit());
                }
                self.define(Expression::Read(self.layout.memories[memory], address))
            }
            (Op::Count(a), _) => {
                let a = self.value(a);
                self.define(Expression::Count(a))
            }
            (Op::Binary(operator, a, b), _) => {
                let lazy =
                    self.graph.gate(node).and_then(|_| self.lazily(node, node, [None, None]));
                lazy.unwrap_or_else(|| {
                    let (a, b) = (self.value(a), self.value(b));
                    self.binary(operator, a, b)
                })
            }
            (Op::Mux(select, then, otherwise), _) => {
                self.lazily(node, select, [Some(then), Some(otherwise)]).unwrap_or_else(|| {
                    let [then, otherwise, select] =
                        [then, otherwise, select].map(|node| self.value(node));
                    self.define(Expression::Select(select, then, otherwise))
                })
            }
        };
        self.hold(node, value);
        value
    }

    /// The value of `node` by way of a branch on one term of `condition`, if that pays. The
    /// condition chooses between `arms`, or is the value itself.
    fn lazily(
        &mut self,
        node: Node,
        condition: Node,
        mut arms: [Option<Node>; 2],
    ) -> Option<Operand> {
        let Junction { level, terms } = self.may_branch().then(|| self.junction(condition))?;
        if !level {
            arms.reverse();
        }
        let [passed, failed] = arms.map(|arm| self.missing(arm));
        let shared: Vec<_> = passed.iter().copied().filter(|node| failed.contains(node)).collect();
        let own_cost =
            |arm: &[Node]| self.cost_of(arm.iter().filter(|node| !shared.contains(node)));
        let (passed_cost, failed_cost, runs) = (own_cost(&passed), own_cost(&failed), self.runs());
        let select = if arms[0].is_some() { SELECT } else { 1.0 };
        let (mut best, mut most) = (None, 0.0);
        for &term in terms.iter().filter(|term| self.facts.value(term.0).is_none()) {
            let (holds, rest) =
                (self.chance(&runs, term), terms.iter().filter(|&&other| other != term));
            let spared =
                passed_cost + self.cost(rest.map(|term| term.0)) + terms.len() as f32 - 1.0;
            let alone = if terms.len() == 1 { failed_cost + select } else { self.term_cost(term) };
            let saving = (1.0 - holds) * (spared + select) + holds * alone;
            if saving - BRANCH > most {
                let gain = saving - self.branch_cost(&runs, &self.profile.high[term.0]);
                if gain > most {
                    (best, most) = (Some(term), gain);
                }
            }
        }
        let (bit, wanted) = best?;
        // What both sides need is worked out once, or a chain of these would double at each link.
        let twice = if terms.len() == 1 { shared } else { failed };
        if twice.len() > REPEATED {
            let inner = |node: &Node| {
                twice
                    .iter()
                    .any(|&user| self.graph.ops[user].operands().any(|operand| operand == *node))
            };
            let outermost: Vec<_> = twice.iter().copied().filter(|node| !inner(node)).collect();
            outermost.into_iter().for_each(|node| _ = self.value(node));
        }
        self.branch_on(bit, |writer, found| {
            if found != wanted {
                writer.facts.assume(condition, (!level).into());
            } else if terms.len() == 1 {
                writer.facts.assume(condition, level.into());
            }
            Some(writer.value(node))
        })
    }
}
