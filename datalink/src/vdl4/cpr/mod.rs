//! Compact position reporting in 64-bit integers (section 4, with the formulas of the
//! implementation manual's appendix C).

mod report;
#[cfg(test)]
mod tests;
mod track;

use serde::Serialize;

pub(crate) use report::PositionReport;
pub(crate) use track::Track;
pub use track::{Fix, FixQuality};

use crate::Position;

/// The largest angle, one step short of a whole turn (MAXC).
const MAX_ANGLE: i64 = 1 << 51;
const TURN: i64 = MAX_ANGLE + 1;
const MAX_LAT_CODE: i64 = (1 << 12) - 1;
const MAX_LON_CODE: i64 = (1 << 14) - 1;
/// Latitude zones in a whole turn, in the even format.
const LAT_ZONES: i64 = 36;
/// Patch IDs in each latitude zone.
const PATCHES_PER_ZONE: i64 = 36;
/// The last northern zone, and how many zones beyond the pole the patch ID skips.
const LAST_NORTHERN_ZONE: i64 = 9;
const SKIPPED_ZONES: i64 = 16;

/// The latitudes at which the even format's 35 longitude zones fall by one (Table 4-5).
const TRANSITIONS: [i64; 34] = [
    84_559_299_976_949,
    119_863_286_269_066,
    147_147_092_426_093,
    170_314_332_279_771,
    190_874_016_391_806,
    209_598_760_787_195,
    226_946_895_939_473,
    243_216_719_782_307,
    258_615_264_457_015,
    273_293_195_154_609,
    287_364_232_684_706,
    300_916_739_329_498,
    314_021_014_573_143,
    326_734_093_052_511,
    339_103_013_392_294,
    351_167_110_605_961,
    362_959_661_644_475,
    374_509_087_692_437,
    385_839_842_234_890,
    396_973_067_553_844,
    407_927_071_618_287,
    418_717_654_880_330,
    429_358_297_069_654,
    439_860_192_688_716,
    450_232_093_501_524,
    460_479_863_588_517,
    470_605_547_878_490,
    480_605_524_480_339,
    490_466_748_984_332,
    500_158_557_411_138,
    509_612_576_768_200,
    518_663_923_862_256,
    526_821_353_991_124,
    531_674_956_009_016,
];

/// Reports alternate between two grids of zones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum CprFormat {
    /// 36 latitude zones.
    #[default]
    Even = 0,
    /// 35 latitude zones.
    Odd = 1,
}

/// A position within its zone, which is about 600 nautical miles square.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Cpr {
    /// Which grid.
    pub format: CprFormat,
    /// Twelve bits.
    pub lat: u16,
    /// Fourteen bits.
    pub lon: u16,
}

/// What rounding to a [`Cpr`] lost. The top bit of each code is 1 for north or east.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct CprOffset {
    /// The width of each code: 4, 6 or 8.
    pub bits: u8,
    /// Of the latitude.
    pub lat: u8,
    /// Of the longitude.
    pub lon: u8,
}

/// A position as two angles from 0 to [`MAX_ANGLE`]; the south is the last quarter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Angles {
    lat: i64,
    lon: i64,
}

impl From<Position> for Angles {
    fn from(position: Position) -> Angles {
        let angle =
            |degrees: f64| ((degrees * TURN as f64 / 360.0).floor() as i64).rem_euclid(TURN);
        Angles { lat: angle(position.lat.clamp(-90.0, 90.0)), lon: angle(position.lon) }
    }
}

impl Angles {
    /// `None` beyond a pole, by more than the rounding of one code.
    pub(crate) fn position(self) -> Option<Position> {
        const ROUNDING_DEGREES: f64 = 0.003;
        let degrees = |angle: i64| signed(angle) as f64 * 360.0 / TURN as f64;
        let lat = degrees(self.lat);
        let position = Position { lat: lat.clamp(-90.0, 90.0), lon: degrees(self.lon) };
        (lat.abs() < 90.0 + ROUNDING_DEGREES).then_some(position)
    }
}

/// The same angle, within half a turn of zero.
fn signed(angle: i64) -> i64 {
    (angle + TURN / 2).rem_euclid(TURN) - TURN / 2
}

/// One coordinate's zones. Latitude and longitude differ only in these two numbers.
#[derive(Clone, Copy)]
struct Axis {
    zones: i64,
    max_code: i64,
}

impl Axis {
    fn lat(format: CprFormat) -> Axis {
        Axis { zones: LAT_ZONES - format as i64, max_code: MAX_LAT_CODE }
    }

    /// At the decoded latitude `lat`.
    fn lon(lat: i64, format: CprFormat) -> Axis {
        let northern = if lat > MAX_ANGLE / 2 { MAX_ANGLE - lat } else { lat };
        let even = 1 + TRANSITIONS.len() - TRANSITIONS.partition_point(|&from| from <= northern);
        Axis { zones: (even as i64 - format as i64).max(1), max_code: MAX_LON_CODE }
    }

    fn width(self) -> i64 {
        MAX_ANGLE / self.zones
    }

    fn zone(self, angle: i64) -> i64 {
        angle / self.width()
    }

    fn encode(self, angle: i64) -> u16 {
        let half_step = MAX_ANGLE / (2 * self.max_code);
        ((self.zones * (angle % self.width()) + half_step) / (MAX_ANGLE / self.max_code)) as u16
    }

    fn decode(self, zone: i64, code: u16) -> i64 {
        let within = MAX_ANGLE / self.max_code * i64::from(code) / self.zones;
        (within + self.width() * zone).rem_euclid(TURN)
    }

