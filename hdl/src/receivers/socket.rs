//! A receiver of any type, behind the pins that all of them have.

use rust_hdl::core::{ast::VerilogStatement, logic::LogicLink};
use rust_hdl::prelude::*;

use crate::common::ReceiverPort;

type Pins<'a> = (&'a mut Signal<In, Clock>, &'a mut Signal<In, Bit>, &'a mut ReceiverPort);

trait Plug: Block {
    fn pins(&mut self) -> Pins<'_>;
}

/// Wraps a block that has `clock`, `reset` and `port` in a [`Socket`].
macro_rules! socket {
    ($receiver:expr) => {
        $crate::receivers::socket::Socket::new($receiver, |block| {
            (&mut block.clock, &mut block.reset, &mut block.port)
        })
    };
}

struct Plugged<B> {
    block: B,
    pins: fn(&mut B) -> Pins<'_>,
}

impl<B: Block> Plug for Plugged<B> {
    fn pins(&mut self) -> Pins<'_> {
        (self.pins)(&mut self.block)
    }
}

impl<B> Logic for Plugged<B> {
    fn update(&mut self) {}
}

impl<B: Block> Block for Plugged<B> {
    fn connect_all(&mut self) {
        self.block.connect_all();
    }

    fn update_all(&mut self) {
        self.block.update_all();
    }

    fn has_changed(&self) -> bool {
        self.block.has_changed()
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.block.accept(name, probe);
    }
}

/// Wires and nothing else, so that receivers of different types can share one `Vec`.
#[derive(LogicBlock)]
pub struct Socket {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub port: ReceiverPort,
    core: Box<dyn Plug>,
}

impl Socket {
    pub fn new<B: Block + 'static>(block: B, pins: fn(&mut B) -> Pins<'_>) -> Self {
        let (clock, reset, port) = Default::default();
        Socket { clock, reset, port, core: Box::new(Plugged { block, pins }) }
    }
}

impl Logic for Socket {
    fn update(&mut self) {
        let (clock, reset, port) = self.core.pins();
        self.clock.link(clock);
        self.reset.link(reset);
        self.port.link(port);
    }

    fn connect(&mut self) {
        let (clock, reset, port) = self.core.pins();
        logic::logic_connect_link_fn(&mut self.clock, clock);
        logic::logic_connect_link_fn(&mut self.reset, reset);
        logic::logic_connect_link_fn(&mut self.port, port);
    }

    fn hdl(&self) -> Verilog {
        let links = ReceiverPort::link_hdl("", "port", "core$port");
        let wire = |name: &str| {
            let end = |path: String| ast::VerilogExpression::Signal(path);
            VerilogStatement::Assignment(end(format!("core${name}$next")), end(name.into()))
        };
        Verilog::Combinatorial(vec![wire("clock"), wire("reset"), VerilogStatement::Link(links)])
    }
}
