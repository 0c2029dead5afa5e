//! VDL Mode 4's station: turns the board's time into slots for `aerogate-datalink`.

mod options;
#[cfg(test)]
mod tests;

use aerogate_datalink::{
    Ownship,
    vdl4::{self, Event, Reception, Slot, Station, Ticket, TimeQuality},
};
use aerogate_wire::{
    Link, Message, MessageKind, Report,
    timing::TimeSource,
    vdl4::{RAMP_BITS, REPORT_SLOTS, SLOTS_PER_SECOND},
};
use anyhow::Result;

pub use options::Options;

use super::{Action, Burst, Common, Logic, Moment};
use crate::notice::{counted, notice};

/// Slots are decided this far ahead, to give the board its requests in time.
const LEAD_SLOTS: i64 = 6;
/// The lead, and the time that a frame takes to come back from the board.
const LATENCY_SLOTS: u8 = LEAD_SLOTS as u8 + 4;
/// A burst belongs to a slot if it starts up to this share of a slot early. That leaves room
/// for a delayed burst from 300 miles away.
const EARLIEST_START: f64 = 1.0 / 3.0;

pub fn new(options: &Options, common: &Common) -> Result<Box<dyn Logic>> {
    let (station, names) = options.station(common)?;

    Ok(Box::new(Vdl4 { station, names, transmits: common.transmit }))
}

struct Vdl4 {
    station: Station,
    /// The option behind each ticket.
    names: Vec<(Ticket, String)>,
    transmits: bool,
}

/// The slot that holds the moment `shift` slots after `at`, and `at` in seconds from its start.
fn slot_of(at: Moment, shift: f64) -> (Slot, f64) {
    let per_second = f64::from(SLOTS_PER_SECOND);
    let slot = (at.offset * per_second + shift).floor();
    (Slot::at_second(at.frame as i64) + slot as i64, at.offset - slot / per_second)
}

impl Vdl4 {
    fn tell(&self, ticket: Ticket, outcome: impl std::fmt::Display) {
        if let Some((_, name)) = self.names.iter().find(|(named, _)| *named == ticket) {
            notice(format_args!("{name}: {outcome}"));
        }
    }

    /// Acts on the station's events. `heard` is when the frame that caused them began.
    fn attend(&mut self, heard: Option<Moment>, out: &mut Vec<Action>) {
        while let Some(event) = self.station.next_event() {
            match event {
                Event::ClockFast(seconds) => {
                    out.extend(heard.map(|heard| Action::SetTime {
                        heard,
                        true_offset: heard.offset - seconds,
                    }))
                }
                Event::Answered(ticket, answer) => match answer.message {
                    vdl4::Message::Response(vdl4::GeneralResponse {
                        failure: Some(failure),
                        ..
                    }) => {
                        self.tell(ticket, format_args!("refused with error {:02x}", failure.error));
                    }
                    _ => self.tell(ticket, "answered"),
                },
                Event::Unanswered(ticket) => self.tell(ticket, "no answer"),
                Event::NoSlot(ticket) => self.tell(ticket, "no slot could be reserved"),
                Event::Congested => notice("the channel is congested"),
                Event::Unreachable(peer) => {
                    notice(format_args!("{} is out of reach", peer.address()))
                }
                Event::Reentering => notice("joining the channel again"),
                Event::NewAddress(new) if self.transmits => {
                    notice(format_args!("the address was in use; now {}", new.address()));
                }
                _ => {}
            }
        }
    }
}

impl Logic for Vdl4 {
    fn second(
        &mut self,
        now: Moment,
        source: TimeSource,
        own: Option<Ownship>,
        out: &mut Vec<Action>,
    ) {
        if now.frame == 0 {
            out.push(Action::Write(REPORT_SLOTS, 1));
        }
        let start = Slot::at_second(now.frame as i64);
        self.station.set_utc(start, now.utc.of_day().into());
        self.station.set_time_source((source == TimeSource::Pps).then_some(TimeQuality::Primary));
        self.station.set_ownship(own, start);
    }

    fn message(&mut self, at: Moment, message: &Message, out: &mut Vec<Action>) {
        let began =
            Moment { offset: at.offset - RAMP_BITS as f64 / Link::Vdl4.bit_rate_hz(), ..at };
        let (slot, delay_seconds) = slot_of(began, EARLIEST_START);
        // The station counts the frames that it rejects, and the runner prints them all.
        let _ = self.station.receive(Reception { slot, delay_seconds, frame: &message.payload });
        self.attend(Some(at), out);
    }

    fn report(&mut self, at: Moment, report: &Report, _: &mut Vec<Action>) {
        if matches!(report, Report::Channel(state) if state.occupied) {
            self.station.note_occupied(slot_of(at, -0.5).0);
        }
    }

    fn poll(&mut self, now: Moment, out: &mut Vec<Action>) {
        while self.station.next_slot() <= slot_of(now, 0.0).0 + LEAD_SLOTS {
            let Some(sent) = self.station.step().filter(|_| self.transmits) else { continue };
            let (frame, slot) = (sent.slot.second() as u64, sent.slot.of_second().into());
            let burst = Burst { kind: MessageKind::Vdl4, frame, slot, payload: sent.frame };
            out.push(match (sent.delayed, sent.if_idle) {
                (true, _) => Action::TransmitDelayed(burst),
                (_, true) => Action::TransmitIfIdle(burst),
                _ => Action::Transmit(burst),
            });
        }
        self.attend(None, out);
    }

    fn outcome(&mut self, burst: &Burst, sent: bool, _: &mut Vec<Action>) {
        if !sent {
            self.station.not_sent(Slot::at_second(burst.frame as i64) + burst.slot.into());
        }
    }

    fn restart(&mut self) {
        self.station.start_over();
    }

    fn summary(&self) -> Vec<String> {
        let counters = self.station.counters();
        let time = match self.station.time_quality() {
            TimeQuality::Certified | TimeQuality::Primary => "primary",
            TimeQuality::Secondary => "secondary",
            TimeQuality::Tertiary => "tertiary",
        };
        let state = format!(
            "{time} time; {} occupied in the last minute; {}",
            counted(self.station.occupied_slots() as u64, "slot"),
            counted(self.station.peers().count() as u64, "peer"),
        );
        let troubles = [
            (counters.rejected, "frame", "malformed or with an invalid reservation"),
            (counters.conflicts, "slot", "given up to another station"),
            (counters.dropped, "burst", "dropped for want of a slot"),
        ];
        let troubles = troubles.into_iter().filter(|&(count, ..)| count > 0);
        let peers = self.station.peers().map(|peer| {
            let place = peer.fix.map_or("no position".to_owned(), |fix| {
                let doubt = if peer.tentative { " (tentative)" } else { "" };
                format!("{:.5},{:.5}{doubt}", fix.position.lat, fix.position.lon)
            });
            format!(
                "peer {}: {place}{}",
                peer.address.address(),
                if peer.reachable { "" } else { ", out of reach" }
            )
        });
        let troubles =
            troubles.map(|(count, noun, what)| format!("{} {what}", counted(count, noun)));
        [state].into_iter().chain(troubles).chain(peers).collect()
    }
}
