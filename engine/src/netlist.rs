//! A whole design, flattened: its state, and the logic that gives the next.

use crate::{
    graph::{Graph, Memory, Node, Word},
    table::{Table, id},
};

id! {
    /// An instance of a module.
    Instance
}
id! {
    /// All that acts on one edge of one clock.
    DomainId
}

#[derive(Debug, Default)]
pub struct Netlist {
    pub graph: Graph,
    pub words: Table<Word, WordInfo>,
    pub memories: Table<Memory, MemoryInfo>,
    pub domains: Table<DomainId, Domain>,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    /// The instance that holds each; none for the top.
    pub parents: Table<Instance, Option<Instance>>,
}

impl Netlist {
    /// The domain of `edge`, which is added if it is new.
    pub fn domain(&mut self, edge: Edge) -> DomainId {
        let known = self.domains.ids().find(|&domain| self.domains[domain].edge == edge);
        known.unwrap_or_else(|| self.domains.push(Domain { edge, updates: Vec::new() }))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct WordInfo {
    pub bits: u32,
    /// `None` if the Verilog leaves it undefined.
    pub start: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct MemoryInfo {
    pub bits: u32,
    /// What each address holds at the start. Their number is a power of two.
    pub start: Vec<Option<u64>>,
}

impl MemoryInfo {
    /// The bytes in which a word is kept.
    pub fn stride(&self) -> usize {
        self.bits.div_ceil(u8::BITS).next_power_of_two() as usize
    }
}

/// An edge of an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub clock: Word,
    pub rising: bool,
}

#[derive(Debug)]
pub struct Domain {
    pub edge: Edge,
    /// Writes to one memory take effect in this order.
    pub updates: Vec<Update>,
}

/// What an edge does to one register, or through one port of a memory.
#[derive(Clone, Copy, Debug)]
pub struct Update {
    pub instance: Instance,
    pub effect: Effect,
}

#[derive(Clone, Copy, Debug)]
pub enum Effect {
    Register { word: Word, next: Node },
    Write { memory: Memory, enable: Node, address: Node, data: Node },
}

impl Effect {
    pub fn nodes(self) -> Vec<Node> {
        match self {
            Effect::Register { next, .. } => vec![next],
            Effect::Write { enable, address, data, .. } => vec![enable, address, data],
        }
    }
}

#[derive(Debug)]
pub struct Input {
    pub name: String,
    pub word: Word,
}

#[derive(Debug)]
pub struct Output {
    pub name: String,
    pub bits: u32,
    pub value: Node,
}
