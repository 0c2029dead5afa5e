//! Slot selection (1.3.6.2) and ground quarantine (1.3.6.4).

use rand::seq::SliceRandom;

use super::{
    Qos, Station,
    table::{Claim, Kind},
};
use crate::{
    NauticalMiles,
    vdl4::{Slot, StationAddress, TimeQuality, slot::SUPERFRAME},
};

/// Slots that are quarantined after a ground station's (VS1).
const QUARANTINED_SLOTS: i64 = 4;
/// Beyond this a quarantine or a block does not bind (VS4).
pub(super) const QUARANTINE_RANGE: NauticalMiles = NauticalMiles(300.0);
/// The ratio of ranges that gives 12 dB in free space (VS2).
const PROTECTION_RATIO: f64 = 3.98;
/// Slots at the start of each second that a global signalling channel keeps (V66).
const GROUND_SLOTS: u8 = 8;

/// A transmission that needs slots.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub(super) from: StationAddress,
    pub(super) to: StationAddress,
    pub(super) slots: usize,
}

impl Plan {
    fn covers(self, first: Slot) -> impl Iterator<Item = Slot> {
        (0..self.slots as i64).map(move |n| first + n)
    }
}

/// How much harm taking a slot would do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cost {
    /// The level of Table 1-11.
    pub(super) level: u8,
    /// The range of the nearest holder.
    range: f64,
}

impl Cost {
    const FREE: Cost = Cost { level: 0, range: f64::INFINITY };

    fn and(self, other: Cost) -> Cost {
        Cost { level: self.level.max(other.level), range: self.range.min(other.range) }
    }
}

impl Station {
    pub(super) fn broadcast(&self, slots: usize) -> Plan {
        Plan { from: self.config.address, to: StationAddress::ALL, slots }
    }

    /// `None` unless both positions are known.
    pub(super) fn range(&self, a: StationAddress, b: StationAddress) -> Option<NauticalMiles> {
        let place = |station| match station == self.config.address {
            true => self.reporter.position(),
            false => Some(self.peers.get(station)?.fix?.position),
        };
        Some(place(a)?.distance(place(b)?))
    }

    /// Whether the ground keeps `slot` from `sender`. A `delayed` burst heeds only blocks.
    fn is_kept(&self, slot: Slot, sender: StationAddress, delayed: bool) -> bool {
        let binds = |claim: &Claim| {
            let chooser_owns =
                claim.kind == Kind::Block && claim.transmitter == self.config.address;
            !(chooser_owns && claim.transmitter.is_ground())
                && self.range(sender, claim.transmitter) <= Some(QUARANTINE_RANGE)
        };
        if self.table.at(slot).any(|claim| claim.kind == Kind::Block && binds(claim)) {
            return true;
        }
        // The ground may hand out its own slots.
        if self.config.address.is_ground() {
            return false;
        }
        let by_default = if self.config.global_signalling { GROUND_SLOTS } else { 0 };
        let block = self.second_block.filter(|&(_, until)| slot < until);
        let knows_the_second = self.time_quality() != TimeQuality::Tertiary;
        let quarantines = |claim: &Claim| {
            matches!(claim.kind, Kind::Quarantining | Kind::AfterQuarantine) && binds(claim)
        };
        knows_the_second && slot.of_second() < block.map_or(by_default, |(size, _)| size)
            || !delayed && (1..=QUARANTINED_SLOTS).any(|n| self.table.at(slot - n).any(quarantines))
    }

    /// The claims that a transmission in `slot` would share it with.
    fn occupants(&self, slot: Slot) -> impl Iterator<Item = &Claim> {
        self.table
            .at(slot)
            .filter(|claim| !matches!(claim.kind, Kind::AfterQuarantine | Kind::Block))
    }

