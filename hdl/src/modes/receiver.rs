//! The whole Mode S receiver.

use aerogate_wire::Register;
use rust_hdl::prelude::*;

use super::{
    decoder::Decoder,
    schedule::Schedule,
    search::{CandidateSource, Search},
};
use crate::common::{Const, ReceiverPort};

/// One of the address table's 2,048 entries ages each time this bit of the sample count falls.
/// A sweep then takes 54 s, and an aircraft is known for 54 to 107 s after its last clean squitter.
const AGEING_BIT: usize = 17;

/// Receives Mode S, and Mode A/C if [`Register::MODE_AC`] says so, at 10 MS/s.
///
/// It takes a sample on every clock for as long as its decoder keeps up. A report follows the
/// start of its reply by 121 µs of samples, the decoder's backlog and about 550 clocks. A
/// candidate that would wait over 288 µs more is dropped, with a pulse on `port.dropped`.
#[derive(LogicBlock, Default)]
pub struct Receiver {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets every aircraft and setting.
    pub reset: Signal<In, Bit>,
    /// Samples in and reports out.
    pub port: ReceiverPort,
    search: Search,
    schedule: Schedule,
    decoder: Decoder,
    step: DFF<Bit>,
    i: DFF<Bits<12>>,
    q: DFF<Bits<12>>,
    now: DFF<Bits<32>>,
    age: DFF<Bit>,
    mode_ac: DFF<Bit>,
    ageing_bit: Const<5, AGEING_BIT>,
    at_mode_ac: Const<8, { Register::MODE_AC.0 as usize }>,
}

impl Receiver {
    /// With its tables.
    pub fn new() -> Self {
        Receiver { decoder: Decoder::new(), ..Default::default() }
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, i, q, now, age, mode_ac);
        clock!(self, clock, search, schedule, decoder);
        self.step.d.next = self.port.valid.val();
        self.i.d.next = self.port.i.val();
        self.q.d.next = self.port.q.val();
        self.now.d.next = self.port.now.val();
        self.age.d.next = self.now.q.val().get_bit(self.ageing_bit.val().index())
            & !self.port.now.val().get_bit(self.ageing_bit.val().index());

        self.search.reset.next = self.reset.val();
        self.search.step.next = self.step.q.val();
        self.search.index.next = self.now.q.val().get_bits::<16>(0);
        self.search.i.next = self.i.q.val();
        self.search.q.next = self.q.q.val();
        self.search.mode_ac.next = self.mode_ac.q.val();

        self.schedule.reset.next = self.reset.val();
        self.schedule.index.next = self.now.q.val().get_bits::<16>(0);
        CandidateSource::join(&mut self.search.candidates, &mut self.schedule.candidates);
        self.schedule.reporting.next = self.decoder.reporting.val();
        self.schedule.long.next = self.decoder.long.val();
        self.schedule.done.next = self.decoder.done.val();
        self.port.ready.next = !self.schedule.behind.val();
        self.port.idle.next = self.schedule.idle.val();
        self.port.dropped.next = self.schedule.dropped.val();

        self.decoder.reset.next = self.reset.val();
        self.decoder.step.next = self.step.q.val();
        self.decoder.now.next = self.now.q.val();
        self.decoder.magnitude.next = self.search.magnitude.val();
        self.decoder.age.next = self.age.q.val();
        self.decoder.offered.next = self.schedule.offered.val();
        self.decoder.bracket.next = self.schedule.bracket.val();
        self.decoder.start.next = self.schedule.start.val();
        self.decoder.level.next = self.schedule.level.val();
        self.port.reports.data.next = self.decoder.reports.data.val();
        self.port.reports.last.next = self.decoder.reports.last.val();
        self.port.reports.valid.next = self.decoder.reports.valid.val();
        self.decoder.reports.ready.next = self.port.reports.ready.val();

        self.port.registers.answer.next = 0.into();
        if self.port.registers.address.val() == self.at_mode_ac.val() {
            self.port.registers.answer.next = bit_cast::<32, 1>(self.mode_ac.q.val().into());
            if self.port.registers.write.val() {
                self.mode_ac.d.next = self.port.registers.data.val().get_bit(0);
            }
        }
        if self.reset.val() {
            self.mode_ac.d.next = false;
        }
    }
}
