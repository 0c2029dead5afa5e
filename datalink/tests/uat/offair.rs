//! Off-air payloads, which are other people's data and are read only where they are present.

use std::io::Write;

use aerogate_datalink::uat::{Adsb, Uplink};
use serde_json::Value;

fn recording(name: &str) -> Option<String> {
    let folder =
        std::env::var_os("AEROGATE_TEST_DATA").unwrap_or_else(|| "../../shared/data".into());
    let text = std::fs::read_to_string(std::path::Path::new(&folder).join(name));
    // Unlike `eprintln!`, this shows in a test that passes.
    text.inspect_err(|error| drop(writeln!(std::io::stderr(), "skipped: {name}: {error}"))).ok()
}

#[test]
fn adsb_decodes_as_dump978_does() {
    let Some(lines) = recording("uat-offair-decoded.jsonl") else { return };
    for line in lines.lines() {
        let mut expected: Value = serde_json::from_str(line).unwrap();
        let payload = expected.as_object_mut().unwrap().remove("payload").unwrap();
        let decoded = Adsb::decode(&hex::decode(payload.as_str().unwrap()).unwrap()).unwrap();
        assert_eq!(serde_json::to_value(decoded).unwrap(), expected, "{payload}");
    }
    assert_eq!(lines.lines().count(), 439);
}

#[test]
fn uplinks_hold_whole_frames_and_readable_weather() {
    let Some(lines) = recording("uat-offair.txt") else { return };
    let uplinks: Vec<Uplink> = lines
        .lines()
        .filter_map(|line| line.strip_prefix('+')?.split(';').next())
        .map(|digits| Uplink::decode(&hex::decode(digits).unwrap()).unwrap())
        .collect();
    assert_eq!(uplinks.len(), 704);
    let mut reports = Vec::new();
    for uplink in &uplinks {
        assert!(!uplink.truncated);
        assert!((uplink.position.lat - 37.5).abs() < 1.0, "{:?}", uplink.position);
        assert!((uplink.position.lon + 122.0).abs() < 1.0, "{:?}", uplink.position);
        for frame in uplink.frames.iter().filter(|frame| frame.frame_type == 0) {
            let product = frame.fisb.as_ref().unwrap();
            assert!(product.product_name.is_some(), "{product:?}");
            assert!(product.hours < 24 && product.minutes < 60, "{product:?}");
            reports.extend(product.reports.iter().map(|report| (product, report)));
        }
    }
    // A METAR's own time is the one in its product header.
    let metars: Vec<_> = reports.iter().filter(|(_, r)| r.report_type == "METAR").collect();
    assert!(!metars.is_empty());
    for (product, report) in metars {
        assert_eq!(report.time[2..], format!("{:02}{:02}Z", product.hours, product.minutes));
    }
}
