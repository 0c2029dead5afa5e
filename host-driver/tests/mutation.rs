//! Seeded damage to what a board sends: no panic, no hang, and no report that was not sent.

use std::{
    collections::VecDeque,
    io::{self, ErrorKind, Read, Write},
};

use aerogate_driver::{
    Board,
    wire::{
        BoardId, Identity, Link, LinkSet, MessageKind, PROTOCOL_VERSION, Register, Report, frame,
        message::HEADER_BYTES, report,
    },
};
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

/// A board that answers reads of its registers, and otherwise sends what it is given.
#[derive(Default)]
struct Script {
    commands: frame::Decoder,
    to_host: VecDeque<u8>,
    sequence: u16,
}

impl Script {
    fn frame(&mut self, report: &[u8]) -> Vec<u8> {
        self.sequence = self.sequence.wrapping_add(1);
        frame::encode(&[report, &self.sequence.to_be_bytes()].concat())
    }
}

impl Read for Script {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.to_host.is_empty() {
            Err(ErrorKind::TimedOut.into())
        } else {
            self.to_host.read(buffer)
        }
    }
}

impl Write for Script {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            let Some(Ok(command)) = self.commands.push(byte) else { continue };
            let identity = Identity { board: BoardId::Cu, links: LinkSet::ALL, transmitter: true };
            let value = match Register(command[1]) {
                Register::VERSION => PROTOCOL_VERSION,
                Register::IDENTITY => identity.to_word(),
                _ => 0,
            };
            let answer =
                self.frame(&[&[report::REGISTER, command[1]], &value.to_be_bytes()[..]].concat());
            self.to_host.extend(answer);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn bytes(rng: &mut ChaCha8Rng, length: usize) -> Vec<u8> {
    let meaningful = [0, 0xff, frame::FLAG, frame::ESCAPE];
    (0..length)
        .map(|_| if rng.r#gen() { rng.r#gen() } else { *meaningful.choose(rng).unwrap() })
        .collect()
}

/// Sends `line`, and gives the reports that come of it.
fn reports(board: &mut Board<Script>, line: Vec<u8>) -> Vec<Report> {
    board.get_mut().to_host.extend(line);
    let mut reports = Vec::new();
    while !board.get_ref().to_host.is_empty() {
        reports.extend(board.next_report().unwrap());
    }
    reports.extend(board.take_reports());
    reports
}

#[test]
fn a_damaged_frame_is_counted_and_the_next_is_read() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let mut board = Board::open(Script::default()).unwrap();
    let mut missed = 0;
    for _ in 0..5000 {
        let payloads = [bytes(rng, 14), bytes(rng, 7)];
        let [mut damaged, whole] = payloads.clone().map(|payload| {
            let header = [vec![MessageKind::ModeS as u8], bytes(rng, HEADER_BYTES - 1)];
            board.get_mut().frame(&[header.concat(), payload].concat())
        });
        let at = rng.gen_range(0..damaged.len());
        let end = damaged.len().min(at + rng.gen_range(0..4));
        let length = *[0, 1, 1, 2, 2000].choose(rng).unwrap();
        damaged.splice(at..end, bytes(rng, length));
        let payload = |report| match report {
            Report::Message(message) => message.payload,
            other => panic!("{other:?} was not sent"),
        };
        let heard: Vec<_> =
            reports(&mut board, [damaged, whole].concat()).into_iter().map(payload).collect();
        assert!(heard == payloads || heard == payloads[1..], "{heard:02x?}");
        missed += u64::from(heard.len() == 1);
    }
    assert!(missed > 3000);
    assert_eq!(board.losses().unwrap().frames_lost, missed);
}

#[test]
fn any_content_under_a_good_checksum_is_a_report_or_is_counted() {
    const FRAMES: u64 = 50_000;
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    let mut board = Board::open(Script::default()).unwrap();
    let mut read = 0;
    for _ in 0..FRAMES {
        let code = if rng.r#gen() { rng.gen_range(0..6) } else { rng.gen_range(0..=0x41) };
        let length = rng.gen_range(0..24);
        let line = board.get_mut().frame(&[vec![code], bytes(rng, length)].concat());
        for mut report in reports(&mut board, line) {
            assert!(report.time_mut().is_none_or(|time| time.seconds(Link::Uat).is_finite()));
            read += 1;
        }
    }
    assert!(read > 1000);
    assert_eq!(board.losses().unwrap().frames_unknown + read, FRAMES);
}

#[test]
fn a_zero_gained_or_lost_at_the_end_of_a_frame_changes_no_report() {
    let mut board = Board::open(Script::default()).unwrap();
    let mut shortened = 0;
    for value in 0..2000u32 {
        let report = [&[report::REGISTER, 0x7f], &value.to_be_bytes()[..]].concat();
        let mut line = board.get_mut().frame(&report);
        let last = line.len() - 2;
        if line[last] == 0 {
            line.remove(last);
            shortened += 1;
        } else {
            line.insert(last + 1, 0);
        }
        assert_eq!(reports(&mut board, line), [Report::Register(Register(0x7f), value)]);
    }
    assert!(shortened > 0);
}
