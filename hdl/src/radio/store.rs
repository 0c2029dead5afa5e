//! The sample memory, shared by snapshots and replay.

use aerogate_wire::{command, radio::STORE_BITS};
use rust_hdl::prelude::*;

use crate::common::{CommandBus, Const, Ram};

/// Where a replay block is.
#[derive(LogicState, Copy, Clone, Debug, PartialEq)]
enum Intake {
    /// Before its sequence number.
    Sequence,
    /// Before each of a sample's three bytes.
    High,
    Middle,
    Low,
    /// It is out of order, or there was no room.
    Ignoring,
}

/// Holds 512 samples in three byte-wide RAMs.
///
/// While `replay` is high it is a queue that [`aerogate_wire::radio::Block`]s fill and `advance`
/// empties; `waiting` and `sample` follow `advance` by two clocks. Otherwise `start` records the
/// next 512 valid samples, and `seek` shows one on `sample` two clocks later.
#[derive(LogicBlock, Default)]
pub(super) struct Store {
    pub clock: Signal<In, Clock>,
    pub replay: Signal<In, Bit>,
    /// Empties the queue, ends a snapshot and zeroes `next_block`.
    pub clear: Signal<In, Bit>,
    pub commands: CommandBus,
    pub next_block: Signal<Out, Bits<8>>,
    pub waiting: Signal<Out, Bit>,
    pub advance: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    pub capturing: Signal<Out, Bit>,
    pub i: Signal<In, Bits<12>>,
    pub q: Signal<In, Bits<12>>,
    pub valid: Signal<In, Bit>,
    pub seek: Signal<In, Bit>,
    pub index: Signal<In, Bits<STORE_BITS>>,
    /// The index of `sample`.
    pub position: Signal<Out, Bits<STORE_BITS>>,
    /// I above Q.
    pub sample: Signal<Out, Bits<24>>,
    high: Ram<8, STORE_BITS>,
    middle: Ram<8, STORE_BITS>,
    low: Ram<8, STORE_BITS>,
    write_at: DFF<Bits<STORE_BITS>>,
    read_at: DFF<Bits<STORE_BITS>>,
    expected: DFF<Bits<8>>,
    intake: DFF<Intake>,
    recording: DFF<Bit>,
    not_empty: DFF<Bit>,
    /// Quarters of the memory between the two positions. Under two, any block fits.
    quarters_used: Signal<Local, Bits<2>>,
    samples_code: Const<8, { command::SAMPLES as usize }>,
}

impl Logic for Store {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, write_at, read_at, expected, intake, recording, not_empty);
        clock!(self, clock, high, middle, low);
        self.next_block.next = self.expected.q.val();
        self.waiting.next = self.not_empty.q.val();
        self.capturing.next = self.recording.q.val();
        self.position.next = self.read_at.q.val();
        self.high.read.next = true;
        self.middle.read.next = true;
        self.low.read.next = true;
        self.high.read_address.next = self.read_at.q.val();
        self.middle.read_address.next = self.read_at.q.val();
        self.low.read_address.next = self.read_at.q.val();
        self.sample.next = (bit_cast::<24, 8>(self.high.read_data.val()) << 16)
            | (bit_cast::<24, 8>(self.middle.read_data.val()) << 8)
            | bit_cast::<24, 8>(self.low.read_data.val());
        self.high.write_address.next = self.write_at.q.val();
        self.middle.write_address.next = self.write_at.q.val();
        self.low.write_address.next = self.write_at.q.val();
        self.high.write_data.next = self.commands.data.val();
        self.middle.write_data.next = self.commands.data.val();
        self.low.write_data.next = self.commands.data.val();
        self.high.write.next = false;
        self.middle.write.next = false;
        self.low.write.next = false;
        self.quarters_used.next = 0.into();

        if self.recording.q.val() {
            self.high.write_data.next = self.i.val().get_bits::<8>(4);
            self.middle.write_data.next = (bit_cast::<8, 4>(self.i.val().get_bits::<4>(0)) << 4)
                | bit_cast::<8, 4>(self.q.val().get_bits::<4>(8));
            self.low.write_data.next = self.q.val().get_bits::<8>(0);
            self.high.write.next = true;
            self.middle.write.next = true;
            self.low.write.next = true;
            if self.valid.val() {
                self.write_at.d.next = self.write_at.q.val() + 1;
                self.recording.d.next = !self.write_at.q.val().all();
            }
        }

        if self.replay.val() {
            self.not_empty.d.next = self.write_at.q.val() != self.read_at.q.val();
            if self.advance.val() {
                self.read_at.d.next = self.read_at.q.val() + 1;
            }
            if self.commands.valid.val() & (self.commands.code.val() == self.samples_code.val()) {
                match self.intake.q.val() {
                    Intake::Sequence => {
                        self.quarters_used.next = self.write_at.q.val().get_bits::<2>(7)
                            - self.read_at.q.val().get_bits::<2>(7);
                        self.intake.d.next = Intake::Ignoring;
                        if (self.commands.data.val() == self.expected.q.val())
                            & !self.quarters_used.val().get_bit(1)
                        {
                            self.intake.d.next = Intake::High;
                        }
                    }
                    Intake::High => {
                        self.high.write.next = true;
                        self.intake.d.next = Intake::Middle;
                    }
                    Intake::Middle => {
                        self.middle.write.next = true;
                        self.intake.d.next = Intake::Low;
                    }
                    Intake::Low => {
                        self.low.write.next = true;
                        self.intake.d.next = Intake::High;
                        self.write_at.d.next = self.write_at.q.val() + 1;
                        if self.commands.last.val() {
                            self.expected.d.next = self.expected.q.val() + 1;
                        }
                    }
                    _ => {}
                }
                if self.commands.last.val() {
                    self.intake.d.next = Intake::Sequence;
                }
            }
        } else {
            if self.start.val() {
                self.recording.d.next = true;
            }
            if self.seek.val() {
                self.read_at.d.next = self.index.val();
            }
        }

        if self.clear.val() | (self.start.val() & !self.replay.val()) {
            self.write_at.d.next = 0.into();
        }
        if self.clear.val() {
            self.read_at.d.next = 0.into();
            self.expected.d.next = 0.into();
            self.intake.d.next = Intake::Sequence;
            self.recording.d.next = false;
            self.not_empty.d.next = false;
        }
    }
}
