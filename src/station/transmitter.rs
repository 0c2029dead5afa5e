//! Bursts on their way through the board's short queue.

use std::collections::BTreeMap;

use aerogate_wire::{
    Command, Link,
    timing::SecondNumber,
    transmit::{self, Invalid, Outcome, QUEUE_DEPTH, Request, Start},
};

use super::{Burst, Moment};

/// A burst goes to the board this many seconds ahead, which outlasts the pauses of a USB bridge.
/// The board sends in the order given, so until then an earlier burst can still go in front.
const HANDOVER_SECONDS: f64 = 0.25;
/// An outcome that has not come this many seconds after the start was lost.
const OUTCOME_SECONDS: f64 = 2.0;
/// A message that begins this close to one of the station's own is that one, leaking in.
const LEAK_BITS: f64 = 4.0;

/// A burst, and why it was not sent if it was not.
pub type Verdict = (Burst, Result<(), String>);

struct Planned {
    burst: Burst,
    start: Start,
    /// Seconds into its frame.
    offset: f64,
    if_idle: bool,
}

impl Planned {
    fn wait(&self, now: Moment) -> f64 {
        now.until(self.burst.frame, self.offset)
    }

    fn request(&self, link: Link, tag: u8, second: SecondNumber) -> Result<Request, Invalid> {
        let burst = transmit::Burst::new(link, &self.burst.payload)?;
        let request = Request::at(tag, second, self.start, burst)?;
        Ok(if self.if_idle { request.if_idle() } else { request })
    }
}

/// Holds bursts until they are nearly due, and gives each one [`Verdict`].
pub struct Transmitter {
    link: Link,
    /// In order of time.
    waiting: Vec<Planned>,
    on_board: BTreeMap<u8, Planned>,
    last_sent: Option<(u64, f64)>,
    tag: u8,
    verdicts: Vec<Verdict>,
}

impl Transmitter {
    pub fn new(link: Link) -> Transmitter {
        let (waiting, on_board, verdicts) = Default::default();
        Transmitter { link, waiting, on_board, last_sent: None, tag: 0, verdicts }
    }

    /// On VDL Mode 4, `in_slot` says where in its slot the burst starts.
    pub fn plan(&mut self, burst: Burst, in_slot: fn(u8) -> Start, if_idle: bool) {
        let start = match self.link {
            Link::Vdl4 => in_slot(burst.slot.try_into().unwrap_or(u8::MAX)),
            _ => Start::Mso(burst.slot),
        };
        match start.message_seconds(self.link) {
            Ok(offset) => {
                let place = self.waiting.partition_point(|other| {
                    (other.burst.frame, other.burst.slot) <= (burst.frame, burst.slot)
                });
                self.waiting.insert(place, Planned { burst, start, offset, if_idle });
            }
            Err(error) => self.refuse(burst, error),
        }
    }

    pub fn refuse(&mut self, burst: Burst, reason: impl ToString) {
        self.verdicts.push((burst, Err(reason.to_string())));
    }

    /// The requests that are due. `number` is the board's name for the present second.
    pub fn due(&mut self, now: Moment, number: SecondNumber) -> Vec<Command> {
        let overdue = |(&tag, planned): (&u8, &Planned)| {
            (planned.wait(now) < -OUTCOME_SECONDS).then_some(tag)
        };
        while let Some(planned) =
            self.on_board.iter().find_map(overdue).and_then(|tag| self.on_board.remove(&tag))
        {
            self.refuse(planned.burst, "the board gave no outcome");
        }
        let mut commands = Vec::new();
        while self.on_board.len() < QUEUE_DEPTH
            && self.waiting.first().is_some_and(|next| next.wait(now) <= HANDOVER_SECONDS)
        {
            let planned = self.waiting.remove(0);
            let ahead = planned.burst.frame.saturating_sub(now.frame) as u8;
            self.tag = self.tag.wrapping_add(1);
            match planned.request(self.link, self.tag, number.plus(ahead)) {
                Ok(_) if planned.wait(now) <= 0.0 => {
                    self.refuse(planned.burst, transmit::Fate::Late)
                }
                Ok(request) => {
                    commands.push(Command::Transmit(request));
                    self.on_board.insert(self.tag, planned);
                }
                Err(error) => self.refuse(planned.burst, error),
            }
        }
        commands
    }

    pub fn outcome(&mut self, outcome: Outcome) {
        let Some(planned) = self.on_board.remove(&outcome.tag) else { return };
        if outcome.fate == transmit::Fate::Sent {
            self.last_sent = Some((planned.burst.frame, planned.offset));
            self.verdicts.push((planned.burst, Ok(())));
        } else {
            self.refuse(planned.burst, outcome.fate);
        }
    }

    /// Gives up on every burst.
    pub fn abandon(&mut self, reason: &str) {
        let on_board = std::mem::take(&mut self.on_board).into_values();
        for planned in on_board.chain(std::mem::take(&mut self.waiting)) {
            self.refuse(planned.burst, reason);
        }
    }

    /// Whether a message that began `at` is one of the station's own bursts.
    pub fn is_own(&self, at: Moment) -> bool {
        let on_board = self.on_board.values().map(|planned| (planned.burst.frame, planned.offset));
        let window = LEAK_BITS / self.link.bit_rate_hz();
        on_board.chain(self.last_sent).any(|(frame, offset)| at.until(frame, offset).abs() < window)
    }

    pub fn verdicts(&mut self) -> Vec<Verdict> {
        std::mem::take(&mut self.verdicts)
    }
}
