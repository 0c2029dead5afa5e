//! The channel's level and noise floor, and what each slot held.

use aerogate_wire::report::CHANNEL;
use rust_hdl::prelude::*;

use crate::common::{ByteSource, Const};

/// Windows of four bits in 5 ms.
const OCCUPIED_WINDOWS: usize = 24;
/// The channel is not busy at or under this level, one step of the port, however low the floor.
const QUIET_LEVEL: usize = 16;

/// Averages the magnitude over windows of 16 samples, and compares that with the noise floor.
///
/// The channel is busy while the level is over 2.5 times the floor (8 dB). The floor follows an idle channel with a time constant of 13 ms. Under a signal
/// that is not being received it creeps up by 20 dB a second, so a risen floor is learnt.
#[derive(LogicBlock, Default)]
pub(super) struct Monitor {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// From the front end.
    pub produced: Signal<In, Bit>,
    pub head: Signal<In, Bits<8>>,
    pub magnitude: Signal<In, Bits<16>>,
    /// A burst is being received.
    pub locked: Signal<In, Bit>,
    /// High for a clock between two slots.
    pub slot_start: Signal<In, Bit>,
    pub now: Signal<In, Bits<32>>,
    /// Report each slot. One that ends while the last one's report waits is not reported.
    pub reporting: Signal<In, Bit>,
    /// The latest window's `Level`.
    pub level: Signal<Out, Bits<16>>,
    pub floor: Signal<Out, Bits<16>>,
    pub busy: Signal<Out, Bit>,
    /// An [`aerogate_wire::vdl4::ChannelState`] a slot.
    pub reports: ByteSource,

    sum: DFF<Bits<20>>,
    window: DFF<Bits<16>>,
    /// A window ended one, and two, clocks ago.
    ended: DFF<Bits<2>>,
    /// Windows since reset. The floor is set from each until the filters have filled.
    age: DFF<Bits<3>>,
    /// The floor, with six bits of fraction.
    noise: DFF<Bits<22>>,
    threshold: DFF<Bits<18>>,
    loud: DFF<Bit>,
    /// Busy windows on end in this slot. It stops when they make the slot occupied.
    run: DFF<Bits<5>>,
    /// No window has ended in this slot. The filters' delay puts the first one at its start.
    beginning: DFF<Bit>,
    began_busy: DFF<Bit>,
    sending: DFF<Bit>,
    place: DFF<Bits<4>>,
    slot_end: DFF<Bits<32>>,
    slot_flags: DFF<Bits<2>>,

    total: Signal<Local, Bits<20>>,
    change: Signal<Local, Bits<22>>,
    occupied: Signal<Local, Bit>,
    occupied_windows: Const<5, OCCUPIED_WINDOWS>,
    quiet_level: Const<16, QUIET_LEVEL>,
    code: Const<8, { CHANNEL as usize }>,
}

impl Logic for Monitor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, sum, window, ended, age, noise, threshold, loud, run, beginning,
            began_busy, sending, place, slot_end, slot_flags
        );
        self.level.next = self.window.q.val();
        self.floor.next = self.noise.q.val().get_bits::<16>(6);
        self.busy.next = self.loud.q.val();
        self.occupied.next = self.run.q.val() == self.occupied_windows.val();
        self.total.next = 0.into();
        self.change.next = 0.into();

        self.ended.d.next = self.ended.q.val() << 1;
        if self.produced.val() {
            self.total.next = self.sum.q.val() + bit_cast::<20, 16>(self.magnitude.val());
            self.sum.d.next = self.total.val();
            if self.head.val().get_bits::<4>(0).all() {
                self.sum.d.next = 0.into();
                self.window.d.next = self.total.val().get_bits::<16>(4);
                self.threshold.d.next = (bit_cast::<18, 16>(self.floor.val()) << 1)
                    + bit_cast::<18, 16>(self.floor.val() >> 1);
                self.ended.d.next = 1.into();
            }
        }
        if self.ended.q.val().get_bit(0) {
            self.loud.d.next = self.age.q.val().all()
                & (bit_cast::<18, 16>(self.window.q.val()) > self.threshold.q.val())
                & (self.window.q.val() > self.quiet_level.val());
        }
        if self.ended.q.val().get_bit(1) {
            self.change.next =
                bit_cast::<22, 16>(self.window.q.val()) - bit_cast::<22, 16>(self.floor.val());
            if self.loud.q.val() {
                self.change.next = (self.noise.q.val() >> 11) | 1;
            }
            if !self.age.q.val().all() {
                self.age.d.next = self.age.q.val() + 1;
                self.noise.d.next = bit_cast::<22, 16>(self.window.q.val()) << 6;
            } else if !self.locked.val() & !self.sending.q.val() {
                self.noise.d.next = self.noise.q.val() + self.change.val();
            }
            if self.beginning.q.val() {
                self.beginning.d.next = false;
                self.began_busy.d.next = self.loud.q.val();
            }
            if !self.occupied.val() {
                self.run.d.next = 0.into();
                if self.loud.q.val() {
                    self.run.d.next = self.run.q.val() + 1;
                }
            }
        }

        self.reports.valid.next = self.sending.q.val();
        self.reports.last.next = self.place.q.val().get_bit(3);
        self.reports.data.next = self.code.val();
        if self.sending.q.val() {
            match self.place.q.val().index() {
                0 => self.reports.data.next = self.code.val(),
                1 => self.reports.data.next = self.slot_end.q.val().get_bits::<8>(24),
                2 => self.reports.data.next = self.slot_end.q.val().get_bits::<8>(16),
                3 => self.reports.data.next = self.slot_end.q.val().get_bits::<8>(8),
                4 => self.reports.data.next = self.slot_end.q.val().get_bits::<8>(0),
                5 => self.reports.data.next = 0.into(),
                6 => self.reports.data.next = self.floor.val().get_bits::<8>(8),
                7 => self.reports.data.next = self.floor.val().get_bits::<8>(0),
                _ => self.reports.data.next = bit_cast::<8, 2>(self.slot_flags.q.val()),
            }
            if self.reports.ready.val() {
                self.place.d.next = self.place.q.val() + 1;
                self.sending.d.next = !self.place.q.val().get_bit(3);
            }
        } else if self.slot_start.val() {
            self.sending.d.next = self.reporting.val();
            self.place.d.next = 0.into();
            self.slot_end.d.next = self.now.val();
            self.slot_flags.d.next = (bit_cast::<2, 1>(self.occupied.val().into()) << 1)
                | bit_cast::<2, 1>(self.began_busy.q.val().into());
        }
        if self.slot_start.val() {
            self.beginning.d.next = true;
            self.run.d.next = 0.into();
        }

        if self.reset.val() {
            self.sum.d.next = 0.into();
            self.ended.d.next = 0.into();
            self.age.d.next = 0.into();
            self.loud.d.next = false;
            self.run.d.next = 0.into();
            self.beginning.d.next = false;
            self.began_busy.d.next = false;
            self.sending.d.next = false;
        }
    }
}
