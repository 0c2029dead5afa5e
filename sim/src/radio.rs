//! A simulated board with a model of the LMS6002D on its pins.

use std::io::{self, Read, Write};

use crate::{
    SimBoard,
    engine::{Model, Port},
    model::lms6002d::{ControlPins, Lms6002d},
};

/// What joins the sample buses of a board to those of its radio.
pub trait Bus {
    /// Called before each of the board's clocks.
    fn clock(&mut self, board: &mut Model, radio: &mut Lms6002d);
}

/// No wires: samples go through [`SimBoard::feed`].
impl Bus for () {
    fn clock(&mut self, _: &mut Model, _: &mut Lms6002d) {}
}

/// A [`SimBoard`] wired to a radio, and like it the host's end of the serial line.
///
/// The radio sees only the clocks that this type runs, not those of [`SimBoard::feed`].
pub struct RadioBoard<B> {
    /// The board.
    pub board: SimBoard,
    /// The radio.
    pub radio: Lms6002d,
    /// The sample buses.
    pub bus: B,
    /// Whether the radio's data output reaches the board.
    pub spi_connected: bool,
    /// In the order of [`ControlPins`].
    control: [Port; 4],
    miso: Port,
}

impl<B: Bus> RadioBoard<B> {
    /// Wires them together. `None` if the board's Verilog lacks the radio's pins.
    pub fn new(mut board: SimBoard, radio: Lms6002d, bus: B) -> Option<Self> {
        let model = board.model();
        let pin = |name| model.port(&format!("pins.{name}"));
        let control = [pin("reset_n")?, pin("spi_select_n")?, pin("spi_clock")?, pin("spi_mosi")?];
        let miso = pin("spi_miso")?;
        Some(RadioBoard { board, radio, bus, spi_connected: true, control, miso })
    }

    /// Runs clocks.
    pub fn run(&mut self, clocks: u32) {
        for _ in 0..clocks {
            let model = self.board.model();
            let [reset_n, select_n, clock, data] = self.control.map(|pin| model.get(pin) == 1);
            let output = self.radio.control(ControlPins { reset_n, select_n, clock, data });
            model.set(self.miso, (output || !self.spi_connected).into());
            self.bus.clock(model, &mut self.radio);
            self.board.run(1);
        }
    }
}

impl<B: Bus> Read for RadioBoard<B> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.board.owes_answer() {
            self.run(1);
        }
        self.board.read(buffer)
    }
}

impl<B> Write for RadioBoard<B> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.board.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
