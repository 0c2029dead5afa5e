// The queue against a shift register that holds what was accepted and not yet taken.
module proof(input clock, reset, write, take, input [2:0] data);
    wire full, empty, valid;
    wire [2:0] front;
    fifo dut(.clock, .reset, .write, .data, .full, .empty, .front, .valid, .take);

    reg [2:0] held = 0;
    reg [14:0] words = 0;
    reg waited = 0;
    wire push = write && !full, pop = take && valid;
    always @(posedge clock) begin
        held <= reset ? 0 : held + push - pop;
        if (push) words <= {words, data};
        waited <= !reset && held != 0 && !valid;
    end

    always @* begin
        assert (held <= 4 && empty == (held == 0));
        if (valid) assert (held != 0 && front == words[3 * (held - 1) +: 3]);
        // Nothing is stranded inside.
        if (waited) assert (valid);
    end
endmodule
