//! Identity and category (chapter 4).

use super::{super::codes, Squitter};

/// The categories from 1 to 7 of the sets A, B and C (Table 4.1).
const NAMES: [[&str; 7]; 3] = [
    [
        "<7000kg",
        "<34,000kg",
        "<136,000kg",
        "High vortex",
        "Heavy",
        "High performance",
        "Rotorcraft",
    ],
    ["Glider", "Lighter than air", "Parachutist", "Ultralight", RESERVED, "UAV", "Space"],
    ["Surface emergency vehicle", SERVICE, SERVICE, OBSTACLE, OBSTACLE, OBSTACLE, OBSTACLE],
];
const RESERVED: &str = "Reserved";
const SERVICE: &str = "Surface service vehicle";
const OBSTACLE: &str = "Obstruction";

impl Squitter<'_> {
    pub(super) fn identity(&mut self) {
        let (set, number) = (4 - self.type_code() as u8, self.subtype() as u8);
        let name = match (NAMES.get(usize::from(set)), usize::from(number)) {
            (None, _) => RESERVED,
            (_, 0) => "n/a",
            (Some(names), number) => names[number - 1],
        };
        self.traffic.callsign = codes::callsign(self.data);
        self.traffic.category = (number != 0).then_some(8 * set + number);
        self.fields.set("callsign", &self.traffic.callsign);
        self.fields.set("category", format_args!("{}{number}", char::from(b'A' + set)));
        self.fields.set("wake_vortex", name);
    }
}
