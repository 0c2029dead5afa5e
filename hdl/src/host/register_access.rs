//! From read and write commands to the register bus, and back.

use aerogate_wire::{command, report};
use rust_hdl::prelude::*;

use crate::common::{ByteSource, CommandBus, Const, RegisterSource};

#[derive(LogicState, Copy, Clone, Debug, PartialEq)]
enum State {
    /// Collects a command's address and value.
    Collect,
    /// Gives the blocks a clock to decode the address.
    Settle,
    /// Strobes a write.
    Strobe,
    /// Two clocks for the answer to come back.
    Wait,
    Capture,
    /// Sends the report.
    Answer,
}

/// Carries out register commands, and answers each with the register's value.
///
/// It is `busy` from the clock after a command until the answer has left. A command of the
/// wrong length does nothing but pulse `rejected`.
#[derive(LogicBlock, Default)]
pub struct RegisterAccess {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub commands: CommandBus,
    pub bus: RegisterSource,
    pub answers: ByteSource,
    pub busy: Signal<Out, Bit>,
    pub rejected: Signal<Out, Bit>,
    state: DFF<State>,
    /// Bytes collected, stopping at 7, or bytes answered.
    count: DFF<Bits<3>>,
    address: DFF<Bits<8>>,
    value: DFF<Bits<32>>,
    writing: DFF<Bit>,
    strobe: DFF<Bit>,
    refused: DFF<Bit>,
    read_code: Const<8, { command::READ as usize }>,
    write_code: Const<8, { command::WRITE as usize }>,
    answer_code: Const<8, { report::REGISTER as usize }>,
    shifted: Signal<Local, Bits<32>>,
}

impl Logic for RegisterAccess {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, count, address, value, writing, strobe, refused);
        self.bus.address.next = self.address.q.val();
        self.bus.data.next = self.value.q.val();
        self.bus.write.next = self.strobe.q.val();
        self.rejected.next = self.refused.q.val();
        self.busy.next = self.state.q.val() != State::Collect;
        self.strobe.d.next = false;
        self.refused.d.next = false;
        self.shifted.next = (self.value.q.val() << 8) | bit_cast::<32, 8>(self.commands.data.val());
        self.answers.valid.next = false;
        self.answers.last.next = self.count.q.val() == 5;
        self.answers.data.next = self.value.q.val().get_bits::<8>(24);
        match self.state.q.val() {
            State::Collect => {
                self.writing.d.next = self.commands.code.val() == self.write_code.val();
                if self.commands.valid.val()
                    & ((self.commands.code.val() == self.write_code.val())
                        | (self.commands.code.val() == self.read_code.val()))
                {
                    self.value.d.next = self.shifted.val();
                    if self.count.q.val() == 0 {
                        self.address.d.next = self.commands.data.val();
                    }
                    if self.commands.last.val() {
                        self.count.d.next = 0.into();
                        if ((self.commands.code.val() == self.write_code.val())
                            & (self.count.q.val() == 4))
                            | ((self.commands.code.val() == self.read_code.val())
                                & (self.count.q.val() == 0))
                        {
                            self.state.d.next = State::Settle;
                        } else {
                            self.refused.d.next = true;
                        }
                    } else if self.count.q.val() != 7 {
                        self.count.d.next = self.count.q.val() + 1;
                    }
                }
            }
            State::Settle => {
                self.strobe.d.next = self.writing.q.val();
                self.state.d.next = State::Strobe;
            }
            State::Strobe => {
                self.state.d.next = State::Wait;
            }
            State::Wait => {
                self.state.d.next = State::Capture;
            }
            State::Capture => {
                self.value.d.next = self.bus.answer.val();
                self.state.d.next = State::Answer;
            }
            State::Answer => {
                self.answers.valid.next = true;
                if self.count.q.val() == 0 {
                    self.answers.data.next = self.answer_code.val();
                } else if self.count.q.val() == 1 {
                    self.answers.data.next = self.address.q.val();
                } else if self.answers.ready.val() {
                    self.value.d.next = self.shifted.val();
                }
                if self.answers.ready.val() {
                    self.count.d.next = self.count.q.val() + 1;
                    if self.count.q.val() == 5 {
                        self.count.d.next = 0.into();
                        self.state.d.next = State::Collect;
                    }
                }
            }
            _ => {
                self.state.d.next = State::Collect;
            }
        }
        if self.reset.val() {
            self.state.d.next = State::Collect;
            self.count.d.next = 0.into();
            self.strobe.d.next = false;
        }
    }
}
