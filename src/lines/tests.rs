use std::io::Cursor;

use rand::{Rng, SeedableRng, seq::SliceRandom};

use super::*;

const SQUITTER: &str = "8d4840d6202cc371c32ce0576098";

fn read(bytes: impl Into<Vec<u8>>, link: Link) -> Vec<Result<String, String>> {
    let reader = LineReader::new(Cursor::new(bytes.into()), "file".into(), link);
    reader.map(|line| line.map(|line| line.text(true)).map_err(|e| format!("{e:#}"))).collect()
}

#[test]
fn every_way_of_saving_a_file_reads_alike() {
    let plain = format!("*{SQUITTER};\n*7700;\n");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{plain}");
    let files: [Vec<u8>; 10] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&plain, u16::to_le_bytes),
        plain.replace('\n', "\r\n").to_uppercase().into(),
        plain.replace('\n', "\r").into(),
        format!("# a note\n\n  {SQUITTER} \n*0000;\n\t\n7700").into(),
        plain.replace(';', ";rssi=-3;anything").into(),
        [&b"# caf\xe9\n"[..], plain.as_bytes(), b"\x1a"].concat(),
        format!("1457996400,\"{SQUITTER}\",\"4840D6\",4\n1457996400.5,7700").into(),
    ];
    let expected: Vec<_> = plain.lines().map(|line| Ok(line.to_owned())).collect();
    files.into_iter().for_each(|file| assert_eq!(read(file, Link::Modes), expected));
}

#[test]
fn lines_print_as_they_were_read() {
    let uplink = format!("+{};rs=3;rssi=-12.3;t=1700000000.250;mso=22;", "35".repeat(432));
    for (text, link) in [
        (format!("@000000000001{SQUITTER};"), Link::Modes),
        ("@ffffffffffff7700;".into(), Link::Modes),
        (uplink, Link::Uat),
        (format!("-{};", "0a".repeat(16)), Link::Uat97),
        ("=0102;offset=-300;at=1.01333333;".into(), Link::Vdl4),
    ] {
        assert_eq!(read(text.clone(), link), [Ok(text)]);
    }
}

#[test]
fn a_bad_line_is_named_and_reading_goes_on() {
    let long = "0".repeat(64 * 1024 + 2);
    for (bad, link, cause) in [
        ("*8d48zz;", Link::Modes, "'z' is not a hex digit"),
        ("*8d4;", Link::Modes, "odd"),
        ("@0001;", Link::Modes, "timestamp"),
        ("-0011;", Link::Uat, "2 bytes, where uat has 18 or 34"),
        ("*0011;", Link::Uat, "check --link"),
        ("=;", Link::Vdl4, "empty"),
        ("=01 02 03;", Link::Vdl4, "spaces"),
        (&long, Link::Vdl4, "64 KiB"),
    ] {
        let outcomes = read(format!("\r\n{bad}\r\n{bad}"), link);
        for (outcome, number) in outcomes.iter().zip([2, 3]) {
            let error = outcome.as_ref().unwrap_err();
            assert!(error.starts_with(&format!("file, line {number}:")), "{error}");
            assert!(error.contains(cause), "{error}");
        }
        assert_eq!(outcomes.len(), 2);
    }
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
            let again = Line::parse(&line.text(true), link).unwrap().unwrap();
            assert_eq!((again.kind, again.payload), (line.kind, line.payload));
            accepted += 1;
        }
    }
    assert!(accepted > 100);
}
