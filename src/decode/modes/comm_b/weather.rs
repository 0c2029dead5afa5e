//! Meteorological reports (chapter 18).

use std::ops::RangeInclusive;

use super::{Fit, Reading, Reply, register};

const LEVELS: [&str; 4] = ["Nil", "Light", "Moderate", "Severe"];
const CELSIUS: RangeInclusive<f64> = -80.0..=60.0;
const USUAL_HECTOPASCALS: RangeInclusive<u32> = 100..=1100;

fn level(reply: &Reply, status: u32) -> Option<Option<&'static str>> {
    Some(reply.unsigned(status, 2)?.map(|code| LEVELS[code as usize]))
}

/// Register 4,4 (Table 18.1).
pub(super) fn routine(reply: &Reply) -> Reading {
    /// By figure of merit, from 1. The last two are seldom used.
    const SOURCES: [&str; 4] = ["INS", "GNSS", "DMEDME", "VORDME"];
    const STRONGEST_WIND_KNOTS: u32 = 250;
    let data = reply.data;
    let merit = data.counted_from_one(1, 4)? as usize;
    let source = SOURCES.get(merit)?;
    let wind = reply.unsigned(5, 18)?.map(|_| (data.field(6, 9), data.field(15, 9)));
    let temperature = Some(f64::from(data.signed(24, 11)) / 4.0).filter(|t| CELSIUS.contains(t))?;
    let pressure = reply.unsigned(35, 11)?;
    let turbulence = level(reply, 47)?;
    let humidity = reply.unsigned(50, 6)?.map(|steps| f64::from(steps) * 100.0 / 64.0);
    let mut fields = register("44");
    fields.set("figure_of_merit", source);
    fields.set_or_null("wind_speed", wind.map(|(knots, _)| knots));
    fields.set_or_null("wind_direction", wind.map(|(_, steps)| f64::from(steps) * 360.0 / 512.0));
    fields.set("temperature", temperature);
    fields.set_or_null("pressure", pressure);
    fields.set_or_null("turbulence", turbulence);
    fields.set_or_null("humidity", humidity);
    // With nothing after its first four bits, it is an empty register 2,0.
    let is_plausible =
        !reply.is_zero(5, 56) && wind.is_none_or(|(knots, _)| knots <= STRONGEST_WIND_KNOTS);
    let is_usual =
        merit < 2 && pressure.is_none_or(|pressure| USUAL_HECTOPASCALS.contains(&pressure));
    Some((Fit::usual_if(is_usual).if_plausible(is_plausible), fields))
}

/// Register 4,5 (Table 18.2).
pub(super) fn hazards(reply: &Reply) -> Reading {
    const HAZARDS: [(&str, u32); 5] = [
        ("turbulence", 1),
        ("wind_shear", 4),
        ("microburst", 7),
        ("icing", 10),
        ("wake_vortex", 13),
    ];
    let temperature = reply.signed(16, 10)?.map(|steps| f64::from(steps) / 4.0);
    if !reply.is_zero(52, 56) || temperature.is_some_and(|t| !CELSIUS.contains(&t)) {
        return None;
    }
    let (pressure, height) = (reply.unsigned(27, 11)?, reply.unsigned(39, 12)?);
    let mut fields = register("45");
    for (key, status) in HAZARDS {
        fields.set_or_null(key, level(reply, status)?);
    }
    fields.set_or_null("static_temperature", temperature);
    fields.set_or_null("static_pressure", pressure);
    fields.set_or_null("radio_height", height.map(|steps| 16 * steps));
    // Off the air, nearly all such reports hold a temperature and no hazards.
    let is_usual = temperature.is_some()
        && reply.is_zero(1, 15)
        && pressure.is_none_or(|pressure| USUAL_HECTOPASCALS.contains(&pressure));
    Some((Fit::usual_if(is_usual), fields))
}
