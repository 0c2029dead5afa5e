//! What is known of a burst before it is decoded.

use rust_hdl::prelude::*;

use crate::common::Const;

/// A carrier has gone if the strength falls by more than 5.3 dB.
const FADE: usize = 14;

/// A sync word, and the signal's strength since.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Sighting {
    /// The correlator's score.
    pub score: Bits<6>,
    /// Only the sync word itself scores so well.
    pub sure: Bit,
    /// It was the ground bursts' word.
    pub ground: Bit,
    /// Samples since then, up to 128.
    pub age: Bits<8>,
    /// The average strength, which is followed until that age so that it can settle.
    pub strength: Bits<8>,
    /// The carrier has gone at some time since.
    pub faded: Bit,
}

/// Holds a [`Sighting`] and keeps it up to date.
#[derive(LogicBlock, Default)]
pub(super) struct Watch {
    pub clock: Signal<In, Clock>,
    /// There is a new sample.
    pub advance: Signal<In, Bit>,
    pub strength: Signal<In, Bits<8>>,
    /// Replaces the sighting with `fresh`.
    pub load: Signal<In, Bit>,
    pub fresh: Signal<In, Sighting>,
    pub sighting: Signal<Out, Sighting>,
    /// What it will be after this clock, unless it is replaced.
    pub upcoming: Signal<Out, Sighting>,
    held: DFF<Sighting>,
    age: Signal<Local, Bits<8>>,
    fade: Const<8, FADE>,
}

impl Logic for Watch {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        self.age.next = self.held.q.val().age;
        self.upcoming.next = self.held.q.val();
        if self.advance.val() {
            if !self.age.val().get_bit(7) {
                self.upcoming.next.age = self.age.val() + 1;
                self.upcoming.next.strength = self.strength.val();
            } else if (self.strength.val() + self.fade.val()) < self.held.q.val().strength {
                self.upcoming.next.faded = true;
            }
        }
        self.held.d.next = self.upcoming.val();
        if self.load.val() {
            self.held.d.next = self.fresh.val();
        }
        self.sighting.next = self.held.q.val();
    }
}
