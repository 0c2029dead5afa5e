//! Where the station is and what time it is: a fixed place, the demo flight, or NMEA.

use std::time::{SystemTime, UNIX_EPOCH};

use aerogate_datalink::{
    Feet, Ownship, Position, UtcSecond,
    nmea::{GpsStatus, Navigator},
};
use aerogate_wire::timing::TimeSource;
use anyhow::Result;

use super::nmea_source::NmeaSource;

/// How long a pressure altitude serves.
const BAROMETER_SECONDS: u8 = 3;

/// Where the position comes from.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Position")]
pub struct NavigationArgs {
    /// A fixed position, or the centre of the demo flight
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    position: Option<Position>,
    /// The altitude that goes with --position
    #[arg(long, value_name = "FEET", requires = "position", allow_hyphen_values = true)]
    #[arg(value_parser = clap::value_parser!(i32).range(-1000..=100_000))]
    altitude: Option<i32>,
    /// Fly circles, for tests in the laboratory
    #[arg(long)]
    demo: bool,
    /// Take position and time from a serial port, a file, `-` or tcp://HOST:PORT
    #[arg(long, value_name = "SOURCE", conflicts_with_all = ["position", "demo"])]
    nmea: Option<String>,
    /// The rate of the NMEA serial port
    #[arg(long, value_name = "BAUD", default_value_t = 9600)]
    nmea_baud: u32,
    /// Report being on the surface
    #[arg(long, conflicts_with = "demo")]
    on_ground: bool,
}

impl NavigationArgs {
    /// Whether any source was named.
    pub fn has_source(&self) -> bool {
        self.position.is_some() || self.demo || self.nmea.is_some()
    }

    /// The state at a fixed position.
    pub fn fixed(&self) -> Option<Ownship> {
        self.position.map(|position| {
            let mut own = Ownship::at(position);
            own.geometric_altitude = self.altitude.map(Feet);
            own.pressure_altitude = own.geometric_altitude;
            (own.ground_speed, own.track, own.vertical_rate) =
                (Some(Default::default()), Some(Default::default()), Some(Default::default()));
            own
        })
    }

    pub fn open(&self) -> Result<Navigation> {
        let nmea =
            self.nmea.as_ref().map(|name| NmeaSource::open(name, self.nmea_baud)).transpose()?;
        Ok(Navigation {
            nmea,
            on_ground: self.on_ground,
            ..Navigation::new(self.fixed(), self.demo)
        })
    }
}

/// Gives the UTC second and the station's state, once a second.
pub struct Navigation {
    fixed: Option<Ownship>,
    /// Seconds of the demo flight so far.
    demo: Option<f64>,
    nmea: Option<NmeaSource>,
    navigator: Navigator,
    /// The last pressure altitude, and its age in seconds.
    barometer: Option<(Feet, u8)>,
    on_ground: bool,
    /// Whether a second that was truly a UTC second has been named.
    named: bool,
}

impl Navigation {
    /// Stays at `fixed`, or flies the demo around it.
    pub fn new(fixed: Option<Ownship>, demo: bool) -> Navigation {
        let (demo, navigator) = (demo.then_some(0.0), Navigator::default());
        Navigation {
            fixed,
            demo,
            nmea: None,
            navigator,
            barometer: None,
            on_ground: false,
            named: false,
        }
    }

    /// Names the second that has just begun, which by counting would be `counted`. NMEA knows
    /// best; failing that, the system's clock names the first one that the timer is sure of.
    pub fn second(
        &mut self,
        counted: Option<UtcSecond>,
        source: TimeSource,
    ) -> (UtcSecond, Option<Ownship>) {
        let first_sure =
            source != TimeSource::Coasting && !std::mem::replace(&mut self.named, true);
        let stated = self.nmea.as_mut().and_then(|nmea| nmea.advance(counted, &mut self.navigator));
        let older = self.barometer.map(|(feet, age)| (feet, age + 1));
        let newer = self.navigator.take_pressure_altitude().map(|feet| (feet, 0));
        self.barometer = newer.or(older).filter(|&(_, age)| age <= BAROMETER_SECONDS);
        self.named |= stated.is_some();
        let utc = stated.or(counted.filter(|_| !first_sure)).unwrap_or_else(system_second);
        let mut own = self.fixed.or_else(|| self.navigator.ownship(utc));
        if let Some(seconds) = &mut self.demo {
            own = Some(Ownship::demo_from(own, *seconds));
            *seconds += 1.0;
        }
        own.iter_mut().for_each(|own| own.on_ground = self.on_ground);
        (utc, own)
    }

    /// What the barometer says, with or without a fix.
    pub fn pressure_altitude(&self) -> Option<Feet> {
        self.barometer.map(|(feet, _)| feet)
    }

    pub fn status(&self, utc: UtcSecond) -> GpsStatus {
        self.navigator.status(utc)
    }

    pub fn summary(&self) -> Option<String> {
        self.nmea.as_ref().map(NmeaSource::summary)
    }
}

/// The nearest whole second by the system's clock.
pub fn system_second() -> UtcSecond {
    let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    UtcSecond::new(since_epoch.as_secs_f64().round() as u64)
}
