use aerogate_datalink::Arrival;

use super::*;

/// What is known after each piece of news has come at its second.
fn after(news: impl IntoIterator<Item = (i32, Traffic)>) -> Traffic {
    let mut tracker = Tracker::default();
    let update = |(seconds, mut news): (i32, _)| {
        tracker.update(&mut news, None, Arrival::at(seconds.into())).clone()
    };
    news.into_iter().map(update).reduce(|_, last| last).unwrap()
}

fn moving() -> Traffic {
    Traffic { callsign: Some("N1".into()), ground_speed: Some(Knots(300.0)), ..Traffic::default() }
}

fn status(squawk: Option<&str>, declared_emergency: Option<Emergency>) -> Traffic {
    Traffic { squawk: squawk.map(str::to_owned), declared_emergency, ..Traffic::default() }
}

#[test]
fn a_value_lasts_until_it_is_stale_or_withdrawn() {
    let silent = Traffic::default;
    assert_eq!(after([(0, moving()), (30, silent())]), moving());
    let named = Traffic { ground_speed: None, ..moving() };
    assert_eq!(after([(0, moving()), (20, silent()), (40, silent())]), named);
    let withdrawal = Traffic { covers: &[Quantity::GroundSpeed], ..silent() };
    assert_eq!(after([(0, moving()), (1, withdrawal)]), named);
    assert_eq!(after([(0, moving()), (1000, silent())]), silent());
}

#[test]
fn without_times_each_position_ages_an_aircraft() {
    let (mut tracker, now) = (Tracker::default(), Arrival::untimed(0.0));
    tracker.update(&mut moving(), None, now);
    let mut placed = Traffic { position: Position::new(1.0, 2.0), ..Traffic::default() };
    let speeds = (0..120).filter_map(|_| tracker.update(&mut placed, None, now).ground_speed);
    assert!((70..80).contains(&speeds.count()));
}

#[test]
fn an_emergency_ends_with_its_cause() {
    let emergency = |news: &[(Option<&str>, Option<Emergency>)]| {
        after(news.iter().map(|&(squawk, declared)| (0, status(squawk, declared)))).emergency()
    };
    let [none, general, medical] = [0, 1, 2].map(Emergency::from_code);
    let (distress, normal) = (Some("7700"), Some("1200"));
    assert_eq!(emergency(&[(distress, None), (None, None)]), general);
    assert_eq!(emergency(&[(distress, None), (normal, None)]), none);
    assert_eq!(emergency(&[(distress, general), (normal, None)]), none);
    assert_eq!(emergency(&[(distress, general), (None, none)]), none);
    assert_eq!(emergency(&[(distress, none), (None, none)]), general);
    assert_eq!(emergency(&[(normal, medical), (Some("2000"), None)]), medical);
    assert_eq!(after([(0, status(None, medical)), (61, Traffic::default())]).emergency(), None);
}

#[test]
fn a_geometric_altitude_gives_a_pressure_altitude_only_by_their_known_difference() {
    let altitudes = |pressure: Option<i32>, geometric: Option<i32>| Traffic {
        pressure_altitude: pressure.map(Feet),
        geometric_altitude: geometric.map(Feet),
        ..Traffic::default()
    };
    let then_climbed =
        |first| after([(0, first), (9, altitudes(None, Some(6500)))]).pressure_altitude;
    assert_eq!(then_climbed(altitudes(Some(5000), None)), None);
    assert_eq!(then_climbed(altitudes(Some(5000), Some(5500))), Some(Feet(6000)));
    // The pressure altitude of a reply, between positions that have only a geometric one.
    let around_reply = |geometric| {
        let (before, reply) = (altitudes(None, Some(5500)), altitudes(Some(5000), None));
        after([(0, before), (1, reply), (2, altitudes(None, Some(geometric)))]).pressure_altitude
    };
    assert_eq!((around_reply(5525), around_reply(5700)), (Some(Feet(5000)), None));
}

#[test]
fn past_the_limit_the_quietest_are_dropped_and_counted() {
    let (mut tracker, now) = (Tracker::default(), Arrival::at(0.0));
    let total = 4 * MOST_AIRCRAFT;
    for address in 1..total as u32 {
        tracker.update(&mut moving(), None, now);
        tracker.update(
            &mut Traffic { address: Address::new(address), ..Traffic::default() },
            None,
            now,
        );
    }
    let listed = tracker.aircraft(now);
    assert!((MOST_AIRCRAFT..MOST_AIRCRAFT * 5 / 4).contains(&listed.len()));
    assert_eq!(listed.len() + tracker.dropped() as usize, total);
    assert_eq!(listed[0].messages as usize, total - 1);
    assert!(tracker.aircraft(Arrival::at(60.0)).is_empty());
}

#[test]
fn those_that_have_gone_quiet_make_room_without_a_loss() {
    let mut tracker = Tracker::default();
    for address in 0..4 * MOST_AIRCRAFT as u32 {
        let mut news = Traffic { address: Address::new(address), ..Traffic::default() };
        tracker.update(&mut news, None, Arrival::at(address.into()));
    }
    assert_eq!(tracker.dropped(), 0);
}
