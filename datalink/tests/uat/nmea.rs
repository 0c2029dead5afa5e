//! Position from NMEA sentences.

use aerogate_datalink::{
    Feet, FeetPerMinute, Position, UtcSecond,
    nmea::{Navigator, NmeaError, Sentence},
    uat::{Event, Waveform, interface::HostMessage},
};

use crate::rig::{AIRBORNE, Rig, settings};

/// Two seconds of a climb due north at 360 knots, across midnight.
pub const FLIGHT: [&str; 7] = [
    "GPGGA,235958.00,3330.000,S,15112.000,E,2,08,0.9,1000.0,M,20.0,M,4.5,0001",
    "GNRMC,235959.00,A,3330.000,S,15112.000,E,360.0,000.0,010126,12.5,W",
    "GNGGA,235959.00,3330.000,S,15112.000,E,2,08,0.9,1005.08,M,20.0,M,4.5,0001",
    "GPGSA,A,3,04,05,,09,12,,,24,,,,,2.5,1.3,2.1",
    "GPGSV,3,1,11,03,03,111,00",
    "GPVTG,000.0,T,,M,360.0,N,666.7,K",
    "PGRMZ,3150,f,3",
];

pub fn checked(body: &str) -> String {
    format!("${body}*{:02X}\r\n", body.bytes().fold(0, |sum, byte| sum ^ byte))
}

fn after(bodies: &[&str]) -> Navigator {
    let mut navigator = Navigator::default();
    bodies.iter().for_each(|body| navigator.push(checked(body).parse().unwrap()));
    navigator
}

#[test]
fn a_fix_is_carried_forward_to_the_second_and_then_goes_stale() {
    let navigator = after(&FLIGHT);
    let own = navigator.ownship(UtcSecond::new(0)).unwrap();
    assert!(own.position.distance(Position { lat: -33.5 + 0.1 / 60.0, lon: 151.2 }).0 < 1e-3);
    assert_eq!(
        (own.geometric_altitude, own.pressure_altitude),
        (Some(Feet(3363)), Some(Feet(3150)))
    );
    assert_eq!((own.vertical_rate, own.differential), (Some(FeetPerMinute(1000)), true));
    assert!(navigator.ownship(UtcSecond::new(2)).is_some());
    assert!(navigator.ownship(UtcSecond::new(3)).is_none());
}

#[test]
fn a_lost_fix_is_not_reported() {
    for lost in ["GPGGA,000000,,,,,0,00,,,M,,M,,", "GPRMC,000000,V,3330.0,S,15112.0,E,,,010126,,"] {
        assert_eq!(after(&[&FLIGHT[..], &[lost]].concat()).ownship(UtcSecond::new(0)), None);
    }
}

#[test]
fn the_status_message_follows_appendix_d() {
    let mut rig = Rig::new(Waveform::Prototype, settings(AIRBORNE));
    let gps = after(&FLIGHT).status(UtcSecond::new(86_399));
    rig.station.command(HostMessage::StatusRequest, &gps).unwrap();
    let [Event::Host(HostMessage::Status(init, bytes))] = rig.station.events()[..] else {
        panic!()
    };
    assert_eq!(init.0, [0xa1, 0xb2, 0xc3, 1, 0]);
    assert_eq!(bytes, [23, 59, 59, 0, 25, 11, 4, 0b0010_0100, 0xff, 0x83, 0, 45]);
}

#[test]
fn bad_sentences_are_refused_with_their_cause() {
    let cases = [
        ("$GPGGA,1".to_owned(), NmeaError::Shape),
        ("$GPGGA,1*00".to_owned(), NmeaError::Checksum),
        (checked("GPRMC,126000,A"), NmeaError::Field("time")),
        (checked("GPRMC,120000,A,9100.0,N,00000.0,E"), NmeaError::Field("latitude")),
        (checked("GPRMC,120000,A,1000.0,N,00075.0,E"), NmeaError::Field("longitude")),
        (checked("GPVTG,10,T,,M,NaN,N"), NmeaError::Field("speed")),
    ];
    for (line, error) in cases {
        assert_eq!(line.parse::<Sentence>(), Err(error));
    }
}
