//! A running design.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use crate::{
    design::{Circuit, Design},
    evaluate::evaluate,
    graph::mask,
    harness::OutputId,
    netlist::{DomainId, Effect},
    program::Program,
    state::{SLOT_BYTES, Slot, State},
    table::Table,
    tuner::{Tuner, Tuning},
};

/// A port of one [`Machine`], at most 64 bits wide.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    /// The number of its machine.
    owner: u64,
    slot: Slot,
    width: u32,
    is_clock: bool,
}

impl Port {
    /// Its width in bits.
    pub fn width(self) -> u32 {
        self.width
    }
}

/// A running [`Design`]. Its inputs start at zero.
pub struct Machine {
    /// No other machine of this process has the same.
    number: u64,
    circuit: Arc<Circuit>,
    programs: Table<DomainId, Arc<Program>>,
    state: State,
    /// The level of each domain's clock when edges were last looked for.
    levels: Table<DomainId, bool>,
    /// A clock has been set since then.
    clock_set: bool,
    clocks: u64,
    tuner: Tuner,
}

impl Machine {
    /// At power-on. `undefined` gives the bits of each register and memory word that the Verilog
    /// leaves open.
    pub fn new(design: &Design, tuning: Tuning, undefined: impl FnMut() -> u64) -> Machine {
        static MACHINES: AtomicU64 = AtomicU64::new(0);
        let circuit = &design.circuit;
        let mut machine = Machine {
            number: MACHINES.fetch_add(1, Ordering::Relaxed),
            clocks: 0,
            circuit: circuit.clone(),
            programs: design.programs.clone(),
            state: State::new(&circuit.netlist, &circuit.layout, undefined),
            levels: circuit.netlist.domains.map(|_| false),
            clock_set: false,
            tuner: Tuner::new(circuit.clone(), tuning),
        };
        machine.wake_all();
        machine.settle();
        machine
    }

    /// Every port, after its name in the Verilog.
    pub fn ports(&self) -> impl Iterator<Item = (&str, Port)> {
        let Circuit { netlist, layout, .. } = &*self.circuit;
        let inputs = netlist.inputs.iter().map(|input| {
            let is_clock =
                netlist.domains.iter().any(|(_, domain)| domain.edge.clock == input.word);
            (
                &*input.name,
                Port {
                    owner: self.number,
                    slot: Slot::of(input.word),
                    width: netlist.words[input.word].bits,
                    is_clock,
                },
            )
        });
        inputs.chain(netlist.outputs.iter().enumerate().map(|(index, output)| {
            (
                &*output.name,
                Port {
                    owner: self.number,
                    slot: layout.output(OutputId(index)),
                    width: output.bits,
                    is_clock: false,
                },
            )
        }))
    }

    /// Drives an input with the low bits of `value`.
    ///
    /// # Panics
    /// If the port is another machine's.
    #[inline]
    pub fn set(&mut self, port: Port, value: u64) {
        let slot = self.slot(port);
        self.state[slot] = value & mask(port.width);
        self.clock_set |= port.is_clock;
    }

    /// A port's value as of the last [`Self::settle`] or clock.
    ///
    /// # Panics
    /// If the port is another machine's.
    #[inline]
    pub fn get(&self, port: Port) -> u64 {
        self.state[self.slot(port)]
    }

    #[inline]
    fn slot(&self, port: Port) -> Slot {
        assert!(port.owner == self.number, "the port is another machine's");
        port.slot
    }

    /// How many clocks have been run and streamed.
    #[inline]
    pub fn clocks(&self) -> u64 {
        self.clocks
    }

    /// Lets the logic respond to its inputs, edges on any clock included.
    pub fn settle(&mut self) {
        self.clock_set = false;
        let mut edges = Vec::new();
        for (id, domain) in self.circuit.netlist.domains.iter() {
            let level = self.state[Slot::of(domain.edge.clock)] == 1;
            if std::mem::replace(&mut self.levels[id], level) != level
                && level == domain.edge.rising
            {
                edges.push(id);
            }
        }
        match edges[..] {
            [] => self.call(self.circuit.main, 0, &[]),
            [domain] => self.call(domain, 1, &[]),
            _ => {
                self.step_together(&edges);
                self.call(self.circuit.main, 0, &[])
            }
        };
    }

