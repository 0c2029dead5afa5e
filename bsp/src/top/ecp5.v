
// 25 MHz in, 600 MHz at the oscillator, 50 MHz out.
(* FREQUENCY_PIN_CLKI="25", FREQUENCY_PIN_CLKOP="50", ICP_CURRENT="12", LPF_RESISTOR="8",
   MFG_ENABLE_FILTEROPAMP="1", MFG_GMCREF_SEL="2" *)
EHXPLLL #(
    .CLKI_DIV(1), .CLKFB_DIV(2), .CLKOP_DIV(12), .CLKOP_CPHASE(5), .CLKOP_ENABLE("ENABLED"),
    .FEEDBK_PATH("CLKOP")
) pll (
    .CLKI(oscillator), .CLKOP(clock), .CLKFB(clock), .LOCK(locked),
    .RST(1'b0), .STDBY(1'b0), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0),
    .PHASESEL0(1'b0), .PHASESEL1(1'b0), .PHASEDIR(1'b1), .PHASESTEP(1'b1), .PHASELOADREG(1'b1)
);

wire rx_clock_out;
ODDRX1F rx_clock_cell (
    .SCLK(clock), .RST(1'b0), .D0(first_half), .D1(second_half), .Q(rx_clock_out)
);
BB rx_clock_buffer (.B(rx_clock_pad), .I(rx_clock_out), .T(!drive_rx_clock), .O(rx_clock));
ODDRX1F tx_clock_cell (
    .SCLK(clock), .RST(1'b0), .D0(first_half), .D1(second_half), .Q(tx_clock_pad)
);

genvar n;
generate for (n = 0; n < 13; n = n + 1) begin : word
    IFS1P3DX registered_in (
        .SCLK(rx_clock), .SP(1'b1), .CD(1'b0), .D(rx_word_pads[n]), .Q(rx_word[n])
    );
    // The same cell as the clock's, for the same latency.
    ODDRX1F registered_out (
        .SCLK(clock), .RST(1'b0), .D0(tx_word[n]), .D1(tx_word[n]), .Q(tx_word_pads[n])
    );
end endgenerate
