//! What keeps any Verilog from exhausting the stack, the memory or the user's patience.

use std::thread;

/// The widest value. Verilog allows a tool to stop here.
pub const MOST_BITS: u32 = 1 << 16;
/// How deep brackets, statements and instances may nest.
pub const MOST_NESTING: u32 = 1000;
/// The most operators in a statement, and the most operations between two registers.
pub const MOST_DEPTH: u32 = 10_000;
/// Operations, signals and memory words of 64 bits: hundreds of times what a large image needs.
pub const MOST_WORK: u64 = 1 << 24;
/// Enough to recurse that deep. Only what is used takes memory.
const STACK_BYTES: usize = 256 << 20;

/// A thread on which a design can be compiled.
pub fn compiler_thread() -> thread::Builder {
    thread::Builder::new().name("compiler".into()).stack_size(STACK_BYTES)
}
