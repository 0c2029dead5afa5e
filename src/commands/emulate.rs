//! `aerogate emulate`.

use std::path::PathBuf;

use aerogate_bsp::BoardKind;
use aerogate_sim::engine::Engine;
use aerogate_wire::Link;

use crate::{
    device::{
        self,
        emulator::{Antenna, Emulator, Fault},
    },
    interrupt,
    notice::notice,
    recording::InputArgs,
};

#[derive(clap::Args)]
pub struct Args {
    /// What the radio hears, from its start each time that a host turns the radio on; faint
    /// noise follows it
    file: Option<PathBuf>,
    /// modes, uat, uat97 or vdl4
    #[arg(long)]
    link: Link,
    /// The board whose image is simulated
    #[arg(long, default_value_t)]
    board: BoardKind,
    /// What runs the gateware: native or verilator
    #[arg(long, default_value_t)]
    engine: Engine,
    /// Play the recording again whenever it ends
    #[arg(long, requires = "file")]
    repeat: bool,
    /// Break the wiring, to see what `doctor` says
    #[arg(long)]
    fault: Vec<Fault>,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let identity = args.board.identity(args.link);
    let antenna = Antenna { path: args.file, input: args.input, repeat: args.repeat };
    let mut emulator = Emulator::new(args.engine, identity, args.link, antenna, args.fault)?;
    interrupt::install();
    println!("{}", emulator.path()?.display());
    notice(format_args!("emulating: {}; Ctrl-C stops it", device::describe(identity)));
    while !interrupt::requested() {
        emulator.step()?;
    }
    Ok(())
}
