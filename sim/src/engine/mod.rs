//! The two engines that run Verilog, behind one [`Model`].

pub(crate) mod verilator;

use std::{collections::BTreeMap, fmt, io, num::NonZeroU16, path::Path, str::FromStr};

use aerogate_engine::{Harness, Machine, Tuning};
use aerogate_tools::ToolError;
use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;
use verilator::{Design, Verilated};

/// The input that a tick raises.
pub(crate) const CLOCK: &str = "clock";

/// What runs the Verilog. Both give the same value on every port, on every clock, wherever the
/// Verilog defines it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Machine code that this process makes from the Verilog. It needs no other program.
    #[cfg_attr(target_pointer_width = "64", default)]
    Native,
    /// Verilator, with a C++ compiler and the tool cache. It is slower, and writes waveforms.
    #[cfg_attr(not(target_pointer_width = "64"), default)]
    Verilator,
}

impl Engine {
    fn name(self) -> &'static str {
        match self {
            Engine::Native => "native",
            Engine::Verilator => "verilator",
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is no engine's.
#[derive(Debug, thiserror::Error)]
#[error("unknown engine `{0}`; the engines are native and verilator")]
pub struct UnknownEngine(String);

impl FromStr for Engine {
    type Err = UnknownEngine;

    fn from_str(name: &str) -> Result<Self, UnknownEngine> {
        let found =
            [Engine::Native, Engine::Verilator].into_iter().find(|engine| engine.name() == name);
        found.ok_or_else(|| UnknownEngine(name.to_owned()))
    }
}

/// What registers and RAMs hold at the start, where the Verilog does not say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Undefined {
    /// Zeros.
    #[default]
    Zero,
    /// Random bits from this seed. Each engine draws its own.
    Random(NonZeroU16),
}

/// A port of one [`Model`], at most 64 bits wide.
#[derive(Clone, Copy, Debug)]
pub struct Port(Either<aerogate_engine::Port, verilator::Port>);

impl Port {
    /// Its width in bits.
    pub fn width(self) -> u32 {
        match self.0 {
            Either::Native(port) => port.width(),
            Either::Verilator(port) => port.width(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Either<Native, Verilator> {
    Native(Native),
    Verilator(Verilator),
}

/// A running design. Its inputs start at zero.
pub struct Model {
    core: Either<Machine, Verilated>,
    ports: BTreeMap<String, Port>,
}

const FOREIGN_PORT: &str = "the port is another model's";

/// Compiles `verilog` for the native engine.
pub(crate) fn compile(
    verilog: &str,
    top: &str,
    harness: &Harness,
) -> Result<aerogate_engine::Design, ToolError> {
    aerogate_engine::Design::compile(verilog, top, harness)
        .map_err(|error| ToolError::Verilog(format!("{error}; `--engine verilator` may run it")))
}

impl Model {
    /// Compiles `design` with Verilator, unless the cache has it, and starts it.
    pub fn new(design: &Design, undefined: Undefined) -> Result<Model, ToolError> {
        let model = Verilated::new(design, undefined)?;
        let ports =
            model.ports().iter().map(|(name, &port)| (name.clone(), Port(Either::Verilator(port))));
        Ok(Model { ports: ports.collect(), core: Either::Verilator(model) })
    }

    /// Starts the module `top` of `verilog` in the native engine.
    pub fn native(verilog: &str, top: &str, undefined: Undefined) -> Result<Model, ToolError> {
        Ok(Model::start(
            &compile(verilog, top, &Harness::new(CLOCK))?,
            Tuning::default(),
            undefined,
        ))
    }

    /// Starts a design that the native engine has compiled.
    pub fn start(design: &aerogate_engine::Design, tuning: Tuning, undefined: Undefined) -> Model {
        let mut bits = match undefined {
            Undefined::Zero => None,
            Undefined::Random(seed) => Some(ChaCha8Rng::seed_from_u64(seed.get().into())),
        };
        let machine = Machine::new(design, tuning, || bits.as_mut().map_or(0, RngCore::next_u64));
        let ports = machine
            .ports()
            .map(|(name, port)| (name.replace('$', "."), Port(Either::Native(port))));
        Model { ports: ports.collect(), core: Either::Native(machine) }
    }

    /// What runs it.
    pub fn engine(&self) -> Engine {
        match self.core {
            Either::Native(_) => Engine::Native,
            Either::Verilator(_) => Engine::Verilator,
        }
    }

    /// Every port after its name, in the order of the names.
    pub fn ports(&self) -> impl Iterator<Item = (&str, Port)> {
        self.ports.iter().map(|(name, &port)| (&**name, port))
    }

    /// The port called `name`; one in an interface is `interface.name`.
    pub fn port(&self, name: &str) -> Option<Port> {
        self.ports.get(name).copied()
    }

    /// Drives an input with the low bits of `value`.
    ///
    /// # Panics
    /// If the port is another model's.
    #[inline]
    pub fn set(&mut self, port: Port, value: u64) {
        match (&mut self.core, port.0) {
            (Either::Native(machine), Either::Native(port)) => machine.set(port, value),
            (Either::Verilator(model), Either::Verilator(port)) => model.set(port, value),
            _ => panic!("{FOREIGN_PORT}"),
        }
    }

    /// A port's value as of the last [`Self::settle`] or [`Self::tick`].
    ///
    /// # Panics
    /// If the port is another model's.
    #[inline]
    pub fn get(&self, port: Port) -> u64 {
        match (&self.core, port.0) {
            (Either::Native(machine), Either::Native(port)) => machine.get(port),
            (Either::Verilator(model), Either::Verilator(port)) => model.get(port),
            _ => panic!("{FOREIGN_PORT}"),
        }
    }

    /// Lets the logic respond to its inputs, edges on other clocks than `clock` included.
    #[inline]
    pub fn settle(&mut self) {
        match &mut self.core {
            Either::Native(machine) => machine.settle(),
            Either::Verilator(model) => model.settle(),
        }
    }

    /// Lowers `clock` and raises it.
    #[inline]
    pub fn tick(&mut self) {
        self.run(1);
    }

    /// From one tick up to `clocks`, which is not zero. Only the last changes a watched output.
    #[inline]
    pub(crate) fn run(&mut self, clocks: u64) {
        match &mut self.core {
            Either::Native(machine) => machine.run(clocks),
            Either::Verilator(model) => model.tick(),
        }
    }

    /// The same while offering `words` to the stream of a native design. Says how many it took.
    pub(crate) fn stream(&mut self, words: &[u64]) -> usize {
        match &mut self.core {
            Either::Native(machine) => machine.stream(words),
            Either::Verilator(_) => unreachable!("only the native engine has streams"),
        }
    }

    /// Ticks so far. In a waveform, the latest one rises at this many times
    /// [`CLOCK_NS`](crate::verilator::CLOCK_NS).
    #[inline]
    pub fn clocks(&self) -> u64 {
        match &self.core {
            Either::Native(machine) => machine.clocks(),
            Either::Verilator(model) => model.clocks(),
        }
    }

    /// Records every signal from now on. The design must be `traced`, and this is called once.
    pub fn open_vcd(&mut self, path: &Path) -> Result<(), ToolError> {
        match &mut self.core {
            Either::Native(_) => {
                Err(ToolError::at(path)(io::Error::other("only Verilator writes waveforms")))
            }
            Either::Verilator(model) => model.open_vcd(path),
        }
    }

    /// Ends the recording, if there is one.
    pub fn close_vcd(&mut self) {
        if let Either::Verilator(model) = &mut self.core {
            model.close_vcd();
        }
    }
}
