//! The top of an image: the board-independent core, a PLL, I/O cells and the reset.

mod cells;

use aerogate_hdl::{emit, radio::Core};
use rust_hdl::prelude::*;

use crate::Image;
use cells::Cells;

/// The name of the top module in [`Image::verilog`].
pub(crate) const MODULE: &str = "aerogate";

/// Its ports are the names in the pin files.
#[derive(LogicBlock, Default)]
struct Top {
    pub oscillator: Signal<In, Clock>,
    pub button_n: Signal<In, Bit>,
    pub uart_rx: Signal<In, Bit>,
    pub uart_tx: Signal<Out, Bit>,
    pub leds: Signal<Out, Bits<8>>,
    pub rx_clock: Signal<InOut, Bit>,
    pub rx_select: Signal<In, Bits<1>>,
    pub rx_data: Signal<In, Bits<12>>,
    pub tx_clock: Signal<Out, Bit>,
    pub tx_select: Signal<Out, Bit>,
    pub tx_data: Signal<Out, Bits<12>>,
    pub spi_clock: Signal<Out, Bit>,
    pub spi_select_n: Signal<Out, Bit>,
    pub spi_mosi: Signal<Out, Bit>,
    pub spi_miso: Signal<In, Bit>,
    pub radio_reset_n: Signal<Out, Bit>,
    pub pps: Signal<In, Bit>,
    pub tx_enable: Signal<Out, Bit>,
    cells: Cells,
    image: Core,
    /// Synchronises "locked, and the button is up"; the oldest stage is the highest.
    released: DFF<Bits<4>>,
    reset: DFF<Bit>,
}

impl Top {
    fn new(image: Image) -> Top {
        Top {
            cells: Cells::new(image.board().family()),
            image: Core::new(image.identity()),
            ..Default::default()
        }
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        self.cells.oscillator.next = self.oscillator.val();
        self.image.clock.next = self.cells.clock.val();
        self.released.clock.next = self.cells.clock.val();
        self.reset.clock.next = self.cells.clock.val();
        self.released.d.next = self.released.q.val() << 1;
        if self.cells.locked.val() & self.button_n.val() {
            self.released.d.next = (self.released.q.val() << 1) | 1;
        }
        self.reset.d.next = !self.released.q.val().get_bits::<3>(1).all();
        self.image.reset.next = self.reset.q.val();

        self.image.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.image.uart_tx.val();
        self.image.pps.next = self.pps.val();
        self.leds.next = bit_cast::<8, 5>(self.image.lamps.val()) << 1;
        if self.cells.locked.val() {
            self.leds.next = self.leds.val() | 1;
        }
        self.image.i.next = 0.into();
        self.image.q.next = 0.into();
        self.image.valid.next = false;

        Signal::<InOut, Bit>::link(&mut self.rx_clock, &mut self.cells.rx_clock_pad);
        self.cells.first_half.next = self.image.pins.clock_first_half.val();
        self.cells.second_half.next = self.image.pins.clock_second_half.val();
        self.cells.drive_rx_clock.next = self.image.pins.drive_rx_clock.val();
        self.cells.rx_word_pads.next = (bit_cast::<13, 1>(self.rx_select.val()) << 12)
            | bit_cast::<13, 12>(self.rx_data.val());
        self.image.pins.rx_clock.next = self.cells.rx_clock.val();
        self.image.pins.rx_word.next = self.cells.rx_word.val();
        self.cells.tx_word.next = self.image.pins.tx_word.val();
        self.tx_clock.next = self.cells.tx_clock_pad.val();
        self.tx_data.next = self.cells.tx_word_pads.val().get_bits::<12>(0);
        self.tx_select.next = self.cells.tx_word_pads.val().get_bit(12);
        self.tx_enable.next = self.image.pins.tx_enable.val();

        self.spi_clock.next = self.image.pins.spi_clock.val();
        self.spi_select_n.next = self.image.pins.spi_select_n.val();
        self.spi_mosi.next = self.image.pins.spi_mosi.val();
        self.image.pins.spi_miso.next = self.spi_miso.val();
        self.radio_reset_n.next = self.image.pins.reset_n.val();
    }
}

impl Image {
    /// The whole image as Verilog, with its PLL and I/O cells. The top module is `aerogate`.
    pub fn verilog(self) -> String {
        emit::verilog(Top::new(self), MODULE)
    }
}
