//! The times of a log's rows.

use super::*;
use crate::lines::clock::DateOrder;

/// Ways to write 22:13:20 UTC on 14 November 2023, and the fraction that each adds.
pub(super) const SPELLINGS: [(&str, f64); 40] = [
    ("1700000000", 0.0),
    ("1700000000.25", 0.25),
    ("1700000000,25", 0.25),
    ("1700000000123", 0.123),
    ("1700000000250,0", 0.25),
    ("1700000000123456", 0.123456),
    ("1700000000250000000", 0.25),
    ("1700000000.25000000000000", 0.25),
    ("1.70000000025E+09", 0.25),
    ("1,70000000025E+12", 0.25),
    ("1,700,000,000.25", 0.25),
    ("1.700.000.000,25", 0.25),
    ("1\u{a0}700\u{a0}000\u{a0}000", 0.0),
    ("１７００００００００", 0.0),
    ("2023-11-14T22:13:20Z", 0.0),
    ("2023-11-14T22:13:20.123Z", 0.123),
    ("2023-11-14T22:13:20,250000000+00:00", 0.25),
    ("2023-11-15T03:43:20+05:30", 0.0),
    ("2023-11-14T17:13:20.25-0500", 0.25),
    ("2023-11-14 23:13:20+01", 0.0),
    ("2023-11-14 23:13:20 +0100 CET", 0.0),
    ("2023-11-14 22:13:20,25", 0.25),
    ("2023/11/14;22:13:20.250", 0.25),
    ("14.11.2023 22:13:20", 0.0),
    ("14/11/2023 22:13:20 UTC", 0.0),
    ("11/14/23 10:13:20 PM", 0.0),
    ("14-Nov-2023 22:13:20", 0.0),
    ("Tue, 14 Nov 2023 22:13:20 GMT", 0.0),
    ("November 14, 2023 10:13:20pm", 0.0),
    ("Tue Nov 14 22:13:20 2023", 0.0),
    ("Tue Nov 14 10:13:20 PM UTC 2023", 0.0),
    ("14.11.2023 22.13.20,25", 0.25),
    ("2023-11-14_22-13-20", 0.0),
    ("22:13:20 2023-11-14", 0.0),
    ("20231114221320", 0.0),
    ("20231114221320250", 0.25),
    ("20231114T221320.25Z", 0.25),
    ("20231114_221320", 0.0),
    ("20231114 22:13:20", 0.0),
    ("time=2023-11-14T22:13:20Z", 0.0),
];

/// The `t` and `at` of each row of a log whose rows are `times` under `header`.
fn times_of(header: &str, times: &[&str], args: TimeArgs) -> Vec<(Option<f64>, Option<f64>)> {
    let rows: String = times.iter().map(|time| format!("{time};{SQUITTER}\n")).collect();
    let reader =
        LineReader::new(Cursor::new(format!("{header}\n{rows}")), String::new(), Link::Modes);
    reader.with_times(args).map(Result::unwrap).map(|l| (l.unix_seconds, l.seconds)).collect()
}

#[test]
fn every_spelling_of_a_time_gives_the_same_instant() {
    for (time, fraction) in SPELLINGS {
        for row in ["T;M", "7;M;T", "\"T\",M", "M\tT", "T,M", "T M", "M T", "*M;T"] {
            // Unquoted, such a comma is a separator.
            if time.contains(',')
                && (row == "T,M" || time.starts_with("1,7") && row.starts_with('T'))
            {
                continue;
            }
            let text = row.replace('M', SQUITTER).replace('T', time);
            let line =
                LineReader::new(Cursor::new(text.clone()), String::new(), Link::Modes).next();
            assert_eq!(line.unwrap().expect(&text).unix_seconds, Some(1.7e9 + fraction), "{text}");
        }
    }
}

#[test]
fn another_column_is_no_fraction_or_zone() {
    for row in
        ["1700000000,25,M", "M,1700000000,25", "2023-11-14 22:13:20 -12 M", "1700000000,7700"]
    {
        let line = Line::parse(&row.replace('M', SQUITTER), Link::Modes).unwrap().unwrap();
        assert_eq!(line.unix_seconds, Some(1.7e9), "{row}");
    }
}

#[test]
fn a_serial_number_or_a_counter_is_not_the_time() {
    let time = |header, row| times_of(header, &[row], TimeArgs::default())[0].0;
    for row in [
        "1408232560;1700000000.25",
        "1234567890123;1700000000.25",
        "1700000000.25;1408232560",
        "1408232560;2023-11-14T22:13:20.25Z",
        "2023-11-15 07:13:20;1700000000.25",
    ] {
        assert_eq!(time("", row), Some(1_700_000_000.25), "{row}");
    }
    assert_eq!(time("mlat;hex", "1234567890123"), None);
    assert_eq!(time("sensor;Zeit;hex", "1408232560;1700000000"), Some(1.7e9));
}

#[test]
fn an_ambiguous_time_is_never_given_as_a_fact() {
    let (plain, noon) = (TimeArgs::default(), 43_200.0);
    let either = ["01/02/2024 12:00:00", "02/02/2024 12:00:00"];
    assert_eq!(times_of("", &either[..1], plain), [(None, Some(noon))]);
    let day_first = TimeArgs { dates: Some(DateOrder::DayFirst), ..plain };
    assert_eq!(times_of("", &either[..1], day_first), [(Some(1_706_788_800.0), None)]);
    let shown = times_of("", &["31/01/2024 12:00:00", either[0]], plain);
    assert_eq!(shown[1].0, Some(1_706_788_800.0));

    let named = ["2023-11-14 23:13:20 CET"];
    assert_eq!(times_of("", &named, plain)[0].0, None);
    let zone = TimeArgs { zone: "+01:00".parse().ok(), ..plain };
    assert_eq!(times_of("", &named, zone)[0].0, Some(1.7e9));

    for lost in ["1.7E+09", "1.70001E+12", "11/14/2023 22:13", "13:20.3", "2023-11-14", "12.5"] {
        assert_eq!(times_of("", &[lost], plain), [(None, None)], "{lost}");
    }
    assert_eq!(times_of("time;hex", &["45244.9259259259", "12"], plain), [(None, None); 2]);
}

#[test]
fn times_without_a_date_count_from_the_logs_start() {
    let elapsed = |header, times: &[&str]| -> Vec<_> {
        times_of(header, times, TimeArgs::default()).iter().map(|(_, at)| at.unwrap()).collect()
    };
    assert_eq!(elapsed("", &["23:59:59.5", "00:00:01"]), [86_399.5, 86_401.0]);
    assert_eq!(elapsed("", &["01/02/24 23:59:59", "01/03/24 00:00:01"]), [86_399.0, 86_401.0]);
    assert_eq!(elapsed("time;hex", &["0", "0,5", "40000"]), [0.0, 0.5, 40_000.0]);
    assert_eq!(elapsed("time_ns;hex", &["1500000000"]), [1.5]);
    let days = times_of("date;hex", &["45244.9259259259"], TimeArgs::default());
    assert_eq!(days, [(Some(1.7e9), None)]);
}
