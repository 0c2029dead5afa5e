//! `aerogate rx`: messages from a recording or from a board's radio.

use std::path::{Path, PathBuf};

use aerogate_bsp::BoardKind;
use aerogate_sim::{Cadence, Options, Trace, engine::Engine};
use aerogate_wire::{Link, Register};
use anyhow::{Context, Result, ensure};

use crate::{
    device::{Device, RadioArgs},
    interrupt,
    lines::input_name,
    notice::notice,
    output::{Output, OutputArgs},
    receive::{self, Listener, Target},
    recording::{InputArgs, ONLY_FOR_A_SERVER, Recording, Tuner},
};

/// Samples in a waveform unless its length is given.
const TRACE_SAMPLES: u64 = 5000;

#[derive(clap::Args)]
pub struct Args {
    /// modes, uat, uat97 or vdl4
    #[arg(long)]
    link: Link,
    /// A recording, - for standard input, or rtl_tcp://HOST:PORT
    #[arg(required_unless_present = "device")]
    file: Option<PathBuf>,
    /// A real board's serial port: it listens to its radio, or replays FILE
    #[arg(long, value_name = "PORT", conflicts_with_all = ["board", "engine", "true_cadence", "vcd"])]
    device: Option<PathBuf>,
    /// Report Mode A/C replies too
    #[arg(long)]
    modeac: bool,
    /// Report uat97 bursts before correction too, for counting bit errors
    #[arg(long)]
    ber_test: bool,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    stream: StreamArgs,
    #[command(flatten)]
    simulation: SimulationArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    radio: RadioArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Live stream")]
struct StreamArgs {
    /// The input cannot wait: under overload, shed samples and count them [implied by rtl_tcp]
    #[arg(long)]
    live: bool,
    /// rtl_tcp: correct the dongle's crystal by this many parts per million
    #[arg(long, allow_hyphen_values = true, value_parser = clap::value_parser!(i16).range(-1000..=1000))]
    ppm: Option<i16>,
    /// rtl_tcp: power an amplifier through the antenna's cable
    #[arg(long)]
    bias_tee: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Simulated board")]
struct SimulationArgs {
    /// The board whose image is simulated: cu, cu-v2, ulx3s or ulx3s-SIZE
    #[arg(long, default_value_t)]
    board: BoardKind,
    /// What runs the gateware: native or verilator
    #[arg(long, default_value_t)]
    engine: Engine,
    /// Feed samples at the true cadence, as a radio does; slower, and it shows any overrun
    #[arg(long)]
    true_cadence: bool,
    /// Write the gateware's signals to a waveform file, with Verilator
    #[arg(long, value_name = "OUT")]
    vcd: Option<PathBuf>,
    /// Where in the recording the waveform begins, as in 0.25, 12ms or 40us
    #[arg(long, value_name = "TIME", value_parser = parse_seconds, default_value = "0", requires = "vcd")]
    vcd_start: f64,
    /// How long the waveform lasts [default: 5000 samples of the port]
    #[arg(long, value_name = "TIME", value_parser = parse_seconds, requires = "vcd")]
    vcd_length: Option<f64>,
}

impl SimulationArgs {
    fn options(&self, link: Link) -> Options {
        let samples = |seconds: f64| (seconds * link.sample_rate_hz()).round() as u64;
        let first = samples(self.vcd_start);
        let end = first.saturating_add(self.vcd_length.map_or(TRACE_SAMPLES, samples).max(1));
        Options {
            cadence: if self.true_cadence { Cadence::True(link) } else { Cadence::Fast },
            trace: self.vcd.clone().map(|path| Trace { path, samples: first..end }),
            ..Options::default()
        }
    }
}

fn parse_seconds(text: &str) -> Result<f64, &'static str> {
    let units = [("us", 1e-6), ("ms", 1e-3), ("s", 1.0), ("", 1.0)];
    let read = |&(unit, scale)| Some(text.strip_suffix::<&str>(unit)?.parse::<f64>().ok()? * scale);
    let seconds = units.iter().find_map(read).filter(|s: &f64| s.is_finite() && *s >= 0.0);
    seconds.ok_or("expected a time such as 0.25, 12ms or 40us")
}

impl Args {
    /// Opens the outputs. Plain lines carry no time of day, so that they are the same on any run.
    fn listener(&self) -> Result<Listener> {
        Ok(Listener::new(Output::open(self.link, &self.output)?, self.output.json))
    }

    /// The registers that the options set.
    fn settings(&self) -> Result<Vec<(Register, u32)>> {
        let mut settings = Vec::new();
        for (given, option, link, register) in [
            (self.modeac, "--modeac", Link::Modes, Register::MODE_AC),
            (self.ber_test, "--ber-test", Link::Uat97, aerogate_wire::uat::BER_TEST),
        ] {
            ensure!(!given || self.link == link, "{option} needs --link {link}");
            settings.extend(given.then_some((register, 1)));
        }
        Ok(settings)
    }
}

pub fn run(args: Args) -> Result<()> {
    match &args.file {
        Some(file) => play(file, &args),
        None => listen(args.device.as_ref().context("give a FILE or --device")?, &args),
    }
}

fn listen(port: &Path, args: &Args) -> Result<()> {
    let InputArgs { format, rate, swap_iq, offset, centre, .. } = args.input;
    ensure!(
        format.is_none() && rate.or(offset).or(centre).is_none() && !swap_iq,
        "--format, --rate, --offset, --centre and --swap-iq describe a recording, and there is no FILE"
    );
    ensure!(args.stream.ppm.is_none() && !args.stream.bias_tee, ONLY_FOR_A_SERVER);
    let settings = args.settings()?;
    let listener = args.listener()?;
    let device = Device::listen_with(port, args.link, &args.radio, &settings)?;
    interrupt::install();
    receive::listen(device, listener)
}

fn play(file: &Path, args: &Args) -> Result<()> {
    let (link, settings, simulation) = (args.link, args.settings()?, &args.simulation);
    let StreamArgs { live, ppm, bias_tee } = args.stream;
    let tuner = Tuner { channel_hz: args.radio.frequency, gain_db: args.radio.gain, ppm, bias_tee };
    let open = || Recording::open(file, link, &InputArgs { tuner, live, ..args.input });
    let is_pipe = file == Path::new("-") || file.metadata().is_ok_and(|found| !found.is_file());
    let recording = if is_pipe { receive::awaiting(&input_name(file), open) } else { open() }?;
    let description = recording.description();
    notice(format_args!("reading {description}"));
    description.warnings(link).for_each(notice);
    if let Some(seconds) = description.seconds.filter(|_| simulation.vcd_start > 0.0) {
        ensure!(simulation.vcd_start < seconds, "--vcd-start is past the end, at {seconds:.6} s");
    }
    if let Some(vcd) = simulation.vcd.as_ref().and_then(|vcd| vcd.canonicalize().ok()) {
        ensure!(file.canonicalize().ok() != Some(vcd), "--vcd would overwrite the recording");
    }
    let listener = args.listener()?;
    let identity = simulation.board.image(link).receive_only().identity();
    let target = match &args.device {
        Some(port) => Target::replay(port, link, &settings)?,
        None => Target::simulate(
            simulation.engine,
            identity,
            link,
            simulation.options(link),
            &settings,
        )?,
    };
    interrupt::install();
    receive::play(link, recording, target, listener)
}
