mod mutation;
mod tables;
mod times;

use std::io::{Cursor, Write};

pub use mutation::mutate;

use super::*;

const SQUITTER: &str = "8d4840d6202cc371c32ce0576098";

fn read(bytes: impl Into<Vec<u8>>, link: Link) -> Vec<Result<String, String>> {
    let reader = LineReader::new(Cursor::new(bytes.into()), "file".into(), link);
    reader.map(|line| line.map(|line| line.text(true)).map_err(|e| format!("{e:#}"))).collect()
}

/// `text` in UTF-8, in UTF-16 of both orders with and without a mark, and in gzip.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.trim_start_matches('\u{feff}'));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    let mut files = vec![text.into(), marked.clone().into(), gzip.finish().unwrap()];
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        files.push(marked.encode_utf16().flat_map(order).collect());
        if text.starts_with(|c: char| c.is_ascii()) {
            files.push(text.encode_utf16().flat_map(order).collect());
        }
    }
    files
}

/// Gives its bytes one at a time, as a slow pipe may.
struct Trickle(Cursor<Vec<u8>>);

impl std::io::Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

#[test]
fn every_way_of_saving_a_file_reads_alike() {
    let plain = format!("*{SQUITTER};\n*7700;\n");
    let appended = [&b"\n"[..], &encodings(&plain)[3]].concat();
    let files: [Vec<u8>; 7] = [
        appended,
        plain.replace('\n', "\r\n").to_uppercase().into(),
        plain.replace('\n', "\r").into(),
        format!("# a note\n\n  {SQUITTER} \n*0000;\n\t\n7700").into(),
        plain.replace(';', ";rssi=-3;anything").into(),
        [&b"# caf\xe9\n"[..], plain.as_bytes(), b"\x1a"].concat(),
        format!("1457996400,\"{SQUITTER}\",\"4840D6\",4\n1457996400.5,7700").into(),
    ];
    let expected: Vec<_> = plain.lines().map(|line| Ok(line.to_owned())).collect();
    for file in files.into_iter().chain(encodings(&plain)) {
        assert_eq!(read(file.clone(), Link::Modes), expected);
        let slow = LineReader::new(Trickle(Cursor::new(file)), String::new(), Link::Modes);
        assert_eq!(slow.map(|line| line.unwrap().text(true) + "\n").collect::<String>(), plain);
    }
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

const FRAMES: &str = concat!(
    "1a3200001a1a0003001a1a5d1a1a4fdea248f5",
    "1a31000000000000000000",
    "1a34000000000000000102030405060708090a0b0c0d0e",
    "1a31000000000000007700",
    "1a33000000b71e00ff8d4840d6202cc371c32ce0576098",
);

#[test]
fn beast_binary_gives_its_replies_with_their_times_and_levels() {
    let frames = hex::decode(FRAMES).unwrap();
    let expected = [
        "@00001a0003005d1a4fdea248f5;".into(),
        "*7700;".into(),
        format!("@000000b71e00{SQUITTER};"),
    ];
    assert_eq!(read(frames.clone(), Link::Modes), expected.clone().map(Ok));
    let slow = LineReader::new(Trickle(Cursor::new(frames.clone())), String::new(), Link::Modes);
    let levels: Vec<_> = slow.map(|line| line.unwrap().level_dbfs.map(f64::round)).collect();
    assert_eq!(levels, [Some(-20.0), None, Some(0.0)]);

    let cut =
        read([&frames[14..], &frames[..9], &frames[..19], &frames[..9]].concat(), Link::Modes);
    let whole: Vec<_> = cut.iter().flatten().collect();
    assert_eq!(whole, [&expected[1], &expected[2], &expected[0]]);
    assert_eq!(cut[0], Err("file, byte 0: there are bytes outside any Beast frame".into()));
    assert_eq!(cut.iter().filter(|outcome| format!("{outcome:?}").contains("cut off")).count(), 2);
    assert!(read(frames, Link::Uat)[0].as_ref().unwrap_err().contains("check --link"));
}

#[test]
fn what_is_not_a_log_is_refused_with_its_cause() {
    let gzip = encodings(&format!("{SQUITTER}\n")).swap_remove(2);
    for (file, cause) in [
        (&b"PK\x03\x04\x14\0"[..], "save it as CSV"),
        (&gzip[..gzip.len() - 4], "reading file"),
        (b"Dear reader,\nthis is a letter.\n", "line 1: bad hex"),
    ] {
        let error = read(file, Link::Modes).pop().unwrap().unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(read("time,message\n", Link::Modes), []);
}

#[test]
fn a_batch_holds_what_has_come_and_waits_for_no_more() {
    let (pipe, mut writer) = std::io::pipe().unwrap();
    let mut reader = LineReader::new(pipe, String::new(), Link::Modes);
    writer.write_all(b"*7700;\r*7600;\r# a note\n*75").unwrap();
    assert_eq!(reader.next_batch().unwrap().len(), 2);
    writer.write_all(b"00;\n").unwrap();
    assert_eq!(reader.next_batch().unwrap()[0].as_ref().unwrap().payload, [0x75, 0]);
    drop(writer);
    assert!(reader.next_batch().is_none());
}

#[test]
fn a_line_without_end_is_refused_as_soon_as_it_passes_the_limit() {
    let mut reader = LineReader::new(std::io::repeat(b'0'), String::new(), Link::Vdl4);
    assert!(format!("{:#}", reader.next().unwrap().unwrap_err()).contains("64 KiB"));
}
