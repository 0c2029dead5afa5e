//! I/Q recordings as people have them, converted to and from a link's sample port.
//!
//! `source` opens one, through `input` and `container` or through `rtl_tcp`. One thread then
//! reads it into the `backlog`, and another runs the `pump`, which takes it through `format`,
//! `level`, `convert` and `resample`. Memory is constant.

mod archive;
mod backlog;
mod clock;
mod container;
mod convert;
mod format;
mod input;
mod level;
mod name;
mod pump;
mod resample;
mod rtl_tcp;
mod sdriq;
mod segment;
mod sigmf;
mod source;
mod survey;
#[cfg(test)]
mod tests;
mod wav;
mod writer;

use std::{
    io,
    panic::{self, AssertUnwindSafe},
    path::Path,
    sync::{Arc, Mutex, PoisonError, mpsc},
    thread,
    time::{Duration, Instant},
};

use aerogate_wire::{Iq, Link};
use anyhow::{Context, Result, bail, ensure};
pub use backlog::Arrivals;
use backlog::Backlog;
pub use clock::WallClock;
use convert::Converter;
pub use format::{Format, parse_hertz};
pub use input::{Input, MARK_BYTES};
use pump::Pump;
pub use rtl_tcp::ONLY_FOR_A_SERVER;
use source::Source;
pub use source::{Delivery, Description, Origin, channel_hz};
pub use survey::Survey;
pub use writer::SampleWriter;

/// Samples converted at once: 3.4 ms at 2.4 MS/s.
const BLOCK: usize = 8192;
/// Converted blocks that may wait for the board.
const QUEUED_BLOCKS: usize = 8;
const HIGHEST_RATE_HZ: f64 = 100e6;

/// How to read a recording.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Recording")]
pub struct InputArgs {
    /// Sample format [default: from the header, the file name or the samples]
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,
    /// Samples a second, as in 2400000 or 2.4M [default: from the header or the file name]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz, allow_hyphen_values = true)]
    pub rate: Option<f64>,
    /// The recording has Q before I
    #[arg(long)]
    pub swap_iq: bool,
    /// How far the channel lies above the recording's centre; it is shifted down by this
    #[arg(long, value_name = "HZ", value_parser = parse_hertz, allow_hyphen_values = true)]
    pub offset: Option<f64>,
    /// The frequency that the radio was tuned to [default: from the header or the file name]
    #[arg(long, alias = "center", value_name = "HZ", value_parser = parse_hertz, conflicts_with = "offset")]
    pub centre: Option<f64>,
    /// The source cannot wait.
    #[arg(skip)]
    pub live: bool,
    /// For a source that can be tuned.
    #[arg(skip)]
    pub tuner: Tuner,
}

/// What to ask of an `rtl_tcp` server.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuner {
    /// The channel, if not the link's own.
    pub channel_hz: Option<f64>,
    /// The gain, if not automatic.
    pub gain_db: Option<f64>,
    /// The error of the dongle's crystal, in parts per million.
    pub ppm: Option<i16>,
    /// Power goes up the antenna's cable.
    pub bias_tee: bool,
}

/// Everything that decides how bytes become samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub format: Format,
    pub rate_hz: f64,
    pub swap_iq: bool,
    pub offset_hz: f64,
}

impl Settings {
    /// Converts the start of a recording that is already in memory.
    pub fn convert_excerpt(self, link: Link, bytes: &[u8]) -> Vec<Iq> {
        let bytes = &bytes[..bytes.len().min(self.excerpt_bytes(link))];
        Converter::new(self, link).convert(bytes).0.samples
    }

    /// Enough for several of the link's longest common bursts.
    fn excerpt_bytes(self, link: Link) -> usize {
        const MOST_SAMPLES: usize = 1 << 20;
        let seconds = if link == Link::Vdl4 { 0.3 } else { 0.04 };
        ((seconds * self.rate_hz) as usize).min(MOST_SAMPLES) * self.format.sample_bytes()
    }
}

/// The lowest rate that holds `link`.
fn least_rate_hz(link: Link) -> f64 {
    match link {
        Link::Modes => 1.9e6,
        Link::Uat => 1.4e6,
        Link::Uat97 => 0.6e6,
        Link::Vdl4 => 32e3,
    }
}

