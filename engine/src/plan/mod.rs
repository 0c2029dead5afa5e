//! Plans the code of one clock domain.
//!
//! The code runs [`Slot::CLOCKS`] edges, or fewer if a watched output changes, and then works
//! out the outputs. With no edges to run, that is all that it does.

pub mod code;
mod facts;
mod groups;
mod updates;
mod values;
mod writer;

use std::ops::Range;

use code::{Block, Expression, Operand, Statement};
use groups::{Groups, HARNESS_BIT, PREMISE_BIT};
use writer::Writer;

use crate::{
    graph::{Operator, Word, mask},
    harness::{OutputId, Pins, Stream},
    netlist::{DomainId, Effect, Netlist},
    profile::Profile,
    state::{Layout, SLOT_BYTES, Slot},
};

/// The chance given to what nearly always happens.
const LIKELY: f32 = 0.99;
/// And to what happens too often to be put out of the way.
const SOMETIMES: f32 = 0.1;
/// A run of groups that is awake more often than this gains nothing from a test of its own.
const WORTH_SKIPPING: f32 = 0.5;

pub fn plan(
    netlist: &Netlist,
    layout: &Layout,
    domain: DomainId,
    pins: &Pins,
    profile: &Profile,
) -> Block {
    let groups = Groups::new(netlist, domain, pins, profile);
    Writer::new(&netlist.graph, profile, layout, &groups, domain).block(|writer| {
        let clocks = writer.define(Expression::Load(Slot::CLOCKS));
        writer.when(clocks, LIKELY, |writer| {
            let pending = writer.define(Expression::Load(layout.wake(domain)));
            writer.emit(Statement::Wake(pending));
            for (word, _) in groups.words.iter().filter(|(_, usage)| usage.owner.is_none()) {
                writer.notice(word, None);
            }
            let body = writer.block(|writer| writer.clock(netlist, pins));
            writer.emit(Statement::Loop(body));
            let pending = writer.define(Expression::TakeWoken);
            writer.emit(Statement::Store(layout.wake(domain), pending));
        });
        (0..netlist.outputs.len()).for_each(|output| writer.publish(netlist, OutputId(output)));
    })
}

