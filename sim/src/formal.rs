//! Proofs about the emitted Verilog, with yosys's own SAT solver.

use std::fs;

use aerogate_tools::{Tool, ToolError};

/// How far a proof reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// For all time, by induction over at most this many clocks.
    Induction(u32),
    /// For this many clocks from power-on.
    Bounded(u32),
}

/// What the solver found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The assertions hold as far as the method reaches.
    Proved,
    /// Inputs from power-on break one; this is the solver's trace.
    Refuted(String),
    /// None were found, but induction did not close; this is the solver's trace.
    Undecided(String),
}

/// Checks the `assert`s of `harness`, under its `assume`s.
///
/// `harness` is a module called `proof` with one clock, whose inputs the solver chooses. It
/// reaches a signal inside the instance `dut` as `(* hierconn *) wire [3:0] \dut.head$q ;`.
/// Registers without a start value, and RAM, start at any value.
pub fn prove(design: &str, harness: &str, method: Method) -> Result<Verdict, ToolError> {
    let folder = tempfile::tempdir().map_err(ToolError::at(&std::env::temp_dir()))?.keep();
    let reach = match method {
        Method::Induction(clocks) => format!("-tempinduct -maxsteps {clocks}"),
        Method::Bounded(clocks) => format!("-tempinduct-baseonly -maxsteps {clocks}"),
    };
    // A `hierconn` wire takes the place of the wire that it names, start value and all, so the
    // registers first move into modules of their own.
    let script = format!(
        "read_verilog design.v; read_verilog -sv -formal proof.v; hierarchy -top proof; proc; \
         setattr -set keep 1 proof/dut; setattr -set submod \"registers\" t:$dff; submod; \
         flatten; memory; async2sync; chformal -lower; opt -keepdc -fast; dffunmap; \
         sat {reach} -prove-asserts -set-assumes -show-inputs"
    );
    for (name, text) in [("design.v", design), ("proof.v", harness)] {
        fs::write(folder.join(name), text).map_err(ToolError::at(&folder))?;
    }
    Tool::Yosys.run(&folder, ["-p", &script], "yosys.log")?;
    let log = fs::read_to_string(folder.join("yosys.log")).map_err(ToolError::at(&folder))?;
    fs::remove_dir_all(&folder).map_err(ToolError::at(&folder))?;
    let trace = log.rsplit("** Trying induction").next().unwrap_or_default().to_owned();
    Ok(match method {
        _ if log.contains("model found for base case: FAIL") => Verdict::Refuted(trace),
        _ if !log.contains("Import proof for assert") => Verdict::Undecided("no assertions".into()),
        Method::Induction(_) if log.contains("Induction step proven: SUCCESS") => Verdict::Proved,
        Method::Bounded(_) if log.contains("proved base case for") => Verdict::Proved,
        _ => Verdict::Undecided(trace),
    })
}
