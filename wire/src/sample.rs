//! Samples, and time counted in them.

use crate::Link;

/// One complex sample as the sample port takes it: 12-bit two's complement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Iq {
    /// In-phase part, from -2048 to 2047.
    pub i: i16,
    /// Quadrature part, from -2048 to 2047.
    pub q: i16,
}

impl Iq {
    /// Width of each part.
    pub const BITS: usize = 12;
    /// The value that stands for an amplitude of 1.
    pub const FULL_SCALE: f32 = (1 << (Self::BITS - 1)) as f32;

    /// Rounds parts given as fractions of full scale, clipping as a converter does. NaN gives 0.
    pub fn from_unit(i: f32, q: f32) -> Iq {
        let convert = |part: f32| {
            let steps = (part * Self::FULL_SCALE).clamp(-Self::FULL_SCALE, Self::FULL_SCALE - 1.0);
            (steps + 0.5f32.copysign(steps)) as i16
        };
        Iq { i: convert(i), q: convert(q) }
    }
}

/// A moment on the board's only time base: samples since reset, in steps of 1/256.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SampleTime(u64);

impl SampleTime {
    /// Bits below the point.
    pub const FRACTION_BITS: u32 = 8;
    /// Bytes on the wire: the low 32 bits of the sample count, then the fraction.
    pub const WIRE_BYTES: usize = 5;

    /// The moment of sample number `count`.
    pub const fn from_samples(count: u64) -> Self {
        SampleTime(count << Self::FRACTION_BITS)
    }

    /// Reads the wire form. [`Self::nearest`] restores the high bits that it lacks.
    pub fn from_wire(bytes: [u8; Self::WIRE_BYTES]) -> Self {
        SampleTime(bytes.iter().fold(0, |sum, &b| sum << 8 | u64::from(b)))
    }

    /// The moment closest to `reference` that has this one's wire form, and not before reset.
    pub fn nearest(self, reference: SampleTime) -> Self {
        const SPARE_BITS: usize = 64 - 8 * SampleTime::WIRE_BYTES;
        let step = (self.0.wrapping_sub(reference.0) << SPARE_BITS) as i64 >> SPARE_BITS;
        SampleTime(reference.0.saturating_add_signed(step))
    }

    /// Samples since reset.
    pub fn samples(self) -> f64 {
        self.0 as f64 / f64::from(1u32 << Self::FRACTION_BITS)
    }

    /// Seconds since reset, at the sample rate of `link`.
    pub fn seconds(self, link: Link) -> f64 {
        self.samples() / link.sample_rate_hz()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conversion_rounds_and_clips() {
        assert_eq!(Iq::from_unit(2.0, -2.0), Iq { i: 2047, q: -2048 });
        assert_eq!(Iq::from_unit(f32::NAN, -1.6 / 2048.0), Iq { i: 0, q: -2 });
    }

    #[test]
    fn wire_time_is_extended_across_a_wrap_in_both_directions() {
        let wrap = SampleTime::from_samples(3 << 32);
        let after = SampleTime::from_wire([0, 0, 0, 5, 0x80]).nearest(wrap);
        let before = SampleTime::from_wire([0xff, 0xff, 0xff, 0xfe, 0]).nearest(wrap);
        assert_eq!(after.samples(), wrap.samples() + 5.5);
        assert_eq!(before.samples(), wrap.samples() - 2.0);
    }
}
