//! The aircraft heard recently.

use rust_hdl::prelude::*;

use crate::common::{Const, Ram};

/// An entry is the top 17 bits of an address, and above them a bit that says it is fresh.
const FRESH: usize = 1 << 17;
/// The entry of a free way. The addresses that it would stand for, from `0xFFFF80`, are unassigned.
const FREE: usize = FRESH - 1;

#[derive(LogicState, Copy, Clone, Debug, PartialEq)]
enum State {
    /// Empties every entry.
    Clear,
    Idle,
    /// Reads the set's ways, a clock ahead of comparing them.
    Scan,
    /// Writes the address, if it is being learned.
    Finish,
    /// Reads the next entry of the sweep, and writes it back older.
    Fetch,
    Age,
}

/// Up to 2,048 addresses, in 128 sets of 16.
///
/// A set is chosen by the XOR of an address's groups of seven bits. With 512 aircraft in range,
/// the chance that any set overflows is 1 in 7,000; an entry that is not fresh then makes way if
/// there is one. Each pulse on `age`, at least 24 clocks apart, ages one entry, and an address is
/// forgotten in the second sweep after it was last learned.
///
/// `ask` is held, with `address` and `learn`, until `answered`, which takes 19 clocks, or up to
/// 2,048 more just after reset.
#[derive(LogicBlock, Default)]
pub struct AddressTable {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets every address.
    pub reset: Signal<In, Bit>,
    /// Ages the next entry.
    pub age: Signal<In, Bit>,
    /// Looks `address` up. Lowering it gives up the question.
    pub ask: Signal<In, Bit>,
    /// Also enters it, or renews it.
    pub learn: Signal<In, Bit>,
    /// An aircraft's address.
    pub address: Signal<In, Bits<24>>,
    /// High for a clock.
    pub answered: Signal<Out, Bit>,
    /// With `answered`: it was in the table.
    pub known: Signal<Out, Bit>,
    entries: Ram<18, 11>,
    state: DFF<State>,
    sweep: DFF<Bits<11>>,
    age_due: DFF<Bit>,
    set: DFF<Bits<7>>,
    tag: DFF<Bits<17>>,
    way: DFF<Bits<4>>,
    /// The RAM shows `way - 1`.
    shown: DFF<Bit>,
    hit: DFF<Bit>,
    /// The way that holds the address, or else the best one to put it in.
    choice: DFF<Bits<4>>,
    choice_is_free: DFF<Bit>,
    fresh: Const<18, FRESH>,
    free: Const<17, FREE>,
    shown_way: Signal<Local, Bits<4>>,
    shown_tag: Signal<Local, Bits<17>>,
    shown_fresh: Signal<Local, Bit>,
}

impl Logic for AddressTable {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, sweep, age_due, set, tag, way, shown, hit, choice);
        dff_setup!(self, clock, choice_is_free);
        clock!(self, clock, entries);
        self.shown_fresh.next = self.entries.read_data.val().get_bit(17);
        self.shown_tag.next = self.entries.read_data.val().get_bits::<17>(0);
        self.shown_way.next = self.way.q.val() - 1;
        self.answered.next = false;
        self.known.next = self.hit.q.val();
        self.entries.read.next = false;
        self.entries.read_address.next = self.sweep.q.val();
        self.entries.write.next = false;
        self.entries.write_address.next = self.sweep.q.val();
        self.entries.write_data.next = bit_cast::<18, 17>(self.free.val());
        match self.state.q.val() {
            State::Clear => {
                self.entries.write.next = true;
                self.sweep.d.next = self.sweep.q.val() + 1;
                if self.sweep.q.val().all() {
                    self.state.d.next = State::Idle;
                }
            }
            State::Idle => {
                if self.age_due.q.val() {
                    self.age_due.d.next = false;
                    self.state.d.next = State::Fetch;
                } else if self.ask.val() {
                    self.set.d.next = self.address.val().get_bits::<7>(0)
                        ^ self.address.val().get_bits::<7>(7)
                        ^ self.address.val().get_bits::<7>(14);
                    self.tag.d.next = self.address.val().get_bits::<17>(7);
                    self.way.d.next = 0.into();
                    self.shown.d.next = false;
                    self.hit.d.next = false;
                    self.choice_is_free.d.next = false;
                    self.state.d.next = State::Scan;
                }
            }
            State::Scan => {
                self.entries.read.next = true;
                self.entries.read_address.next = (bit_cast::<11, 7>(self.set.q.val()) << 4)
                    | bit_cast::<11, 4>(self.way.q.val());
                self.way.d.next = self.way.q.val() + 1;
                self.shown.d.next = true;
                if self.shown.q.val() & !self.hit.q.val() {
                    if self.shown_tag.val() == self.free.val() {
                        self.choice_is_free.d.next = true;
                        self.choice.d.next = self.shown_way.val();
                    } else if self.shown_tag.val() == self.tag.q.val() {
                        self.hit.d.next = true;
                        self.choice.d.next = self.shown_way.val();
                    } else if !self.shown_fresh.val() & !self.choice_is_free.q.val() {
                        self.choice.d.next = self.shown_way.val();
                    }
                }
                if !self.ask.val() {
                    self.state.d.next = State::Idle;
                } else if self.shown.q.val() & (self.way.q.val() == 0) {
                    self.state.d.next = State::Finish;
                }
            }
            State::Finish => {
                self.answered.next = true;
                self.entries.write.next = self.ask.val() & self.learn.val();
                self.entries.write_address.next = (bit_cast::<11, 7>(self.set.q.val()) << 4)
                    | bit_cast::<11, 4>(self.choice.q.val());
                self.entries.write_data.next =
                    self.fresh.val() | bit_cast::<18, 17>(self.tag.q.val());
                self.state.d.next = State::Idle;
            }
            State::Fetch => {
                self.entries.read.next = true;
                self.state.d.next = State::Age;
            }
            State::Age => {
                self.entries.write.next = true;
                if self.shown_fresh.val() {
                    self.entries.write_data.next = bit_cast::<18, 17>(self.shown_tag.val());
                }
                self.sweep.d.next = self.sweep.q.val() + 1;
                self.state.d.next = State::Idle;
            }
            _ => {
                self.state.d.next = State::Idle;
            }
        }
        if self.age.val() {
            self.age_due.d.next = true;
        }
        if self.reset.val() {
            self.state.d.next = State::Clear;
            self.sweep.d.next = 0.into();
        }
    }
}