    fn decode_near(self, reference: i64, code: u16) -> i64 {
        let apart = i64::from(self.encode(reference)) - i64::from(code);
        let neighbour = if apart.abs() > self.max_code / 2 { apart.signum() } else { 0 };
        self.decode(self.zone(reference) + neighbour, code)
    }

    /// The even and the odd report's angles, each in the zone that the pair implies.
    fn decode_pair([even, odd]: [Axis; 2], codes: [u16; 2]) -> [i64; 2] {
        let vernier = i64::from(codes[0]) * odd.zones - i64::from(codes[1]) * even.zones;
        let zone = (vernier + even.max_code / 2).div_euclid(even.max_code);
        [(even, codes[0]), (odd, codes[1])]
            .map(|(axis, code)| axis.decode(zone.rem_euclid(axis.zones), code))
    }

    /// The angle of one step of an offset, and the offset's sign bit.
    fn offset_step(self, bits: u8) -> (i64, u8) {
        let sign = 1 << (bits - 1);
        (MAX_ANGLE / (2 * self.zones * self.max_code * i64::from(sign - 1)), sign)
    }

    fn encode_offset(self, angle: i64, decoded: i64, bits: u8) -> u8 {
        let ((step, sign), lost) = (self.offset_step(bits), signed(angle - decoded));
        let magnitude = ((lost.abs() + step / 2) / step).min(i64::from(sign - 1)) as u8;
        if lost >= 0 { sign | magnitude } else { magnitude }
    }

    fn add_offset(self, decoded: i64, code: u8, bits: u8) -> i64 {
        let (step, sign) = self.offset_step(bits);
        let size = step * i64::from(code & (sign - 1));
        (decoded + if code & sign == 0 { -size } else { size }).rem_euclid(TURN)
    }
}

impl Cpr {
    pub(crate) fn encode(at: Angles, format: CprFormat) -> Cpr {
        let axis = Axis::lat(format);
        let lat = axis.encode(at.lat);
        let lon = Axis::lon(axis.decode(axis.zone(at.lat), lat), format).encode(at.lon);
        Cpr { format, lat, lon }
    }

    /// The position within half a zone of `reference` (4.4).
    pub(crate) fn decode_near(self, reference: Angles) -> Angles {
        let lat = Axis::lat(self.format).decode_near(reference.lat, self.lat);
        Angles { lat, lon: Axis::lon(lat, self.format).decode_near(reference.lon, self.lon) }
    }

    /// This report's position, given a recent one in the other format (4.5). `None` if a
    /// transition latitude lies between them.
    pub(crate) fn decode_with(self, other: Cpr) -> Option<Angles> {
        use CprFormat::{Even, Odd};
        let [even, odd] = if self.format == Even { [self, other] } else { [other, self] };
        let lats = Axis::decode_pair([Even, Odd].map(Axis::lat), [even.lat, odd.lat]);
        let lat = lats[self.format as usize];
        let lons = Axis::decode_pair([Even, Odd].map(|f| Axis::lon(lat, f)), [even.lon, odd.lon]);
        let same_band = Axis::lon(lats[0], Even).zones == Axis::lon(lats[1], Even).zones;
        same_band.then_some(Angles { lat, lon: lons[self.format as usize] })
    }

    /// The patch ID of `at`, which this report encodes (4.8).
    pub(crate) fn patch_of(self, at: Angles) -> u16 {
        let skipped = if at.lat > MAX_ANGLE / 4 { SKIPPED_ZONES } else { 0 };
        let lat_zone = Axis::lat(self.format).zone(at.lat) - skipped;
        let lon_zone = Axis::lon(self.decode_near(at).lat, self.format).zone(at.lon);
        (PATCHES_PER_ZONE * lat_zone + lon_zone) as u16
    }

    /// The position in a patch (4.9); `None` if there is no such patch.
    pub(crate) fn decode_in(self, patch: u16) -> Option<Angles> {
        let (row, lon_zone) =
            (i64::from(patch) / PATCHES_PER_ZONE, i64::from(patch) % PATCHES_PER_ZONE);
        let lat_zone = if row > LAST_NORTHERN_ZONE { row + SKIPPED_ZONES } else { row };
        let lat_axis = Axis::lat(self.format);
        let lat = lat_axis.decode(lat_zone, self.lat);
        let lon_axis = Axis::lon(lat, self.format);
        // Zone widths are rounded down, which leaves a sliver of one more zone.
        let exists = lat_zone <= lat_axis.zones && lon_zone <= lon_axis.zones;
        exists.then(|| Angles { lat, lon: lon_axis.decode(lon_zone, self.lon) })
    }

    /// The offset from this report to `at`, which it encodes (4.6).
    pub(crate) fn offset_to(self, at: Angles, bits: u8) -> CprOffset {
        let decoded = self.decode_near(at);
        CprOffset {
            bits,
            lat: Axis::lat(self.format).encode_offset(at.lat, decoded.lat, bits),
            lon: Axis::lon(decoded.lat, self.format).encode_offset(at.lon, decoded.lon, bits),
        }
    }

    /// Adds an offset to this report's `decoded` position (4.7).
    pub(crate) fn refine(self, decoded: Angles, CprOffset { bits, lat, lon }: CprOffset) -> Angles {
        Angles {
            lat: Axis::lat(self.format).add_offset(decoded.lat, lat, bits),
            lon: Axis::lon(decoded.lat, self.format).add_offset(decoded.lon, lon, bits),
        }
    }
}
