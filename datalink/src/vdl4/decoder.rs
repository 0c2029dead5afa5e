//! Decodes a run of frames, remembering enough of each station to place its reports.

use std::collections::HashMap;

use serde::Serialize;

use super::{
    Burst, CodecError, Fix, Message, StationAddress, SyncBurst,
    cpr::{Angles, Track},
};
use crate::Position;

/// Stations remembered at once. Beyond it, the half heard longest ago is forgotten.
const MOST_STATIONS: usize = 1 << 16;

/// A burst and the positions in it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The burst.
    #[serde(flatten)]
    pub burst: Burst,
    /// Where its source is, if it is a position report and its zone is known.
    #[serde(flatten)]
    pub fix: Option<Fix>,
    /// Where its waypoints are, as far as that is known.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub waypoint_positions: Vec<Position>,
    /// Whether its reservation has a value that the manual forbids.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub invalid: bool,
}

impl Report {
    pub(crate) fn new(burst: Burst, fix: Option<Fix>) -> Report {
        let invalid = !burst.reservation.is_valid();
        let mut report = Report { burst, fix, waypoint_positions: Vec::new(), invalid };
        // A waypoint without a patch ID is the one nearest to the point before it.
        let mut before = fix.map(|fix| Angles::from(fix.position));
        let waypoints = report.sync().map_or(&[][..], |sync| &sync.variable.waypoints);
        let placed = waypoints.iter().filter(|point| !point.is_blank()).map_while(|point| {
            before = match point.patch {
                Some(patch) => point.cpr.decode_in(patch),
                None => Some(point.cpr.decode_near(before?)),
            };
            before?.position().map(Position::rounded)
        });
        report.waypoint_positions = placed.collect();
        report
    }

    /// The position report in it, if it is one.
    pub fn sync(&self) -> Option<&SyncBurst> {
        match &self.burst.message {
            Message::Sync(sync) => Some(sync),
            _ => None,
        }
    }
}

/// Turns frames into [`Report`]s.
#[derive(Debug, Default)]
pub struct Decoder {
    receiver: Option<Position>,
    tracks: HashMap<StationAddress, Track>,
}

impl Decoder {
    /// With the `receiver`'s position, even a station's first report is placed.
    pub fn new(receiver: Option<Position>) -> Decoder {
        Decoder { receiver, tracks: HashMap::new() }
    }

    /// Decodes a frame that arrived at `seconds` on any steady clock.
    pub fn decode(&mut self, frame: &[u8], seconds: f64) -> Result<Report, CodecError> {
        /// Degrees are kept to about a centimetre, well below the finest offset.
        const SCALE: f64 = 1e7;
        let burst = Burst::decode(frame)?;
        let mut fix = None;
        if let Message::Sync(sync) = &burst.message {
            self.make_room();
            fix = self.tracks.entry(burst.source).or_default().update(sync, seconds, self.receiver);
        }
        if let Some(Fix { position: Position { lat, lon }, .. }) = &mut fix {
            [*lat, *lon] = [*lat, *lon].map(|degrees| (degrees * SCALE).round() / SCALE);
        }
        Ok(Report::new(burst, fix))
    }

    fn make_room(&mut self) {
        if self.tracks.len() >= MOST_STATIONS {
            let heard = |track: &Track| track.updated().unwrap_or(f64::NEG_INFINITY);
            let mut tracks: Vec<_> = self.tracks.drain().collect();
            tracks.sort_by(|a, b| heard(&b.1).total_cmp(&heard(&a.1)).then(a.0.cmp(&b.0)));
            self.tracks.extend(tracks.into_iter().take(MOST_STATIONS / 2));
        }
    }
}
