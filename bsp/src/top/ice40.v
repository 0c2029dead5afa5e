
// 100 MHz in, 800 MHz at the oscillator, 50 MHz out.
SB_PLL40_CORE #(
    .FEEDBACK_PATH("SIMPLE"), .DIVR(4'd0), .DIVF(7'd7), .DIVQ(3'd4), .FILTER_RANGE(3'd5)
) pll (
    .REFERENCECLK(oscillator), .PLLOUTGLOBAL(clock), .LOCK(locked), .RESETB(1'b1), .BYPASS(1'b0)
);

// The cell takes its second half on the falling edge, which would be a half clock too early.
reg second_half_held = 0;
always @(posedge clock) second_half_held <= second_half;

// Double-data-rate output with an enable, and a plain input.
SB_IO #(.PIN_TYPE(6'b1000_01), .PULLUP(1'b1)) rx_clock_cell (
    .PACKAGE_PIN(rx_clock_pad), .OUTPUT_CLK(clock), .OUTPUT_ENABLE(drive_rx_clock),
    .D_OUT_0(first_half), .D_OUT_1(second_half_held), .D_IN_0(rx_clock)
);
SB_IO #(.PIN_TYPE(6'b0100_01)) tx_clock_cell (
    .PACKAGE_PIN(tx_clock_pad), .OUTPUT_CLK(clock),
    .D_OUT_0(first_half), .D_OUT_1(second_half_held)
);

genvar n;
generate for (n = 0; n < 13; n = n + 1) begin : word
    SB_IO #(.PIN_TYPE(6'b0000_00)) registered_in (
        .PACKAGE_PIN(rx_word_pads[n]), .INPUT_CLK(rx_clock), .D_IN_0(rx_word[n])
    );
    SB_IO #(.PIN_TYPE(6'b0101_01)) registered_out (
        .PACKAGE_PIN(tx_word_pads[n]), .OUTPUT_CLK(clock), .D_OUT_0(tx_word[n])
    );
end endgenerate
