//! Small runs of the simulation that `aerogate bench` runs in full.

use aerogate_datalink::{
    NauticalMiles,
    vdl4::{Entry, network::*},
};

const STATIONS: Method = Method::SelfOrganised { entry: Entry::Rapid, avoid_garbled: true };

fn run(stations: u16, diameter: f64, method: Method, minutes: u16) -> Outcome {
    let scenario = Scenario {
        stations,
        reports_per_minute: 30,
        diameter: NauticalMiles(diameter),
        method,
        arrival_minutes: 2,
        settling_minutes: minutes - 2,
        minutes,
        band: NauticalMiles(10.0),
        seed: 1,
    };
    simulate(&scenario).unwrap()
}

#[test]
fn at_two_thirds_load_collisions_die_out_where_random_access_loses_half() {
    let last = |method| *run(100, 100.0, method, 16).alone.last().unwrap();
    let (organised, random) = (last(STATIONS), last(Method::Random));
    assert!(organised.of.abs_diff(3000) < 15 && organised.share() > 0.98, "{organised:?}");
    assert!((random.share() - (-2.0f64 / 3.0).exp()).abs() < 0.03, "{random:?}");
}

#[test]
fn in_overload_near_stations_are_heard_and_far_ones_fade() {
    let [organised, random] = [STATIONS, Method::Random].map(|method| {
        let bands = run(225, 400.0, method, 10).by_range;
        (
            bands[..4].iter().copied().sum::<Tally>().share(),
            bands[20..].iter().copied().sum::<Tally>().share(),
        )
    });
    assert!(organised.0 > 0.72 && organised.1 < 0.35, "{organised:?}");
    assert!(organised.0 > random.0 + 0.05, "{organised:?} against {random:?}");
}
