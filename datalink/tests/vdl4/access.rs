//! Random, incremental and requested transmissions.

use aerogate_datalink::vdl4::{Reservation::*, *};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{channel::*, codec::random_frame};

/// Aircraft 1, and aircraft 2, which serves the application. Neither reports unasked.
fn pair() -> Channel {
    let mut server = config(aircraft(2), 0);
    server.served.push(APPLICATION);
    Channel::of([config(aircraft(1), 0), server])
}

fn send(channel: &mut Channel, message: Message, access: Access) -> Ticket {
    channel.stations[0].send(message.into(), access, Qos::DEFAULT).unwrap()
}

fn failure_in(message: &Message) -> Option<Failure> {
    let Message::Response(response) = message else { panic!("{message:?}") };
    response.failure
}

#[test]
fn random_access_serves_by_priority_replaces_on_request_and_persists_one_time_in_four() {
    let mut channel = pair();
    for (octets, priority, replace) in [(1, 0, false), (2, 3, true), (3, 14, false), (4, 3, false)]
    {
        let mut qos = Qos::DEFAULT;
        (qos.priority, qos.replace) = (priority, replace);
        channel.stations[0].send(data(octets).into(), Access::Random { to: ALL }, qos).unwrap();
    }
    channel.run(200);
    let order: Vec<_> = channel.log.drain(..).map(|sent| sent.burst.message).collect();
    assert_eq!(order, [data(3), data(2), data(4)]);

    for _ in 0..256 {
        send(&mut channel, data(1), Access::Random { to: ALL });
    }
    let one_more =
        channel.stations[0].send(data(1).into(), Access::Random { to: ALL }, Qos::DEFAULT);
    assert_eq!(one_more, Err(StationError::QueueFull));
    channel.run(750);
    assert!((130..205).contains(&channel.log.len()), "a quarter of 670: {}", channel.log.len());
}

#[test]
fn a_burst_that_meets_a_busy_channel_is_sent_again() {
    let mut channel = pair();
    send(&mut channel, data(1), Access::Announced { to: ALL });
    let refused = std::iter::repeat_with(|| channel.stations[0].step()).flatten().next().unwrap();
    assert!(refused.if_idle);
    channel.stations[0].not_sent(refused.slot);
    channel.run(MINUTE);
    let messages: Vec<_> = channel.log.iter().map(|sent| sent.burst.message.clone()).collect();
    assert_eq!(messages, [Message::NoOperation, data(1)]);
}

#[test]
fn a_channel_full_of_neighbours_is_reported_as_congested() {
    let mut channel = pair();
    for slot in 0..MINUTE {
        channel.hear(Slot(slot - MINUTE), &report(aircraft(9), east(3.0), HOLD));
    }
    send(&mut channel, data(1), Access::Random { to: ALL });
    channel.run(1490);
    assert!(!channel.events(0).contains(&Event::Congested));
    channel.run(20);
    assert!(channel.events(0).contains(&Event::Congested) && channel.log.is_empty());
}

#[test]
fn each_incremental_burst_reserves_the_next_and_gives_way_in_a_conflict() {
    let mut channel = pair();
    let long = Message::Raw { octets: vec![APPLICATION.0; 40], tail: Some(0) };
    send(&mut channel, long, Access::Incremental { period: 75, count: 5 });
    let mut last = channel.next_from(aircraft(1));
    for round in 0..4 {
        let Incremental { offset } = last.burst.reservation else { panic!() };
        let next = last.slot + 4 * i64::from(offset);
        assert!((19..=131).contains(&(next - last.slot)));
        assert_eq!(channel.holders(1, next + 1), [aircraft(1)], "both of its slots are held");
        if round == 2 {
            let reservation = Unicast {
                destination: ALL,
                source_sends: true,
                response_offset: 9,
                length: 0,
                priority: 0,
            };
            channel.hear(next - 10, &report(aircraft(9), east(3.0), reservation));
        }
        last = channel.next_from(aircraft(1));
        assert_eq!(last.slot == next, round != 2);
    }
    assert_eq!(last.burst.reservation, Incremental { offset: 0 });
}

#[test]
fn a_request_for_a_report_is_answered_in_its_slots_with_the_field_asked_for() {
    let mut channel = pair();
    let route = [50.0, 120.0].map(|miles| RoutePoint {
        position: east(miles),
        altitude: None,
        seconds_to_go: Some(300.0),
    });
    channel.stations[1].set_route(&route);
    let request = AdsbRequest { field: Some(FieldId::TWO_SLOT_TCP), ..Default::default() };
    let ticket = send(
        &mut channel,
        Message::AdsbRequest(request),
        Access::Request { to: aircraft(2), slots: 2 },
    );
    let (asked, answer) = (channel.next_from(aircraft(1)), channel.next_from(aircraft(2)));
    let Unicast { response_offset, length: 1, .. } = asked.burst.reservation else { panic!() };
    assert_eq!(answer.slot, asked.slot + 1 + response_offset.into());
    assert!(answer.burst.directed);
    let decoded = Decoder::new(None).decode(&answer.burst.encode().unwrap(), 0.0).unwrap();
    assert!(decoded.waypoint_positions[1].distance(east(120.0)).0 < 0.1);
    assert_eq!(channel.events(0), [Event::Answered(ticket, Box::new(answer.burst))]);
}

