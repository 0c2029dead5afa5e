//! Divides a domain's updates into groups that can sleep, and one that cannot.
//!
//! A word that changes on many clocks is *volatile*. Nobody is told when it changes; a group that
//! has just read it stays awake. A change of any other word wakes the groups that read it. Updates
//! that would seldom get to sleep form the *hot* group, which runs last, on every clock.
//!
//! Most of what the hot group reads, such as resets and settings, hardly ever leaves one value.
//! That those words have those values is the *premise*, and its code is made for that case.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    graph::{Graph, Memory, Node, Op, Word},
    harness::Pins,
    netlist::{DomainId, Effect, Instance, Netlist},
    profile::{Clocks, Profile},
    table::Table,
};

/// The share of clocks from which a word is volatile, or an update is hot.
const OFTEN: f32 = 0.3;
/// The share of clocks from which a whole group gains nothing by sleeping.
const MOSTLY: f32 = 0.5;
/// An instance with no more updates than this, such as a RAM, is part of its parent.
const TINY: usize = 2;
/// The share of clocks on which the premise may fail.
const EXCEPTIONS: f32 = 0.02;

/// A wider word is taken for data, which seldom goes back to a value that it has left.
const SETTING_BITS: u32 = 8;

/// The bit of the wake word that has the premise checked again.
pub const PREMISE_BIT: u64 = 1 << 0;
/// The bit that has the harness's outputs worked out again.
pub const HARNESS_BIT: u64 = 1 << 1;
/// The groups have the other bits.
const FIRST_GROUP_BIT: usize = 2;
const MOST_SLEEPERS: usize = u64::BITS as usize - FIRST_GROUP_BIT;

/// An update, with all that it may read. Holding a register is not reading it.
#[derive(Debug)]
pub struct Task {
    pub effect: Effect,
    pub words: BTreeSet<Word>,
    pub memories: BTreeSet<Memory>,
}

#[derive(Debug)]
pub struct Group {
    pub tasks: Vec<Task>,
    /// Its bit of the wake word; zero for the hot group.
    pub bit: u64,
    /// When it ran, by the profile.
    pub awake: Clocks,
}

/// Who uses a word or a memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub volatile: bool,
    /// The position of the group that updates it, if one of this domain does.
    pub owner: Option<usize>,
    /// The bits of the groups that its change wakes.
    pub wakes: u64,
    /// A group that runs after its owner reads it, from the copy of its old value.
    pub copied: bool,
}

#[derive(Debug)]
pub struct Groups {
    /// In the order that they run: the seldom awake first, and the hot one last.
    pub list: Vec<Group>,
    pub words: Table<Word, Usage>,
    pub memories: Table<Memory, Usage>,
    pub premise: Vec<(Word, u64)>,
}

/// All that `roots` depend on.
fn reads(graph: &Graph, roots: Vec<Node>) -> (BTreeSet<Word>, BTreeSet<Memory>) {
    let (mut words, mut memories) = (BTreeSet::new(), BTreeSet::new());
    for node in graph.cone(roots) {
        match graph.ops[node] {
            Op::Word(word) => words.extend([word]),
            Op::Read(memory, _) => memories.extend([memory]),
            _ => {}
        }
    }
    (words, memories)
}

impl Task {
    fn new(graph: &Graph, effect: Effect) -> Task {
        let mut roots = effect.nodes();
        if let Effect::Register { word, .. } = effect {
            let (mut arms, mut seen) = (std::mem::take(&mut roots), BTreeSet::new());
            while let Some(arm) = arms.pop() {
                match graph.ops[arm] {
                    Op::Mux(select, then, otherwise) if seen.insert(arm) => {
                        roots.push(select);
                        arms.extend([then, otherwise]);
                    }
                    Op::Mux(..) => {}
                    op => roots.extend((op != Op::Word(word)).then_some(arm)),
                }
            }
        }
        let (words, memories) = reads(graph, roots);
        Task { effect, words, memories }
    }

    /// Whether it reads or writes `memory`.
    pub fn touches(&self, memory: Memory) -> bool {
        self.memories.contains(&memory) || self.written() == Some(memory)
    }

