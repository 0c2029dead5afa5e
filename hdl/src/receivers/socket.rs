//! A receiver of any type, behind the pins that all of them have.

use rust_hdl::core::{ast::VerilogStatement, logic::LogicLink};
use rust_hdl::prelude::*;

use crate::common::ReceiverPort;

type SlotPins<'a> = Option<(&'a mut Signal<In, Bit>, &'a mut Signal<Out, Bit>)>;
type Pins<'a> =
    (&'a mut Signal<In, Clock>, &'a mut Signal<In, Bit>, &'a mut ReceiverPort, SlotPins<'a>);

trait Plug: Block {
    fn pins(&mut self) -> Pins<'_>;
}

/// Wraps a block that has `clock`, `reset` and `port` in a [`Socket`]. With `slotted`, it has
/// `slot_start` and `busy` too.
macro_rules! socket {
    ($receiver:expr) => {
        $crate::receivers::socket::Socket::new($receiver, |block| {
            (&mut block.clock, &mut block.reset, &mut block.port, None)
        })
    };
    ($receiver:expr, slotted) => {
        $crate::receivers::socket::Socket::new($receiver, |block| {
            let slots = Some((&mut block.slot_start, &mut block.busy));
            (&mut block.clock, &mut block.reset, &mut block.port, slots)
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
    /// A VDL Mode 4 slot is about to begin.
    pub slot_start: Signal<In, Bit>,
    /// The channel is busy; low for a receiver that does not say.
    pub busy: Signal<Out, Bit>,
    core: Box<dyn Plug>,
    _slotted: bool,
}

impl Socket {
    pub fn new<B: Block + 'static>(mut block: B, pins: fn(&mut B) -> Pins<'_>) -> Self {
        let (clock, reset, port, slot_start, busy) = Default::default();
        let _slotted = pins(&mut block).3.is_some();
        Socket {
            clock,
            reset,
            port,
            slot_start,
            busy,
            core: Box::new(Plugged { block, pins }),
            _slotted,
        }
    }
}

impl Logic for Socket {
    fn update(&mut self) {
        let (clock, reset, port, slots) = self.core.pins();
        self.clock.link(clock);
        self.reset.link(reset);
        self.port.link(port);
        if let Some((slot_start, busy)) = slots {
            self.slot_start.link(slot_start);
            self.busy.link(busy);
        }
    }

    fn connect(&mut self) {
        let (clock, reset, port, slots) = self.core.pins();
        logic::logic_connect_link_fn(&mut self.clock, clock);
        logic::logic_connect_link_fn(&mut self.reset, reset);
        logic::logic_connect_link_fn(&mut self.port, port);
        self.busy.connect();
        if let Some((slot_start, _)) = slots {
            slot_start.connect();
        }
    }

    fn hdl(&self) -> Verilog {
        let links = ReceiverPort::link_hdl("", "port", "core$port");
        let end = ast::VerilogExpression::Signal;
        let wire = |name: &str| {
            VerilogStatement::Assignment(end(format!("core${name}$next")), end(name.into()))
        };
        let busy = |source| VerilogStatement::Assignment(end("busy$next".into()), source);
        let mut wires = vec![wire("clock"), wire("reset"), VerilogStatement::Link(links)];
        if self._slotted {
            wires.extend([wire("slot_start"), busy(end("core$busy".into()))]);
        } else {
            wires.push(busy(ast::VerilogExpression::Literal(false.into())));
        }
        Verilog::Combinatorial(wires)
    }
}
