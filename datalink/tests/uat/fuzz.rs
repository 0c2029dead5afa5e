//! Seeded random and mutated input: nothing panics, and what is accepted makes sense.

use aerogate_datalink::{
    Address, Position,
    nmea::{GpsStatus, Navigator, Sentence},
    uat::{Adsb, CallSign, Payload, Waveform},
};
use aerogate_wire::MessageKind::*;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::{
    interface::{FLAG, LENGTHS, decode},
    nmea::{FLIGHT, checked},
    rig::{AIRBORNE, Rig, settings},
};

/// Random bytes, of which half are the ones that the formats give a meaning to.
fn bytes(rng: &mut ChaCha8Rng, length: usize) -> Vec<u8> {
    (0..length)
        .map(|_| if rng.r#gen() { rng.r#gen() } else { [0, 1, 0xff, 0xff][rng.gen_range(0..4)] })
        .collect()
}

fn on_earth(position: Position) -> bool {
    Position::new(position.lat, position.lon).is_some()
}

#[test]
fn any_payload_decodes_or_is_refused() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let shapes =
        [(UatAdsb, 18), (UatAdsb, 34), (UatUplink, 432), (Uat97Adsb, 32), (Uat97Ground, 464)];
    let mut decoded = 0;
    for round in 0..20_000 {
        let (kind, length) = shapes[round % shapes.len()];
        let length = if rng.gen_bool(0.1) { rng.gen_range(0..500) } else { length };
        let mut payload = bytes(rng, length);
        if length == 432 && rng.r#gen() {
            // A text product of any length comes first.
            payload[9..12].copy_from_slice(&[0, 0x06, 0x74 | rng.gen_range(0..4)]);
        }
        let Ok(payload) = Payload::decode(kind, &payload) else { continue };
        let json = serde_json::to_value(&payload).unwrap();
        if let Some(position) = json.get("position") {
            let [lat, lon] = ["lat", "lon"].map(|key| position[key].as_f64().unwrap());
            assert!(on_earth(Position { lat, lon }), "{json}");
        }
        decoded += 1;
    }
    assert!(decoded > 10_000);
}

#[test]
fn a_host_message_is_read_after_any_garbage_and_the_station_survives_it() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    let mut rig = Rig::new(Waveform::Prototype, settings(AIRBORNE));
    let mut bursts = 0;
    for _ in 0..3000 {
        let &(number, length) = LENGTHS.choose(rng).unwrap();
        let mut line = FLAG.to_vec();
        for byte in [vec![number], bytes(rng, length - 1)].concat() {
            line.push(byte);
            if line[4..].ends_with(&FLAG[..3]) {
                line.push(0);
            }
        }
        let message = decode(&line).remove(0).unwrap();
        let garbage = rng.gen_range(0..600);
        let found = decode(&[bytes(rng, garbage), message.encode()].concat());
        assert_eq!(found.last(), Some(&Ok(message)));
        for message in found.into_iter().flatten() {
            let _refused_or_not = rig.station.command(message, &GpsStatus::default());
        }
        rig.hear(*[Uat97Adsb, Uat97Ground, Uat97Uncorrected].choose(rng).unwrap(), &line);
        for burst in rig.run(1) {
            assert!(burst.slot < 3960 && Payload::decode(burst.kind, &burst.payload).is_ok());
            bursts += 1;
        }
    }
    assert!(bursts > 300, "{bursts}");
}

#[test]
fn mutated_nmea_never_gives_an_impossible_report() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    let odd =
        ["", "-1", "1e308", "NaN", "inf", "9000.0", "18000", "999999", "é", "0", "W", "*", "$"];
    let (mut navigator, mut reports) = (Navigator::default(), 0);
    let mut rig = Rig::new(Waveform::Current, settings(AIRBORNE));
    for _ in 0..20_000 {
        let mut fields: Vec<&str> = FLIGHT.choose(rng).unwrap().split(',').collect();
        for _ in 0..rng.gen_range(0..3) {
            *fields.choose_mut(rng).unwrap() = odd.choose(rng).unwrap();
        }
        fields.truncate(rng.gen_range(1..60));
        assert!(String::from_utf8_lossy(&bytes(rng, 30)).parse::<Sentence>().is_err());
        let Ok(sentence) = checked(&fields.join(",")).parse::<Sentence>() else { continue };
        let utc = sentence.utc();
        navigator.push(sentence);
        rig.own = utc.and_then(|utc| navigator.ownship(utc.next()));
        if let Some(own) = rig.own {
            assert!(on_earth(own.position));
            let sent = Adsb::decode(&rig.run(1)[0].payload).unwrap().state.unwrap().position;
            assert!(sent.unwrap_or_default().distance(own.position).0 < 0.01);
            reports += 1;
        }
    }
    assert!(reports > 1000);
}

#[test]
fn a_mutated_option_is_refused_or_in_range() {
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    let odd = ["", "-", "+", ",", ".", "9", "e99", "NaN", "inf", "é", " ", "\0", "a"];
    let mut accepted = [0; 3];
    for _ in 0..10_000 {
        let sound = ["52.3,-4.7", "a1b2c3", "N123AB"].choose(rng).unwrap();
        let mut pieces: Vec<&str> = sound.split_inclusive(|_| true).collect();
        for _ in 0..rng.gen_range(1..3) {
            *pieces.choose_mut(rng).unwrap() = odd.choose(rng).unwrap();
        }
        let text = pieces.concat();
        let checks = [
            text.parse().ok().map(on_earth),
            text.parse::<Address>()
                .ok()
                .map(|address| address.to_string().eq_ignore_ascii_case(&text)),
            text.parse::<CallSign>().ok().map(|_| text.is_ascii() && text.trim().len() <= 8),
        ];
        for (count, check) in accepted.iter_mut().zip(checks) {
            assert_ne!(check, Some(false), "{text:?}");
            *count += u32::from(check.is_some());
        }
    }
    assert!(accepted.iter().all(|&count| count > 100), "{accepted:?}");
}
