//! Registers that are also broadcast as squitters.

use aerogate_datalink::{NauticalMiles, modes::Cpr};

use super::{super::squitter, Fit, Object, Reading, Reply, codes};

/// Register 0,5, which must repeat the reply's own altitude and lie on its aircraft's track.
pub(super) fn position(reply: &Reply) -> Reading {
    const TRACK_SECONDS: f64 = 30.0;
    const NEAR: NauticalMiles = NauticalMiles(5.0);
    let data = reply.data;
    if !matches!(data.field(1, 5), 9..=18 | 20..=22)
        || codes::squitter_altitude(data)? != reply.altitude?
    {
        return None;
    }
    let last = reply.sender.and_then(|sender| sender.track.position(reply.now, TRACK_SECONDS));
    if let Some(last) = last {
        Cpr::airborne(data.wide(22, 35)).nearest_to(last).filter(|at| at.distance(last) <= NEAR)?;
    }
    let equipment = reply.sender.and_then(|sender| sender.equipment);
    let mut fields = Object::default();
    squitter::airborne_fields(data, equipment.map(|known| known.version), true, &mut fields);
    Some((Fit::Usual, fields))
}

/// Register 6,5.
pub(super) fn status(reply: &Reply) -> Reading {
    /// Type code 31, and the first two bits of the subtypes 0 and 1.
    const START: u32 = 31 << 2;
    let data = reply.data;
    let version = data.field(41, 3);
    if data.field(1, 7) != START || !reply.is_zero(9, 10) || !reply.is_zero(25, 26) || version > 2 {
        return None;
    }
    let first_reserved = [41, 55, 56][version as usize];
    let mut fields = Object::default();
    squitter::operational_fields(data, &mut fields);
    let is_usual = version > 0 && reply.is_zero(13, 14);
    reply.is_zero(first_reserved, 56).then_some((Fit::usual_if(is_usual), fields))
}