    pub fn written(&self) -> Option<Memory> {
        if let Effect::Write { memory, .. } = self.effect { Some(memory) } else { None }
    }
}

impl Groups {
    pub fn new(netlist: &Netlist, domain: DomainId, pins: &Pins, profile: &Profile) -> Groups {
        let updates = &netlist.domains[domain].updates;
        let tasks: Vec<_> =
            updates.iter().map(|update| Task::new(&netlist.graph, update.effect)).collect();
        let mut groups = Groups::with_volatile(netlist, domain, pins, profile);
        let restless = groups.restless(&netlist.graph, profile);

        let mut sizes = netlist.parents.map(|_| 0);
        updates.iter().for_each(|update| sizes[update.instance] += 1);
        let mut modules = BTreeMap::<Instance, (Vec<usize>, Clocks)>::new();
        for (index, (task, update)) in tasks.iter().zip(updates).enumerate() {
            let busy = match task.effect {
                Effect::Register { word, next } => restless[next].or(&profile.changed[word]),
                Effect::Write { enable, .. } => restless[enable].or(&profile.high[enable]),
            };
            // Nothing would wake a sleeping owner of a volatile word to renew its copy.
            let volatile =
                matches!(task.effect, Effect::Register { word, .. } if groups.words[word].volatile);
            if !volatile && profile.rate(&busy) < OFTEN {
                let parent =
                    netlist.parents[update.instance].filter(|_| sizes[update.instance] <= TINY);
                let module = modules.entry(parent.unwrap_or(update.instance));
                let (members, awake) = module.or_insert_with(|| (Vec::new(), profile.none.clone()));
                let wakers = task.words.iter().filter(|&&word| !groups.words[word].volatile);
                members.push(index);
                *awake = wakers
                    .fold(awake.or(&busy), |awake, &word| awake.or(&profile.changed[word].next()));
            }
        }
        let mut sleepers: Vec<_> = modules.into_values().collect();
        sleepers.retain(|(_, awake)| profile.rate(awake) < MOSTLY);
        sleepers.sort_by_cached_key(|(_, awake)| awake.count());
        // With too many, the least active join their neighbours.
        for kept in
            (0..MOST_SLEEPERS / 2).cycle().take(sleepers.len().saturating_sub(MOST_SLEEPERS))
        {
            let (members, awake) = sleepers.remove(kept + 1);
            sleepers[kept].0.extend(members);
            sleepers[kept].1 = sleepers[kept].1.or(&awake);
        }

        let mut places = vec![sleepers.len(); tasks.len()];
        for (place, (members, _)) in sleepers.iter().enumerate() {
            members.iter().for_each(|&member| places[member] = place);
        }
        delay_writes(&tasks, &mut places);
        // The busiest get the lowest bits, which fit in an instruction.
        let bits = (0..sleepers.len()).rev().map(|bit| 1 << (FIRST_GROUP_BIT + bit)).chain([0]);
        let awake = sleepers.into_iter().map(|(_, awake)| awake).chain([profile.all.clone()]);
        groups.list =
            bits.zip(awake).map(|(bit, awake)| Group { tasks: Vec::new(), bit, awake }).collect();
        for (task, place) in tasks.into_iter().zip(places) {
            groups.list[place].tasks.push(task);
        }
        groups.find_users();
        groups.choose_premise(netlist, profile);
        for output in pins.outputs() {
            let (words, memories) = reads(&netlist.graph, vec![netlist.outputs[output.0].value]);
            words.into_iter().for_each(|word| groups.words[word].wakes |= HARNESS_BIT);
            memories.into_iter().for_each(|memory| groups.memories[memory].wakes |= HARNESS_BIT);
        }
        groups
    }

