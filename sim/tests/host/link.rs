use std::io::{self, Read, Write};

use aerogate_bsp::BoardKind;
use aerogate_driver::{Board, Error};
use aerogate_sim::{Options, SimBoard, open};
use aerogate_wire::{
    Command, Iq, Link, Register, Report, SampleTime, command, frame,
    transmit::{Burst, Request},
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn board(options: Options) -> Board<SimBoard> {
    open(BoardKind::Cu.identity(Link::Modes), Link::Modes, options).unwrap()
}

#[test]
fn the_image_names_itself_with_the_baud_rate_two_percent_off() {
    for baud_error in [-0.02, 0.0, 0.02] {
        let mut board = board(Options { baud_error, ..Default::default() });
        assert_eq!(board.identity(), BoardKind::Cu.identity(Link::Modes));
        // Every address, so every byte value and both escapes cross in both directions.
        for address in 0x70..=0xff {
            board.read(Register(address)).unwrap();
        }
        assert_eq!(board.losses().unwrap(), Default::default());
    }
}

#[test]
fn a_link_that_the_image_lacks_is_refused_by_the_driver_and_the_gateware() {
    let mut board = board(Options::default());
    assert!(matches!(board.select(Link::Uat), Err(Error::WrongImage { .. })));
    board.get_mut().feed(&[Iq::default(); 100]).unwrap();
    assert_eq!(board.write(Register::LINK, Link::Uat as u32).unwrap(), Link::Modes as u32);
    assert_eq!(board.now().unwrap(), SampleTime::from_samples(100));
    board.select(Link::Modes).unwrap();
    assert_eq!(board.now().unwrap(), SampleTime::default());
}

#[test]
fn the_first_frame_after_any_garbage_is_obeyed_and_no_damaged_one_is() {
    let (mut board, mut rng) = (board(Options::default()), ChaCha8Rng::seed_from_u64(3));
    board.get_mut().feed(&[Iq::default(); 7]).unwrap();
    for round in 0..60 {
        // Obeying this would zero the sample count.
        let mut line = frame::encode(&Command::Write(Register::LINK, 0).to_content());
        let place = rng.gen_range(1..line.len() - 1);
        match round % 5 {
            0 => line[place] ^= 1 << rng.gen_range(0..8),
            1 => drop(line.remove(place)),
            2 => line.insert(place, rng.gen_range(0..frame::ESCAPE)),
            3 => line = frame::encode(&[command::WRITE, Register::LINK.0, 0, 0, 0]),
            _ => {
                line =
                    (0..rng.gen_range(1..700)).map(|_| rng.gen_range(0..=frame::ESCAPE)).collect()
            }
        }
        board.get_mut().write_all(&line).unwrap();
        board.send(&Command::Read(Register::SAMPLES_LOW)).unwrap();
        let answer = (0..4).find_map(|_| board.next_report().unwrap());
        assert_eq!(answer, Some(Report::Register(Register::SAMPLES_LOW, 7)), "round {round}");
    }
    assert!(board.losses().unwrap().commands_rejected >= 60);
}

#[test]
fn commands_sent_back_to_back_are_answered_or_counted() {
    let mut board = board(Options::default());
    // An answer is longer than a read, so in the end the queue overflows.
    let sent = 1500;
    for _ in 0..sent {
        board.send(&Command::Read(Register::VERSION)).unwrap();
    }
    let mut answered = 0;
    for _ in 0..2 * sent {
        answered += board.next_report().unwrap().iter().count() as u64;
    }
    let losses = board.losses().unwrap();
    assert!(losses.reports_dropped > 0);
    assert_eq!((losses.frames_lost, losses.commands_rejected), (0, 0));
    assert_eq!(answered + losses.reports_dropped, sent);
}

/// A line that loses the byte of each write that is this far from its end.
struct Lossy(SimBoard, Option<usize>);

impl Read for Lossy {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Write for Lossy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut line = bytes.to_vec();
        self.1.map(|back| line.remove(bytes.len() - back));
        self.0.write_all(&line).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_request_that_loses_the_zero_at_the_end_of_its_checksum_is_rejected() {
    let request = |n: u16| {
        let burst = Burst::new(Link::Vdl4, &n.to_be_bytes().repeat(4)).unwrap();
        Command::Transmit(Request::soon(1, burst))
    };
    let ends_in_zero =
        |command: &Command| frame::encode(&command.to_content()).ends_with(&[0, frame::FLAG]);
    let request = (0..).map(request).find(ends_in_zero).unwrap();
    let line = SimBoard::new(BoardKind::Cu.identity(Link::Vdl4), Options::default()).unwrap();
    let mut board = Board::open(Lossy(line, None)).unwrap();
    for (lost, rejected) in [(None, 0), (Some(2), 1), (Some(3), 2)] {
        board.get_mut().1 = lost;
        board.send(&request).unwrap();
        board.get_mut().1 = None;
        assert_eq!(board.losses().unwrap().commands_rejected, rejected);
    }
}
