//! A burst's time, level and carrier, in the units of a report.

use rust_hdl::prelude::*;

use super::front_end;
use super::sampler::{BIAS, POSITION_BITS, SAMPLE};
use crate::common::Const;

/// The time is taken at this bit, counted from the one before the sync word. The timing loop
/// has then been through the sync word twice, and has settled.
pub(super) const STAMP_FETCH: usize = 55;

/// From that bit's position back to the sync word's leading edge at the sample port, in 256ths
/// of a sample: the bits since, less half of one, then the front end and the port's register.
const STAMP_LAG: usize = (4 * STAMP_FETCH - 2 + front_end::LATENCY + 1) * 256 + BIAS * 256 / SAMPLE;

/// The outputs change a clock after `refresh`, and are right from the second `refresh` after
/// `mark` on.
#[derive(LogicBlock, Default)]
pub(super) struct Gauge {
    pub clock: Signal<In, Clock>,
    /// `position` is that of bit [`STAMP_FETCH`].
    pub mark: Signal<In, Bit>,
    pub position: Signal<In, Bits<POSITION_BITS>>,
    /// Reads the inputs below.
    pub refresh: Signal<In, Bit>,
    /// The sample count, which must be under 4,096 past the burst's start.
    pub now: Signal<In, Bits<32>>,
    pub strength: Signal<In, Bits<8>>,
    /// The detector's tones, in signed 16384ths of a turn a bit.
    pub low_tone: Signal<In, Bits<14>>,
    pub high_tone: Signal<In, Bits<14>>,
    /// The time of the sync word's leading edge.
    pub samples: Signal<Out, Bits<32>>,
    pub fraction: Signal<Out, Bits<8>>,
    /// As [`aerogate_wire::message::Level`].
    pub level: Signal<Out, Bits<16>>,
    /// As [`aerogate_wire::message::CarrierOffset`].
    pub offset: Signal<Out, Bits<16>>,
    /// The time's low 13 bits and its fraction.
    stamp: DFF<Bits<21>>,
    stamp_high: DFF<Bits<19>>,
    mantissa: DFF<Bits<8>>,
    amplitude: DFF<Bits<16>>,
    carrier: DFF<Bits<15>>,
    scaled: Signal<Local, Bits<20>>,
    stamp_lag: Const<21, STAMP_LAG>,
}

impl Logic for Gauge {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stamp, stamp_high, mantissa, amplitude, carrier);
        self.scaled.next = 0.into();
        if self.mark.val() {
            self.stamp.d.next = self.position.val().get_bits::<21>(2) - self.stamp_lag.val();
        }
        if self.refresh.val() {
            // The stamp's top bit tells whether `now` has carried out of the low bits since.
            self.stamp_high.d.next = self.now.val().get_bits::<19>(13);
            if self.stamp.q.val().get_bit(20) & !self.now.val().get_bit(12) {
                self.stamp_high.d.next = self.now.val().get_bits::<19>(13) - 1;
            }
            // The filter and the CORDIC have a gain of 3.1, and a level has four bits below the
            // point: 16 / 3.1 is about 5. The 96 is five times the leading one, and a decibel
            // that is lost to rounding and settling.
            self.mantissa.d.next =
                ((self.strength.val() & 15) << 2) + (self.strength.val() & 15) + 96;
            self.scaled.next =
                bit_cast::<20, 8>(self.mantissa.q.val()) << self.strength.val().get_bits::<4>(4);
            self.amplitude.d.next = self.scaled.val().get_bits::<16>(4);
            // Flipping the top bits turns a signed sum into an unsigned one, and back.
            self.carrier.d.next = (bit_cast::<15, 14>(self.low_tone.val() ^ 0x2000)
                + bit_cast::<15, 14>(self.high_tone.val() ^ 0x2000))
                ^ 0x4000;
        }
        self.samples.next = (bit_cast::<32, 19>(self.stamp_high.q.val()) << 13)
            | bit_cast::<32, 13>(self.stamp.q.val().get_bits::<13>(8));
        self.fraction.next = self.stamp.q.val().get_bits::<8>(0);
        self.level.next = self.amplitude.q.val();
        self.offset.next = bit_cast::<16, 15>(self.carrier.q.val()) << 1;
    }
}
