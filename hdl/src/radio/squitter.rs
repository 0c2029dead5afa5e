//! The stored Mode S burst of the self-test. It reaches the receiver only, never a pin.

use aerogate_wire::{Link, radio::SELF_TEST_SQUITTER};
use rust_hdl::prelude::*;

use crate::common::Const;

/// Samples in a half-microsecond chip.
const CHIP_SAMPLES: usize = (Link::Modes.sample_rate_hz() / 2e6) as usize;
/// The chips of the preamble that are pulses, the first lowest.
const PREAMBLE: usize = 1 | 1 << 2 | 1 << 7 | 1 << 9;
/// The microseconds of a burst, the preamble's eight included, fit this many address bits.
const BURST_BITS: usize = 7;

/// Sends [`SELF_TEST_SQUITTER`] in the last 120 µs of every 4,096, a sample each `tick`.
#[derive(LogicBlock)]
pub(super) struct Squitter {
    pub clock: Signal<In, Clock>,
    /// Low returns to the start of the silence.
    pub run: Signal<In, Bit>,
    pub tick: Signal<In, Bit>,
    /// The carrier is on. It follows a `tick` by two clocks.
    pub pulse: Signal<Out, Bit>,
    sample: DFF<Bits<3>>,
    chip: DFF<Bits<13>>,
    on: DFF<Bit>,
    /// Both chips of each of the last 128 microseconds.
    chips: ROM<Bits<2>, BURST_BITS>,
    last_sample: Const<3, { CHIP_SAMPLES - 1 }>,
}

impl Default for Squitter {
    fn default() -> Self {
        let preamble = (0..8).map(|microsecond| PREAMBLE >> (2 * microsecond) & 3);
        let bits =
            SELF_TEST_SQUITTER.iter().flat_map(|byte| (0..8).rev().map(move |n| byte >> n & 1));
        let data = bits.map(|bit| if bit == 1 { 0b01 } else { 0b10 });
        let chips = [0; 8].into_iter().chain(preamble).chain(data).map(|pair| pair.to_bits());
        Squitter {
            clock: Signal::default(),
            run: Signal::default(),
            tick: Signal::default(),
            pulse: Signal::default(),
            sample: DFF::default(),
            chip: DFF::default(),
            on: DFF::default(),
            chips: chips.into(),
            last_sample: Const::default(),
        }
    }
}

impl Logic for Squitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sample, chip, on);
        self.chips.address.next = self.chip.q.val().get_bits::<7>(1);
        self.pulse.next = self.on.q.val();
        if self.run.val() {
            self.on.d.next = self.chips.data.val().get_bit(0);
            if self.chip.q.val().get_bit(0) {
                self.on.d.next = self.chips.data.val().get_bit(1);
            }
            if !self.chip.q.val().get_bits::<5>(8).all() {
                self.on.d.next = false;
            }
            if self.tick.val() {
                self.sample.d.next = self.sample.q.val() + 1;
                if self.sample.q.val() == self.last_sample.val() {
                    self.sample.d.next = 0.into();
                    self.chip.d.next = self.chip.q.val() + 1;
                }
            }
        } else {
            self.chip.d.next = 0.into();
            self.on.d.next = false;
        }
    }
}
