//! The simulated board: an image's Verilog under Verilator, with a serial line to the host.

use std::{
    io::{self, Read, Write},
    ops::Range,
    path::PathBuf,
};

use aerogate_bsp::tools::ToolError;
use aerogate_hdl::{emit, radio::Core};
use aerogate_wire::{Identity, Iq, Link};

use crate::{
    serial::Serial,
    verilator::{Design, Effort, Model, Port, Undefined},
};

const TOP: &str = "aerogate";
const RESET_CLOCKS: u32 = 8;
/// Clocks of a quiet line after which no answer to a command is coming.
const ANSWER_CLOCKS: u32 = 4_000;
/// Clocks without `ready` after which the image is taken to be stuck.
const STUCK_CLOCKS: u32 = 50_000_000;

/// How fast samples are fed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cadence {
    /// Whenever the gateware is ready.
    #[default]
    Fast,
    /// At the link's true rate, ready or not, as a radio does.
    True(Link),
}

/// A waveform to write.
#[derive(Clone, Debug)]
pub struct Trace {
    /// The VCD file.
    pub path: PathBuf,
    /// The samples that it covers, by their number.
    pub samples: Range<u64>,
}

/// How to run a board.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// How fast samples are fed.
    pub cadence: Cadence,
    /// A waveform to write.
    pub trace: Option<Trace>,
    /// What RAM holds at power-on.
    pub undefined: Undefined,
    /// The error in the host's baud rate, as a fraction.
    pub baud_error: f64,
}

/// A sample that the board transmitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transmitted {
    /// Samples that had been fed when it appeared.
    pub at: u64,
    /// Its value.
    pub sample: Iq,
}

struct Pins {
    reset: Port,
    uart_rx: Port,
    uart_tx: Port,
    i: Port,
    q: Port,
    valid: Port,
    ready: Port,
    pps: Port,
    tx_i: Port,
    tx_q: Port,
    tx_valid: Port,
    tx_enable: Port,
}

/// A board in simulation. As a byte stream, it is the host's end of the serial line.
///
/// It runs only while it is fed, or while a read waits for the answer to a command. A read with
/// nothing to give fails with `TimedOut`, as a serial port's does.
pub struct SimBoard {
    model: Model,
    pins: Pins,
    serial: Serial,
    cadence: Cadence,
    trace: Option<Trace>,
    fed: u64,
    /// The clock until which an answer may still start.
    answer_due: u64,
    transmitted: Vec<Transmitted>,
}

impl SimBoard {
    /// The image that `identity` describes, just out of reset. Its first use compiles it.
    pub fn new(identity: Identity, options: Options) -> Result<SimBoard, ToolError> {
        Self::compile(&Self::verilog(identity), Effort::Fast, identity, options)
    }

    /// The Verilog that [`Self::new`] runs. Its top module is `aerogate`.
    pub fn verilog(identity: Identity) -> String {
        emit::verilog(Core::new(identity), TOP)
    }

    /// The same with other Verilog that has the same top module, such as a netlist. It is
    /// compiled for short runs.
    pub fn from_verilog(
        verilog: &str,
        identity: Identity,
        options: Options,
    ) -> Result<SimBoard, ToolError> {
        Self::compile(verilog, Effort::Quick, identity, options)
    }

    fn compile(
        verilog: &str,
        effort: Effort,
        identity: Identity,
        options: Options,
    ) -> Result<SimBoard, ToolError> {
        let design = Design { verilog, top: TOP, effort, traced: options.trace.is_some() };
        let model = Model::new(&design, options.undefined)?;
        if let Some(Trace { path, .. }) = &options.trace {
            std::fs::File::create(path).map_err(ToolError::at(path))?;
        }
        let pin = |name| {
            model
                .port(name)
                .ok_or_else(|| ToolError::Setting(format!("the image has no pin {name}")))
        };
        let pins = Pins {
            reset: pin("reset")?,
            uart_rx: pin("uart_rx")?,
            uart_tx: pin("uart_tx")?,
            i: pin("i")?,
            q: pin("q")?,
            valid: pin("valid")?,
            ready: pin("ready")?,
            pps: pin("pps")?,
            tx_i: pin("tx_i")?,
            tx_q: pin("tx_q")?,
            tx_valid: pin("tx_valid")?,
            tx_enable: pin("tx_enable")?,
        };
        let mut board = SimBoard {
            model,
            pins,
            serial: Serial::new(f64::from(identity.board.baud()) * (1.0 + options.baud_error)),
            cadence: options.cadence,
            trace: options.trace,
            fed: 0,
            answer_due: 0,
            transmitted: Vec::new(),
        };
        board.model.set(board.pins.uart_rx, 1);
        board.reset();
        Ok(board)
    }

