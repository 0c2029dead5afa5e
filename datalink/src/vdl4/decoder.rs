//! Decodes a run of frames, remembering enough of each station to place its reports.

use std::collections::HashMap;

use serde::Serialize;

use super::{
    Burst, CodecError, Fix, FixQuality, Message, StationAddress, SyncBurst,
    cpr::{Angles, PositionReport},
};
use crate::{Arrival, Placement, Position, locate::Locator};

/// Stations remembered at once. Beyond it, the half heard longest ago is forgotten.
const MOST_STATIONS: usize = 1 << 15;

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
    /// Whether `fix` is a guess, which may be in the wrong zone.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub tentative: bool,
    /// Whether its position is one that its source cannot have reached.
    #[serde(skip)]
    pub contradicted: bool,
    /// Where its waypoints are, as far as that is known.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub waypoint_positions: Vec<Position>,
    /// Whether its reservation has a value that the manual forbids.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub invalid: bool,
}

impl Report {
    pub(crate) fn new(burst: Burst, fix: Option<Fix>, placement: Placement) -> Report {
        let invalid = !burst.reservation.is_valid();
        let tentative = fix.is_some_and(|fix| !fix.is_proven_by(placement));
        let contradicted = placement == Placement::Contradicted;
        let mut report =
            Report { burst, fix, tentative, contradicted, waypoint_positions: Vec::new(), invalid };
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
    /// When each station last reported, and where it has been.
    tracks: HashMap<StationAddress, (Arrival, Locator<PositionReport>)>,
}

impl Decoder {
    /// With the `receiver`'s position, even a nearby station's first report gets a guess.
    pub fn new(receiver: Option<Position>) -> Decoder {
        Decoder { receiver, tracks: HashMap::new() }
    }

    /// Decodes a frame that arrived at `seconds` on any steady clock.
    pub fn decode(&mut self, frame: &[u8], seconds: f64) -> Result<Report, CodecError> {
        self.decode_arrival(frame, Arrival::at(seconds))
    }

    /// Decodes a frame that may have no time of its own.
    pub fn decode_arrival(&mut self, frame: &[u8], arrival: Arrival) -> Result<Report, CodecError> {
        /// Degrees are kept to about a centimetre, well below the finest offset.
        const SCALE: f64 = 1e7;
        let burst = Burst::decode(frame)?;
        let placement = match &burst.message {
            Message::Sync(sync) => self.place(burst.source, sync, arrival),
            _ => Placement::Unknown,
        };
        let quality = match placement {
            Placement::NearReceiver(_) => FixQuality::Local,
            _ => FixQuality::Global,
        };
        let fix = placement.position().map(|Position { lat, lon }| {
            let [lat, lon] = [lat, lon].map(|degrees| (degrees * SCALE).round() / SCALE);
            Fix { position: Position { lat, lon }, quality }
        });
        Ok(Report::new(burst, fix, placement))
    }

    fn place(&mut self, source: StationAddress, sync: &SyncBurst, arrival: Arrival) -> Placement {
        let Some(sighting) = PositionReport::sighting(sync, arrival) else {
            return Placement::Unknown;
        };
        self.make_room(arrival);
        let (heard, locator) = self.tracks.entry(source).or_default();
        *heard = arrival;
        locator.place(sighting, self.receiver)
    }

    fn make_room(&mut self, now: Arrival) {
        if self.tracks.len() >= MOST_STATIONS {
            let mut tracks: Vec<_> = self.tracks.drain().collect();
            let age = |heard: Arrival| now.least_apart(heard);
            tracks.sort_by(|a, b| age(a.1.0).total_cmp(&age(b.1.0)).then(a.0.cmp(&b.0)));
            self.tracks.extend(tracks.into_iter().take(MOST_STATIONS / 2));
        }
    }
}
