//! A second sync word while a burst is being received.

use aerogate_sim::model::uat::{Format, RAMP_BITS};
use aerogate_wire::Link;
use aerogate_wire::uat::{SYNC_BITS, SYNC_WORD};

use crate::scene::{Burst, Scene, assert_all_heard, payloads};

#[test]
fn a_burst_four_decibels_stronger_takes_over() {
    for (weaker, earliest) in [(Format::Basic, 10.0), (Format::Long, 45.0), (Format::Uplink, 70.0)]
    {
        let (mut scene, mut sent) = (Scene::new(Link::Uat, 1), Vec::new());
        for delay in (0..12).map(|n| earliest + 20.3 * f64::from(n)) {
            let (first, second) = (scene.burst(weaker), scene.burst(Format::Long));
            let at = scene.end() + 60.0;
            scene.put(&first, at, 14.0);
            scene.put(&second, at + delay, 18.4);
            sent.push(second.payload);
        }
        let heard = payloads(&scene.hear());
        let missed = sent.iter().filter(|payload| !heard.contains(payload)).count();
        assert_eq!(missed, 0, "over {weaker:?}");
    }
}

#[test]
fn a_waiting_burst_that_a_third_displaces_is_counted() {
    let mut scene = Scene::new(Link::Uat, 7);
    let bursts = [(); 3].map(|()| scene.burst(Format::Long));
    for (burst, (at, ebn0)) in bursts.iter().zip([(60.0, 10.0), (160.0, 20.0), (260.0, 30.0)]) {
        scene.put(burst, at, ebn0);
    }
    let heard = scene.hear();
    assert_all_heard(&heard, &[bursts[2].payload.clone()], "the strongest");
    assert_eq!(heard.losses.bursts_dropped, 1);
}

#[test]
fn a_burst_that_loses_only_its_end_is_heard_as_well() {
    let mut scene = Scene::new(Link::Uat, 2);
    let (first, second) = (scene.burst(Format::Long), scene.burst(Format::Uplink));
    scene.append(&first, 60.0, 12.0);
    scene.append(&second, -44.0, 25.0);
    assert_eq!(payloads(&scene.hear()), [first.payload, second.payload]);
}

#[test]
fn a_weaker_burst_does_not_take_over() {
    for stronger in [Format::Long, Format::Uplink] {
        let mut scene = Scene::new(Link::Uat, 3);
        let (first, second) = (scene.burst(stronger), scene.burst(Format::Basic));
        scene.put(&first, 60.0, 20.0);
        scene.put(&second, 150.0, 13.0);
        assert_eq!(payloads(&scene.hear()), [first.payload]);
    }
}

/// A burst with a sync word on the air `at` bytes after its own.
fn with_sync_inside(scene: &mut Scene, format: Format, at: usize, inverted: bool) -> Burst {
    let word = (if inverted { !SYNC_WORD } else { SYNC_WORD } << 4).to_be_bytes();
    let mut payload = scene.burst(format).payload;
    for (on_air, &byte) in (at..).zip(&word[3..]) {
        let place = if format == Format::Uplink { on_air % 6 * 72 + on_air / 6 } else { on_air };
        payload[place] = byte;
    }
    Burst::new(format, payload)
}

#[test]
fn a_sync_word_inside_a_payload_loses_neither_that_burst_nor_the_next() {
    for format in Format::ALL {
        let (mut scene, mut sent) = (Scene::new(format.link(), 4), Vec::new());
        let next = Format::of(format.link(), 34).unwrap_or(Format::Long97);
        let last = format.payload_bytes().min(200) - 5;
        for (at, inverted, ebn0) in
            [(1, false, 30.0), (1, true, 9.0), (last, false, 9.0), (last, true, 30.0)]
        {
            for burst in [with_sync_inside(&mut scene, format, at, inverted), scene.burst(next)] {
                scene.append(&burst, 80.0, ebn0);
                sent.push(burst.payload);
            }
        }
        assert_all_heard(&scene.hear(), &sent, format);
    }
}

#[test]
fn a_gap_that_passed_while_a_false_ground_burst_waited_still_ends_it() {
    let mut scene = Scene::new(Link::Uat, 6);
    let (first, second) =
        (with_sync_inside(&mut scene, Format::Basic, 2, true), scene.burst(Format::Long));
    scene.append(&first, 60.0, 15.0);
    // The receiver is done with the first 144 bits after its end, inside the second's sync word.
    scene.append(&second, 115.0, 15.0);
    assert_all_heard(&scene.hear(), &[first.payload, second.payload], "after a gap");
}

#[test]
fn a_faint_ground_sync_word_that_borrows_the_next_bursts_strength_gives_way_to_it() {
    let (mut scene, mut sent) = (Scene::new(Link::Uat, 8), Vec::new());
    for _ in 0..10 {
        let (mut decoy, burst) = (scene.burst(Format::Uplink), scene.burst(Format::Long));
        decoy.bits.truncate(SYNC_BITS + 2 * RAMP_BITS);
        scene.append(&decoy, 300.0, 3.0);
        scene.append(&burst, -8.0, 14.0);
        sent.push(burst.payload);
    }
    assert_all_heard(&scene.hear(), &sent, "after decoys");
}

#[test]
fn a_false_trigger_just_before_a_burst_does_not_lose_it() {
    let (mut scene, mut sent) = (Scene::new(Link::Uat, 5), Vec::new());
    for junk in [0, 8, 21, 100, 290] {
        // The same carrier sends a sync word, some bits, and then a whole burst.
        let (decoy, mut burst) = (scene.burst(Format::Long), scene.burst(Format::Long));
        burst.bits.splice(..RAMP_BITS, decoy.bits[..RAMP_BITS + SYNC_BITS + junk].to_vec());
        scene.append(&burst, 500.0, 15.0);
        sent.push(burst.payload);
    }
    for (gap, ebn0) in [(0.0, 21.0), (10.0, 8.0), (50.0, 15.0), (1000.0, 15.0)] {
        // A ground burst breaks off after its sync word.
        let (mut decoy, burst) = (scene.burst(Format::Uplink), scene.burst(Format::Basic));
        decoy.bits.truncate(RAMP_BITS + SYNC_BITS + 40);
        scene.append(&decoy, 500.0, 15.0);
        scene.append(&burst, gap, ebn0);
        sent.push(burst.payload);
    }
    assert_all_heard(&scene.hear(), &sent, "after decoys");
}
