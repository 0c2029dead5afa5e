//! The driver's checkup, on a simulated board whose answers the test holds back.

use std::io::{self, Read, Write};

use aerogate_bsp::BoardKind;
use aerogate_driver::{Board, Checkup, Error};
use aerogate_sim::{Options, SimBoard};
use aerogate_wire::{Command, Link, Register, Report, frame::FLAG};

/// A line on which nothing comes back while it is `held`, and a read then panics if `strict`.
struct Slow {
    board: SimBoard,
    held: bool,
    strict: bool,
}

impl Read for Slow {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        assert!(!self.strict, "the driver waited for the board");
        if self.held { Err(io::ErrorKind::TimedOut.into()) } else { self.board.read(buffer) }
    }
}

impl Write for Slow {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.board.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn open() -> Board<Slow> {
    let board = SimBoard::new(BoardKind::Cu.identity(Link::Modes), Options::default()).unwrap();
    Board::open(Slow { board, held: false, strict: false }).unwrap()
}

#[test]
fn a_round_counts_losses_without_waiting_and_passes_other_reports_on() {
    let mut board = open();
    board.get_mut().write_all(&[FLAG, 1, 2, 3, 4, 5, 6, FLAG]).unwrap();
    board.send(&Command::Read(Register::VERSION)).unwrap();
    let (mut checkup, mut others) = (Checkup::new(&[Register::IDENTITY]), Vec::new());
    loop {
        board.get_mut().strict = true;
        if checkup.advance(&mut board).unwrap() {
            break;
        }
        board.get_mut().strict = false;
        // The answer is heard before the next step, however slow this machine is.
        while let Some(report) = board.next_report().unwrap() {
            others.extend(checkup.hear(report));
        }
    }
    assert_eq!(others, [Report::Register(Register::VERSION, 1)]);
    assert_eq!(checkup.value(Register::IDENTITY), Some(board.identity().to_word()));
    assert_eq!(board.known_losses().commands_rejected, 1);
}

#[test]
fn a_board_that_never_answers_is_found_silent() {
    let (mut board, mut checkup) = (open(), Checkup::new(&[]));
    board.get_mut().held = true;
    let outcome = std::iter::repeat_with(|| checkup.advance(&mut board))
        .find(|done| !matches!(done, Ok(false)));
    assert!(matches!(outcome, Some(Err(Error::Silent))), "{outcome:?}");
}