    /// With no groups yet, and what is volatile marked.
    fn with_volatile(
        netlist: &Netlist,
        domain: DomainId,
        pins: &Pins,
        profile: &Profile,
    ) -> Groups {
        let often = |clocks| profile.rate(clocks) >= OFTEN;
        let usage = |word| Usage { volatile: often(&profile.changed[word]), ..Usage::default() };
        let mut words: Table<Word, Usage> = netlist.words.ids().map(usage).collect();
        pins.stream
            .iter()
            .flat_map(|stream| &stream.data)
            .for_each(|&word| words[word].volatile = true);
        let mut memories = netlist.memories.map(|_| Usage::default());
        for (writer, other) in netlist.domains.iter() {
            for update in &other.updates {
                if let Effect::Write { memory, enable, .. } = update.effect {
                    memories[memory].volatile |= writer != domain || often(&profile.high[enable]);
                }
            }
        }
        Groups { list: Vec::new(), words, memories, premise: Vec::new() }
    }

    /// For each node, the clocks on which not even lazy evaluation avoids all that is volatile.
    fn restless(&self, graph: &Graph, profile: &Profile) -> Table<Node, Clocks> {
        let mut table = Table::<Node, Clocks>::default();
        for (node, &op) in graph.ops.iter() {
            let after = |first: Node, level, second: Node| {
                table[first].or(&table[second].within(&profile.high[first], level))
            };
            let clocks = match op {
                Op::Word(word) if self.words[word].volatile => profile.all.clone(),
                Op::Read(memory, _) if self.memories[memory].volatile => profile.all.clone(),
                Op::Mux(select, a, b) => after(select, true, a).or(&after(select, false, b)),
                _ => match graph.gate(node) {
                    Some((open, a, b)) => after(a, open, b).within(&after(b, open, a), true),
                    None => op
                        .operands()
                        .fold(profile.none.clone(), |all, operand| all.or(&table[operand])),
                },
            };
            table.push(clocks);
        }
        table
    }

    fn choose_premise(&mut self, netlist: &Netlist, profile: &Profile) {
        let hot = self.list.iter().filter(|group| group.bit == 0).flat_map(|group| &group.tasks);
        let mut words =
            Vec::from_iter(hot.flat_map(|task| &task.words).copied().collect::<BTreeSet<_>>());
        words
            .retain(|&word| !self.words[word].volatile && netlist.words[word].bits <= SETTING_BITS);
        words.sort_by_cached_key(|&word| std::cmp::Reverse(profile.usual[word].1.count()));
        let mut holds = profile.all.clone();
        for word in words {
            let (value, usual) = &profile.usual[word];
            let both = holds.within(usual, true);
            if profile.rate(&both) >= 1.0 - EXCEPTIONS {
                holds = both;
                self.premise.push((word, *value));
                self.words[word].wakes |= PREMISE_BIT;
            }
        }
    }

    /// Whether any change of `node` sets the wake bits of the words that it depends on.
    pub fn is_announced(&self, graph: &Graph, node: Node) -> bool {
        let (words, memories) = reads(graph, vec![node]);
        let usages = words.iter().map(|&word| self.words[word]);
        !usages
            .chain(memories.iter().map(|&memory| self.memories[memory]))
            .any(|usage| usage.volatile)
    }

    fn find_users(&mut self) {
        for (place, group) in self.list.iter().enumerate() {
            for task in &group.tasks {
                task.memories.iter().for_each(|&memory| self.memories[memory].wakes |= group.bit);
                for &word in &task.words {
                    let usage = &mut self.words[word];
                    usage.wakes |= group.bit;
                    // The owner must run again after a change, to bring the copy up to date.
                    if let Some(owner) = usage.owner.filter(|&owner| owner < place) {
                        usage.wakes |= self.list[owner].bit;
                        usage.copied = true;
                    }
                }
                if let Effect::Register { word, .. } = task.effect {
                    self.words[word].owner = Some(place);
                }
            }
        }
    }
}

/// Moves each write into the last group that touches its memory, so that every read sees the
/// contents from before the edge.
fn delay_writes(tasks: &[Task], places: &mut [usize]) {
    let mut moved = true;
    while std::mem::take(&mut moved) {
        for (index, task) in tasks.iter().enumerate() {
            let Some(memory) = task.written() else { continue };
            let users = tasks.iter().zip(&*places).filter(|(other, _)| other.touches(memory));
            let last = users.fold(places[index], |last, (_, &place)| last.max(place));
            moved |= std::mem::replace(&mut places[index], last) != last;
        }
    }
}
