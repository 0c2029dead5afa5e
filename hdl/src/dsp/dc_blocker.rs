//! DC removal for constant-envelope signals.

use rust_hdl::prelude::*;

/// Takes a running mean, with a time constant of 512 samples, out of I or Q.
///
/// A result that keeps its sign for 64 samples shows that the mean is far off, as after an
/// overload. The time constant is then 32 samples until the sign changes.
///
/// It moves on each clock with `advance` high, and `centred` then shows that sample's result,
/// clipped to twelve bits, until the next.
#[derive(LogicBlock, Default)]
pub(crate) struct DcBlocker {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Takes a sample.
    pub advance: Signal<In, Bit>,
    /// Freezes the mean. FSK with a repeating pattern of bits has a line at its carrier.
    pub hold: Signal<In, Bit>,
    /// Two's complement.
    pub sample: Signal<In, Bits<12>>,
    /// Two's complement.
    pub centred: Signal<Out, Bits<12>>,
    /// Signed, with nine bits below the point.
    mean: DFF<Bits<21>>,
    /// The sample less the mean, signed.
    excess: DFF<Bits<13>>,
    was_negative: DFF<Bit>,
    /// Samples since the sign changed, up to 64.
    run: DFF<Bits<7>>,
    change: Signal<Local, Bits<21>>,
}

impl Logic for DcBlocker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mean, excess, was_negative, run);
        self.change.next = bit_cast::<21, 13>(self.excess.q.val());
        if self.advance.val() {
            // Flipping the top bits adds 2,048 to both, which makes them unsigned.
            self.excess.d.next = bit_cast::<13, 12>(self.sample.val() ^ 0x800)
                - bit_cast::<13, 12>(self.mean.q.val().get_bits::<12>(9) ^ 0x800);
            self.was_negative.d.next = self.excess.q.val().get_bit(12);
            if self.excess.q.val().get_bit(12) {
                self.change.next = self.change.val() | 0x1f_e000;
            }
            if self.run.q.val().get_bit(6) {
                self.change.next = self.change.val() << 4;
            } else {
                self.run.d.next = self.run.q.val() + 1;
            }
            if self.hold.val() | (self.was_negative.q.val() ^ self.excess.q.val().get_bit(12)) {
                self.run.d.next = 0.into();
            }
            if !self.hold.val() {
                self.mean.d.next = self.mean.q.val() + self.change.val();
            }
        }
        match self.excess.q.val().get_bits::<2>(11).index() {
            1 => self.centred.next = 0x7ff.into(),
            2 => self.centred.next = 0x800.into(),
            _ => self.centred.next = self.excess.q.val().get_bits::<12>(0),
        }
    }
}
