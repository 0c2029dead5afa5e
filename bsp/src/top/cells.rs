//! The vendor's cells: the PLL and the sample bus's I/O registers.

use rust_hdl::prelude::*;

use crate::board::Family;

/// Everything in an image that belongs to one FPGA family. It exists as Verilog only.
///
/// A word is the twelve data lines with select above them.
#[derive(LogicBlock, Default)]
pub(super) struct Cells {
    pub oscillator: Signal<In, Clock>,
    /// 50 MHz.
    pub clock: Signal<Out, Clock>,
    pub locked: Signal<Out, Bit>,
    /// The bus clock during each half of `clock`.
    pub first_half: Signal<In, Bit>,
    pub second_half: Signal<In, Bit>,
    pub drive_rx_clock: Signal<In, Bit>,
    pub rx_clock_pad: Signal<InOut, Bit>,
    /// What is on `rx_clock_pad`, whoever drives it.
    pub rx_clock: Signal<Out, Clock>,
    pub rx_word_pads: Signal<In, Bits<13>>,
    /// Registered on `rx_clock`.
    pub rx_word: Signal<Out, Bits<13>>,
    pub tx_word: Signal<In, Bits<13>>,
    /// Registered on `clock`, in step with `tx_clock_pad`.
    pub tx_word_pads: Signal<Out, Bits<13>>,
    pub tx_clock_pad: Signal<Out, Bit>,
    _verilog: &'static str,
}

impl Cells {
    pub fn new(family: Family) -> Self {
        let _verilog = match family {
            Family::Ice40 => include_str!("ice40.v"),
            Family::Ecp5 => include_str!("ecp5.v"),
        };
        Cells { _verilog, ..Cells::default() }
    }
}

impl Logic for Cells {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.clock.connect();
        self.locked.connect();
        self.rx_clock_pad.connect();
        self.rx_clock.connect();
        self.rx_word.connect();
        self.tx_word_pads.connect();
        self.tx_clock_pad.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Wrapper(Wrapper { code: self._verilog.into(), cores: String::new() })
    }
}
