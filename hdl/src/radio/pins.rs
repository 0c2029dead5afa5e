//! The signals between the core and the radio's I/O cells.

use rust_hdl::prelude::*;

/// The radio's side of an image. A word is the twelve data lines with select above them.
#[derive(LogicInterface, Default)]
pub struct RadioPins {
    /// The bus clock that the FPGA makes, for a double-data-rate cell: its level while the
    /// modem's clock is high.
    pub clock_first_half: Signal<Out, Bit>,
    /// Its level while the modem's clock is low.
    pub clock_second_half: Signal<Out, Bit>,
    /// That clock goes out on the receive bus too, not only on the transmit bus.
    pub drive_rx_clock: Signal<Out, Bit>,
    /// The clock at the receive bus's pad, whoever drives it.
    pub rx_clock: Signal<In, Clock>,
    /// The received word, steady at each rising edge of `rx_clock`.
    pub rx_word: Signal<In, Bits<13>>,
    /// The word to transmit. It changes as the bus clock falls.
    pub tx_word: Signal<Out, Bits<13>>,
    /// Keys the radio. Low unless samples come from the bus.
    pub tx_enable: Signal<Out, Bit>,
    /// SPI's clock, low when idle.
    pub spi_clock: Signal<Out, Bit>,
    /// SPI's chip select.
    pub spi_select_n: Signal<Out, Bit>,
    /// SPI data to the radio.
    pub spi_mosi: Signal<Out, Bit>,
    /// SPI data from the radio.
    pub spi_miso: Signal<In, Bit>,
    /// The radio's reset, low from the FPGA's own reset until the host releases it.
    pub reset_n: Signal<Out, Bit>,
}
