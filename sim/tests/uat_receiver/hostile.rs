//! Input that is no burst, and resets.

use std::f32::consts::TAU;
use std::num::NonZeroU16;

use aerogate_sim::model::uat::{Format, RAMP_BITS};
use aerogate_sim::{Options, receive, verilator::Undefined};
use aerogate_wire::{Iq, Link, uat::SYNC_BITS};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::scene::{Scene, assert_all_heard, board, hear};

/// Checks that `nuisance` gives no message, and that a burst `gap` bits after it is heard.
fn survives(name: &str, nuisance: impl IntoIterator<Item = Iq>, gap: f64) {
    let mut scene = Scene::new(Link::Uat, 1);
    let burst = scene.burst(Format::Long);
    scene.append(&burst, gap, 20.0);
    let samples: Vec<Iq> = nuisance.into_iter().chain(scene.air.into_samples()).collect();
    let heard = hear(Link::Uat, &samples, Options::default());
    assert_all_heard(&heard, &[burst.payload], name);
}

#[test]
fn a_burst_is_heard_just_after_full_scale_dc() {
    for (i, q) in [(2047, 2047), (-2048, -2048), (-2048, 2047), (0, 0)] {
        survives(&format!("DC of {i}, {q}"), vec![Iq { i, q }; 20_000], 50.0);
    }
}

#[test]
fn a_burst_is_heard_just_after_a_clipped_tone() {
    // Among them are the tones of a one and of a zero.
    for turns in [0.001, 0.075, -0.075, 0.25, 0.5] {
        let tone = |n: u16| (TAU * turns * f32::from(n)).sin_cos();
        let samples = (0..20_000).map(tone).map(|(q, i)| Iq::from_unit(1.5 * i, 1.5 * q));
        survives(&format!("a tone of {turns}"), samples, 50.0);
    }
}

#[test]
fn a_burst_is_heard_just_after_clipped_noise() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let mut part = || [-2048, 2047][rng.gen_range(0..2)];
    survives("noise", (0..400_000).map(|_| Iq { i: part(), q: part() }), 20.0);
}

#[test]
fn a_burst_is_heard_just_after_endless_sync_words_of_its_own_strength() {
    for formats in [[Format::Long; 2], [Format::Uplink; 2], [Format::Long, Format::Uplink]] {
        for (words, gap) in [(150, 0.0), (151, 10.0), (152, 20.0), (153, 50.0)] {
            let mut scene = Scene::new(Link::Uat, 3);
            let mut burst = scene.burst(Format::Long);
            let word = |n: usize| formats[n % 2].frame(&[])[RAMP_BITS..][..SYNC_BITS].to_vec();
            burst.bits = (0..words).flat_map(word).collect();
            scene.append(&burst, 0.0, 20.0);
            survives(&format!("{words} of {formats:?}"), scene.air.into_samples(), gap);
        }
    }
}

#[test]
fn random_memory_and_a_reset_in_mid_burst_change_nothing() {
    for link in [Link::Uat, Link::Uat97] {
        let (mut scene, mut sent) = (Scene::new(link, 4), Vec::new());
        for format in Format::ALL.into_iter().filter(|format| format.link() == link) {
            let burst = scene.burst(format);
            scene.append(&burst, 20.0, 12.0);
            sent.push(burst.payload);
        }
        let samples = scene.air.into_samples();
        // In a sync word, in its two passes, in a payload, in decoding and in a ground burst.
        for (seed, cut) in (1..).zip([200, 400, 430, 900, 1900, 9000]) {
            let undefined = Undefined::Random(NonZeroU16::new(seed).unwrap());
            let mut board = board(link, Options { undefined, ..Options::default() });
            board.get_mut().feed(&samples[..cut]).unwrap();
            board.get_mut().reset();
            board.select(link).unwrap();
            let heard = receive(&mut board, link, &samples).unwrap();
            assert_all_heard(&heard, &sent, (link, cut));
        }
    }
}
