//! Where everything that a running design holds is kept.
//!
//! Every program of a design uses the same layout, so one can take over from another between
//! any two clocks.

use std::ops::{Index, IndexMut};

use crate::{
    graph::{Memory, Word, mask},
    harness::OutputId,
    netlist::{DomainId, Netlist},
    table::{Id, Table},
};

pub const SLOT_BYTES: usize = size_of::<u64>();

/// 64 bits of the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot(pub usize);

impl Slot {
    /// Clocks that a program has still to run.
    pub const CLOCKS: Slot = Slot(0);
    /// The address of the stream's next word, or zero for no stream.
    pub const CURSOR: Slot = Slot(1);
    const FIRST_WORD: usize = 2;

    pub fn of(word: Word) -> Slot {
        Slot(Self::FIRST_WORD + word.index())
    }
}

/// Where a memory is, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    pub base: usize,
    pub stride: usize,
}

#[derive(Debug)]
pub struct Layout {
    words: usize,
    outputs: usize,
    domains: usize,
    pub memories: Table<Memory, Region>,
    slots: usize,
}

impl Layout {
    /// What a domain keeps besides its copies.
    const DOMAIN_SLOTS: usize = 2;

    pub fn new(netlist: &Netlist) -> Layout {
        let words = netlist.words.len();
        let outputs = Slot::FIRST_WORD + words;
        let domains = outputs + netlist.outputs.len();
        let mut slots = domains + netlist.domains.len() * (Self::DOMAIN_SLOTS + words);
        let memories = netlist.memories.map(|memory| {
            let region = Region { base: slots * SLOT_BYTES, stride: memory.stride() };
            slots += (memory.start.len() * region.stride).div_ceil(SLOT_BYTES);
            region
        });
        Layout { words, outputs, domains, memories, slots }
    }

    pub fn output(&self, output: OutputId) -> Slot {
        Slot(self.outputs + output.0)
    }

    /// A bit for each group of `domain` that must run on its next edge.
    pub fn wake(&self, domain: DomainId) -> Slot {
        Slot(self.domains + domain.index() * (Self::DOMAIN_SLOTS + self.words))
    }

    /// Zero while the premise of the code of `domain` holds.
    pub fn exception(&self, domain: DomainId) -> Slot {
        Slot(self.wake(domain).0 + 1)
    }

    /// The copy that `domain` keeps of `word`: of its own register, the value before this edge;
    /// of any other word, the value that it last saw.
    pub fn copy(&self, domain: DomainId, word: Word) -> Slot {
        Slot(self.wake(domain).0 + Self::DOMAIN_SLOTS + word.index())
    }
}

/// The contents of a [`Layout`].
#[derive(Debug)]
pub struct State(Vec<u64>);

impl State {
    /// At power-on. `undefined` gives whatever the Verilog leaves open, inputs aside.
    pub fn new(netlist: &Netlist, layout: &Layout, mut undefined: impl FnMut() -> u64) -> State {
        let mut state = State(vec![0; layout.slots]);
        let mut start =
            |start: Option<u64>, bits| start.unwrap_or_else(|| undefined() & mask(bits));
        for (word, info) in netlist.words.iter() {
            state[Slot::of(word)] = start(info.start, info.bits);
        }
        netlist.inputs.iter().for_each(|input| state[Slot::of(input.word)] = 0);
        for (memory, info) in netlist.memories.iter() {
            for (address, &word) in (0..).zip(&info.start) {
                state.write(layout.memories[memory], address, start(word, info.bits));
            }
        }
        state
    }

    pub fn words(&self, layout: &Layout) -> &[u64] {
        &self.0[Slot::FIRST_WORD..][..layout.words]
    }

    pub fn as_mut_ptr(&mut self) -> *mut u64 {
        self.0.as_mut_ptr()
    }

    /// The slot, lowest bit and mask of a memory's word.
    fn place(Region { base, stride }: Region, address: u64) -> (Slot, u32, u64) {
        let byte = base + address as usize * stride;
        let (within, bits) = ((byte % SLOT_BYTES) as u32 * u8::BITS, stride as u32 * u8::BITS);
        let lowest =
            if cfg!(target_endian = "little") { within } else { u64::BITS - bits - within };
        (Slot(byte / SLOT_BYTES), lowest, mask(bits))
    }

    pub fn read(&self, region: Region, address: u64) -> u64 {
        let (slot, lowest, mask) = Self::place(region, address);
        self[slot] >> lowest & mask
    }

    pub fn write(&mut self, region: Region, address: u64, word: u64) {
        let (slot, lowest, mask) = Self::place(region, address);
        self[slot] = self[slot] & !(mask << lowest) | word << lowest;
    }
}

impl Index<Slot> for State {
    type Output = u64;

    #[inline]
    fn index(&self, slot: Slot) -> &u64 {
        &self.0[slot.0]
    }
}

impl IndexMut<Slot> for State {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut u64 {
        &mut self.0[slot.0]
    }
}
