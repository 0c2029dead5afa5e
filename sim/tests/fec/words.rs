//! Single words, against the software codec.

use aerogate_hdl::fec::ReedSolomonDecoder;
use aerogate_sim::bench::{Bench, Dut, on_both, on_verilog};
use aerogate_sim::dut;
use aerogate_sim::model::reed_solomon::{Code, Decoded};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::damage;

fn decoder() -> Dut<ReedSolomonDecoder> {
    dut!(ReedSolomonDecoder::default();
        inputs: reset, parity, word.data, word.last, word.valid, message.ready;
        outputs: word.ready, done, failed, corrections, message.data, message.last, message.valid)
}

fn load(b: &mut Bench, code: Code, word: &[u8], rng: &mut impl Rng) {
    b.set("parity", code.parity as u64);
    for (at, &byte) in word.iter().enumerate() {
        b.ticks(rng.gen_range(0..2));
        b.set("word.data", byte.into());
        b.set("word.last", (at + 1 == word.len()).into());
        b.wait_for("word.ready", 1);
        b.pulse("word.valid");
    }
}

/// Decodes under random stalls, within the time that the block's contract gives.
fn decode(b: &mut Bench, code: Code, word: &[u8], rng: &mut impl Rng) -> Option<Decoded> {
    load(b, code, word, rng);
    b.wait_for("done", (3 * (code.length + code.parity + 12) * (code.parity + 4) / 2) as u64);
    if b.high("failed") {
        return None;
    }
    let (mut message, mut ended) = (Vec::new(), false);
    while !ended {
        b.wait_for("message.valid", 3);
        b.ticks(rng.gen_range(0..2));
        message.push(b.get("message.data") as u8);
        ended = b.high("message.last");
        b.pulse("message.ready");
    }
    Some(Decoded { message, corrections: b.get("corrections") as usize })
}

fn trial(b: &mut Bench, code: Code, errors: usize, rng: &mut impl Rng) {
    let message: Vec<u8> = (0..code.message_length()).map(|_| rng.r#gen()).collect();
    let mut word = code.encode(&message);
    damage(&mut word, errors, rng);
    let found = decode(b, code, &word, rng);
    assert_eq!(found, code.decode(&word), "{code:?} with {errors} errors");
    if errors <= code.limit() {
        assert_eq!(found, Some(Decoded { message, corrections: errors }));
    }
}

#[test]
fn both_simulators_correct_and_refuse() {
    on_both(decoder(), |b| {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for errors in [0, 3, 4] {
            trial(b, Code::BASIC_97, errors, &mut rng);
        }
    });
}

#[test]
fn every_code_agrees_with_software_from_no_errors_to_beyond_its_limit() {
    // Two parity bytes often give a wrong but valid word; 30 are the most that it takes.
    let extremes = [(3, 2), (200, 2), (31, 30), (255, 30)];
    let codes =
        Code::ALL.into_iter().chain(extremes.map(|(length, parity)| Code { length, parity }));
    on_verilog(decoder(), |b| {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        for code in codes {
            for errors in (0..=code.limit() + 2).chain([code.length]) {
                for _ in 0..(2000 / code.length).min(60) {
                    trial(b, code, errors, &mut rng);
                }
            }
        }
    });
}

#[test]
fn an_error_located_in_the_shortened_part_is_a_failure() {
    on_verilog(decoder(), |b| {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        for code in Code::ALL.into_iter().filter(|code| code.length < 255) {
            let longer = Code { length: code.length + 1, ..code };
            let word = longer.encode(&vec![0x5a; longer.message_length()]);
            assert_eq!(decode(b, code, &word[1..], &mut rng), None);
        }
    });
}

#[test]
fn a_reset_at_any_moment_leaves_it_ready() {
    on_verilog(decoder(), |b| {
        let mut rng = ChaCha8Rng::seed_from_u64(4);
        let mut word = Code::BASIC_97.encode(&[7; 19]);
        damage(&mut word, 3, &mut rng);
        for moment in 0..600 {
            load(b, Code::BASIC_97, &word, &mut rng);
            b.ticks(moment);
            b.pulse("reset");
            trial(b, Code::BASIC, 6, &mut rng);
        }
    });
}
