//! From modules to a [`Netlist`].
//!
//! Every signal first stands for itself, as a word, so that processes can be read in any order.
//! `link` then puts each wire's logic in its place.

mod expression;
mod link;
mod statement;
mod value;

use rustc_hash::FxHashMap;
use statement::{Outcome, Process};
use value::{LIMB, Value, limb_bits};

use crate::{
    error::{Error, Line, Result},
    graph::{Graph, Memory, Node, Op, Word},
    limits::{MOST_NESTING, MOST_WORK},
    netlist::{Effect, Instance, MemoryInfo, Netlist, Update},
    table::{Id, Table, id},
    verilog::{
        self,
        ast::{
            Declaration, Direction, Expression, Item, Module, Statement, StatementKind, Trigger,
        },
    },
};

/// What the parent's processes call the port that they are connecting. No name holds a space.
const PORT: &str = "the port";

id! {
    /// A wire, a register or a parameter of one instance.
    Signal
}

#[derive(Clone, Copy, Debug)]
struct Shape {
    width: u32,
    signed: bool,
}

/// A memory, kept as one for each limb of its words.
#[derive(Clone, Copy, Debug)]
struct Array {
    first: Memory,
    depth: u32,
}

#[derive(Clone, Copy, Debug)]
enum Named {
    Signal(Signal),
    Parameter(Signal),
    Memory(Array),
}

impl Named {
    fn signal(self) -> Option<Signal> {
        if let Named::Signal(signal) = self { Some(signal) } else { None }
    }
}

/// The names of one instance.
struct Names<'a> {
    instance: Instance,
    known: FxHashMap<&'a str, (Shape, Named)>,
    ports: Vec<(&'a str, Direction)>,
}

#[derive(Clone, Copy, Debug)]
enum Driver {
    Input,
    Logic(Node),
    /// `clock` rises on its edge.
    Register {
        clock: Node,
        next: Node,
    },
}

/// One limb of a signal.
struct Net<'a> {
    instance: Instance,
    name: &'a str,
    bits: u32,
    start: Option<u64>,
    driver: Option<Driver>,
}

/// A design whose wires still stand for themselves.
#[derive(Default)]
struct Flat<'a> {
    graph: Graph,
    nets: Table<Word, Net<'a>>,
    signals: Table<Signal, Value>,
    memories: Table<Memory, MemoryInfo>,
    /// Each after the bit that rises on its edge.
    writes: Vec<(Node, Update)>,
    /// The parent, module and name of each.
    instances: Table<Instance, (Option<Instance>, &'a str, &'a str)>,
    ports: Vec<(&'a str, Direction, Signal)>,
    work: u64,
}

type Modules<'a, 'm> = FxHashMap<&'a str, &'m Module<'a>>;

/// The circuit of the module `top` and all below it.
pub fn elaborate(text: &str, top: &str) -> Result<Netlist> {
    let (parsed, mut modules) = (verilog::parse(text)?, Modules::default());
    if let Some(twice) = parsed.iter().find_map(|module| modules.insert(module.name, module)) {
        return Err(Error::Circuit(format!("it has two modules `{}`", twice.name)));
    }
    let top =
        modules.get(top).ok_or_else(|| Error::Circuit(format!("it has no module `{top}`")))?;
    let mut flat = Flat::default();
    let names = flat.instantiate(&modules, top, None, top.name)?;
    for (name, direction) in names.ports {
        let (shape, named) = names.known[name];
        let signal = named.signal().filter(|_| shape.width <= LIMB);
        let signal = signal.ok_or_else(|| {
            Error::Circuit(format!("its port `{name}` is a memory, or has over {LIMB} bits"))
        })?;
        if direction == Direction::Input {
            let word = flat.words(signal)[0];
            if flat.nets[word].driver.replace(Driver::Input).is_some() {
                return Err(Error::Circuit(format!("it drives its own input `{name}`")));
            }
        }
        flat.ports.push((name, direction, signal));
    }
    link::link(&flat)
}

