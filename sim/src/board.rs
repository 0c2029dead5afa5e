//! The simulated board: an image's Verilog in an engine, with a serial line to the host.

use std::{
    collections::HashMap,
    io::{self, Read, Write},
    ops::Range,
    path::PathBuf,
    sync::{LazyLock, Mutex, PoisonError},
};

use aerogate_engine::{Harness, Tuning};
use aerogate_hdl::{emit, radio::Core};
use aerogate_tools::ToolError;
use aerogate_wire::{Identity, Iq, Link};

use crate::{
    engine::{self, Engine, Model, Port, Undefined},
    serial::Serial,
    verilator::{Design, Effort},
};

const TOP: &str = "aerogate";
const RESET_CLOCKS: u32 = 8;
/// Clocks of a quiet line after which no answer to a command is coming.
const ANSWER_CLOCKS: u32 = 4_000;
/// Clocks without `ready` after which the image is taken to be stuck.
const STUCK_CLOCKS: u64 = 50_000_000;
/// Samples that are handed to the native engine at once.
const BATCH: usize = 2048;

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
    /// Samples as the native engine takes them.
    words: Vec<u64>,
}

impl SimBoard {
    /// The image that `identity` describes, just out of reset, on the default engine.
    pub fn new(identity: Identity, options: Options) -> Result<SimBoard, ToolError> {
        Self::on(Engine::default(), identity, options)
    }

    /// The same on `engine`, unless there is a waveform to write, which takes Verilator.
    pub fn on(engine: Engine, identity: Identity, options: Options) -> Result<SimBoard, ToolError> {
        if engine == Engine::Verilator || options.trace.is_some() {
            return Self::compile(&Self::verilog(identity), Effort::Fast, identity, options);
        }
        let model = Model::start(&native_design(identity)?, Tuning::default(), options.undefined);
        Self::around(model, identity, options)
    }

    /// The same on the native engine, tuned as a test may want.
    #[doc(hidden)]
    pub fn tuned(tuning: Tuning, identity: Identity) -> Result<SimBoard, ToolError> {
        let model = Model::start(&native_design(identity)?, tuning, Undefined::Zero);
        Self::around(model, identity, Options::default())
    }

    /// The Verilog that [`Self::new`] runs. Its top module is `aerogate`.
    pub fn verilog(identity: Identity) -> String {
        emit::verilog(Core::new(identity), TOP)
    }

    /// The same with other Verilog that has the same top module, such as a netlist. Verilator
    /// compiles it for short runs.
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
        Self::around(Model::new(&design, options.undefined)?, identity, options)
    }

    fn around(model: Model, identity: Identity, options: Options) -> Result<SimBoard, ToolError> {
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
            words: Vec::new(),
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
        if self.cadence == Cadence::Fast && self.model.engine() == Engine::Native {
            return samples.chunks(BATCH).try_for_each(|batch| self.stream(batch));
        }
        samples.iter().try_for_each(|&sample| self.feed_one(sample))
    }

    fn feed_one(&mut self, sample: Iq) -> io::Result<()> {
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
        Ok(())
    }

    /// Does what [`Self::feed_one`] does for each sample, but leaves the handshake to the native
    /// engine wherever it can.
    fn stream(&mut self, samples: &[Iq]) -> io::Result<()> {
        let part = |part: i16| part as u64 & ((1 << Iq::BITS) - 1);
        self.words.clear();
        self.words.extend(samples.iter().map(|sample| part(sample.i) | part(sample.q) << Iq::BITS));
        let (first, mut deadline) = (self.fed, self.model.clocks() + STUCK_CLOCKS);
        while let done = (self.fed - first) as usize
            && done < samples.len()
        {
            if self.needs_every_clock() {
                self.feed_one(samples[done])?;
            } else {
                let before = self.before_leap();
                let taken = self.model.stream(&self.words[done..]) as u64;
                // A transmitted sample bears the count from before its own clock.
                let last = self.model.get(self.pins.valid);
                self.model.set(self.pins.valid, 0);
                self.fed += taken - last;
                self.after_leap(before);
                self.fed += last;
            }
            if self.fed > first + done as u64 {
                deadline = self.model.clocks() + STUCK_CLOCKS;
            } else if self.model.clocks() > deadline {
                return Err(stuck());
            }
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
        let end = self.model.clocks() + u64::from(clocks);
        while self.model.clocks() < end {
            let before = self.before_leap();
            self.model.run(if self.needs_every_clock() { 1 } else { end - before.0 });
            self.after_leap(before);
        }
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
        Err(stuck())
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

    /// Whether the host's line or the transmitter is active. While neither is, nothing can happen
    /// on the pins that the native engine does not stop for.
    fn needs_every_clock(&self) -> bool {
        self.serial.is_sending() || self.model.get(self.pins.tx_enable) == 1
    }

    /// The clock, and the level of the board's line.
    fn before_leap(&self) -> (u64, bool) {
        (self.model.clocks(), self.model.get(self.pins.uart_tx) == 1)
    }

    /// Catches up with a run of clocks, of which only the last can have changed a pin.
    fn after_leap(&mut self, (began, heard): (u64, bool)) {
        for clock in began + 1..self.model.clocks() {
            if !self.clock_line(clock, heard) {
                break;
            }
        }
        self.after_clock();
    }

    /// Moves the host's end of the line on by a clock. False if there was nothing to do.
    #[inline]
    fn clock_line(&mut self, clock: u64, heard: bool) -> bool {
        let active = !heard || !self.serial.is_quiet();
        if active {
            let level = self.serial.clock(heard);
            self.model.set(self.pins.uart_rx, level.into());
            // An answer may be queued behind what is on the line.
            if !level || clock < self.answer_due {
                self.answer_due = clock + u64::from(ANSWER_CLOCKS);
            }
        }
        active
    }

    #[inline]
    fn tick(&mut self) {
        self.model.tick();
        self.after_clock();
    }

    #[inline]
    fn after_clock(&mut self) {
        self.clock_line(self.model.clocks(), self.model.get(self.pins.uart_tx) == 1);
        if self.model.get(self.pins.tx_enable) == 1 && self.model.get(self.pins.tx_valid) == 1 {
            let part = |pin| (self.model.get(pin) as i16) << 4 >> 4;
            let sample = Iq { i: part(self.pins.tx_i), q: part(self.pins.tx_q) };
            self.transmitted.push(Transmitted { at: self.fed, sample });
        }
    }
}

fn stuck() -> io::Error {
    io::Error::other("the simulated gateware stopped taking samples, which is a bug")
}

/// The image for the native engine. A process compiles each image once.
fn native_design(identity: Identity) -> Result<aerogate_engine::Design, ToolError> {
    static COMPILED: LazyLock<Mutex<HashMap<Identity, aerogate_engine::Design>>> =
        LazyLock::new(Mutex::default);
    let mut compiled = COMPILED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(design) = compiled.get(&identity) {
        return Ok(design.clone());
    }
    let harness = Harness::new(engine::CLOCK).watching(&["uart_tx", "tx_enable"]).streaming(
        &["i", "q"],
        "valid",
        "ready",
    );
    let design = engine::compile(&SimBoard::verilog(identity), TOP, &harness)?;
    Ok(compiled.entry(identity).or_insert(design).clone())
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
