//! A burst's position, in the terms of the locator.

use super::{Angles, Cpr, CprFormat, CprOffset, MAX_LAT_CODE};
use crate::{
    Arrival, Knots, NauticalMiles, Position,
    locate::{Grid, Report, Sighting},
    vdl4::{AltitudeSource, SyncBurst},
};

/// The oldest that a report may be to make a pair with a new one (TR1).
pub(super) const PAIR_SECONDS: f64 = 30.0;

const GRID: Grid = Grid {
    zone: NauticalMiles(600.0),
    step: NauticalMiles(600.0 / MAX_LAT_CODE as f64),
    pair_seconds: PAIR_SECONDS,
    top_speed: Knots(1000.0),
};

/// All that a burst says of its position.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PositionReport {
    cpr: Cpr,
    offset: Option<CprOffset>,
    patch: Option<u16>,
}

impl PositionReport {
    /// `None` if the station has no position.
    pub(crate) fn sighting(sync: &SyncBurst, arrival: Arrival) -> Option<Sighting<PositionReport>> {
        let (offset, patch) = (sync.variable.offset, sync.variable.patch);
        let report = PositionReport { cpr: sync.cpr, offset, patch };
        let pressure_altitude = sync.altitude_from(AltitudeSource::Barometric);
        sync.has_position().then_some(Sighting { report, pressure_altitude, arrival })
    }

    fn refined(&self, angles: Angles) -> Option<Position> {
        self.offset.map_or(angles, |offset| self.cpr.refine(angles, offset)).position()
    }
}

impl Report for PositionReport {
    fn grid(&self) -> Grid {
        GRID
    }

    fn is_odd(&self) -> bool {
        self.cpr.format == CprFormat::Odd
    }

    fn has_code_of(&self, other: &PositionReport) -> bool {
        self.cpr == other.cpr
    }

    fn near(&self, reference: Position) -> Option<Position> {
        self.refined(self.cpr.decode_near(reference.into()))
    }

    fn paired(&self, other: &PositionReport, _: Option<Position>) -> Option<Position> {
        self.refined(self.cpr.decode_with(other.cpr)?)
    }

    fn whole(&self) -> Option<Position> {
        self.refined(self.cpr.decode_in(self.patch?)?)
    }
}
