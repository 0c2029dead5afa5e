//! The transmit-enable pin is never high while disarmed, or for longer than the watchdog allows.
//!
//! The guard alone drives the pin, so the proof leaves all of its inputs free: it holds
//! whatever the modulator and the scheduler do.

use aerogate_hdl::{emit, transmit::Guard};
use aerogate_sim::formal::{Method, Verdict, prove};
use aerogate_wire::Link;
use aerogate_wire::transmit::{Arming, watchdog_clocks};

/// A watchdog short enough for the solver to run past from power-on.
const SHORT_LIMIT: u32 = 4;

/// Keeps its own account of the arming and of the time on the air. The `lemmas` are what
/// induction needs to know of the guard's registers.
fn harness(limits: [u32; 4], lemmas: bool) -> String {
    let [modes, uat, uat97, vdl4] = limits;
    let (key, lemmas) = (Arming::Armed as u32, u8::from(lemmas));
    format!(
        r"module proof(input clock, reset, write, heard, new_second, active,
                input [1:0] link, input [31:0] key);
            wire enable;
            wire [3:0] status;
            dut dut(.clock(clock), .reset(reset), .link_code(link), .write(write), .key(key),
                .heard(heard), .new_second(new_second), .active(active), .enable(enable),
                .status(status));
            (* hierconn *) wire [23:0] \dut.count$q ;
            wire [23:0] limit =
                link == 0 ? {modes} : link == 1 ? {uat} : link == 2 ? {uat97} : {vdl4};
            reg allowed = 0, started = 0;
            reg [1:0] old_link;
            reg [23:0] on_for = 0;
            always @(posedge clock) begin
                if (reset) allowed <= 0;
                else if (write) allowed <= key == {key};
                on_for <= enable ? on_for + 1 : 0;
                old_link <= link;
                started <= 1;
            end
            always @* begin
                if (started) assume(link == old_link);
                if (enable) assert(status[0] && allowed && on_for < limit);
                if ({lemmas}) begin
                    if (status[0]) assert(allowed);
                    if (enable) assert(on_for < \dut.count$q );
                    assert(\dut.count$q <= limit);
                end
            end
        endmodule"
    )
}

fn replaced(verilog: &str, old: &str, new: &str) -> String {
    assert!(verilog.contains(old), "the Verilog has no `{old}`");
    verilog.replace(old, new)
}

#[test]
fn the_pin_is_never_high_while_disarmed_or_past_the_watchdog() {
    let harness = harness(Link::ALL.map(watchdog_clocks), true);
    let verdict = prove(&emit::verilog(Guard::new(), "dut"), &harness, Method::Induction(4));
    assert_eq!(verdict.unwrap(), Verdict::Proved);
}

#[test]
fn the_proof_fails_on_a_broken_guard() {
    let guard = emit::verilog(Guard::new(), "dut");
    let short = replaced(&guard, "limit$value) == limit$value", &format!("{SHORT_LIMIT}) != 0"));
    let check = |verilog: &str| {
        let method = Method::Bounded(2 * SHORT_LIMIT);
        prove(verilog, &harness([SHORT_LIMIT; 4], false), method).unwrap()
    };
    assert_eq!(check(&short), Verdict::Proved);
    for (fault, old, new) in [
        ("the pin falls a clock late", "stays_armed & active", "armed$q & active"),
        ("the watchdog is ignored", "if (reset | expired)", "if (reset)"),
    ] {
        assert!(matches!(check(&replaced(&short, old, new)), Verdict::Refuted(_)), "{fault}");
    }
}