    /// Table 1-11 for one holder; `None` if no level allows sharing with it.
    fn cost_of_sharing(&self, plan: Plan, claim: &Claim, qos: &Qos) -> Option<Cost> {
        let protected = |sender, receiver, interferer| {
            let ranges = self.range(sender, receiver).zip(self.range(interferer, receiver));
            ranges.is_some_and(|(wanted, unwanted)| unwanted.0 > PROTECTION_RATIO * wanted.0)
        };
        let ours_survives =
            plan.to == StationAddress::ALL || protected(plan.from, plan.to, claim.transmitter);
        let involved = [claim.transmitter, claim.destination].contains(&plan.from);
        if !ours_survives || involved || claim.kind == Kind::Exclusive {
            return None;
        }
        let broadcast = claim.destination == StationAddress::ALL;
        let theirs_survives =
            !broadcast && protected(claim.transmitter, claim.destination, plan.from);
        let applies = [theirs_survives, broadcast, broadcast || theirs_survives, true];
        let range = self.range(plan.from, claim.transmitter).unwrap_or_default();
        let level = (1..)
            .zip(applies)
            .zip(qos.ranges)
            .find(|&((_, applies), least)| applies && range >= least);
        level.map(|((level, _), _)| Cost { level, range: range.0 })
    }

    /// The cost of newly taking the slots from `first`; `None` if they are not available.
    pub(super) fn cost(&self, first: Slot, plan: Plan, qos: &Qos, delayed: bool) -> Option<Cost> {
        if !self.schedule.is_free(first, plan.slots) {
            return None;
        }
        let mut cost = Cost::FREE;
        for slot in plan.covers(first) {
            for claim in self.occupants(slot) {
                let robbed_lately = self.robbed.iter().any(|&(victim, at)| {
                    victim == claim.transmitter && (slot - at).abs() < SUPERFRAME
                });
                if robbed_lately || claim.transmitter == self.config.address {
                    return None;
                }
                cost = cost.and(self.cost_of_sharing(plan, claim, qos)?);
            }
            if self.is_kept(slot, plan.from, delayed) {
                return None;
            }
        }
        Some(cost)
    }

    /// Picks among every free candidate or, if those are too few, the least harmful ones.
    /// Each of `groups` is tried in turn.
    pub(super) fn select(
        &mut self,
        candidates: impl Iterator<Item = Slot> + Clone,
        plan: Plan,
        groups: &[Qos],
    ) -> Option<Slot> {
        let slot = groups.iter().find_map(|qos| {
            let coming = candidates.clone().filter(|&slot| slot >= self.next);
            let mut available: Vec<_> = coming
                .filter_map(|slot| Some((self.cost(slot, plan, qos, false)?, slot)))
                .collect();
            // Holders at one range, such as unknown ones, must not favour the early slots.
            available.shuffle(&mut self.rng);
            available
                .sort_by(|(a, _), (b, _)| a.level.cmp(&b.level).then(b.range.total_cmp(&a.range)));
            let free = available.partition_point(|(cost, _)| cost.level == 0);
            available.truncate(free.max(qos.choices.into()));
            available.choose(&mut self.rng).map(|&(_, slot)| slot)
        })?;
        self.note_robbery(slot, plan);
        Some(slot)
    }

    /// No station loses two slots to this one within a superframe (1.3.6.2.6).
    pub(super) fn note_robbery(&mut self, first: Slot, plan: Plan) {
        self.robbed.retain(|&(_, at)| self.next - at < SUPERFRAME);
        let victims = self.holders(first, plan);
        self.robbed.extend(victims.into_iter().map(|victim| (victim, first)));
    }

    /// The other stations that have claimed the slots from `first`.
    pub(super) fn holders(&self, first: Slot, plan: Plan) -> Vec<StationAddress> {
        let claims = plan.covers(first).flat_map(|slot| self.occupants(slot));
        claims.map(|claim| claim.transmitter).filter(|&holder| holder != plan.from).collect()
    }

    /// Whether slots that this station chose could no longer be chosen, because of a claim
    /// that `counts` (1.3.6.5).
    pub(super) fn is_contested(
        &self,
        first: Slot,
        plan: Plan,
        qos: &Qos,
        counts: impl Fn(&Claim) -> bool,
    ) -> bool {
        plan.covers(first).any(|slot| {
            let mut rivals =
                self.occupants(slot).filter(|c| c.transmitter != plan.from && counts(c));
            rivals.any(|claim| self.cost_of_sharing(plan, claim, qos).is_none())
                || self.is_kept(slot, plan.from, false)
        })
    }
}
