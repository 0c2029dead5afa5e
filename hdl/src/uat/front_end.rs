//! From samples to phases and weights.

use rust_hdl::prelude::*;

use super::filter::{self, ChannelFilter};
use super::level::{self, StrengthMeter};
use crate::dsp::{Cordic, DcBlocker};

type Polar = Cordic<14, 8>;

/// Samples from one at the input to its phase at the output.
pub(super) const LATENCY: usize = 1 + filter::LATENCY + Polar::LATENCY + level::LATENCY;

/// Removes DC, filters, and converts to polar form.
///
/// It takes a sample on any clock, and moves only then. Its delay is thus a fixed number of
/// samples, and its results do not depend on their pace.
#[derive(LogicBlock, Default)]
pub(super) struct FrontEnd {
    pub clock: Signal<In, Clock>,
    /// Takes a sample and moves the pipeline.
    pub advance: Signal<In, Bit>,
    /// Freezes the DC estimate.
    pub hold: Signal<In, Bit>,
    pub i: Signal<In, Bits<12>>,
    pub q: Signal<In, Bits<12>>,
    /// In 64ths of a turn.
    pub phase: Signal<Out, Bits<6>>,
    /// The same sample's grade from the [`StrengthMeter`].
    pub weight: Signal<Out, Bits<2>>,
    /// The recent average strength.
    pub strength: Signal<Out, Bits<8>>,
    centre_i: DcBlocker,
    centre_q: DcBlocker,
    filter_i: ChannelFilter,
    filter_q: ChannelFilter,
    polar: Polar,
    meter: StrengthMeter,
    /// Phases that wait for their weights, the newest lowest.
    phases: DFF<Bits<{ 6 * level::LATENCY }>>,
}

impl Logic for FrontEnd {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phases);
        clock!(self, clock, centre_i, centre_q, filter_i, filter_q, polar, meter);
        self.centre_i.advance.next = self.advance.val();
        self.centre_q.advance.next = self.advance.val();
        self.filter_i.advance.next = self.advance.val();
        self.filter_q.advance.next = self.advance.val();
        self.polar.advance.next = self.advance.val();
        self.meter.advance.next = self.advance.val();

        self.centre_i.hold.next = self.hold.val();
        self.centre_q.hold.next = self.hold.val();
        self.centre_i.sample.next = self.i.val();
        self.centre_q.sample.next = self.q.val();
        self.filter_i.sample.next = self.centre_i.centred.val();
        self.filter_q.sample.next = self.centre_q.centred.val();
        self.polar.i.next = self.filter_i.filtered.val();
        self.polar.q.next = self.filter_q.filtered.val();
        self.meter.magnitude.next = self.polar.magnitude.val();
        if self.advance.val() {
            self.phases.d.next =
                (self.phases.q.val() << 6) | bit_cast::<24, 8>(self.polar.phase.val() >> 2);
        }
        self.phase.next = self.phases.q.val().get_bits::<6>(18);
        self.weight.next = self.meter.weight.val();
        self.strength.next = self.meter.strength.val();
    }
}
