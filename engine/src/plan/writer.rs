//! Writes nested blocks of code, and tracks what is at hand in each.

use super::{
    code::{Block, Branch, Expression, Operand, Statement, Temporary},
    facts::Facts,
    groups::Groups,
};
use crate::{
    graph::{Graph, Node, Op, Operator, Word},
    netlist::DomainId,
    profile::{Clocks, Profile},
    state::{Layout, Slot},
    table::{Id, Table},
};

/// Statements after which a word is loaded again, sooner than be kept in a processor's register.
const KEPT_FOR: usize = 10;
/// Statements for each node after which no more code is repeated for the sake of a branch.
const BUDGET: usize = 12;

/// A block that is being written.
struct Scope {
    block: Block,
    /// Loads to go in before the statement at an index, which may overwrite their word.
    early: Vec<(usize, Statement)>,
    /// Each word that may have been overwritten, with the first statement that may have done it.
    stored: Vec<(Word, usize)>,
    /// The nodes that were worked out here, each with what was at hand for it before.
    defined: Vec<(Node, Option<Held>)>,
    /// Groups that are sure to have been woken.
    woken: u64,
    /// The clocks on which the conditions around it held, whether or not its group was awake.
    path: Clocks,
}

/// A node's value, and the count of temporaries when it was made.
type Held = (Operand, usize);

pub struct Writer<'a> {
    pub graph: &'a Graph,
    pub profile: &'a Profile,
    pub layout: &'a Layout,
    pub groups: &'a Groups,
    pub domain: DomainId,
    /// The position of the group being written; none outside the edge itself.
    pub group: Option<usize>,
    pub facts: Facts<'a>,
    word_nodes: Table<Word, Option<Node>>,
    held: Table<Node, Option<Held>>,
    scopes: Vec<Scope>,
    temporaries: usize,
}

impl Scope {
    fn new(woken: u64, path: Clocks) -> Scope {
        Scope {
            block: Vec::new(),
            early: Vec::new(),
            stored: Vec::new(),
            defined: Vec::new(),
            woken,
            path,
        }
    }
}

impl<'a> Writer<'a> {
    pub fn new(
        graph: &'a Graph,
        profile: &'a Profile,
        layout: &'a Layout,
        groups: &'a Groups,
        domain: DomainId,
    ) -> Self {
        let mut word_nodes = groups.words.map(|_| None);
        for (node, &op) in graph.ops.iter() {
            if let Op::Word(word) = op {
                word_nodes[word] = Some(node);
            }
        }
        let (facts, held) = (Facts::new(graph), graph.ops.map(|_| None));
        let scopes = vec![Scope::new(0, profile.all.clone())];
        Writer {
            graph,
            profile,
            layout,
            groups,
            domain,
            group: None,
            facts,
            word_nodes,
            held,
            scopes,
            temporaries: 0,
        }
    }

    fn scope(&self) -> &Scope {
        &self.scopes[self.scopes.len() - 1]
    }

    fn scope_mut(&mut self) -> &mut Scope {
        let innermost = self.scopes.len() - 1;
        &mut self.scopes[innermost]
    }

    /// The bit of the group being written, or zero if that cannot sleep.
    pub fn own_bit(&self) -> u64 {
        self.group.map_or(0, |group| self.groups.list[group].bit)
    }

    /// The clocks on which the conditions around this place held.
    pub fn path(&self) -> &Clocks {
        &self.scope().path
    }

    /// Those of them on which this place ran, or if there were none, all of them.
    pub fn runs(&self) -> Clocks {
        let awake =
            self.group.map(|group| self.path().within(&self.groups.list[group].awake, true));
        awake.filter(|awake| awake.count() > 0).unwrap_or_else(|| self.path().clone())
    }

    /// Where the profile never went, the code is straight, which is short and quick to compile.
    pub fn may_branch(&self) -> bool {
        self.path().count() > 0 && self.temporaries < BUDGET * self.graph.ops.len()
    }

    pub fn word_node(&self, word: Word) -> Option<Node> {
        self.word_nodes[word]
    }

    pub fn emit(&mut self, statement: Statement) {
        self.scope_mut().block.push(statement);
    }

    fn temporary(&mut self) -> Temporary {
        self.temporaries += 1;
        Temporary::at(self.temporaries - 1)
    }

    pub fn define(&mut self, expression: Expression) -> Operand {
        let temporary = self.temporary();
        self.emit(Statement::Let(temporary, expression));
        Operand::Temporary(temporary)
    }

    pub fn binary(&mut self, operator: Operator, a: Operand, b: Operand) -> Operand {
        match (a, b) {
            (Operand::Constant(a), Operand::Constant(b)) => Operand::Constant(operator.apply(a, b)),
            _ => self.define(Expression::Binary(operator, a, b)),
        }
    }

    pub fn immediate(&mut self, operator: Operator, a: Operand, b: u64) -> Operand {
        self.binary(operator, a, Operand::Constant(b))
    }

