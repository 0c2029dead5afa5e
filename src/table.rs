//! The aircraft table.

use aerogate_datalink::{Arrival, Position};

use crate::traffic::{Aircraft, Tracker, plain};

const COLUMNS: [(&str, usize); 13] = [
    ("address", 7),
    ("callsign", 8),
    ("sqwk", 4),
    ("feet", 6),
    ("kt", 4),
    ("trk", 3),
    ("ft/min", 6),
    ("lat", 7),
    ("lon", 8),
    ("dBFS", 4),
    ("msgs", 5),
    ("age", 3),
    ("nmi", 4),
];

/// A heading and at most `rows` more lines. With a `reference`, a last column gives the range.
pub fn lines(
    tracker: &Tracker,
    now: Arrival,
    reference: Option<Position>,
    rows: usize,
) -> Vec<String> {
    let columns = &COLUMNS[..COLUMNS.len() - usize::from(reference.is_none())];
    let line = |cells: [String; COLUMNS.len()]| {
        let padded = cells.iter().zip(columns).map(|(cell, &(_, width))| format!("{cell:>width$}"));
        padded.collect::<Vec<_>>().join(" ")
    };
    let aircraft = tracker.aircraft(now);
    let total = aircraft.len();
    let shown = if total > rows { rows.saturating_sub(1) } else { total };
    let mut lines = vec![line(COLUMNS.map(|(name, _)| name.to_owned()))];
    lines.extend(aircraft.iter().take(shown).map(|a| line(cells(a, reference, now))));
    lines.extend((shown < total).then(|| format!("and {} more", total - shown)));
    lines
}

fn cells(
    aircraft: &Aircraft,
    reference: Option<Position>,
    now: Arrival,
) -> [String; COLUMNS.len()] {
    let number = |value: Option<f64>, decimals: usize| {
        value.map_or(String::new(), |value| format!("{value:.decimals$}"))
    };
    let traffic = &aircraft.known;
    let pressure = traffic.pressure_altitude.map(|feet| feet.0.to_string());
    let geometric = traffic.geometric_altitude.map(|feet| format!("{}g", feet.0));
    let altitude = pressure.or(geometric).unwrap_or_default();
    [
        traffic.label(),
        plain(&traffic.callsign),
        plain(&traffic.squawk),
        if traffic.on_ground == Some(true) { "ground".into() } else { altitude },
        number(traffic.ground_speed.map(|speed| speed.0), 0),
        number(traffic.track().map(|track| track.0.round() % 360.0), 0),
        number(traffic.vertical_rate.map(|rate| rate.0.into()), 0),
        number(traffic.position.map(|position| position.lat), 3),
        number(traffic.position.map(|position| position.lon), 3),
        number(aircraft.level_dbfs, 0),
        aircraft.messages.to_string(),
        number(Some(now.least_apart(aircraft.heard).floor()), 0),
        number(traffic.position.zip(reference).map(|(a, b)| a.distance(b).0), 0),
    ]
}

#[cfg(test)]
mod tests {
    use aerogate_datalink::{Address, Degrees, Feet};

    use super::*;
    use crate::traffic::{Direction, Traffic};

    #[test]
    fn it_fits_its_rows_and_carries_no_control_characters() {
        let mut tracker = Tracker::default();
        for address in 0..5 {
            let callsign = Some("A\x1b[2J\nB".into());
            let mut news =
                Traffic { address: Address::new(address), callsign, ..Traffic::default() };
            tracker.update(&mut news, Some(-20.0), Arrival::at(0.0));
        }
        let lines = lines(&tracker, Arrival::at(0.0), None, 3);
        assert!(lines[1].starts_with(" 000000     A2JB "), "{}", lines[1]);
        assert_eq!(lines[3..], ["and 3 more"]);
        assert!(lines.iter().all(|line| line.len() <= 80));
    }

    #[test]
    fn a_geometric_altitude_is_marked_and_a_heading_is_no_track() {
        let mut tracker = Tracker::default();
        let mut news = Traffic {
            geometric_altitude: Some(Feet(6500)),
            direction: Some(Direction::TrueHeading(Degrees(180.0))),
            ..Traffic::default()
        };
        tracker.update(&mut news, None, Arrival::at(100.0));
        let lines = lines(&tracker, Arrival::at(107.5), None, 3);
        assert_eq!(lines[1].split_whitespace().collect::<Vec<_>>(), ["000000", "6500g", "1", "7"]);
    }
}
