//! Target state and status (type code 29), whose subtype names the version of its layout.

use super::{Squitter, position_accuracy};
use crate::decode::rounded;

const PANEL: &str = "MCP/FCU";
const FLIGHT_MANAGEMENT: &str = "FMS";

impl Squitter<'_> {
    pub(super) fn target_state(&mut self) {
        let data = self.data;
        match data.field(6, 2) {
            // In version 0 the type code was meant for another message, which set bit 11.
            _ if self.version() == Some(0) => return,
            0 if !data.flag(11) => self.targets_of_version_1(),
            1 => self.targets_of_version_2(),
            _ => return,
        }
        self.traffic.nac_p = position_accuracy(data, 40);
        self.fields.set("NACp", self.traffic.nac_p);
        self.fields.set("nic_baro", data.flag(44));
        self.fields.set("SIL", data.field(45, 2));
    }

    fn targets_of_version_1(&mut self) {
        const HIGHEST_STEP: u32 = 1010;
        let (data, fields) = (self.data, &mut self.fields);
        let sources = [None, Some(PANEL), Some("holding"), Some(FLIGHT_MANAGEMENT)];
        let source = sources[data.field(8, 2) as usize];
        let steps = source.and(Some(data.field(16, 10))).filter(|&steps| steps <= HIGHEST_STEP);
        fields.set("source", source);
        fields.set("selected_altitude", steps.map(|steps| 100 * steps as i32 - 1000));
        let angle = Some(data.field(28, 9)).filter(|&angle| data.field(26, 2) != 0 && angle < 360);
        let key = if data.flag(37) { "selected_track" } else { "selected_heading" };
        fields.set(key, angle.map(f64::from));
        fields.set("tcas_operational", !data.flag(52));
        fields.set("tcas_ra_active", data.flag(53));
        self.set_emergency(data.field(54, 3));
    }

    fn targets_of_version_2(&mut self) {
        const MODES: [(&str, u32); 5] = [
            ("autopilot", 48),
            ("vnav_mode", 49),
            ("alt_hold", 50),
            ("approach_mode", 52),
            ("lnav_mode", 54),
        ];
        let (data, fields) = (self.data, &mut self.fields);
        fields.set("SILs", data.field(8, 1));
        fields.set("source", if data.flag(9) { FLIGHT_MANAGEMENT } else { PANEL });
        fields.set("selected_altitude", data.counted_from_one(10, 11).map(|steps| 32 * steps));
        let hectopascals = |steps: i32| rounded(800.0 + 0.8 * f64::from(steps), 1);
        fields.set("barometric_setting", data.counted_from_one(21, 9).map(hectopascals));
        let heading = f64::from(data.field(31, 9)) * 360.0 / 512.0;
        fields.set("selected_heading", data.flag(30).then_some(heading));
        for (key, bit) in MODES {
            fields.set(key, data.flag(47).then_some(data.flag(bit)));
        }
        fields.set("tcas_operational", data.flag(53));
    }
}
