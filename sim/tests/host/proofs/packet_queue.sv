// The queue against a count of the bytes of every packet that was not reported dropped, and one
// byte that the solver marks on its way in: if its packet is kept, it must come out in its turn.
module proof(input clock, reset, abandon, valid, last, ready, mark, input [7:0] data);
    wire out_valid, out_last, dropped, empty;
    wire [7:0] out_data;
    queue dut(
        .clock, .reset, .abandon, .dropped, .empty,
        .sink$valid(valid), .sink$last(last), .sink$data(data),
        .source$valid(out_valid), .source$last(out_last), .source$data(out_data),
        .source$ready(ready));
    (* hierconn *) wire [`A-1:0] \dut.head$q , \dut.tail$q , \dut.committed$q , \dut.bytes.watched ;
    (* hierconn *) wire [8:0] \dut.bytes.word ;
    (* hierconn *) wire \dut.spoiled$q ;
    localparam ROOM = (1 << `A) - 1;

    // A packet is added whole a clock after its end, unless `dropped` says no.
    reg [`A+1:0] length = 0, earlier = 0, ahead = 0;
    reg [8:0] expected = 0;
    reg ended = 0, crowded = 0, waited = 0, marked = 0, in_packet = 0;
    wire push = valid && !abandon, pop = out_valid && ready;
    wire [`A+1:0] held = earlier + (ended && !dropped ? length : 0), open = ended ? 0 : length;
    // The marked byte's packet is under way, or else the byte is among those held.
    wire undecided = marked && in_packet && !ended, lost = marked && in_packet && ended && dropped;
    wire kept = marked && !undecided && !lost;
    always @(posedge clock) begin
        ended <= push && last;
        length <= abandon ? 0 : open + (push && open <= ROOM);
        crowded <= !abandon && (crowded && !ended || push && held + open >= ROOM);
        earlier <= held - pop;
        waited <= held != 0 && !out_valid;
        if (marked) begin
            ahead <= ahead - pop;
            in_packet <= undecided;
            marked <= undecided ? !abandon : kept && !(pop && ahead == 0);
        end else if (push && mark && \dut.tail$q == \dut.bytes.watched ) begin
            {marked, in_packet, expected} <= {2'b11, last, data};
            ahead <= held + open - pop;
        end
        if (reset) {length, earlier, waited, marked} <= 0;
    end

    wire [`A-1:0] whole = \dut.committed$q - \dut.head$q , begun = \dut.tail$q - \dut.committed$q ;
    wire [`A-1:0] address = \dut.head$q + ahead - out_valid;
    wire in_front = kept && out_valid && ahead == 0;
    always @* begin
        if (dropped) assert (ended && crowded);
        assert (empty == (held == 0) && (held != 0 || !out_valid));
        if (in_front) assert ({out_last, out_data} == expected);
        // Nothing is stranded inside.
        if (waited) assert (out_valid);
        if (`LEMMAS) begin
            assert (held == whole + out_valid && whole + begun <= ROOM && length <= ROOM + 1);
            assert (\dut.spoiled$q ? begun == 0 && crowded && !ended : begun == open);
            if (kept) assert (ahead < held);
            if (undecided && !\dut.spoiled$q ) assert (ahead >= held && ahead < held + open);
            if (kept && !in_front || undecided && !\dut.spoiled$q )
                assert (address == \dut.bytes.watched && \dut.bytes.word == expected);
        end
    end
endmodule
