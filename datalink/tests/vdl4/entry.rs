//! Network entry, the peer table and time.

use aerogate_datalink::{
    Address, NauticalMiles,
    vdl4::{Reservation::*, *},
};

use crate::channel::*;

fn rapid(number: u32) -> Config {
    let mut config = config(aircraft(number), 6);
    config.entry = Entry::Rapid;
    config
}

/// Runs on, checking that station `listener` expects each report of `source`.
fn assert_announced(channel: &mut Channel, source: StationAddress, listener: usize, until: i64) {
    while channel.now.0 < until * MINUTE {
        let expected = channel.holders(listener, channel.now).contains(&source);
        let logged = channel.log.len();
        channel.run(1);
        let reported =
            channel.log[logged..].iter().any(|s| s.burst.source == source && s.sync().is_some());
        assert!(expected || !reported, "{:?}", channel.log.last());
    }
}

#[test]
fn a_listening_station_waits_a_minute_and_then_chains_its_streams() {
    let mut channel = Channel::default();
    channel.add(config(aircraft(1), 6), HOME);
    channel.stations[0].send(data(1).into(), Access::Random { to: ALL }, Qos::DEFAULT).unwrap();
    channel.run(2 * MINUTE);
    assert!(channel.sent(aircraft(1), 0, 1).is_empty());
    let chained =
        channel.log.iter().filter(|sent| matches!(sent.burst.reservation, Combined { .. }));
    assert_eq!(chained.count(), 5);
}

#[test]
fn a_plea_gets_a_newcomer_reporting_within_seconds_and_only_in_reserved_slots() {
    let mut channel = Channel::of([config(aircraft(1), 6)]);
    channel.next_from(aircraft(1));
    channel.run(700);
    let start = channel.now;
    channel.add(rapid(2), east(5.0));
    assert_announced(&mut channel, aircraft(2), 0, 6);
    let sent = channel.sent(aircraft(2), 0, 6);
    assert_eq!(sent[0].burst.reservation, Response { destination: aircraft(1) });
    assert!(sent[0].delayed && sent[0].burst.message == Message::NetworkEntry);
    assert!(sent[1].sync().is_some() && sent[1].burst.directed && sent[1].slot - start < 6 * 75);
    // The first slot comes too early for a big negative dither, which may cost one report.
    let gaps: Vec<_> = sent[1..].windows(2).map(|pair| pair[1].slot - pair[0].slot).collect();
    assert!(gaps.iter().filter(|gap| !(450..950).contains(*gap)).count() <= 1, "{gaps:?}");
    assert!((17..=19).contains(&channel.sent(aircraft(2), 3, 6).len()));
}

#[test]
fn with_nobody_to_ask_a_newcomer_reserves_by_big_negative_dither() {
    let mut channel = Channel::of([config(aircraft(1), 0)]);
    channel.add(rapid(2), east(5.0));
    assert_announced(&mut channel, aircraft(2), 0, 4);
    let first_minute = channel.sent(aircraft(2), 0, 1);
    assert!((5..=6).contains(&first_minute.len()) && first_minute[0].slot >= Slot(254));
    assert!(
        first_minute
            .iter()
            .all(|s| s.delayed && matches!(s.burst.reservation, BigNegativeDither { .. }))
    );
    assert!((11..=13).contains(&channel.sent(aircraft(2), 2, 4).len()));
}

#[test]
fn deafness_or_a_crowd_of_near_strangers_forces_a_reentry() {
    for (deaf, strangers, miles, reenters) in [
        (79, 0, 0.0, false),
        (80, 0, 0.0, true),
        (0, 80, 110.0, false),
        (0, 79, 90.0, false),
        (0, 80, 90.0, true),
    ] {
        let mut channel = Channel::of([config(aircraft(1), 6)]);
        channel.run(2 * MINUTE);
        (0..deaf).for_each(|n| channel.stations[0].note_deaf(channel.now - deaf + n));
        (0..strangers).for_each(|n| {
            channel.hear(channel.now - 1, &report(aircraft(9 + n), east(miles), Null))
        });
        assert_eq!(channel.events(0).contains(&Event::Reentering), reenters);
        channel.run(4 * MINUTE);
        let dithers =
            channel.log.iter().filter(|s| matches!(s.burst.reservation, BigNegativeDither { .. }));
        assert_eq!(dithers.count() >= 5, reenters);
        assert!((23..=25).contains(&channel.sent(aircraft(1), 2, 6).len()));
    }
}

