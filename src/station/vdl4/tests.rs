//! VDL Mode 4 stations on simulated boards, through the gateware's transmitter and receiver.

use aerogate_bsp::BoardKind;
use aerogate_datalink::{
    Address, Degrees, NauticalMiles, Position,
    vdl4::{Decoder, Reservation},
};
use aerogate_sim::network::Node;

use super::{options::Joining, *};
use crate::station::{Navigation, News, Role, Runner, Simulation, tests::HOME};

fn common(number: u32) -> Common {
    let (address, callsign) = (Some(Address::new(number)), Some(format!("TEST{number}")));
    let (link, role, seed) = (Link::Vdl4, Role::Airborne, number.into());
    Common { link, role, address, anonymous: false, callsign, transmit: true, seed }
}

fn place(miles_east: f64) -> Position {
    HOME.moved(Degrees(90.0), NauticalMiles(miles_east))
}

/// Station 1 is on the channel already. Station 2 has no pulse and a clock that is 3 ms out,
/// and station 3 has one; each must plead for its slots.
#[test]

fn three_stations_join_and_exchange_positions() {
    const SECONDS: f64 = 5.0;
    let node = |east, clock_ppm, carrier_hz| Node {
        place: [east, 0.0],
        clock_ppm,
        carrier_hz,
        ..Node::default()
    };
    let nodes = [
        (Joining::Now, node(0.0, 0.0, 0.0)),
        (Joining::Rapid, Node { pps: false, starts: 0.003, ..node(40.0, 2.0, 200.0) }),
        (Joining::Rapid, node(-90.0, -20.0, -200.0)),
    ];
    let mut runners: Vec<_> = (1..)
        .zip(nodes)
        .map(|(number, (entry, node))| {
            let options = Options { reports: Some(60), entry: Some(entry), ..Options::default() };
            let navigation = Navigation::new(Some(Ownship::at(place(node.place[0]))), false);
            Runner::new(Link::Vdl4, new(&options, &common(number)).unwrap(), navigation, true)
        })
        .collect();
    let mut simulation = Simulation::new(Default::default(), Link::Vdl4, 1);
    let identity = BoardKind::Cu.identity(Link::Vdl4);
    let add = |(runner, (_, node))| simulation.add(identity, node, runner).unwrap();
    let ids: Vec<_> = runners.iter_mut().zip(nodes).map(add).collect();
    while simulation.network.now() < SECONDS {
        simulation.step().unwrap();
    }
    // Secondary time puts a burst within 15 µs of where primary time does.
    let emissions = simulation.network.take_emissions();
    let [primary, secondary] = [ids[0], ids[1]].map(|id| {
        let last = emissions.iter().rfind(|emission| emission.from == id).unwrap();
        let slots = last.starts * f64::from(SLOTS_PER_SECOND);
        (slots - slots.round()) / f64::from(SLOTS_PER_SECOND)
    });
    assert!((secondary - primary).abs() < 15e-6, "{secondary} against {primary}");

    for (own, runner) in (1..).zip(&mut runners) {
        let mut decoder = Decoder::new(None);
        let heard = runner.news().into_iter().filter_map(|news| match news {
            News::Heard(message) => Some(decoder.decode(&message.payload, 0.0).unwrap()),
            _ => None,
        });
        let heard: Vec<_> = heard.collect();
        for (other, (_, node)) in (1..).zip(nodes).filter(|&(other, _)| other != own) {
            let theirs = heard.iter().filter(|r| r.burst.source.address() == Address::new(other));
            let fixes: Vec<_> = theirs.filter_map(|report| report.fix).collect();
            assert!(!fixes.is_empty(), "{own} has not placed {other}: {heard:#?}");
            assert!(fixes.iter().all(|fix| fix.position.distance(place(node.place[0])).0 < 0.1));
            let listed = format!("peer {}: 4", Address::new(other));
            assert!(runner.summary().iter().any(|line| line.starts_with(&listed)));
        }
        let granted =
            heard.iter().any(|r| matches!(r.burst.reservation, Reservation::PleaResponse(_)));
        assert_eq!(granted, own != 1);
    }
}

#[test]
fn options_that_cannot_work_are_refused_by_name() {
    let long = vdl4::Message::Raw { octets: vec![0x49; 400], tail: None };
    let cases = [
        (Options { second_block: Some(9), ..Options::default() }, common(1), "need --role ground"),
        (
            Options { send: vec![long], ..Options::default() },
            common(1),
            "--send: the burst needs 13",
        ),
        (Options::default(), Common { address: None, ..common(1) }, "needs --address"),
        (Options::default(), Common { callsign: Some("N-1".into()), ..common(1) }, "call sign"),
    ];
    for (options, common, cause) in cases {
        let error = format!("{:#}", new(&options, &common).err().unwrap());
        assert!(error.contains(cause), "{error}");
    }
}
