//! Finding the message among a row's other fields.

use super::*;

/// A marked message of each link.
pub(super) fn samples() -> [(Link, String); 6] {
    [
        (Link::Modes, format!("*{SQUITTER};")),
        (Link::Modes, "*2000183851e146;".into()),
        (Link::Modes, "*20001838123456;".into()),
        (Link::Uat, format!("-{};", "0a".repeat(18))),
        (Link::Uat97, format!("-{};", "1e".repeat(16))),
        (Link::Vdl4, "=22abc123769936f5ea82225c21ae6800c32f00;".into()),
    ]
}

/// Files with one message, `{}`, logged at 1700000000.
pub(super) const LAYOUTS: [&str; 33] = [
    "#DIV/0!,1700000000,{}",
    "date,time,message\n45244,22:13:20,{}",
    "1700000000,{}",
    "{},1700000000",
    "{};1700000000;;",
    "1234,1700000000,{}",
    ",,1700000000,,{},,\n,,,,,,",
    "1700000000\t4840D6\t{}\t-12,5",
    "1700000000|{}|Café 12",
    "1700000000 {} ICAO:4840D6",
    "1700000000: {}",
    "[1700000000] INFO {}",
    "sep=~\n1700000000~{}",
    "\"1234\", \"1700000000\", \"{}\"",
    "=\"1700000000\",=\"{}\"",
    "1700000000,\u{a0}\x1b[32m{}\x1b[0m\0",
    "1090000000,1700000000,{}",
    "timestamp,message\n1700000000,{}\ntimestamp,message",
    "Zeit;Nachricht\n1700000000;{}",
    "#,time,hex\n1,1700000000,{}",
    "Log 2024,,\n,,\nExported,2024-03-01 10:00:00,\nTIME ,RAW ,RSSI\ns,-,dB\n1700000000,{},-3\nTotal,,-3",
    "Heathrow\n========\n1090 MHz, roof\n2024-01-01 session\n1700000000 {}",
    "```csv\nmlat,frame,time\n1234567890123,{},1700000000\n```",
    "time,message,note\n1700000000,{},\"a note\nof two lines\"",
    "{\"timestamp\":1700000000,\"frame\":\"{}\",\"n\":1234}",
    "2024_01_01_roof\n1700000000_{}",
    "adsb\n1700000000 {}",
    ",0,1\n0,1700000000,{}",
    "A;B\n1700000000;{}",
    "2023-11-14\n1700000000,{}",
    "2023-11-14 22:13:19 log started\n1700000000 {}",
    "7,2023-11-14T22:13:20,000Z,{}",
    "1699999999 !fecfix=1;\n1700000000 {}",
];

fn messages(text: &str, link: Link) -> Vec<String> {
    read(text, link).into_iter().map(|outcome| outcome.expect(text)).collect()
}

#[test]
fn a_message_is_found_in_any_layout() {
    for (link, marked) in samples() {
        let bare = &marked[1..marked.len() - 1];
        for message in [&marked, bare, &bare.to_uppercase(), &format!("0x{bare}")] {
            for text in LAYOUTS.map(|layout| layout.replace("{}", message)) {
                let reader = LineReader::new(Cursor::new(text.clone()), String::new(), link);
                let found = reader.map(|line| line.expect(&text));
                let found: Vec<_> =
                    found.map(|l| (hex::encode(l.payload), l.unix_seconds)).collect();
                assert_eq!(found, [(bare.to_owned(), Some(1.7e9))], "{text}");
            }
        }
    }
}