    /// Presses the reset button.
    pub fn reset(&mut self) {
        for level in [1, 0] {
            self.model.set(self.pins.reset, level);
            self.run(RESET_CLOCKS);
        }
    }

    /// Feeds samples at the cadence chosen. It fails only if the waveform cannot be written or
    /// the image stops taking samples.
    pub fn feed(&mut self, samples: &[Iq]) -> io::Result<()> {
        for sample in samples {
            if self.trace.is_some() {
                self.follow_trace()?;
            }
            match self.cadence {
                Cadence::True(link) => self.run(link.clocks_per_sample() - 1),
                Cadence::Fast if self.model.get(self.pins.ready) == 0 => self.wait_until_ready()?,
                Cadence::Fast => {}
            }
            self.model.set(self.pins.i, sample.i as u64);
            self.model.set(self.pins.q, sample.q as u64);
            self.model.set(self.pins.valid, 1);
            self.tick();
            self.model.set(self.pins.valid, 0);
            self.fed += 1;
        }
        Ok(())
    }

    /// Samples fed so far.
    pub fn fed(&self) -> u64 {
        self.fed
    }

    /// Drives the PPS pin.
    pub fn set_pps(&mut self, high: bool) {
        self.model.set(self.pins.pps, high.into());
    }

    /// The samples sent with the transmitter on, since the last call.
    pub fn take_transmitted(&mut self) -> Vec<Transmitted> {
        std::mem::take(&mut self.transmitted)
    }

    /// Runs clocks with no samples.
    pub fn run(&mut self, clocks: u32) {
        (0..clocks).for_each(|_| self.tick());
    }

    /// The model, for pins that this type does not drive.
    pub fn model(&mut self) -> &mut Model {
        &mut self.model
    }

    /// Whether a read should run the clock. Stopping after a flag gives the driver a whole frame
    /// without running far past it.
    pub(crate) fn owes_answer(&self) -> bool {
        (!self.serial.to_board.is_empty() || self.model.clocks() < self.answer_due)
            && !self.serial.has_frame()
    }

    /// The bytes that the board has sent so far. Unlike a read, it runs no clock.
    pub fn take_output(&mut self) -> Vec<u8> {
        self.serial.from_board.drain(..).collect()
    }

    /// Bytes from the host that have not yet crossed the line.
    pub fn input_backlog(&self) -> usize {
        self.serial.to_board.len()
    }

    fn wait_until_ready(&mut self) -> io::Result<()> {
        for _ in 0..STUCK_CLOCKS {
            self.tick();
            if self.model.get(self.pins.ready) == 1 {
                return Ok(());
            }
        }
        Err(io::Error::other("the simulated gateware stopped taking samples, which is a bug"))
    }

    #[cold]
    fn follow_trace(&mut self) -> io::Result<()> {
        match &self.trace {
            Some(trace) if self.fed >= trace.samples.end => {
                self.model.close_vcd();
                self.trace = None;
            }
            Some(trace) if self.fed == trace.samples.start => {
                self.model.open_vcd(&trace.path).map_err(io::Error::other)?;
            }
            _ => {}
        }
        Ok(())
    }

    #[inline]
    fn tick(&mut self) {
        self.model.tick();
        let heard = self.model.get(self.pins.uart_tx) == 1;
        if !heard || !self.serial.is_quiet() {
            let level = self.serial.clock(heard);
            self.model.set(self.pins.uart_rx, level.into());
            // An answer may be queued behind what is on the line.
            if !level || self.model.clocks() < self.answer_due {
                self.answer_due = self.model.clocks() + u64::from(ANSWER_CLOCKS);
            }
        }
        if self.model.get(self.pins.tx_enable) == 1 && self.model.get(self.pins.tx_valid) == 1 {
            let part = |pin| (self.model.get(pin) as i16) << 4 >> 4;
            let sample = Iq { i: part(self.pins.tx_i), q: part(self.pins.tx_q) };
            self.transmitted.push(Transmitted { at: self.fed, sample });
        }
    }
}

impl Read for SimBoard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.owes_answer() {
            self.tick();
        }
        self.serial.from_board.make_contiguous();
        match self.serial.from_board.read(buffer)? {
            0 if !buffer.is_empty() => Err(io::ErrorKind::TimedOut.into()),
            count => Ok(count),
        }
    }
}

impl Write for SimBoard {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.serial.to_board.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
