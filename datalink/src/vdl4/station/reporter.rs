//! The contents of the station's own position reports.

use super::{Config, RoutePoint};
use crate::{
    Feet, Ownship, Position, UtcSecond,
    vdl4::{
        AdsbRequest, AltitudeSource, CprFormat, Date, FieldId, Sleep, Slot, SyncBurst, TimeOfDay,
        Waypoint, slot::SECOND,
    },
};

/// A position older than this has no stated uncertainty (1.5.2.2).
const STALE_MS: i64 = 4000;
const METRES_PER_MILE: f64 = 1852.0;
const SECONDS_PER_DAY: i64 = 86_400;
/// How a request asks for the geometric altitude.
const GEOMETRIC_ALTITUDE: u8 = 2;

#[derive(Default)]
pub(super) struct Reporter {
    /// The last fix, and when it held.
    pub(super) own: Option<(Ownship, Slot)>,
    pub(super) route: Vec<RoutePoint>,
    pub(super) route_changed: bool,
    pub(super) status: u8,
    /// Seconds from the Unix epoch to slot 0.
    pub(super) epoch: i64,
    /// Reports made, which picks the format and the information field.
    count: usize,
    /// The fix of the last directed report.
    anchor: Option<Ownship>,
}

impl Reporter {
    pub(super) fn position(&self) -> Option<Position> {
        self.own.map(|(own, _)| own.position)
    }

    pub(super) fn anchor(&mut self) {
        self.anchor = self.own.map(|(own, _)| own);
    }

    /// Whether the station moves faster, or has gone farther since [`Self::anchor`], than allowed.
    pub(super) fn exceeds(&self, sleep: Sleep) -> bool {
        const METRES_PER_FOOT: f64 = 0.3048;
        let Some((own, _)) = self.own else { return false };
        let climb = f64::from(own.vertical_rate.unwrap_or_default().0) * 60.0 * METRES_PER_FOOT;
        let knots = own.ground_speed.unwrap_or_default().0.hypot(climb / METRES_PER_MILE);
        let height =
            |own: Ownship| own.geometric_altitude.or(own.pressure_altitude).map(|h| f64::from(h.0));
        let metres = self.anchor.map_or(0.0, |anchor| {
            let rise = height(own).zip(height(anchor)).map_or(0.0, |(now, then)| now - then);
            (own.position.distance(anchor.position).0 * METRES_PER_MILE)
                .hypot(rise * METRES_PER_FOOT)
        });
        [(sleep.knots, knots), (sleep.metres, metres)]
            .iter()
            .any(|&(limit, is)| limit != 0 && is > limit.into())
    }

    /// A report of the usual length.
    pub(super) fn sample(&self) -> SyncBurst {
        let mut sync = SyncBurst::default();
        sync.variable.field = FieldId::BASIC;
        sync
    }

    /// The first report, and every third, can be placed without any other.
    fn next_field(&self, config: &Config) -> FieldId {
        let has_identity =
            config.callsign.is_some() || config.category.is_some() || self.status != 0;
        match self.count % 6 {
            1 if has_identity => FieldId::AIRCRAFT_DATA,
            _ if self.own.is_none() => FieldId::AIRCRAFT_DATA,
            4 if config.address.is_ground() => FieldId::UTC_TIME,
            _ if config.address.is_ground() => FieldId::BASIC_GROUND,
            0 | 3 => FieldId::FULL_POSITION,
            _ => FieldId::BASIC,
        }
    }

    /// The report for a burst of at most `slots` slots from `now`.
    pub(super) fn report(
        &mut self,
        config: &Config,
        now: Slot,
        request: AdsbRequest,
        slots: usize,
    ) -> SyncBurst {
        let asked = request.field.filter(|&field| field != FieldId::TWO_SLOT_TCP || slots > 1);
        let field = asked.unwrap_or_else(|| self.next_field(config));
        let format = [CprFormat::Even, CprFormat::Odd][self.count % 2];
        self.count += 1;

        let mut sync = SyncBurst::default();
        sync.cpr.format = format;
        let seconds = self.epoch.saturating_add(now.second());
        let [hour, minute, second] =
            UtcSecond::new(seconds.rem_euclid(SECONDS_PER_DAY) as u64).to_hms();
        let variable = &mut sync.variable;
        (variable.field, variable.status) = (field, Some(self.status));
        (variable.callsign, variable.category) = (config.callsign, config.category);
        variable.time = Some(TimeOfDay { hour, minute, second, slot: now.of_second() });
        let dated = field == FieldId::UTC_TIME && seconds >= 365 * SECONDS_PER_DAY;
        variable.date = dated.then(|| Date::from_unix_days(seconds / SECONDS_PER_DAY));
        let waypoints = (0..).zip(&self.route).map(|(number, point)| {
            let RoutePoint { position, altitude, seconds_to_go } = *point;
            Waypoint { number, altitude, seconds_to_go, ..Waypoint::at(position, format) }
        });
        variable.waypoints = match field {
            FieldId::TWO_SLOT_TCP => waypoints.collect(),
            FieldId::SINGLE_SLOT_TCP => waypoints.skip(request.auxiliary.into()).take(1).collect(),
            _ => Vec::new(),
        };
        self.route_changed &= field != FieldId::TWO_SLOT_TCP;

        let Some((own, valid)) = self.own else { return sync };
        let (baro, geo) = (own.pressure_altitude, own.geometric_altitude);
        let geometric = geo.is_some() && (baro.is_none() || request.altitude == GEOMETRIC_ALTITUDE);
        let source = |geometric| {
            if geometric { AltitudeSource::Geometric } else { AltitudeSource::Barometric }
        };
        (variable.ground_speed, variable.track) = (own.ground_speed, own.track);
        variable.vertical_rate = own.vertical_rate;
        // The rate is derived from satellite heights wherever there are any.
        variable.vertical_rate_source = Some(source(geo.is_some()));
        variable.baro_minus_geo =
            baro.zip(geo).map(|(baro, geo)| Feet(baro.0.saturating_sub(geo.0)));
        (sync.altitude, sync.altitude_source) =
            (if geometric { geo } else { baro }, source(geometric));
        sync.on_ground = own.on_ground;
        let age_ms = (now - valid).max(0) * 1000 / SECOND;
        sync.age_ms = (age_ms < STALE_MS).then_some(age_ms as u32);
        sync.nucp = if age_ms > STALE_MS { 0 } else { config.nucp };
        sync.set_position(own.position, format);
        sync
    }
}
