//! From Verilog to a shared library in the cache.

use std::{
    fs,
    path::{Path, PathBuf},
};

use aerogate_tools::{Tool, ToolError, cached};
use sha2::{Digest, Sha256};

use super::{Design, Effort};

pub const LIBRARY: &str = "model.so";
/// A line for each port: direction, width and name.
pub const PORT_LIST: &str = "ports.txt";

const SHIM: &str = include_str!("shim.cpp");
const VERILATOR_FLAGS: &str = "--cc --prefix Vtop --Mdir obj -O3 --x-assign fast --x-initial unique \
    --no-timing --timescale 1ns/1ns --inline-mult 0 --output-split 0 -Wno-fatal -Wno-lint -Wno-style";
const COMPILER_FLAGS: &str = "-std=c++20 -w -fPIC -fvisibility=hidden -fno-stack-protector \
    -fcf-protection=none -DVL_TIME_CONTEXT -DVM_SC=0 -DVM_COVERAGE=0 -DVM_TIMING=0";
/// Most of a design is idle on any clock, and these passes move its work out from behind the tests
/// that skip it. Without them GCC's models run a tenth faster.
const GCC_FAST_FLAGS: [&str; 3] = ["-fno-tree-vectorize", "-fno-tree-pre", "-fno-code-hoisting"];
/// Verilog longer than this is a netlist. Unless its functions are split, and barely optimised,
/// the compiler needs gigabytes and many minutes.
const NETLIST_BYTES: usize = 2 << 20;
const RUNTIME: &str = "#include \"verilated.cpp\"\n#include \"verilated_threads.cpp\"\n\
    #include \"verilated_vcd_c.cpp\"\n";

fn digest(parts: &[&str]) -> String {
    let hash =
        parts.iter().fold(Sha256::new(), |hash, part| hash.chain_update(part).chain_update([0]));
    hash.finalize()[..10].iter().map(|byte| format!("{byte:02x}")).collect()
}

fn write(folder: &Path, name: &str, text: &str) -> Result<(), ToolError> {
    let path = folder.join(name);
    fs::write(&path, text).map_err(ToolError::at(&path))
}

/// What identifies the Verilator in use, without starting a pinned one.
fn verilator_key() -> Result<String, ToolError> {
    match Tool::Verilator.package()? {
        Some((_, version)) => Ok(version.to_owned()),
        None => Tool::Verilator.version(),
    }
}

/// Runs the compiler in `folder`, with Verilator's headers in reach.
fn compile(folder: &Path, arguments: &[&str]) -> Result<(), ToolError> {
    Tool::Verilator.run(folder, ["--getenv", "VERILATOR_ROOT"], "root.txt")?;
    let root = folder.join("root.txt");
    let root = fs::read_to_string(&root).map_err(ToolError::at(&root))?;
    let includes = ["include", "include/vltstd"].map(|part| format!("-I{}/{part}", root.trim()));
    let common = COMPILER_FLAGS.split_whitespace().chain(includes.iter().map(String::as_str));
    Tool::Compiler.run(folder, common.chain(arguments.iter().copied()), "compiler.log")
}

/// The folder of Verilator's run-time library and precompiled header, which all models share.
fn runtime() -> Result<PathBuf, ToolError> {
    let key = digest(&[&verilator_key()?, &Tool::Compiler.version()?, COMPILER_FLAGS, RUNTIME]);
    cached(&format!("models/runtime-{key}"), |folder| {
        write(folder, "runtime.cpp", RUNTIME)?;
        write(folder, "common.h", "#include \"verilated.h\"\n")?;
        compile(folder, &["-O1", "-c", "runtime.cpp"])?;
        compile(folder, &["-O1", "-x", "c++-header", "common.h", "-o", "common.h.gch"])
    })
}