    /// Lowers the harness's clock and raises it, up to `clocks` times. It stops
    /// after a clock that changes a watched output, and may stop sooner, though not before the first.
    #[inline]
    pub fn run(&mut self, clocks: u64) {
        self.advance(clocks, &[]);
    }

    /// The same, while offering `words` to the harness's stream. Says how many were taken. Its inputs are left as they were
    /// on the last clock, so `valid` says whether that one took a word.
    ///
    /// # Panics
    /// If the harness has no stream.
    pub fn stream(&mut self, words: &[u64]) -> usize {
        assert!(self.circuit.pins.stream.is_some(), "the harness has no stream");
        // No clock takes more than one word, so the code need not look for their end.
        self.advance(words.len() as u64, words)
    }

    #[inline]
    fn advance(&mut self, mut clocks: u64, words: &[u64]) -> usize {
        let main = self.circuit.main;
        if clocks == 0 {
            return 0;
        }
        let clock = Slot::of(self.circuit.netlist.domains[main].edge.clock);
        if self.clock_set || self.circuit.needs_levels {
            (self.state[clock], clocks) = (0, 1);
            self.settle();
        }
        self.state[clock] = 1;
        for (id, domain) in self.circuit.netlist.domains.iter() {
            self.levels[id] |= Slot::of(domain.edge.clock) == clock;
        }
        let allowed = clocks.min(self.tuner.allowance());
        let taken = self.call(main, allowed, words);
        let ran = allowed - self.state[Slot::CLOCKS];
        self.clocks += ran;
        if let Some(program) = self.tuner.observe(ran, self.state.words(&self.circuit.layout)) {
            self.programs[main] = Arc::new(program);
            self.wake_all();
        }
        taken
    }

    /// Runs a domain's code. `words` is empty, or has one for each of `clocks`. Says how many were
    /// taken.
    #[inline]
    fn call(&mut self, domain: DomainId, clocks: u64, words: &[u64]) -> usize {
        assert!(words.is_empty() || words.len() as u64 >= clocks);
        let start = if words.is_empty() { 0 } else { words.as_ptr().expose_provenance() as u64 };
        (self.state[Slot::CLOCKS], self.state[Slot::CURSOR]) = (clocks, start);
        // SAFETY: the state and the programs come from one circuit, and the words suffice.
        unsafe { self.programs[domain].run(&mut self.state) };
        (self.state[Slot::CURSOR] - start) as usize / SLOT_BYTES
    }

    fn wake_all(&mut self) {
        self.programs
            .ids()
            .for_each(|domain| self.state[self.circuit.layout.wake(domain)] = u64::MAX);
    }

    /// Edges of several domains at one instant, each of which must see the state from before
    /// them all. Programs work in place, so this evaluates the netlist itself, which is slow.
    #[cold]
    fn step_together(&mut self, edges: &[DomainId]) {
        let (Circuit { netlist, layout, .. }, state) = (&*self.circuit, &mut self.state);
        let updates = || edges.iter().flat_map(|&domain| &netlist.domains[domain].updates);
        let nodes = netlist.graph.cone(updates().flat_map(|update| update.effect.nodes()));
        let mut values = netlist.graph.ops.map(|_| [0]);
        let read = |memory, address| state.read(layout.memories[memory], address);
        evaluate(&netlist.graph, &nodes, &mut values, |word| [state[Slot::of(word)]], read);
        for update in updates() {
            match update.effect {
                Effect::Register { word, next } => state[Slot::of(word)] = values[next][0],
                Effect::Write { memory, enable, address, data } if values[enable] == [1] => {
                    state.write(layout.memories[memory], values[address][0], values[data][0]);
                }
                Effect::Write { .. } => {}
            }
        }
        self.wake_all();
    }
}
