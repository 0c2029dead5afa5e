//! A whole image, less its radio and what belongs to one FPGA.

use aerogate_wire::Identity;
use rust_hdl::prelude::*;

use crate::{
    common::{ByteSource, CommandSource, RegisterSource},
    host::{Control, HostLink},
    receivers::Receivers,
    transmit::Transmitter,
};

/// The receivers, the transmitter and the host link of the image that an [`Identity`] names.
///
/// Every sample marked `valid` is taken and counted. A source that can wait marks one only
/// while `ready` is high, and then nothing is dropped anywhere.
#[derive(LogicBlock, Default)]
pub struct Modem {
    /// 50 MHz.
    pub clock: Signal<In, Clock>,
    /// Synchronous, active high.
    pub reset: Signal<In, Bit>,
    /// The line from the host, from any clock domain.
    pub uart_rx: Signal<In, Bit>,
    /// The line to the host.
    pub uart_tx: Signal<Out, Bit>,
    /// In-phase part of a received sample, two's complement.
    pub i: Signal<In, Bits<12>>,
    /// Its quadrature part.
    pub q: Signal<In, Bits<12>>,
    /// There is a sample on this clock.
    pub valid: Signal<In, Bit>,
    /// A sample on this clock would cost nothing.
    pub ready: Signal<Out, Bit>,
    /// The pulse that starts each UTC second, from any clock domain.
    pub pps: Signal<In, Bit>,
    /// In-phase part of a sample to transmit.
    pub tx_i: Signal<Out, Bits<12>>,
    /// Its quadrature part.
    pub tx_q: Signal<Out, Bits<12>>,
    /// It is due on this clock: one goes out for each that comes in.
    pub tx_valid: Signal<Out, Bit>,
    /// The transmitter is on.
    pub tx_enable: Signal<Out, Bit>,
    /// The host has armed the transmitter.
    pub armed: Signal<Out, Bit>,
    /// The slot timer follows `pps`.
    pub pps_locked: Signal<Out, Bit>,
    /// Code of the link in use.
    pub link_code: Signal<Out, Bits<2>>,
    /// The receivers and the sample count are being restarted.
    pub restart: Signal<Out, Bit>,
    /// Pulses when the receiver reports.
    pub heard: Signal<Out, Bit>,
    /// Pulses when a burst or a report is dropped.
    pub overflow: Signal<Out, Bit>,
    /// Register access for blocks outside.
    pub registers: RegisterSource,
    /// Commands for blocks outside.
    pub commands: CommandSource,
    host: HostLink,
    control: Control,
    receivers: Receivers,
    /// One, or none in a receive-only image.
    transmitter: Vec<Transmitter>,
    answer: Signal<Local, Bits<32>>,
}

impl Modem {
    /// The image that `identity` describes.
    pub fn new(identity: Identity) -> Self {
        Modem {
            host: HostLink::new(identity.board.baud()),
            control: Control::new(identity),
            receivers: Receivers::new(identity.links),
            transmitter: Vec::from_iter(
                identity.transmitter.then(|| Transmitter::new(identity.links)),
            ),
            ..Default::default()
        }
    }
}

