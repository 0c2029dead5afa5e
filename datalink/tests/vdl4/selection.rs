//! The reservation table, slot selection, periodic streams and their conflicts.

use aerogate_datalink::vdl4::{Reservation::*, *};

use crate::channel::*;

/// The offsets that a listener holds for `holder` after these bursts, each at its slot.
fn reserved(holder: StationAddress, bursts: &[(i64, Reservation)]) -> Vec<i64> {
    let mut channel = Channel::of([config(aircraft(1), 0)]);
    for &(slot, reservation) in bursts {
        channel.hear(
            Slot(slot),
            &Burst { source: aircraft(2), directed: false, message: data(1), reservation },
        );
    }
    let first = bursts.last().unwrap().0 + 1;
    (first..7 * MINUTE).filter(|&slot| channel.holders(0, Slot(slot)).contains(&holder)).collect()
}

#[test]
fn each_reservation_claims_the_slots_that_the_manual_lists() {
    let (source, destination) = (aircraft(2), aircraft(3));
    let frequency = config(source, 0).frequency;
    let unicast = |source_sends| Unicast {
        destination,
        source_sends,
        response_offset: 30,
        length: 1,
        priority: 0,
    };
    let transfer = InformationTransfer {
        destination,
        frequency,
        response_offset: 30,
        length: 1,
        acknowledgement_offset: 5,
    };
    let rate = Rate::new(2).unwrap();
    let order = aerogate_datalink::vdl4::Autotune {
        destination,
        rate,
        frequency,
        offset: 50,
        ..Default::default()
    };
    let mut additional = [0; 11];
    additional[0] = -3;
    let grant = Grant { destination, rate, offset: 50, additional };
    let block =
        Block { start: 20, rate, timeout: 2, offset: 5, relay: Some((destination, 10)), length: 0 };
    let cases: &[(_, _, &[i64])] = &[
        (source, Null, &[]),
        (source, HOLD, &[4500, 9000, 13_500, 18_000]),
        (source, Periodic { timeout: 2, offset: 0 }, &[4500, 9000]),
        (source, Periodic { timeout: 1, offset: -7 }, &[4500, 8993, 13_493, 17_993]),
        (source, Periodic { timeout: 0, offset: 127 }, &[4627, 9127, 13_627, 18_127]),
        (source, Periodic { timeout: 1, offset: -128 }, &[4500]),
        (source, Incremental { offset: 255 }, &[1020]),
        (source, Combined { offset: 2 }, &[8, 4500, 9000, 13_500, 18_000]),
        (source, BigNegativeDither { dither: 31 }, &[4248]),
        (source, unicast(true), &[31, 32]),
        (destination, unicast(false), &[31, 32]),
        (destination, transfer, &[31, 32]),
        (source, transfer, &[38]),
        (destination, Autotune(order), &[50, 2300, 4550, 6800, 9050, 11_300, 13_550, 15_800]),
        (destination, PleaResponse(grant), &[50, 2297]),
        (
            destination,
            PleaResponse(Grant {
                rate: Rate::SPECIAL,
                additional: [7, 9, 0, 0, 0, 0, 0, 0, 0, 0, 0],
                ..grant
            }),
            &[50, 57, 66],
        ),
        (destination, SuperframeBlock(block), &[10, 4510, 9010, 13_515]),
        (
            source,
            SuperframeBlock(block),
            &[20, 2270, 4500, 4520, 6770, 9000, 9020, 11_270, 13_505, 13_525, 15_775],
        ),
    ];
    for &(holder, reservation, offsets) in cases {
        assert_eq!(reserved(holder, &[(0, reservation)]), offsets, "{reservation:?}");
    }
    // The next burst of a stream replaces all that the last one said.
    let moving = (0, Periodic { timeout: 2, offset: 9 });
    assert_eq!(reserved(source, &[moving, (4500, Null)]), [0; 0]);
    assert_eq!(reserved(source, &[moving, (4500, Incremental { offset: 1 })]), [4504]);
    assert_eq!(reserved(source, &[moving, (4500, Periodic { timeout: 1, offset: 0 })]), [9000]);
}

#[test]
fn streams_keep_their_rate_announce_every_slot_and_move_every_four_to_eight_minutes() {
    for rate in [1, 7, 10, 60] {
        let mut channel = Channel::of([config(aircraft(1), rate), config(aircraft(2), 0)]);
        channel.run(2 * MINUTE);
        while channel.now.0 < 20 * MINUTE {
            let expected = channel.holders(1, channel.now) == [aircraft(1)];
            let logged = channel.log.len();
            channel.run(1);
            assert_eq!(channel.log.len() > logged, expected, "{:?} at rate {rate}", channel.now);
        }
        let slots: Vec<i64> = channel.log.iter().map(|sent| sent.slot.0).collect();
        assert!(slots.len().abs_diff(20 * usize::from(rate)) <= 1);
        assert!(slots.iter().all(|slot| slot % 75 >= 8), "the start of a second is the ground's");
        for first in slots.iter().filter(|&&s| s < 10 * MINUTE && !slots.contains(&(s - MINUTE))) {
            let held = (0..).take_while(|n| slots.contains(&(first + n * MINUTE))).count();
            assert!((4..=8).contains(&held), "{held}");
        }
        if rate <= 10 {
            let period = MINUTE / i64::from(rate);
            assert!(
                slots.windows(2).all(|pair| (pair[1] - pair[0] - period).abs() <= period / 10 + 1)
            );
        }
    }
}

