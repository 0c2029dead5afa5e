//! The receivers of an image, of which one is in use.

#[macro_use]
mod socket;

use aerogate_wire::{Link, LinkSet};
use rust_hdl::prelude::*;

use crate::{
    common::{Parameter, ReceiverPort},
    modes, uat, vdl4,
};
use socket::Socket;

/// Connects `port` to the receiver of `port.link_code`, within the clock, and holds the others
/// in reset.
#[derive(LogicBlock, Default)]
pub struct Receivers {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub port: ReceiverPort,
    /// As on a [`Socket`].
    pub slot_start: Signal<In, Bit>,
    pub busy: Signal<Out, Bit>,
    sockets: Vec<Socket>,
    /// For each socket, a bit for each link that it serves.
    served: Vec<Parameter<4>>,
    in_use: Signal<Local, Bit>,
    codes: Signal<Local, Bits<4>>,
}

impl Receivers {
    pub fn new(links: LinkSet) -> Self {
        let mut receivers = Receivers::default();
        let mut plug = |serves: &[Link], socket: &dyn Fn() -> Socket| {
            if serves.iter().any(|&link| links.contains(link)) {
                receivers.served.push(Parameter::new(serves.iter().map(|&l| 1 << l as u8).sum()));
                receivers.sockets.push(socket());
            }
        };
        plug(&[Link::Modes], &|| socket!(modes::Receiver::new()));
        plug(&[Link::Uat, Link::Uat97], &|| socket!(uat::receiver(links)));
        plug(&[Link::Vdl4], &|| socket!(vdl4::Receiver::default(), slotted));
        receivers
    }
}

impl Logic for Receivers {
    #[hdl_gen]
    fn update(&mut self) {
        self.port.ready.next = !self.reset.val();
        self.port.idle.next = true;
        self.busy.next = false;
        self.port.dropped.next = false;
        self.port.registers.answer.next = 0.into();
        self.port.reports.data.next = 0.into();
        self.port.reports.last.next = false;
        self.port.reports.valid.next = false;
        self.codes.next = 0.into();
        self.in_use.next = false;
        for n in 0..self.sockets.len() {
            self.codes.next = self.served[n].val();
            self.in_use.next = self.codes.val().get_bit(self.port.link_code.val().index());
            self.sockets[n].clock.next = self.clock.val();
            self.sockets[n].reset.next = self.reset.val() | !self.in_use.val();
            self.sockets[n].port.link_code.next = self.port.link_code.val();
            self.sockets[n].port.i.next = self.port.i.val();
            self.sockets[n].port.q.next = self.port.q.val();
            self.sockets[n].port.valid.next = self.port.valid.val() & self.in_use.val();
            self.sockets[n].port.now.next = self.port.now.val();
            self.sockets[n].port.registers.address.next = self.port.registers.address.val();
            self.sockets[n].port.registers.data.next = self.port.registers.data.val();
            self.sockets[n].port.registers.write.next = self.port.registers.write.val();
            self.sockets[n].port.reports.ready.next = self.port.reports.ready.val();
            self.sockets[n].slot_start.next = self.slot_start.val();
            if self.in_use.val() {
                self.busy.next = self.sockets[n].busy.val();
                self.port.ready.next = self.sockets[n].port.ready.val();
                self.port.idle.next = self.sockets[n].port.idle.val();
                self.port.dropped.next = self.sockets[n].port.dropped.val();
                self.port.registers.answer.next = self.sockets[n].port.registers.answer.val();
                self.port.reports.data.next = self.sockets[n].port.reports.data.val();
                self.port.reports.last.next = self.sockets[n].port.reports.last.val();
                self.port.reports.valid.next = self.sockets[n].port.reports.valid.val();
            }
        }
    }
}