    /// The value of `node`, if it has been worked out on the way here.
    pub fn held(&self, node: Node) -> Option<Operand> {
        self.held[node].map(|held| held.0)
    }

    pub fn hold(&mut self, node: Node, value: Operand) {
        self.hold_in(self.scopes.len() - 1, node, value);
    }

    fn hold_in(&mut self, scope: usize, node: Node, value: Operand) {
        let before = self.held[node].replace((value, self.temporaries));
        self.scopes[scope].defined.push((node, before));
    }

    /// Those of the groups `bits` that may not have been woken yet.
    pub fn unwoken(&self, bits: u64) -> u64 {
        bits & !self.scope().woken
    }

    pub fn wake(&mut self, bits: u64) {
        let bits = self.unwoken(bits);
        if bits != 0 {
            self.scope_mut().woken |= bits;
            self.emit(Statement::Wake(Operand::Constant(bits)));
        }
    }

    /// What `word`, whose node is `node`, held before the edge.
    pub fn load(&mut self, node: Node, word: Word) -> Operand {
        let overwritten = self.scopes.iter().enumerate().find_map(|(depth, scope)| {
            scope.stored.iter().find(|stored| stored.0 == word).map(|stored| (depth, stored.1))
        });
        match (self.held[node], overwritten) {
            (Some((value, _)), Some(_)) => return value,
            (Some((value, since)), None) if self.temporaries - since < KEPT_FOR => return value,
            (None, Some((depth, index))) => {
                let temporary = self.temporary();
                let load = Statement::Let(temporary, Expression::Load(Slot::of(word)));
                self.scopes[depth].early.push((index, load));
                self.hold_in(depth, node, Operand::Temporary(temporary));
                return Operand::Temporary(temporary);
            }
            (_, None) => {}
        }
        let usage = self.groups.words[word];
        if usage.volatile {
            self.wake(self.own_bit());
        }
        let updated = usage.owner.zip(self.group).is_some_and(|(owner, group)| owner < group);
        let slot = if updated { self.layout.copy(self.domain, word) } else { Slot::of(word) };
        let value = self.define(Expression::Load(slot));
        self.hold(node, value);
        value
    }

    /// Gives `word` its value for after the edge.
    pub fn store(&mut self, word: Word, value: Operand) {
        let scope = self.scope_mut();
        scope.stored.push((word, scope.block.len()));
        self.emit(Statement::Store(Slot::of(word), value));
    }

    /// Writes a block. What it works out is forgotten afterwards. Gives the words that it stores.
    fn nested<T>(
        &mut self,
        path: Clocks,
        body: impl FnOnce(&mut Self) -> T,
    ) -> (Block, Vec<Word>, T) {
        let mark = self.facts.mark();
        self.scopes.push(Scope::new(self.scope().woken, path));
        let outcome = body(self);
        self.facts.forget(mark);
        let Scope { mut block, mut early, stored, defined, .. } =
            self.scopes.remove(self.scopes.len() - 1);
        defined.into_iter().rev().for_each(|(node, before)| self.held[node] = before);
        early.sort_by_key(|&(index, _)| index);
        early.into_iter().rev().for_each(|(index, load)| block.insert(index, load));
        (block, stored.into_iter().map(|stored| stored.0).collect(), outcome)
    }

    /// A block of its own, after which the words that it stored are read as they then stand.
    pub fn block(&mut self, body: impl FnOnce(&mut Self)) -> Block {
        self.nested(self.path().clone(), body).0
    }

    /// The same, in line.
    pub fn phase(&mut self, body: impl FnOnce(&mut Self)) {
        let block = self.block(body);
        self.scope_mut().block.extend(block);
    }

    /// Runs `arm` for a condition that is not zero and for one that is, with the clocks `taken`
    /// for the first. If both give a value, so does this.
    pub fn branch(
        &mut self,
        condition: Operand,
        chance: f32,
        taken: Option<&Clocks>,
        mut arm: impl FnMut(&mut Self, bool) -> Option<Operand>,
    ) -> Option<Operand> {
        let mut stored = Vec::new();
        let arms = [true, false].map(|level| {
            let path =
                taken.map_or_else(|| self.path().clone(), |taken| self.path().within(taken, level));
            let (block, words, value) = self.nested(path, |writer| arm(writer, level));
            stored.extend(words);
            (block, value)
        });
        let result = arms.iter().all(|arm| arm.1.is_some()).then(|| self.temporary());
        let scope = self.scope_mut();
        scope.stored.extend(stored.into_iter().map(|word| (word, scope.block.len())));
        self.emit(Statement::If(Box::new(Branch { condition, chance, arms, result })));
        result.map(Operand::Temporary)
    }

    /// Runs `body` unless `condition` is zero.
    pub fn when(&mut self, condition: Operand, chance: f32, mut body: impl FnMut(&mut Self)) {
        match condition {
            Operand::Constant(0) => {}
            Operand::Constant(_) => body(self),
            Operand::Temporary(_) => {
                self.branch(condition, chance, None, |writer, level| {
                    level.then(|| body(writer)).and(None)
                });
            }
        }
    }
}
