//! Widths, signs and precedence, on random expressions.

use aerogate_engine::{Design, Harness, Tuning};
use aerogate_sim::{
    engine::{Model, Undefined},
    verilator::{self, Effort},
};

use crate::{set, text::Author};

const INPUTS: usize = 12;
const EXPRESSIONS: usize = 400;
const TRIALS: usize = 600;

fn compare(seed: u64) {
    let mut author = Author::new(seed);
    let inputs: Vec<_> = (0..INPUTS).map(|n| author.signal(format!("in{n}"), 64)).collect();
    let mut ports: Vec<_> =
        inputs.iter().map(|input| format!("input wire {}", input.declaration())).collect();
    let (mut known, mut body, mut texts) = (inputs.clone(), String::new(), Vec::new());
    for n in 0..EXPRESSIONS {
        let (result, text) =
            (author.signal(format!("result{n}"), u32::MAX), author.expression(&known, 3));
        let parts = (0..result.width)
            .step_by(64)
            .map(|low| format!("{}[{}:{low}]", result.name, result.width.min(low + 64) - 1));
        let folded = parts.collect::<Vec<_>>().join(" ^ ");
        ports.push(format!("output wire [63:0] out{n}"));
        body += &format!("wire {} = {text};\nassign out{n} = {folded};\n", result.declaration());
        texts.push(format!("{} = {text}", result.declaration()));
        // A few wide values join the inputs.
        if result.width > 64 && known.len() < 2 * INPUTS {
            known.push(result);
        }
    }
    let verilog = format!("module top({});\n{body}endmodule\n", ports.join(",\n"));
    let native = Design::compile(&verilog, "top", &Harness::new("clock")).unwrap();
    let reference =
        verilator::Design { verilog: &verilog, top: "top", effort: Effort::Quick, traced: false };
    let mut models = [
        Model::start(&native, Tuning::default(), Undefined::Zero),
        Model::new(&reference, Undefined::Zero).unwrap(),
    ];
    for _ in 0..TRIALS {
        let values: Vec<_> = inputs.iter().map(|input| author.value(input.width)).collect();
        for model in &mut models {
            inputs.iter().zip(&values).for_each(|(input, &value)| set(model, &input.name, value));
            model.settle();
        }
        for (n, text) in texts.iter().enumerate() {
            let [ours, theirs] =
                models.each_ref().map(|model| model.get(model.port(&format!("out{n}")).unwrap()));
            assert_eq!(ours, theirs, "seed {seed}: {text} with {values:x?}");
        }
    }
}

#[test]
fn random_expressions_have_the_same_values() {
    (1..3).for_each(compare);
}
