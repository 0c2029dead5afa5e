//! The registers that every image has, and the sample count.

use aerogate_wire::{Identity, PROTOCOL_VERSION, Register};
use rust_hdl::prelude::*;

use crate::common::{Const, Parameter, RegisterBus};

/// The registers of [`Register`]'s first range.
///
/// A write of a link that the image holds raises `restart` for two clocks, on the second of
/// which `link_code` has changed, and zeroes the sample count.
#[derive(LogicBlock, Default)]
pub struct Control {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Restarts, on the image's first link.
    pub reset: Signal<In, Bit>,
    /// The host's access.
    pub registers: RegisterBus,
    /// A sample is taken on this clock.
    pub sample: Signal<In, Bit>,
    /// Samples taken before this clock, wrapping.
    pub now: Signal<Out, Bits<32>>,
    /// Code of the link in use.
    pub link_code: Signal<Out, Bits<2>>,
    /// Reset for everything that depends on the link; it follows `reset` too.
    pub restart: Signal<Out, Bit>,
    /// What [`Register::IDLE`] shows.
    pub idle: Signal<In, Bit>,
    /// Counts in [`Register::REPORTS_DROPPED`].
    pub report_dropped: Signal<In, Bit>,
    /// Counts in [`Register::COMMANDS_REJECTED`].
    pub command_rejected: Signal<In, Bit>,
    /// Counts in [`Register::BURSTS_DROPPED`].
    pub burst_dropped: Signal<In, Bit>,
    /// The link in use, XOR the first, so that power-on selects the first.
    choice: DFF<Bits<2>>,
    restarting: DFF<Bit>,
    restarted: DFF<Bit>,
    samples_low: DFF<Bits<32>>,
    /// Bits 31 and up of the count. It steps a clock after bit 30 falls.
    samples_high: DFF<Bits<16>>,
    bit_30: DFF<Bit>,
    reports_dropped: DFF<Bits<16>>,
    commands_rejected: DFF<Bits<16>>,
    bursts_dropped: DFF<Bits<16>>,
    identity: Parameter<32>,
    first_link: Parameter<2>,
    several_links: Parameter<1>,
    version: Const<32, { PROTOCOL_VERSION as usize }>,
    at_version: Const<8, { Register::VERSION.0 as usize }>,
    at_identity: Const<8, { Register::IDENTITY.0 as usize }>,
    at_link: Const<8, { Register::LINK.0 as usize }>,
    at_samples_low: Const<8, { Register::SAMPLES_LOW.0 as usize }>,
    at_samples_high: Const<8, { Register::SAMPLES_HIGH.0 as usize }>,
    at_reports_dropped: Const<8, { Register::REPORTS_DROPPED.0 as usize }>,
    at_commands_rejected: Const<8, { Register::COMMANDS_REJECTED.0 as usize }>,
    at_bursts_dropped: Const<8, { Register::BURSTS_DROPPED.0 as usize }>,
    at_idle: Const<8, { Register::IDLE.0 as usize }>,
    wanted: Signal<Local, Bits<2>>,
    held: Signal<Local, Bits<4>>,
}

impl Control {
    /// For the image that `identity` describes.
    pub fn new(identity: Identity) -> Self {
        Control {
            identity: Parameter::new(identity.to_word().into()),
            first_link: Parameter::new(identity.links.iter().next().map_or(0, |link| link as u64)),
            several_links: Parameter::new((identity.links.iter().count() > 1).into()),
            ..Default::default()
        }
    }
}

impl Logic for Control {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, choice, restarting, restarted, samples_low, samples_high, bit_30);
        dff_setup!(self, clock, reports_dropped, commands_rejected, bursts_dropped);
        self.now.next = self.samples_low.q.val();
        self.restart.next = self.restarting.q.val();
        self.link_code.next = self.first_link.val();
        if self.several_links.val().any() {
            self.link_code.next = self.first_link.val() ^ self.choice.q.val();
        }

        self.wanted.next = self.registers.data.val().get_bits::<2>(0);
        self.held.next = self.identity.val().get_bits::<4>(0);
        self.restarted.d.next = false;
        self.restarting.d.next = self.reset.val() | self.restarted.q.val();
        if self.registers.write.val()
            & (self.registers.address.val() == self.at_link.val())
            & (self.registers.data.val() < 4)
            & self.held.val().get_bit(self.wanted.val().index())
        {
            self.restarted.d.next = true;
            self.restarting.d.next = true;
        }
        if self.reset.val() {
            self.choice.d.next = 0.into();
        } else if self.restarted.q.val() {
            self.choice.d.next = self.wanted.val() ^ self.first_link.val();
        }

        self.bit_30.d.next = self.samples_low.q.val().get_bit(30);
        if self.restarting.q.val() {
            self.samples_low.d.next = 0.into();
            self.samples_high.d.next = 0.into();
            self.bit_30.d.next = false;
        } else {
            if self.sample.val() {
                self.samples_low.d.next = self.samples_low.q.val() + 1;
            }
            if self.bit_30.q.val() & !self.samples_low.q.val().get_bit(30) {
                self.samples_high.d.next = self.samples_high.q.val() + 1;
            }
        }
        if self.report_dropped.val() {
            self.reports_dropped.d.next = self.reports_dropped.q.val() + 1;
        }
        if self.command_rejected.val() {
            self.commands_rejected.d.next = self.commands_rejected.q.val() + 1;
        }
        if self.burst_dropped.val() {
            self.bursts_dropped.d.next = self.bursts_dropped.q.val() + 1;
        }

        self.registers.answer.next = 0.into();
        if self.registers.address.val() == self.at_idle.val() {
            self.registers.answer.next = bit_cast::<32, 1>(self.idle.val().into());
        } else if self.registers.address.val() == self.at_version.val() {
            self.registers.answer.next = self.version.val();
        } else if self.registers.address.val() == self.at_identity.val() {
            self.registers.answer.next = self.identity.val();
        } else if self.registers.address.val() == self.at_link.val() {
            self.registers.answer.next = bit_cast::<32, 2>(self.link_code.val());
        } else if self.registers.address.val() == self.at_samples_low.val() {
            self.registers.answer.next = self.samples_low.q.val();
        } else if self.registers.address.val() == self.at_samples_high.val() {
            self.registers.answer.next = bit_cast::<32, 16>(self.samples_high.q.val());
        } else if self.registers.address.val() == self.at_reports_dropped.val() {
            self.registers.answer.next = bit_cast::<32, 16>(self.reports_dropped.q.val());
        } else if self.registers.address.val() == self.at_commands_rejected.val() {
            self.registers.answer.next = bit_cast::<32, 16>(self.commands_rejected.q.val());
        } else if self.registers.address.val() == self.at_bursts_dropped.val() {
            self.registers.answer.next = bit_cast::<32, 16>(self.bursts_dropped.q.val());
        }
    }
}
