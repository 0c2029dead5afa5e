//! What the branches taken so far say about the logic.

use crate::{
    graph::{Graph, Node, Op, Operator},
    table::Table,
};

/// How far into an expression the facts are followed. Giving up only costs a needless test.
const REACH: u32 = 10;

/// A single bit, and a level of it.
pub type Term = (Node, bool);

/// A condition that has `level` if all of `terms` hold, and otherwise the opposite.
#[derive(Debug)]
pub struct Junction {
    pub level: bool,
    pub terms: Vec<Term>,
}

pub struct Facts<'a> {
    graph: &'a Graph,
    values: Table<Node, Option<u64>>,
    /// The nodes that have values, in the order that they got them.
    assumed: Vec<Node>,
}

impl<'a> Facts<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Facts {
            graph,
            values: graph.ops.ids().map(|node| graph.value(node)).collect(),
            assumed: Vec::new(),
        }
    }

    /// A mark for [`Self::forget`].
    pub fn mark(&self) -> usize {
        self.assumed.len()
    }

    pub fn forget(&mut self, mark: usize) {
        self.assumed.drain(mark..).for_each(|node| self.values[node] = None);
    }

    pub fn assume(&mut self, node: Node, value: u64) {
        if self.values[node].is_some() {
            return;
        }
        self.values[node] = Some(value);
        self.assumed.push(node);
        if let Some(bit) = self.graph.inverted(node) {
            self.assume(bit, value ^ 1);
        } else if let Some((subject, label)) = self.graph.with_constant(Operator::Equal, node) {
            if value == 1 {
                self.assume(subject, label);
            }
        } else if let Some((_, a, b)) =
            self.graph.gate(node).filter(|gate| u64::from(gate.0) == value)
        {
            self.assume(a, value);
            self.assume(b, value);
        }
    }

    pub fn value(&self, node: Node) -> Option<u64> {
        self.value_within(node, REACH)
    }

    fn value_within(&self, node: Node, reach: u32) -> Option<u64> {
        if self.values[node].is_some() || reach == 0 {
            return self.values[node];
        }
        let value = |node| self.value_within(node, reach - 1);
        if let Some((level, a, b)) = self.graph.gate(node) {
            let decided = Some(u64::from(!level));
            let first = value(a);
            return if first == decided {
                first
            } else {
                value(b).filter(|&b| first.is_some() || Some(b) == decided)
            };
        }
        match self.graph.ops[node] {
            Op::Binary(operator, a, b) => {
                let b = self.values[b]?;
                Some(operator.apply(value(a)?, b))
            }
            Op::Mux(select, then, otherwise) => {
                value(if value(select)? == 1 { then } else { otherwise })
            }
            _ => None,
        }
    }

    /// The simplest node that is known to equal `node`.
    pub fn resolve(&self, mut node: Node) -> Node {
        loop {
            node = match (self.graph.ops[node], self.graph.gate(node)) {
                (Op::Mux(select, then, otherwise), _) => match self.value(select) {
                    Some(0) => otherwise,
                    Some(_) => then,
                    None => return node,
                },
                (_, Some((level, a, b))) if self.value(a) == Some(level.into()) => b,
                (_, Some((level, a, b))) if self.value(b) == Some(level.into()) => a,
                _ => return node,
            };
        }
    }

    /// The terms of a condition whose value is not known. Nodes that are `whole` are not split.
    pub fn junction(&self, condition: Node, whole: impl Fn(Node) -> bool) -> Junction {
        let upright = |(mut node, mut level): Term| {
            node = self.resolve(node);
            while let Some(bit) = self.graph.inverted(node) {
                (node, level) = (self.resolve(bit), !level);
            }
            (node, level)
        };
        let (top, same) = upright((condition, true));
        let level = self.graph.gate(top).is_none_or(|gate| gate.0) == same;
        let (mut terms, mut seen, mut waiting) = (Vec::new(), Vec::new(), vec![(condition, level)]);
        while let Some(term @ (node, wanted)) = waiting.pop().map(upright) {
            if seen.contains(&term) || self.value(node) == Some(wanted.into()) {
                continue;
            }
            seen.push(term);
            match self.graph.gate(node) {
                Some((level, a, b)) if level == wanted && !whole(node) => {
                    waiting.extend([(b, wanted), (a, wanted)]);
                }
                _ => terms.push(term),
            }
        }
        Junction { level, terms }
    }
}
