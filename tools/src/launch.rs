//! Starting other programs so that they take no code from the working folder.
//!
//! That folder often holds downloads. An empty or relative entry in a search path names it, and
//! Python searches it unasked.

use std::{env, ffi::OsStr, process::Command};

/// Variables that say where programs, libraries, modules or headers are found.
const SEARCH_PATHS: [&str; 21] = [
    "PATH",
    "PYTHONPATH",
    "PYTHONHOME",
    "PYTHONUSERBASE",
    "PYTHONPYCACHEPREFIX",
    "PERLLIB",
    "PERL5LIB",
    "LD_LIBRARY_PATH",
    "DYLD_LIBRARY_PATH",
    "DYLD_FALLBACK_LIBRARY_PATH",
    "GCONV_PATH",
    "COMPILER_PATH",
    "GCC_EXEC_PREFIX",
    "LIBRARY_PATH",
    "CPATH",
    "C_INCLUDE_PATH",
    "CPLUS_INCLUDE_PATH",
    "VERILATOR_ROOT",
    "YOSYS_PLUGIN_PATH",
    "BASH_ENV",
    "ENV",
];
/// Stands in for a `PATH` with nothing left, since some shells take none for the working folder.
const SYSTEM_PATH: &str = "/usr/bin:/bin";
/// Where a program that needs no files runs. Launchers such as pyenv's obey the folder's files.
pub(crate) const NEUTRAL_FOLDER: &str = "/";

/// A command for `name` whose search paths, `PATH` among them, keep only their absolute entries.
pub fn program(name: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(name);
    command.env("PATH", SYSTEM_PATH).env("PYTHONSAFEPATH", "1");
    for variable in SEARCH_PATHS {
        let Some(list) = env::var_os(variable) else { continue };
        match env::join_paths(env::split_paths(&list).filter(|entry| entry.is_absolute())) {
            Ok(kept) if !kept.is_empty() => command.env(variable, kept),
            _ if variable == "PATH" => continue,
            _ => command.env_remove(variable),
        };
    }
    command
}

/// A command for the Python `interpreter` that imports only what is installed with it.
pub fn python(interpreter: impl AsRef<OsStr>) -> Command {
    let mut command = pinned(interpreter);
    command.arg("-I").current_dir(NEUTRAL_FOLDER);
    command
}

/// A command for a program that has its own Python modules, which no others may replace.
pub(crate) fn pinned(name: impl AsRef<OsStr>) -> Command {
    let mut command = program(name);
    command.env_remove("PYTHONPATH");
    command
}
