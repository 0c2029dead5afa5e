//! Random machines of many small modules, under inputs whose habits keep changing, so that the
//! native engine's code is often made for other work than it gets.

use aerogate_engine::{Design, Harness, Tuning};
use aerogate_sim::{
    engine::{Model, Undefined},
    verilator::{self, Effort},
};
use rand::Rng;

use crate::{
    assert_same, set,
    text::{Author, Signal},
};

const CONTROLS: usize = 8;
const PHASES: usize = 30;
const CLOCKS_A_PHASE: usize = 400;
/// Windows in a profile. With so few, most of a design is never seen at work.
const WINDOWS: u32 = 7;

fn plain(name: impl ToString, width: u32) -> Signal {
    Signal { name: name.to_string(), width, signed: false }
}

impl Author {
    /// Mostly of single bits and small numbers, so that it is often steady for a while.
    fn condition(&mut self, known: &[Signal]) -> String {
        let (signal, control) = (self.pick(known), self.rng.gen_range(0..CONTROLS));
        let top = signal.width.min(2) - 1;
        match self.rng.gen_range(0..9) {
            0 | 1 => format!("control[{control}]"),
            2 => format!("~control[{control}]"),
            3 => format!("({}[{top}:0] == {})", signal.name, self.rng.gen_range(0..=top)),
            4 => format!("({} != 0)", self.expression(known, 1)),
            5 | 6 => format!("({} & {})", self.condition(known), self.condition(known)),
            7 => format!("({} | {})", self.condition(known), self.condition(known)),
            _ => format!("{}[0]", signal.name),
        }
    }

    /// Nested branches, with `assignment` at their ends.
    fn statement(
        &mut self,
        known: &[Signal],
        depth: u32,
        assignment: &impl Fn(&mut Self) -> String,
    ) -> String {
        let Some(depth) = depth.checked_sub(1) else { return assignment(self) };
        let inner = |author: &mut Self| {
            format!("begin\n{}end\n", author.statement(known, depth, assignment))
        };
        match self.rng.gen_range(0..8) {
            0 => assignment(self),
            1..=3 => inner(self) + &inner(self),
            4 | 5 => format!("if ({}) {}", self.condition(known), inner(self)),
            6 => format!("if ({}) {}else {}", self.condition(known), inner(self), inner(self)),
            _ => {
                let subject = self.pick(known);
                let labels = ["0", "1", "2, 3", "3", "default"]
                    .map(|label| format!("{label}: {}", inner(self)));
                let arms: String = labels
                    .into_iter()
                    .filter(|arm| arm.starts_with('0') || self.rng.gen_bool(0.6))
                    .collect();
                format!("case ({}[{}:0])\n{arms}endcase\n", subject.name, subject.width.min(2) - 1)
            }
        }
    }

    /// Registers, a memory and some logic, with an output that shows them all.
    fn module(&mut self, name: &str, edge: &str) -> String {
        let registers: Vec<_> =
            (0..5).map(|n| self.signal(format!("r{n}"), if n == 0 { 100 } else { 12 })).collect();
        let mut known =
            [&registers[..], &[plain("a", 16), plain("b", 16), plain("control", CONTROLS as u32)]]
                .concat();
        let mut text = format!(
            "module {name}(input clock, input [{}:0] control, input [15:0] a, b, output [15:0] y);\n",
            CONTROLS - 1
        );
        for register in &registers {
            text += &format!("reg {} = {};\n", register.declaration(), self.number());
        }
        let [word, logic] = ["words", "logic0"].map(|name| self.signal(name.into(), 100));
        text +=
            &format!("reg {} [0:3];\ninitial words[2] = {};\n", word.declaration(), self.number());
        let address = |author: &mut Self, known: &[Signal]| {
            let signal = author.pick(known);
            format!("{}[{}:0]", signal.name, signal.width.min(2) - 1)
        };
        let assign = |author: &mut Self| {
            format!("{} = {};\n", author.part(&logic, &known), author.expression(&known, 2))
        };
        let body = self.statement(&known, 2, &assign);
        let first = format!("words[{}]", address(self, &known));
        text += &format!(
            "reg {};\nalways @(*) begin\nlogic0 = {first};\n{body}end\n",
            logic.declaration()
        );
        known.push(logic);

        let assign = |author: &mut Self| {
            let (register, other) = (author.pick(&registers), author.pick(&known));
            let (name, part) = (&register.name, author.part(&register, &known));
            match author.rng.gen_range(0..10) {
                0 | 1 => format!(
                    "words[{}] <= {};\n",
                    address(author, &known),
                    author.expression(&known, 1)
                ),
                2 => format!("{name} <= words[{}];\n", address(author, &known)),
                3 => format!("{name} <= {name} + 1;\n"),
                4 | 5 => format!("{name} <= {};\n", author.rng.gen_range(0..3)),
                6 => format!("{name} <= {};\n", other.name),
                _ => format!("{part} <= {};\n", author.expression(&known, 2)),
            }
        };
        let [always, enabled] = [2, 4].map(|depth| self.statement(&known, depth, &assign));
        let (always, enable) = (self.pick(&[&always, "", ""]), self.condition(&known));
        text + &format!(
            "always @({edge} clock) begin\n{always}if ({enable}) begin\n{enabled}end\nend\n\
             assign y = r0 + (r0 >> 60) + r1 + 3 * r2 + 5 * r3 + 7 * r4;\nendmodule\n"
        )
    }

