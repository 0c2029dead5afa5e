//! `aerogate doctor`.

use std::{
    env,
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use aerogate_bsp::{
    BoardKind,
    tools::{self, Tool},
};
use aerogate_driver::{
    Board,
    radio::{MeterWindow, RadioError},
};
use aerogate_wire::{Iq, Link, radio::Control};
use anyhow::{Context, Result, ensure};

use crate::device::{
    self, Port, RadioArgs,
    diagnosis::{self, Finding, Verdict},
    flash::programmer,
    self_test,
};

/// How long clipped and lost samples are counted.
const METER_TIME: Duration = Duration::from_millis(200);
/// Long enough for one pulse.
const PPS_TIME: Duration = Duration::from_millis(1200);

#[derive(clap::Args)]
pub struct Args {
    /// Check the board on this port, and its radio, instead of the tools
    #[arg(long, value_name = "PORT")]
    device: Option<PathBuf>,
    /// The link to listen on [default: the image's first]
    #[arg(long, requires = "device")]
    link: Option<Link>,
    /// Save 512 raw samples, at the link's rate, as cs16
    #[arg(long, value_name = "FILE", requires = "device")]
    snapshot: Option<PathBuf>,
    /// Install the tools that are not there yet
    #[arg(long, conflicts_with = "device")]
    install: bool,
    #[command(flatten)]
    radio: RadioArgs,
}

/// Prints findings as they come, and counts the faults.
#[derive(Default)]
struct Chart {
    faults: usize,
}

impl Chart {
    fn note(&mut self, finding: Finding) {
        println!("{finding}");
        self.faults += usize::from(finding.verdict == Verdict::Fault);
    }
}

pub fn run(args: Args) -> Result<()> {
    let mut chart = Chart::default();
    match &args.device {
        Some(port) => check_board(port, &args, &mut chart)?,
        None => check_tools(args.install, &mut chart)?,
    }
    ensure!(chart.faults == 0, "{} of the checks found a fault", chart.faults);
    Ok(())
}

fn check_tools(install: bool, chart: &mut Chart) -> Result<()> {
    chart.note(Finding::new(Verdict::Good, "cache", tools::cache_dir()?.display()));
    let mut needs_python = false;
    for tool in Tool::ALL {
        let (verdict, text) = match tool.package()? {
            Some((package, version)) if !install && tool.needs_install()? => {
                needs_python = true;
                let plan = format!("not installed yet; {package} {version} comes on first use");
                (Verdict::Warning, plan + ", or with --install")
            }
            package => match (tool.version(), package) {
                (Err(error), _) => (Verdict::Fault, error.to_string().replace('\n', ". ")),
                (Ok(_), Some((package, version))) => {
                    (Verdict::Good, format!("{package} {version}"))
                }
                (Ok(version), None) => (Verdict::Good, version),
            },
        };
        chart.note(Finding::new(verdict, tool.name(), text));
    }
    if needs_python {
        let ran = tools::python("python3").args(["-c", "import venv, ensurepip"]).output();
        chart.note(if ran.is_ok_and(|output| output.status.success()) {
            Finding::new(Verdict::Good, "python3", "can install the tools")
        } else {
            let remedy = "install Python 3 with its venv module (python3-venv on Debian)";
            Finding::new(Verdict::Fault, "python3", format!("cannot install the tools; {remedy}"))
        });
    }
    let path = env::var_os("PATH").unwrap_or_default();
    let folders: Vec<_> = env::split_paths(&path).filter(|folder| folder.is_absolute()).collect();
    for (program, source) in [BoardKind::Cu, BoardKind::Ulx3s(Default::default())].map(programmer) {
        chart.note(match folders.iter().map(|folder| folder.join(program)).find(|p| p.is_file()) {
            Some(path) => Finding::new(Verdict::Good, program, path.display()),
            None => {
                let text = format!("not on PATH; only `flash` needs it, from {source}");
                Finding::new(Verdict::Warning, program, text)
            }
        });
    }
    Ok(())
}

fn check_board(port: &Path, args: &Args, chart: &mut Chart) -> Result<()> {
    let board = &mut device::open(port)?;
    let links = board.identity().links;
    chart.note(Finding::new(Verdict::Good, "image", device::describe(board.identity())));
    let link = args.link.or(links.iter().next()).context("the image holds no link")?;
    device::prepare(board, link)?;
    for tested in links.iter().filter(|&tested| args.link.is_none_or(|link| link == tested)) {
        chart.note(self_test::run(board, tested)?);
    }
    let outcome = check_radio(board, link, args, chart);
    board.set_control(Control::default())?;
    outcome?;
    let losses = board.losses()?;
    chart.note(if losses.frames_lost + losses.commands_rejected == 0 {
        Finding::new(Verdict::Good, "serial line", "no frame damaged")
    } else {
        Finding::new(
            Verdict::Fault,
            "serial line",
            format!("{losses}; try another USB cable or port"),
        )
    });
    Ok(())
}

fn check_radio(board: &mut Board<Port>, link: Link, args: &Args, chart: &mut Chart) -> Result<()> {
    let mut setup = args.radio.setup(link)?;
    device::prepare(board, link)?;
    let start = MeterWindow::open(board)?;
    let source = match board.start_radio(&mut *setup.radio, &setup.receive) {
        Ok(control) => control.source,
        Err(RadioError::Board(error)) => return Err(error.into()),
        Err(error) => {
            let text = format!("{error}; --radio chooses another kind");
            chart.note(Finding::new(Verdict::Fault, "radio", text));
            return Ok(());
        }
    };
    chart.note(Finding::new(Verdict::Good, "radio", setup.summary));
    // The meters start afresh once the bus has found its feet.
    let mut pps = start.read(board)?.pps;
    let (window, began) = (MeterWindow::open(board)?, Instant::now());
    let measured = window.read(board)?.delivering.then(|| (board.levels(), board.snapshot()));
    thread::sleep(METER_TIME.saturating_sub(began.elapsed()));
    let meters = window.read(board)?;
    chart.note(diagnosis::bus(&meters, source));
    if meters.delivering {
        let (levels, snapshot) = measured.unwrap_or_else(|| (board.levels(), board.snapshot()));
        let (levels, snapshot) = (levels?, snapshot?);
        chart.note(diagnosis::data_lines(&snapshot, source));
        chart.note(diagnosis::gain(&meters, &levels, &snapshot, source));
        chart.note(diagnosis::dc(&levels, source));
        if let Some(path) = &args.snapshot {
            chart.note(save(&snapshot, link, path)?);
        }
    }
    while !pps && began.elapsed() < PPS_TIME {
        thread::sleep(METER_TIME);
        pps = window.read(board)?.pps;
    }
    chart.note(diagnosis::pps(pps || meters.pps));
    Ok(())
}

/// The twelve bits go at the top of each word, unfiltered.
fn save(snapshot: &[Iq], link: Link, path: &Path) -> Result<Finding> {
    let parts = snapshot.iter().flat_map(|sample| [sample.i, sample.q]);
    let bytes: Vec<u8> = parts.flat_map(|part| (part << (16 - Iq::BITS)).to_le_bytes()).collect();
    std::fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))?;
    let text = format!("{}: --format cs16 --rate {:.0}", path.display(), link.sample_rate_hz());
    Ok(Finding::new(Verdict::Good, "snapshot", text))
}