impl Writer<'_> {
    fn publish(&mut self, netlist: &Netlist, output: OutputId) {
        let value = self.value(netlist.outputs[output.0].value);
        self.emit(Statement::Store(self.layout.output(output), value));
    }

    /// Wakes the readers of a word from outside the domain, if it is not what they last saw. Its
    /// value is loaded unless it is `known`.
    fn notice(&mut self, word: Word, known: Option<Operand>) {
        let (bits, copy) = (self.woken_by(word), self.layout.copy(self.domain, word));
        if bits != 0 {
            let value = known.unwrap_or_else(|| self.define(Expression::Load(Slot::of(word))));
            let seen = self.define(Expression::Load(copy));
            let differs = self.binary(Operator::Xor, seen, value);
            self.when(differs, 1.0 - LIKELY, |writer| {
                writer.emit(Statement::Store(copy, value));
                writer.wake(bits);
            });
        }
    }

    /// The body of the loop.
    fn clock(&mut self, netlist: &Netlist, pins: &Pins) {
        if let Some(stream) = &pins.stream {
            self.phase(|writer| writer.feed(netlist, stream));
        }
        let awake = self.define(Expression::TakeWoken);
        let (hot, exception) = (self.groups.list.len() - 1, self.layout.exception(self.domain));
        if self.groups.premise.is_empty() {
            self.run_awake(awake, 0..hot);
            self.run_group(hot);
        } else {
            let doubted = self.immediate(Operator::And, awake, PREMISE_BIT);
            self.when(doubted, 1.0 - LIKELY, |writer| writer.check_premise(exception));
            self.run_awake(awake, 0..hot);
            let exception = self.define(Expression::Load(exception));
            self.phase(|writer| writer.run_hot(hot, exception));
        }

        let clocks = self.define(Expression::Load(Slot::CLOCKS));
        let clocks = self.immediate(Operator::Subtract, clocks, 1);
        self.emit(Statement::Store(Slot::CLOCKS, clocks));
        let finished = self.immediate(Operator::Equal, clocks, 0);
        self.emit(Statement::BreakIf(finished));
        let (announced, others): (Vec<_>, Vec<_>) = pins.outputs().partition(|output| {
            self.groups.is_announced(self.graph, netlist.outputs[output.0].value)
        });
        others.into_iter().for_each(|output| self.follow(netlist, pins, output));
        // An input's change is among the bits that began this clock, and a register's among the next.
        let woken = self.define(Expression::Woken);
        let woken = self.binary(Operator::Or, woken, awake);
        let changed = self.immediate(Operator::And, woken, HARNESS_BIT);
        self.when(changed, SOMETIMES, |writer| {
            announced.iter().for_each(|&output| writer.follow(netlist, pins, output))
        });
    }

    /// Ends the run if `output` is watched and has changed; otherwise keeps it up to date.
    fn follow(&mut self, netlist: &Netlist, pins: &Pins, output: OutputId) {
        if !pins.watched.contains(&output) {
            return self.publish(netlist, output);
        }
        let now = self.value(netlist.outputs[output.0].value);
        let before = self.define(Expression::Load(self.layout.output(output)));
        let changed = self.binary(Operator::Xor, now, before);
        self.emit(Statement::BreakIf(changed));
    }

    fn check_premise(&mut self, exception: Slot) {
        let mut differences = Operand::Constant(0);
        for &(word, usual) in &self.groups.premise {
            let value = self.define(Expression::Load(Slot::of(word)));
            let difference = self.immediate(Operator::Xor, value, usual);
            differences = self.binary(Operator::Or, differences, difference);
        }
        self.emit(Statement::Store(exception, differences));
    }

    /// Runs the hot group in the code that is made for the premise, or in code for any case.
    fn run_hot(&mut self, hot: usize, exception: Operand) {
        self.branch(exception, 1.0 - LIKELY, None, |writer, failed| {
            for &(word, usual) in writer.groups.premise.iter().filter(|_| !failed) {
                writer
                    .word_node(word)
                    .into_iter()
                    .for_each(|node| writer.facts.assume(node, usual));
            }
            writer.run_group(hot);
            None
        });
    }

    /// Offers the stream's next word, if there is a stream.
    fn feed(&mut self, netlist: &Netlist, stream: &Stream) {
        let cursor = self.define(Expression::Load(Slot::CURSOR));
        self.when(cursor, LIKELY, |writer| {
            let ready = writer.define(Expression::Load(writer.layout.output(stream.ready)));
            let chance = writer
                .word_node(stream.valid)
                .map_or(LIKELY, |valid| writer.chance(writer.path(), (valid, true)));
            writer.branch(ready, chance, None, |writer, taken| {
                if taken {
                    let (mut packed, next) =
                        (writer.define(Expression::Fetch(cursor)), SLOT_BYTES as u64);
                    let next = writer.immediate(Operator::Add, cursor, next);
                    writer.emit(Statement::Store(Slot::CURSOR, next));
                    for &word in &stream.data {
                        let bits = netlist.words[word].bits;
                        let field = writer.immediate(Operator::And, packed, mask(bits));
                        writer.emit(Statement::Store(Slot::of(word), field));
                        packed = writer.immediate(Operator::ShiftRight, packed, bits.into());
                    }
                }
                let valid = Operand::Constant(taken.into());
                writer.emit(Statement::Store(Slot::of(stream.valid), valid));
                writer.notice(stream.valid, Some(valid));
                None
            });
        });
    }

    /// Runs those of `groups` that are in `awake`, behind a tree of tests that is shallowest for
    /// the groups that run most.
    fn run_awake(&mut self, awake: Operand, groups: Range<usize>) {
        let (list, profile) = (&self.groups.list[groups.clone()], self.profile);
        let bits = list.iter().fold(0, |bits, group| bits | group.bit);
        let any = list.iter().fold(profile.none.clone(), |any, group| any.or(&group.awake));
        let weights = list.iter().map(|group| group.awake.count() + 1);
        let half = weights.clone().sum::<u32>() / 2;
        let sums =
            weights.scan(0, |sum, weight| Some(std::mem::replace(sum, *sum + weight) + weight));
        let middle = groups.start + sums.take_while(|&sum| sum <= half).count().max(1);
        let halves = |writer: &mut Self| match groups.len() {
            0 => {}
            1 => writer.run_group(groups.start),
            _ => [groups.start..middle, middle..groups.end]
                .into_iter()
                .for_each(|half| writer.run_awake(awake, half)),
        };
        let chance = profile.all.share(&any).unwrap_or(WORTH_SKIPPING);
        if groups.len() != 1 && chance > WORTH_SKIPPING {
            return halves(self);
        }
        let wanted = self.immediate(Operator::And, awake, bits);
        self.when(wanted, chance, halves);
    }

    fn run_group(&mut self, position: usize) {
        let tasks = Vec::from_iter(&self.groups.list[position].tasks);
        self.group = Some(position);
        self.phase(|writer| {
            for task in &tasks {
                if let Effect::Register { word, .. } = task.effect
                    && writer.groups.words[word].copied
                {
                    let old = writer.define(Expression::Load(Slot::of(word)));
                    writer.emit(Statement::Store(writer.layout.copy(writer.domain, word), old));
                }
            }
            writer.update(&tasks);
        });
        self.group = None;
    }
}
