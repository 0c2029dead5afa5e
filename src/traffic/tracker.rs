//! Adds up the news of each aircraft, and lets it go stale by the messages' own times.

use aerogate_datalink::{Arrival, Feet};

use super::{Emergency, Roster, Traffic};

/// How long a value serves: one that changes in flight, and one that a crew sets.
const MOTION_SECONDS: f64 = 30.0;
const SETTING_SECONDS: f64 = 60.0;
/// An aircraft is listed for this long after its last message.
const LISTED_SECONDS: f64 = 60.0;
/// No link sends positions faster. Where lines have no times, this is what ages an aircraft.
const LEAST_SECONDS_A_POSITION: f64 = 0.4;
/// A pressure altitude is out of date once the geometric altitude has changed by more than this.
const LEVEL_WITHIN: Feet = Feet(100);

/// Names each field of [`Traffic`] that is remembered, with the seconds for which it serves.
macro_rules! quantities {
    ($($name:ident: $field:ident, $life:expr;)*) => {
        /// Something that is remembered of an aircraft.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Quantity { $($name),* }

        const QUANTITIES: usize = [$(Quantity::$name),*].len();

        impl Aircraft {
            fn merge(&mut self, news: &Traffic) {
                $(if news.$field.is_some() || news.covers.contains(&Quantity::$name) {
                    self.known.$field.clone_from(&news.$field);
                    self.learnt[Quantity::$name as usize] = self.clock;
                })*
            }

            fn drop_stale(&mut self) {
                $(if (self.clock - self.learnt[Quantity::$name as usize]).abs() > $life {
                    self.known.$field = None;
                })*
            }
        }
    };
}

quantities! {
    Callsign: callsign, f64::INFINITY;
    Category: category, f64::INFINITY;
    Squawk: squawk, SETTING_SECONDS;
    DeclaredEmergency: declared_emergency, SETTING_SECONDS;
    Position: position, LISTED_SECONDS;
    Integrity: nic, LISTED_SECONDS;
    Accuracy: nac_p, SETTING_SECONDS;
    PressureAltitude: pressure_altitude, MOTION_SECONDS;
    GeometricAltitude: geometric_altitude, MOTION_SECONDS;
    HeightOffset: height_offset, MOTION_SECONDS;
    GroundSpeed: ground_speed, MOTION_SECONDS;
    Direction: direction, MOTION_SECONDS;
    VerticalRate: vertical_rate, MOTION_SECONDS;
    OnGround: on_ground, SETTING_SECONDS;
    Alert: alert, MOTION_SECONDS;
    Ident: ident, MOTION_SECONDS;
}

/// An aircraft that is being heard.
#[derive(Clone, Default)]
pub struct Aircraft {
    pub known: Traffic,
    pub messages: u64,
    pub level_dbfs: Option<f64>,
    pub heard: Arrival,
    /// The seconds that have passed for it, and what they stood at as each quantity was learnt.
    clock: f64,
    learnt: [f64; QUANTITIES],
    /// The last geometric altitude when the pressure altitude was learnt.
    geometric_then: Option<Feet>,
}

impl Aircraft {
    fn hear(&mut self, news: &mut Traffic, now: Arrival) {
        let passed = now.seconds() - self.heard.seconds();
        self.clock += match now.apart(self.heard) {
            _ if self.messages == 0 => 0.0,
            None if news.position.is_some() => passed.max(LEAST_SECONDS_A_POSITION),
            _ => passed,
        };
        (self.heard, self.messages) = (now, self.messages + 1);
        self.drop_stale();
        self.reconcile_altitudes(news);
        self.end_emergency(news);
        self.merge(news);
        (self.known.address, self.known.address_type) = (news.address, news.address_type);
        if news.squawk.is_some() || news.declared_emergency.is_some() {
            news.declared_emergency = self.known.emergency();
        }
    }

    /// A geometric altitude on its own gives the pressure altitude by way of their known
    /// difference. Without that, the last pressure altitude holds only in level flight.
    fn reconcile_altitudes(&mut self, news: &mut Traffic) {
        if news.pressure_altitude.is_some() {
            self.geometric_then = news.geometric_altitude.or(self.known.geometric_altitude);
        }
        let Some(Feet(geometric)) = news.geometric_altitude else { return };
        match news.pressure_altitude {
            Some(Feet(pressure)) => news.height_offset = Some(Feet(geometric - pressure)),
            None if news.covers.contains(&Quantity::PressureAltitude) => {
                self.known.height_offset = None;
            }
            None => {
                let offset = self.known.height_offset;
                news.pressure_altitude = offset.map(|Feet(offset)| Feet(geometric - offset));
                let is_level = |Feet(then)| (geometric - then).abs() <= LEVEL_WITHIN.0;
                self.known
                    .pressure_altitude
                    .take_if(|_| !self.geometric_then.is_some_and(is_level));
            }
        }
    }

    /// An emergency squawk is declared in words as well, and either may be the first to end.
    fn end_emergency(&mut self, news: &Traffic) {
        let known = &mut self.known;
        let squawked = known.squawk.as_deref().map(Emergency::of_squawk);
        if squawked != known.declared_emergency || squawked == Some(Emergency::None) {
            return;
        }
        if news.squawk.is_some() && news.squawk != known.squawk {
            known.declared_emergency = None;
        }
        if news.declared_emergency == Some(Emergency::None) {
            known.squawk = None;
        }
    }
}

/// The aircraft lately heard.
#[derive(Default)]
pub struct Tracker {
    aircraft: Roster<Aircraft>,
}

impl Tracker {
    /// Adds a message's news, and gives all that is known of its sender. The news gains the
    /// pressure altitude and the emergency that follow from it.
    pub fn update(
        &mut self,
        news: &mut Traffic,
        level_dbfs: Option<f64>,
        now: Arrival,
    ) -> &Traffic {
        let aircraft = self.aircraft.hear(news.target(), now);
        aircraft.hear(news, now);
        aircraft.level_dbfs = level_dbfs;
        &aircraft.known
    }

    /// Those heard in the minute before `now`, as they stand then, in order of address.
    pub fn aircraft(&self, now: Arrival) -> Vec<Aircraft> {
        let as_it_stands = |aircraft: &Aircraft| {
            let silence = now.least_apart(aircraft.heard);
            (silence < LISTED_SECONDS).then(|| {
                let mut aircraft = aircraft.clone();
                aircraft.clock += silence;
                aircraft.drop_stale();
                aircraft
            })
        };
        let mut listed: Vec<_> = self.aircraft.values().filter_map(as_it_stands).collect();
        listed.sort_unstable_by_key(|aircraft| aircraft.known.target());
        listed
    }

    /// How many were forgotten early, for want of room.
    pub fn dropped(&self) -> u64 {
        self.aircraft.dropped()
    }
}
