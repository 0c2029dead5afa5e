//! What a design did in some short windows of clocks.
//!
//! A profile only steers the plan. The code is exact with any profile, or with none.

use std::array::from_fn;

use crate::{
    evaluate::evaluate,
    graph::{Node, Word},
    netlist::Netlist,
    table::{Id, Table},
};

/// The clocks in a window.
pub const WINDOW: usize = u64::BITS as usize;
/// The longest period that a processor is taken to learn, in clocks.
const LONGEST_PATTERN: u32 = 16;

/// A set of the profile's clocks: a word for each window, with its first clock lowest.
#[derive(Clone, Debug, Default)]
pub struct Clocks(Vec<u64>);

impl Clocks {
    fn combine(&self, other: &Clocks, operation: impl Fn(u64, u64) -> u64) -> Clocks {
        Clocks(self.0.iter().zip(&other.0).map(|(&a, &b)| operation(a, b)).collect())
    }

    pub fn or(&self, other: &Clocks) -> Clocks {
        self.combine(other, |a, b| a | b)
    }

    /// Those of these clocks that are in `other`, or with `inside` false, those that are not.
    pub fn within(&self, other: &Clocks, inside: bool) -> Clocks {
        self.combine(other, |a, b| if inside { a & b } else { a & !b })
    }

    /// The clocks after these. The first of a window is taken to follow one like itself.
    pub fn next(&self) -> Clocks {
        Clocks(self.0.iter().map(|&window| window << 1 | window & 1).collect())
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|window| window.count_ones()).sum()
    }

    /// The share of these clocks that are in `other`; `None` if there are none.
    pub fn share(&self, other: &Clocks) -> Option<f32> {
        let both: u32 = self.0.iter().zip(&other.0).map(|(a, b)| (a & b).count_ones()).sum();
        Some(self.count()).filter(|&count| count > 0).map(|count| both as f32 / count as f32)
    }

    /// The share of these clocks on which a processor would guess wrongly whether the clock is in
    /// `other`, if it bets on the likelier answer or on that of a fixed number of clocks before.
    pub fn surprise(&self, other: &Clocks) -> Option<f32> {
        let share = self.share(other)?;
        let steady = share.min(1.0 - share);
        if steady == 0.0 {
            return Some(steady);
        }
        let misses = |lag| {
            let differ = |(path, bits): (&u64, &u64)| path & (bits ^ bits << lag) & u64::MAX << lag;
            let misses: u32 = self.0.iter().zip(&other.0).map(differ).map(u64::count_ones).sum();
            misses as f32 * WINDOW as f32 / (WINDOW as u32 - lag) as f32 / self.count() as f32
        };
        Some((1..=LONGEST_PATTERN).map(misses).fold(steady, f32::min))
    }
}

#[derive(Debug)]
pub struct Profile {
    pub all: Clocks,
    pub none: Clocks,
    /// When each single bit of the logic was high.
    pub high: Table<Node, Clocks>,
    /// When each word took a new value.
    pub changed: Table<Word, Clocks>,
    /// The value with which each word began most windows, and when it had that.
    pub usual: Table<Word, (u64, Clocks)>,
}

impl Profile {
    pub fn empty(netlist: &Netlist) -> Profile {
        Profile {
            all: Clocks::default(),
            none: Clocks::default(),
            high: netlist.graph.ops.map(|_| Clocks::default()),
            changed: netlist.words.map(|_| Clocks::default()),
            usual: netlist.words.map(|_| Default::default()),
        }
    }

    /// The share of all clocks that are in `clocks`.
    pub fn rate(&self, clocks: &Clocks) -> f32 {
        self.all.share(clocks).unwrap_or(0.0)
    }
}

/// Makes profiles of one netlist.
pub struct Profiler<'a> {
    netlist: &'a Netlist,
    /// The single bits, and all that they depend on.
    nodes: Vec<Node>,
    values: Table<Node, [u64; WINDOW]>,
    /// The value with which each word began each window.
    firsts: Table<Word, Vec<u64>>,
    /// Until it is taken, `usual` tells of those.
    profile: Profile,
}

impl<'a> Profiler<'a> {
    pub fn new(netlist: &'a Netlist) -> Self {
        let graph = &netlist.graph;
        let nodes = graph.cone(graph.ops.ids().filter(|&node| graph.is_bit(node)));
        Profiler {
            netlist,
            nodes,
            values: graph.ops.map(|_| [0; WINDOW]),
            firsts: netlist.words.map(|_| Vec::new()),
            profile: Profile::empty(netlist),
        }
    }

    /// Adds a window. `rows` holds every word before its first clock, and after each.
    pub fn add(&mut self, rows: &[u64]) {
        let (netlist, profile) = (self.netlist, &mut self.profile);
        let at = |row: usize, word: Word| rows[row * netlist.words.len() + word.index()];
        let pack = |bits: &[u64; WINDOW]| bits.iter().rfold(0, |packed, bit| packed << 1 | bit);
        // A clock sees the registers from before it, and the inputs that still stand after it.
        let seen = |word| {
            let later = usize::from(netlist.inputs.iter().any(|input| input.word == word));
            from_fn(|clock| at(clock + later, word))
        };
        evaluate(&netlist.graph, &self.nodes, &mut self.values, seen, |_, _| 0);
        for &node in self.nodes.iter().filter(|&&node| netlist.graph.is_bit(node)) {
            profile.high[node].0.push(pack(&self.values[node]));
        }
        for word in netlist.words.ids() {
            let changed = from_fn(|clock| (at(clock, word) != at(clock + 1, word)).into());
            profile.changed[word].0.push(pack(&changed));
            let same = from_fn(|clock| (at(clock, word) == at(0, word)).into());
            profile.usual[word].1.0.push(pack(&same));
            self.firsts[word].push(at(0, word));
        }
        profile.all.0.push(u64::MAX);
        profile.none.0.push(0);
    }

    /// The profile so far; the next starts empty.
    pub fn take(&mut self) -> Profile {
        for word in self.firsts.ids() {
            let (firsts, (usual, clocks)) =
                (std::mem::take(&mut self.firsts[word]), &mut self.profile.usual[word]);
            let mut sorted = firsts.clone();
            sorted.sort_unstable();
            // Only a value that most windows share is of use, and that is the median.
            *usual = sorted.get(sorted.len() / 2).copied().unwrap_or(0);
            clocks
                .0
                .iter_mut()
                .zip(firsts)
                .filter(|(_, first)| first != usual)
                .for_each(|(window, _)| *window = 0);
        }
        std::mem::replace(&mut self.profile, Profile::empty(self.netlist))
    }
}
