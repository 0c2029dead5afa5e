//! Random flights anywhere on Earth never give a wrong firm position.

use aerogate_datalink::{Degrees, NauticalMiles};
use rand_chacha::ChaCha8Rng;

use super::{
    positions::{placed, report},
    *,
};

const FLIGHTS: u64 = 600;
const REPORTS: u32 = 240;
/// A whole report is placed to within its own rounding.
const ROUNDING: NauticalMiles = NauticalMiles(0.01);
/// Damage that moves a report no further than its sender could have moved cannot be seen.
const UNSEEN_DAMAGE: NauticalMiles = NauticalMiles(6.0);

/// A great circle, or a steady turn.
struct Flight {
    start: Position,
    bearing: Degrees,
    knots: f64,
    turn_radius: Option<NauticalMiles>,
    feet: i32,
}

impl Flight {
    fn random(start: Position, on_surface: bool, rng: &mut ChaCha8Rng) -> Flight {
        let knots = if on_surface { rng.gen_range(5.0..150.0) } else { rng.gen_range(60.0..700.0) };
        Flight {
            start,
            bearing: Degrees(rng.gen_range(0.0..360.0)),
            knots,
            turn_radius: rng.gen_bool(0.3).then_some(NauticalMiles(knots / 190.0)),
            feet: [10_000, 35_000][rng.gen_range(0..2)],
        }
    }

    fn at(&self, seconds: f64) -> Position {
        let flown = NauticalMiles(self.knots * seconds / 3600.0);
        match self.turn_radius {
            Some(radius) => self.start.moved(Degrees((flown.0 / radius.0).to_degrees()), radius),
            None => self.start.moved(self.bearing, flown),
        }
    }
}

fn within(centre: Position, miles: f64, rng: &mut ChaCha8Rng) -> Position {
    centre.moved(Degrees(rng.gen_range(0.0..360.0)), NauticalMiles(rng.gen_range(0.0..miles)))
}

/// Anywhere, but often by a pole, the equator, a meridian, or where the zones change in number.
fn place(rng: &mut ChaCha8Rng) -> Position {
    let lats = [rng.gen_range(0.0..90.0), rng.gen_range(0.0..90.0), 89.95, 87.0, 0.0, 51.893];
    let lons = [rng.gen_range(0.0..180.0), 180.0, 0.0];
    let mut pick = |from: &[f64]| from.choose(rng).unwrap() * [-1.0, 1.0].choose(rng).unwrap();
    within(Position { lat: pick(&lats), lon: pick(&lons) }, 5.0, rng)
}

/// Flies one address, and gives how many of its reports were heard and how many were firm.
fn fly(seed: u64) -> (u32, u32) {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let (start, on_surface) = (place(rng), rng.gen_bool(0.2));
    let mut flights = vec![Flight::random(start, on_surface, rng)];
    let range = if on_surface { 70.0 } else { 280.0 };
    let receiver = (on_surface || rng.gen_bool(0.5)).then(|| within(start, range, rng));
    if rng.gen_bool(0.2) {
        let other = within(receiver.unwrap_or(start), range, rng);
        flights.push(Flight::random(other, on_surface, rng));
    }
    let loss = *[0.0, 0.3, 0.6, 0.95].choose(rng).unwrap();
    let clocks: [fn(f64) -> Arrival; 3] =
        [Arrival::at, |seconds| Arrival::at(seconds.floor()), |_| Arrival::untimed(0.0)];
    let (clock, decoder) = (clocks.choose(rng).unwrap(), &mut Decoder::new(receiver));
    let (mut seconds, mut heard, mut firm) = (0.0, 0, 0);
    for (n, flight) in (0..REPORTS).flat_map(|n| flights.iter().map(move |flight| (n, flight))) {
        seconds += if rng.gen_bool(0.002) { 40.0 } else { 0.5 / flights.len() as f64 };
        if rng.gen_bool(loss) {
            continue;
        }
        let truth = flight.at(seconds);
        let mut fields = report(truth, n % 2 == 1, on_surface);
        let is_damaged = rng.gen_bool(0.03);
        if is_damaged && rng.gen_bool(0.5) {
            fields[rng.gen_range(2..4)].2 ^= 1 << rng.gen_range(0..17);
        } else if is_damaged {
            (fields[2].2, fields[3].2) = rng.r#gen();
        }
        fields.extend((!on_surface).then(|| altitude_field(altitude_code(flight.feet))));
        heard += 1;
        if let Some((found, true)) =
            placed(decoder.decode(&squitter(&fields), clock(seconds)).unwrap())
        {
            let limit = if is_damaged { UNSEEN_DAMAGE } else { ROUNDING };
            assert!(
                found.distance(truth) < limit,
                "seed {seed}, {seconds} s: {found:?} for {truth:?}"
            );
            firm += 1;
        }
    }
    (heard, firm)
}

#[test]
fn losses_damage_and_shared_addresses_never_give_a_wrong_firm_position() {
    let (heard, firm) =
        (0..FLIGHTS).map(fly).fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
    assert!(firm > heard / 2, "only {firm} of {heard} are firm");
}
