//! A ground and an airborne station on two simulated boards, through the real driver.

use std::f32::consts::TAU;

use aerogate_bsp::BoardKind;
use aerogate_datalink::{Degrees, NauticalMiles, uat::interface::test_pattern};
use aerogate_sim::{
    model::{Decibels, uat::Format},
    network::Node,
};
use aerogate_wire::{transmit::Start, uat::SYNC_BITS};
use num_complex::Complex32;

use super::{
    tests::{HOME, runner},
    *,
};

const RANGE: NauticalMiles = NauticalMiles(60.0);

fn nodes(ebn0: f64) -> [Node; 2] {
    let ground =
        Node { clock_ppm: 50.0, carrier_hz: 900.0, ebn0: Decibels(ebn0), ..Node::default() };
    [ground, Node { place: [RANGE.0, 0.0], clock_ppm: -50.0, carrier_hz: -900.0, ..ground }]
}

fn runners(link: Link, ber: bool, mso_offset: Option<u16>) -> [Runner; 2] {
    let ground = uat::Options { ber, slot: Some(2), ..Default::default() };
    let airborne = uat::Options { ber, mso_offset, ..Default::default() };
    let aloft = HOME.moved(Degrees(90.0), RANGE);
    [runner(link, Role::Ground, HOME, &ground), runner(link, Role::Airborne, aloft, &airborne)]
}

/// Runs for `seconds`, with each station inverting the given bits after its sync word.
fn run(
    link: Link,
    nodes: [Node; 2],
    runners: &mut [Runner; 2],
    seconds: f64,
    flips: [Vec<Flip>; 2],
) {
    let mut simulation = Simulation::new(Default::default(), link, 1);
    for ((node, runner), flips) in nodes.into_iter().zip(runners).zip(flips) {
        let id = simulation.add(BoardKind::Cu.identity(link), node, runner).unwrap();
        let turns = move |sample| flips.iter().map(|flip| flip.turns(sample)).sum::<f32>();
        simulation.network.distort(id, move |sample| Complex32::cis(TAU * turns(sample)));
    }
    while simulation.network.now() < seconds {
        simulation.step().unwrap();
    }
}

/// One bit of a burst, moved to the other tone.
struct Flip {
    /// Bits after the sync word.
    place: usize,
    was_one: bool,
}

impl Flip {
    /// The phase that it has added by a sample of the burst: up to twice h/2, of a turn.
    fn turns(&self, sample: usize) -> f32 {
        const SAMPLES_A_BIT: usize = 4;
        /// Half a bit of silence and four of ramp.
        const BEFORE_SYNC: usize = 18;
        let start = BEFORE_SYNC + SAMPLES_A_BIT * (SYNC_BITS + self.place);
        let progress = (sample.saturating_sub(start) as f32 / SAMPLES_A_BIT as f32).min(1.0);
        progress * if self.was_one { -0.6 } else { 0.6 }
    }
}

fn flips(format: Format, payload: &[u8], places: impl Iterator<Item = usize>) -> Vec<Flip> {
    let coded = format.encode(payload);
    places
        .map(|place| Flip { place, was_one: coded[place / 8] << (place % 8) & 0x80 != 0 })
        .collect()
}

/// Every ground burst gets 15 errors, which its code corrects, and every ADS-B burst 5, which
/// its code cannot. One more in each falls in the parity, which the test does not count.
fn injected_errors_are_measured(seconds: u32) {
    let link = Link::Uat97;
    let both_blocks = (0..8).map(|n| 13 + 229 * n).chain((0..7).map(|n| 2050 + 251 * n));
    let flips = [
        flips(Format::Ground97, &test_pattern::<464>(), both_blocks.chain([1950])),
        flips(Format::Long97, &test_pattern::<32>(), [11, 60, 131, 202, 260, 310].into_iter()),
    ];
    let mut runners = runners(link, true, Some(1));
    run(link, nodes(22.0), &mut runners, f64::from(seconds - 1) + 0.21, flips);
    let expected = [("1.95e-2", 5, 256, 0), ("4.04e-3", 15, 3712, seconds)];
    for (runner, (rate, errors, bits, whole)) in runners.iter().zip(expected) {
        let (errors, bits) = (errors * seconds, bits * seconds);
        let expected = format!(
            "BER {rate}: {errors} of {bits} bits wrong; \
             bursts: {seconds} measured, {whole} whole after correction"
        );
        let summary = runner.summary();
        println!("{summary:?}");
        assert!(summary.last().unwrap().starts_with(&expected), "not {expected}");
    }
}

#[test]
fn the_ber_test_agrees_with_the_errors_injected() {
    injected_errors_are_measured(1);
}

/// The airborne board has no PPS, and its timer starts `late`. Each station must hear all that
/// the other sends; gives how far from its MSO each ADS-B burst truly began, in seconds.
fn exchange(link: Link, late: f64, seconds: f64, mso_offset: Option<u16>) -> Vec<f64> {
    let [ground, airborne] = nodes(14.0);
    let mut runners = runners(link, false, mso_offset);
    let nodes = [ground, Node { pps: false, starts: late, ..airborne }];
    run(link, nodes, &mut runners, seconds, Default::default());
    let [(ground_sent, ground_heard), (air_sent, air_heard)] = runners.each_mut().map(|runner| {
        let (mut sent, mut heard) = (Vec::new(), Vec::new());
        for news in runner.news() {
            match news {
                News::Sent(burst) => sent.push(burst),
                News::Heard(message) => heard.push(message),
                _ => {}
            }
        }
        println!("{link}: {:?}", runner.summary());
        (sent, heard)
    });
    let begins = |burst: &Burst| Start::Mso(burst.slot).message_seconds(link).unwrap();
    assert_eq!(ground_sent.len(), seconds.ceil() as usize);
    let audible = ground_sent.iter().filter(|burst| burst.frame as f64 + begins(burst) > late);
    assert!(audible.map(|b| &b.payload).eq(air_heard.iter().map(|m| &m.payload)));
    assert!(air_sent.iter().map(|b| &b.payload).eq(ground_heard.iter().map(|m| &m.payload)));
    let error = |(burst, message): (&Burst, &Message)| {
        let arrived = message.time.seconds(link) / (1.0 + ground.clock_ppm * 1e-6);
        (arrived - RANGE.delay_seconds() - begins(burst) + 0.5).rem_euclid(1.0) - 0.5
    };
    air_sent.iter().zip(&ground_heard).map(error).collect()
}

#[test]
fn an_aircraft_without_pps_takes_its_time_from_the_ground() {
    let errors = exchange(Link::Uat97, 0.012, 1.21, Some(1));
    // One ground burst cannot show the oscillator's error, which is 50 us a second.
    assert!(
        matches!(errors[..], [before, after] if before > 0.011 && after.abs() < 70e-6),
        "{errors:?}"
    );
}

#[test]
fn two_stations_exchange_traffic_for_several_seconds() {
    injected_errors_are_measured(5);
    for link in [Link::Uat97, Link::Uat] {
        let errors = exchange(link, 0.3, 5.998, None);
        println!(
            "{link}: us from the MSO: {:.2?}",
            errors.iter().map(|e| e * 1e6).collect::<Vec<_>>()
        );
        assert!(errors.len() >= 5 && errors[3..].iter().all(|error| error.abs() < 55e-6));
    }
}
