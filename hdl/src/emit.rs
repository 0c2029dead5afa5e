//! From a block to its Verilog.

use rust_hdl::core::{check_error::check_all, module_defines::ModuleDefines};
use rust_hdl::prelude::*;

/// The Verilog of `block` as the module `name`. Its parts are modules called `name$part`, so
/// several exported cores can sit in one design.
///
/// # Panics
/// If the block has an undriven signal or a combinational loop, which is a bug in it.
pub fn verilog(mut block: impl Block, name: &str) -> String {
    block.connect_all();
    verilog_of_connected(&block, name)
}

/// The same for a block on which `connect_all` has been called.
pub fn verilog_of_connected(block: &dyn Block, name: &str) -> String {
    if let Err(fault) = check_all(block) {
        panic!("{name} is wired wrongly: {fault:#?}");
    }
    let mut modules = ModuleDefines::default();
    block.accept(name, &mut modules);
    crate::fold::fold_registers(&modules.defines())
}