impl Logic for Modem {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, host, control, receivers);
        self.host.reset.next = self.reset.val();
        self.host.restart.next = self.control.restart.val();
        self.host.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.host.uart_tx.val();
        self.commands.code.next = self.host.commands.code.val();
        self.commands.data.next = self.host.commands.data.val();
        self.commands.last.next = self.host.commands.last.val();
        self.commands.valid.next = self.host.commands.valid.val();
        self.registers.address.next = self.host.registers.address.val();
        self.registers.data.next = self.host.registers.data.val();
        self.registers.write.next = self.host.registers.write.val();
        self.answer.next = self.registers.answer.val()
            | self.control.registers.answer.val()
            | self.receivers.port.registers.answer.val();

        self.control.reset.next = self.reset.val();
        self.control.registers.address.next = self.host.registers.address.val();
        self.control.registers.data.next = self.host.registers.data.val();
        self.control.registers.write.next = self.host.registers.write.val();
        self.control.sample.next = self.valid.val();
        self.control.idle.next = self.receivers.port.idle.val();
        self.control.report_dropped.next = self.host.report_dropped.val();
        self.control.command_rejected.next = self.host.command_rejected.val();
        self.control.burst_dropped.next = self.receivers.port.dropped.val();
        self.link_code.next = self.control.link_code.val();
        self.restart.next = self.control.restart.val();

        self.receivers.reset.next = self.control.restart.val();
        self.receivers.port.link_code.next = self.control.link_code.val();
        self.receivers.port.i.next = self.i.val();
        self.receivers.port.q.next = self.q.val();
        self.receivers.port.valid.next = self.valid.val();
        self.receivers.port.now.next = self.control.now.val();
        self.receivers.port.registers.address.next = self.host.registers.address.val();
        self.receivers.port.registers.data.next = self.host.registers.data.val();
        self.receivers.port.registers.write.next = self.host.registers.write.val();
        ByteSource::join(&mut self.receivers.port.reports, &mut self.host.received);
        self.heard.next = self.receivers.port.reports.valid.val();
        self.overflow.next = self.host.report_dropped.val() | self.receivers.port.dropped.val();
        self.ready.next = self.receivers.port.ready.val()
            & !self.host.crowded.val()
            & !self.control.restart.val();

        self.host.events.data.next = 0.into();
        self.host.events.last.next = false;
        self.host.events.valid.next = false;
        self.tx_i.next = 0.into();
        self.tx_q.next = 0.into();
        self.tx_valid.next = false;
        self.tx_enable.next = false;
        self.armed.next = false;
        self.pps_locked.next = false;
        self.receivers.slot_start.next = false;
        for n in 0..self.transmitter.len() {
            self.transmitter[n].clock.next = self.clock.val();
            self.transmitter[n].reset.next = self.control.restart.val();
            self.transmitter[n].link_code.next = self.control.link_code.val();
            self.transmitter[n].sample.next = self.valid.val();
            self.transmitter[n].now.next = self.control.now.val();
            self.transmitter[n].pps.next = self.pps.val();
            self.transmitter[n].channel_busy.next = self.receivers.busy.val();
            self.receivers.slot_start.next = self.transmitter[n].slot_start.val();
            self.ready.next = self.ready.val() & self.transmitter[n].ready.val();
            self.control.idle.next =
                self.receivers.port.idle.val() & self.transmitter[n].idle.val();

            self.transmitter[n].commands.code.next = self.commands.code.val();
            self.transmitter[n].commands.data.next = self.commands.data.val();
            self.transmitter[n].commands.last.next = self.commands.last.val();
            self.transmitter[n].commands.valid.next = self.commands.valid.val();
            self.transmitter[n].registers.address.next = self.host.registers.address.val();
            self.transmitter[n].registers.data.next = self.host.registers.data.val();
            self.transmitter[n].registers.write.next = self.host.registers.write.val();
            self.answer.next = self.answer.val() | self.transmitter[n].registers.answer.val();
            self.host.events.data.next = self.transmitter[n].reports.data.val();
            self.host.events.last.next = self.transmitter[n].reports.last.val();
            self.host.events.valid.next = self.transmitter[n].reports.valid.val();
            self.transmitter[n].reports.ready.next = self.host.events.ready.val();

            self.tx_i.next = self.transmitter[n].i.val();
            self.tx_q.next = self.transmitter[n].q.val();
            self.tx_valid.next = self.valid.val();
            self.tx_enable.next = self.transmitter[n].enable.val();
            self.armed.next = self.transmitter[n].armed.val();
            self.pps_locked.next = self.transmitter[n].pps_locked.val();
        }
        self.host.registers.answer.next = self.answer.val();
    }
}
