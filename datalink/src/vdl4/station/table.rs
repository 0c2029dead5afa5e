//! The reservation table (1.3.6.1): who has claimed each slot of the next four minutes.

use crate::vdl4::{
    Autotune, Block, Burst, Frequency, Message, Reservation, Slot, StationAddress, slot::SUPERFRAME,
};

/// Superframes ahead that a periodic reservation reaches.
pub(super) const HORIZON: i64 = 4;
/// Slots in one step of an incremental offset or a negative dither.
pub(super) const STEP: i64 = 4;
/// The offset that a negative dither of zero reserves.
pub(super) const DITHER_ORIGIN: i64 = SUPERFRAME - 128;
/// Claims kept for one place in the superframe; beyond it the oldest gives way.
const MOST_CLAIMS: usize = 32;

/// The protocol behind a [`Claim`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// An autonomous mobile's stream.
    Periodic,
    /// A stream of a ground station or a directed mobile, which quarantines the next slots.
    Quarantining,
    /// The quarantine that outlives such a stream. The slot itself is free.
    AfterQuarantine,
    /// One burst, reserved by its sender.
    Single,
    /// The same by a unicast request, which may never be shared (1.3.14.4.5).
    Exclusive,
    /// One burst, reserved by its destination.
    Answer,
    /// Reports placed by another station.
    Directed,
    /// Part of a block that the ground keeps.
    Block,
}

impl Kind {
    fn is_stream(self) -> bool {
        matches!(self, Kind::Periodic | Kind::Quarantining | Kind::Directed)
    }

    /// Whether a conflict with it would go on for minutes.
    pub(super) fn lasts(self) -> bool {
        self.is_stream() || self == Kind::Block
    }
}

/// One station's hold on one slot in each of some consecutive superframes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    first: Slot,
    pub(super) transmitter: StationAddress,
    pub(super) destination: StationAddress,
    /// Slots from the burst that made the claim to `first`. It ties a stream's claims together.
    notice: u16,
    superframes: u8,
    pub(super) kind: Kind,
    /// Where the stream's other claims are: its length in slots, and how far it will move.
    length: u8,
    moves: i8,
}

impl Claim {
    fn made(&self) -> Slot {
        self.first - i64::from(self.notice)
    }

    fn end(&self) -> Slot {
        self.first + i64::from(self.superframes) * SUPERFRAME
    }

    /// Whether the transmitter itself promised, beforehand, to be heard in `slot`.
    pub(super) fn promises(&self, slot: Slot) -> bool {
        use Kind::*;
        matches!(self.kind, Periodic | Quarantining | Single | Exclusive) && self.made() < slot
    }
}

/// One row for each place in the superframe, so that a stream is one entry however long it lasts.
pub(super) struct Table {
    rows: Vec<Vec<Claim>>,
}

impl Table {
    pub(super) fn new() -> Table {
        Table { rows: vec![Vec::new(); SUPERFRAME as usize] }
    }

    pub(super) fn at(&self, slot: Slot) -> impl Iterator<Item = &Claim> {
        self.rows[slot.of_superframe()]
            .iter()
            .filter(move |claim| (claim.first..claim.end()).contains(&slot))
    }

