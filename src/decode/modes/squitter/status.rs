//! Aircraft status (type code 28) and operational status (chapter 8).

use super::{
    super::{Pulses, advisory},
    Bits, Object, Squitter, position_accuracy,
};
use crate::traffic::Emergency;

const AIRBORNE: u32 = 0;
const SURFACE: u32 = 1;

/// What a sender's operational status says about how to read its other messages.
#[derive(Clone, Copy, Default)]
pub(in super::super) struct Equipment {
    pub version: u32,
    /// The supplements that refine a type code's integrity category.
    pub supplement_a: bool,
    pub supplement_c: bool,
    pub heading_is_true: bool,
    pub surface_angle_is_heading: bool,
}

/// The keys that an operational status has wherever it is carried (Tables 8.1 to 8.3).
pub(in super::super) fn operational_fields(data: Bits, fields: &mut Object) {
    let (subtype, version) = (data.field(6, 3), data.field(41, 3));
    fields.set("version", version);
    let own_keys: &[(&str, u32, u32)] = match (version, subtype) {
        (1, AIRBORNE) => &[("NICs", 44, 1), ("BAQ", 49, 2), ("BAI", 53, 1)],
        (1, SURFACE) => &[("NICs", 44, 1), ("TAH", 53, 1)],
        (2, AIRBORNE) => &[("NICa", 44, 1), ("GVA", 49, 2), ("BAI", 53, 1), ("SILs", 55, 1)],
        (2, SURFACE) => &[("NICa", 44, 1), ("NICc", 20, 1), ("TAH", 53, 1), ("SILs", 55, 1)],
        _ => return,
    };
    for &(key, first, count) in own_keys.iter().chain(&[("SIL", 51, 2), ("HRD", 54, 1)]) {
        fields.set(key, data.field(first, count));
    }
    fields.set("NACp", position_accuracy(data, 45));
}

impl Squitter<'_> {
    pub(super) fn operational_status(&mut self) {
        let (data, subtype) = (self.data, self.subtype());
        if subtype > SURFACE {
            return;
        }
        operational_fields(data, &mut self.fields);
        let version = data.field(41, 3);
        let mut equipment = Equipment { version, ..Equipment::default() };
        if version > 0 {
            // What only a surface status says still holds after an airborne one.
            let before = self.sender.equipment.filter(|before| before.version == version);
            equipment = before.unwrap_or(equipment);
            equipment.supplement_a = data.flag(44);
            equipment.heading_is_true = !data.flag(54);
            if subtype == SURFACE {
                equipment.supplement_c = version >= 2 && data.flag(20);
                equipment.surface_angle_is_heading = data.flag(53);
            }
            self.traffic.nac_p = position_accuracy(data, 45);
        }
        self.sender.equipment = Some(equipment);
    }

    pub(super) fn aircraft_status(&mut self) {
        let name = match self.subtype() {
            0 => "no_information",
            1 => {
                self.set_emergency(self.data.field(9, 3));
                self.set_squawk();
                "emergency_priority"
            }
            2 => {
                self.fields.nest("bds30", advisory::decode(self.data));
                "acas_ra"
            }
            _ => "reserved",
        };
        self.fields.set("subtype", name);
    }

    /// Before version 2 the squawk's bits are zero, and the message is sent only in an emergency.
    fn set_squawk(&mut self) {
        let pulses = Pulses::from_field(self.data.field(12, 13));
        let is_current = self.version().map_or(self.data.field(9, 3) == 0, |version| version >= 2);
        self.traffic.squawk = pulses.squawk();
        self.fields.set("squawk", (pulses != Pulses(0) || is_current).then(|| pulses.to_string()));
    }

    pub(super) fn set_emergency(&mut self, code: u32) {
        const NAMES: [&str; 8] = [
            "none",
            "general",
            "medical",
            "minimum_fuel",
            "no_communication",
            "unlawful_interference",
            "downed_aircraft",
            "reserved",
        ];
        self.fields.set("emergency_state", NAMES[code as usize]);
        self.traffic.declared_emergency = Emergency::from_code(code as u8);
    }
}
