//! Enhanced surveillance: intention, track and heading (chapter 17).

use aerogate_datalink::{Degrees, Feet, Knots};

use super::{Fit, Reading, Reply, register};
use crate::decode::rounded;

/// Register 4,0 (Table 17.1).
pub(super) fn vertical_intention(reply: &Reply) -> Reading {
    const MODES: [(&str, u32); 3] = [("vnav_mode", 49), ("alt_hold", 50), ("approach_mode", 51)];
    const SOURCES: [Option<&str>; 4] = [
        None,
        Some("AircraftAltitude"),
        Some("FcpMcuSelectedAltitude"),
        Some("FmsSelectedAltitude"),
    ];
    const STEP_FEET: i32 = 16;
    const CHOSEN_IN_FEET: i32 = 500;
    const USUAL_CEILING: Feet = Feet(51_100);
    const USUAL_HECTOPASCALS: std::ops::RangeInclusive<f64> = 930.0..=1070.0;
    if !reply.is_zero(40, 47) || !reply.is_zero(52, 53) {
        return None;
    }
    let altitude =
        |status| Some(reply.unsigned(status, 12)?.map(|steps| Feet(STEP_FEET * steps as i32)));
    let (panel, managed) = (altitude(1)?, altitude(14)?);
    let setting = reply.unsigned(27, 12)?.map(|tenths| f64::from(8000 + tenths) / 10.0);
    let (modes, source) = (reply.unsigned(48, 3), reply.unsigned(54, 2));
    let mut fields = register("40");
    fields.set("selected_mcp", panel);
    fields.set("selected_fms", managed);
    fields.set("barometric_setting", setting);
    for (key, bit) in MODES {
        fields.set(key, modes.flatten().map(|_| reply.data.flag(bit)));
    }
    fields.set("target_source", source.flatten().and_then(|code| SOURCES[code as usize]));
    let says_anything = panel.or(managed).is_some() || setting.is_some();
    let is_usual = says_anything
        && modes.and(source).is_some()
        && panel.max(managed).is_none_or(|highest| highest <= USUAL_CEILING)
        && setting.is_none_or(|setting| USUAL_HECTOPASCALS.contains(&setting));
    // Many aircraft send just a setting, or just an altitude that a crew would choose.
    let is_round = |Feet(feet)| (feet + STEP_FEET) % CHOSEN_IN_FEET <= 2 * STEP_FEET;
    let mut fit = Fit::usual_if(is_usual);
    if setting.is_none() && !panel.or(managed).is_some_and(is_round) {
        fit = fit.by_values(reply, &[1, 14, 48, 54]);
    }
    (says_anything || modes.and(source).is_some()).then_some((fit, fields))
}

/// Register 5,0 (Table 17.2).
pub(super) fn track_and_turn(reply: &Reply) -> Reading {
    const STRONGEST_WIND: Knots = Knots(200.0);
    /// Off the air, transponders send this largest rate in straight flight.
    const NO_TURN_RATE: i32 = 511;
    let roll = reply.signed(1, 10)?.map(|steps| f64::from(steps) * 45.0 / 256.0);
    let track = angle(reply, 12)?;
    let ground_speed = reply.unsigned(24, 10)?.map(|steps| 2 * steps);
    let turn_rate = reply.signed(35, 10)?.filter(|&steps| steps != NO_TURN_RATE);
    let turn_rate = turn_rate.map(|steps| f64::from(steps) / 32.0);
    let airspeed = reply.unsigned(46, 10)?.map(|steps| 2 * steps);
    let wind_is_usual = |(ground, air): (u32, u32)| {
        f64::from(ground.abs_diff(air)) <= STRONGEST_WIND.0.min(f64::from(air) / 2.0)
    };
    let turns_against_its_roll = roll.zip(turn_rate).is_some_and(|(roll, rate)| {
        roll.abs() > 5.0 && rate.abs() > 0.3 && roll.signum() != rate.signum()
    });
    let is_plausible = roll.is_none_or(|roll| roll.abs() <= 50.0)
        && ground_speed.is_none_or(|knots| knots <= 750)
        && airspeed.is_none_or(|knots| knots <= 600);
    let is_usual = ground_speed.max(airspeed) > Some(0)
        && ground_speed.zip(airspeed).is_none_or(wind_is_usual)
        && turn_rate.is_none_or(|rate| rate.abs() <= 8.0)
        && !turns_against_its_roll;
    // It repeats the broadcast speed and track, give or take a manoeuvre.
    let agrees = reply.velocity().zip(ground_speed.zip(track)).map(|(known, (knots, track))| {
        (known.0.0 - f64::from(knots)).abs() < 30.0 && degrees_apart(known.1, track) < 20.0
    });
    let mut fields = register("50");
    fields.set_or_null("roll", roll);
    fields.set_or_null("track", track);
    fields.set_or_null("groundspeed", ground_speed);
    fields.set_or_null("track_rate", turn_rate);
    fields.set_or_null("TAS", airspeed);
    let fit = match agrees {
        Some(true) => Fit::Confirmed,
        _ => Fit::usual_if(is_usual && agrees.is_none()).if_plausible(is_plausible),
    };
    Some((fit.by_values(reply, &[1, 12, 24, 35, 46]), fields))
}

