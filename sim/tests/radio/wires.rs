//! The sample buses between a board and its radio, half a clock at a time.

use std::collections::VecDeque;

use aerogate_bsp::BoardKind;
use aerogate_driver::{
    Board,
    radio::{self, Tuning},
};
use aerogate_sim::{
    Options, SimBoard,
    model::lms6002d::Lms6002d,
    radio::{Bus, RadioBoard},
    verilator::{Model, Port},
};
use aerogate_wire::{Iq, Link, Message, Report, radio::Select};

pub type Rig = Board<RadioBoard<Wires>>;

pub const REFERENCE_HZ: f64 = 30.72e6;
pub const TUNING: Tuning = Tuning { frequency_hz: 978e6, bandwidth_hz: 1.5e6, gain_db: 40.0 };

/// Sample number `n` of a signal in which a missing, repeated or swapped word shows.
pub fn ramp(n: u64) -> Iq {
    let i = (n % 4096) as i16 - 2048;
    Iq { i, q: (i * 5 + 1) << 4 >> 4 }
}

pub struct Wires {
    /// First and second half of the FPGA's clock, its enable, the transmit word, transmit enable.
    outputs: [Port; 5],
    rx_clock: Port,
    rx_word: Port,
    /// What the radio hears next; after it, [`ramp`].
    pub antenna: VecDeque<Iq>,
    /// Samples that the radio has converted.
    pub converted: u64,
    /// The radio drives the receive clock, at this many cycles a half clock.
    pub own_clock: Option<f64>,
    /// An ADC stands in for the radio, and converts I at every edge.
    pub adc: bool,
    /// The FPGA's clock on its way to the pad and back, in half clocks.
    pub in_flight: VecDeque<bool>,
    /// The FPGA misses this many of the next edges.
    pub missed_edges: u64,
    /// The FPGA sees the next edge twice.
    pub ringing: bool,
    /// What the radio's DACs took with the transmitter enabled.
    pub transmitted: Vec<Iq>,
    /// Clocks with the transmitter enabled.
    pub keyed_clocks: u64,
    /// Clocks with a word that was not zero and the transmitter off.
    pub leaked: u64,
    /// The half clocks on which the transmit clock rose.
    pub rises: Vec<u64>,
    /// Rising edges of the transmit clock within a clock of a change of the word.
    pub setup_violations: u64,
    half_clocks: u64,
    levels: (bool, bool),
    tx_word: (u64, u64),
    on_pads: u16,
    in_cells: u16,
}

impl Wires {
    fn new(model: &Model) -> Wires {
        let pin = |name: &str| model.port(&format!("pins.{name}")).unwrap();
        Wires {
            outputs: [
                "clock_first_half",
                "clock_second_half",
                "drive_rx_clock",
                "tx_word",
                "tx_enable",
            ]
            .map(pin),
            rx_clock: pin("rx_clock"),
            rx_word: pin("rx_word"),
            antenna: VecDeque::new(),
            converted: 0,
            own_clock: None,
            adc: false,
            in_flight: [false; 3].into(),
            missed_edges: 0,
            ringing: false,
            transmitted: Vec::new(),
            keyed_clocks: 0,
            leaked: 0,
            rises: Vec::new(),
            setup_violations: 0,
            half_clocks: 0,
            levels: (false, false),
            tx_word: (0, 0),
            on_pads: 0,
            in_cells: 0,
        }
    }

    fn receive_edge(&mut self, board: &mut Model, radio: &mut Lms6002d) {
        let seen = if self.missed_edges > 0 {
            0
        } else {
            1 + u32::from(std::mem::take(&mut self.ringing))
        };
        self.missed_edges = self.missed_edges.saturating_sub(1);
        for _ in 0..seen {
            board.set(self.rx_word, std::mem::replace(&mut self.in_cells, self.on_pads).into());
            for level in [0, 1] {
                board.set(self.rx_clock, level);
                board.settle();
            }
        }
        let mut convert = || {
            self.converted += 1;
            self.antenna.pop_front().unwrap_or(ramp(self.converted))
        };
        self.on_pads =
            if self.adc { (convert().i + 2048) as u16 } else { radio.receive_edge(convert) };
    }
}

impl Bus for Wires {
    fn clock(&mut self, board: &mut Model, radio: &mut Lms6002d) {
        let [first, second, drives, word, enabled] = self.outputs.map(|pin| board.get(pin));
        self.keyed_clocks += enabled;
        self.leaked += u64::from(enabled == 0 && word & 0xfff != 0);
        if word != self.tx_word.0 {
            self.tx_word = (word, self.half_clocks);
        }
        for made in [first == 1, second == 1] {
            if made && !self.levels.0 {
                self.rises.push(self.half_clocks);
                self.setup_violations += u64::from(self.half_clocks < self.tx_word.1 + 2);
                self.transmitted.extend(radio.transmit_edge(word as u16).filter(|_| enabled == 1));
            }
            self.in_flight.push_back(made && drives == 1);
            let returned = self.in_flight.pop_front() == Some(true);
            assert!(drives == 0 || self.own_clock.is_none(), "both ends drive rx_clock");
            let pad = self
                .own_clock
                .map_or(returned, |rate| (self.half_clocks as f64 * rate).fract() < 0.5);
            if pad && !self.levels.1 {
                self.receive_edge(board, radio);
            }
            self.levels = (made, pad);
            self.half_clocks += 1;
        }
    }
}

/// A Cu at the start of `link`, wired to a radio that is still in reset.
pub fn rig(link: Link) -> Rig {
    let mut board = SimBoard::new(BoardKind::Cu.identity(link), Options::default()).unwrap();
    let wires = Wires::new(board.model());
    let mut rig =
        Board::open(RadioBoard::new(board, Lms6002d::new(REFERENCE_HZ), wires).unwrap()).unwrap();
    rig.select(link).unwrap();
    rig
}

pub fn driver(select: Select) -> radio::Lms6002d {
    radio::Lms6002d::new(REFERENCE_HZ, select).unwrap()
}

/// The same with the radio receiving.
pub fn listening(link: Link) -> Rig {
    let mut rig = rig(link);
    rig.start_radio(&mut driver(Select::Low), &TUNING).unwrap();
    rig
}

pub fn messages(reports: Vec<Report>) -> Vec<Message> {
    let message = |report| if let Report::Message(message) = report { Some(message) } else { None };
    reports.into_iter().filter_map(message).collect()
}