/// Refuses a rate that cannot hold `link`, or that no radio has.
pub fn check_rate(link: Link, rate_hz: f64) -> Result<()> {
    let (lowest, highest) = (least_rate_hz(link), HIGHEST_RATE_HZ);
    ensure!(
        (lowest..=highest).contains(&rate_hz),
        "a rate of {rate_hz} samples a second is out of range: {link} takes {lowest} to {highest}"
    );
    Ok(())
}

/// Consecutive samples at the port's rate.
pub struct Block {
    pub samples: Vec<Iq>,
    /// The port's full scale is the recording's divided by this.
    pub gain: f32,
    /// The number of the first, at the port's rate, with every gap before it counted.
    pub first: u64,
    /// If a gap follows: the number at which the signal ends. The rest of the block is quiet.
    pub cut_at: Option<u64>,
    /// The Unix time of sample number zero, as far as these samples are concerned.
    pub epoch: Option<f64>,
}

/// What a recording has next.
pub enum Next {
    Block(Block),
    /// A stream has nothing just now.
    Waiting,
    End,
}

/// A recording being read. Its first sample is the port's first, and a little quiet follows
/// its last and stands for each gap.
pub struct Recording {
    name: String,
    description: Description,
    blocks: mpsc::Receiver<io::Result<Option<Block>>>,
    backlog: Arc<Backlog>,
    survey: Arc<Mutex<Survey>>,
    ended: bool,
}

impl Recording {
    /// Opens a file, `-` for standard input, or `rtl_tcp://HOST:PORT`.
    pub fn open(path: impl AsRef<Path>, link: Link, args: &InputArgs) -> Result<Recording> {
        let (path, began) = (path.as_ref(), Instant::now());
        let name = crate::lines::input_name(path);
        let Source { input, description, segments } =
            source::open(path, link, args).context(name.clone())?;
        let settings = description.settings;
        let survey = Arc::new(Mutex::new(Survey::new(settings.excerpt_bytes(link))));
        let backlog = Arc::new(Backlog::new(settings, description.delivery, began.elapsed()));
        let (sender, blocks) = mpsc::sync_channel(QUEUED_BLOCKS);
        let recording = Recording { name, description, blocks, backlog, survey, ended: false };

        let backlog = recording.backlog.clone();
        thread::Builder::new().name("read".into()).spawn(move || {
            if panic::catch_unwind(AssertUnwindSafe(|| backlog.fill(input))).is_err() {
                backlog.end(Err(io::Error::other("the reader stopped")));
            }
        })?;
        let (backlog, survey) = (recording.backlog.clone(), recording.survey.clone());
        thread::Builder::new().name("convert".into()).spawn(move || {
            let (segments, backlog, survey) = (&segments[..], &*backlog, &*survey);
            let pump = Pump { link, description, segments, backlog, survey };
            let outcome = pump.run(|block| sender.send(Ok(Some(block))).is_ok());
            // Nobody is listening if the command has already ended.
            let _ = sender.send(outcome.map(|()| None));
        })?;
        Ok(recording)
    }

    /// The next samples, if they come within `timeout`.
    pub fn next_block(&mut self, timeout: Duration) -> Result<Next> {
        match self.blocks.recv_timeout(timeout) {
            Ok(block) => {
                let block = block.with_context(|| format!("reading {}", self.name))?;
                self.ended = block.is_none();
                Ok(block.map_or(Next::End, Next::Block))
            }
            Err(mpsc::RecvTimeoutError::Timeout) => Ok(Next::Waiting),
            Err(mpsc::RecvTimeoutError::Disconnected) if self.ended => Ok(Next::End),
            Err(mpsc::RecvTimeoutError::Disconnected) => bail!("reading {} stopped", self.name),
        }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How it has been arriving.
    pub fn arrivals(&self) -> Arrivals {
        self.backlog.arrivals()
    }

    /// How it is being read.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// What it has looked like so far.
    pub fn survey(&self) -> Survey {
        self.survey.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        self.backlog.close();
    }
}
