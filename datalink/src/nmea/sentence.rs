//! One NMEA 0183 sentence.

use std::str::FromStr;

use crate::{Degrees, Feet, Knots, Position, UtcSecond};

/// Why a line is not a sentence.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NmeaError {
    /// It is not `$`, fields, `*` and two hex digits.
    #[error("not an NMEA sentence with a checksum")]
    Shape,
    /// It was damaged.
    #[error("wrong checksum")]
    Checksum,
    /// A field is not what its place calls for.
    #[error("bad {0}")]
    Field(&'static str),
}

/// A time of day as a receiver states it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Epoch {
    pub utc: UtcSecond,
    pub fraction: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Content {
    /// GGA. There is no position without a fix.
    Fix {
        position: Option<Position>,
        /// Metres above the ellipsoid.
        height: Option<f64>,
        differential: bool,
        correction_age: Option<f64>,
        dop: Option<f64>,
    },
    /// RMC. There is no position without a fix.
    Minimum {
        position: Option<Position>,
        speed: Option<Knots>,
        track: Option<Degrees>,
        variation: Option<Degrees>,
    },
    /// VTG.
    Motion { speed: Option<Knots>, track: Option<Degrees> },
    /// GSA.
    Geometry { flat: bool, dop: Option<f64> },
    /// GSV.
    Visible(u8),
    /// PGRMZ.
    PressureAltitude(Option<Feet>),
    /// Anything else.
    Other,
}

/// A sentence with a good checksum, from any talker.
#[derive(Clone, Debug, PartialEq)]
pub struct Sentence {
    pub(super) epoch: Option<Epoch>,
    pub(super) content: Content,
}

impl Sentence {
    /// The second that it speaks of, if it says.
    pub fn utc(&self) -> Option<UtcSecond> {
        self.epoch.map(|epoch| epoch.utc)
    }
}

impl FromStr for Sentence {
    type Err = NmeaError;

    fn from_str(line: &str) -> Result<Sentence, NmeaError> {
        let (_, sentence) = line.trim_end().rsplit_once('$').ok_or(NmeaError::Shape)?;
        let (body, checksum) = sentence.split_once('*').ok_or(NmeaError::Shape)?;
        let checksum = u8::from_str_radix(checksum, 16).map_err(|_| NmeaError::Shape)?;
        if body.bytes().fold(0, |sum, byte| sum ^ byte) != checksum {
            return Err(NmeaError::Checksum);
        }
        let fields = Fields(body.split(',').collect());
        let name = fields.text(0);
        let kind = if name.starts_with('P') { name } else { name.get(2..).unwrap_or_default() };
        let content = match kind {
            "GGA" => fields.gga()?,
            "RMC" => fields.rmc()?,
            "VTG" => Content::Motion { speed: fields.speed(5)?, track: fields.track(1)? },
            "GSA" => Content::Geometry { flat: fields.text(2) == "2", dop: fields.dop(15)? },
            "GSV" => Content::Visible(fields.number(3, "count", 0.0, 255.0)?.unwrap_or(0.0) as u8),
            "PGRMZ" => Content::PressureAltitude(fields.height(1)?.map(|f| Feet(f.round() as i32))),
            _ => Content::Other,
        };
        let epoch = if matches!(kind, "GGA" | "RMC") { fields.epoch()? } else { None };
        Ok(Sentence { epoch, content })
    }
}

/// A field that may be empty.
type Field<T> = Result<Option<T>, NmeaError>;

struct Fields<'a>(Vec<&'a str>);

impl Fields<'_> {
    fn text(&self, index: usize) -> &str {
        self.0.get(index).copied().unwrap_or_default()
    }

    fn number(&self, index: usize, name: &'static str, least: f64, most: f64) -> Field<f64> {
        match self.text(index).parse() {
            Ok(value) if (least..=most).contains(&value) => Ok(Some(value)),
            _ if self.text(index).is_empty() => Ok(None),
            _ => Err(NmeaError::Field(name)),
        }
    }

    fn speed(&self, index: usize) -> Field<Knots> {
        Ok(self.number(index, "speed", 0.0, 1e4)?.map(Knots))
    }

    fn track(&self, index: usize) -> Field<Degrees> {
        Ok(self.number(index, "track", 0.0, 360.0)?.map(Degrees))
    }

    fn height(&self, index: usize) -> Field<f64> {
        self.number(index, "altitude", -1e4, 1e6)
    }

    fn dop(&self, index: usize) -> Field<f64> {
        self.number(index, "dilution of precision", 0.0, 1e4)
    }

    /// The time, as `hhmmss.ss`. A leap second reads as the second after it.
    fn epoch(&self) -> Field<Epoch> {
        let Some(time) = self.number(1, "time", 0.0, 235_961.0)? else { return Ok(None) };
        let digits = time as u64;
        let (hours, minutes, seconds) = (digits / 10_000, digits / 100 % 100, digits % 100);
        if minutes > 59 || seconds > 60 {
            return Err(NmeaError::Field("time"));
        }
        let utc = UtcSecond::new(3600 * hours + 60 * minutes + seconds);
        Ok(Some(Epoch { utc, fraction: time.fract() }))
    }

    /// Degrees and minutes as `ddmm.mm`, then the hemisphere.
    fn angle(&self, index: usize, name: &'static str, hemispheres: [&str; 2]) -> Field<f64> {
        let Some(value) = self.number(index, name, 0.0, 18_000.0)? else { return Ok(None) };
        let (degrees, minutes) = ((value / 100.0).floor(), value % 100.0);
        match hemispheres.iter().position(|&letter| letter == self.text(index + 1)) {
            Some(side) if minutes < 60.0 => {
                Ok(Some([1.0, -1.0][side] * (degrees + minutes / 60.0)))
            }
            _ => Err(NmeaError::Field(name)),
        }
    }

    fn position(&self, index: usize) -> Field<Position> {
        let lat = self.angle(index, "latitude", ["N", "S"])?;
        let lon = self.angle(index + 2, "longitude", ["E", "W"])?;
        let checked = |(lat, lon)| Position::new(lat, lon).ok_or(NmeaError::Field("latitude"));
        lat.zip(lon).map(checked).transpose()
    }

    fn gga(&self) -> Result<Content, NmeaError> {
        let quality = self.text(6);
        let geoid = self.height(11)?.unwrap_or(0.0);
        Ok(Content::Fix {
            position: if matches!(quality, "" | "0") { None } else { self.position(2)? },
            height: self.height(9)?.map(|above_sea| above_sea + geoid),
            differential: matches!(quality, "2" | "4" | "5"),
            correction_age: self.number(13, "age of corrections", 0.0, 1e6)?,
            dop: self.dop(8)?,
        })
    }

    fn rmc(&self) -> Result<Content, NmeaError> {
        let east = if self.text(11) == "W" { -1.0 } else { 1.0 };
        Ok(Content::Minimum {
            position: if self.text(2) == "A" { self.position(3)? } else { None },
            speed: self.speed(7)?,
            track: self.track(8)?,
            variation: self.number(10, "variation", -180.0, 180.0)?.map(|v| Degrees(east * v)),
        })
    }
}
