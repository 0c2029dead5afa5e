//! Quick DC removal, for constant-envelope signals.

use rust_hdl::prelude::*;

/// Takes a running mean, with a time constant of 256 samples, out of I or Q.
///
/// It moves on each clock with `advance` high, and `centred` then shows that sample's result,
/// clipped to twelve bits, until the next.
#[derive(LogicBlock, Default)]
pub(crate) struct DcBlocker {
    pub clock: Signal<In, Clock>,
    /// Takes a sample.
    pub advance: Signal<In, Bit>,
    /// Two's complement.
    pub sample: Signal<In, Bits<12>>,
    /// Two's complement.
    pub centred: Signal<Out, Bits<12>>,
    /// Signed, with eight bits below the point.
    mean: DFF<Bits<20>>,
    /// The sample less the mean, signed.
    excess: DFF<Bits<13>>,
    change: Signal<Local, Bits<20>>,
}

impl Logic for DcBlocker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mean, excess);
        self.change.next = bit_cast::<20, 13>(self.excess.q.val());
        if self.advance.val() {
            // Flipping the top bits adds 2,048 to both, which makes them unsigned.
            self.excess.d.next = bit_cast::<13, 12>(self.sample.val() ^ 0x800)
                - bit_cast::<13, 12>(self.mean.q.val().get_bits::<12>(8) ^ 0x800);
            if self.excess.q.val().get_bit(12) {
                self.change.next = self.change.val() | 0xf_e000;
            }
            self.mean.d.next = self.mean.q.val() + self.change.val();
        }
        match self.excess.q.val().get_bits::<2>(11).index() {
            1 => self.centred.next = 0x7ff.into(),
            2 => self.centred.next = 0x800.into(),
            _ => self.centred.next = self.excess.q.val().get_bits::<12>(0),
        }
    }
}
