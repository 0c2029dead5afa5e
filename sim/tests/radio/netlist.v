// An image on a bench: a radio on its sample buses, behind the ports that SimBoard drives.
module aerogate(
    input clock, reset, uart_rx, pps, valid,
    input [11:0] i, q,
    output uart_tx, ready, tx_enable, tx_valid,
    output reg [11:0] tx_i, tx_q
);
    wire rx_clock, tx_clock, tx_select;
    wire [11:0] tx_data;
    reg [11:0] rx_data = 0, next_i = 0, next_q = 0, second = 0, first = 0;
    reg rx_select = 0, given = 0, taken = 0, made = 0, shown = 0, showing = 0;

    image image(
        .oscillator(clock), .button_n(!reset), .uart_rx(uart_rx), .uart_tx(uart_tx), .pps(pps),
        .rx_clock(rx_clock), .rx_select(rx_select), .rx_data(rx_data), .spi_miso(1'b1),
        .tx_clock(tx_clock), .tx_select(tx_select), .tx_data(tx_data), .tx_enable(tx_enable)
    );

    assign ready = given == taken;
    assign tx_valid = showing;
    always @(posedge clock) begin
        if (valid) {next_i, next_q, given} <= {i, q, !given};
        {shown, showing} <= {made, made != shown};
    end
    always @(posedge rx_clock) begin
        rx_select <= !rx_select;
        if (rx_select) {rx_data, second, taken} <= {next_i, next_q, given};
        else rx_data <= second;
    end
    always @(posedge tx_clock)
        if (tx_select) {tx_i, tx_q, made} <= {first, tx_data, !made};
        else first <= tx_data;
endmodule

// The cells that yosys has no model of. The bench's oscillator already runs at the modem's rate.
module ice40_pll #(parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0) (
    input REFERENCECLK, RESETB, BYPASS, output PLLOUTGLOBAL, LOCK
);
    assign PLLOUTGLOBAL = REFERENCECLK;
    assign LOCK = RESETB && !BYPASS;
endmodule

module EHXPLLL #(
    parameter CLKI_DIV = 0, CLKFB_DIV = 0, CLKOP_DIV = 0, CLKOP_CPHASE = 0, CLKOP_ENABLE = "",
    FEEDBK_PATH = ""
) (
    input CLKI, CLKFB, RST, STDBY, PLLWAKESYNC, ENCLKOP, PHASESEL0, PHASESEL1, PHASEDIR, PHASESTEP,
    PHASELOADREG, output CLKOP, LOCK
);
    assign CLKOP = CLKI;
    assign LOCK = !RST && !STDBY;
endmodule

module ODDRX1F(input SCLK, RST, D0, D1, output reg Q = 0);
    reg second = 0;
    always @(posedge SCLK or negedge SCLK)
        if (SCLK) {Q, second} <= {D0, D1};
        else Q <= second;
endmodule
