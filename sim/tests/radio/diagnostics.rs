use std::io::{self, Read, Write};

use aerogate_bsp::BoardKind;
use aerogate_driver::{
    Board,
    radio::{MeterWindow, RadioError, Replay},
};
use aerogate_sim::{
    Options, SimBoard,
    model::{Air, Decibels, uat::Format},
};
use aerogate_wire::{
    Command, Iq, Link,
    frame::FLAG,
    radio::{self, Block, Control, SELF_TEST_SQUITTER, Source},
    report,
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::wires::{listening, messages, rig};

#[test]
fn the_meters_give_dc_size_and_clipping() {
    let mut rig = listening(Link::Modes);
    let wave = [Iq { i: 130, q: -41 }, Iq { i: -70, q: -1 }].into_iter().cycle();
    let edges =
        [(2047, 0), (0, -2048), (2032, 0), (0, -2033), (2031, -2032)].map(|(i, q)| Iq { i, q });
    rig.get_mut().bus.antenna =
        wave.clone().take(5000).chain(edges).chain(wave.take(100_000)).collect();
    let window = MeterWindow::open(&mut rig).unwrap();
    rig.get_mut().run(30_000);
    let (levels, meters) = (rig.levels().unwrap(), window.read(&mut rig).unwrap());
    assert_eq!((levels.dc_i, levels.dc_q, levels.size), (30.0, -21.0, (130.0 + 69.0 + 40.0) / 4.0));
    assert_eq!((meters.clock, meters.delivering, meters.pps), (true, true, false));
    assert_eq!((meters.clipped, meters.lost), (4, 0));

    rig.get_mut().bus.missed_edges = u64::MAX;
    let window = MeterWindow::open(&mut rig).unwrap();
    rig.get_mut().board.set_pps(true);
    let meters = window.read(&mut rig).unwrap();
    assert_eq!((meters.clock, meters.delivering, meters.pps), (false, false, true));
    assert!(meters.lost > 0);
}

#[test]
fn the_stored_squitter_is_heard_and_lights_the_receive_lamp() {
    let mut rig = rig(Link::Modes);
    let lamps = rig.get_mut().board.model().port("lamps").unwrap();
    assert_eq!(rig.get_mut().board.model().get(lamps), 0);
    rig.set_control(Control { source: Source::SelfTest, ..Control::default() }).unwrap();
    rig.get_mut().run(430_000);
    rig.now().unwrap();
    let heard: Vec<_> = messages(rig.take_reports()).into_iter().map(|m| m.payload).collect();
    assert_eq!(heard, [SELF_TEST_SQUITTER; 2]);
    assert_eq!(rig.get_mut().board.model().get(lamps), 0b10);
    assert!(rig.get_ref().bus.rises.is_empty());
}

/// A line that changes, drops or inserts a byte now and then, in both directions.
struct Noisy(SimBoard, ChaCha8Rng);

impl Noisy {
    fn spoil(&mut self, bytes: &[u8]) -> Vec<u8> {
        let spoil = |&byte: &u8| match self.1.gen_range(0..15_000) {
            0 => vec![byte ^ 1 << self.1.gen_range(0..8)],
            1 => vec![],
            2 => vec![byte, self.1.r#gen()],
            _ => vec![byte],
        };
        bytes.iter().flat_map(spoil).collect()
    }
}

impl Read for Noisy {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        // Only register answers are hit, so that every message can be compared.
        if count > 5 && buffer[..2] == [FLAG, report::REGISTER] && self.1.gen_ratio(1, 30) {
            buffer[5] ^= 4;
        }
        Ok(count)
    }
}

impl Write for Noisy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let spoilt = self.spoil(bytes);
        self.0.write_all(&spoilt).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_replay_over_a_noisy_line_gives_the_simulators_messages() {
    let (link, identity) = (Link::Uat, BoardKind::Cu.identity(Link::Uat));
    let mut air = Air::new(link, 2);
    for format in [Format::Basic, Format::Long, Format::Basic] {
        let wave = format.wave(&format.random_payload(&mut air.rng), air.rate_hz());
        air.add(&wave, air.end() + 2e-4, Decibels(15.0), 9e3);
    }
    air.wait(5e-4);
    let samples = air.into_samples();
    let mut direct = aerogate_sim::open(identity, link, Options::default()).unwrap();
    let expected = aerogate_sim::receive(&mut direct, link, &samples).unwrap().messages;
    assert_eq!(expected.len(), 3);

    let line =
        Noisy(SimBoard::new(identity, Options::default()).unwrap(), ChaCha8Rng::seed_from_u64(5));
    let mut board = Board::open(line).unwrap();
    board.select(link).unwrap();
    let mut replay = Replay::start(&mut board).unwrap();
    for chunk in samples.chunks(1999) {
        replay.feed(&mut board, chunk).unwrap();
    }
    replay.drain(&mut board).unwrap();
    assert_eq!(messages(board.take_reports()), expected);
    assert_eq!(board.now().unwrap().samples(), samples.len() as f64);
    assert!(replay.resent() > 0 && board.losses().unwrap().commands_rejected > 0);

    board.get_mut().0.reset();
    assert!(matches!(replay.feed(&mut board, &samples), Err(RadioError::ReplayInterrupted)));
}

#[test]
fn a_full_store_refuses_blocks_and_loses_no_sample() {
    // This link takes samples more slowly than the line brings them.
    let mut board = rig(Link::Vdl4);
    let replay = Replay::start(&mut board).unwrap();
    for sequence in 0..24 {
        let samples = vec![Iq::default(); Block::MAX_SAMPLES];
        board.send(&Command::Samples(Block { sequence, samples })).unwrap();
    }
    let taken = board.read(radio::REPLAY_NEXT).unwrap() as usize;
    assert!((3..24).contains(&taken), "{taken}");
    replay.drain(&mut board).unwrap();
    assert_eq!(board.now().unwrap().samples(), (taken * Block::MAX_SAMPLES) as f64);
}

#[test]
fn a_lamp_stays_lit_for_42_to_84_ms() {
    const PPS_LAMP: u64 = 0b1;
    const MILLISECOND: u32 = aerogate_wire::CLOCK_HZ / 1000;
    let identity = BoardKind::Cu.identity(Link::Modes);
    // Early and late in the timer's period.
    for (wait, expected) in [(1, 82..=84), (41, 42..=44)] {
        let mut board = SimBoard::new(identity, Options::default()).unwrap();
        let lamps = board.model().port("lamps").unwrap();
        board.run(wait * MILLISECOND);
        board.set_pps(true);
        let out = (1..=100).find(|_| {
            board.run(MILLISECOND);
            board.model().get(lamps) & PPS_LAMP == 0
        });
        assert!(out.is_some_and(|ms| expected.contains(&ms)), "after {wait} ms: {out:?}");
    }
}
