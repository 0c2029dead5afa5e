//! Which positions the decoder calls firm.

use aerogate_datalink::{Address, Arrival, Degrees, NauticalMiles, Position, vdl4::*};
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

const HERE: Position = Position { lat: 52.0, lon: 18.0 };
/// A report without offsets is placed to within its own rounding.
const ROUNDING: NauticalMiles = NauticalMiles(0.15);

fn sync(at: Position, number: usize, field: FieldId) -> SyncBurst {
    let mut sync = SyncBurst::default();
    (sync.nucp, sync.variable.field) = (7, field);
    sync.set_position(at, [CprFormat::Even, CprFormat::Odd][number % 2]);
    sync
}

fn hear(decoder: &mut Decoder, sync: SyncBurst, arrival: Arrival) -> Report {
    let source = StationAddress::new(AddressKind::Aircraft, Address::new(1));
    let (message, reservation) = (Message::Sync(sync), Reservation::Null);
    let frame = Burst { source, directed: false, message, reservation }.encode().unwrap();
    decoder.decode_arrival(&frame, arrival).unwrap()
}

/// A letter for each report, ten seconds apart and so many miles north: `F` firm, `t` tentative,
/// `-` none, and `!` for a wrong position.
fn outcomes(receiver: Option<Position>, field: FieldId, miles: &[f64]) -> String {
    let mut decoder = Decoder::new(receiver);
    let outcome = |(number, &miles)| {
        let at = HERE.moved(Degrees(0.0), NauticalMiles(miles));
        let report = hear(&mut decoder, sync(at, number, field), Arrival::at(10.0 * number as f64));
        match report.fix {
            None => '-',
            Some(fix) if fix.position.distance(at) > ROUNDING => '!',
            Some(_) if report.tentative => 't',
            Some(_) => 'F',
        }
    };
    miles.iter().enumerate().map(outcome).collect()
}

#[test]
fn a_zone_is_firm_by_a_patch_or_a_confirmed_pair_and_a_jump_is_refused() {
    let flight = [0.0, 1.0, 2.0, 3.0, 100.0, 5.0];
    let south = |miles| Some(HERE.moved(Degrees(180.0), NauticalMiles(miles)));
    assert_eq!(outcomes(None, FieldId::BASIC, &flight), "-ttF-F");
    assert_eq!(outcomes(south(50.0), FieldId::BASIC, &flight), "tFFF-F");
    assert_eq!(outcomes(south(330.0), FieldId::BASIC, &flight), "-ttF-F");
    assert_eq!(outcomes(None, FieldId::FULL_POSITION, &flight), "FFFF-F");
    assert_eq!(outcomes(None, FieldId::FULL_POSITION, &[0.0, 100.0, 101.0]), "F-F");
}

#[test]
fn losses_and_damage_never_give_a_wrong_firm_position() {
    /// Damage that moves a report no further than its sender could have moved cannot be seen.
    const UNSEEN_DAMAGE: NauticalMiles = NauticalMiles(10.0);
    let (mut heard, mut firm) = (0, 0);
    for seed in 0..400 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let lat = *[rng.gen_range(-90.0..90.0), 89.9, -89.9, 0.0].choose(rng).unwrap();
        let start =
            Position { lat, lon: *[rng.gen_range(-180.0..180.0), 180.0].choose(rng).unwrap() };
        let [bearing, aside] = [(); 2].map(|()| Degrees(rng.gen_range(0.0..360.0)));
        let receiver = start.moved(aside, NauticalMiles(rng.gen_range(0.0..350.0)));
        let decoder = &mut Decoder::new(rng.gen_bool(0.5).then_some(receiver));
        let (knots, loss) = (rng.gen_range(60.0..600.0), *[0.0, 0.3, 0.8].choose(rng).unwrap());
        let (interval, is_timed) = (rng.gen_range(1.0..10.0), rng.gen_bool(0.7));
        for number in 0..80 {
            let seconds = interval * number as f64;
            let truth = start.moved(bearing, NauticalMiles(knots * seconds / 3600.0));
            let (mut sync, is_damaged) = (sync(truth, number, FieldId::BASIC), rng.gen_bool(0.03));
            if is_damaged {
                sync.cpr.lat ^= 1 << rng.gen_range(0..12);
                sync.cpr.lon ^= rng.gen_range(0..2) << rng.gen_range(0..14);
            }
            if rng.gen_bool(loss) {
                continue;
            }
            let arrival = if is_timed { Arrival::at(seconds) } else { Arrival::untimed(0.0) };
            let report = hear(decoder, sync, arrival);
            heard += 1;
            if let Some(fix) = report.fix.filter(|_| !report.tentative) {
                let limit = if is_damaged { UNSEEN_DAMAGE } else { ROUNDING };
                assert!(fix.position.distance(truth) < limit, "seed {seed}: {fix:?} for {truth:?}");
                firm += 1;
            }
        }
    }
    assert!(firm > heard / 2, "only {firm} of {heard} are firm");
}

#[test]
fn a_station_calls_a_peer_tentative_until_its_zone_is_proven() {
    let address = |number| StationAddress::new(AddressKind::Aircraft, Address::new(number));
    let mut station = Station::new(Config::new(address(2)), Slot(0)).unwrap();
    let outcome = |(number, miles)| {
        let at = HERE.moved(Degrees(0.0), NauticalMiles(miles));
        let message = Message::Sync(sync(at, number, FieldId::BASIC));
        let burst =
            Burst { source: address(1), directed: false, message, reservation: Reservation::Null };
        let (slot, frame) = (Slot::at_second(10 * number as i64), &burst.encode().unwrap());
        let report = station.receive(Reception { slot, delay_seconds: 0.0, frame });
        let (report, peer) = (report.unwrap().unwrap(), station.peers().next().unwrap());
        assert!(report.fix.is_none() || report.tentative == peer.tentative);
        if peer.tentative { 't' } else { 'F' }
    };
    let miles = [0.0, 1.0, 2.0, 3.0, 100.0];
    assert_eq!(miles.into_iter().enumerate().map(outcome).collect::<String>(), "tttFt");
}
