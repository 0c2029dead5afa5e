//! Whose a message is.

use super::*;
use crate::traffic::AddressType;

fn altitude_reply(feet: i32, address: u32) -> Vec<u8> {
    short(4 << 27 | altitude_code(feet), address)
}

fn is_credited(decoder: &mut Decoder, reply: &[u8], seconds: f64) -> bool {
    decoder.decode(reply, Arrival::at(seconds)).is_ok_and(|decoded| decoded.traffic.is_some())
}

#[test]
fn a_ground_station_flags_an_address_that_is_not_icao_in_each_type() {
    use AddressType::*;
    let address_type = |decoder: &mut Decoder, control: u32, fields: &[Field]| {
        let reply = long((18 << 3 | control) << 24 | ADDRESS, fields, 0);
        let decoded = decoder.decode(&reply, Arrival::at(0.0)).unwrap();
        let traffic = decoded.traffic.unwrap();
        assert_eq!(parsed(decoded.fields)["non_icao"] == true, !traffic.target().is_icao());
        traffic.address_type
    };
    let decoder = &mut Decoder::new(None);
    assert_eq!(address_type(decoder, 6, &[(1, 5, 4)]), Icao);
    for (code, bit) in [(7, 21), (11, 8), (20, 8), (19, 9), (28, 56), (29, 51), (31, 56)] {
        for (control, types) in
            [(0, [Icao; 2]), (2, [TisbIcao, TisbTrack]), (6, [Icao, SelfAssigned])]
        {
            let read =
                [0, 1].map(|flag| address_type(decoder, control, &[(1, 5, code), (bit, 1, flag)]));
            assert_eq!(read, types, "type code {code}");
        }
    }
    assert_eq!([0, 1].map(|flag| address_type(decoder, 3, &[(1, 1, flag)])), [TisbIcao, TisbTrack]);
    assert_eq!(address_type(decoder, 6, &[(1, 5, 4)]), SelfAssigned);
}

#[test]
fn no_reply_with_one_wrong_bit_invents_an_aircraft_however_often_it_comes() {
    let decoder = &mut Decoder::new(None);
    assert!(is_credited(decoder, &short(0x5d00_0000 | ADDRESS, 0), 0.0));
    for feet in [10_000, 10_025, 10_050, 10_075, 10_100] {
        let reply = altitude_reply(feet, ADDRESS);
        assert!(is_credited(decoder, &reply, 1.0));
        for bit in 5..56 {
            let mut damaged = reply.clone();
            damaged[bit / 8] ^= 0x80 >> (bit % 8);
            assert!(!is_credited(decoder, &damaged, 1.0), "bit {bit}");
        }
        assert!(!is_credited(decoder, &altitude_reply(feet, 0), 1.0));
    }
}

#[test]
fn different_replies_confirm_an_address_and_repeats_do_not() {
    let decoder = &mut Decoder::new(None);
    let mut credited = |feet, address| is_credited(decoder, &altitude_reply(feet, address), 0.0);
    assert_eq!([9000, 9025, 9025].map(|feet| credited(feet, ADDRESS)), [false, false, true]);
    assert_eq!([9000; 5].map(|feet| credited(feet, 0x48_4fde)), [false; 5]);
    assert_eq!(decode(decoder, &altitude_reply(9000, ADDRESS), 1000.0)["unconfirmed"], true);
}

#[test]
fn a_reply_that_fits_only_a_neighbour_is_not_credited() {
    let (decoder, neighbour) = (&mut Decoder::new(None), ADDRESS ^ 0x400);
    for (address, feet) in [(ADDRESS, 30_000), (neighbour, 10_000)] {
        decode(decoder, &short(0x5d00_0000 | address, 0), 0.0);
        assert!(is_credited(decoder, &altitude_reply(feet, address), 0.0));
    }
    for seconds in [1.0, 2.0, 3.0] {
        assert!(decoder.decode(&altitude_reply(10_025, ADDRESS), Arrival::at(seconds)).is_err());
    }
    // One odd altitude with no such explanation passes, and leaves the track as it was.
    assert!(is_credited(decoder, &altitude_reply(20_000, ADDRESS), 4.0));
    assert!(!is_credited(decoder, &altitude_reply(30_000, neighbour), 4.0));
    assert!(is_credited(decoder, &altitude_reply(10_000, ADDRESS), 100.0));
}
