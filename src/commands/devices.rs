//! `aerogate devices`.

use std::path::{Path, PathBuf};

use crate::{device, notice::notice};

#[derive(clap::Args)]
pub struct Args {
    /// Ask these ports, whatever their USB bridge
    #[arg(value_name = "PORT")]
    ports: Vec<PathBuf>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let ask = |path: &Path| device::open(path).map(|board| device::describe(board.identity()));
    for path in &args.ports {
        println!("{}  {}", path.display(), ask(path)?);
    }
    if !args.ports.is_empty() {
        return Ok(());
    }
    let candidates = device::candidates()?;
    if candidates.is_empty() {
        notice("no board is plugged in; `aerogate emulate` makes a simulated one");
    }
    for found in candidates {
        // Bytes sent to some other gadget could mean anything to it.
        let content = if found.named {
            ask(Path::new(&found.path)).unwrap_or_else(|error| error.root_cause().to_string())
        } else {
            format!("perhaps a board; `aerogate devices {}` asks it", found.path)
        };
        println!("{}  {}: {content}", found.path, found.product);
    }
    Ok(())
}
