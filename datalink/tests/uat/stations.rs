//! When stations send, what they call themselves, and how they keep time.

use aerogate_datalink::{
    Degrees, NauticalMiles, Ownship, Position,
    uat::{Adsb, Adsb97, Event, Identity, Refusal, Role, Station, Waveform, reception_in_a_crowd},
};
use aerogate_wire::timing::TimeSource;

use crate::rig::{ADDRESS, AIRBORNE, Rig, cruising, settings};

const BOTH: [Waveform; 2] = [Waveform::Current, Waveform::Prototype];

/// A place whose latitude and longitude fields end in 0xabc and 0x123.
fn seeded_place(waveform: Waveform) -> Option<Ownship> {
    let step = 360.0 / f64::from(if waveform == Waveform::Current { 1 << 24 } else { 1 << 25 });
    Some(Ownship::at(Position { lat: 45.0 + 2748.0 * step, lon: -90.0 + 291.0 * step }))
}

fn msos(rig: &mut Rig, seconds: u32) -> Vec<u16> {
    rig.run(seconds).iter().map(|burst| burst.slot).collect()
}

#[test]
fn msos_follow_the_recurrence_of_each_waveform() {
    // R = (4001 R + N) mod 3200, with N alternating between 2748 and 291.
    let expected =
        [[2748, 3039, 1787, 1278].map(|r| 752 + r), [291, 2239, 1730, 2878].map(|r| 760 + r)];
    for (waveform, expected) in BOTH.into_iter().zip(expected) {
        let mut rig = Rig::new(waveform, settings(AIRBORNE));
        rig.own = seeded_place(waveform);
        assert_eq!(msos(&mut rig, 4), expected);
    }
}

#[test]
fn on_the_surface_the_mso_keeps_to_its_last_block() {
    let mut rig = Rig::new(Waveform::Current, settings(AIRBORNE));
    rig.own = seeded_place(Waveform::Current);
    rig.run(1);
    rig.own.as_mut().unwrap().on_ground = true;
    assert!(msos(&mut rig, 40).iter().all(|mso| (752 + 2400..752 + 3200).contains(mso)));
}

#[test]
fn a_fixed_offset_replaces_the_choice() {
    let mut rig = Rig::new(Waveform::Prototype, settings(Role::Airborne { fixed_offset: Some(9) }));
    assert_eq!(msos(&mut rig, 3), [769; 3]);
}

#[test]
fn the_anonymous_address_comes_from_the_first_position_and_stays() {
    for waveform in BOTH {
        let mut hidden = settings(AIRBORNE);
        hidden.identity = Identity::Hide(ADDRESS);
        let mut rig = Rig::new(waveform, hidden);
        rig.own = None;
        assert!(rig.run(2).is_empty());
        assert_eq!(rig.station.without_position(), 2);
        for own in [seeded_place(waveform), Some(cruising())] {
            rig.own = own;
            let payload = rig.run(1).remove(0).payload;
            let (address, flagged) = match waveform {
                Waveform::Current => (Adsb::decode(&payload).unwrap().address, payload[0] & 7 == 1),
                Waveform::Prototype => {
                    Adsb97::decode(&payload).map(|r| (r.address, r.anonymous)).unwrap()
                }
            };
            assert_eq!((address.bits(), flagged), (0xa1b2c3 ^ 0xabc123, true));
        }
    }
}

#[test]
fn todays_ground_slot_rotates_and_the_prototypes_stays() {
    let mut today = Rig::new(Waveform::Current, settings(Role::Ground { slot: 28 }));
    today.station.broadcast(&[]).unwrap();
    // Noon is a multiple of 32 seconds, and the first second is one after it.
    let sent: Vec<_> = today.run(5).iter().map(|b| (b.frame, b.slot, b.payload[6] & 31)).collect();
    assert_eq!(sent, [(1, 638, 29), (2, 660, 30), (3, 682, 31), (4, 0, 0), (5, 22, 1), (6, 44, 2)]);
    let mut prototype = Rig::new(Waveform::Prototype, settings(Role::Ground { slot: 15 }));
    prototype.station.broadcast(&[1]).unwrap();
    let bursts = prototype.run(3);
    assert_eq!(bursts.iter().map(|b| b.slot).collect::<Vec<_>>(), [675; 4]);
    assert_eq!(bursts[0].payload[7..10], [1, 0xaa, 0xaa]);
}

