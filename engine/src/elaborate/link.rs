//! Puts each wire's logic in its place, and keeps only what an output depends on.

use super::{Driver, Flat};
use crate::{
    error::{Error, Result},
    graph::{Memory, Node, Op, Operator, Word},
    limits::MOST_DEPTH,
    netlist::{Edge, Effect, Input, Netlist, Output, Update, WordInfo},
    table::Table,
    verilog::ast::Direction,
};

#[derive(Clone, Copy)]
enum Progress {
    Unseen,
    Open,
    /// Its copy, and the most operations between that and a register.
    Done(Node, u32),
}

/// State that has been read, and whose own logic is still to be copied.
enum Reached {
    Register(Word),
    Memory(Memory),
}

struct Linker<'a, 'f> {
    flat: &'f Flat<'a>,
    /// Registers that are known never to leave their start.
    stuck: &'f mut Table<Word, bool>,
    found_stuck: bool,
    netlist: Netlist,
    nodes: Table<Node, Progress>,
    words: Table<Word, Option<Word>>,
    memories: Table<Memory, Option<Memory>>,
    waiting: Vec<Reached>,
    /// Copies that are under way.
    open: u32,
    /// The depth of the deepest operand of the innermost of them.
    deepest: u32,
}

pub(super) fn link(flat: &Flat) -> Result<Netlist> {
    let mut stuck = flat.nets.map(|_| false);
    loop {
        let mut linker = Linker {
            flat,
            stuck: &mut stuck,
            found_stuck: false,
            netlist: Netlist {
                parents: flat.instances.map(|instance| instance.0),
                ..Netlist::default()
            },
            nodes: flat.graph.ops.map(|_| Progress::Unseen),
            words: flat.nets.map(|_| None),
            memories: flat.memories.map(|_| None),
            waiting: Vec::new(),
            open: 0,
            deepest: 0,
        };
        linker.copy_all()?;
        if !linker.found_stuck {
            return Ok(linker.netlist);
        }
    }
}

impl Linker<'_, '_> {
    fn copy_all(&mut self) -> Result<()> {
        for &(name, direction, signal) in &self.flat.ports {
            let (name, value) = (name.to_owned(), &self.flat.signals[signal]);
            if direction == Direction::Input {
                let word = self.word(self.flat.words(signal)[0]);
                self.netlist.inputs.push(Input { name, word });
            } else {
                let (bits, value) = (value.width, self.copy(value.limbs[0])?);
                self.netlist.outputs.push(Output { name, bits, value });
            }
        }
        while let Some(reached) = self.waiting.pop() {
            match reached {
                Reached::Register(old) => self.copy_register(old)?,
                Reached::Memory(old) => self.copy_writes(old)?,
            }
        }
        Ok(())
    }

    fn copy_register(&mut self, old: Word) -> Result<()> {
        let net = &self.flat.nets[old];
        let Some(Driver::Register { clock, next }) = net.driver else { return Ok(()) };
        let (word, next) = (self.word(old), self.copy(next)?);
        if net.start.is_some_and(|start| self.keeps(next, word, start)) {
            (self.stuck[old], self.found_stuck) = (true, true);
        }
        self.add(clock, Update { instance: net.instance, effect: Effect::Register { word, next } })
    }

    /// Whether `next` only ever chooses between `word` itself and `start`.
    fn keeps(&self, next: Node, word: Word, start: u64) -> bool {
        /// Enough for an enable and a reset or two.
        const MOST_NODES: usize = 16;
        let mut waiting = vec![next];
        for _ in 0..MOST_NODES {
            match waiting.pop().map(|node| self.netlist.graph.ops[node]) {
                None => return true,
                Some(Op::Mux(_, then, otherwise)) => waiting.extend([then, otherwise]),
                Some(leaf) if leaf == Op::Word(word) || leaf == Op::Constant(start) => {}
                Some(_) => break,
            }
        }
        false
    }

