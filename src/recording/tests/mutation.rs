//! Seeded damage to every container: each ends in samples or an error, never a panic or a hang.

use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::recording::name::Facts;

const ROUNDS: usize = 60;

/// Numbers at the edges of what fields hold.
const EXTREMES: [&str; 9] =
    ["0", "-1", "0.5", "999", "4294967296", "18446744073709551615", "1e308", "null", "77777777777"];

fn mangle(rng: &mut ChaCha8Rng, bytes: &mut Vec<u8>, header_bytes: usize) {
    for _ in 0..rng.gen_range(1..4) {
        let reach = *[header_bytes, header_bytes, bytes.len()].choose(rng).unwrap();
        let at = rng.gen_range(0..reach.min(bytes.len()));
        match rng.gen_range(0..8) {
            0 => bytes.insert(at, rng.r#gen()),
            1 => bytes.truncate(at + 1),
            2 => bytes[at..].iter_mut().take(4).for_each(|byte| *byte = 0xff),
            _ => bytes[at] = *[0, 0xff, 0x7f, b'7', rng.r#gen()].choose(rng).unwrap(),
        }
    }
}

/// Puts an extreme in place of one run of digits.
fn with_extreme(rng: &mut ChaCha8Rng, text: &str) -> String {
    let at = text.match_indices(char::is_numeric).collect::<Vec<_>>().choose(rng).unwrap().0;
    let (before, after) = text.split_at(at);
    let [before, after] =
        [before.trim_end_matches(char::is_numeric), after.trim_start_matches(char::is_numeric)];
    [before, EXTREMES.choose(rng).unwrap(), after].concat()
}

/// Whether it could be read.
fn survives(files: &[(&str, &[u8])]) -> bool {
    match read_files(files, &on_channel(136.01e6)) {
        Ok((blocks, _)) => {
            let samples: usize = blocks.iter().map(|block| block.samples.len()).sum();
            assert!(samples < 1 << 20, "a number in the header was taken for an amount to make");
            true
        }
        Err(error) => {
            assert!(!format!("{error:#}").ends_with("stopped"), "a thread panicked");
            false
        }
    }
}

/// Both outcomes must occur, or the damage tests nothing.
#[track_caller]
fn assert_mixed(name: &str, mut round: impl FnMut(&mut ChaCha8Rng) -> bool) {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let read = (0..ROUNDS).filter(|_| round(&mut rng)).count();
    assert!((1..ROUNDS).contains(&read), "{name}: {read} were read");
}

#[test]
fn mangled_files_end_in_samples_or_an_error() {
    for (name, whole, header_bytes) in [
        ("a.wav", wav(0xfffe, Format::Cf32), 100),
        ("a.wav", rf64(), 80),
        ("a.sdriq", sdriq(Format::Cs24In32, 24, 1 << 40), 32),
        ("a.sigmf", sigmf_archive(), 2600),
        ("a.wav.gz", gzip(&wav(1, Format::Cs16)), 40),
        ("a_96k.coco", coco(), 40),
    ] {
        assert_mixed(name, |rng| {
            let mut bytes = whole.clone();
            mangle(rng, &mut bytes, header_bytes);
            survives(&[(name, &bytes)])
        });
    }
}

#[test]
fn damage_behind_a_right_checksum_does_too() {
    assert_mixed("sdriq", |rng| {
        let mut bytes = sdriq(Format::Cs16, 16, 1 << 40);
        (0..3).for_each(|_| bytes[rng.gen_range(0..28)] = *[0, 1, 0xff].choose(rng).unwrap());
        let crc = crc32fast::hash(&bytes[..28]);
        bytes[28..32].copy_from_slice(&crc.to_le_bytes());
        survives(&[("a.sdriq", &bytes)])
    });
    assert_mixed("tar", |rng| {
        let mut bytes = sigmf_archive();
        let mut headers: Vec<_> =
            bytes.chunks_mut(512).filter(|r| archive::is_archive(r)).collect();
        let record = headers.choose_mut(rng).unwrap();
        let mut header = tar::Header::from_byte_slice(record).clone();
        match rng.gen_range(0..3) {
            0 => header.set_entry_type(tar::EntryType::new(*b"05xgLKS".choose(rng).unwrap())),
            _ => header.set_size(u64::MAX >> [0, 1, 20, 31, 52, 63].choose(rng).unwrap()),
        }
        header.set_cksum();
        record.copy_from_slice(header.as_bytes());
        survives(&[("a.sigmf", &if rng.r#gen() { gzip(&bytes) } else { bytes })])
    });
}

#[test]
fn so_does_metadata_with_extreme_numbers() {
    let dated = GAPPED_METADATA
        .replace(r#""core:global_index": 7600"#, r#""core:datetime": "2024-01-02T03:04:06.5Z""#);
    for whole in [GAPPED_METADATA, &dated] {
        assert_mixed("SigMF", |rng| {
            let once = with_extreme(rng, whole);
            let mut text = with_extreme(rng, &once).into_bytes();
            if rng.gen_ratio(1, 5) {
                mangle(rng, &mut text, usize::MAX);
            }
            survives(&[("a.sigmf-data", &gapped_tone()), ("a.sigmf-meta", &text)])
        });
    }
}

#[test]
fn mangled_names_give_finite_numbers_or_none() {
    for whole in [
        "gqrx_20240102_030405_1090000000_4000000_fc.raw",
        "SDRSharp_20240102_030405Z_1090000000Hz_IQ.wav",
        "RTL-SDR-20240102_030405-1_09GHz-2_4MSps-2_4MHz.complex16u",
    ] {
        assert_mixed(whole, |rng| {
            let mut bytes = with_extreme(rng, whole).into_bytes();
            mangle(rng, &mut bytes, usize::MAX);
            let facts = Facts::of(String::from_utf8_lossy(&bytes).as_ref().as_ref());
            assert!([facts.rate_hz, facts.centre_hz].into_iter().flatten().all(f64::is_finite));
            facts.centre_hz.is_some()
        });
    }
}
