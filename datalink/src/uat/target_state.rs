//! The target state element of an ADS-B payload: what the autopilot is set to.

use serde::Serialize;

use super::{bits::Reader, state_vector::direction};
use crate::{Degrees, Feet};

const ALTITUDE_STEP_FEET: i32 = 32;
const HEADING_STEP: f64 = 180.0 / 256.0;
/// The pressure setting is in tenths of a hectopascal here, to keep it exact.
const LOWEST_PRESSURE: i32 = 8000;
const PRESSURE_STEP: i32 = 8;

/// Where a selected altitude was entered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SelectedAltitudeType {
    /// The autopilot's panel.
    McpFcu,
    /// The flight management system.
    Fms,
}

/// The autopilot's modes that are engaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct ModeIndicators {
    /// The autopilot itself.
    pub autopilot: bool,
    /// Vertical navigation.
    pub vnav: bool,
    /// Altitude hold.
    pub altitude_hold: bool,
    /// Approach.
    pub approach: bool,
    /// Lateral navigation.
    pub lnav: bool,
}

/// What the autopilot is set to. What the sender did not state is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TargetState {
    /// Which of the two selected altitudes was sent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selected_altitude_type: Option<SelectedAltitudeType>,
    /// From the autopilot's panel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selected_altitude_mcp: Option<Feet>,
    /// From the flight management system.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selected_altitude_fms: Option<Feet>,
    /// Hectopascals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub barometric_pressure_setting: Option<f64>,
    /// From 0 up to 360.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selected_heading: Option<Degrees>,
    /// The modes that are engaged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mode_indicators: Option<ModeIndicators>,
}

impl TargetState {
    pub(super) fn read(bits: &mut Reader) -> TargetState {
        let from_fms = bits.flag();
        let kind = if from_fms { SelectedAltitudeType::Fms } else { SelectedAltitudeType::McpFcu };
        let altitude = bits.known(11).map(|steps| Feet(steps * ALTITUDE_STEP_FEET));
        let pressure = bits.known(9).map(|steps| LOWEST_PRESSURE + steps * PRESSURE_STEP);
        // The sign bit and the eight after it are one two's complement angle, as on 1090 MHz.
        let (has_heading, heading) = (bits.flag(), f64::from(bits.take(9)) * HEADING_STEP);
        TargetState {
            selected_altitude_type: altitude.map(|_| kind),
            selected_altitude_mcp: altitude.filter(|_| !from_fms),
            selected_altitude_fms: altitude.filter(|_| from_fms),
            barometric_pressure_setting: pressure.map(|tenths| f64::from(tenths) / 10.0),
            selected_heading: has_heading.then(|| direction(heading)),
            mode_indicators: bits.flag().then(|| ModeIndicators {
                autopilot: bits.flag(),
                vnav: bits.flag(),
                altitude_hold: bits.flag(),
                approach: bits.flag(),
                lnav: bits.flag(),
            }),
        }
    }
}