    fn copy_writes(&mut self, old: Memory) -> Result<()> {
        for &(clock, update) in &self.flat.writes {
            if let Effect::Write { memory, enable, address, data } = update.effect
                && memory == old
            {
                let (memory, enable) = (self.memory(old), self.copy(enable)?);
                if self.netlist.graph.value(enable) != Some(0) {
                    let (address, data) = (self.copy(address)?, self.copy(data)?);
                    let effect = Effect::Write { memory, enable, address, data };
                    self.add(clock, Update { effect, ..update })?;
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, clock: Node, update: Update) -> Result<()> {
        let clock = self.copy(clock)?;
        let Netlist { graph, inputs, .. } = &self.netlist;
        let pin = graph.inverted(clock).unwrap_or(clock);
        let edge = match graph.ops[pin] {
            Op::Constant(_) => return Ok(()),
            Op::Word(word) if inputs.iter().any(|input| input.word == word) => {
                Edge { clock: word, rising: pin == clock }
            }
            _ => {
                let name = self.flat.instances[update.instance].1;
                return Err(Error::Circuit(format!(
                    "`{name}` has a clock that is not an input pin"
                )));
            }
        };
        let domain = self.netlist.domain(edge);
        self.netlist.domains[domain].updates.push(update);
        Ok(())
    }

    fn word(&mut self, old: Word) -> Word {
        *self.words[old].get_or_insert_with(|| {
            self.waiting.push(Reached::Register(old));
            let net = &self.flat.nets[old];
            self.netlist.words.push(WordInfo { bits: net.bits, start: net.start })
        })
    }

    fn memory(&mut self, old: Memory) -> Memory {
        *self.memories[old].get_or_insert_with(|| {
            self.waiting.push(Reached::Memory(old));
            self.netlist.memories.push(self.flat.memories[old].clone())
        })
    }

    fn copy(&mut self, old: Node) -> Result<Node> {
        let (node, depth) = match self.nodes[old] {
            Progress::Done(node, depth) => (node, depth),
            Progress::Unseen | Progress::Open if self.open < MOST_DEPTH => {
                let outer = std::mem::take(&mut self.deepest);
                self.open += 1;
                let node = self.copy_afresh(old)?;
                self.open -= 1;
                (node, std::mem::replace(&mut self.deepest, outer) + 1)
            }
            Progress::Unseen | Progress::Open => (old, u32::MAX),
        };
        if depth > MOST_DEPTH {
            return Err(Error::Circuit(format!("its logic is over {MOST_DEPTH} operations deep")));
        }
        (self.nodes[old], self.deepest) = (Progress::Done(node, depth), self.deepest.max(depth));
        Ok(node)
    }

    fn copy_afresh(&mut self, old: Node) -> Result<Node> {
        let node = match self.flat.graph.ops[old] {
            Op::Constant(value) => self.netlist.graph.constant(value),
            Op::Word(word) => self.copy_word(old, word)?,
            Op::Read(memory, address) => {
                let (bits, address) = (self.flat.memories[memory].bits, self.copy(address)?);
                let memory = self.memory(memory);
                self.netlist.graph.read(memory, address, bits)
            }
            Op::Binary(operator, a, b) => {
                let (a, b) = (self.copy(a)?, self.copy(b)?);
                self.netlist.graph.binary(operator, a, b)
            }
            Op::Count(a) => {
                let a = self.copy(a)?;
                self.netlist.graph.count(a)
            }
            Op::Mux(select, then, otherwise) => {
                let select = self.copy(select)?;
                match self.netlist.graph.value(select) {
                    Some(select) => self.copy(if select == 1 { then } else { otherwise })?,
                    None => {
                        let (then, otherwise) = (self.copy(then)?, self.copy(otherwise)?);
                        self.netlist.graph.mux(select, then, otherwise)
                    }
                }
            }
        };
        // Simplifying can loosen what is known of a value's bits, and a condition must stay a bit.
        let is_bit = self.flat.graph.is_bit(old);
        Ok(if is_bit { self.netlist.graph.immediate(Operator::And, node, 1) } else { node })
    }

    fn copy_word(&mut self, node: Node, old: Word) -> Result<Node> {
        let net = &self.flat.nets[old];
        let fault = |fault| Err(Error::Circuit(format!("`{}` {fault}", self.flat.path(old))));
        match (net.driver, net.start) {
            (Some(Driver::Logic(_)), _) if matches!(self.nodes[node], Progress::Open) => {
                fault("depends on itself without a register, as a latch or a loop does")
            }
            (Some(Driver::Logic(logic)), _) => {
                self.nodes[node] = Progress::Open;
                self.copy(logic)
            }
            (None, None) => fault("is read, and nothing drives it"),
            (driver, Some(start)) if driver.is_none() || self.stuck[old] => {
                Ok(self.netlist.graph.constant(start))
            }
            _ => {
                let word = self.word(old);
                Ok(self.netlist.graph.word(word, net.bits))
            }
        }
    }
}
