//! When bursts start: the frame's message start opportunities (MSOs) and how they are chosen.

use std::ops::Range;

use aerogate_wire::{Link, MessageKind};

use super::coordinates::Coordinates;
use crate::{Ownship, UtcSecond};

const MSO_SECONDS: f64 = 250e-6;
/// MSOs that an ADS-B burst may start in.
pub(super) const ADSB_MSOS: u32 = 3200;
/// A vehicle on the surface keeps to one block of this many.
const SURFACE_MSOS: u32 = 800;
const MULTIPLIER: u32 = 4001;

/// Which UAT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waveform {
    /// As flown today.
    Current,
    /// The 1997 prototype.
    Prototype,
}

impl Waveform {
    /// The waveform of `link`, if that is UAT.
    pub fn of(link: Link) -> Option<Waveform> {
        [Waveform::Current, Waveform::Prototype].into_iter().find(|w| w.link() == link)
    }

    /// Its link.
    pub fn link(self) -> Link {
        self.adsb_kind().link()
    }

    pub(super) fn adsb_kind(self) -> MessageKind {
        match self {
            Waveform::Current => MessageKind::UatAdsb,
            Waveform::Prototype => MessageKind::Uat97Adsb,
        }
    }

    /// The kind of its ground bursts.
    pub fn ground_kind(self) -> MessageKind {
        match self {
            Waveform::Current => MessageKind::UatUplink,
            Waveform::Prototype => MessageKind::Uat97Ground,
        }
    }

    /// Seconds from the UTC second to the middle of the first sync bit of a burst in `mso`.
    pub(super) fn mso_seconds(self, mso: u16) -> f64 {
        let guard = if self == Waveform::Current { 6e-3 } else { 0.0 };
        guard + MSO_SECONDS * f64::from(mso)
    }

    pub(super) fn first_adsb_mso(self) -> u16 {
        match self {
            Waveform::Current => 752,
            Waveform::Prototype => 760,
        }
    }

    pub(super) fn ground_slots(self) -> Range<u8> {
        match self {
            Waveform::Current => 0..32,
            Waveform::Prototype => 0..16,
        }
    }

    pub(super) fn ground_mso(self, slot: u8) -> u16 {
        u16::from(slot) * if self == Waveform::Current { 22 } else { 45 }
    }

    /// The slot in `utc` of a station that has `assigned` at midnight. Today's move on each second.
    pub(super) fn rotate(self, assigned: u8, utc: UtcSecond) -> u8 {
        let turns = if self == Waveform::Current { utc.of_day() } else { 0 };
        ((u32::from(assigned) + turns) % u32::from(self.ground_slots().end)) as u8
    }
}

/// The pseudorandom choice of each second's MSO, seeded by the low bits of the position.
#[derive(Clone, Debug)]
pub(super) struct MsoChooser {
    waveform: Waveform,
    odd: bool,
    previous: u32,
    /// The start of the block that the last choice over the full range fell in.
    block: Option<u32>,
}

impl MsoChooser {
    pub fn new(waveform: Waveform) -> MsoChooser {
        MsoChooser { waveform, odd: false, previous: 0, block: None }
    }

    pub fn next(&mut self, own: &Ownship) -> u16 {
        let current = self.waveform == Waveform::Current;
        let [lat, lon] = Coordinates::new(self.waveform, own.position).seeds();
        // Today's sequence starts with the latitude, the prototype's with the longitude.
        let seed = if self.odd == current { lon } else { lat };
        let random = (MULTIPLIER * self.previous + seed) % ADSB_MSOS;
        (self.odd, self.previous) = (!self.odd, random);
        let within = random % SURFACE_MSOS;
        let block = self.block.filter(|_| current && own.on_ground).unwrap_or(random - within);
        self.block = Some(block);
        self.waveform.first_adsb_mso() + (block + within) as u16
    }
}
