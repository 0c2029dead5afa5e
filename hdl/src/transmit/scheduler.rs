//! Starts each request on its tick, or refuses it, and reports which.

use aerogate_wire::report;
use aerogate_wire::transmit::{FLAG_IF_IDLE, FLAG_SOON, Fate};
use rust_hdl::prelude::*;

use super::queue::{HEADER_OFFSET, MALFORMED};
use crate::common::{ByteSource, Const};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum State {
    /// No request is in hand.
    Empty,
    /// Its second and tick are being read.
    Loading,
    /// They are being compared with the timer's.
    Comparing,
    /// Its tick is yet to come.
    Waiting,
    /// The modulator has it.
    Sending,
    /// Its outcome is going to the host.
    Reporting,
}

/// Serves the queue's oldest request. `start` comes only with the `tick` that the request
/// names, so a burst is on time or not sent.
#[derive(LogicBlock, Default)]
pub(super) struct Scheduler {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// From the timer.
    pub tick: Signal<In, Bit>,
    pub index: Signal<In, Bits<12>>,
    pub second: Signal<In, Bits<8>>,
    /// From the queue.
    pub pending: Signal<In, Bit>,
    pub format: Signal<In, Bits<2>>,
    pub data: Signal<In, Bits<8>>,
    pub refused: Signal<In, Bit>,
    pub refused_tag: Signal<In, Bits<8>>,
    /// To the queue; `offset` counts only while `sending` is low.
    pub offset: Signal<Out, Bits<9>>,
    pub pop: Signal<Out, Bit>,
    pub refusal_taken: Signal<Out, Bit>,
    /// The guard lets the modulator run.
    pub permitted: Signal<In, Bit>,
    pub channel_busy: Signal<In, Bit>,
    /// To and from the modulator.
    pub start: Signal<Out, Bit>,
    pub active: Signal<In, Bit>,
    pub sending: Signal<Out, Bit>,
    /// No tick can be missed on this clock.
    pub ready: Signal<Out, Bit>,
    /// No report will come without further samples.
    pub idle: Signal<Out, Bit>,
    pub reports: ByteSource,
    state: DFF<State>,
    /// The header byte being read: 1 to 3, and then the tag.
    field: DFF<Bits<2>>,
    /// Second, flags and tick.
    header: DFF<Bits<24>>,
    due: DFF<Bit>,
    past: DFF<Bit>,
    fate: DFF<Bits<3>>,
    /// The report's byte on offer, from 1, and whether it tells of a full queue.
    place: DFF<Bits<2>>,
    of_refusal: DFF<Bit>,
    soon: Signal<Local, Bit>,
    wanted: Signal<Local, Bits<20>>,
    present: Signal<Local, Bits<20>>,
    ahead: Signal<Local, Bits<20>>,
    header_offset: Const<9, HEADER_OFFSET>,
    soon_flag: Const<24, { FLAG_SOON as usize }>,
    if_idle_flag: Const<24, { FLAG_IF_IDLE as usize }>,
    malformed_format: Const<2, MALFORMED>,
    code: Const<8, { report::TRANSMIT as usize }>,
    sent: Const<3, { Fate::Sent as usize }>,
    late: Const<3, { Fate::Late as usize }>,
    disarmed: Const<3, { Fate::Disarmed as usize }>,
    busy: Const<3, { Fate::ChannelBusy as usize }>,
    cut_short: Const<3, { Fate::CutShort as usize }>,
    queue_full: Const<8, { Fate::QueueFull as usize }>,
    malformed: Const<3, { Fate::Malformed as usize }>,
}

