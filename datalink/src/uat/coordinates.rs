//! Latitude and longitude as the two waveforms encode them.

use super::{
    Waveform,
    bits::{Reader, Writer},
};
use crate::{Address, Position};

/// The two fields as they are sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Coordinates {
    waveform: Waveform,
    lat: u32,
    lon: u32,
}

impl Coordinates {
    /// Bits of longitude. Latitude has one fewer, in steps of the same size.
    fn width(waveform: Waveform) -> usize {
        match waveform {
            Waveform::Current => 24,
            Waveform::Prototype => 25,
        }
    }

    fn step_degrees(waveform: Waveform) -> f64 {
        360.0 / f64::from(1u32 << Self::width(waveform))
    }

    pub fn new(waveform: Waveform, position: Position) -> Coordinates {
        let turn = 1i64 << Self::width(waveform);
        let steps = |degrees: f64| (degrees / Self::step_degrees(waveform)).round() as i64;
        // The poles would share a code; each takes its nearest neighbour where it must.
        let (lat, lon) = match waveform {
            Waveform::Current => (steps(position.lat).max(1 - turn / 4), steps(position.lon)),
            Waveform::Prototype => {
                (steps(position.lat + 90.0).min(turn / 2 - 1), steps(position.lon + 180.0))
            }
        };
        let (lat, lon) = (lat.rem_euclid(turn / 2) as u32, lon.rem_euclid(turn) as u32);
        Coordinates { waveform, lat, lon }
    }

    pub fn read(waveform: Waveform, bits: &mut Reader) -> Coordinates {
        let width = Self::width(waveform);
        Coordinates { waveform, lat: bits.take(width - 1), lon: bits.take(width) }
    }

    pub fn write(self, bits: &mut Writer) {
        bits.put(Self::width(self.waveform) - 1, self.lat);
        bits.put(Self::width(self.waveform), self.lon);
    }

    pub fn is_zero(self) -> bool {
        self.lat == 0 && self.lon == 0
    }

    pub fn position(self) -> Position {
        let degrees = |steps: u32, half_range: f64| {
            let angle = f64::from(steps) * Self::step_degrees(self.waveform);
            match self.waveform {
                Waveform::Current if angle > half_range => angle - 2.0 * half_range,
                Waveform::Current => angle,
                Waveform::Prototype => angle - half_range,
            }
        };
        Position { lat: degrees(self.lat, 90.0), lon: degrees(self.lon, 180.0) }.rounded()
    }

    /// The low twelve bits of latitude and of longitude, which seed a station's choices.
    pub fn seeds(self) -> [u32; 2] {
        [self.lat & 0xfff, self.lon & 0xfff]
    }

    /// The address that hides `address` for a flight that starts here.
    pub fn anonymise(self, address: Address) -> Address {
        let [lat, lon] = self.seeds();
        Address::new(address.bits() ^ (lat << 12 | lon))
    }
}
