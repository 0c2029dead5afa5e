//! Airborne and surface positions (chapters 5 and 6), and their integrity (chapter 9).

use aerogate_datalink::{Degrees, Knots, Placement, modes::Cpr};

use super::{super::codes, Bits, Doubt, Equipment, Object, Origin, Squitter};
use crate::{
    decode::rounded,
    traffic::{Direction, Quantity},
};

/// The last type code whose altitude is a pressure altitude.
const LAST_BAROMETRIC: u32 = 18;

/// The keys that an airborne position has wherever it is carried.
pub(in super::super) fn airborne_fields(
    data: Bits,
    version: Option<u32>,
    has_supplement: bool,
    fields: &mut Object,
) {
    let is_barometric = data.field(1, 5) <= LAST_BAROMETRIC;
    fields.set("altitude", codes::squitter_altitude(data));
    fields.set("source", if is_barometric { "barometric" } else { "GNSS" });
    fields.set("time_sync", data.flag(21));
    // Before version 2 this bit says how many antennas there are.
    if is_barometric && has_supplement && version.is_none_or(|version| version >= 2) {
        fields.set("NICb", data.field(8, 1));
    }
    shared_fields(data, version, fields);
}

fn shared_fields(data: Bits, version: Option<u32>, fields: &mut Object) {
    fields.set("parity", if data.flag(22) { "odd" } else { "even" });
    fields.set("lat_cpr", data.field(23, 17));
    fields.set("lon_cpr", data.field(40, 17));
    let uncertainty = match data.field(1, 5) {
        code @ 5..=8 => 14 - code,
        code @ 9..=18 => 18 - code,
        code @ (20 | 21) => 29 - code,
        _ => 0,
    };
    fields.set("NUCp", version.is_none_or(|version| version == 0).then_some(uncertainty));
}

impl Squitter<'_> {
    /// A sender that has lost its position still gives its pressure altitude.
    pub(super) fn no_position(&mut self) {
        self.traffic.covers = &[Quantity::Position, Quantity::Integrity];
        self.traffic.pressure_altitude = codes::squitter_altitude(self.data);
        self.fields.set("altitude", self.traffic.pressure_altitude);
        self.remember_altitude();
    }

    pub(super) fn airborne_position(&mut self) {
        let data = self.data;
        airborne_fields(data, self.version(), self.origin == Origin::Own, &mut self.fields);
        let status = data.field(6, 2);
        self.fields.set("surveillance_status", status);
        self.traffic.on_ground = Some(false);
        self.traffic.alert = Some(matches!(status, 1 | 2));
        self.traffic.ident = Some(status == 3);
        self.set_integrity();
        let says_no_altitude = data.field(9, 12) == 0;
        // Some transponders mix such placeholders with their good reports.
        if self.type_code() == 15 && says_no_altitude && data.field(28, 29) == 0 {
            self.traffic.nic = None;
            return;
        }
        let traffic = &mut self.traffic;
        let (altitude, quantity): (_, &[_]) = match data.field(1, 5) {
            ..=LAST_BAROMETRIC => (&mut traffic.pressure_altitude, &[Quantity::PressureAltitude]),
            _ => (&mut traffic.geometric_altitude, &[Quantity::GeometricAltitude]),
        };
        *altitude = codes::squitter_altitude(data);
        traffic.covers = if says_no_altitude { quantity } else { &[] };
        self.place(Cpr::airborne(data.wide(22, 35)));
        self.remember_altitude();
    }

    pub(super) fn surface_position(&mut self) {
        use Quantity as Q;
        let data = self.data;
        shared_fields(data, self.version(), &mut self.fields);
        self.traffic.covers = &[
            Q::GroundSpeed,
            Q::Direction,
            Q::VerticalRate,
            Q::PressureAltitude,
            Q::GeometricAltitude,
        ];
        self.traffic.on_ground = Some(true);
        self.traffic.ground_speed = movement(data.field(6, 7));
        self.fields.set("groundspeed", self.traffic.ground_speed);
        let angle = data.flag(13).then(|| Degrees(f64::from(data.field(14, 7)) * 360.0 / 128.0));
        if self.sender.equipment.is_some_and(|equipment| equipment.surface_angle_is_heading) {
            self.set_heading(angle);
        } else {
            self.traffic.direction = angle.map(Direction::TrueTrack);
            self.fields.set("track", angle);
        }
        self.set_integrity();
        self.place(Cpr::surface(data.wide(22, 35)));
    }

    fn remember_altitude(&mut self) {
        if let Some(altitude) = self.traffic.pressure_altitude {
            self.sender.set_altitude(altitude, self.now);
        }
    }

    fn place(&mut self, report: Cpr) {
        let altitude = self.traffic.pressure_altitude;
        let placement = self.sender.track.place(report, altitude, self.now, self.receiver);
        self.traffic.position = placement.firm();
        if let Some(position) = placement.position() {
            self.fields.set("latitude", rounded(position.lat, 7));
            self.fields.set("longitude", rounded(position.lon, 7));
            if placement.firm().is_none() {
                self.fields.set("tentative", true);
                self.doubt = Some(Doubt::TentativePosition);
            }
        } else if placement == Placement::Contradicted {
            // It is damaged or another sender's, and so is all else that it says.
            self.fields.set("on_ground", self.traffic.on_ground);
            self.traffic = self.traffic.address_alone();
            self.doubt = Some(Doubt::ImpossiblePosition);
        }
    }

    /// Version 0 has no integrity category, but flight apps need the one that its code assures.
    fn set_integrity(&mut self) {
        let (code, equipment) = (self.type_code(), self.sender.equipment.unwrap_or_default());
        let own_supplement = (self.origin == Origin::Own).then(|| self.data.flag(8));
        let category = integrity(code, equipment, own_supplement);
        self.traffic.nic = category.or(integrity(code, Equipment::default(), None));
        self.fields.set("NIC", category.filter(|_| self.version() != Some(0)));
    }
}

/// Tables 9.6 and 9.10; `None` for supplements that contradict one another.
fn integrity(code: u32, equipment: Equipment, supplement_b: Option<bool>) -> Option<u8> {
    let (a, c, is_current) =
        (equipment.supplement_a, equipment.supplement_c, equipment.version >= 2);
    Some(match code {
        5 | 9 | 20 => 11,
        6 | 10 | 21 => 10,
        7 if c => return None,
        11 | 16 if is_current && supplement_b.is_some_and(|b| b != a) => return None,
        7 | 11 => 8 + u8::from(a),
        8 if is_current && (a || c) => 6 + u8::from(a && c),
        12..=15 => 19 - code as u8,
        16 => 2 + u8::from(a),
        17 => 1,
        _ => 0,
    })
}

/// Table 6.2: the slowest speed that a code stands for.
fn movement(code: u32) -> Option<Knots> {
    let (first, knots, step) = match code {
        1..=8 => (1, 0.0, 0.125),
        9..=12 => (9, 1.0, 0.25),
        13..=38 => (13, 2.0, 0.5),
        39..=93 => (39, 15.0, 1.0),
        94..=108 => (94, 70.0, 2.0),
        109..=124 => (109, 100.0, 5.0),
        _ => return None,
    };
    Some(Knots(knots + step * f64::from(code - first)))
}
