//! Reads the synthesisable Verilog-2001 that RustHDL emits, and a little more.

pub mod ast;
mod expression;
mod module;
mod tokens;

pub use module::parse;
