//! Airborne velocity (chapter 7).

use aerogate_datalink::{Degrees, Feet, FeetPerMinute, Knots};

use super::{Origin, Squitter};
use crate::{
    decode::rounded,
    traffic::{Direction, Quantity},
};

const SUPERSONIC_STEP_KNOTS: i32 = 4;
const CLIMB_STEP: i32 = 64;
const OFFSET_STEP_FEET: i32 = 25;
/// The size of a height offset that is too large to state.
const OFFSET_BEYOND: i32 = 126;
const BEST_ACCURACY: u32 = 4;

impl Squitter<'_> {
    pub(super) fn velocity(&mut self) {
        use Quantity as Q;
        let data = self.data;
        match self.subtype() {
            1 => self.over_ground(1),
            2 => self.over_ground(SUPERSONIC_STEP_KNOTS),
            3 => self.through_air(1),
            4 => self.through_air(SUPERSONIC_STEP_KNOTS),
            _ => return,
        }
        // A sender states its airspeed when it has no velocity over the ground.
        self.traffic.covers = &[Q::GroundSpeed, Q::Direction, Q::VerticalRate, Q::HeightOffset];
        let rate = data.sign_and_size(37, 9).map(|steps| FeetPerMinute(CLIMB_STEP * steps));
        self.traffic.vertical_rate = rate;
        self.fields.set("vertical_rate", rate);
        // In a radar's report, bit 36 says whether there is a height offset at all.
        if self.origin != Origin::Radar || data.flag(36) {
            let steps = data.sign_and_size(49, 7).filter(|steps| steps.abs() < OFFSET_BEYOND);
            self.traffic.height_offset = steps.map(|steps| Feet(OFFSET_STEP_FEET * steps));
            self.fields.set("geo_minus_baro", self.traffic.height_offset);
        }
        if self.origin == Origin::Radar {
            return;
        }
        self.fields.set("vrate_src", if data.flag(36) { "barometric" } else { "GNSS" });
        let accuracy = Some(data.field(11, 3)).filter(|&category| category <= BEST_ACCURACY);
        self.fields.set(if self.version() == Some(0) { "NUCr" } else { "NACv" }, accuracy);
        self.fields.set("intent_change", (self.origin == Origin::Own).then_some(data.flag(9)));
        let has_ifr_flag = self.version().is_none_or(|version| version < 2);
        self.fields.set("ifr_capability", has_ifr_flag.then_some(data.flag(10)));
    }

    fn over_ground(&mut self, step_knots: i32) {
        let part = |sign| self.data.sign_and_size(sign, 10).map(|n| f64::from(step_knots * n));
        let Some((east, north)) = part(14).zip(part(25)) else { return };
        let speed = Knots(east.hypot(north));
        self.traffic.ground_speed = Some(speed);
        self.fields.set("groundspeed", rounded(speed.0, 2));
        if speed.0 > 0.0 {
            let track = Degrees(east.atan2(north).to_degrees().rem_euclid(360.0));
            self.traffic.direction = Some(Direction::TrueTrack(track));
            self.fields.set("track", rounded(track.0, 2));
            self.sender.set_velocity(speed, track, self.now);
        }
    }

    fn through_air(&mut self, step_knots: i32) {
        let data = self.data;
        let heading = Degrees(f64::from(data.field(15, 10)) * 360.0 / 1024.0);
        self.set_heading(data.flag(14).then_some(heading));
        let knots = data.counted_from_one(26, 10).map(|steps| step_knots * steps);
        self.fields.set(if data.flag(25) { "TAS" } else { "IAS" }, knots);
    }
}