/// Where an incremental broadcast reserves next, when `holder` says who has each slot.
fn choice(seed: u64, qos: Qos, holder: impl Fn(i64) -> (f64, Reservation)) -> Option<i64> {
    let mut own = config(aircraft(1), 0);
    (own.seed, own.global_signalling) = (seed, false);
    let mut channel = Channel::of([own]);
    // Two possible destinations of others' answers: one far east, one close by.
    channel.hear(Slot(-MINUTE), &report(aircraft(2), east(410.0), Null));
    channel.hear(Slot(-MINUTE), &report(aircraft(3), east(5.0), Null));
    for slot in 60..1100 {
        let (miles, reservation) = holder(slot);
        let source = aircraft(1000 + slot as u32);
        channel.hear(Slot(-MINUTE), &report(source, east(miles), Null));
        match reservation {
            Unicast { destination, .. } => {
                let reservation = Unicast {
                    destination: source,
                    source_sends: false,
                    response_offset: 1999,
                    length: 0,
                    priority: 0,
                };
                channel.hear(
                    Slot(slot - 2000),
                    &Burst { source: destination, directed: false, message: data(1), reservation },
                );
            }
            _ => channel.hear(Slot(slot - MINUTE), &report(source, east(miles), reservation)),
        }
    }
    channel.stations[0]
        .send(data(1).into(), Access::Incremental { period: 400, count: 2 }, qos)
        .unwrap();
    let sent = channel.next_from(aircraft(1));
    let Incremental { offset } = sent.burst.reservation else { panic!() };
    (offset != 0).then_some(sent.slot.0 + 4 * i64::from(offset))
}

#[test]
fn selection_goes_through_the_levels_and_robs_the_most_distant_first() {
    let to = |n| Unicast {
        destination: aircraft(n),
        source_sends: false,
        response_offset: 0,
        length: 0,
        priority: 0,
    };
    let (protected, unprotected) = (to(2), to(3));
    // From the least to the most harmful: levels 0, 1, 2 twice, 3 and 4, then none.
    let ranks = [
        (0.0, Null),
        (400.0, protected),
        (500.0, HOLD),
        (160.0, HOLD),
        (20.0, HOLD),
        (400.0, unprotected),
        (290.0, unprotected),
    ];
    for best in 0..ranks.len() {
        let rank = |slot: i64| (slot as usize / 4 % ranks.len()).max(best);
        let chosen = choice(best as u64, Qos::DEFAULT, |slot| ranks[rank(slot)]);
        assert_eq!(chosen.map(rank), (best < 6).then_some(best));
    }
    // One free slot is joined by the two most distant holders', to make three choices.
    let holder = |slot: i64| match slot / 4 {
        100 => (0.0, Null),
        110 | 120 => (250.0, HOLD),
        _ => (200.0, HOLD),
    };
    let mut chosen: Vec<_> =
        (0..16).map(|seed| choice(seed, Qos::DEFAULT, holder).unwrap() / 4).collect();
    chosen.sort();
    chosen.dedup();
    assert_eq!(chosen, [100, 110, 120]);
}

#[test]
fn a_stream_gives_way_to_a_near_stream_but_not_to_a_far_one_or_a_single_burst() {
    let periodic = |notice| (notice, Periodic { timeout: 0, offset: (notice - MINUTE) as i8 });
    let cases = [
        (10.0, periodic(MINUTE - 5), false),
        (100.0, periodic(MINUTE - 5), true),
        (10.0, (400, Incremental { offset: 100 }), true),
    ];
    for (miles, (notice, reservation), stays) in cases {
        let mut channel = Channel::of([config(aircraft(1), 1)]);
        let next = channel.next_from(aircraft(1)).slot + MINUTE;
        channel.run_to(next - notice + 1);
        channel.hear(next - notice, &report(aircraft(2), east(miles), reservation));
        let sent = channel.next_from(aircraft(1));
        assert_eq!(sent.slot == next, stays);
        assert!((sent.slot - next).abs() <= 254, "the report is not skipped");
    }
}

#[test]
fn a_later_conflict_is_avoided_by_an_announced_move() {
    let mut channel = Channel::of([config(aircraft(1), 1)]);
    let first = channel.next_from(aircraft(1)).slot;
    channel.run(5);
    channel.hear(first + 5, &report(aircraft(2), east(1.0), Periodic { timeout: 1, offset: -5 }));
    let second = channel.next_from(aircraft(1));
    let Periodic { timeout: 0, offset } = second.burst.reservation else { panic!("{second:?}") };
    assert_eq!(second.slot, first + MINUTE);
    assert_ne!(offset, 0);
    assert_eq!(channel.next_from(aircraft(1)).slot, first + 2 * MINUTE + offset.into());
}

#[test]
fn a_burst_of_several_frames_reserves_its_whole_length() {
    let mut channel = Channel::of([config(aircraft(1), 0)]);
    let first = report(aircraft(2), HOME, HOLD);
    channel.hear(Slot(0), &first);
    channel.hear(Slot(0), &Burst { message: data(50), reservation: Null, ..first });
    let held = [0, 1, 2, 3].map(|n| !channel.holders(0, Slot(MINUTE + n)).is_empty());
    assert_eq!(held, [true, true, true, false]);
}

#[test]
fn streams_keep_out_of_garbled_slots_unless_told_not_to() {
    for avoid_garbled in [true, false] {
        let mut own = config(aircraft(1), 20);
        own.avoid_garbled = avoid_garbled;
        let mut channel = Channel::of([own]);
        (-MINUTE..0).step_by(2).for_each(|slot| channel.stations[0].note_occupied(Slot(slot)));
        assert_eq!(channel.stations[0].occupied_slots(), 2250);
        channel.run(MINUTE - 200);
        assert_eq!(channel.log.iter().all(|sent| sent.slot.0 % 2 == 1), avoid_garbled);
    }
}
