//! Makes events long enough to see.

use rust_hdl::prelude::*;

/// Lights a lamp for 42 to 84 ms after each clock on which its event is high.
#[derive(LogicBlock, Default)]
pub(super) struct Lamps<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub events: Signal<In, Bits<N>>,
    pub lit: Signal<Out, Bits<N>>,
    /// The top bit ends a period.
    timer: DFF<Bits<22>>,
    ending: DFF<Bit>,
    this_period: DFF<Bits<N>>,
    shown: DFF<Bits<N>>,
}

impl<const N: usize> Logic for Lamps<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, timer, ending, this_period, shown);
        self.lit.next = self.shown.q.val();
        self.timer.d.next = self.timer.q.val() + 1;
        self.this_period.d.next = self.this_period.q.val() | self.events.val();
        self.shown.d.next = self.shown.q.val() | self.events.val();
        if self.timer.q.val().get_bit(21) {
            self.timer.d.next = 0.into();
        }
        self.ending.d.next = self.timer.q.val().get_bit(21);
        if self.ending.q.val() {
            self.this_period.d.next = self.events.val();
            self.shown.d.next = self.this_period.q.val() | self.events.val();
        }
    }
}
