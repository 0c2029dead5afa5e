//! The 27-bit station address (1.4.2.2).

use std::fmt;

use serde::{Serialize, Serializer, ser::SerializeStruct};

use crate::Address;

/// The top three bits of a [`StationAddress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum AddressKind {
    /// A mobile with a random address.
    Anonymous = 0,
    /// An aircraft with its ICAO address.
    Aircraft = 1,
    /// A ground vehicle.
    Vehicle = 2,
    /// Not assigned.
    Reserved3 = 3,
    /// A ground station in the space that ICAO administers.
    Ground = 4,
    /// A ground station in a delegated space.
    DelegatedGround = 5,
    /// Not assigned.
    Reserved6 = 6,
    /// Every station.
    All = 7,
}

/// A kind of station and its 24-bit address.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StationAddress(u32);

impl StationAddress {
    /// The destination of a broadcast.
    pub const ALL: StationAddress = StationAddress((1 << 27) - 1);

    /// Joins the two parts. [`AddressKind::All`] has only one address.
    pub const fn new(kind: AddressKind, address: Address) -> StationAddress {
        match kind {
            AddressKind::All => StationAddress::ALL,
            _ => StationAddress((kind as u32) << 24 | address.bits()),
        }
    }

    pub(crate) fn from_bits(bits: u32) -> StationAddress {
        StationAddress::new(StationAddress(bits).kind(), Address::new(bits))
    }

    pub(crate) const fn bits(self) -> u32 {
        self.0
    }

    /// What kind of station it is.
    pub const fn kind(self) -> AddressKind {
        use AddressKind::*;
        [Anonymous, Aircraft, Vehicle, Reserved3, Ground, DelegatedGround, Reserved6, All]
            [(self.0 >> 24 & 7) as usize]
    }

    /// The low 24 bits.
    pub const fn address(self) -> Address {
        Address::new(self.0)
    }

    /// Whether it is a ground station's.
    pub const fn is_ground(self) -> bool {
        matches!(self.kind(), AddressKind::Ground | AddressKind::DelegatedGround)
    }
}

impl Default for StationAddress {
    fn default() -> Self {
        StationAddress::ALL
    }
}

/// Seven hex digits, of which the first is the kind.
impl fmt::Display for StationAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:07x}", self.0)
    }
}

impl fmt::Debug for StationAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for StationAddress {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("StationAddress", 2)?;
        fields.serialize_field("address", &self.address())?;
        fields.serialize_field("address_type", &self.kind())?;
        fields.end()
    }
}
