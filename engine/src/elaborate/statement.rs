//! Runs a process's statements on symbols, turning its branches into multiplexers.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Array, Flat, Named, Names, Shape, Signal,
    value::{Value, limb_bits},
};
use crate::{
    error::{Line, Result},
    graph::{Graph, Memory, Node, Operator},
    netlist::Effect,
    table::Id,
    verilog::ast::{Arm, Expression, Statement, StatementKind},
};

/// What a process leaves in the signals that it assigns.
pub type Outcome = Vec<(Signal, Value)>;

/// What is tracked of a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Layer {
    Bits,
    /// Which bits `=` has assigned. A signal that is put together from parts thus does not seem to
    /// depend on itself.
    Covered,
}

/// What a run of statements has changed.
type Assigned = BTreeMap<(Signal, Layer), Value>;

/// One process, part of the way through.
pub struct Process<'a, 'b> {
    pub flat: &'b mut Flat<'a>,
    pub names: &'b mut Names<'a>,
    /// Where errors are said to be.
    pub line: Line,
    /// Its `<=` waits for an edge, and its `=` is only for the variables of its blocks.
    clocked: bool,
    /// One for the process, and one for each branch that it is inside.
    assigned: Vec<Assigned>,
    /// The conditions of those branches.
    conditions: Vec<Node>,
    locals: BTreeSet<Signal>,
    writes: Vec<Effect>,
}

impl<'a, 'b> Process<'a, 'b> {
    pub fn new(flat: &'b mut Flat<'a>, names: &'b mut Names<'a>, line: Line) -> Self {
        let (assigned, (conditions, locals, writes)) = (vec![Assigned::new()], Default::default());
        Process { flat, names, line, clocked: false, assigned, conditions, locals, writes }
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.flat.graph
    }

    /// Runs `body`. Gives what it assigns to the module's signals, and its writes to memories.
    pub fn finish(mut self, body: &Statement<'a>, clocked: bool) -> Result<(Outcome, Vec<Effect>)> {
        self.clocked = clocked;
        self.run(body)?;
        let mut signals = BTreeSet::from_iter(self.assigned[0].keys().map(|key| key.0));
        signals.retain(|signal| !self.locals.contains(signal));
        Ok((
            signals.into_iter().map(|signal| (signal, self.current(signal))).collect(),
            self.writes,
        ))
    }

    pub fn look_up(&self, name: &str) -> Result<(Shape, Named)> {
        let found = self.names.known.get(name).copied();
        found.ok_or_else(|| self.line.error(format_args!("`{name}` is not declared")))
    }

    /// All that `name` holds at this point.
    pub fn whole(&mut self, name: &str) -> Result<Value> {
        match self.look_up(name)?.1 {
            Named::Signal(signal) if self.is_immediate(signal) => Ok(self.current(signal)),
            Named::Signal(signal) | Named::Parameter(signal) => {
                Ok(self.flat.signals[signal].clone())
            }
            Named::Memory(_) => {
                Err(self.line.error(format_args!("the memory `{name}` needs an address")))
            }
        }
    }

    /// Whether the process sees what it has just assigned to `signal`.
    fn is_immediate(&self, signal: Signal) -> bool {
        !self.clocked || self.locals.contains(&signal)
    }

    fn latest(&mut self, key @ (signal, _): (Signal, Layer)) -> Value {
        let own = &self.flat.signals[signal];
        match self.assigned.iter().rev().find_map(|assigned| assigned.get(&key)) {
            Some(value) => value.clone(),
            None if self.is_immediate(signal) => self.flat.graph.number(&[], own.width),
            None => own.clone(),
        }
    }

