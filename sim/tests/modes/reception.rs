use std::num::NonZeroU16;

use aerogate_sim::{
    Cadence, Options,
    model::{Decibels, modes},
    verilator::Undefined,
};
use aerogate_wire::{Link, MessageKind, Register};
use rand::Rng;

use crate::{air, board, hear, hear_on, payloads};

#[test]
fn the_model_gives_a_published_squitter_its_parity() {
    let squitter = hex::decode("8d4840d6202cc371c32ce0576098").unwrap();
    assert_eq!(modes::with_parity(&squitter[..11], 0), squitter);
}

#[test]
fn every_format_is_heard_once_with_its_time_and_level() {
    let mut air = air(1);
    let (addresses, mut sent) = modes::introduce(&mut air, 1);
    let (mut times, ebn0) = (Vec::new(), Decibels(26.0));
    for format in [0, 4, 5, 11, 16, 17, 18, 19, 20, 21, 24, 27, 31] {
        sent.push(modes::reply(format, addresses[0], &mut air.rng));
    }
    sent.extend([1, 0x2a, 0x4f].map(|code| modes::with_parity(&sent[0][..4], code)));
    for message in &sent[1..] {
        times.push(air.end() + air.rng.gen_range(5e-6..50e-6));
        modes::send(&mut air, message, times[times.len() - 1], ebn0);
    }
    let amplitude = air.amplitude(ebn0);
    let heard = hear(air);
    assert_eq!(payloads(&heard), sent);
    for (message, time) in heard[1..].iter().zip(times) {
        let late = message.time.seconds(Link::Modes) - time;
        assert!(late.abs() < 15e-9, "{late} s late");
        assert!((message.level.amplitude() / amplitude - 1.0).abs() < 0.15);
        assert_eq!((message.kind, message.corrections), (MessageKind::ModeS, 0));
    }
}

#[test]
fn nine_in_ten_squitters_get_through_at_eleven_decibels_whatever_the_dc() {
    let mut air = air(2);
    let (addresses, mut sent) = modes::introduce(&mut air, 4);
    for n in 0..200 {
        sent.push(modes::reply(17, addresses[n % 4], &mut air.rng));
        let time = air.end() + air.rng.gen_range(20e-6..40e-6);
        modes::send(&mut air, &sent[sent.len() - 1], time, Decibels(11.0));
    }
    let mut samples = air.into_samples();
    samples.iter_mut().for_each(|s| (s.i, s.q) = (s.i + 200, s.q - 90));
    let heard =
        aerogate_sim::receive(&mut board(Options::default()), Link::Modes, &samples).unwrap();
    assert!(heard.messages.len() >= 4 + 180, "{} heard", heard.messages.len());
    assert!(heard.messages.iter().all(|message| sent.contains(&message.payload)));
    assert!(heard.messages.iter().any(|message| message.corrections > 0));
}

#[test]
fn a_stronger_reply_that_starts_inside_a_weaker_one_is_heard() {
    let (mut air, mut sent) = (air(3), Vec::new());
    for n in 0..20 {
        let start = air.end() + 200e-6;
        let [weak, strong] = [1, 2].map(|address| modes::reply(17, address, &mut air.rng));
        modes::send(&mut air, &weak, start, Decibels(18.0));
        modes::send(&mut air, &strong, start + 3.3e-6 + f64::from(n) * 5.7e-6, Decibels(28.0));
        sent.push(strong);
    }
    let heard = payloads(&hear(air));
    assert!(sent.iter().all(|strong| heard.contains(strong)));
}

#[test]
fn five_hundred_and_twelve_aircraft_are_remembered() {
    let mut air = air(4);
    let (addresses, mut sent) = modes::introduce(&mut air, 512);
    for address in addresses {
        sent.push(modes::reply(4, address, &mut air.rng));
        let time = air.end() + 10e-6;
        modes::send(&mut air, &sent[sent.len() - 1], time, Decibels(22.0));
    }
    let heard = payloads(&hear(air));
    let missed: Vec<_> = (0..sent.len()).filter(|&n| !heard.contains(&sent[n])).collect();
    assert_eq!((missed, heard.len()), (vec![], sent.len()));
}

#[test]
fn a_crowd_gives_the_same_messages_at_the_true_cadence_and_from_random_memory() {
    let crowd = || {
        let mut air = air(5);
        (modes::crowd(&mut air, 0.1), air)
    };
    let (sent, air) = crowd();
    let fast = hear(air);
    assert!(fast.len() > 100 + 120, "{} heard", fast.len());
    assert!(fast.iter().all(|message| {
        let all_call = |reply: &Vec<u8>| reply[0] >> 3 == 11 && reply[..6] == message.payload[..6];
        sent.iter().any(|reply| *reply == message.payload || all_call(reply))
    }));
    let undefined = Undefined::Random(NonZeroU16::MAX);
    let options = Options { cadence: Cadence::True(Link::Modes), undefined, ..Default::default() };
    assert_eq!(hear_on(&mut board(options), crowd().1), fast);
}

#[test]
fn mode_ac_replies_are_reported_only_when_asked_for() {
    let scene = || {
        let (mut air, mut sent) = (air(6), Vec::new());
        air.wait(200e-6);
        for n in 0..100 {
            let ([a, b, c, d], ident) = ([(); 4].map(|()| air.rng.gen_range(0..8)), n % 5 == 0);
            let wave = modes::mode_ac_wave([a, b, c, d], ident, air.rate_hz());
            let start = air.add(&wave, air.end() + 30e-6, Decibels(26.0), 200e3);
            sent.push((vec![a << 4 | b, u8::from(ident) << 7 | c << 4 | d], start + modes::LEAD));
        }
        let squitter = modes::introduce(&mut air, 20).1;
        (air, sent, squitter)
    };
    let (air, sent, squitters) = scene();
    assert_eq!(payloads(&hear(air)), squitters);

    let mut board = board(Options::default());
    assert_eq!(board.write(Register::MODE_AC, 1).unwrap(), 1);
    let heard = hear_on(&mut board, scene().0);
    let codes = sent.iter().map(|reply| reply.0.clone());
    assert_eq!(payloads(&heard), codes.chain(squitters).collect::<Vec<_>>());
    for (message, (_, time)) in heard.iter().zip(sent) {
        assert_eq!(message.kind, MessageKind::ModeAc);
        assert!((message.time.seconds(Link::Modes) - time).abs() < 150e-9);
    }
}
