//! Arranges a group's updates under branches that they share, so that a register that holds its
//! value costs nothing, and stores them in place.

use std::collections::BTreeMap;

use super::{
    code::{Expression, Operand, Statement},
    facts::Junction,
    groups::Task,
    values::SELECT,
    writer::Writer,
};
use crate::{
    graph::{Node, Op, Operator, Word},
    netlist::Effect,
    profile::Clocks,
    state::Slot,
};

/// What a store costs, in instructions; and the test for a change that may go with it.
const STORE: f32 = 1.0;
const CHANGE_TEST: f32 = 5.0;
/// How many multiplexers that only override a register with something simple are looked under.
const OVERRIDES: u32 = 3;
/// A change less likely than this gets a branch, and one more likely than this is assumed.
const SELDOM: f32 = 0.04;
const USUALLY: f32 = 0.6;

/// What a branch can be about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    Bit(Node),
    /// Which constant this equals, as in a `case`.
    Subject(Node),
}

/// What branching on a topic would bring.
#[derive(Default)]
struct Offer {
    /// The bits that could be tested.
    bits: Vec<Node>,
    /// What it saves for each task, by the task's position.
    savings: BTreeMap<usize, f32>,
}

impl<'a> Writer<'a> {
    pub fn update(&mut self, tasks: &[&'a Task]) {
        let mut tasks: Vec<_> = tasks.iter().copied().filter(|task| !self.is_idle(task)).collect();
        while let Some((bit, members)) = self.best_branch(&tasks) {
            let inside: Vec<_> = members.iter().rev().map(|&member| tasks.remove(member)).collect();
            let inside: Vec<_> = inside.into_iter().rev().collect();
            self.branch_on(bit, |writer, _| {
                writer.update(&inside);
                None
            });
        }
        self.update_in_line(tasks);
    }

    fn is_idle(&self, task: &Task) -> bool {
        match task.effect {
            Effect::Register { word, next } => self.holds(word, next),
            Effect::Write { enable, .. } => self.facts.value(enable) == Some(0),
        }
    }

    /// Whether `next` is known to be what `word` holds already.
    fn holds(&self, word: Word, next: Node) -> bool {
        self.word_node(word).is_some_and(|own| {
            let known = self.facts.value(own);
            self.facts.resolve(next) == own || known.is_some() && self.facts.value(next) == known
        })
    }

    /// The bit that is most worth a branch, and the positions of the tasks that go under it.
    fn best_branch(&self, tasks: &[&Task]) -> Option<(Node, Vec<usize>)> {
        let (runs, mut offers) = (self.runs(), BTreeMap::<Topic, Offer>::new());
        for (position, task) in tasks.iter().enumerate().filter(|_| self.may_branch()) {
            for (topic, bit, saving) in self.savings(task, &runs) {
                let offer = offers.entry(topic).or_default();
                offer.bits.push(bit);
                *offer.savings.entry(position).or_default() += saving;
            }
        }
        let (mut best, mut most) = (None, 0.0);
        for Offer { mut bits, mut savings } in offers.into_values() {
            // A write must not pass a task that reads its memory, or an earlier write to it.
            let blocked = |savings: &BTreeMap<usize, f32>, position: usize| {
                let Some(memory) = tasks[position].written() else { return false };
                let mut left_behind =
                    tasks.iter().enumerate().filter(|other| !savings.contains_key(&other.0));
                left_behind.any(|(at, other)| {
                    other.memories.contains(&memory) || at < position && other.touches(memory)
                })
            };
            while let Some(&position) =
                savings.keys().find(|&&position| blocked(&savings, position))
            {
                savings.remove(&position);
            }
            let saving: f32 = savings.values().sum();
            if saving > most {
                bits.sort_unstable();
                bits.dedup();
                let likelihood = |&bit: &Node| self.chance(&runs, (bit, true));
                let bit = bits
                    .into_iter()
                    .rev()
                    .max_by(|a, b| likelihood(a).total_cmp(&likelihood(b)))?;
                let gain = saving - self.branch_cost(&runs, &self.profile.high[bit]);
                if gain > most {
                    (best, most) = (Some((bit, savings.into_keys().collect())), gain);
                }
            }
        }
        best
    }

    /// What a branch on each bit near the top of `task` would save it.
    fn savings(&self, task: &Task, runs: &Clocks) -> Vec<(Topic, Node, f32)> {
        let (word, mut node) = match task.effect {
            Effect::Register { word, next } => (word, self.facts.resolve(next)),
            Effect::Write { enable, address, data, .. } => {
                // An enable always needs a branch, so one that is shared comes free.
                let cost = self.cost([address, data]) + STORE;
                let alone = self.branch_cost(runs, &self.profile.high[enable]);
                let savings = self.term_savings(enable, [cost + alone, alone], runs);
                return savings;
            }
        };
        let tested = self.unwoken(self.woken_by(word)) != 0;
        let store = if tested { STORE + CHANGE_TEST } else { STORE };
        let (mut savings, mut overrides, mut case) = (Vec::new(), 0, None);
        while let Op::Mux(select, then, otherwise) = self.graph.ops[node] {
            let arms = [then, otherwise].map(|arm| self.facts.resolve(arm));
            let spared = |arm, other| {
                self.cost([arm]) + SELECT + if self.holds(word, other) { store } else { 0.0 }
            };
            let mut found = self.term_savings(
                select,
                [spared(arms[0], arms[1]), spared(arms[1], arms[0])],
                runs,
            );
            found.retain(|saving| case.is_none_or(|case| case == saving.0));
            let subject = found
                .iter()
                .map(|saving| saving.0)
                .find(|topic| matches!(topic, Topic::Subject(_)));
            savings.append(&mut found);
            let simple = |arm| self.graph.ops[arm].operands().next().is_none();
            node = match subject {
                Some(_) if !simple(arms[1]) => {
                    case = subject.filter(|_| !simple(arms[0])).or(case);
                    arms[1]
                }
                _ if overrides < OVERRIDES && arms.into_iter().any(simple) => {
                    overrides += 1;
                    arms[usize::from(simple(arms[0]))]
                }
                _ => break,
            };
        }
        savings
    }

    /// What a branch on each term of `condition` saves, if knowing that it is false spares the
    /// first of `spared`, and knowing that it is true the second.
    fn term_savings(
        &self,
        condition: Node,
        mut spared: [f32; 2],
        runs: &Clocks,
    ) -> Vec<(Topic, Node, f32)> {
        let Junction { level, terms } = self.junction(condition);
        if !level {
            spared.reverse();
        }
        let saving = |&term @ (bit, _): &(Node, bool)| {
            let rest = terms.iter().filter(|&&other| other != term).map(|other| other.0);
            let (holds, alone) = (self.chance(runs, term), terms.len() == 1);
            let saving = (1.0 - holds) * (spared[0] + self.cost(rest))
                + holds * if alone { spared[1] } else { self.term_cost(term) };
            let subject = self.graph.with_constant(Operator::Equal, bit);
            (subject.map_or(Topic::Bit(bit), |(subject, _)| Topic::Subject(subject)), bit, saving)
        };
        terms.iter().filter(|term| self.facts.value(term.0).is_none()).map(saving).collect()
    }

    /// Updates `tasks` one after another: each register after those that read it, where that
    /// can be done, and the memories last.
    fn update_in_line(&mut self, tasks: Vec<&Task>) {
        let mut registers = Vec::new();
        for task in &tasks {
            if let Effect::Register { word, next } = task.effect {
                registers.push((word, next, &task.words));
            }
        }
        let readers = |word| {
            registers.iter().filter(|other| other.0 != word && other.2.contains(&word)).count()
        };
        let mut waiting: Vec<_> =
            registers.iter().map(|&register| (readers(register.0), 0, register)).collect();
        for turn in 1.. {
            // Of those that nothing is still to read, take the one whose reader came last.
            let order = |&at: &usize| (waiting[at].0, std::cmp::Reverse(waiting[at].1));
            let Some(first) = (0..waiting.len()).min_by_key(order) else { break };
            let (_, _, (word, next, reads)) = waiting.remove(first);
            for (readers, last_read, _) in
                waiting.iter_mut().filter(|other| reads.contains(&other.2.0))
            {
                (*readers, *last_read) = (*readers - 1, turn);
            }
            self.update_register(word, next);
        }
        let mut writes = Vec::new();
        for task in tasks {
            if let Effect::Write { memory, enable, address, data } = task.effect {
                let chance = self.chance(&self.runs(), (enable, true));
                writes.push((memory, chance, [enable, address, data].map(|node| self.value(node))));
            }
        }
        for (memory, chance, [enable, address, data]) in writes {
            let usage = self.groups.memories[memory];
            self.when(enable, chance, |writer| {
                writer.emit(Statement::Write {
                    region: writer.layout.memories[memory],
                    address,
                    data,
                });
                writer.wake(if usage.volatile { writer.own_bit() } else { usage.wakes });
            });
        }
    }

    /// The groups that a change of `word` must wake.
    pub fn woken_by(&self, word: Word) -> u64 {
        let usage = self.groups.words[word];
        if usage.volatile { 0 } else { usage.wakes }
    }

    fn update_register(&mut self, word: Word, next: Node) {
        let value = self.value(next);
        let (bits, changed) = (self.unwoken(self.woken_by(word)), &self.profile.changed[word]);
        // Waking a group needlessly costs time and nothing else.
        if bits == 0 || self.path().share(changed).is_some_and(|share| share > USUALLY) {
            self.wake(bits);
            return self.store(word, value);
        }
        let known = self.word_node(word).and_then(|own| self.facts.value(own));
        let old =
            known.map_or_else(|| self.define(Expression::Load(Slot::of(word))), Operand::Constant);
        let same = self.binary(Operator::Equal, old, value);
        let differs = self.immediate(Operator::Xor, same, 1);
        let chance = self.runs().share(changed).unwrap_or(1.0);
        if chance < SELDOM && self.may_branch() || matches!(differs, Operand::Constant(_)) {
            self.when(differs, chance, |writer| {
                writer.store(word, value);
                writer.wake(bits);
            });
        } else {
            self.store(word, value);
            self.wake_if(differs, bits);
        }
    }

    pub fn wake_if(&mut self, condition: Operand, bits: u64) {
        let woken = self.define(Expression::Select(
            condition,
            Operand::Constant(bits),
            Operand::Constant(0),
        ));
        self.emit(Statement::Wake(woken));
    }
}
