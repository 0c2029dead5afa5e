//! The 1997 application host interface, against the report's own numbers.

use aerogate_datalink::{
    nmea::GpsStatus,
    uat::{
        Adsb97, AltitudeSource, Event, Refusal, Role, Waveform,
        interface::{
            Decoder, FramingError,
            HostMessage::{self, *},
            Init as Settings, Source, Tester, test_pattern,
        },
    },
};
use aerogate_wire::MessageKind::*;

use crate::rig::{AIRBORNE, Rig, settings};

pub const FLAG: [u8; 4] = [1, 0xff, 0xff, 0xff];
/// Each message's number and total length in appendix A.
pub const LENGTHS: [(u8, usize); 10] =
    [(0, 4), (1, 6), (2, 1), (3, 18), (4, 17), (5, 18), (6, 34), (7, 465), (254, 512), (255, 44)];

pub fn decode(line: &[u8]) -> Vec<Result<HostMessage, FramingError>> {
    let mut decoder = Decoder::default();
    line.iter().filter_map(|&byte| decoder.push(byte)).collect()
}

fn initialised(configuration: u8, offset: u8) -> Rig {
    let mut rig = Rig::new(Waveform::Prototype, settings(AIRBORNE));
    rig.command(Init(Settings([0x12, 0x34, 0x56, configuration, offset])));
    rig
}

#[test]
fn every_message_has_the_length_of_appendix_a() {
    for (number, length) in LENGTHS {
        let line = [&FLAG[..], &[number], &vec![1; length - 1]].concat();
        assert!(decode(&line[..line.len() - 1]).is_empty());
        let message = decode(&line).remove(0).unwrap();
        assert_eq!((message.number(), message.encode()), (number, line));
    }
}

#[test]
fn stuffing_follows_the_examples_of_section_2_2_3() {
    // The number of INIT is itself the first byte of a flag.
    for third in [0xff, 0x00] {
        let message = Init(Settings([0xff, 0xff, third, 7, 8]));
        let line = [&FLAG[..], &[1, 0xff, 0xff, 0x00, third, 7, 8]].concat();
        assert_eq!(message.encode(), line);
        assert_eq!(decode(&line), [Ok(message)]);
    }
}

#[test]
fn damage_is_named_and_the_next_message_is_read() {
    let cases = [
        (&[9][..], FramingError::Unknown(9)),
        (&[4, 5, 6], FramingError::CutShort),
        (&[4, 1, 0xff, 0xff, 3], FramingError::NotStuffed),
    ];
    for (damaged, error) in cases {
        assert_eq!(
            decode(&[&FLAG, damaged, &FLAG, &[2]].concat()),
            [Err(error), Ok(StatusRequest)]
        );
    }
}

#[test]
fn a_frame_is_a_heartbeat_and_then_the_ownship_echo() {
    let mut rig = initialised(0b111, 0);
    rig.command(Supplemental([7; 16]));
    let bursts = rig.run(2);
    let long = Adsb97::decode(&bursts[0].payload).unwrap();
    assert_eq!((long.address.bits(), long.anonymous), (0x123456, true));
    assert_eq!((long.altitude_source, long.supplemental), (AltitudeSource::Geometric, vec![7; 16]));
    let expected = [
        Heartbeat([12, 0, 1]),
        LongAdsb(Source::Ownship, bursts[0].payload[..].try_into().unwrap()),
        Heartbeat([12, 0, 2]),
        BasicAdsb(Source::Ownship, bursts[1].payload[..].try_into().unwrap()),
    ];
    assert_eq!(rig.log, expected.map(Event::Host));
    assert_eq!(rig.hear(Uat97Adsb, &[3; 16]), [Event::Host(BasicAdsb(Source::Traffic, [3; 16]))]);
}

