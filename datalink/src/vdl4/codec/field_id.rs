//! The IDs of the information fields (Table 3-2).

use serde::{Serialize, Serializer};

use super::coder::Coder;

/// Which information field a report carries: the hex digits of its ID and extensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FieldId(u16);

impl FieldId {
    /// Velocity and a finer position.
    pub const BASIC: FieldId = FieldId(0x0);
    /// Velocity with a wider range.
    pub const HIGH_DYNAMIC: FieldId = FieldId(0x1);
    /// A position that needs no other report.
    pub const FULL_POSITION: FieldId = FieldId(0x2);
    /// A full position and the time of day.
    pub const BASIC_GROUND: FieldId = FieldId(0x3);
    /// The date and time.
    pub const UTC_TIME: FieldId = FieldId(0x4);
    /// Four waypoints and most other data, in two slots.
    pub const TWO_SLOT_TCP: FieldId = FieldId(0x8);
    /// One waypoint.
    pub const SINGLE_SLOT_TCP: FieldId = FieldId(0x9);
    /// Call sign, category and status.
    pub const AIRCRAFT_DATA: FieldId = FieldId(0xa1);
    /// The finest position.
    pub const HIGH_RESOLUTION: FieldId = FieldId(0xaa0);
    /// No information field.
    pub const NONE: FieldId = FieldId(0xf);

    /// The digit that says another follows.
    const EXTENDED: u16 = 0xa;
    const MOST_EXTENSIONS: u32 = 3;

    /// The name of an assigned ID.
    pub fn name(self) -> Option<&'static str> {
        Some(match self {
            FieldId::BASIC => "basic",
            FieldId::HIGH_DYNAMIC => "high_dynamic",
            FieldId::FULL_POSITION => "full_position",
            FieldId::BASIC_GROUND => "basic_ground",
            FieldId::UTC_TIME => "utc_time",
            FieldId::TWO_SLOT_TCP => "two_slot_tcp",
            FieldId::SINGLE_SLOT_TCP => "single_slot_tcp",
            FieldId::AIRCRAFT_DATA => "aircraft_data",
            FieldId::HIGH_RESOLUTION => "high_resolution",
            FieldId::NONE => "none",
            _ => return None,
        })
    }

    pub(super) fn from_lone_digit(digit: u8) -> FieldId {
        match digit.into() {
            FieldId::EXTENDED => FieldId::HIGH_RESOLUTION,
            digit => FieldId(digit),
        }
    }

    pub(super) fn extensions(self) -> u32 {
        self.0.checked_ilog(16).unwrap_or(0)
    }

    pub(super) fn offset_bits(self) -> Option<u8> {
        match self {
            FieldId::HIGH_DYNAMIC | FieldId::BASIC_GROUND | FieldId::UTC_TIME => Some(4),
            FieldId::BASIC | FieldId::FULL_POSITION | FieldId::TWO_SLOT_TCP => Some(6),
            FieldId::HIGH_RESOLUTION => Some(8),
            _ => None,
        }
    }

    pub(super) fn has_patch(self) -> bool {
        matches!(self, FieldId::FULL_POSITION | FieldId::BASIC_GROUND | FieldId::TWO_SLOT_TCP)
    }

    /// The digits follow one another from the low half of `octet`.
    pub(super) fn layout(&mut self, c: &mut Coder, octet: i32) {
        let mut id = 0;
        for n in 0..=FieldId::MOST_EXTENSIONS {
            let mut digit = self.0 >> (4 * self.extensions().saturating_sub(n)) & 0xf;
            let (octet, high) = (octet + n.div_ceil(2) as i32, 4 + 4 * (n % 2));
            c.field("information field ID", &mut digit, &[(octet, high, high - 3)]);
            id = id << 4 | digit;
            if digit != FieldId::EXTENDED {
                break;
            }
        }
        self.0 = id;
    }
}

impl Default for FieldId {
    fn default() -> Self {
        FieldId::NONE
    }
}

impl Serialize for FieldId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.name() {
            Some(name) => serializer.serialize_str(name),
            None => serializer.collect_str(&format_args!("unassigned_{:x}", self.0)),
        }
    }
}