    /// Enters the reservation of a burst that lasted `length` slots from `slot` on `channel`.
    /// Of an invalid one, it enters what the valid subfields say.
    pub(super) fn record(&mut self, slot: Slot, length: usize, burst: &Burst, channel: Frequency) {
        let (source, length) = (burst.source, length as i64);
        let ends_stream = match burst.reservation {
            Reservation::Incremental { .. } | Reservation::BigNegativeDither { .. } => true,
            Reservation::Unicast { source_sends, .. } => source_sends,
            other => other.is_periodic(),
        };
        let ended = if ends_stream { self.end_stream(source, slot) } else { None };
        let mut e =
            Entries { table: self, made: slot, from: source, to: StationAddress::ALL, length };
        let directed_report = burst.directed && matches!(burst.message, Message::Sync(_));
        let stream =
            if source.is_ground() || directed_report { Kind::Quarantining } else { Kind::Periodic };
        match burst.reservation {
            Reservation::Null if ended == Some(Kind::Quarantining) => {
                e.claim(Kind::AfterQuarantine, 0, 2, 0)
            }
            Reservation::Periodic { timeout: 3, .. } => e.claim(stream, 0, HORIZON + 1, 0),
            Reservation::Periodic { timeout, offset } => {
                e.moving(stream, 0, timeout, offset, HORIZON)
            }
            Reservation::Combined { offset } => {
                e.claim(stream, 0, HORIZON + 1, 0);
                e.claim(Kind::Single, STEP * i64::from(offset), 1, 0);
            }
            Reservation::Incremental { offset: offset @ 1.. } => {
                e.claim(Kind::Single, STEP * i64::from(offset), 1, 0);
            }
            Reservation::BigNegativeDither { dither } => {
                e.claim(Kind::Single, DITHER_ORIGIN - STEP * i64::from(dither), 1, 0);
            }
            Reservation::Unicast { destination, source_sends, response_offset, length, .. } => {
                let kind;
                (e.from, e.to, kind) = match (source_sends, destination) {
                    (true, _) => (source, destination, Kind::Exclusive),
                    (false, StationAddress::ALL) => (source, destination, Kind::Single),
                    (false, _) => (destination, source, Kind::Answer),
                };
                e.length = i64::from(length) + 1;
                e.claim(kind, 1 + i64::from(response_offset), 1, 0);
            }
            Reservation::InformationTransfer {
                destination,
                frequency,
                response_offset,
                length,
                acknowledgement_offset,
            } => {
                let (start, length) = (1 + i64::from(response_offset), i64::from(length) + 1);
                (e.to, e.length) = (destination, 1);
                e.claim(Kind::Single, start + length + i64::from(acknowledgement_offset), 1, 0);
                if frequency.means(channel) {
                    (e.from, e.to, e.length) = (destination, source, length);
                    e.claim(Kind::Answer, start, 1, 0);
                }
            }
            Reservation::Autotune(order) if order.frequency == channel => {
                let superframes = if order.timeout == Autotune::CANCEL { 1 } else { HORIZON };
                (e.from, e.length) = (order.destination, i64::from(order.length) + 1);
                order.offsets().for_each(|offset| e.claim(Kind::Directed, offset, superframes, 0));
            }
            Reservation::PleaResponse(grant) => {
                (e.from, e.length) = (grant.destination, 1);
                grant
                    .offsets()
                    .into_iter()
                    .for_each(|offset| e.claim(Kind::Directed, offset, 1, 0));
            }
            Reservation::SuperframeBlock(block) if block.start >= 2 => e.blocks(block),
            _ => {}
        }
    }

    /// Withdraws the claims of the stream that `source` was expected to continue in `slot`.
    fn end_stream(&mut self, source: StationAddress, slot: Slot) -> Option<Kind> {
        let ours = |claim: &Claim| claim.transmitter == source && claim.kind.is_stream();
        let mut ended = None;
        loop {
            let expected = self.at(slot).find(|claim| ours(claim) && claim.made() < slot).copied();
            let Some(old) = expected else { return ended };
            for start in [slot, slot + old.moves.into()] {
                for n in 0..old.length.into() {
                    self.rows[(start + n).of_superframe()]
                        .retain(|c| !(ours(c) && c.made() == old.made()));
                }
            }
            ended = Some(old.kind);
        }
    }
}

/// Enters the claims of one burst.
struct Entries<'a> {
    table: &'a mut Table,
    made: Slot,
    from: StationAddress,
    to: StationAddress,
    length: i64,
}

impl Entries<'_> {
    fn claim(&mut self, kind: Kind, offset: i64, superframes: i64, moves: i8) {
        for notice in offset..offset + self.length {
            let claim = Claim {
                first: self.made + notice,
                transmitter: self.from,
                destination: self.to,
                notice: notice as u16,
                superframes: superframes as u8,
                kind,
                length: self.length.min(u8::MAX.into()) as u8,
                moves,
            };
            // Half a superframe of the past stays, for the count of missed reservations.
            let spent = |old: &Claim| old.end() < self.made + SUPERFRAME / 2;
            let renewed = |old: &Claim| {
                let same = (old.transmitter, old.kind) == (claim.transmitter, kind);
                same && old.made() < self.made && (old.first == claim.first || kind == Kind::Block)
            };
            let row = &mut self.table.rows[claim.first.of_superframe()];
            row.retain(|old| !spent(old) && !renewed(old));
            if row.len() == MOST_CLAIMS {
                row.remove(0);
            }
            row.reserve_exact(1);
            row.push(claim);
        }
    }

    /// Stays at `offset` for `timeout` more superframes, then moves until superframe `last`.
    fn moving(&mut self, kind: Kind, offset: i64, timeout: u8, moves: i8, last: i64) {
        let stay = i64::from(timeout) + 1;
        self.claim(kind, offset, stay, moves);
        if moves != 0 && moves != i8::MIN && stay <= last {
            self.claim(kind, offset + stay * SUPERFRAME + i64::from(moves), last + 1 - stay, 0);
        }
    }

    /// Tables 1-45 to 1-47: the blocks, the announcement's own slot and the relay's.
    fn blocks(&mut self, block: Block) {
        let keep = |e: &mut Self, kind, offset| {
            e.moving(kind, offset, block.timeout, block.offset, HORIZON - 1)
        };
        self.length = i64::from(block.length) + 1;
        block.rate.offsets().for_each(|at| keep(self, Kind::Block, at + i64::from(block.start)));
        self.length = 1;
        keep(self, Kind::Block, 0);
        if let Some((relay, offset @ 2..)) = block.relay {
            self.from = relay;
            keep(self, Kind::Directed, offset.into());
        }
    }
}