    /// What has been assigned to `signal` so far, and in its other bits the signal itself.
    fn current(&mut self, signal: Signal) -> Value {
        let bits = self.latest((signal, Layer::Bits));
        if !self.is_immediate(signal) {
            return bits;
        }
        let (covered, Flat { graph, signals, .. }) =
            (self.latest((signal, Layer::Covered)), &mut *self.flat);
        let open = graph.invert(&covered);
        let kept = graph.bitwise(Operator::And, &signals[signal], &open);
        graph.bitwise(Operator::Or, &bits, &kept)
    }

    fn set(&mut self, key: (Signal, Layer), value: Value) {
        let innermost = self.assigned.len() - 1;
        self.assigned[innermost].insert(key, value);
    }

    /// Whether `index` is inside `array`, and an address that always is.
    fn address(&mut self, array: Array, index: &Value) -> (Node, Node) {
        let depth = u64::from(array.depth);
        let address =
            self.graph().immediate(Operator::And, index.limbs[0], depth.next_power_of_two() - 1);
        (self.graph().is_below(index, depth), address)
    }

    pub fn read(&mut self, array: Array, width: u32, index: &Value) -> Value {
        let ((inside, address), graph) = (self.address(array, index), self.graph());
        let limb = |(limb, bits)| graph.read(Memory::at(array.first.index() + limb), address, bits);
        let word = Value { width, limbs: limb_bits(width).enumerate().map(limb).collect() };
        let zero = graph.number(&[], width);
        graph.choose(inside, &word, &zero)
    }

    fn write(&mut self, array: Array, index: &Value, word: Value) {
        let ((inside, address), graph) = (self.address(array, index), &mut self.flat.graph);
        let enable =
            self.conditions.iter().fold(inside, |all, &one| graph.binary(Operator::And, all, one));
        for (limb, data) in word.limbs.into_iter().enumerate() {
            let memory = Memory::at(array.first.index() + limb);
            self.writes.push(Effect::Write { memory, enable, address, data });
        }
    }

    fn run(&mut self, statement: &Statement<'a>) -> Result<()> {
        self.line = statement.line;
        match &statement.kind {
            StatementKind::Block { locals, body } => {
                let mut hidden = Vec::new();
                for local in locals {
                    let (shape, named) = self.declare(local)?;
                    self.locals.extend(named.signal());
                    hidden.push((local.name, self.names.known.insert(local.name, (shape, named))));
                }
                body.iter().try_for_each(|statement| self.run(statement))?;
                for (name, outer) in hidden.into_iter().rev() {
                    self.names.known.remove(name);
                    self.names.known.extend(outer.map(|outer| (name, outer)));
                }
                Ok(())
            }
            StatementKind::If(condition, then, otherwise) => {
                let select = self.truth(condition)?;
                self.branch(&[(select, then)], otherwise.as_deref(), false)
            }
            StatementKind::Case { subject, arms, default } => {
                self.case(subject, arms, default.as_deref())
            }
            StatementKind::Assign { target, value, blocking } => {
                self.assign(target, value, *blocking)
            }
        }
    }

