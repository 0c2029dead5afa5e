//! `aerogate demo`: a made-up scene through the gateware, with what was sent and what was heard.

use std::io::{self, Write};

use aerogate_sim::{engine::Engine, model::Decibels};
use aerogate_wire::{Link, Message};
use anyhow::{Context, Result, ensure};

use crate::{
    bench::scene::{Scene, Traffic},
    lines::Line,
    notice::notice,
};

/// Characters of a line that are shown.
const SHOWN: usize = 30;

#[derive(clap::Args)]
pub struct Args {
    /// Show only this link; may be repeated
    #[arg(long)]
    link: Vec<Link>,
    /// Chooses the payloads and the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// What runs the gateware: native or verilator
    #[arg(long, default_value_t)]
    engine: Engine,
}

/// Each burst and its Eb/N0, from strong to hopeless.
fn script(link: Link) -> [(Traffic, f64); 4] {
    let (air, ground) = (Traffic::Airborne(link), Traffic::Ground(link));
    match link {
        Link::Modes => [20.0, 12.0, 10.5, 4.0].map(|db| (Traffic::Squitters, db)),
        Link::Uat => [(air, 15.0), (ground, 7.0), (air, 5.5), (air, 0.0)],
        Link::Uat97 => [(air, 15.0), (ground, 8.0), (air, 7.0), (air, 0.0)],
        Link::Vdl4 => [25.0, 19.0, 16.0, 6.0].map(|db| (Traffic::Slots, db)),
    }
}

fn shorten(mut text: String) -> String {
    if text.len() > SHOWN {
        text.replace_range(SHOWN - 3.., "...");
    }
    text
}

fn outcome(message: &Message) -> String {
    let line = Line::new(message.kind, message.payload.clone());
    format!("{:SHOWN$}  {:>2} corrected", shorten(line.text(false)), message.corrections)
}

/// Returns a row for each burst.
fn show(engine: Engine, link: Link, seed: u64) -> Result<Vec<String>> {
    let mut scene = Scene::new(link, seed);
    script(link).into_iter().for_each(|(traffic, db)| scene.send(traffic, Decibels(db)));
    let file = tempfile::NamedTempFile::new().context("cannot make a temporary file")?;
    let scene = scene.save(file.path(), 0.0)?;
    let heard = scene.hear(engine)?;
    ensure!(heard.losses == Default::default(), "the simulated board lost {}", heard.losses);
    let mut messages = heard.messages;
    messages.retain(|message| !scene.introductions.contains(&message.payload));
    ensure!(!messages.is_empty(), "the {link} receiver heard nothing; try `aerogate doctor`");
    let mut rows = Vec::new();
    for burst in &scene.sent {
        let found = messages.iter().position(|message| message.payload == burst.payload);
        let result = found.map_or("not heard".into(), |n| outcome(&messages.remove(n)));
        let sent = hex::encode(&burst.payload[..4]);
        rows.push(format!("{link:6} {:4.1} dB  {sent}...  {result}", burst.ebn0.0));
    }
    rows.extend(
        messages
            .iter()
            .map(|extra| format!("{link:6} {:7}  {:11}  {}", "", "nothing", outcome(extra))),
    );
    Ok(rows)
}

pub fn run(args: Args) -> Result<()> {
    notice(
        "Bursts in noise, as an 8-bit dongle records them, through the Cu's Verilog and its UART:",
    );
    let mut heading = Some(format!("{:6} {:>7}  {:11}  heard", "link", "Eb/N0", "sent"));
    for link in
        Link::ALL.into_iter().filter(|link| args.link.is_empty() || args.link.contains(link))
    {
        let rows = show(args.engine, link, args.seed)?;
        for row in heading.take().into_iter().chain(rows) {
            match writeln!(io::stdout(), "{row}") {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
                result => result.context("cannot write to standard output")?,
            }
        }
    }
    Ok(())
}
