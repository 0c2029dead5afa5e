//! Folding flip-flops into their owners leaves every module of the largest image the same circuit.

use std::{collections::BTreeMap, fs};

use aerogate_bsp::{BoardKind, Ecp5Size, tools::Tool};
use aerogate_hdl::{emit, radio::Core};
use aerogate_wire::Link;
use rust_hdl::{core::module_defines::ModuleDefines, prelude::*};

const INDUCTION: &str =
    "sat -verify -tempinduct -maxsteps 2 -set-init-zero -prove-asserts -ignore_unknown_cells";
const JOIN: &str = r"module \$equiv (input A, B, output Y); assign Y = A; endmodule";

/// Each module's text, by its name.
fn modules(verilog: &str) -> BTreeMap<&str, &str> {
    let texts = verilog.split("\nmodule ").skip(1);
    texts.map(|text| text.split_once('(').unwrap()).collect()
}

/// Proves that each module of `folded` that `wanted` picks has the same start, next state and
/// outputs as in `plain`, whatever its parts give it. Says how many there were, or `None`.
fn prove_same(plain: &str, folded: &str, wanted: impl Fn(&str) -> bool) -> Option<usize> {
    let (plain, folded) = (modules(plain), modules(folded));
    let ([mut text, mut miters, mut proofs], mut count) = ([const { String::new() }; 3], 0);
    for (name, before) in &plain {
        let Some(after) = folded.get(name) else {
            text += &format!("module {name}({before}\n");
            continue;
        };
        text += &format!("(* blackbox *) module {name}({after}\n");
        if after.trim() != before.trim() && wanted(name) {
            text += &format!("module before{count}({before}\nmodule after{count}({after}\n");
            miters += &format!(
                "equiv_make before{count} after{count} pair{count}; equiv_miter -assert miter{count} pair{count}\n"
            );
            proofs += &format!("{INDUCTION} miter{count}\n");
            count += 1;
        }
    }
    let folder = tempfile::tempdir().unwrap();
    // A miter loses start values, so `zinit` first makes them all zero, with inverters. Once matched
    // signals are joined, equal multipliers merge, which the solver could never tell.
    let script = format!(
        "read_verilog design.v; proc; flatten; opt_clean; zinit\n{miters}\
         techmap -map join.v miter*; opt_clean miter*; opt_merge miter*\n{proofs}"
    );
    fs::write(folder.path().join("join.v"), JOIN).unwrap();
    fs::write(folder.path().join("design.v"), text).unwrap();
    fs::write(folder.path().join("prove.ys"), script).unwrap();
    let outcome = Tool::Yosys.run(folder.path(), ["prove.ys"], "yosys.log");
    let log = fs::read_to_string(folder.path().join("yosys.log")).unwrap();
    if log.contains("proof did fail") {
        return None;
    }
    outcome.unwrap();
    assert_eq!(log.matches("Induction step proven: SUCCESS").count(), count);
    Some(count)
}

#[test]
fn every_folded_module_equals_what_rusthdl_wrote() {
    let mut core = Core::new(BoardKind::Ulx3s(Ecp5Size::F85).identity(Link::Uat));
    core.connect_all();
    let mut plain = ModuleDefines::default();
    core.accept("top", &mut plain);
    let (plain, folded) = (plain.defines(), emit::verilog_of_connected(&core, "top"));
    assert_eq!(prove_same(&plain, &folded, |_| true), Some(folded.matches("next$state").count()));

    for (sound, broken) in [
        ("mid_packet$q <= ~ends;", "mid_packet$q <= ends;"),
        ("mid_packet$q = 1'h0;", "mid_packet$q = 1'h1;"),
        ("first$ready = (turn$q == 32'h0)", "first$ready = (turn$q == 32'h1)"),
    ] {
        assert!(folded.contains(sound), "the Verilog no longer has `{sound}`");
        let merge = |name: &str| name.ends_with("$merge");
        assert_eq!(prove_same(&plain, &folded.replace(sound, broken), merge), None, "{broken}");
    }
}
