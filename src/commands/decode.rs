//! `aerogate decode`: raw lines to JSON lines.

use std::{
    path::PathBuf,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use aerogate_wire::Link;
use anyhow::{Result, ensure};

use crate::{
    interrupt,
    lines::LineReader,
    notice::{counted, notice},
    output::{Output, OutputArgs, TrafficArgs},
};

/// Refused lines beyond these are only counted.
const REFUSALS_SHOWN: u64 = 20;
const QUEUED_LINES: usize = 256;
const PATIENCE: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub struct Args {
    /// modes, uat, uat97 or vdl4
    #[arg(long)]
    link: Link,
    /// Message lines, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    traffic: TrafficArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut reader = LineReader::open(&args.file, args.link)?;
    let output = OutputArgs { json: true, mlat: false, traffic: args.traffic };
    let mut output = Output::open(args.link, &output)?;
    interrupt::install();
    // A quiet pipe must hold up neither the table nor Ctrl-C.
    let (sender, lines) = mpsc::sync_channel(QUEUED_LINES);
    thread::spawn(move || reader.try_for_each(|line| sender.send(line).ok()));
    let (mut messages, mut refused) = (0, 0);
    while !interrupt::requested() && !output.is_closed() {
        let next = match lines.try_recv() {
            Ok(line) => Ok(line),
            Err(_) => {
                output.tick()?;
                lines.recv_timeout(PATIENCE)
            }
        };
        match next {
            Ok(Ok(line)) => {
                messages += 1;
                output.send(&line)?;
            }
            Ok(Err(error)) => {
                refused += 1;
                if refused <= REFUSALS_SHOWN {
                    notice(format_args!("aerogate: {error:#}"));
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if (messages + refused) % QUEUED_LINES as u64 == 0 {
            output.tick()?;
        }
    }
    output.finish();
    notice(counted(messages, "message"));
    ensure!(refused == 0, "{} refused", counted(refused, "line"));
    Ok(())
}
