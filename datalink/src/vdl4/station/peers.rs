//! The peer entity contact table (1.5.4.1, 1.5.5.2).

use std::collections::BTreeMap;

use crate::{
    Arrival, Feet, Placement, Position,
    locate::Locator,
    vdl4::{
        Burst, FieldId, Fix, Message, MessageId, Slot, StationAddress, SyncBurst,
        cpr::{PositionReport, Track},
        slot::{SECOND, SUPERFRAME},
    },
};

/// Missed reservations that a peer is allowed (G1).
const MOST_MISSES: u8 = 3;
/// Misses closer together than this count once (TL3).
const MISS_SPACING: i64 = 5 * SECOND;
/// A peer unheard for this long is a stranger again (CG1_reach).
const STRANGER_AFTER: i64 = 3 * SUPERFRAME;
/// A peer is forgotten an hour after its last reservation can have run out.
const FORGOTTEN_AFTER: i64 = 65 * SUPERFRAME;

/// What a station knows of another.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Peer {
    /// Who it is.
    pub address: StationAddress,
    /// The slot of its last burst.
    pub last_heard: Slot,
    /// Its last decoded position.
    pub fix: Option<Fix>,
    /// Whether nothing has proven the zone of `fix`.
    pub tentative: bool,
    /// Its last base altitude.
    pub altitude: Option<Feet>,
    /// False once it has missed more than three of its own reservations.
    pub reachable: bool,
    /// Whether it may be sent a plea.
    pub(super) viable: bool,
    last_report: Option<Slot>,
    misses: u8,
    last_miss: Option<Slot>,
    track: Track,
    /// Made on first use, since the stations of a simulated network have no need of one.
    locator: Option<Box<Locator<PositionReport>>>,
    broadcasts: Vec<((MessageId, FieldId), Vec<u8>)>,
}

impl Peer {
    /// Its last broadcast of each message type and information field.
    pub fn last_broadcasts(&self) -> impl Iterator<Item = Burst> {
        self.broadcasts.iter().filter_map(|(_, frame)| Burst::decode(frame).ok())
    }
}

/// What one burst showed of its sender.
#[derive(Default)]
pub(super) struct Sighting {
    pub(super) fix: Option<Fix>,
    /// It is a report from a station that has sent none lately.
    pub(super) stranger: bool,
}

#[derive(Default)]
pub(super) struct Peers(BTreeMap<StationAddress, Box<Peer>>);

impl Peers {
    pub(super) fn get(&self, address: StationAddress) -> Option<&Peer> {
        self.0.get(&address).map(Box::as_ref)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Peer> {
        self.0.values().map(Box::as_ref)
    }

    pub(super) fn hear(
        &mut self,
        slot: Slot,
        frame: &[u8],
        burst: &Burst,
        own: Option<Position>,
    ) -> Sighting {
        let peer = self.0.entry(burst.source).or_insert_with(|| {
            Box::new(Peer {
                address: burst.source,
                last_heard: slot,
                fix: None,
                tentative: true,
                altitude: None,
                reachable: true,
                viable: false,
                last_report: None,
                misses: 0,
                last_miss: None,
                track: Track::default(),
                locator: None,
                broadcasts: Vec::new(),
            })
        });
        (peer.last_heard, peer.reachable, peer.misses) = (slot, true, 0);
        let (mut sighting, mut field) = (Sighting::default(), FieldId::NONE);
        if let Message::Sync(sync) = &burst.message {
            field = sync.variable.field;
            sighting.stranger =
                peer.last_report.replace(slot).is_none_or(|last| slot - last >= STRANGER_AFTER);
            sighting.fix = peer.track.update(sync, slot.seconds(), own);
            peer.fix = sighting.fix.or(peer.fix);
            peer.altitude = sync.altitude;
            peer.viable |= burst.source.is_ground() || !burst.directed;
        }
        if burst.reservation.destination() == StationAddress::ALL {
            let kind = (burst.message.user(), field);
            match peer.broadcasts.iter_mut().find(|(known, _)| *known == kind) {
                Some((_, last)) => frame.clone_into(last),
                None => peer.broadcasts.push((kind, frame.to_vec())),
            }
        }
        sighting
    }

    /// Checks the `fix` that a report has just been given, since the state machine that gave it
    /// believes any pair.
    pub(super) fn prove(
        &mut self,
        source: StationAddress,
        sync: &SyncBurst,
        fix: Option<Fix>,
        own: Option<Position>,
    ) -> Option<Placement> {
        let peer = self.0.get_mut(&source)?;
        let sighting = PositionReport::sighting(sync, Arrival::at(peer.last_heard.seconds()))?;
        let placement = peer.locator.get_or_insert_default().place(sighting, own);
        peer.tentative = fix.map_or(peer.tentative, |fix| !fix.is_proven_by(placement));
        Some(placement)
    }

    /// A peer had reserved `slot`, which is over. Returns whether that makes it unreachable.
    pub(super) fn expected(&mut self, address: StationAddress, slot: Slot) -> bool {
        // A burst of several slots is heard in its first.
        let lately = slot - aerogate_wire::vdl4::MAX_SLOTS as i64;
        let Some(peer) = self.0.get_mut(&address) else { return false };
        let counted = peer.last_miss.is_some_and(|last| slot - last < MISS_SPACING);
        if !peer.reachable || peer.last_heard > lately || counted {
            return false;
        }
        (peer.misses, peer.last_miss) = (peer.misses + 1, Some(slot));
        peer.reachable = peer.misses <= MOST_MISSES;
        !peer.reachable
    }

    pub(super) fn forget_old(&mut self, now: Slot) {
        self.0.retain(|_, peer| now - peer.last_heard < FORGOTTEN_AFTER);
    }
}
