//! Test benches: one test body, run on RustHDL's simulator and on the emitted Verilog.
//!
//! ```
//! use aerogate_hdl::common::Fifo;
//! use aerogate_sim::{bench::on_both, dut};
//!
//! on_both(dut!(Fifo::<8, 4>::default(); inputs: write, data; outputs: front), |b| {
//!     b.set("data", 42);
//!     b.pulse("write");
//!     b.tick();
//!     assert_eq!(b.get("front"), 42);
//! });
//! ```
//!
//! These are for tests, so a misspelt port or a failing tool panics.

mod dut;
mod waveform;

use std::num::NonZeroU16;

use rust_hdl::prelude::Block;

use crate::{
    engine::{Model, Port, Undefined},
    verilator::{Design, Effort},
};
pub use dut::{Dut, Word};
pub use waveform::Waveform;

/// What both simulators can do.
trait Simulator {
    fn set(&mut self, port: &str, value: u64);
    /// The port's value and width.
    fn get(&mut self, port: &str) -> (u64, u32);
    fn tick(&mut self);
}

/// A block under test. Its inputs start at zero, and keep what they are set to.
pub struct Bench<'a> {
    simulator: &'a mut dyn Simulator,
    clocks: u64,
}

impl Bench<'_> {
    /// Drives an input with the low bits of `value`.
    pub fn set(&mut self, port: &str, value: u64) {
        self.simulator.set(port, value);
    }

    /// Drives an input in two's complement.
    pub fn set_signed(&mut self, port: &str, value: i64) {
        self.set(port, value as u64);
    }

    /// An output, once the logic has responded to the inputs.
    pub fn get(&mut self, port: &str) -> u64 {
        self.simulator.get(port).0
    }

    /// An output read as two's complement.
    pub fn get_signed(&mut self, port: &str) -> i64 {
        let (value, width) = self.simulator.get(port);
        (value << (64 - width)) as i64 >> (64 - width)
    }

    /// Whether an output is not zero.
    pub fn high(&mut self, port: &str) -> bool {
        self.get(port) != 0
    }

    /// One rising edge.
    pub fn tick(&mut self) {
        self.simulator.tick();
        self.clocks += 1;
    }

    /// `count` rising edges.
    pub fn ticks(&mut self, count: u64) {
        (0..count).for_each(|_| self.tick());
    }

    /// Raises an input for one clock.
    pub fn pulse(&mut self, port: &str) {
        self.set(port, 1);
        self.tick();
        self.set(port, 0);
    }

    /// Ticks until an output is high, and panics if that takes more than `limit` clocks.
    pub fn wait_for(&mut self, port: &str, limit: u64) {
        let deadline = self.clocks + limit;
        while !self.high(port) {
            assert!(self.clocks < deadline, "`{port}` stayed low for {limit} clocks");
            self.tick();
        }
    }

    /// Rising edges so far.
    pub fn clocks(&self) -> u64 {
        self.clocks
    }
}

struct Compiled {
    model: Model,
    settled: bool,
}

impl Compiled {
    const TOP: &str = "dut";
    /// Undefined RAM words are random, so that a test notices a block that leans on them.
    const UNDEFINED: Undefined = Undefined::Random(NonZeroU16::MIN);

    /// In Verilator if the native engine does not take the block.
    fn native<B: Block>(dut: &Dut<B>) -> Compiled {
        let model = Model::native(&Self::verilog(dut), Self::TOP, Self::UNDEFINED);
        model
            .map_or_else(|_| Self::verilated(dut, false), |model| Compiled { model, settled: true })
    }

    fn verilated<B: Block>(dut: &Dut<B>, traced: bool) -> Compiled {
        let design =
            Design { verilog: &Self::verilog(dut), top: Self::TOP, effort: Effort::Quick, traced };
        let model = Model::new(&design, Self::UNDEFINED);
        Compiled { model: model.unwrap_or_else(|error| panic!("{error}")), settled: true }
    }

    fn verilog<B: Block>(dut: &Dut<B>) -> String {
        aerogate_hdl::emit::verilog_of_connected(dut.block(), Self::TOP)
    }

    fn port(&self, name: &str) -> Port {
        self.model.port(name).unwrap_or_else(|| panic!("the Verilog has no port `{name}`"))
    }
}

impl Simulator for Compiled {
    fn set(&mut self, port: &str, value: u64) {
        self.model.set(self.port(port), value);
        self.settled = false;
    }

    fn get(&mut self, port: &str) -> (u64, u32) {
        if !std::mem::replace(&mut self.settled, true) {
            self.model.settle();
        }
        let port = self.port(port);
        (self.model.get(port), port.width())
    }

    fn tick(&mut self) {
        self.model.tick();
        self.settled = true;
    }
}

/// Runs `body` on the emitted Verilog alone, in the native engine, which is far faster.
pub fn on_verilog<B: Block, R>(dut: Dut<B>, body: impl FnOnce(&mut Bench) -> R) -> R {
    body(&mut Bench { simulator: &mut Compiled::native(&dut), clocks: 0 })
}

/// Runs `body` on the emitted Verilog in Verilator, and then on RustHDL's simulator.
pub fn on_both<B: Block>(mut dut: Dut<B>, mut body: impl FnMut(&mut Bench)) {
    println!("on the Verilog");
    body(&mut Bench { simulator: &mut Compiled::verilated(&dut, false), clocks: 0 });
    println!("on RustHDL's simulator");
    body(&mut Bench { simulator: &mut dut, clocks: 0 });
}

/// Runs `body` on the emitted Verilog, and reads back the VCD that this wrote.
pub fn record<B: Block>(dut: Dut<B>, body: impl FnOnce(&mut Bench)) -> Waveform {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    let mut compiled = Compiled::verilated(&dut, true);
    compiled.model.open_vcd(file.path()).expect("a waveform");
    body(&mut Bench { simulator: &mut compiled, clocks: 0 });
    compiled.model.close_vcd();
    Waveform::read(file.path()).expect("a readable waveform")
}
