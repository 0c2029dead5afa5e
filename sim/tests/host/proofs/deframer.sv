// After a flag, everything that reads the next frame is as it is at power-on. Induction starts
// from any state at all, so this holds whatever came before.
module proof(input clock, valid, hold, input [7:0] data);
    deframer dut(.clock, .valid, .hold, .data);
    (* hierconn *) wire [31:0] \dut.crc$remainder ;
    (* hierconn *) wire [9:0] \dut.length$q ;
    (* hierconn *) wire [3:0] \dut.bits_left$q ;
    (* hierconn *) wire \dut.escaped$q ;

    // Bytes come at least 12 clocks apart.
    reg [3:0] wait_left = 0;
    reg after_flag = 0;
    always @(posedge clock) begin
        wait_left <= valid ? 11 : wait_left - (wait_left != 0);
        if (valid) after_flag <= data == 8'h7e;
    end

    always @* begin
        if (wait_left != 0) assume (!valid);
        assert (\dut.bits_left$q <= wait_left);
        if (after_flag) begin
            assert (\dut.crc$remainder == 32'hffffffff && \dut.length$q == 0);
            assert (\dut.bits_left$q == 0 && !\dut.escaped$q );
        end
    end
endmodule
