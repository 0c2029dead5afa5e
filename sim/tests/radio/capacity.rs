//! The busiest seconds, at the true cadence and the true baud rate.

use aerogate_bsp::{BoardKind, Ecp5Size};
use aerogate_sim::{
    Cadence, Heard, Options,
    model::{Air, Decibels, modes, uat::Format},
};
use aerogate_wire::{Iq, Link};
use rand::Rng;

const BOARDS: [BoardKind; 2] = [BoardKind::Cu, BoardKind::Ulx3s(Ecp5Size::F25)];

fn hear(board: BoardKind, link: Link, cadence: Cadence, samples: &[Iq]) -> Heard {
    let options = Options { cadence, ..Options::default() };
    let mut board = aerogate_sim::open(board.identity(link), link, options).unwrap();
    aerogate_sim::receive(&mut board, link, samples).unwrap()
}

#[test]
fn a_second_of_32_uplinks_and_1000_long_bursts_loses_nothing() {
    let mut air = Air::new(Link::Uat, 1);
    let uplinks = (0..32).map(|slot| (Format::Uplink, 0.006 + 0.0055 * f64::from(slot)));
    let mut bursts: Vec<_> = uplinks.collect();
    // One in each 800 us of the ADS-B segment, so some come with almost no gap.
    let start = |n| 0.194 + 800e-6 * f64::from(n) + air.rng.gen_range(0.0..360e-6);
    bursts.extend((0..1000).map(start).map(|at| (Format::Long, at)));
    let mut sent = Vec::new();
    for &(format, at) in &bursts {
        let payload = format.random_payload(&mut air.rng);
        air.add(&format.wave(&payload, air.rate_hz()), at, Decibels(16.0), 5e3);
        sent.push(payload);
    }
    let samples = air.into_samples();
    for board in BOARDS {
        let heard = hear(board, Link::Uat, Cadence::True(Link::Uat), &samples);
        assert_eq!(heard.losses, Default::default(), "{board}");
        let heard: Vec<_> = heard.messages.into_iter().map(|message| message.payload).collect();
        let missed: Vec<_> =
            bursts.iter().zip(&sent).filter(|(_, p)| !heard.contains(p)).map(|(b, _)| b).collect();
        assert!(heard == sent, "{board} missed {missed:?}");
    }
}

#[test]
fn three_thousand_mode_s_replies_a_second_among_mode_a_c_lose_nothing() {
    let mut air = Air::new(Link::Modes, 1);
    let sent = modes::crowd(&mut air, 0.15);
    let samples = air.into_samples();
    // A source that waits loses nothing by design, so it shows what there is to hear.
    let all = hear(BoardKind::Cu, Link::Modes, Cadence::Fast, &samples).messages;
    assert!(all.len() > sent.len() / 3, "{} of {}", all.len(), sent.len());
    for board in BOARDS {
        let heard = hear(board, Link::Modes, Cadence::True(Link::Modes), &samples);
        assert_eq!(heard.losses, Default::default(), "{board}");
        assert!(heard.messages == all, "{board}: {} of {}", heard.messages.len(), all.len());
    }
}
