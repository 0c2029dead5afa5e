// In place of the RAM: it remembers one address, which is any, and reads as anything elsewhere. What
// holds with it holds of every address of a real one, whatever a read during a write gives.
module `RAM (
    input clock, write, read, input [`A-1:0] write_address, read_address,
    input [`W-1:0] write_data, output reg [`W-1:0] read_data);
    (* anyconst *) reg [`A-1:0] watched;
    (* anyseq *) reg [`W-1:0] anything;
    reg [`W-1:0] word;
    wire written = write && write_address == watched;
    always @(posedge clock) begin
        if (written) word <= write_data;
        if (read) read_data <= read_address == watched && !written ? word : anything;
    end
endmodule
