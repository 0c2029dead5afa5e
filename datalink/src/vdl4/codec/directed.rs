//! The reservation fields with which one station places another's reports (1.3.16, 1.3.17).

use serde::Serialize;

use super::{
    CodecError, Frequency, Rate,
    coder::Coder,
    reservation::{LAST, destination_layout},
};
use crate::vdl4::{StationAddress, slot::SUPERFRAME};

/// A directed request for periodic reports (Tables 1-34 and 1-35).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Autotune {
    /// Who is to report (d).
    pub destination: StationAddress,
    /// Reports a minute (nr).
    pub rate: Rate,
    /// On which channel (f).
    #[serde(rename = "frequency_khz")]
    pub frequency: Frequency,
    /// The offset of the first slot; with 0 the destination picks its own slots (do).
    pub offset: u16,
    /// One less than the slots in each report (lg).
    pub length: u8,
    /// Superframes to go on for; [`Autotune::CANCEL`] ends the reports (dt).
    pub timeout: u8,
    /// Whether the source's earlier requests lapse (or).
    pub overrides: bool,
    /// Where to listen: 0 here, 1 there, 2 as it likes, 3 both (rcvr).
    pub receiver: u8,
    /// Whether autonomous reports go on as well (trmt).
    pub keep_autonomous: bool,
}

impl Autotune {
    /// The timeout that cancels.
    pub const CANCEL: u8 = 15;

    /// The offsets of the first superframe's reports; none unless it validly places them.
    pub fn offsets(&self) -> impl Iterator<Item = i64> + use<> {
        let first = i64::from(self.offset);
        self.rate
            .offsets()
            .filter(move |_| (2..SUPERFRAME).contains(&first))
            .map(move |at| first + at)
    }

    pub(super) fn layout(&mut self, c: &mut Coder) {
        c.field("directed timeout", &mut self.timeout, &[(-11, 8, 5)]);
        c.field("frequency", &mut self.frequency.0, &[(-11, 4, 1), (-10, 8, 1)]);
        c.field("length", &mut self.length, &[(-9, 8, 1)]);
        c.field("transmit control", &mut self.keep_autonomous, &[(-8, 6, 6)]);
        c.field("directed offset", &mut self.offset, &[(-8, 5, 1), (-7, 8, 1)]);
        c.field("override flag", &mut self.overrides, &[(-6, 8, 8)]);
        c.field("receiver control", &mut self.receiver, &[(-6, 7, 6)]);
        c.field("rate", &mut self.rate, &[(-6, 4, 1)]);
        destination_layout(&mut self.destination, c);
    }
}

/// The slots that a plea response gives (Tables 1-36 and 1-37).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Grant {
    /// Who gets them (d).
    pub destination: StationAddress,
    /// Their nominal rate (nr).
    pub rate: Rate,
    /// The offset of the first, from 2 to 511 (off).
    pub offset: u16,
    /// Each further slot's distance from its nominal place, up to 31 either way. With
    /// [`Rate::SPECIAL`], five distances from the slot before. 0 is no slot (a).
    pub additional: [i16; 11],
}

impl Grant {
    const LISTED: usize = 5;
    pub(super) const INVALID_DISTANCE: i16 = -32;

    /// The offsets of the slots that it validly gives.
    pub fn offsets(&self) -> Vec<i64> {
        let first = i64::from(self.offset);
        let further = (1..).zip(self.additional).filter(|&(_, distance)| distance != 0);
        let mut offsets = vec![first];
        match self.rate.per_minute() {
            _ if first < 2 => offsets.clear(),
            Some(rate @ 1..) => offsets.extend(
                further
                    .filter(|&(_, distance)| distance != Grant::INVALID_DISTANCE)
                    .map(|(j, a)| first + j * SUPERFRAME / i64::from(rate) + i64::from(a)),
            ),
            None if self.rate == Rate::SPECIAL => {
                offsets.extend(further.scan(first, |slot, (_, distance)| {
                    *slot += i64::from(distance);
                    Some(*slot)
                }));
            }
            _ => {}
        }
        offsets
    }

    pub(super) fn layout(&mut self, c: &mut Coder) {
        c.field("offset", &mut self.offset, &[(-7, 6, 1), (-6, 8, 6)]);
        c.constant(1, &[(-6, 5, 5)]);
        c.field("rate", &mut self.rate, &[(-6, 4, 1)]);
        destination_layout(&mut self.destination, c);
        const NAME: &str = "additional slots";
        for (j, distance) in (0..).zip(&mut self.additional) {
            if self.rate != Rate::SPECIAL {
                let Ok(mut short) = i8::try_from(*distance) else {
                    return c.fail(CodecError::OutOfRange(NAME));
                };
                // The last three fill the top two bits of the octets from n-7 backwards.
                let top = -7 - 3 * (j - 8);
                match j {
                    0..8 => c.field(NAME, &mut short, &[(-8 - j, 6, 1)]),
                    _ => {
                        c.field(NAME, &mut short, &[(top - 2, 8, 7), (top - 1, 8, 7), (top, 8, 7)])
                    }
                }
                *distance = short.into();
            } else if j < Grant::LISTED as i32 {
                // Each pair shares the middle one of three octets.
                let (mut long, middle) = (*distance as u16, -9 - 3 * (j / 2));
                match j % 2 {
                    0 => c.field(NAME, &mut long, &[(middle, 4, 1), (middle + 1, 8, 1)]),
                    _ => c.field(NAME, &mut long, &[(middle, 8, 5), (middle - 1, 8, 1)]),
                }
                *distance = long as i16;
            } else if *distance != 0 {
                c.fail(CodecError::OutOfRange(NAME));
            }
        }
    }
}

/// Blocks of slots kept for the ground (Tables 1-40 and 1-41).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Block {
    /// The offset of the first block, from 2 (bs).
    pub start: u8,
    /// One less than the slots in a block, up to 31 (blg).
    pub length: u8,
    /// Blocks a minute (br).
    pub rate: Rate,
    /// Superframes after this one that they stay in place, up to 3 (bt).
    pub timeout: u8,
    /// How far they then move; with 0 they end (bo).
    pub offset: i8,
    /// The mobile that is to repeat the reservation (d), and its slot's offset (roff).
    pub relay: Option<(StationAddress, u8)>,
}

impl Block {
    pub(super) fn layout(&mut self, c: &mut Coder) {
        let (mut relay, mut relay_offset) = self.relay.unwrap_or((StationAddress::ALL, self.start));
        c.field("block length", &mut self.length, &[(-7, 8, 4)]);
        c.field("re-broadcast offset", &mut relay_offset, &[(-6, 8, 1)]);
        c.field("block rate", &mut self.rate, &[(-5, 4, 1)]);
        c.field("block start", &mut self.start, &[(-4, 8, 1)]);
        c.field("block offset", &mut self.offset, &[(-3, 8, 1)]);
        c.field("block timeout", &mut self.timeout, &[(LAST, 2, 1)]);
        if relay_offset != self.start {
            c.field("destination", &mut relay, &[(-7, 3, 1), (-10, 8, 1), (-9, 8, 1), (-8, 8, 1)]);
            self.relay = Some((relay, relay_offset));
        } else if self.relay.is_some() {
            c.fail(CodecError::OutOfRange("re-broadcast offset"));
        }
    }
}
