//! Works out every node of a graph, for several sets of words at once.

use std::array::from_fn;

use crate::{
    graph::{Graph, Memory, Node, Op, Operator, Word},
    table::Table,
};

/// Fills `values` for `nodes`, whose operands come before them.
pub fn evaluate<const LANES: usize>(
    graph: &Graph,
    nodes: &[Node],
    values: &mut Table<Node, [u64; LANES]>,
    word: impl Fn(Word) -> [u64; LANES],
    read: impl Fn(Memory, u64) -> u64,
) {
    for &node in nodes {
        values[node] = match graph.ops[node] {
            Op::Constant(value) => [value; LANES],
            Op::Word(which) => word(which),
            Op::Read(memory, address) => values[address].map(|address| read(memory, address)),
            Op::Count(a) => values[a].map(|a| a.count_ones().into()),
            Op::Binary(operator, a, b) => {
                // A loop for each operator, which the compiler can turn into vector instructions.
                macro_rules! lanes {
                    ($($name:ident)*) => {
                        match (operator, &values[a], &values[b]) {
                            $((Operator::$name, a, b) => from_fn(|n| Operator::$name.apply(a[n], b[n])),)*
                        }
                    };
                }
                lanes!(Add Subtract Multiply And Or Xor ShiftLeft ShiftRight Equal Less)
            }
            Op::Mux(select, a, b) => {
                let (select, a, b) = (&values[select], &values[a], &values[b]);
                from_fn(|n| b[n] ^ (a[n] ^ b[n]) & select[n].wrapping_neg())
            }
        };
    }
}
