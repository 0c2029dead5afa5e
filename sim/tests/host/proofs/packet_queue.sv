// The queue against a shift register of the bytes of every packet that was not reported dropped.
module proof(input clock, valid, last, ready, input [1:0] data);
    wire out_valid, out_last, dropped, empty;
    wire [7:0] out_data;
    queue dut(
        .clock, .reset(1'b0), .abandon(1'b0), .dropped, .empty,
        .sink$valid(valid), .sink$last(last), .sink$data({6'b0, data}),
        .source$valid(out_valid), .source$last(out_last), .source$data(out_data),
        .source$ready(ready));

    // The packet under way, which is added whole a clock after its end unless `dropped` says no.
    reg [4:0] length = 0;
    reg [11:0] packet = 0;
    reg ended = 0;
    reg [2:0] held = 0;
    reg [14:0] bytes = 0;
    reg waited = 0;
    wire kept = ended && !dropped;
    wire [4:0] so_far = ended ? 0 : length;
    always @(posedge clock) begin
        ended <= valid && last;
        length <= so_far + valid;
        packet <= valid ? {ended ? 9'b0 : packet[8:0], last, data} : ended ? 0 : packet;
        held <= held + (kept ? length : 0) - (out_valid && ready);
        if (kept) bytes <= bytes << 3 * length[1:0] | packet;
        waited <= held != 0 && !out_valid;
    end

    always @* begin
        if (dropped) assert (ended);
        if (kept) assert (length <= 3);
        assert (held <= 4 && empty == (held == 0 && !kept));
        if (out_valid) assert (held != 0 && {out_last, out_data[1:0]} == bytes[3 * (held - 1) +: 3]);
        if (waited) assert (out_valid);
    end
endmodule