    fn case(
        &mut self,
        subject: &Expression<'a>,
        arms: &[Arm<'a>],
        default: Option<&Statement<'a>>,
    ) -> Result<()> {
        let mut shape = self.shape(subject)?;
        for label in arms.iter().flat_map(|arm| &arm.labels) {
            shape = shape.with(self.shape(label)?);
        }
        let subject = self.evaluate(subject, shape)?;
        let (mut branches, mut seen, mut exclusive) = (Vec::new(), BTreeSet::new(), true);
        for arm in arms {
            let mut select = self.graph().constant(0);
            for label in &arm.labels {
                let (label, graph) = (self.evaluate(label, shape)?, self.graph());
                exclusive &= graph.constants(&label).is_some_and(|label| seen.insert(label));
                let matches = graph.equal(&subject, &label);
                select = graph.binary(Operator::Or, select, matches);
            }
            branches.push((select, &arm.body));
        }
        // With an arm for every value, the last needs no test, and nothing is latched.
        let values = match subject.limbs[..] {
            [limb] => self.graph().ones(limb).checked_add(1),
            _ => None,
        };
        let covered = |values| (0..values).all(|value| seen.contains(&vec![value]));
        let last =
            if values.is_some_and(covered) { branches.pop().map(|last| last.1) } else { None };
        self.branch(&branches, last.or(default), exclusive)
    }

    /// Runs the first of `branches` whose condition holds, or else `default`. With `exclusive`,
    /// no two hold at once.
    fn branch(
        &mut self,
        branches: &[(Node, &Statement<'a>)],
        default: Option<&Statement<'a>>,
        exclusive: bool,
    ) -> Result<()> {
        let (mut none_yet, mut outcomes) = (self.graph().constant(1), Vec::new());
        for &(select, body) in branches {
            let graph = self.graph();
            let taken =
                if exclusive { select } else { graph.binary(Operator::And, none_yet, select) };
            let missed = graph.not(select);
            none_yet = graph.binary(Operator::And, none_yet, missed);
            outcomes.push((select, self.run_if(taken, body)?));
        }
        let mut last = default.map_or(Ok(Assigned::new()), |body| self.run_if(none_yet, body))?;
        let assigned = outcomes.iter().map(|outcome| &outcome.1).chain([&last]);
        for key in assigned.flat_map(Assigned::keys).copied().collect::<BTreeSet<_>>() {
            let before = self.latest(key);
            let fallback = last.remove(&key).unwrap_or_else(|| before.clone());
            let mut value = fallback.clone();
            for (select, assigned) in outcomes.iter().rev() {
                let then = assigned.get(&key).unwrap_or(&before);
                if !exclusive || *then != fallback {
                    value = self.graph().choose(*select, then, &value);
                }
            }
            self.set(key, value);
        }
        Ok(())
    }

    fn run_if(&mut self, condition: Node, body: &Statement<'a>) -> Result<Assigned> {
        self.conditions.push(condition);
        self.assigned.push(Assigned::new());
        self.run(body)?;
        self.conditions.pop();
        Ok(self.assigned.pop().unwrap_or_default())
    }

    fn assign(
        &mut self,
        target: &Expression<'a>,
        value: &Expression<'a>,
        blocking: bool,
    ) -> Result<()> {
        let (name, first) = match target {
            Expression::Name(name) => (name, None),
            Expression::Index(name, index) => (name, Some(self.index(index)?)),
            Expression::Slice { name, offset, .. } => (name, Some(self.offset(offset)?)),
            Expression::Part(name, range) => (name, Some(self.index(&range.1)?)),
            _ => {
                return Err(self
                    .line
                    .unsupported("assigning to anything but a signal or its part"));
            }
        };
        let (named, width) = (self.look_up(name)?.1, self.shape(target)?.width);
        if blocking != named.signal().map_or(!self.clocked, |signal| self.is_immediate(signal)) {
            let (used, right) = if blocking { ("=", "<=") } else { ("<=", "=") };
            return Err(self
                .line
                .unsupported(format_args!("`{name} {used}` here, only `{right}`")));
        }
        let value = self.assigned(value, width)?;
        match (named, first) {
            (Named::Signal(signal), first) => {
                let whole = self.latest((signal, Layer::Bits));
                let first = first.unwrap_or_else(|| self.graph().number(&[], 1));
                let (bits, place) = self.graph().replace(&whole, &first, &value);
                self.set((signal, Layer::Bits), bits);
                if blocking {
                    let covered = self.latest((signal, Layer::Covered));
                    let covered = self.graph().bitwise(Operator::Or, &covered, &place);
                    self.set((signal, Layer::Covered), covered);
                }
            }
            (Named::Memory(array), Some(index)) if matches!(target, Expression::Index(..)) => {
                self.write(array, &index, value);
            }
            _ => {
                return Err(self.line.error(format_args!("`{name}` cannot be assigned like this")));
            }
        }
        Ok(())
    }
}
