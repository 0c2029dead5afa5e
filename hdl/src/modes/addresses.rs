//! The aircraft heard recently.

use rust_hdl::prelude::*;

use crate::common::{Const, Ram};

/// The life of a new entry, in sweeps.
const FULL_LIFE: usize = 3;
/// The last of a set's ways.
const LAST_WAY: usize = 7;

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

/// Up to 2,048 addresses, in 256 sets of eight.
///
/// A set is chosen by the XOR of an address's bytes. With 512 aircraft in range, the chance that
/// a given set overflows is 1 in 4,000; the oldest of it then makes way. Each pulse on `age`, at
/// least 16 clocks apart, ages one entry, and an address is forgotten in the third sweep after it
/// was last learned.
///
/// `ask` is held, with `address` and `learn`, until `answered`, which takes 11 clocks, or up to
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
    /// The address's top 16 bits, and above them its life; zero is free.
    entries: Ram<18, 11>,
    state: DFF<State>,
    sweep: DFF<Bits<11>>,
    age_due: DFF<Bit>,
    set: DFF<Bits<8>>,
    way: DFF<Bits<3>>,
    /// The RAM shows `way - 1`.
    shown: DFF<Bit>,
    hit: DFF<Bit>,
    /// The way that holds the address, or else the one with the least life.
    choice: DFF<Bits<3>>,
    least_life: DFF<Bits<2>>,
    life: Signal<Local, Bits<2>>,
    tag: Signal<Local, Bits<16>>,
    full_life: Const<2, FULL_LIFE>,
    last_way: Const<3, LAST_WAY>,
    shown_way: Signal<Local, Bits<3>>,
}

impl Logic for AddressTable {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, sweep, age_due, set, way, shown, hit, choice, least_life);
        clock!(self, clock, entries);
        self.life.next = self.entries.read_data.val().get_bits::<2>(16);
        self.tag.next = self.entries.read_data.val().get_bits::<16>(0);
        self.shown_way.next = self.way.q.val() - 1;
        self.answered.next = false;
        self.known.next = self.hit.q.val();
        self.entries.read.next = false;
        self.entries.read_address.next = self.sweep.q.val();
        self.entries.write.next = false;
        self.entries.write_address.next = self.sweep.q.val();
        self.entries.write_data.next = 0.into();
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
                    self.set.d.next = self.address.val().get_bits::<8>(0)
                        ^ self.address.val().get_bits::<8>(8)
                        ^ self.address.val().get_bits::<8>(16);
                    self.way.d.next = 0.into();
                    self.shown.d.next = false;
                    self.hit.d.next = false;
                    self.least_life.d.next = self.full_life.val();
                    self.state.d.next = State::Scan;
                }
            }
            State::Scan => {
                self.entries.read.next = true;
                self.entries.read_address.next = (bit_cast::<11, 8>(self.set.q.val()) << 3)
                    | bit_cast::<11, 3>(self.way.q.val());
                self.way.d.next = self.way.q.val() + 1;
                self.shown.d.next = true;
                if self.shown.q.val() & !self.hit.q.val() {
                    if self.life.val().any()
                        & (self.tag.val() == self.address.val().get_bits::<16>(8))
                    {
                        self.hit.d.next = true;
                        self.choice.d.next = self.shown_way.val();
                    } else if self.life.val() <= self.least_life.q.val() {
                        self.least_life.d.next = self.life.val();
                        self.choice.d.next = self.shown_way.val();
                    }
                }
                if !self.ask.val() {
                    self.state.d.next = State::Idle;
                } else if self.shown.q.val() & (self.shown_way.val() == self.last_way.val()) {
                    self.state.d.next = State::Finish;
                }
            }
            State::Finish => {
                self.answered.next = true;
                self.entries.write.next = self.ask.val() & self.learn.val();
                self.entries.write_address.next = (bit_cast::<11, 8>(self.set.q.val()) << 3)
                    | bit_cast::<11, 3>(self.choice.q.val());
                self.entries.write_data.next = (bit_cast::<18, 2>(self.full_life.val()) << 16)
                    | bit_cast::<18, 16>(self.address.val().get_bits::<16>(8));
                self.state.d.next = State::Idle;
            }
            State::Fetch => {
                self.entries.read.next = true;
                self.state.d.next = State::Age;
            }
            State::Age => {
                self.entries.write.next = self.life.val().any();
                self.entries.write_data.next = (bit_cast::<18, 2>(self.life.val() - 1) << 16)
                    | bit_cast::<18, 16>(self.tag.val());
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
