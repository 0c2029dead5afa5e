//! Compiles synchronous Verilog to machine code, and runs it.
//!
//! It knows nothing of what a design is for. It reads the Verilog by the standard's rules of width
//! and sign, with two-valued logic, and refuses whatever it does not know.
//!
//! ```
//! use aerogate_engine::{Design, Harness, Machine, Tuning};
//!
//! let verilog = "module counter(input clock, output reg [3:0] count);
//!     always @(posedge clock) count <= count + 1;
//! endmodule";
//! let design = Design::compile(verilog, "counter", &Harness::new("clock"))?;
//! let mut machine = Machine::new(&design, Tuning::default(), || 0);
//! let (_, count) = machine.ports().find(|(name, _)| *name == "count").unwrap();
//! machine.run(18);
//! assert_eq!(machine.get(count), 2);
//! # Ok::<(), aerogate_engine::Error>(())
//! ```
//!
//! The text goes through `verilog` and `elaborate` to a `netlist`. `plan` decides what to work out
//! on which clocks, `program` makes the machine code, and `machine` runs it. Meanwhile `tuner`
//! takes a `profile`, and has the plan made again.

#![warn(missing_docs)]

mod design;
mod elaborate;
mod error;
mod evaluate;
mod graph;
mod harness;
mod limits;
mod machine;
mod netlist;
mod plan;
mod profile;
mod program;
mod state;
mod table;
mod tuner;
mod verilog;

pub use design::Design;
pub use error::Error;
pub use harness::Harness;
pub use machine::{Machine, Port};
pub use tuner::Tuning;