#[test]
fn a_peer_is_lost_at_its_fourth_missed_reservation_and_kept_for_an_hour() {
    let mut talker = config(aircraft(2), 6);
    talker.callsign = "SAS123".parse().ok();
    let mut channel = Channel::of([config(aircraft(1), 0), talker]);
    channel.run(2 * MINUTE);
    let peer = channel.stations[0].peers().next().unwrap();
    assert!(peer.fix.unwrap().position.distance(east(1.0)).0 < 0.1);
    assert_eq!(peer.last_broadcasts().count(), 3);
    channel.unheard = Some(aircraft(2));
    for missed in 1..=4 {
        channel.next_from(aircraft(2));
        channel.run(20);
        assert_eq!(channel.events(0) == [Event::Unreachable(aircraft(2))], missed == 4);
    }
    channel.stations.pop();
    for (minutes, kept) in [(60, 1), (7, 0)] {
        channel.run(minutes * MINUTE);
        assert_eq!(channel.stations[0].peers().filter(|peer| !peer.reachable).count(), kept);
    }
}

#[test]
fn an_anonymous_station_that_meets_its_own_address_takes_another() {
    let address = StationAddress::new(AddressKind::Anonymous, Address::new(7));
    let mut channel = Channel::of([config(address, 6)]);
    channel.run(MINUTE);
    assert_eq!(channel.events(0), [], "its own echoes are no reason");
    channel.hear(Slot(MINUTE - 75), &report(address, east(9.0), Null));
    let [Event::NewAddress(new)] = channel.events(0)[..] else { panic!() };
    assert_ne!(new, address);
    channel.next_from(new);
}

#[test]
fn time_comes_from_the_best_source_there_is() {
    use TimeQuality::*;
    let mut channel = Channel::of([config(aircraft(1), 0)]);
    // A report from 100 miles away that, by the station's clock, left 40 µs late.
    let hear = |channel: &mut Channel, quality, named_slot: Option<u8>| {
        let mut burst = report(ground(2), east(100.0), Null);
        let Message::Sync(sync) = &mut burst.message else { unreachable!() };
        sync.time_quality = quality;
        if let Some(slot) = named_slot {
            sync.variable.field = FieldId::BASIC_GROUND;
            sync.variable.time = Some(TimeOfDay { slot, ..Default::default() });
            sync.set_position(east(100.0), CprFormat::Even);
        }
        let (frame, delay_seconds) =
            (&burst.encode().unwrap(), NauticalMiles(100.0).delay_seconds() + 40e-6);
        channel.stations[0].receive(Reception { slot: channel.now, delay_seconds, frame }).unwrap();
        let fast = channel.events(0).into_iter().find_map(|event| match event {
            Event::ClockFast(seconds) => Some((seconds * 1e6).round()),
            _ => None,
        });
        (fast, channel.stations[0].time_quality())
    };
    assert_eq!(hear(&mut channel, Certified, None), (None, Primary));
    channel.stations[0].set_time_source(None);
    assert_eq!(hear(&mut channel, Tertiary, None), (Some(10.0), Tertiary));
    assert_eq!(hear(&mut channel, Secondary, None), (Some(10.0), Tertiary));
    assert_eq!(hear(&mut channel, Tertiary, None), (None, Tertiary));
    assert_eq!(hear(&mut channel, Certified, None), (Some(40.0), Secondary));
    assert_eq!(hear(&mut channel, Secondary, None), (None, Secondary));
    assert_eq!(hear(&mut channel, Primary, Some(72)), (Some(40_040.0), Secondary));
    channel.run(MINUTE);
    assert_eq!(hear(&mut channel, Tertiary, None), (Some(10.0), Tertiary));
}

#[test]
fn a_ground_station_reports_the_date_and_time() {
    let mut channel = Channel::of([config(ground(1), 60)]);
    // 29 February 2028, 23:58:00.
    channel.stations[0].set_utc(Slot(0), 1_835_481_480);
    channel.run(6 * 75);
    let sent = &channel.log[4];
    let variable = &sent.sync().unwrap().variable;
    assert_eq!(variable.date, Some(Date { year: Some(2028), month: 2, day: 29 }));
    let (second, slot) = (sent.slot.second() as u8, sent.slot.of_second());
    assert_eq!(variable.time, Some(TimeOfDay { hour: 23, minute: 58, second, slot }));
}

#[test]
fn a_station_claims_secondary_time_only_once_a_peer_has_named_the_slot() {
    let mut channel = Channel::of([config(aircraft(1), 6)]);
    let mut station = Station::new(config(aircraft(2), 6), Slot(0)).unwrap();
    station.set_ownship(Some(aerogate_datalink::Ownship::at(HOME)), Slot(0));
    channel.stations.push(station);
    channel.run(MINUTE);
    assert_eq!(channel.stations[1].time_quality(), TimeQuality::Tertiary);
    channel.run(MINUTE);
    assert_eq!(channel.stations[1].time_quality(), TimeQuality::Secondary);
    assert_eq!(channel.log.iter().filter(|sent| sent.sync().is_none()).count(), 1);
}