#[test]
fn an_unanswered_request_is_sent_four_times() {
    let mut channel = pair();
    let ticket = send(&mut channel, data(1), Access::Request { to: aircraft(7), slots: 1 });
    channel.run(2 * MINUTE);
    assert_eq!((channel.log.len(), channel.events(0)), (4, vec![Event::Unanswered(ticket)]));
}

#[test]
fn a_responder_says_when_it_has_no_data_or_no_such_function() {
    let mut channel = pair();
    let access = Access::Request { to: aircraft(2), slots: 1 };
    let ask = |id| Message::Request { requested: MessageId(id), parameters: vec![] };
    for (id, expected) in [(APPLICATION.0, Failure::NO_RESPONSE), (0x31, Failure::UNSUPPORTED)] {
        send(&mut channel, ask(id), access);
        assert_eq!(failure_in(&channel.next_from(aircraft(2)).burst.message), Some(expected));
    }
    let again = channel.stations[0].send(ask(0x31).into(), access, Qos::DEFAULT);
    assert_eq!(again, Err(StationError::BackedOff(aircraft(2))));
}

#[test]
fn a_lost_information_transfer_is_refused_repeated_and_then_acknowledged() {
    let mut channel = pair();
    let ticket = send(&mut channel, data(1), Access::Transfer { to: aircraft(2), slots: 3 });
    for lost in [true, false] {
        channel.unheard = lost.then_some(aircraft(2));
        while !matches!(
            channel.next_from(aircraft(1)).burst.reservation,
            InformationTransfer { .. }
        ) {}
        let [Event::Asked { slot, slots: 3, .. }] = channel.events(1)[..] else { panic!() };
        assert!(matches!(
            channel.stations[1].answer(slot, data(99)),
            Err(StationError::TooLong { .. })
        ));
        channel.stations[1].answer(slot, data(70)).unwrap();
        assert_eq!(channel.next_from(aircraft(2)).slot, slot);
    }
    channel.run(MINUTE);
    let is_response = |sent: &&Sent| matches!(sent.burst.message, Message::Response(_));
    let verdicts: Vec<_> =
        channel.log.iter().filter(is_response).map(|s| failure_in(&s.burst.message)).collect();
    assert_eq!(verdicts, [Some(Failure::NO_RESPONSE), None]);
    assert!(
        matches!(&channel.events(0)[..], [Event::Answered(t, b)] if *t == ticket && b.message == data(70))
    );
}

#[test]
fn of_two_requests_for_one_slot_the_more_urgent_or_else_the_first_is_answered() {
    for (second_priority, winner) in [(5, 8), (6, 9)] {
        let mut channel = pair();
        for (source, priority) in [(8, 5), (9, second_priority)] {
            let reservation = Unicast {
                destination: aircraft(2),
                source_sends: false,
                response_offset: 40,
                length: 0,
                priority,
            };
            channel.hear(
                Slot(0),
                &Burst { source: aircraft(source), directed: false, message: data(1), reservation },
            );
        }
        channel.run(100);
        let to: Vec<_> =
            channel.log.iter().map(|sent| sent.burst.reservation.destination()).collect();
        assert_eq!(to, [aircraft(winner)]);
    }
}

#[test]
fn noise_addressed_to_a_station_never_makes_it_panic_or_overlap_its_bursts() {
    let rng = &mut ChaCha8Rng::seed_from_u64(9);
    for (own, primary) in [(aircraft(1), true), (ground(1), true), (aircraft(1), false)] {
        let mut channel = Channel::of([config(own, 12)]);
        let station = &mut channel.stations[0];
        station.set_time_source(primary.then_some(TimeQuality::Primary));
        let (mut free_from, frequency) = (Slot(0), config(own, 0).frequency);
        for slot in (0..4 * MINUTE).map(Slot) {
            if let Some(sent) = station.step() {
                assert!(
                    sent.slot >= free_from
                        && Burst::decode(&sent.frame).unwrap().reservation.is_valid()
                );
                free_from = sent.slot + Burst::slots(&sent.frame) as i64;
            }
            let mut frame = random_frame(rng);
            if let (Ok(mut burst), true) = (Burst::decode(&frame), rng.gen_bool(0.5)) {
                match &mut burst.reservation {
                    Unicast { destination, .. }
                    | InformationTransfer { destination, .. }
                    | Response { destination } => *destination = own,
                    Autotune(order) => (order.destination, order.frequency) = (own, frequency),
                    PleaResponse(grant) => grant.destination = own,
                    SuperframeBlock(block) => {
                        block.relay.iter_mut().for_each(|relay| relay.0 = own)
                    }
                    _ => {}
                }
                frame = burst.encode().unwrap();
            }
            let _ = station.receive(Reception {
                slot,
                delay_seconds: rng.gen_range(-0.01..0.01),
                frame: &frame,
            });
        }
        let counters = station.counters();
        assert!(
            counters.sent > 20 && counters.received > 1000 && counters.rejected > 1000,
            "{counters:?}"
        );
    }
}
