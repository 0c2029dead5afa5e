// The queue against a count of what it holds, and one word that the solver marks on its way in:
// that word must come out, unchanged, when all that were ahead of it have.
module proof(input clock, reset, write, take, mark, input [`W-1:0] data);
    wire full, empty, valid;
    wire [`W-1:0] front;
    fifo dut(.clock, .reset, .write, .data, .full, .empty, .front, .valid, .take);
    (* hierconn *) wire [`A-1:0] \dut.head$q , \dut.tail$q , \dut.words.watched ;
    (* hierconn *) wire [`W-1:0] \dut.words.word ;

    reg [`A:0] held = 0, ahead = 0;
    reg [`W-1:0] expected = 0;
    reg marked = 0, waited = 0;
    wire push = write && !full, pop = take && valid;
    always @(posedge clock) begin
        held <= reset ? 0 : held + push - pop;
        waited <= !reset && held != 0 && !valid;
        if (marked) begin
            ahead <= ahead - pop;
            marked <= !(pop && ahead == 0);
        end else if (push && mark && \dut.tail$q == \dut.words.watched ) begin
            {marked, expected} <= {1'b1, data};
            ahead <= held - pop;
        end
        if (reset) marked <= 0;
    end

    wire [`A-1:0] in_ram = \dut.tail$q - \dut.head$q , address = \dut.head$q + ahead - valid;
    wire in_front = marked && valid && ahead == 0;
    always @* begin
        assert (empty == (held == 0) && (held != 0 || !valid));
        if (full) assert (held >= (1 << `A) - 1);
        if (in_front) assert (front == expected);
        // Nothing is stranded inside.
        if (waited) assert (valid);
        if (`LEMMAS) begin
            assert (held == in_ram + valid);
            if (marked) assert (ahead < held);
            if (marked && !in_front)
                assert (address == \dut.words.watched && \dut.words.word == expected);
        end
    end
endmodule
