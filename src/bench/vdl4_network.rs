//! Hundreds of VDL Mode 4 stations on one channel, simulated slot by slot.

use std::{path::Path, thread};

use aerogate_datalink::{
    NauticalMiles,
    vdl4::{
        Entry,
        network::{Method, Outcome, Scenario, Tally, simulate},
    },
};
use anyhow::{Result, anyhow};
use serde_json::{Value, json};

use crate::plot::{Axis, Curve, Plot};

const STATIONS: (&str, Method) =
    ("self-organised", Method::SelfOrganised { entry: Entry::Rapid, avoid_garbled: true });
const USING_GARBLED: (&str, Method) =
    ("with --use-garbled", Method::SelfOrganised { entry: Entry::Rapid, avoid_garbled: false });
const RANDOM: (&str, Method) = ("random access", Method::Random);
/// Bands of range with fewer chances to hear a report than this are left out.
const FEWEST_CHANCES: u64 = 10_000;

/// Runs both loads, writes a plot of each into `out`, and returns the figures.
pub fn run(out: &Path, seed: u64) -> Result<Value> {
    // All are switched on at the same instant, which is the hardest start.
    let busy = Scenario {
        stations: 300,
        reports_per_minute: 10,
        diameter: NauticalMiles(200.0),
        method: Method::Random,
        arrival_minutes: 0,
        settling_minutes: 17,
        minutes: 20,
        band: NauticalMiles(10.0),
        seed,
    };
    let overloaded = Scenario {
        stations: 675,
        diameter: NauticalMiles(400.0),
        arrival_minutes: 3,
        settling_minutes: 12,
        minutes: 14,
        ..busy
    };
    Ok(json!({ "busy": settling(busy, out)?, "overloaded": fading(overloaded, out)? }))
}

/// Runs `scenario` with each method, side by side.
fn compare(
    scenario: Scenario,
    methods: &[(&'static str, Method)],
) -> Result<Vec<(&'static str, Outcome)>> {
    thread::scope(|scope| {
        let start = |&(name, method)| {
            (name, scope.spawn(move || simulate(&Scenario { method, ..scenario })))
        };
        let runs: Vec<_> = methods.iter().map(start).collect();
        runs.into_iter()
            .map(|(name, run)| Ok((name, run.join().map_err(|_| anyhow!("{name} panicked"))??)))
            .collect()
    })
}

fn percent(share: f64) -> f64 {
    (share * 1e4).round() / 100.0
}

fn title(scenario: &Scenario) -> String {
    let Scenario { stations, diameter, .. } = scenario;
    format!(
        "VDL Mode 4: {stations} stations over {} nmi, {:.0} % load",
        diameter.0,
        scenario.load() * 100.0
    )
}

fn settling(scenario: Scenario, out: &Path) -> Result<Value> {
    let mut figures = json!({ "scenario": title(&scenario) });
    let mut curves = Vec::new();
    for (name, outcome) in compare(scenario, &[STATIONS, RANDOM])? {
        let settled: Tally =
            outcome.alone[scenario.settling_minutes.into()..].iter().copied().sum();
        let minutes = (1..).zip(outcome.alone).filter(|(_, reports)| reports.of > 0);
        let points: Vec<_> = minutes
            .map(|(minute, reports)| (f64::from(minute), percent(1.0 - reports.share())))
            .collect();
        figures[name] = json!({
            "settled_reports": settled.of,
            "settled_collided_percent": percent(1.0 - settled.share()),
            "collided_percent_by_minute": points,
        });
        curves.push(Curve { name: name.into(), points });
    }
    let x =
        Axis { label: "minutes since all were switched on", range: 0.0..scenario.minutes.into() };
    let y = Axis { label: "reports that shared a slot, %", range: 0.0..60.0 };
    Plot { title: title(&scenario), x, y, curves }.save(&out.join("vdl4-settling.svg"))?;
    Ok(figures)
}

fn fading(scenario: Scenario, out: &Path) -> Result<Value> {
    let mut figures = json!({ "scenario": title(&scenario) });
    let mut curves = Vec::new();
    for (name, outcome) in compare(scenario, &[STATIONS, USING_GARBLED, RANDOM])? {
        let middle = |band: i32| (f64::from(band) + 0.5) * scenario.band.0;
        let bands = (0..).zip(outcome.by_range).filter(|(_, chances)| chances.of >= FEWEST_CHANCES);
        let points: Vec<_> =
            bands.map(|(band, chances)| (middle(band), percent(chances.share()))).collect();
        figures[name] = json!({ "delivered_percent_by_nmi": points });
        curves.push(Curve { name: name.into(), points });
    }
    let x = Axis { label: "range, nmi", range: 0.0..scenario.diameter.0 };
    let y = Axis { label: "reports delivered, %", range: 0.0..100.0 };
    Plot { title: title(&scenario), x, y, curves }.save(&out.join("vdl4-range.svg"))?;
    Ok(figures)
}
