//! The transmit-enable pin is never high while disarmed, or for longer than the watchdog allows.

use aerogate_sim::formal::{Method, Verdict, prove};
use aerogate_wire::transmit::{Arming, watchdog_clocks};
use aerogate_wire::{Link, Register};

use crate::rig::VERILOG;

/// Watches the whole transmitter's pins, with every input free but for a steady link. It keeps
/// its own account of the arming and of the time on the air.
fn harness(limit: impl Fn(Link) -> u32) -> String {
    let [modes, uat, uat97, vdl4] = Link::ALL.map(limit);
    let (address, key) = (Register::TRANSMITTER.0, Arming::Armed as u32);
    format!(
        r"module proof(input clock, reset, sample, pps, busy, write, valid, last, ready,
                input [1:0] link, input [7:0] address, code, octet, input [31:0] data, now);
            wire enable, armed;
            dut dut(.clock(clock), .reset(reset), .link_code(link), .sample(sample), .now(now),
                .pps(pps), .channel_busy(busy), .reports$ready(ready), .commands$code(code),
                .commands$data(octet), .commands$last(last), .commands$valid(valid),
                .registers$address(address), .registers$data(data), .registers$write(write),
                .enable(enable), .armed(armed));
            (* hierconn *) wire [23:0] \dut.guard.count$q ;
            wire [23:0] limit = link == 0 ? {modes} : link == 1 ? {uat} : link == 2 ? {uat97} : {vdl4};
            reg allowed = 0, started = 0;
            reg [1:0] old_link;
            reg [23:0] on_for = 0;
            always @(posedge clock) begin
                if (reset) allowed <= 0;
                else if (write && address == {address}) allowed <= data == {key};
                on_for <= enable ? on_for + 1 : 0;
                old_link <= link;
                started <= 1;
            end
            always @* begin
                if (started) assume(link == old_link);
                if (enable) assert(armed && allowed && on_for < limit);
                // What induction needs to know.
                if (armed) assert(allowed);
                if (enable) assert(on_for < \dut.guard.count$q && \dut.guard.count$q <= limit);
                if (armed) assert(\dut.guard.count$q <= limit);
            end
        endmodule"
    )
}

#[test]
fn the_pin_is_never_high_while_disarmed_or_past_the_watchdog() {
    let verdict = prove(&VERILOG, &harness(watchdog_clocks), Method::Induction(4)).unwrap();
    assert_eq!(verdict, Verdict::Proved);
}
