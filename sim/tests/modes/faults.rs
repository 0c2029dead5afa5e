//! What users of other receivers report, and inputs that no radio should give.

use aerogate_sim::{
    Cadence, Options,
    model::{Air, Decibels, modes},
    receive,
};
use aerogate_wire::{Iq, Link};
use num_complex::Complex32;
use rand::Rng;

use crate::{air, board, hear, payloads};

const STRONG: Decibels = Decibels(34.0);

/// Appends a reply in which bit `wrong` leans, but only just, to the wrong value.
fn send_with_weak_error(air: &mut Air, message: &[u8], wrong: usize) {
    let mut chips = modes::chips(message);
    chips[16 + 2 * wrong..][..2].iter_mut().for_each(|chip| *chip = 0.65 - 0.2 * *chip);
    air.add(&modes::wave_of_chips(&chips, air.rate_hz(), 0.0), air.end() + 50e-6, STRONG, 0.0);
}

fn send(air: &mut Air, message: &[u8]) {
    modes::send(air, message, air.end() + 50e-6, STRONG);
}

#[test]
fn repair_never_invents_an_aircraft() {
    let mut air = air(1);
    let [squitter, all_call, reply] =
        [17, 11, 4].map(|df| modes::reply(df, 0xabcdef, &mut air.rng));
    let doubtful = |air: &mut Air| {
        send_with_weak_error(air, &squitter, 40);
        send_with_weak_error(air, &all_call, 20);
        send(air, &modes::with_parity(&all_call[..4], 5));
        send(air, &reply);
    };
    doubtful(&mut air);
    doubtful(&mut air);
    send(&mut air, &squitter);
    doubtful(&mut air);
    let heard = hear(air);
    let coded = modes::with_parity(&all_call[..4], 5);
    assert_eq!(payloads(&heard), [squitter.clone(), squitter, all_call, coded, reply]);
    assert_eq!(heard.iter().map(|m| m.corrections).collect::<Vec<_>>(), [0, 1, 1, 0, 0]);
}

#[test]
fn replies_from_addresses_one_bit_apart_are_never_credited_to_the_other() {
    for bit in [0, 9, 23] {
        let (mut air, mut sent) = (air(2), Vec::new());
        let pair = [0x4d2023, 0x4d2023 ^ 1 << bit];
        for format in [17, 4, 5, 20, 11] {
            for address in pair {
                sent.push(modes::reply(format, address, &mut air.rng));
                send(&mut air, &sent[sent.len() - 1]);
            }
        }
        // Read as it stands, this is a perfect reply from the other aircraft.
        let reply = modes::reply(4, pair[0], &mut air.rng);
        send_with_weak_error(&mut air, &reply, 55 - bit);
        // A squitter names its address, so its parity settles which it is.
        sent.push(modes::reply(17, pair[0], &mut air.rng));
        send_with_weak_error(&mut air, &sent[sent.len() - 1], 31 - bit);
        assert_eq!(payloads(&hear(air)), sent);
    }
}

#[test]
fn a_clipped_reply_is_heard_and_so_is_a_weak_one_just_after_it() {
    let mut air = air(3);
    let (addresses, mut sent) = modes::introduce(&mut air, 2);
    for n in 0..20 {
        // From 6 to 16 dB over full scale, with the carrier at the centre, as DC is.
        let [loud, faint] = [0, 1].map(|n| modes::reply(17, addresses[n], &mut air.rng));
        let ebn0 = Decibels(40.0 + f64::from(n) / 2.0);
        assert!(air.amplitude(ebn0) > 1.9);
        let start = air.add(&modes::wave(&loud, air.rate_hz()), air.end() + 300e-6, ebn0, 0.0);
        modes::send(&mut air, &faint, start + modes::LEAD + 123e-6, Decibels(14.0));
        sent.extend([loud, faint]);
    }
    assert_eq!(payloads(&hear(air)), sent);
}

#[test]
fn replies_at_the_very_start_and_end_of_a_recording_are_heard() {
    let mut air = air(4);
    let sent = [17, 11].map(|format| modes::reply(format, 0x123456, &mut air.rng)).to_vec();
    modes::send(&mut air, &sent[0], 4e-6, Decibels(24.0));
    modes::send(&mut air, &sent[1], 200e-6, Decibels(24.0));
    let samples = &air.into_samples()[..2640];
    let heard = receive(&mut board(Options::default()), Link::Modes, samples).unwrap();
    assert_eq!(payloads(&heard.messages), sent);
}

#[test]
fn a_reply_just_after_any_abuse_is_heard() {
    const LENGTH: usize = 30_000;
    let mut rng = air(5).rng;
    let preamble = modes::chips(&[]);
    let tone = |n: usize| Complex32::from_polar(1.0, n as f32 * 0.3);
    let abuses: [Vec<Iq>; 6] = [
        vec![Iq { i: 2047, q: -2048 }; LENGTH],
        vec![Iq { i: -2048, q: 2047 }; LENGTH],
        vec![Iq::default(); LENGTH],
        (0..LENGTH).map(|n| Iq::from_unit(tone(n).re, tone(n).im)).collect(),
        (0..LENGTH)
            .map(|_| Iq::from_unit(rng.gen_range(-9.0..9.0), rng.gen_range(-9.0..9.0)))
            .collect(),
        (0..LENGTH).map(|n| Iq::from_unit(preamble[n / 5 % 16], 0.0)).collect(),
    ];
    for cadence in [Cadence::Fast, Cadence::True(Link::Modes)] {
        let mut board = board(Options { cadence, ..Default::default() });
        for (seed, abuse) in (0..).zip(&abuses) {
            let mut air = air(seed);
            let squitter = modes::reply(17, 0x123456, &mut air.rng);
            modes::send(&mut air, &squitter, 500e-6, Decibels(24.0));
            board.get_mut().feed(abuse).unwrap();
            let heard = receive(&mut board, Link::Modes, &air.into_samples()).unwrap();
            assert_eq!(payloads(&heard.messages), [squitter], "abuse {seed}");
        }
    }
}

#[test]
fn a_reset_at_any_point_of_a_reply_leaves_the_receiver_as_new() {
    let mut air = air(6);
    modes::crowd(&mut air, 0.001);
    let samples = &air.into_samples()[..20_000];
    let mut board = board(Options::default());
    let expected = payloads(&receive(&mut board, Link::Modes, samples).unwrap().messages);
    assert!(expected.len() > 10);
    for cut in (700..4200).step_by(250) {
        board.get_mut().feed(&samples[..cut]).unwrap();
        board.get_mut().reset();
        board.select(Link::Modes).unwrap();
        assert_eq!(
            payloads(&receive(&mut board, Link::Modes, samples).unwrap().messages),
            expected
        );
    }
}

#[test]
fn noise_gives_nothing_with_many_aircraft_known() {
    let mut air = air(7);
    let (_, sent) = modes::introduce(&mut air, 200);
    air.wait(0.2);
    assert_eq!(payloads(&hear(air)), sent);
}
