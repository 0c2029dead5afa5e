//! `aerogate decode`: raw lines to JSON lines.

use std::{
    iter,
    path::PathBuf,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use aerogate_wire::Link;
use anyhow::{Result, ensure};

use crate::{
    interrupt,
    lines::{LineReader, TimeArgs},
    notice::{counted, notice},
    output::{Output, OutputArgs, TrafficArgs},
};

/// Refused lines beyond these are only counted.
const REFUSALS_SHOWN: u64 = 20;
const QUEUED_BATCHES: usize = 16;
const PATIENCE: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub struct Args {
    /// modes, uat, uat97 or vdl4
    #[arg(long)]
    link: Link,
    /// Message lines, a log that holds them or Beast binary; - is standard input
    file: PathBuf,
    #[command(flatten)]
    times: TimeArgs,
    #[command(flatten)]
    traffic: TrafficArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut reader = LineReader::open(&args.file, args.link)?.with_times(args.times);
    let output = OutputArgs { json: true, mlat: false, traffic: args.traffic };
    let mut output = Output::open(args.link, &output)?;
    interrupt::install();
    // A quiet pipe must hold up neither the table nor Ctrl-C.
    let (sender, batches) = mpsc::sync_channel(QUEUED_BATCHES);
    let reading = thread::spawn(move || {
        iter::from_fn(|| reader.next_batch()).try_for_each(|batch| sender.send(batch).ok())
    });
    let (mut messages, mut refused) = (0, 0);
    while !interrupt::requested() && !output.is_closed() {
        let batch = match batches.recv_timeout(PATIENCE) {
            Ok(batch) => batch,
            Err(RecvTimeoutError::Timeout) => Vec::new(),
            Err(RecvTimeoutError::Disconnected) => {
                ensure!(reading.join().is_ok(), "reading stopped before the end of the input");
                break;
            }
        };
        for outcome in batch {
            match outcome {
                _ if output.is_closed() => break,
                Ok(line) => {
                    messages += 1;
                    output.send(&line)?;
                }
                Err(error) => {
                    refused += 1;
                    if refused <= REFUSALS_SHOWN {
                        notice(format_args!("aerogate: {error:#}"));
                    }
                }
            }
        }
        // A batch is all that was ready, so nothing waits for input that has not come.
        output.tick()?;
    }
    output.finish();
    notice(counted(messages, "message"));
    ensure!(refused == 0, "{} refused", counted(refused, "line"));
    Ok(())
}
