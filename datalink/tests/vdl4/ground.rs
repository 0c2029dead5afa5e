//! What a ground station can impose: quarantine, blocks and directed reports.

use aerogate_datalink::{Knots, Ownship, vdl4::*};

use crate::channel::*;

/// A silent ground station, and aircraft 1.
fn field(reports_per_minute: u8) -> Channel {
    Channel::of([config(ground(1), 0), config(aircraft(1), reports_per_minute)])
}

fn order(rate: u8, timeout: u8) -> Autotune {
    Autotune {
        destination: aircraft(1),
        rate: Rate::new(rate).unwrap(),
        timeout,
        ..Default::default()
    }
}

fn direct(
    channel: &mut Channel,
    request: AdsbRequest,
    order: Autotune,
    slot: Option<i64>,
) -> Ticket {
    let access = Access::Direct { order, slot: slot.map(Slot) };
    channel.stations[0].send(Message::AdsbRequest(request).into(), access, Qos::DEFAULT).unwrap()
}

/// The places in the second at which the last station sends 200 bursts by random access.
fn places_used(channel: &mut Channel) -> Vec<u8> {
    let station = channel.stations.last_mut().unwrap();
    for _ in 0..200 {
        station.send(data(1).into(), Access::Random { to: ALL }, Qos::DEFAULT).unwrap();
    }
    channel.log.clear();
    channel.run(MINUTE);
    let sent = channel.log.drain(..).filter(|sent| sent.burst.message == data(1));
    let places: Vec<_> = sent.map(|sent| sent.slot.of_second()).collect();
    assert_eq!(places.len(), 200);
    places
}

#[test]
fn four_slots_are_quarantined_after_a_near_ground_or_directed_stream() {
    let cases = [
        (ground(5), false, 290.0, true),
        (ground(5), false, 310.0, false),
        (aircraft(5), true, 10.0, true),
        (aircraft(5), false, 10.0, false),
    ];
    for (source, directed, miles, quarantined) in cases {
        let mut channel = field(0);
        for second in -60..0 {
            let burst = Burst { directed, ..report(source, east(miles), HOLD) };
            channel.hear(Slot::at_second(second) + 30, &burst);
        }
        let places = places_used(&mut channel);
        assert_eq!(!places.iter().any(|place| (31..=34).contains(place)), quarantined);
        assert!(places.iter().any(|place| (35..=37).contains(place)));
    }
}

#[test]
fn a_second_frame_block_holds_until_its_timeout() {
    let mut channel = field(0);
    let block = Reservation::SecondFrameBlock { size: 31, timeout: 1 };
    channel.stations[0].send_fixed(Slot(0), Content::Position, block, false).unwrap();
    assert!(places_used(&mut channel).iter().all(|&place| place >= 31));
    assert!((8..31).contains(places_used(&mut channel).iter().min().unwrap()));
}

#[test]
fn a_superframe_block_is_relayed_obeyed_and_released() {
    let mut channel = field(0);
    let block = Block {
        start: 40,
        length: 19,
        rate: Rate::new(60).unwrap(),
        timeout: 3,
        offset: 0,
        relay: Some((aircraft(1), 25)),
    };
    let (message, reservation) = (Message::NoOperation, Reservation::SuperframeBlock(block));
    let by_mobile =
        channel.stations[1].send_fixed(Slot(0), message.clone().into(), reservation, true);
    assert_eq!(by_mobile, Err(StationError::GroundOnly));
    let ticket =
        channel.stations[0].send_fixed(Slot(0), message.into(), reservation, true).unwrap();
    let relayed = channel.next_from(aircraft(1));
    let expected = Reservation::SuperframeBlock(Block { start: 15, relay: None, ..block });
    assert_eq!((relayed.slot, relayed.burst.reservation), (Slot(25), expected));
    assert!(!places_used(&mut channel).iter().any(|place| (40..60).contains(place)));
    channel.stations[0].cancel(ticket);
    channel.run_to(Slot(3 * MINUTE));
    assert!(places_used(&mut channel).iter().any(|place| (40..60).contains(place)));
}

#[test]
fn fixed_access_keeps_its_slot_and_its_silences() {
    let mut channel = Channel::default();
    channel.add(config(ground(1), 30), HOME);
    channel.stations[0].keep_silent(Slot(1000)..Slot(2000));
    channel.stations[0].send_fixed(Slot(3), data(2).into(), HOLD, true).unwrap();
    let silenced = channel.stations[0].send_fixed(Slot(6000), data(2).into(), HOLD, true);
    assert_eq!(silenced, Err(StationError::Unavailable(Slot(6000))));
    channel.run(3 * MINUTE);
    let fixed: Vec<_> =
        channel.log.iter().filter(|s| s.sync().is_none()).map(|s| s.slot.0).collect();
    assert_eq!(fixed, [3, 4503, 9003]);
    assert!(channel.log.len() > 40);
    assert!(!channel.log.iter().any(|sent| (1000..2000).contains(&(sent.slot.0 % MINUTE))));
}