impl Logic for Scheduler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, field, header, due, past, fate, place, of_refusal);
        self.offset.next = self.header_offset.val() | bit_cast::<9, 2>(self.field.q.val());
        self.sending.next = self.state.q.val() == State::Sending;
        self.ready.next =
            (self.state.q.val() != State::Loading) & (self.state.q.val() != State::Comparing);
        self.idle.next = !self.refused.val()
            & (!self.pending.val() | self.sending.val() | (self.state.q.val() == State::Waiting));
        self.start.next = false;
        self.pop.next = false;
        self.refusal_taken.next = false;

        self.soon.next = (self.header.q.val() & self.soon_flag.val()).any();
        self.wanted.next = 0.into();
        self.present.next = 0.into();
        self.ahead.next = 0.into();
        if self.pending.val() {
            self.wanted.next = (bit_cast::<20, 8>(self.header.q.val().get_bits::<8>(16)) << 12)
                | bit_cast::<20, 12>(self.header.q.val().get_bits::<12>(0));
            self.present.next =
                (bit_cast::<20, 8>(self.second.val()) << 12) | bit_cast::<20, 12>(self.index.val());
            self.ahead.next = self.wanted.val() - self.present.val();
            self.due.d.next = self.soon.val() | (self.wanted.val() == self.present.val());
            self.past.d.next = !self.soon.val() & self.ahead.val().get_bit(19);
        }

        match self.state.q.val() {
            State::Empty => {
                if self.pending.val() {
                    self.field.d.next = 2.into();
                    self.state.d.next = State::Loading;
                }
            }
            State::Loading => {
                self.header.d.next =
                    (self.header.q.val() << 8) | bit_cast::<24, 8>(self.data.val());
                if self.field.q.val() == 0 {
                    self.state.d.next = State::Comparing;
                } else {
                    self.field.d.next = self.field.q.val() + 1;
                }
            }
            State::Comparing => self.state.d.next = State::Waiting,
            State::Waiting => {
                self.state.d.next = State::Reporting;
                if self.format.val() == self.malformed_format.val() {
                    self.fate.d.next = self.malformed.val();
                } else if !self.permitted.val() {
                    self.fate.d.next = self.disarmed.val();
                } else if self.past.q.val() {
                    self.fate.d.next = self.late.val();
                } else if !(self.due.q.val() & self.tick.val()) {
                    self.state.d.next = State::Waiting;
                } else if self.channel_busy.val()
                    & (self.header.q.val() & self.if_idle_flag.val()).any()
                {
                    self.fate.d.next = self.busy.val();
                } else {
                    self.start.next = true;
                    self.state.d.next = State::Sending;
                }
            }
            State::Sending => {
                if !self.permitted.val() {
                    self.fate.d.next = self.cut_short.val();
                    self.state.d.next = State::Reporting;
                } else if !self.active.val() {
                    self.fate.d.next = self.sent.val();
                    self.state.d.next = State::Reporting;
                }
            }
            State::Reporting => {}
        }

        self.reports.valid.next = self.place.q.val().any();
        self.reports.last.next = self.place.q.val() == 3;
        self.reports.data.next = self.code.val();
        if self.place.q.val() == 0 {
            if self.refused.val() | (self.state.q.val() == State::Reporting) {
                self.of_refusal.d.next = self.refused.val();
                self.place.d.next = 1.into();
            }
        } else {
            if self.place.q.val() == 2 {
                self.reports.data.next = self.data.val();
                if self.of_refusal.q.val() {
                    self.reports.data.next = self.refused_tag.val();
                }
            } else if self.reports.last.val() {
                self.reports.data.next = bit_cast::<8, 3>(self.fate.q.val());
                if self.of_refusal.q.val() {
                    self.reports.data.next = self.queue_full.val();
                }
            }
            if self.reports.ready.val() {
                self.place.d.next = self.place.q.val() + 1;
                self.refusal_taken.next = self.reports.last.val() & self.of_refusal.q.val();
                self.pop.next = self.reports.last.val() & !self.of_refusal.q.val();
            }
        }

        if self.pop.val() | self.reset.val() {
            self.state.d.next = State::Empty;
            self.field.d.next = 1.into();
        }
        if self.reset.val() {
            self.place.d.next = 0.into();
        }
    }
}
