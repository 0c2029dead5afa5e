//! `aerogate flash`.

use std::{
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use aerogate_bsp::BoardKind;
use aerogate_wire::{BoardId, Identity};
use anyhow::{Context, Result, ensure};

use crate::{
    device::{
        self,
        flash::{Bitstream, programmer},
    },
    notice::notice,
};

/// How long the board's port may take to come back.
const RETURN_TIME: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct Args {
    /// A bitstream, or the folder that `build` left one in
    file: PathBuf,
    /// Refuse a bitstream that is not for this board's FPGA
    #[arg(long)]
    board: Option<BoardKind>,
    /// ULX3S: load only the FPGA, until the power goes
    #[arg(long)]
    volatile: bool,
    /// Afterwards, check that the image answers on this port
    #[arg(long, value_name = "PORT")]
    device: Option<PathBuf>,
}

fn await_image(port: &Path) -> Result<Identity> {
    let began = Instant::now();
    loop {
        match device::open(port) {
            Err(_) if began.elapsed() < RETURN_TIME => thread::sleep(RETURN_TIME / 10),
            opened => return Ok(opened?.identity()),
        }
    }
}

pub fn run(args: Args) -> Result<()> {
    let bitstream = Bitstream::find(&args.file)?;
    if let Some(board) = args.board {
        bitstream.check(board)?;
    }
    notice(format_args!(
        "loading {} with {}",
        bitstream.path.display(),
        programmer(bitstream.board).0
    ));
    bitstream.load(args.volatile)?;
    notice(if args.volatile { "loaded" } else { "written and verified" });
    if let Some(port) = &args.device {
        let identity = await_image(port).context("the image was loaded but cannot be reached")?;
        let found = device::describe(identity);
        let expected = match args.board {
            Some(board) => identity.board == board.id(),
            None => (identity.board == BoardId::Ulx3s) == (bitstream.board.id() == BoardId::Ulx3s),
        };
        ensure!(expected, "{} holds an image for another board: {found}", port.display());
        println!("{}  {found}", port.display());
    }
    Ok(())
}