#[test]
fn settings_out_of_range_are_refused() {
    let new = |role| Station::new(Waveform::Prototype, settings(role));
    assert_eq!(new(Role::Ground { slot: 16 }).unwrap_err(), Refusal::Slot { slot: 16, last: 15 });
    assert_eq!(
        new(Role::Airborne { fixed_offset: Some(3200) }).unwrap_err(),
        Refusal::Offset(3200)
    );
    let too_long = new(Role::Ground { slot: 0 }).unwrap().broadcast(&[0; 458]);
    assert_eq!(too_long, Err(Refusal::TooLong { found: 458, room: 457 }));
}

#[test]
fn a_receive_only_station_sends_nothing() {
    for role in [AIRBORNE, Role::Ground { slot: 9 }] {
        let mut quiet = settings(role);
        quiet.receive_only = true;
        let mut rig = Rig::new(Waveform::Current, quiet);
        rig.station.broadcast(&[]).unwrap();
        assert!(rig.run(3).is_empty());
    }
}

#[test]
fn demo_mode_moves_a_station_that_has_no_position() {
    let mut demo = settings(AIRBORNE);
    demo.demo = true;
    let mut rig = Rig::new(Waveform::Prototype, demo);
    rig.own = None;
    let places: Vec<_> =
        rig.run(2).iter().map(|b| Adsb97::decode(&b.payload).unwrap().position).collect();
    assert!((places[0].distance(places[1]).0 * 3600.0 - 120.0).abs() < 4.0);
}

#[test]
fn without_pps_the_first_believable_ground_burst_of_a_frame_sets_the_time() {
    // The slot's start, less half a bit, plus 100 nautical miles.
    let starts = [6e-3 + 11.0 * 5.5e-3 - 0.48e-6, 10.0 * 11.25e-3 - 1.2e-6];
    for (waveform, start) in BOTH.into_iter().zip(starts) {
        let from = |miles| {
            let mut ground = Rig::new(waveform, settings(Role::Ground { slot: 10 }));
            let site = cruising().position.moved(Degrees(40.0), NauticalMiles(miles));
            ground.own = Some(Ownship::at(site));
            ground.station.broadcast(&[]).unwrap();
            ground.run(1).remove(0)
        };
        let (near, far) = (from(100.0), from(900.0));
        let mut rig = Rig::new(waveform, settings(AIRBORNE));
        let time = |rig: &mut Rig, payload: &[u8]| {
            rig.hear(near.kind, payload).iter().find_map(|event| match event {
                Event::SetTime { true_offset, .. } => Some(*true_offset),
                _ => None,
            })
        };
        rig.run(1);
        assert_eq!(time(&mut rig, &near.payload), None);
        rig.source = TimeSource::Coasting;
        for _ in 0..2 {
            rig.run(1);
            assert_eq!(time(&mut rig, &far.payload), None);
            assert!((time(&mut rig, &near.payload).unwrap() - start - 617.76e-6).abs() < 20e-9);
            assert_eq!(time(&mut rig, &near.payload), None);
        }
    }
}

#[test]
fn a_crowd_is_heard_as_in_figures_5_2_and_5_3() {
    let figures =
        [(500, [0.649, 0.877, 0.957, 0.985, 0.995]), (1000, [0.427, 0.671, 0.811, 0.892, 0.938])];
    for (aircraft, figure) in figures {
        let found = reception_in_a_crowd(aircraft, 200, 1);
        println!("{aircraft} aircraft: {found:.3?}");
        assert!(found.iter().zip(figure).all(|(a, b)| (a - b).abs() < 0.02), "{found:?}");
    }
}
