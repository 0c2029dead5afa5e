//! The manual's piecewise linear codes for altitudes, speeds and times.

use crate::{Feet, FeetPerMinute, Knots};

/// Something measured on a [`Scale`].
pub(super) trait Quantity: Copy {
    fn number(self) -> f64;
    fn of(number: f64) -> Self;
}

macro_rules! quantities {
    ($($unit:ident($number:ty)),*) => {$(
        impl Quantity for $unit {
            fn number(self) -> f64 {
                self.0.into()
            }

            fn of(number: f64) -> Self {
                $unit(number as $number)
            }
        }
    )*};
}
quantities!(Feet(i32), FeetPerMinute(i32), Knots(f64));

impl Quantity for f64 {
    fn number(self) -> f64 {
        self
    }

    fn of(number: f64) -> Self {
        number
    }
}

/// Codes from `first` to `last` stand for `value`, `value + step` and so on. Numbers from
/// `from` up to the next run's are rounded to one of them.
pub(super) struct Run {
    first: u32,
    last: u32,
    from: f64,
    value: f64,
    step: f64,
}

const fn run(first: u32, last: u32, from: f64, value: f64, step: f64) -> Run {
    Run { first, last, from, value, step }
}

/// Runs in rising order. Numbers beyond the ends take the end codes.
pub(super) struct Scale(&'static [Run]);

const LOWEST: f64 = f64::NEG_INFINITY;

/// Table 1-68, in feet.
pub(super) const ALTITUDE: Scale = Scale(&[
    run(1, 933, LOWEST, -1310.0, 10.0),
    run(934, 3490, 8015.0, 8025.0, 25.0),
    run(3491, 4073, 71_950.0, 72_000.0, 100.0),
]);
/// Table 3-12 at low altitude, in feet.
pub(super) const LOW_BARO_GEO: Scale = Scale(&[run(1, 126, LOWEST, -2100.0, 50.0)]);
/// Table 3-12 at high altitude, in feet.
pub(super) const HIGH_BARO_GEO: Scale = Scale(&[run(1, 126, LOWEST, -5100.0, 100.0)]);
/// Table 3-13, in knots.
pub(super) const SPEED: Scale = Scale(&[
    run(1, 1024, LOWEST, 0.0, 1.0),
    run(1025, 2047, 1024.0, 1025.0, 2.0),
    run(2048, 4095, 3070.0, 3072.0, 4.0),
]);
/// Table 3-14, in feet a minute.
pub(super) const CLIMB: Scale = Scale(&[
    run(1, 201, LOWEST, 0.0, 100.0),
    run(202, 251, 20_050.0, 20_200.0, 200.0),
    run(252, 253, 30_100.0, 30_250.0, 500.0),
    run(254, 254, 31_000.0, 31_500.0, 1000.0),
    run(255, 255, 32_000.0, 32_000.0, 1000.0),
]);
/// Table 3-17, in seconds.
pub(super) const TIME_TO_GO: Scale = Scale(&[run(1, 63, LOWEST, 0.0, 15.0)]);
/// Table 1-69, in milliseconds. Code 15 is unknown.
pub(super) const DATA_AGE: Scale = Scale(&[
    run(0, 9, LOWEST, 50.0, 100.0),
    run(10, 10, 1000.0, 1100.0, 200.0),
    run(11, 11, 1200.0, 1350.0, 300.0),
    run(12, 12, 1500.0, 1750.0, 500.0),
    run(13, 14, 2000.0, 2500.0, 1000.0),
]);

impl Scale {
    /// NaN gives 0.
    pub(super) fn encode(&self, number: f64) -> u32 {
        self.0.iter().rfind(|run| number >= run.from).map_or(0, |run| {
            let steps = ((number - run.value) / run.step + 0.5).floor() as u32;
            run.first + steps.min(run.last - run.first)
        })
    }

    pub(super) fn decode(&self, code: u32) -> Option<f64> {
        let run = self.0.iter().find(|run| (run.first..=run.last).contains(&code))?;
        Some(run.value + run.step * f64::from(code - run.first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row is the lowest number that a code takes, the code, and what it decodes to.
    fn check(scale: &Scale, rows: &[(f64, u32, f64)]) {
        for &(lowest, code, value) in rows {
            assert_eq!(scale.encode(lowest), code, "{lowest}");
            assert_eq!(scale.encode(lowest - 0.01), code - 1, "{lowest}");
            assert_eq!(scale.decode(code), Some(value));
        }
    }

    #[test]
    fn rows_of_the_manuals_tables_hold() {
        check(&ALTITUDE, &[(-1305.0, 2, -1300.0), (-5.0, 132, 0.0), (8005.0, 933, 8010.0)]);
        check(&ALTITUDE, &[(8015.0, 934, 8025.0), (8037.5, 935, 8050.0)]);
        check(&ALTITUDE, &[(71_912.5, 3490, 71_925.0), (71_950.0, 3491, 72_000.0)]);
        check(&ALTITUDE, &[(72_350.0, 3495, 72_400.0)]);
        check(&LOW_BARO_GEO, &[(-2075.0, 2, -2050.0), (4075.0, 125, 4100.0)]);
        check(&HIGH_BARO_GEO, &[(-5050.0, 2, -5000.0), (7250.0, 125, 7300.0)]);
        check(&SPEED, &[(0.5, 2, 1.0), (1022.5, 1024, 1023.0), (1024.0, 1025, 1025.0)]);
        check(&SPEED, &[(3068.0, 2047, 3069.0), (3070.0, 2048, 3072.0)]);
        check(&SPEED, &[(11_254.0, 4094, 11_256.0)]);
        check(&CLIMB, &[(50.0, 2, 100.0), (20_050.0, 202, 20_200.0), (29_900.0, 251, 30_000.0)]);
        check(&CLIMB, &[(30_500.0, 253, 30_750.0), (31_000.0, 254, 31_500.0)]);
        check(&TIME_TO_GO, &[(7.5, 2, 15.0), (22.5, 3, 30.0)]);
        check(&DATA_AGE, &[(100.0, 1, 150.0), (1200.0, 11, 1350.0), (3000.0, 14, 3500.0)]);
    }

    #[test]
    fn numbers_beyond_the_ends_saturate() {
        let codes = [-1e9, 1e9, f64::NAN].map(|feet| ALTITUDE.encode(feet));
        assert_eq!(codes, [1, 4073, 0]);
        assert_eq!(ALTITUDE.decode(4074), None);
    }
}