    /// `count` modules that read one another, each on one of `edges`.
    fn machine(&mut self, count: usize, edges: &[(&str, &str)]) -> String {
        let mut sources: Vec<_> = (0..count).map(|n| format!("y{n}")).collect();
        let ports = sources.join(", ");
        sources.extend(vec!["data".to_owned(); count / 4]);
        let (mut modules, mut instances) = (String::new(), String::new());
        for n in 0..count {
            let ((edge, clock), a, b) =
                (self.pick(edges), self.pick(&sources), self.pick(&sources));
            modules += &self.module(&format!("m{n}"), edge);
            instances += &format!(
                "m{n} u{n}(.clock({clock}), .control(control), .a({a}), .b({b}), .y(y{n}));\n"
            );
        }
        format!(
            "{modules}module top(input clock, other, input [{}:0] control, input [15:0] data, output [15:0] {ports});\n\
             {instances}endmodule\n",
            CONTROLS - 1
        )
    }
}

/// Runs a random machine in both engines, with `clock` moving each on after its inputs are set.
fn compare(seed: u64, count: usize, edges: &[(&str, &str)], clock: impl Fn(&mut Model, u64)) {
    let mut author = Author::new(seed);
    let verilog = author.machine(count, edges);
    let native = Design::compile(&verilog, "top", &Harness::new("clock")).unwrap();
    let reference =
        verilator::Design { verilog: &verilog, top: "top", effort: Effort::Quick, traced: false };
    let mut models = [
        Model::start(&native, Tuning::Every(WINDOWS), Undefined::Zero),
        Model::new(&reference, Undefined::Zero).unwrap(),
    ];
    let (mut data, mut changes) = (0, 0);
    for _ in 0..PHASES {
        let chances =
            [(); CONTROLS + 1].map(|()| author.pick(&[0.0, 0.0, 0.0, 0.01, 0.1, 0.5, 1.0]));
        for _ in 0..CLOCKS_A_PHASE {
            let control = chances[1..]
                .iter()
                .fold(0, |bits, &chance| bits << 1 | u64::from(author.rng.gen_bool(chance)));
            data = if author.rng.gen_bool(chances[0]) { author.value(16) } else { data };
            let (dice, before) = (author.rng.r#gen(), outputs(&models[1]));
            for model in &mut models {
                set(model, "control", control);
                set(model, "data", data);
                clock(model, dice);
            }
            assert_same(&models[0], &models[1]);
            changes += usize::from(outputs(&models[1]) != before);
        }
    }
    assert!(changes > PHASES * CLOCKS_A_PHASE / 10, "seed {seed}: the machine hardly moved");
}

fn outputs(model: &Model) -> Vec<u64> {
    model
        .ports()
        .filter(|(name, _)| name.starts_with('y'))
        .map(|(_, port)| model.get(port))
        .collect()
}

#[test]
fn machines_on_one_clock_agree() {
    // The last has more modules than a wake word has bits.
    for (seed, count) in [(1, 8), (2, 16), (3, 80)] {
        compare(seed, count, &[("posedge", "clock")], |model, _| model.tick());
    }
}

#[test]
fn a_second_clock_between_ticks_agrees() {
    compare(4, 16, &[("posedge", "clock"), ("posedge", "other")], |model, dice| {
        for level in (0..dice % 4).map(|edge| (dice >> 8 ^ edge) & 1) {
            set(model, "other", level);
            model.settle();
        }
        model.tick();
    });
}

#[test]
fn falling_and_simultaneous_edges_agree() {
    let edges =
        [("posedge", "clock"), ("negedge", "clock"), ("posedge", "other"), ("negedge", "other")];
    compare(5, 16, &edges, |model, dice| {
        if dice % 4 == 0 {
            return model.tick();
        }
        set(model, "clock", dice >> 8);
        set(model, "other", dice >> 9);
        model.settle();
    });
}
