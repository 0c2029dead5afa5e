//! `aerogate bench`: the project's measurements, as JSON and SVG.

use std::{fs, path::PathBuf};

use aerogate_sim::engine::Engine;
use aerogate_wire::Link;
use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use serde_json::json;

use crate::{
    bench::{receivers, transmitter, vdl4_network},
    notice::notice,
};

/// Seconds over which the UAT crowd is simulated.
const CROWD_SECONDS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Success against Eb/N0, false messages, timing error and simulation speed
    Receivers,
    /// The transmitter's spectra and eye
    Transmitter,
    /// The chance of hearing a UAT aircraft among 500 and 1,000
    UatNetwork,
    /// Collisions and delivery in a VDL Mode 4 network
    Vdl4Network,
}

#[derive(clap::Args)]
pub struct Args {
    /// What to measure [default: everything, or the receivers if --link or --peer is given]
    parts: Vec<Part>,
    /// The folder for bench.json and the plots
    #[arg(long, value_name = "DIR", default_value = "aerogate-bench")]
    out: PathBuf,
    /// Measure only this link's receiver; may be repeated
    #[arg(long)]
    link: Vec<Link>,
    /// Bursts at each level
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=5000))]
    count: u32,
    /// Chooses the scenes
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Another receiver's shell command, in which {file}, {link}, {format} and {rate} are filled
    /// in; may be repeated
    #[arg(long, value_name = "COMMAND")]
    peer: Vec<String>,
    /// Keep the recordings in DIR
    #[arg(long)]
    keep: bool,
    /// What runs the gateware: native or verilator
    #[arg(long, default_value_t)]
    engine: Engine,
}

pub fn run(args: Args) -> Result<()> {
    let Args { out, seed, count, keep, engine, .. } = &args;
    ensure!(
        args.peer.iter().all(|line| line.contains("{file}")),
        "--peer needs {{file}} in its command"
    );
    let parts = match &args.parts[..] {
        [] if args.link.is_empty() && args.peer.is_empty() => Part::value_variants(),
        [] => &[Part::Receivers],
        parts => parts,
    };
    let links = if args.link.is_empty() { &Link::ALL[..] } else { &args.link };
    let plan = receivers::Plan {
        engine: *engine,
        links,
        count: *count,
        seed: *seed,
        peers: &args.peer,
        keep: *keep,
    };
    fs::create_dir_all(out).with_context(|| format!("cannot make {}", out.display()))?;
    let path = out.join("bench.json");
    let mut results = json!({ "version": env!("CARGO_PKG_VERSION"), "seed": seed });
    for part in parts {
        let (key, value) = match part {
            Part::Receivers => ("receivers", receivers::run(out, &plan)?),
            Part::Transmitter => ("transmitter", transmitter::run(*engine, out, *seed)?),
            Part::UatNetwork => {
                let crowd = |aircraft| {
                    let heard = aerogate_datalink::uat::reception_in_a_crowd(
                        aircraft,
                        CROWD_SECONDS,
                        *seed,
                    );
                    notice(format_args!(
                        "uat, {aircraft} aircraft: {:.3} heard each second",
                        heard[0]
                    ));
                    json!({ "aircraft": aircraft, "heard_within_1_to_5_seconds": heard })
                };
                ("uat_network", json!([500, 1000].map(crowd)))
            }
            Part::Vdl4Network => ("vdl4_network", vdl4_network::run(out, *seed)?),
        };
        results[key] = value;
        fs::write(&path, format!("{results:#}\n"))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    notice(format_args!("wrote {} and its plots", path.display()));
    Ok(())
}
