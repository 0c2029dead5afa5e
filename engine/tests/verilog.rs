//! What the engine makes of Verilog, against answers worked out from IEEE 1364-2005.

use aerogate_engine::{Design, Harness, Machine, Port, Tuning};

fn port(machine: &Machine, name: &str) -> Port {
    machine.ports().find(|port| port.0 == name).unwrap().1
}

/// `expression` assigned to 16 bits, where `u` is 8'hf0 and `s` is the same bits with a sign.
fn value_of(expression: &str) -> u64 {
    let verilog = format!(
        "module top(input [7:0] u, input signed [7:0] s, output [15:0] y);
            assign y = {expression};
        endmodule"
    );
    let design = Design::compile(&verilog, "top", &Harness::new("clock")).unwrap();
    let mut machine = Machine::new(&design, Tuning::default(), || 0);
    for name in ["u", "s"] {
        machine.set(port(&machine, name), 0xf0);
    }
    machine.settle();
    machine.get(port(&machine, "y"))
}

#[test]
fn operands_take_the_width_and_sign_of_their_context() {
    for (expression, value) in [
        ("u + u", 0x01e0),
        ("{u + u}", 0x00e0),
        ("~u", 0xff0f),
        ("s", 0xfff0),
        ("s + 8'd0", 0x00f0),
        ("s + 0", 0xfff0),
        ("s[7:0]", 0x00f0),
        ("s >>> 2", 0xfffc),
        ("s >> 2", 0x3ffc),
        ("u >>> 2", 0x003c),
        ("s < 1", 1),
        ("s < 1'b1", 0),
        ("(u + u) == 8'he0", 1),
        ("(u + u) == 224", 0),
        ("u & 8'h10 == 8'h10", 0),
        ("$signed(u[7:4]) * 4'sd3", 0xfffd),
        ("({u, 64'd0} - 1) >> 60", 0x0eff),
        ("u << 70", 0),
        ("u[9]", 0),
        ("1 /*/ + 1 */", 1),
    ] {
        assert_eq!(value_of(expression), value, "{expression}");
    }
}

#[test]
fn what_it_does_not_know_is_refused_by_name() {
    for (body, reason) in [
        ("assign y = a / 2;", "line 2 of the Verilog: the native engine does not support `/`"),
        ("assign y = a === 1;", "`===`"),
        ("assign y = 4'b1x0z;", "the number `4'b1x0z`"),
        ("assign y = $random;", "`$random`"),
        ("assign #1 y = a;", "`#`"),
        ("inout z;", "`inout`"),
        ("integer n;", "`integer`"),
        ("always @(*) casez (a) endcase", "`casez`"),
        ("always @(a) y = a;", "a list of levels"),
        ("always @(posedge clock or posedge a) y <= 0;", "asynchronous reset"),
        ("always @(posedge clock) y = a;", "`y =` here, only `<=`"),
        ("reg [0:3] r;", "bits in rising order"),
        ("SB_IO cell(.PIN(a));", "`SB_IO`, which is no module here"),
        ("assign y = b;", "`b` is not declared"),
        ("assign y = a; assign y = 0;", "a second driver of `top.y`"),
        ("wire w; assign y = w;", "`top.w` is read, and nothing drives it"),
        ("always @(*) if (a) y = a;", "`top.y` depends on itself"),
        ("always @(*) y[1:0] = a;", "`top.y` depends on itself"),
        (
            "reg c = 0; always @(posedge clock) c <= ~c; always @(posedge c) y <= a;",
            "not an input pin",
        ),
        ("top again(.a(a));", "holds itself"),
        ("assign y = {70000{a}};", "a value of 280000 bits"),
        ("localparam signed [3:0] N = -1; wire [N:0] w;", "a constant from 0"),
        ("assign y = a[$signed(a) +: 2];", "may be negative"),
        ("endmodule module top;", "two modules `top`"),
        ("reg [65535:0] m [0:4194303];", "operations and words"),
        ("wire [65535:0] w = a; assign y = w * w;", "operations and words"),
        (&format!("assign y = {}a;", "a + ".repeat(20_000)), "operators in a statement"),
        (&format!("assign y = {}a;", "~".repeat(20_000)), "nesting over"),
        (
            &format!("always @(*) begin y = a; {} end", "y = y * y + a;".repeat(20_000)),
            "operations deep",
        ),
        ("assign y = (a", "`endmodule` where it expects `)`"),
    ] {
        let verilog = format!(
            "module top(input clock, input [3:0] a, output reg [3:0] y);\n{body}\nendmodule"
        );
        let error = Design::compile(&verilog, "top", &Harness::new("clock")).err();
        let error = error.unwrap_or_else(|| panic!("`{body}` was taken")).to_string();
        assert!(error.contains(reason), "{body}: {error}");
    }
}

#[test]
fn deep_logic_and_conditions_whose_bounds_loosen_survive_tuning() {
    // Linking adds 1 and 8 first, which hides that the condition is a single bit.
    let verilog = format!(
        "module top(input clock, a, input [7:0] b, output reg [7:0] q, output reg [7:0] deep);
            wire [1:0] w = a + 1;
            reg [7:0] r = 0;
            always @(posedge clock) begin r <= (((w + 8) >> 1) & 3) ? b : 8'd7; q <= r; end
            always @(*) begin deep = r; {} end
        endmodule",
        "if (a) deep = deep * 3 + b;".repeat(1000)
    );
    let design = Design::compile(&verilog, "top", &Harness::new("clock")).unwrap();
    let mut machine = Machine::new(&design, Tuning::Every(4), || 0);
    let [a, b, q, deep] = ["a", "b", "q", "deep"].map(|name| port(&machine, name));
    let (mut r, mut before) = (0u8, 0);
    for clock in 0..1200u64 {
        let (on, data) = (clock < 1000, (clock * 37) as u8);
        machine.set(a, on.into());
        machine.set(b, data.into());
        machine.run(1);
        (before, r) = (r, if on { data } else { 7 });
        let steps = (0..1000).filter(|_| on);
        let wanted = steps.fold(r, |deep, _| deep.wrapping_mul(3).wrapping_add(data));
        assert_eq!((machine.get(q), machine.get(deep)), (before.into(), wanted.into()));
    }
    assert_eq!(before, 7);
}

#[test]
fn a_stream_waits_for_ready_and_stops_for_a_watched_output() {
    // It takes a word on every second clock, and tells when the sum passes 100.
    let verilog = "module top(input clock, valid, input [3:0] low, high, output ready, full, output reg [9:0] sum);
        reg resting = 0;
        assign ready = ~resting;
        assign full = sum > 100;
        always @(posedge clock) begin
            resting <= valid;
            if (valid) sum <= sum + low * high;
        end
    endmodule";
    let harness =
        Harness::new("clock").watching(&["full"]).streaming(&["low", "high"], "valid", "ready");
    let design = Design::compile(verilog, "top", &harness).unwrap();
    let mut machine = Machine::new(&design, Tuning::default(), || 0);
    assert_eq!(machine.stream(&[0x35; 50]), 7);
    assert_eq!((machine.clocks(), machine.get(port(&machine, "sum"))), (13, 105));
}
