//! The position report state machine (4.10.3), by which a station places its peers.

use serde::Serialize;

use super::{Angles, Cpr, report::PAIR_SECONDS};
use crate::{NauticalMiles, Placement, Position, vdl4::SyncBurst};

/// How long a global position stays the reference for later reports (TR2).
const GLOBAL_SECONDS: f64 = 60.0;

/// How a position was placed in its zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FixQuality {
    /// By assuming that the station is within 300 nautical miles of the receiver.
    Local,
    /// From the station's own reports.
    Global,
}

/// A decoded position.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Fix {
    /// Where.
    #[serde(flatten)]
    pub position: Position,
    /// How sure the zone is.
    #[serde(rename = "position_quality")]
    pub quality: FixQuality,
}

impl Fix {
    /// Whether the locator has proven this place for the same report.
    pub(crate) fn is_proven_by(self, placement: Placement) -> bool {
        const ROUNDING: NauticalMiles = NauticalMiles(0.001);
        placement.firm().is_some_and(|proven| proven.distance(self.position) <= ROUNDING)
    }
}

/// What is remembered of one station's reports.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Track {
    /// The last report and its time; `None` in state 1.
    last: Option<(Cpr, f64)>,
    /// In state 4, the last position and the time of the last global decoding.
    global: Option<(Angles, f64)>,
}

impl Track {
    /// Tables 4-7 and 4-8. `own` is the receiver's position.
    pub(crate) fn update(
        &mut self,
        sync: &SyncBurst,
        now: f64,
        own: Option<Position>,
    ) -> Option<Fix> {
        if !sync.has_position() {
            return None;
        }
        let cpr = sync.cpr;
        let fresh = |then: f64, limit: f64| (now - then).abs() <= limit;
        let on_earth = |angles: &Angles| angles.position().is_some();
        let partner = self.last.replace((cpr, now));
        let partner =
            partner.filter(|&(last, at)| last.format != cpr.format && fresh(at, PAIR_SECONDS));
        let by_patch = sync.variable.patch.and_then(|patch| cpr.decode_in(patch));
        let decoded = by_patch.or_else(|| cpr.decode_with(partner?.0)).filter(on_earth);
        self.global = decoded.map(|angles| (angles, now)).or_else(|| {
            let (reference, since) = self.global.filter(|&(_, at)| fresh(at, GLOBAL_SECONDS))?;
            Some((cpr.decode_near(reference), since))
        });
        let (angles, quality) = match self.global {
            Some((angles, _)) => (angles, FixQuality::Global),
            None => (cpr.decode_near(own?.into()), FixQuality::Local),
        };
        let angles = sync.variable.offset.map_or(angles, |offset| cpr.refine(angles, offset));
        Some(Fix { position: angles.position()?, quality })
    }
}