/// Register 6,0 (Table 17.3).
pub(super) fn heading_and_speed(reply: &Reply) -> Reading {
    /// In feet a minute. A faster climb or descent is believed only if both rates show it.
    const STEEP: i32 = 6000;
    let heading = angle(reply, 1)?;
    let airspeed = reply.unsigned(13, 10)?;
    let mach = reply.unsigned(24, 10)?.map(|steps| rounded(f64::from(steps) * 0.004, 3));
    let climb = |status| Some(reply.signed(status, 10)?.map(|steps| 32 * steps));
    let (barometric, inertial) = (climb(35)?, climb(46)?);
    let altitude = reply.altitude.or_else(|| reply.sender?.altitude(reply.now));
    let speeds_agree = |(knots, mach): (u32, f64)| {
        const SLACK: Knots = Knots(20.0);
        let (low, high) = altitude.map_or((Feet(-1000), Feet(55_000)), |feet| (feet, feet));
        let (least, most) = (calibrated_airspeed(mach, high), calibrated_airspeed(mach, low));
        (least.0 - SLACK.0..=most.0 + SLACK.0).contains(&f64::from(knots))
    };
    // A heading differs from the track by wind and magnetic variation.
    let heading_agrees = |((_, track), heading)| degrees_apart(track, heading) < 45.0;
    let is_plausible = airspeed.is_none_or(|knots| knots <= 500)
        && mach.is_none_or(|mach| mach <= 1.0)
        && inertial.is_none_or(|rate| {
            rate.abs() <= STEEP || barometric.is_some_and(|other| (rate - other).abs() < STEEP / 3)
        });
    let is_usual = (airspeed > Some(0) || mach > Some(0.0))
        && barometric.is_none_or(|rate| rate.abs() <= STEEP)
        && airspeed.zip(mach).is_none_or(speeds_agree)
        && reply.velocity().zip(heading).is_none_or(heading_agrees);
    let mut fields = register("60");
    fields.set("heading", heading);
    fields.set("IAS", airspeed);
    fields.set("Mach", mach);
    fields.set("vrate_barometric", barometric);
    fields.set("vrate_inertial", inertial);
    let fit = Fit::usual_if(is_usual).if_plausible(is_plausible);
    Some((fit.by_values(reply, &[1, 13, 24, 35, 46]), fields))
}

/// Eleven bits of a whole turn after a status bit, as [`Reply::unsigned`] gives them.
fn angle(reply: &Reply, status: u32) -> Option<Option<Degrees>> {
    Some(reply.unsigned(status, 11)?.map(|steps| Degrees(f64::from(steps) * 360.0 / 2048.0)))
}

fn degrees_apart(a: Degrees, b: Degrees) -> f64 {
    ((a.0 - b.0 + 180.0).rem_euclid(360.0) - 180.0).abs()
}

/// What a subsonic Mach number indicates at a pressure altitude in the standard atmosphere.
fn calibrated_airspeed(mach: f64, altitude: Feet) -> Knots {
    const TROPOPAUSE_FEET: f64 = 36_089.0;
    const SOUND_AT_SEA_LEVEL: Knots = Knots(661.48);
    let feet = f64::from(altitude.0);
    let pressure_ratio = (1.0 - 6.8756e-6 * feet.min(TROPOPAUSE_FEET)).powf(5.2559)
        * (-(feet - TROPOPAUSE_FEET).max(0.0) / 20_806.0).exp();
    let impact = pressure_ratio * ((1.0 + 0.2 * mach * mach).powf(3.5) - 1.0);
    Knots(SOUND_AT_SEA_LEVEL.0 * (5.0 * ((impact + 1.0).powf(2.0 / 7.0) - 1.0)).sqrt())
}
