//! Seeded damage: no panic, no hang, and no more out than went in.

use rand::{Rng, SeedableRng, seq::SliceRandom};

use super::*;

/// `file` with a few bytes changed, lost, repeated or brought in from elsewhere in it.
pub fn mutate(file: &[u8], rng: &mut impl Rng) -> Vec<u8> {
    const MEANINGFUL: &[u8] = b"0019afET*@-+=?<%$!#;,.:/|\" \t\r\n\0\x1a\x1b\xc3\xff";
    let mut file = file.to_vec();
    for _ in 0..rng.gen_range(1..5) {
        let at = rng.gen_range(0..=file.len());
        let end = file.len().min(at + rng.gen_range(0..12));
        match rng.gen_range(0..6) {
            0 => file.insert(at, rng.r#gen()),
            1 | 2 => drop(file.splice(at..end.min(at + 1), MEANINGFUL.choose(rng).copied())),
            3 => drop(file.drain(at..end)),
            kind => {
                let piece = file[at..end].repeat(if kind == 4 { 1 } else { rng.gen_range(1..30) });
                let to = if kind == 4 { rng.gen_range(0..=file.len()) } else { at };
                file.splice(to..to, piece);
            }
        }
    }
    file
}

#[test]
fn mutated_logs_give_finite_times_and_messages_of_their_link() {
    let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(4);
    let times = times::SPELLINGS.map(|(time, _)| time);
    let mut accepted = 0;
    for _ in 0..30_000 {
        let (link, marked) = tables::samples().choose(rng).unwrap().clone();
        let message = if rng.r#gen() { &marked[..] } else { &marked[1..marked.len() - 1] };
        let layout = tables::LAYOUTS.choose(rng).unwrap();
        let text = layout.replace("1700000000", times.choose(rng).unwrap()).replace("{}", message);
        let file = match rng.gen_range(0..20) {
            0 => encodings(&text).choose(rng).unwrap().clone(),
            1..=3 => hex::decode(FRAMES).unwrap(),
            _ => text.into(),
        };
        let file = mutate(&file, rng);
        let outcomes: Vec<_> =
            LineReader::new(Cursor::new(file.clone()), String::new(), link).collect();
        assert!(outcomes.len() <= file.len());
        for line in outcomes.into_iter().flatten() {
            let numbers = [line.seconds, line.unix_seconds, line.level_dbfs];
            assert!(line.kind.link() == link && numbers.into_iter().flatten().all(f64::is_finite));
            accepted += 1;
        }
    }
    assert!(accepted > 10_000, "{accepted}");
}

#[test]
fn whatever_a_mangled_file_gives_reads_back_unchanged() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(3);
    let hex = ["00".repeat(16), "ab".repeat(18), SQUITTER.into(), "0123456789ab".into()];
    let mut pieces = vec!["*", "@", "-", "+", "=", "?", ";", ";", ",", "\"", " ", "\n", "\n", "\r"];
    pieces.extend(["t=", "at=", "rs=", "1e308", "-1", "nan", "1500000000", "\u{feff}", "é", "\0"]);
    pieces.extend(hex.iter().map(String::as_str));
    let mut accepted = 0;
    for _ in 0..10_000 {
        let mut file: Vec<u8> =
            (0..12).flat_map(|_| pieces.choose(&mut rng).unwrap().bytes()).collect();
        *file.choose_mut(&mut rng).unwrap() = rng.r#gen();
        let link = *Link::ALL.choose(&mut rng).unwrap();
        for line in LineReader::new(Cursor::new(file), String::new(), link).flatten() {
            if crate::lines::log::is_keep_alive(&line) {
                continue;
            }
            let again = Line::parse(&line.text(true), link).unwrap().unwrap();
            assert_eq!((again.kind, again.payload), (line.kind, line.payload));
            accepted += 1;
        }
    }
    assert!(accepted > 100);
}