#[test]
fn directed_reports_replace_autonomous_ones_until_they_run_out() {
    let mut channel = field(6);
    channel.run(2 * MINUTE);
    let request = AdsbRequest { field: Some(FieldId::HIGH_RESOLUTION), ..Default::default() };
    let ticket = direct(&mut channel, request, order(4, 5), Some(377));
    channel.run(8 * MINUTE);
    assert!(matches!(channel.events(0)[..], [Event::Answered(answered, _)] if answered == ticket));
    let (directed, own): (Vec<_>, Vec<_>) =
        channel.sent(aircraft(1), 2, 7).into_iter().partition(|s| s.burst.directed);
    assert_eq!(directed.len(), 20);
    for (n, sent) in (0..).zip(&directed) {
        assert_eq!(sent.slot.0, 2 * MINUTE + 377 + n * 1125);
        assert_eq!(sent.sync().unwrap().variable.field, FieldId::HIGH_RESOLUTION);
        let last = Reservation::Periodic { timeout: (4 - n as u8 / 4).min(3), offset: 0 };
        assert_eq!(sent.burst.reservation, if n >= 16 { Reservation::Null } else { last });
    }
    assert!(own.iter().filter(|sent| sent.burst.reservation == Reservation::Null).count() >= 5);
    assert!(!own.iter().any(|sent| (3 * MINUTE + 100..6 * MINUTE).contains(&sent.slot.0)));
    assert!((11..=13).contains(&channel.sent(aircraft(1), 8, 10).len()));
}

#[test]
fn a_cancellation_ends_only_the_streams_that_it_names() {
    let mut channel = field(0);
    direct(&mut channel, AdsbRequest::default(), order(12, 14), Some(200));
    channel.run(MINUTE);
    direct(&mut channel, AdsbRequest::default(), order(6, Autotune::CANCEL), Some(200));
    channel.run(2 * MINUTE);
    direct(
        &mut channel,
        AdsbRequest::default(),
        Autotune { overrides: true, ..order(1, 14) },
        Some(300),
    );
    channel.run(2 * MINUTE);
    let counts = [0, 1, 2, 3, 4].map(|minute| channel.sent(aircraft(1), minute, minute + 1).len());
    assert_eq!(counts, [12, 12, 6, 7, 1]);
}

#[test]
fn a_directed_rate_is_followed_in_slots_of_the_mobiles_own_choice() {
    let mut channel = field(2);
    direct(&mut channel, AdsbRequest::default(), order(20, 4), None);
    channel.run(8 * MINUTE);
    let fast = channel.sent(aircraft(1), 2, 4);
    assert!((39..=41).contains(&fast.len()) && !fast.iter().any(|sent| sent.burst.directed));
    assert!((3..=5).contains(&channel.sent(aircraft(1), 6, 8).len()));
}

#[test]
fn an_order_to_use_another_channel_is_refused() {
    let mut channel = field(0);
    let frequency = Frequency::from_kilohertz(113_250).unwrap();
    direct(&mut channel, AdsbRequest::default(), Autotune { frequency, ..order(1, 4) }, Some(900));
    let Message::Response(response) = channel.next_from(aircraft(1)).burst.message else {
        panic!()
    };
    assert_eq!((response.failure, response.parameters), (Some(Failure::CANNOT_FOLLOW), vec![1]));
    assert!(matches!(channel.events(0)[..], [Event::Answered(..)]));
}

#[test]
fn a_sleeping_mobile_reports_faster_while_it_moves() {
    let mut channel = field(0);
    let sleep = Some(Sleep { rate: Rate::new(60).unwrap(), knots: 4, metres: 10 });
    direct(&mut channel, AdsbRequest { sleep, ..Default::default() }, order(1, 14), Some(4499));
    let mut counts = Vec::new();
    for (minute, knots) in (0..).zip([3.0, 3.0, 5.0, 0.0, 0.0]) {
        let mut own = Ownship::at(east(1.0));
        own.ground_speed = Some(Knots(knots));
        channel.stations[1].set_ownship(Some(own), channel.now);
        channel.run(MINUTE);
        counts.push(channel.sent(aircraft(1), minute, minute + 1).len());
    }
    assert!(matches!(counts[..], [1, 1, 45..75, 45..75, 1]), "{counts:?}");
}

#[test]
fn a_changed_route_is_flagged_until_it_has_been_sent() {
    let mut channel = field(0);
    let route = AdsbRequest { field: Some(FieldId::TWO_SLOT_TCP), ..Default::default() };
    direct(&mut channel, route, Autotune { length: 1, ..order(1, 14) }, Some(3000));
    direct(&mut channel, AdsbRequest::default(), order(2, 14), Some(1000));
    channel.stations[1].set_route(&[RoutePoint {
        position: east(9.0),
        altitude: None,
        seconds_to_go: None,
    }]);
    let flags = [(); 3].map(|()| channel.next_from(aircraft(1)).sync().unwrap().waypoints_changed);
    assert_eq!(flags, [true, false, false]);
}
