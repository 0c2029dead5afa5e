//! Moves values between fields and the bits of a burst.

use super::{CodecError, scale::Scale};
use crate::vdl4::StationAddress;

/// Where a value's bits lie, most significant first: an octet's number in the manual's
/// table, then the highest and lowest bit in it, from 8 down to 1.
pub(super) type Place<'a> = &'a [(i32, u32, u32)];

/// A value that travels as a plain number.
pub(super) trait Code: Sized {
    /// `None` if `bits` bits cannot hold it.
    fn to_code(&self, bits: u32) -> Option<u32>;
    fn from_code(code: u32, bits: u32) -> Self;
}

macro_rules! unsigned_codes {
    ($($number:ty),*) => {$(
        impl Code for $number {
            fn to_code(&self, bits: u32) -> Option<u32> {
                Some(u32::from(*self)).filter(|code| code >> bits == 0)
            }

            fn from_code(code: u32, _: u32) -> Self {
                code as $number
            }
        }
    )*};
}
unsigned_codes!(u8, u16, u32);

/// States the codes of an enum: its variants in order, filling the field.
macro_rules! enum_codes {
    ($name:ident: $($variant:ident),*) => {
        impl $crate::vdl4::codec::coder::Code for $name {
            fn to_code(&self, _: u32) -> Option<u32> {
                [$($name::$variant),*].iter().position(|v| v == self).map(|code| code as u32)
            }

            fn from_code(code: u32, _: u32) -> Self {
                [$($name::$variant),*][code as usize]
            }
        }
    };
}
pub(super) use enum_codes;

impl Code for bool {
    fn to_code(&self, _: u32) -> Option<u32> {
        Some(u32::from(*self))
    }

    fn from_code(code: u32, _: u32) -> Self {
        code == 1
    }
}

/// Two's complement.
impl Code for i8 {
    fn to_code(&self, bits: u32) -> Option<u32> {
        let code = u32::from(*self as u8) & ((1 << bits) - 1);
        (i8::from_code(code, bits) == *self).then_some(code)
    }

    fn from_code(code: u32, bits: u32) -> Self {
        ((code << (8 - bits)) as i8) >> (8 - bits)
    }
}

impl Code for StationAddress {
    fn to_code(&self, _: u32) -> Option<u32> {
        Some(self.bits())
    }

    fn from_code(code: u32, _: u32) -> Self {
        StationAddress::from_bits(code)
    }
}

/// A field that only some formats carry. Where it is needed but unset, its default is sent.
impl<T: Code + Default> Code for Option<T> {
    fn to_code(&self, bits: u32) -> Option<u32> {
        self.as_ref().map_or_else(|| T::default().to_code(bits), |value| value.to_code(bits))
    }

    fn from_code(code: u32, bits: u32) -> Self {
        Some(T::from_code(code, bits))
    }
}

enum Octets<'a> {
    Read(&'a [u8]),
    Write(&'a mut Vec<u8>),
}

/// Runs a layout, keeping its first error for [`Coder::finish`].
pub(super) struct Coder<'a> {
    octets: Octets<'a>,
    /// The number that the layout gives to the first octet.
    pub(super) origin: i32,
    error: Option<CodecError>,
}

impl<'a> Coder<'a> {
    pub(super) fn reading(octets: &'a [u8], origin: i32) -> Self {
        Coder { octets: Octets::Read(octets), origin, error: None }
    }

    /// `octets` grows to hold whatever is written.
    pub(super) fn writing(octets: &'a mut Vec<u8>, origin: i32) -> Self {
        Coder { octets: Octets::Write(octets), origin, error: None }
    }

    pub(super) fn is_reading(&self) -> bool {
        matches!(self.octets, Octets::Read(_))
    }

    pub(super) fn finish(self) -> Result<(), CodecError> {
        self.error.map_or(Ok(()), Err)
    }

    pub(super) fn field<T: Code>(&mut self, name: &'static str, value: &mut T, place: Place) {
        let bits = width(place);
        let origin = self.origin;
        let index = |octet: i32| usize::try_from(octet - origin).ok();
        match &mut self.octets {
            Octets::Read(octets) => {
                let code = place.iter().try_fold(0, |code, &(octet, high, low)| {
                    let octet = u32::from(*octets.get(index(octet)?)?);
                    Some(code << (high - low + 1) | (octet & ((1 << high) - 1)) >> (low - 1))
                });
                match code {
                    Some(code) => *value = T::from_code(code, bits),
                    None => self.fail(CodecError::Truncated(name)),
                }
            }
            Octets::Write(octets) => {
                let Some(mut code) = value.to_code(bits) else {
                    return self.fail(CodecError::OutOfRange(name));
                };
                for &(octet, high, low) in place.iter().rev() {
                    let index = index(octet).expect("layouts start at their origin");
                    octets.resize(octets.len().max(index + 1), 0);
                    octets[index] |= (code << (low - 1) & ((1 << high) - 1)) as u8;
                    code >>= high - low + 1;
                }
            }
        }
    }

    /// Bits that are sent as `code` and were already looked at, or are ignored, on receipt.
    pub(super) fn constant(&mut self, mut code: u32, place: Place) {
        self.field("fixed bits", &mut code, place);
    }

    /// A quantity on a [`Scale`], for which code 0 stands for unknown.
    pub(super) fn scaled<T: super::scale::Quantity>(
        &mut self,
        name: &'static str,
        value: &mut Option<T>,
        scale: &Scale,
        place: Place,
    ) {
        let largest = (1 << width(place)) - 1;
        let mut code = value.map_or(0, |value| scale.encode(value.number()).min(largest));
        self.field(name, &mut code, place);
        *value = scale.decode(code).map(T::of);
    }

    pub(super) fn fail(&mut self, error: CodecError) {
        self.error.get_or_insert(error);
    }
}

pub(super) fn width(place: Place) -> u32 {
    place.iter().map(|&(_, high, low)| high - low + 1).sum()
}
