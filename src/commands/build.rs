//! `aerogate build`.

use std::{
    path::{Path, PathBuf},
    time::Instant,
};

use aerogate_bsp::{BoardKind, BuildError, Ecp5Size, Effort, Fit, Flow, Image, Step, Usage};
use aerogate_wire::Link;
use anyhow::{bail, ensure};

use crate::notice::notice;

#[derive(clap::Args)]
pub struct Args {
    /// cu, cu-v2 or ulx3s
    #[arg(long, required_unless_present = "all")]
    board: Option<BoardKind>,
    /// The ULX3S's part: 12f, 25f, 45f or 85f [default: 85f]
    #[arg(long)]
    size: Option<Ecp5Size>,
    /// modes, uat, uat97 or vdl4 [default: every image of the board]
    #[arg(long)]
    link: Option<Link>,
    /// Build for every board
    #[arg(long, conflicts_with_all = ["board", "size"])]
    all: bool,
    /// Leave out the slot timer and the transmitter
    #[arg(long)]
    receive_only: bool,
    /// Where the files go; several images get a folder each inside it
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Stop after yosys
    #[arg(long)]
    synth_only: bool,
    /// The placer's first seed
    #[arg(long, default_value_t = Effort::default().seed)]
    seed: u32,
    /// Seeds to try in turn until one meets timing
    #[arg(long, default_value_t = Effort::default().tries)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    tries: u32,
    /// Fail unless the design could run this much faster than its clock
    #[arg(long, value_name = "PERCENT", default_value_t = 0)]
    margin: u16,
}

impl Args {
    fn images(&self) -> anyhow::Result<Vec<Image>> {
        let boards = match (self.board, self.size) {
            (None, _) => BoardKind::all().collect(),
            (Some(board), None) => vec![board],
            (Some(BoardKind::Ulx3s(_)), Some(size)) => vec![BoardKind::Ulx3s(size)],
            (Some(board), Some(_)) => bail!("--size is for the ulx3s; the {board} has one size"),
        };
        let of =
            |board: BoardKind| self.link.map_or(board.images(), |link| vec![board.image(link)]);
        let trim = |image: Image| if self.receive_only { image.receive_only() } else { image };
        Ok(boards.into_iter().flat_map(of).map(trim).collect())
    }

    /// Returns the image's line of the table.
    fn build(&self, image: Image, folder: &Path) -> Result<String, BuildError> {
        let began = Instant::now();
        let progress = |step| {
            let doing = match step {
                Step::Elaborate => "writing Verilog".into(),
                Step::Synthesise => "synthesising".into(),
                Step::Route { seed } => format!("placing and routing, seed {seed}"),
                _ => "packing".into(),
            };
            notice(format_args!("[{:4} s] {image}: {doing}", began.elapsed().as_secs()));
        };
        let flow = Flow::new(image, folder, &progress);
        if self.synth_only {
            return Ok(row(image, ["-"; 4].map(String::from), &flow.synthesise()?.display()));
        }
        let mut effort = Effort::default();
        (effort.seed, effort.tries) = (self.seed, self.tries);
        effort.margin_percent = self.margin.into();
        Ok(row(image, figures(flow.build(effort)?), &flow.bitstream().display()))
    }
}

fn figures(fit: Fit) -> [String; 4] {
    let usage = |usage: Usage| format!("{}/{}", usage.used, usage.available);
    let clock = format!("{:.1} MHz", fit.clock.achieved_mhz);
    [usage(fit.cells), usage(fit.rams), clock, format!("{:+.1} %", fit.clock.margin_percent())]
}

fn row(
    image: impl std::fmt::Display,
    figures: [String; 4],
    file: &dyn std::fmt::Display,
) -> String {
    let [cells, rams, clock, margin] = figures;
    format!("{image:<18} {cells:>11} {rams:>7} {clock:>9} {margin:>8}  {file}")
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let images = args.images()?;
    let mut table = Vec::new();
    let mut failures = Vec::new();
    for &image in &images {
        let folder =
            if images.len() == 1 { args.out.clone() } else { args.out.join(image.to_string()) };
        match args.build(image, &folder) {
            Ok(line) => table.push(line),
            Err(error) => {
                if let BuildError::Timing(fit) = error {
                    table.push(row(image, figures(fit), &"none: timing failed"));
                }
                failures.push(format!("{image}: {error}"));
            }
        }
    }
    if !table.is_empty() {
        let heading = ["cells", "RAMs", "max clock", "margin"].map(String::from);
        println!("{}\n{}", row("image", heading, &"file"), table.join("\n"));
    }
    ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}
