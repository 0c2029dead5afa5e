//! `aerogate tx`: message lines through the gateware's transmitter.

use std::path::{Path, PathBuf};

use aerogate_bsp::BoardKind;
use aerogate_sim::{engine::Engine, tail_samples};
use aerogate_wire::{Link, transmit::Invalid};
use anyhow::{Context, Result, ensure};

use crate::{
    device::{Device, RadioArgs},
    interrupt,
    lines::LineReader,
    notice::notice,
    recording::{Format, SampleWriter, check_rate, parse_hertz},
    transmit::{Planned, Simulated, read_plan, send_live},
};

#[derive(clap::Args)]
pub struct Args {
    /// uat, uat97 or vdl4
    #[arg(long)]
    link: Link,
    /// Message lines as `rx` prints them, or - for standard input
    messages: PathBuf,
    /// The recording to write, or - for standard output
    #[arg(long, value_name = "FILE", required_unless_present = "device")]
    out: Option<PathBuf>,
    /// The recording's sample format [default: from its name]
    #[arg(long)]
    format: Option<Format>,
    /// Its samples a second, as in 2083334 or 2.4M [default: the gateware's own]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    rate: Option<f64>,
    /// The board whose image is simulated: cu, cu-v2, ulx3s or ulx3s-SIZE
    #[arg(long, default_value_t)]
    board: BoardKind,
    /// What runs the gateware: native or verilator
    #[arg(long, default_value_t)]
    engine: Engine,
    /// Send through the board on this serial port, and its radio, not into a recording
    #[arg(long, value_name = "PORT", conflicts_with_all = ["out", "format", "rate", "board", "engine"])]
    device: Option<PathBuf>,
    /// Allow --device to transmit, which is lawful only into a cable or under a licence
    #[arg(long, requires = "device")]
    transmit: bool,
    #[command(flatten)]
    radio: RadioArgs,
}

impl Args {
    fn plan(&self) -> Result<Vec<Planned>> {
        let plan = read_plan(LineReader::open(&self.messages, self.link)?, self.link)?;
        ensure!(!plan.is_empty(), "there are no messages to send");
        Ok(plan)
    }

    fn record(&self, out: &Path) -> Result<()> {
        let link = self.link;
        let format = self.format.or_else(|| Format::from_name(out));
        let format = format.context("give --format: cu8, cs8, cs16 or cf32")?;
        let rate_hz = self.rate.unwrap_or(link.sample_rate_hz());
        check_rate(link, rate_hz)?;
        let real = |path: &Path| path.canonicalize().ok().filter(|path| path.is_file());
        ensure!(
            real(out).is_none() || real(out) != real(&self.messages),
            "--out would overwrite the messages"
        );
        let plan = self.plan()?;
        let mut board = Simulated::new(self.engine, self.board.identity(link), link)?;
        let mut writer = SampleWriter::create(out, format, link, rate_hz)?;
        let mut end = 0;
        for planned in &plan {
            let sent = board.send(planned).with_context(|| format!("line {}", planned.line))?;
            writer.silence(sent.first - end)?;
            writer.write(&sent.samples)?;
            end = sent.first + sent.samples.len() as u64;
        }
        // Receivers that read ahead by their longest burst would otherwise miss the last.
        writer.silence(tail_samples(link) as u64)?;
        let written = writer.finish()?;
        notice(format_args!(
            "{} sent: {} samples, {:.3} s at {rate_hz:.0} S/s, {} clipped",
            bursts(&plan),
            written.samples,
            written.samples as f64 / rate_hz,
            written.clipped,
        ));
        Ok(())
    }

    fn radiate(&self, port: &Path) -> Result<()> {
        ensure!(
            self.transmit,
            "--device needs --transmit; transmit only into a cable or under a licence"
        );
        let plan = self.plan()?;
        interrupt::install();
        send_live(Device::listen(port, self.link, &self.radio)?, &plan)?;
        notice(format_args!("{} sent", bursts(&plan)));
        Ok(())
    }
}

fn bursts(plan: &[Planned]) -> String {
    format!("{} burst{}", plan.len(), if plan.len() == 1 { "" } else { "s" })
}

pub fn run(args: Args) -> Result<()> {
    ensure!(args.link != Link::Modes, Invalid::ReceiveOnly(args.link));
    args.radio.check_transmit(args.link)?;
    match &args.device {
        Some(port) => args.radiate(port),
        None => args.record(args.out.as_ref().context("give --out or --device")?),
    }
}