impl<'a> Flat<'a> {
    fn spend(&mut self, work: u64) -> Result<()> {
        self.work += work;
        if self.work > MOST_WORK {
            return Err(Error::Circuit(format!("it has over {MOST_WORK} operations and words")));
        }
        Ok(())
    }

    fn words(&self, signal: Signal) -> Vec<Word> {
        let word =
            |&limb| if let Op::Word(word) = self.graph.ops[limb] { Some(word) } else { None };
        self.signals[signal].limbs.iter().filter_map(word).collect()
    }

    /// `instance` and those around it, outwards.
    fn ancestry(&self, instance: Option<Instance>) -> impl Iterator<Item = Instance> {
        std::iter::successors(instance, |&instance| self.instances[instance].0)
    }

    /// The name of `word` from the top down, with dots.
    fn path(&self, word: Word) -> String {
        let Net { instance, name, .. } = self.nets[word];
        let outer = self.ancestry(Some(instance)).map(|instance| self.instances[instance].2);
        outer.fold(name.to_owned(), |path, outer| format!("{outer}.{path}"))
    }

    fn instantiate(
        &mut self,
        modules: &Modules<'a, '_>,
        module: &Module<'a>,
        parent: Option<Instance>,
        name: &'a str,
    ) -> Result<Names<'a>> {
        if self.ancestry(parent).any(|outer| self.instances[outer].1 == module.name) {
            return Err(Error::Circuit(format!("the module `{}` holds itself", module.name)));
        }
        let depth = self.ancestry(parent).count();
        if depth >= MOST_NESTING as usize {
            return Err(Error::Circuit(format!("its modules nest over {MOST_NESTING} deep")));
        }
        self.spend((depth + module.items.len()) as u64)?;
        let instance = self.instances.push((parent, module.name, name));
        let mut names = Names { instance, known: FxHashMap::default(), ports: Vec::new() };
        for (line, item) in &module.items {
            Process::new(self, &mut names, *line).introduce(item)?;
        }
        for &(line, ref item) in &module.items {
            match item {
                Item::Process(trigger, body) => self.add_process(&mut names, trigger, body)?,
                Item::Instance { module, name, ports } => {
                    let missing =
                        || line.unsupported(format_args!("`{module}`, which is no module here"));
                    let module = modules.get(module).ok_or_else(missing)?;
                    let inner = self.instantiate(modules, module, Some(instance), name)?;
                    for (port, outer) in ports {
                        self.connect(&mut names, &inner, port, outer, line)?;
                    }
                }
                Item::Signal(_) | Item::Parameter { .. } => {}
            }
        }
        Ok(names)
    }

    /// Joins `port` of the instance `inner` to the expression `outer`, as an assignment does.
    fn connect(
        &mut self,
        names: &mut Names<'a>,
        inner: &Names<'a>,
        port: &str,
        outer: &Expression<'a>,
        line: Line,
    ) -> Result<()> {
        let direction = inner.ports.iter().find(|(name, _)| *name == port).map(|port| port.1);
        let (target, value) = match direction {
            Some(Direction::Input) => (Expression::Name(PORT), outer.clone()),
            Some(Direction::Output) => (outer.clone(), Expression::Name(PORT)),
            None => return Err(line.error(format_args!("the module has no port `{port}`"))),
        };
        names.known.insert(PORT, inner.known[port]);
        let kind = StatementKind::Assign { target, value, blocking: true };
        self.add_process(names, &Trigger::Change, &Statement { line, kind })
    }

    fn add_process(
        &mut self,
        names: &mut Names<'a>,
        trigger: &Trigger<'a>,
        body: &Statement<'a>,
    ) -> Result<()> {
        let (instance, line) = (names.instance, body.line);
        let mut process = Process::new(self, names, line);
        let clock = match trigger {
            Trigger::Edge { rising, clock } => {
                let level = process.assigned(clock, 1)?.limbs[0];
                Some(if *rising { level } else { process.graph().not(level) })
            }
            Trigger::Start | Trigger::Change => None,
        };
        let (assigned, writes) = process.finish(body, clock.is_some())?;
        if let Trigger::Start = trigger {
            let varying = || line.unsupported("a start value that is not a constant");
            return self.start(&assigned, &writes).ok_or_else(varying);
        }
        for effect in writes {
            let clock =
                clock.ok_or_else(|| line.unsupported("writing a memory without a clock"))?;
            self.writes.push((clock, Update { instance, effect }));
        }
        for (signal, value) in assigned {
            for (word, next) in self.words(signal).into_iter().zip(value.limbs) {
                let driver =
                    clock.map_or(Driver::Logic(next), |clock| Driver::Register { clock, next });
                if self.nets[word].driver.replace(driver).is_some() {
                    let path = self.path(word);
                    return Err(line.unsupported(format_args!("a second driver of `{path}`")));
                }
            }
        }
        Ok(())
    }

    /// Notes start values. `None` if one is not constant.
    fn start(&mut self, assigned: &Outcome, writes: &[Effect]) -> Option<()> {
        for &(signal, ref value) in assigned {
            for (word, start) in self.words(signal).into_iter().zip(self.graph.constants(value)?) {
                self.nets[word].start = Some(start);
            }
        }
        for write in writes {
            if let Effect::Write { memory, enable, address, data } = *write
                && self.graph.value(enable)? == 1
            {
                let address = self.graph.value(address)? as usize;
                self.memories[memory].start[address] = Some(self.graph.value(data)?);
            }
        }
        Some(())
    }
}