#[test]
fn a_date_or_a_row_number_is_never_the_message() {
    let squitter = format!("*{SQUITTER};");
    for (text, expected) in [
        (format!("20240101120000 {SQUITTER} ICAO:4840D6"), &[&squitter[..]][..]),
        (format!("1234,{SQUITTER},202cc371c32ce0,{SQUITTER}"), &[&squitter]),
        (format!("1,{SQUITTER}\n1234,7700"), &[&squitter, "*7700;"]),
        (format!("1700000000.5,1a3300000000000080{SQUITTER}"), &[&squitter]),
        ("20240101120000,20001838123456".into(), &["*20001838123456;"]),
        ("500000000,7700\n7600 # a note".into(), &["*7700;", "*7600;"]),
        ("20240101120000,7700".into(), &["*7700;"]),
        ("1 Jan 2024 12:00:00,7700".into(), &["*7700;"]),
        ("n,message\n1234,7700".into(), &["*7700;"]),
        ("20001838123456,2000183851e146".into(), &["*2000183851e146;"]),
        ("20000131120000\n7700;anything".into(), &["*20000131120000;", "*7700;"]),
        (format!("{SQUITTER}\n20240101120000"), &[&squitter, "*20240101120000;"]),
        ("*5d484fdea248f5;03b5a4b0;0a;7700;".into(), &["*5d484fdea248f5;"]),
    ] {
        assert_eq!(messages(&text, Link::Modes), expected, "{text}");
    }
}

#[test]
fn several_messages_on_a_line_keep_their_own_items() {
    assert_eq!(messages("*7700;*7700;*0000; *7600;", Link::Modes), ["*7700;", "*7700;", "*7600;"]);
    assert_eq!(messages(&format!("{SQUITTER} 2000183851e146"), Link::Modes).len(), 2);
    let unchecked = format!("1700000000,{SQUITTER},a0001838ca380031440000f24177");
    assert_eq!(messages(&unchecked, Link::Modes).len(), 2);
    assert_eq!(messages("=01;rs=1;=02;slot=3;", Link::Vdl4), ["=01;rs=1;", "=02;slot=3;"]);
    let outcomes = read(format!("*7700;*{};", &SQUITTER[1..]), Link::Modes);
    assert!(matches!(&outcomes[..], [Ok(_), Err(error)] if error.contains("odd")), "{outcomes:?}");
}

#[test]
fn items_survive_a_spreadsheet() {
    for text in [
        "=0102,rs=2,rssi=-12.5,t=1700000000.25,slot=3",
        "'=0102;RS=2;rssi=\u{2212}12,5;t=1700000000,25;slot=3;;",
        "\"=0102\"\t\"rs=2\"\t\"rssi=-12.5\"\t\"t=1700000000250\"\t\"slot=3\"",
    ] {
        assert_eq!(messages(text, Link::Vdl4), ["=0102;rs=2;rssi=-12.5;t=1700000000.250;slot=3;"]);
    }
}

#[test]
fn a_row_without_a_sure_message_is_refused_with_the_reason() {
    let cut = &SQUITTER[..25];
    for (text, cause) in [
        ("1234,7700".into(), "ambiguous: `1234` and `7700`"),
        ("1700000000,2000183851e146,2800183851e146".into(), "ambiguous"),
        ("1234,1700000000,".into(), "could be a message, a row number"),
        ("20240101120000".into(), "could be a message, a row number"),
        ("1234,8d4840".into(), "could be a message, a row number"),
        ("20240101120000,".into(), "could be a message, a row number"),
        (format!("1234,{cut}"), "25 hex digits"),
        (format!("20240101120000 {cut}x"), "'x' is not a hex digit"),
        (format!("1,1700000000,{SQUITTER}\n1234,1700000000,n/a"), "no field is a message"),
        (format!("20240101120000 {SQUITTER}\n20240101120001"), "ambiguous"),
        (format!("*{SQUITTER};\nDF:17 ME:202cc371c32ce0"), "no field is a message"),
        (format!("{SQUITTER}\nSome words"), "bad hex"),
        ("time,message\n1700000000,".into(), "no field is a message"),
        ("1234,2.00018E+13".into(), "a spreadsheet has rounded"),
        ("#NAME?".into(), "formula"),
        ("n,time\n1234,12:00:00".into(), "could be a message, a row number"),
        ("8d 48 40 d6 20 2c c3".into(), "spaces between"),
        ("*8d48/0d6202cc3;".into(), "'/' is not"),
        ("1239".into(), "octal"),
        ("1,".repeat(2000), "1024 fields"),
    ] {
        let error = read(text.clone(), Link::Modes).pop().expect(&text).expect_err(&text);
        assert!(error.contains(cause), "{text}: {error}");
    }
}
