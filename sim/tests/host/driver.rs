//! The driver against a scripted board.

use std::{
    collections::VecDeque,
    io::{self, Read, Write},
};

use aerogate_bsp::BoardKind;
use aerogate_driver::Board;
use aerogate_wire::{Link, MessageKind, PROTOCOL_VERSION, Register, Report, frame, report};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Answers reads, with its sample count at `samples`.
#[derive(Default)]
struct Script {
    samples: u64,
    commands: frame::Decoder,
    line: VecDeque<u8>,
    frames: u16,
}

impl Script {
    fn report(&mut self, report: &[u8]) {
        self.line.extend(frame::encode(&[report, &self.frames.to_be_bytes()].concat()));
        self.frames = self.frames.wrapping_add(1);
    }
}

impl Read for Script {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.is_empty() {
            Err(io::ErrorKind::TimedOut.into())
        } else {
            self.line.read(buffer)
        }
    }
}

impl Write for Script {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            let Some(Ok(command)) = self.commands.push(byte) else { continue };
            let value = match Register(command[1]) {
                Register::VERSION => PROTOCOL_VERSION,
                Register::IDENTITY => BoardKind::Cu.identity(Link::Modes).to_word(),
                Register::SAMPLES_LOW => self.samples as u32,
                Register::SAMPLES_HIGH => (self.samples >> 31) as u32,
                _ => 0,
            };
            self.report(&[&[report::REGISTER, command[1]], &value.to_be_bytes()[..]].concat());
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn times_stay_true_across_the_wrap_of_the_sample_count() {
    let start = (5 << 32) - 1000;
    let mut board = Board::open(Script { samples: start, ..Default::default() }).unwrap();
    // Messages may be a little out of order.
    for sample in [start + 900, start + 1100, start + 990, start + (1 << 30)] {
        let header = [&[MessageKind::ModeS as u8], &(sample as u32).to_be_bytes()[..], &[0; 6]];
        board.get_mut().report(&[&header.concat()[..], &[0; 7]].concat());
        let Some(Report::Message(message)) = board.next_report().unwrap() else { panic!() };
        assert_eq!(message.time.samples(), sample as f64);
    }
}

#[test]
fn fuzzed_frames_are_each_delivered_or_counted() {
    let (mut board, mut rng) =
        (Board::open(Script::default()).unwrap(), ChaCha8Rng::seed_from_u64(1));
    let (sent, mut delivered) = (20_000, 0);
    for _ in 0..sent {
        let mut content: Vec<u8> = (0..rng.gen_range(1..24)).map(|_| rng.r#gen()).collect();
        content[0] %= 0x42;
        let script = board.get_mut();
        script.report(&content);
        if rng.gen_bool(0.2) {
            let place = rng.gen_range(1..script.line.len() - 1);
            script.line[place] ^= rng.gen_range(1..=255);
        }
        while !board.get_ref().line.is_empty() {
            delivered += board.next_report().unwrap().iter().count() as u64;
        }
    }
    let losses = board.losses().unwrap();
    assert!(delivered > 500 && losses.frames_lost > 3000 && losses.frames_unknown > 3000);
    assert_eq!(delivered + losses.frames_lost + losses.frames_unknown, sent);
}
