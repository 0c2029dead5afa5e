//! How an image fits its part, from nextpnr's report.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::board::Family;

/// How much of one kind of resource an image takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub struct Usage {
    /// What the image takes.
    pub used: u32,
    /// What the part has.
    pub available: u32,
}

/// The timing of one clock, in megahertz.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub struct ClockTiming {
    /// The fastest that the routed design could run.
    #[serde(rename = "achieved")]
    pub achieved_mhz: f64,
    /// What it has to reach.
    #[serde(rename = "constraint")]
    pub required_mhz: f64,
}

impl ClockTiming {
    /// How much faster than required the design could run, in per cent. Negative is a failure.
    pub fn margin_percent(self) -> f64 {
        100.0 * (self.achieved_mhz / self.required_mhz - 1.0)
    }
}

/// The size and speed of a routed image.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// Logic cells on the iCE40, LUTs on the ECP5.
    pub cells: Usage,
    /// Block RAMs.
    pub rams: Usage,
    /// The clock with the least margin.
    pub clock: ClockTiming,
}

#[derive(Deserialize)]
struct Report {
    utilization: BTreeMap<String, Usage>,
    fmax: BTreeMap<String, ClockTiming>,
}

impl Fit {
    /// Reads what nextpnr's `--report` wrote. `None` if it lacks the cells, the RAMs or a clock.
    pub(crate) fn from_report(json: &str, family: Family) -> Option<Fit> {
        let Report { utilization, fmax } = serde_json::from_str(json).ok()?;
        let (cells, rams) = match family {
            Family::Ice40 => ("ICESTORM_LC", "ICESTORM_RAM"),
            Family::Ecp5 => ("TRELLIS_COMB", "DP16KD"),
        };
        Some(Fit {
            cells: *utilization.get(cells)?,
            rams: *utilization.get(rams)?,
            clock: fmax
                .into_values()
                .min_by(|a, b| a.margin_percent().total_cmp(&b.margin_percent()))?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn report(clocks: &str) -> Option<Fit> {
        let json = format!(
            r#"{{"fmax": {{{clocks}}}, "utilization": {{
                "ICESTORM_LC": {{"used": 7000, "available": 7680}},
                "ICESTORM_RAM": {{"used": 30, "available": 32}}}}}}"#
        );
        Fit::from_report(&json, Family::Ice40)
    }

    #[test]
    fn the_worst_clock_decides() {
        let clocks = r#""a": {"achieved": 60, "constraint": 50},
                        "b": {"achieved": 90, "constraint": 100}"#;
        let fit = report(clocks).unwrap();
        assert_eq!((fit.cells.used, fit.rams.available), (7000, 32));
        assert_eq!(fit.clock.margin_percent().round(), -10.0);
    }

    #[test]
    fn a_report_without_a_clock_is_no_pass() {
        assert_eq!(report(""), None);
    }
}
