//! The slot timer's link to the host.

use aerogate_wire::timing::MARK_BITS;
use aerogate_wire::{Register, report};
use rust_hdl::prelude::*;

use crate::common::{ByteSource, Const, RegisterBus};

/// Turns [`Register::SECOND_MARK`] into a slot timer's `mark`, and its seconds into
/// [`aerogate_wire::timing::Second`] reports.
///
/// A mark is used once. One whose sample has already passed lapses at the third new second,
/// before the sample count's low bits come round again.
#[derive(LogicBlock, Default)]
pub struct TimeKeeper {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets the mark and any report not yet begun.
    pub reset: Signal<In, Bit>,
    /// Code of the link in use.
    pub link_code: Signal<In, Bits<2>>,
    /// There is a sample on this clock.
    pub sample: Signal<In, Bit>,
    /// The number of the sample that is on the port, or comes next.
    pub now: Signal<In, Bits<32>>,
    /// From the timer.
    pub new_second: Signal<In, Bit>,
    /// From the timer.
    pub late_by: Signal<In, Bits<8>>,
    /// From the timer.
    pub second: Signal<In, Bits<8>>,
    /// From the timer.
    pub source: Signal<In, Bits<2>>,
    /// To the timer.
    pub mark: Signal<Out, Bit>,
    /// The mark's register, which reads as zero.
    pub registers: RegisterBus,
    /// A report each second.
    pub reports: ByteSource,
    marked_sample: DFF<Bits<MARK_BITS>>,
    /// New seconds until the mark lapses.
    life: DFF<Bits<2>>,
    hit: DFF<Bit>,
    /// The report's sample number; it leaves from the top, and its lateness follows.
    stamp: DFF<Bits<32>>,
    lateness: DFF<Bits<8>>,
    /// The byte on offer.
    place: DFF<Bits<3>>,
    reporting: DFF<Bit>,
    mark_address: Const<8, { Register::SECOND_MARK.0 as usize }>,
    code: Const<8, { report::SECOND as usize }>,
}

impl Logic for TimeKeeper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, marked_sample, life, hit, stamp, lateness, place, reporting);
        self.registers.answer.next = 0.into();
        self.mark.next = self.hit.q.val();
        self.hit.d.next = false;
        if self.life.q.val().any() {
            self.hit.d.next = self.sample.val()
                & (self.now.val().get_bits::<24>(0) == self.marked_sample.q.val());
            if self.hit.q.val() {
                self.life.d.next = 0.into();
            } else if self.new_second.val() {
                self.life.d.next = self.life.q.val() - 1;
            }
        }
        if self.registers.write.val() & (self.registers.address.val() == self.mark_address.val()) {
            self.marked_sample.d.next = self.registers.data.val().get_bits::<24>(0);
            self.life.d.next = 3.into();
        }

        self.reports.valid.next = self.reporting.q.val();
        self.reports.last.next = self.place.q.val() == 7;
        self.reports.data.next = self.stamp.q.val().get_bits::<8>(24);
        if self.place.q.val() == 0 {
            self.reports.data.next = self.code.val();
        } else if self.place.q.val() == 6 {
            self.reports.data.next = self.second.val();
        } else if self.place.q.val() == 7 {
            self.reports.data.next =
                (bit_cast::<8, 2>(self.link_code.val()) << 2) | bit_cast::<8, 2>(self.source.val());
        }
        if self.reporting.q.val() {
            if self.reports.ready.val() {
                self.place.d.next = self.place.q.val() + 1;
                self.reporting.d.next = !self.reports.last.val();
                if self.place.q.val().any() {
                    self.stamp.d.next =
                        (self.stamp.q.val() << 8) | bit_cast::<32, 8>(self.lateness.q.val());
                }
            }
        } else if self.new_second.val() {
            self.stamp.d.next = self.now.val();
            self.lateness.d.next = self.late_by.val();
            self.reporting.d.next = true;
        }

        if self.reset.val() {
            self.life.d.next = 0.into();
            self.place.d.next = 0.into();
            self.reporting.d.next = false;
        }
    }
}
