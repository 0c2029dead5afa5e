//! What is remembered of each sender, and whose a reply is when only its parity says.

use aerogate_datalink::{Address, Arrival, Degrees, Feet, Knots, modes::Track};
use anyhow::{Result, bail};

use super::{Bits, bits::syndromes, squitter::Equipment};
use crate::traffic::{AddressType, Roster, Target, Traffic};

/// How long an altitude or a velocity helps to judge later replies.
const CONTEXT_SECONDS: f64 = 30.0;
/// An altitude fits a track within this much, and a steep climb's worth for each second since.
const ALTITUDE_SLACK: Feet = Feet(300);
const FEET_A_SECOND: f64 = 100.0;
/// This many replies, not all the same, confirm an address that is never sent in the clear.
const CONFIRMING_REPLIES: u32 = 3;

/// A value and when it was heard.
#[derive(Clone, Copy)]
struct Dated<T>(T, Arrival);

impl<T> Dated<T> {
    fn recent(self, now: Arrival) -> Option<T> {
        (now.least_apart(self.1) <= CONTEXT_SECONDS).then_some(self.0)
    }
}

impl Dated<Feet> {
    /// Whether the aircraft can have got to `altitude`; `None` if this is too old to say.
    fn allows(self, altitude: Feet, now: Arrival) -> Option<bool> {
        let reach = f64::from(ALTITUDE_SLACK.0) + FEET_A_SECOND * now.least_apart(self.1);
        self.recent(now).map(|last| f64::from(last.0.abs_diff(altitude.0)) <= reach)
    }
}

/// A sender whose address is sure.
#[derive(Default)]
pub(super) struct Sender {
    pub track: Track,
    /// From its last operational status.
    pub equipment: Option<Equipment>,
    altitude: Option<Dated<Feet>>,
    /// An altitude that broke the track, which takes its place if the next one agrees.
    stray_altitude: Option<Dated<Feet>>,
    velocity: Option<Dated<(Knots, Degrees)>>,
}

impl Sender {
    pub fn altitude(&self, now: Arrival) -> Option<Feet> {
        self.altitude?.recent(now)
    }

    pub fn velocity(&self, now: Arrival) -> Option<(Knots, Degrees)> {
        self.velocity?.recent(now)
    }

    pub fn set_velocity(&mut self, speed: Knots, track: Degrees, now: Arrival) {
        self.velocity = Some(Dated((speed, track), now));
    }

    pub fn set_altitude(&mut self, altitude: Feet, now: Arrival) {
        let is_repeated = self.stray_altitude.take().and_then(|stray| stray.allows(altitude, now));
        let is_stray = self.allows(altitude, now) == Some(false) && is_repeated != Some(true);
        let slot = if is_stray { &mut self.stray_altitude } else { &mut self.altitude };
        *slot = Some(Dated(altitude, now));
    }

    fn allows(&self, altitude: Feet, now: Arrival) -> Option<bool> {
        self.altitude?.allows(altitude, now)
    }
}

/// An address that has come only from the parity of replies.
#[derive(Default)]
struct Stranger {
    replies: u32,
    /// The start of the first reply, and whether another has differed from it.
    first: Option<u64>,
    varied: bool,
}

/// Strangers have a table of their own, so that noise cannot push aircraft out.
#[derive(Default)]
pub(super) struct Senders {
    sure: Roster<Sender>,
    strangers: Roster<Stranger>,
}

impl Senders {
    /// The sender of a message that names it and passes its parity check.
    pub fn named(&mut self, target: Target, now: Arrival) -> &mut Sender {
        self.sure.hear(target, now)
    }

    pub fn knows(&self, target: Target, now: Arrival) -> bool {
        self.sure.get(target, now).is_some()
    }

    /// The sender of a reply whose address comes from its parity, unless nothing confirms it.
    /// It is an error if the reply seems to be another aircraft's, with one bit wrong.
    pub fn of_parity(
        &mut self,
        reply: &[u8],
        news: &Traffic,
        now: Arrival,
    ) -> Result<Option<&mut Sender>> {
        if !self.knows(news.target(), now) && !self.confirms(reply, news, now) {
            return Ok(None);
        }
        let Some(altitude) = news.pressure_altitude else {
            return Ok(Some(self.sure.hear(news.target(), now)));
        };
        let allows = |target| self.sure.get(target, now)?.allows(altitude, now);
        if allows(news.target()) == Some(false)
            && one_bit_from(news.address, reply).any(|other| allows(other) == Some(true))
        {
            bail!("it seems damaged: its altitude fits only an aircraft one address bit away");
        }
        let sender = self.sure.hear(news.target(), now);
        sender.set_altitude(altitude, now);
        Ok(Some(sender))
    }

    /// Counts a stranger's reply. The same wrong bit gives the same wrong address in any reply,
    /// so an address is never confirmed beside a better one that is a bit away.
    fn confirms(&mut self, reply: &[u8], news: &Traffic, now: Arrival) -> bool {
        let stranger = self.strangers.hear(news.target(), now);
        let start = Bits::new(reply).wide(1, 64);
        stranger.varied |= *stranger.first.get_or_insert(start) != start;
        stranger.replies = stranger.replies.saturating_add(1);
        let Stranger { replies, varied, .. } = *stranger;
        let is_better = |other: Target| {
            self.knows(other, now)
                || self.strangers.get(other, now).is_some_and(|other| other.replies >= replies)
        };
        replies >= CONFIRMING_REPLIES
            && varied
            && news.address != Address::default()
            && !one_bit_from(news.address, reply).any(is_better)
    }
}

/// The aircraft whose reply would give `address` if one of its bits were wrong.
fn one_bit_from(address: Address, reply: &[u8]) -> impl Iterator<Item = Target> {
    let neighbour = move |syndrome| Address::new(address.bits() ^ syndrome);
    syndromes(reply.len()).iter().map(move |s| Target::new(neighbour(s), AddressType::Icao))
}