impl<'a> Process<'a, '_> {
    /// Gives a name its meaning, if `item` declares one.
    fn introduce(&mut self, item: &Item<'a>) -> Result<()> {
        let (name, meaning) = match item {
            Item::Signal(declaration) => {
                self.names.ports.extend(declaration.direction.map(|way| (declaration.name, way)));
                (declaration.name, self.declare(declaration)?)
            }
            Item::Parameter { name, signed, range, value } => {
                let own = self.shape(value)?;
                let shape = match range {
                    Some(range) => Shape { width: self.span(range)?.1, signed: *signed },
                    None => Shape { signed: *signed || own.signed, ..own },
                };
                let value = self.assigned(value, shape.width)?;
                (*name, (shape, Named::Parameter(self.flat.signals.push(value))))
            }
            Item::Instance { .. } | Item::Process(..) => return Ok(()),
        };
        match self.names.known.insert(name, meaning) {
            None => Ok(()),
            Some(_) => Err(self.line.unsupported(format_args!("a second declaration of `{name}`"))),
        }
    }

    fn declare(&mut self, declaration: &Declaration<'a>) -> Result<(Shape, Named)> {
        let (lowest, width) =
            declaration.bits.as_ref().map_or(Ok((0, 1)), |bits| self.span(bits))?;
        if lowest != 0 {
            return Err(self.line.unsupported("a signal whose lowest bit is not 0"));
        }
        let shape = Shape { width, signed: declaration.signed };
        self.flat.spend(shape.limbs())?;
        let Some((first, last)) = &declaration.addresses else {
            let (flat, instance, name) = (&mut *self.flat, self.names.instance, declaration.name);
            let limb = |bits| {
                let word = flat.nets.push(Net { instance, name, bits, start: None, driver: None });
                flat.graph.word(word, bits)
            };
            let limbs = limb_bits(width).map(limb).collect();
            return Ok((shape, Named::Signal(flat.signals.push(Value { width, limbs }))));
        };
        let depth = match (self.integer(first)?, self.integer(last)?) {
            (0, top) | (top, 0) => top + 1,
            _ => return Err(self.line.unsupported("a memory whose lowest address is not 0")),
        };
        self.flat.spend(shape.limbs() * u64::from(depth.next_power_of_two()))?;
        let first = Memory::at(self.flat.memories.len());
        for bits in limb_bits(width) {
            let start = vec![None; depth.next_power_of_two() as usize];
            self.flat.memories.push(MemoryInfo { bits, start });
        }
        Ok((shape, Named::Memory(Array { first, depth })))
    }
}
