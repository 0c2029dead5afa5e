//! Each link's image in both engines, through commands, reception, transmission and resets.

use std::io::{self, Read, Write};

use aerogate_bsp::BoardKind;
use aerogate_driver::Board;
use aerogate_engine::Tuning;
use aerogate_sim::{Options, SimBoard, engine::Engine};
use aerogate_wire::{
    Command, Iq, Link, Register, Report,
    radio::{BusClock, Control, Source},
    transmit::{Arming, Burst, Request},
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{assert_same, scenes, set};

/// Windows in a profile: the native engine changes its code every 50,000 clocks or so.
const WINDOWS: u32 = 400;
/// Clocks of a quiet line after which a read gives up.
const PATIENCE: u32 = 5000;

/// How the two boards are kept together.
#[derive(Clone, Copy, PartialEq)]
enum Stride {
    /// One clock at a time, with every port compared after each.
    Clock,
    /// As the commands feed a board, which lets the native engine run ahead by itself.
    Batch,
}

/// Two boards as one serial line. Whatever they do differently is a panic.
struct Twins {
    boards: [SimBoard; 2],
    stride: Stride,
    output: Vec<u8>,
    transmitted: usize,
    rng: ChaCha8Rng,
}

impl Twins {
    fn new(link: Link, stride: Stride) -> Twins {
        let identity = BoardKind::Cu.identity(link);
        let mut boards = [
            SimBoard::tuned(Tuning::Every(WINDOWS), identity).unwrap(),
            SimBoard::from_verilog(&SimBoard::verilog(identity), identity, Options::default())
                .unwrap(),
        ];
        assert_eq!(
            boards.each_mut().map(|board| board.model().engine()),
            [Engine::Native, Engine::Verilator]
        );
        Twins {
            boards,
            stride,
            output: Vec::new(),
            transmitted: 0,
            rng: ChaCha8Rng::seed_from_u64(1),
        }
    }

    fn both(&mut self, action: impl Fn(&mut SimBoard)) {
        self.boards.iter_mut().for_each(action);
        let [native, verilator] = &mut self.boards;
        assert_same(native.model(), verilator.model());
        assert_eq!(native.model().clocks(), verilator.model().clocks());
        let (output, transmitted) = (native.take_output(), native.take_transmitted());
        assert_eq!(
            (&output, &transmitted),
            (&verilator.take_output(), &verilator.take_transmitted())
        );
        self.output.extend(output);
        self.transmitted += transmitted.len();
    }

    fn run(&mut self, clocks: u32) {
        match self.stride {
            Stride::Clock => (0..clocks).for_each(|_| self.both(|board| board.run(1))),
            Stride::Batch => self.both(|board| board.run(clocks)),
        }
    }

    fn feed(&mut self, mut samples: &[Iq]) {
        while !samples.is_empty() {
            let mut count = self.rng.gen_range(1..5000).min(samples.len());
            if self.stride == Stride::Clock {
                let model = self.boards[0].model();
                count = model.get(model.port("ready").unwrap()) as usize;
            }
            let (batch, rest) = samples.split_at(count);
            self.both(|board| if count == 0 { board.run(1) } else { board.feed(batch).unwrap() });
            samples = rest;
        }
    }

    /// Noise on the pins of the radio and on PPS, with edges on the bus's own clock.
    fn shake(&mut self, times: u32) {
        for _ in 0..times {
            let (dice, clocks) = (self.rng.r#gen::<u64>(), self.rng.gen_range(0..4));
            self.both(|board| {
                let pins = ["pins.rx_clock", "pins.spi_miso", "pps", "pins.rx_word"];
                pins.iter()
                    .zip(0..)
                    .for_each(|(pin, place)| set(board.model(), pin, dice >> place));
                board.model().settle();
            });
            self.run(clocks);
        }
    }
}

impl Read for Twins {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        const STEP: u32 = 50;
        for _ in 0..PATIENCE / STEP {
            if self.output.is_empty() {
                self.run(STEP);
            }
        }
        let count = self.output.as_slice().read(buffer)?;
        self.output.drain(..count);
        if count == 0 { Err(io::ErrorKind::TimedOut.into()) } else { Ok(count) }
    }
}

impl Write for Twins {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.boards.iter_mut().try_for_each(|board| board.write_all(bytes))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn exercise(link: Link, stride: Stride) {
    let (samples, payloads) = scenes::short(link);
    let mut twins = Twins::new(link, stride);
    // The first pass is cut short by the reset button, in the middle of its work.
    for length in [samples.len() / 2, samples.len()] {
        for level in [1, 0] {
            twins.boards.iter_mut().for_each(|board| set(board.model(), "reset", level));
            twins.run(8);
        }
        twins.run(PATIENCE);
        twins.output.clear();
        let mut board = Board::open(&mut twins).unwrap();
        board.select(link).unwrap();
        let control = Control { source: Source::Bus(BusClock::Fpga), ..Control::default() };
        board.set_control(control).unwrap();
        if link != Link::Modes {
            board.write(Register::TRANSMITTER, Arming::Armed as u32).unwrap();
            let burst = Burst::new(link, &payloads[0]).unwrap();
            board.send(&Command::Transmit(Request::soon(1, burst))).unwrap();
        }
        board.get_mut().feed(&samples[..length]);
        if length == samples.len() {
            board.drain().unwrap();
            let payload = |report| {
                if let Report::Message(message) = report { Some(message.payload) } else { None }
            };
            assert_eq!(
                board.take_reports().into_iter().filter_map(payload).collect::<Vec<_>>(),
                payloads
            );
            board.get_mut().shake(3000);
            board.set_control(Control { source: Source::SelfTest, ..control }).unwrap();
            board.snapshot().unwrap();
        }
    }
    assert_eq!(twins.transmitted > 0, link != Link::Modes);
}

macro_rules! links {
    ($($name:ident: $link:expr;)*) => {$(
        #[test]
        fn $name() {
            exercise($link, Stride::Clock);
            exercise($link, Stride::Batch);
        }
    )*};
}

links! {
    modes: Link::Modes;
    uat: Link::Uat;
    uat97: Link::Uat97;
    vdl4: Link::Vdl4;
}