/// Writes the list of ports for Rust and for the shim, from Verilator's header.
fn list_ports(folder: &Path, verilog: &str) -> Result<(), ToolError> {
    let header = folder.join("obj/Vtop.h");
    let header = fs::read_to_string(&header).map_err(ToolError::at(&header))?;
    let (mut list, mut names, mut clock) = (String::new(), String::new(), "");
    // As in `VL_IN16(&port__024i,11,0);`. Ports over 64 bits wide have a fourth field.
    for line in header.lines().map(str::trim) {
        let Some((kind, fields)) = line.split_once("(&") else { continue };
        let [name, top, _] = fields.split(',').collect::<Vec<_>>()[..] else { continue };
        let (true, Ok(top)) = (kind.starts_with("VL_"), top.parse::<u32>()) else { continue };
        let direction = if kind.starts_with("VL_OUT") { "out" } else { "in" };
        let plain = name.trim_start_matches("__SYM__").replace("__024", ".");
        list += &format!("{direction} {} {plain}\n", top + 1);
        names += &format!(" X({name})");
        if name == "clock" {
            clock = "#define CLOCK\n";
        }
    }
    // The short cut uses Verilator's inner names, so it is only for the version that is pinned.
    let root = fs::read_to_string(folder.join("obj/Vtop___024root.h")).unwrap_or_default();
    if Tool::Verilator.package()?.is_some()
        && root.contains("__Vtrigprevexpr___TOP__clock__0;")
        && !verilog.contains("negedge")
    {
        clock = "#define RISING_ONLY\n";
    }
    write(folder, PORT_LIST, &list)?;
    write(folder, "ports.h", &format!("#define PORTS(X){names}\n{clock}"))
}

/// The folder that holds [`LIBRARY`] and [`PORT_LIST`] for `design`.
pub fn compiled(design: &Design) -> Result<PathBuf, ToolError> {
    let netlist = design.verilog.len() > NETLIST_BYTES;
    let optimise = match design.effort {
        Effort::Quick if netlist => "-Og",
        Effort::Quick => "-O1",
        Effort::Fast => "-O2",
    };
    let tuning = if design.effort == Effort::Fast { &GCC_FAST_FLAGS[..] } else { &[] };
    let trace = format!("-DVM_TRACE={}", u8::from(design.traced));
    let settings = [SHIM, VERILATOR_FLAGS, COMPILER_FLAGS, optimise, &trace].concat();
    let settings = settings + &tuning.concat();
    let key = digest(&[&verilator_key()?, &settings, design.top, design.verilog]);
    cached(&format!("models/{}-{key}", design.top), |folder| {
        Tool::Verilator.command()?;
        if design.effort == Effort::Fast {
            eprintln!("aerogate: first use of this image: compiling its Verilog for simulation");
        }
        let runtime = runtime()?;
        write(folder, "design.v", design.verilog)?;
        let flags = VERILATOR_FLAGS.split_whitespace().chain(design.traced.then_some("--trace"));
        let flags = flags.chain(["--output-split-cfuncs", "1000"].into_iter().filter(|_| netlist));
        let arguments = flags.chain(["--top-module", design.top, "design.v"]);
        Tool::Verilator.run(folder, arguments, "verilator.log")?;
        list_ports(folder, design.verilog)?;

        let objects = folder.join("obj");
        let files = fs::read_dir(&objects).map_err(ToolError::at(&objects))?.flatten();
        let mut sources: Vec<_> = files
            .map(|file| file.file_name().to_string_lossy().into_owned())
            .filter(|name| name.ends_with(".cpp"))
            .map(|name| format!("#include \"{name}\"\n"))
            .collect();
        sources.sort();
        write(folder, "model.cpp", &(sources.concat() + SHIM))?;
        let [header, object] =
            ["common.h", "runtime.o"].map(|name| runtime.join(name).display().to_string());
        let inputs = ["-Iobj", "-include", &header, "model.cpp", &object];
        let output = [optimise, &trace, "-shared", "-pthread", "-o", LIBRARY];
        let tuning = if Tool::Compiler.version()?.contains("clang") { &[] } else { tuning };
        compile(folder, &[&inputs[..], &output, tuning].concat())?;
        fs::remove_dir_all(&objects).map_err(ToolError::at(&objects))
    })
}
