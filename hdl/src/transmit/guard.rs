//! Decides whether the transmitter may be on.

use aerogate_wire::transmit::{Arming, SILENT_SECONDS, watchdog_clocks};
use rust_hdl::prelude::*;

use crate::common::Const;
use crate::time::PerLink;

/// The only driver of the transmit-enable pin.
///
/// It is disarmed at power-up and by reset, and only a write of the arming key arms it. It
/// disarms on any other write, when the host falls silent, and when the modulator has been on
/// for [`watchdog_clocks`]. That limit counts clocks, not samples, so it holds even if the
/// radio's samples stop in mid-burst. `enable` falls on the same clock as `armed`.
#[derive(LogicBlock, Default)]
pub struct Guard {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Disarms.
    pub reset: Signal<In, Bit>,
    /// Code of the link in use. It changes only under reset.
    pub link_code: Signal<In, Bits<2>>,
    /// The host writes `key`.
    pub write: Signal<In, Bit>,
    /// An [`Arming`].
    pub key: Signal<In, Bits<32>>,
    /// The host sends a command.
    pub heard: Signal<In, Bit>,
    /// A second begins.
    pub new_second: Signal<In, Bit>,
    /// The modulator is on.
    pub active: Signal<In, Bit>,
    /// The modulator may run: armed, or in loopback.
    pub permitted: Signal<Out, Bit>,
    /// The transmit-enable pin, from a register.
    pub enable: Signal<Out, Bit>,
    /// The bits of [`aerogate_wire::transmit::Status`].
    pub status: Signal<Out, Bits<4>>,
    armed: DFF<Bit>,
    looped: DFF<Bit>,
    fell_silent: DFF<Bit>,
    tripped: DFF<Bit>,
    pin: DFF<Bit>,
    silent_seconds: DFF<Bits<2>>,
    /// Clocks for which the modulator has been on.
    count: DFF<Bits<24>>,
    stays_armed: Signal<Local, Bit>,
    silent: Signal<Local, Bit>,
    expired: Signal<Local, Bit>,
    limit: PerLink<24>,
    arming_key: Const<32, { Arming::Armed as usize }>,
    loopback_key: Const<32, { Arming::Loopback as usize }>,
    silence_limit: Const<2, SILENT_SECONDS>,
}

impl Guard {
    /// The block, with its constants in place.
    pub fn new() -> Self {
        Guard { limit: PerLink::new(watchdog_clocks), ..Default::default() }
    }
}

impl Logic for Guard {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, armed, looped, fell_silent, tripped, pin, silent_seconds, count);
        self.limit.link_code.next = self.link_code.val();
        self.permitted.next = self.armed.q.val() | self.looped.q.val();
        self.enable.next = self.pin.q.val();
        self.status.next = bit_cast::<4, 1>(self.armed.q.val().into())
            | (bit_cast::<4, 1>(self.looped.q.val().into()) << 1)
            | (bit_cast::<4, 1>(self.fell_silent.q.val().into()) << 2)
            | (bit_cast::<4, 1>(self.tripped.q.val().into()) << 3);

        self.silent.next = self.silent_seconds.q.val() == self.silence_limit.val();
        if self.heard.val() | self.write.val() {
            self.silent_seconds.d.next = 0.into();
        } else if self.new_second.val() & !self.silent.val() {
            self.silent_seconds.d.next = self.silent_seconds.q.val() + 1;
        }
        // Counting up, the limit is the first value that has all of its ones.
        self.expired.next = (self.count.q.val() & self.limit.value.val()) == self.limit.value.val();
        if self.reset.val() | !self.active.val() {
            self.count.d.next = 0.into();
        } else if !self.expired.val() {
            self.count.d.next = self.count.q.val() + 1;
        }

        self.stays_armed.next = self.armed.q.val();
        if self.reset.val() | self.expired.val() {
            self.stays_armed.next = false;
            self.looped.d.next = false;
            self.tripped.d.next = !self.reset.val();
            self.fell_silent.d.next = false;
        } else if self.write.val() {
            self.stays_armed.next = self.key.val() == self.arming_key.val();
            self.looped.d.next = self.key.val() == self.loopback_key.val();
            self.tripped.d.next = false;
            self.fell_silent.d.next = false;
        } else if self.silent.val() & self.permitted.val() {
            self.stays_armed.next = false;
            self.looped.d.next = false;
            self.fell_silent.d.next = true;
        }
        self.armed.d.next = self.stays_armed.val();
        self.pin.d.next = self.stays_armed.val() & self.active.val();
    }
}
