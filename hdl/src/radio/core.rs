//! An image, less its PLL and I/O cells.

use aerogate_wire::{Identity, Link};
use rust_hdl::prelude::*;

use super::{RadioPins, frontend::Frontend, lamps::Lamps};
use crate::{
    Modem,
    common::{Const, Parameter},
};

/// The [`Modem`] and its radio interface: what a board top wraps, and what is simulated.
///
/// Samples come from [`RadioPins`], from the host or from the self-test, as
/// [`aerogate_wire::radio::CONTROL`] says. The parallel port stands in for the bus: it is taken
/// except during replay and self-test, and board tops tie it off.
#[derive(LogicBlock, Default)]
pub struct Core {
    /// 50 MHz.
    pub clock: Signal<In, Clock>,
    /// Synchronous, active high.
    pub reset: Signal<In, Bit>,
    /// The line from the host, from any clock domain.
    pub uart_rx: Signal<In, Bit>,
    /// The line to the host.
    pub uart_tx: Signal<Out, Bit>,
    /// The pulse that starts each UTC second, from any clock domain.
    pub pps: Signal<In, Bit>,
    /// The radio.
    pub pins: RadioPins,
    /// From bit 0: PPS, receive, transmit, overflow, and samples arriving on the bus.
    pub lamps: Signal<Out, Bits<5>>,
    /// The parallel port: in-phase part, two's complement.
    pub i: Signal<In, Bits<12>>,
    /// Its quadrature part.
    pub q: Signal<In, Bits<12>>,
    /// There is a sample on this clock.
    pub valid: Signal<In, Bit>,
    /// A sample on this clock would cost nothing.
    pub ready: Signal<Out, Bit>,
    /// The modulator's in-phase part, before it is interleaved.
    pub tx_i: Signal<Out, Bits<12>>,
    /// Its quadrature part.
    pub tx_q: Signal<Out, Bits<12>>,
    /// There is one on this clock.
    pub tx_valid: Signal<Out, Bit>,
    /// The transmitter is on, whatever the source of samples.
    pub tx_enable: Signal<Out, Bit>,
    modem: Modem,
    frontend: Frontend,
    stretcher: Lamps<5>,
    has_modes: Parameter<1>,
    events: Signal<Local, Bits<5>>,
    pps_lamp: Const<5, 0b00001>,
    receive_lamp: Const<5, 0b00010>,
    transmit_lamp: Const<5, 0b00100>,
    overflow_lamp: Const<5, 0b01000>,
    bus_lamp: Const<5, 0b10000>,
}

impl Core {
    /// The image that `identity` describes.
    pub fn new(identity: Identity) -> Self {
        Core {
            modem: Modem::new(identity),
            frontend: Frontend::new(identity.links),
            has_modes: Parameter::new(identity.links.contains(Link::Modes).into()),
            ..Default::default()
        }
    }
}

impl Logic for Core {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, modem, frontend, stretcher);
        self.modem.reset.next = self.reset.val();
        self.modem.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.modem.uart_tx.val();
        self.modem.pps.next = self.pps.val();
        self.tx_i.next = self.modem.tx_i.val();
        self.tx_q.next = self.modem.tx_q.val();
        self.tx_valid.next = self.modem.tx_valid.val();
        self.tx_enable.next = self.modem.tx_enable.val();

        RadioPins::link(&mut self.pins, &mut self.frontend.pins);
        self.frontend.reset.next = self.reset.val();
        self.frontend.pps.next = self.pps.val();
        self.frontend.has_squitter.next = self.has_modes.val().any();
        self.frontend.link_code.next = self.modem.link_code.val();
        self.frontend.registers.address.next = self.modem.registers.address.val();
        self.frontend.registers.data.next = self.modem.registers.data.val();
        self.frontend.registers.write.next = self.modem.registers.write.val();
        self.modem.registers.answer.next = self.frontend.registers.answer.val();
        self.frontend.commands.code.next = self.modem.commands.code.val();
        self.frontend.commands.data.next = self.modem.commands.data.val();
        self.frontend.commands.last.next = self.modem.commands.last.val();
        self.frontend.commands.valid.next = self.modem.commands.valid.val();
        self.frontend.port_i.next = self.i.val();
        self.frontend.port_q.next = self.q.val();
        self.frontend.port_valid.next = self.valid.val();
        self.ready.next = self.frontend.port_ready.val();
        self.modem.i.next = self.frontend.i.val();
        self.modem.q.next = self.frontend.q.val();
        self.modem.valid.next = self.frontend.valid.val();
        self.frontend.ready.next = self.modem.ready.val();
        self.frontend.tx_i.next = self.modem.tx_i.val();
        self.frontend.tx_q.next = self.modem.tx_q.val();
        self.frontend.tx_enable.next = self.modem.tx_enable.val();

        self.events.next = 0.into();
        if self.frontend.pps_rose.val() {
            self.events.next = self.pps_lamp.val();
        }
        if self.modem.heard.val() {
            self.events.next = self.events.val() | self.receive_lamp.val();
        }
        if self.modem.tx_enable.val() {
            self.events.next = self.events.val() | self.transmit_lamp.val();
        }
        if self.modem.overflow.val() | self.frontend.lost.val() {
            self.events.next = self.events.val() | self.overflow_lamp.val();
        }
        if self.frontend.delivered.val() {
            self.events.next = self.events.val() | self.bus_lamp.val();
        }
        self.stretcher.events.next = self.events.val();
        self.lamps.next = self.stretcher.lit.val();
    }
}
