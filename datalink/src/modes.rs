//! The compact position reports of Mode S extended squitters.

use std::f64::consts::{PI, TAU};

use crate::{
    Arrival, Feet, Knots, NauticalMiles, Placement, Position,
    locate::{Grid, Locator, Report, Sighting, wrapped},
};

const LAST_CODE: u32 = (1 << 17) - 1;
const CODES: f64 = LAST_CODE as f64 + 1.0;
/// Latitude zones in the span, in the even format.
const LAT_ZONES: f64 = 60.0;
/// Beyond this latitude there is one longitude zone.
const POLAR_DEGREES: f64 = 87.0;
const MILES_A_DEGREE: f64 = 60.0;
/// Nothing on the surface is heard from further away than this.
const SURFACE_RANGE: NauticalMiles = NauticalMiles(300.0);

const AIRBORNE: Grid = Grid {
    zone: NauticalMiles(360.0),
    step: NauticalMiles(360.0 / CODES),
    pair_seconds: 10.0,
    top_speed: Knots(1000.0),
};
const SURFACE: Grid = Grid {
    zone: NauticalMiles(90.0),
    step: NauticalMiles(90.0 / CODES),
    pair_seconds: 10.0,
    top_speed: Knots(250.0),
};

/// A position within its zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpr {
    on_surface: bool,
    odd: bool,
    lat: u32,
    lon: u32,
}

impl Cpr {
    /// From the last 35 bits of an airborne position: the format, the latitude, the longitude.
    pub fn airborne(bits: u64) -> Cpr {
        let code = |shift: u32| (bits >> shift) as u32 & LAST_CODE;
        Cpr { on_surface: false, odd: bits >> 34 & 1 == 1, lat: code(17), lon: code(0) }
    }

    /// From the same bits of a surface position.
    pub fn surface(bits: u64) -> Cpr {
        Cpr { on_surface: true, ..Cpr::airborne(bits) }
    }

    /// The position in the zone that puts it nearest to `reference`; `None` beyond a pole.
    pub fn nearest_to(self, reference: Position) -> Option<Position> {
        let nearest = |reference: f64, zone: f64, code: u32| {
            zone * ((reference / zone - fraction(code)).round() + fraction(code))
        };
        let lat = on_earth(nearest(reference.lat, self.span() / self.lat_zones(), self.lat))?;
        let lon = nearest(reference.lon, self.span() / self.lon_zones(lat), self.lon);
        Some(Position { lat, lon: wrapped(lon) })
    }

    /// The degrees after which the even and the odd grid line up again.
    fn span(self) -> f64 {
        if self.on_surface { 90.0 } else { 360.0 }
    }

    fn lat_zones(self) -> f64 {
        LAT_ZONES - f64::from(self.odd)
    }

    fn lon_zones(self, lat: f64) -> f64 {
        (even_lon_zones(lat) - f64::from(self.odd)).max(1.0)
    }

    /// Every place where this report and one in the other format line up.
    fn places_with(self, other: Cpr) -> impl Iterator<Item = Position> {
        let [even, odd] = if self.odd { [other, self] } else { [self, other] };
        let vernier = |zones: f64, even: u32, odd: u32| {
            ((zones - 1.0) * fraction(even) - zones * fraction(odd)).round()
        };
        let span = self.span();
        let angle = move |zone: f64, zones: f64, code: u32| {
            span / zones * (zone.rem_euclid(zones) + fraction(code))
        };
        let repeats = move || (0..(360.0 / span) as u8).map(move |n| span * f64::from(n));
        let lat_zone = vernier(LAT_ZONES, even.lat, odd.lat);
        let lats = repeats().filter_map(move |shift| {
            let lat = on_earth(wrapped(angle(lat_zone, self.lat_zones(), self.lat) + shift))?;
            let other_lat = other.nearest_to(Position { lat, lon: 0.0 })?.lat;
            (even_lon_zones(lat) == even_lon_zones(other_lat)).then_some(lat)
        });
        lats.flat_map(move |lat| {
            let zone = vernier(even_lon_zones(lat), even.lon, odd.lon);
            let lon = angle(zone, self.lon_zones(lat), self.lon);
            repeats().map(move |shift| Position { lat, lon: wrapped(lon + shift) })
        })
    }
}

fn fraction(code: u32) -> f64 {
    f64::from(code) / CODES
}

/// `None` beyond a pole, by more than the rounding of one code.
fn on_earth(lat: f64) -> Option<f64> {
    const ROUNDING_DEGREES: f64 = 1e-4;
    (lat.abs() <= 90.0 + ROUNDING_DEGREES).then_some(lat.clamp(-90.0, 90.0))
}

/// The even format's number of longitude zones (NL).
fn even_lon_zones(lat: f64) -> f64 {
    if lat.abs() > POLAR_DEGREES {
        return 1.0;
    }
    let narrowing = (1.0 - (2.0 * PI / LAT_ZONES).cos()) / lat.to_radians().cos().powi(2);
    (TAU / (1.0 - narrowing).max(-1.0).acos()).floor().min(LAT_ZONES - 1.0)
}

impl Report for Cpr {
    fn grid(&self) -> Grid {
        if self.on_surface { SURFACE } else { AIRBORNE }
    }

    fn is_odd(&self) -> bool {
        self.odd
    }

    fn has_code_of(&self, other: &Cpr) -> bool {
        self == other
    }

    fn near(&self, reference: Position) -> Option<Position> {
        self.nearest_to(reference)
    }

    /// A surface pair fits eight places, of which just one may be within range of `hint`.
    fn paired(&self, other: &Cpr, hint: Option<Position>) -> Option<Position> {
        let in_range =
            |place: &Position| hint.is_some_and(|at| at.distance(*place) <= SURFACE_RANGE);
        let mut places = self.places_with(*other).filter(|at| !self.on_surface || in_range(at));
        places.next().filter(|_| places.next().is_none())
    }

    /// Near a pole, the four surface zones of longitude shrink to nothing.
    fn is_unique_within(&self, found: Position, radius: NauticalMiles) -> bool {
        let from_pole = (90.0 - found.lat.abs()) * MILES_A_DEGREE;
        !self.on_surface || from_pole > 2.0 * radius.0
    }

    fn is_blank(&self) -> bool {
        matches!((self.lat, self.lon), (0, 0) | (LAST_CODE, LAST_CODE))
    }
}

/// Places the reports of one address.
#[derive(Clone, Debug, Default)]
pub struct Track(Locator<Cpr>);

impl Track {
    /// Takes the next report. `receiver` is where it was heard.
    pub fn place(
        &mut self,
        report: Cpr,
        pressure_altitude: Option<Feet>,
        arrival: Arrival,
        receiver: Option<Position>,
    ) -> Placement {
        self.0.place(Sighting { report, pressure_altitude, arrival }, receiver)
    }

    /// The last firm position, unless it is more than `seconds` old at `now`.
    pub fn position(&self, now: Arrival, seconds: f64) -> Option<Position> {
        self.0.position(now, seconds)
    }
}