#[test]
fn status_reads_the_settings_back_spare_bits_and_all() {
    let mut rig = initialised(0b1101_0001, 200);
    let refused = rig.station.command(Init(Settings([0, 0, 0, 0, 16])), &GpsStatus::default());
    assert_eq!(refused, Err(Refusal::Slot { slot: 16, last: 15 }));
    rig.command(StatusRequest);
    let events = rig.station.events();
    assert!(matches!(
        events[..],
        [Event::Host(Status(Settings([0x12, 0x34, 0x56, 0xd1, 200]), _))]
    ));
    assert!(rig.run(2).is_empty(), "bit 4 means receive only");
}

#[test]
fn the_last_ground_burst_is_repeated_and_each_is_echoed() {
    let mut rig = initialised(0, 12);
    assert!(rig.run(1).is_empty());
    rig.command(Ground(Box::new([5; 464])));
    let mut bursts = rig.run(2);
    rig.command(Ground(Box::new([6; 464])));
    bursts.extend(rig.run(1));
    // Each is composed late in the second before its own.
    let sent: Vec<_> = bursts.iter().map(|b| (b.frame, b.slot, b.payload[0])).collect();
    assert_eq!(sent, [(3, 540, 5), (4, 540, 5), (5, 540, 6)]);
    assert_eq!(rig.log.iter().filter(|event| matches!(event, Event::Host(Ground(_)))).count(), 3);
}

#[test]
fn messages_of_another_role_or_mode_are_refused() {
    let mut rig = Rig::new(Waveform::Prototype, settings(AIRBORNE));
    for message in
        [Ground(Box::new([0; 464])), LongAdsb(Source::Ownship, [0; 32]), Heartbeat([0; 3])]
    {
        let expected = Err(Refusal::Unexpected(message.number()));
        assert_eq!(rig.station.command(message, &GpsStatus::default()), expected);
    }
}

#[test]
fn differential_corrections_are_passed_on() {
    let mut ground = Rig::new(Waveform::Prototype, settings(Role::Ground { slot: 15 }));
    ground.station.broadcast(&[0xff, 3, 0x66, 0x67, 0x68, 0x01]).unwrap();
    let events = initialised(1, 0).hear(Uat97Ground, &ground.run(1)[0].payload);
    assert!(matches!(events[0], Event::Host(Ground(_))));
    assert!(events.contains(&Event::Corrections(vec![0x66, 0x67, 0x68])));
}

#[test]
fn the_test_mode_sends_each_host_payload_once() {
    let mut rig = initialised(0b1001, 0);
    assert_eq!(rig.station.events(), [Event::BerTest(true)]);
    rig.command(LongAdsb(Source::Ownship, test_pattern()));
    let payloads: Vec<_> = rig.run(3).into_iter().map(|burst| burst.payload).collect();
    assert_eq!(payloads, [test_pattern::<32>()]);
    assert_eq!(test_pattern(), [0x00, 0x02, 0x00, 0x0c, 0x00, 0x28]);
}

#[test]
fn the_meter_counts_payload_bits_in_both_blocks_and_leaves_out_strays() {
    let pattern = test_pattern::<464>();
    let mut ground = [&pattern[..232], &[0; 23], &pattern[232..], &[0; 23], &[36]].concat();
    ground[0] ^= 0x81;
    ground[486] ^= 0x10;
    let mut long = [&[0xf1], &pattern[..32], &[0; 10]].concat();
    long[32] ^= 0x03;
    let (mut rig, mut meter) = (initialised(0b1001, 0), Tester::new(settings(AIRBORNE)));
    let heard = [
        (Uat97Uncorrected, &ground[..]),
        (Uat97Ground, &pattern),
        (Uat97Uncorrected, &long),
        (Uat97Uncorrected, &[0x0f; 27]),
        (Uat97Uncorrected, &[0x55; 511]),
    ];
    for (kind, payload) in heard {
        for event in rig.hear(kind, payload) {
            if let Event::Host(message) = event {
                meter.hear(&message);
            }
        }
    }
    let meter = meter.errors();
    assert_eq!((meter.bursts, meter.corrected, meter.strays), (2, 1, 2));
    assert_eq!(meter.rate(), Some(5.0 / (3712.0 + 256.0)));
}
