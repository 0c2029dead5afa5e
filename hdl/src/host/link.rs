//! The host link, from the UART's pins to the buses inside.

use rust_hdl::prelude::*;

use super::{
    Deframer, Framer, Merge, UartReceiver, UartTransmitter, register_access::RegisterAccess,
};
use crate::common::{ByteSink, ByteSource, CommandSource, PacketQueue, RegisterSource};

/// Address bits of the report queue: 2 KB, which holds four uplinks or 80 squitters.
const QUEUE_BITS: usize = 11;

/// Commands in and reports out, over one serial line.
///
/// Answers to register commands queue behind the reports that came before them. When the queue
/// is full, a report is dropped whole.
#[derive(LogicBlock, Default)]
pub struct HostLink {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Empties the queue.
    pub reset: Signal<In, Bit>,
    /// Forgets a half-written report, because its source is being restarted.
    pub restart: Signal<In, Bit>,
    /// The line from the host.
    pub uart_rx: Signal<In, Bit>,
    /// The line to the host.
    pub uart_tx: Signal<Out, Bit>,
    /// Register reads and writes.
    pub registers: RegisterSource,
    /// Every command, register commands included.
    pub commands: CommandSource,
    /// Reports from the receiver.
    pub received: ByteSink,
    /// Reports from the timer and the transmitter.
    pub events: ByteSink,
    /// The queue is half full, so a source of samples that can wait should.
    pub crowded: Signal<Out, Bit>,
    /// A report was dropped.
    pub report_dropped: Signal<Out, Bit>,
    /// A frame from the host was thrown away.
    pub command_rejected: Signal<Out, Bit>,
    uart_in: UartReceiver,
    deframer: Deframer,
    access: RegisterAccess,
    merge: Merge,
    queue: PacketQueue<QUEUE_BITS>,
    framer: Framer,
    uart_out: UartTransmitter,
}

impl HostLink {
    /// For a line of `baud` bits a second.
    pub fn new(baud: u32) -> Self {
        HostLink {
            uart_in: UartReceiver::new(baud),
            uart_out: UartTransmitter::new(baud),
            ..Default::default()
        }
    }
}

impl Logic for HostLink {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, uart_in, deframer, access, merge, queue, framer, uart_out);
        self.uart_in.line.next = self.uart_rx.val();
        self.deframer.data.next = self.uart_in.data.val();
        self.deframer.valid.next = self.uart_in.valid.val();
        self.deframer.hold.next = self.access.busy.val();
        self.commands.code.next = self.deframer.commands.code.val();
        self.commands.data.next = self.deframer.commands.data.val();
        self.commands.last.next = self.deframer.commands.last.val();
        self.commands.valid.next = self.deframer.commands.valid.val();

        self.access.reset.next = self.reset.val();
        self.access.commands.code.next = self.deframer.commands.code.val();
        self.access.commands.data.next = self.deframer.commands.data.val();
        self.access.commands.last.next = self.deframer.commands.last.val();
        self.access.commands.valid.next = self.deframer.commands.valid.val();
        RegisterSource::link(&mut self.registers, &mut self.access.bus);
        self.command_rejected.next = self.deframer.rejected.val() | self.access.rejected.val();

        self.merge.reset.next = self.reset.val() | self.restart.val();
        ByteSource::join(&mut self.access.answers, &mut self.merge.first);
        ByteSink::link(&mut self.received, &mut self.merge.second);
        ByteSink::link(&mut self.events, &mut self.merge.third);

        self.queue.reset.next = self.reset.val();
        self.queue.abandon.next = self.restart.val();
        self.queue.sink.data.next = self.merge.data.val();
        self.queue.sink.last.next = self.merge.last.val();
        self.queue.sink.valid.next = self.merge.valid.val();
        self.crowded.next = self.queue.half_full.val();
        self.report_dropped.next = self.queue.dropped.val();

        self.framer.reset.next = self.reset.val();
        ByteSource::join(&mut self.queue.source, &mut self.framer.reports);
        self.uart_out.data.next = self.framer.data.val();
        self.uart_out.valid.next = self.framer.valid.val();
        self.framer.ready.next = self.uart_out.ready.val();
        self.uart_tx.next = self.uart_out.line.val();
    }
}
