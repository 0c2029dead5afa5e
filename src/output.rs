//! Where messages go: standard output, the aircraft table and the feeds.

use std::{
    io::{self, IsTerminal, Write},
    time::{Duration, Instant},
};

use aerogate_datalink::Position;
use aerogate_wire::Link;
use anyhow::{Context, Result};
use terminal_size::{Height, Width};

use crate::{
    decode::Decoder,
    feeds::{FeedArgs, Feeds},
    lines::Line,
    notice::{notice, status},
    table,
    traffic::{Tracker, Traffic},
};

const REFRESH: Duration = Duration::from_millis(250);
/// Printed lines are held until there are this many bytes of them, or until the next tick.
const HELD_BYTES: usize = 32 * 1024;

/// What to do with messages.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Print each message decoded, as a JSON object
    #[arg(long)]
    pub json: bool,
    /// Print Mode S lines with their 12 MHz timestamps
    #[arg(long)]
    pub mlat: bool,
    #[command(flatten)]
    pub traffic: TrafficArgs,
}

/// What to do with messages besides printing them.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct TrafficArgs {
    /// Show a live table of aircraft on standard error
    #[arg(long)]
    pub table: bool,
    /// The receiver's place, which gives positions from single messages and on the surface
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    pub reference: Option<Position>,
    #[command(flatten)]
    pub feeds: FeedArgs,
}

/// The open outputs of one command.
pub struct Output {
    args: OutputArgs,
    decoder: Decoder,
    tracker: Tracker,
    feeds: Feeds,
    live_table: bool,
    on_terminal: bool,
    refreshed: Instant,
    /// Lines that are not written yet.
    held: Vec<u8>,
    has_written: bool,
    closed: bool,
    undecoded: u64,
}

impl Output {
    pub fn open(link: Link, args: &OutputArgs) -> Result<Output> {
        Ok(Output {
            args: args.clone(),
            decoder: Decoder::new(args.traffic.reference),
            tracker: Tracker::default(),
            feeds: Feeds::open(link, &args.traffic.feeds)?,
            live_table: args.traffic.table && io::stderr().is_terminal(),
            on_terminal: io::stdout().is_terminal(),
            refreshed: Instant::now(),
            held: Vec::new(),
            has_written: false,
            closed: false,
            undecoded: 0,
        })
    }

    /// Passes a message to the table and the feeds, and prints it by the next [`Output::tick`].
    pub fn send(&mut self, line: &Line) -> Result<()> {
        let json = self.pass_on(line);
        // Lines would scroll the table away.
        if self.closed || (self.live_table && self.on_terminal) {
            return Ok(());
        }
        self.held.extend(json.unwrap_or_else(|| line.text(self.args.mlat)).bytes());
        self.held.push(b'\n');
        // The first line shows at once whether anything reads them.
        if self.on_terminal || !self.has_written || self.held.len() >= HELD_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        if self.held.is_empty() {
            return Ok(());
        }
        if self.on_terminal {
            status("");
        }
        let outcome = io::stdout().write_all(&self.held);
        self.held.clear();
        self.has_written = true;
        match outcome {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.closed = true,
            outcome => outcome.context("writing to standard output")?,
        }
        Ok(())
    }

    /// Tells the table and the feeds. Gives the JSON, if that is what is printed.
    fn pass_on(&mut self, line: &Line) -> Option<String> {
        let wanted = self.args.json || self.args.traffic.table || self.feeds.needs_traffic();
        let decoded = wanted.then(|| self.decoder.decode(line));
        let news = decoded.as_ref().and_then(|decoded| decoded.traffic.as_ref());
        let known = news.map(|news| self.tracker.update(news, line.level_dbfs, Instant::now()));
        self.feeds.publish(line, news.zip(known));
        self.undecoded += u64::from(decoded.as_ref().is_some_and(|decoded| decoded.failed()));
        decoded.filter(|_| self.args.json).map(|decoded| decoded.into_json())
    }

    /// Tells flight apps where this station is.
    pub fn set_ownship(&mut self, ownship: Traffic) {
        self.feeds.set_ownship(ownship);
    }

    /// Writes the lines that are held, and keeps the table fresh. Call it whenever no further
    /// message is ready, and several times a second. A call after each of many messages is slow.
    pub fn tick(&mut self) -> Result<()> {
        self.flush()?;
        if self.refreshed.elapsed() >= REFRESH {
            self.refreshed = Instant::now();
            self.tracker.expire(self.refreshed);
            if self.live_table {
                self.draw_table();
            }
        }
        Ok(())
    }

    fn draw_table(&self) {
        let size = terminal_size::terminal_size_of(io::stderr());
        let (Width(width), Height(height)) = size.unwrap_or((Width(80), Height(24)));
        let rows = usize::from(height).saturating_sub(3);
        let lines = table::lines(&self.tracker, self.args.traffic.reference, rows);
        let width = usize::from(width);
        let text: String = lines.iter().map(|line| format!("{line:.width$}\x1b[K\n")).collect();
        status(format_args!("\x1b[H{text}\x1b[J"));
    }

    /// Whether the reader of standard output has gone.
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// Shows the table once more, lets the feeds deliver what they hold, and reports on them.
    pub fn finish(mut self) {
        if let Err(error) = self.flush() {
            notice(format_args!("aerogate: {error:#}"));
        }
        if self.live_table {
            self.draw_table();
        } else if self.args.traffic.table {
            notice(table::lines(&self.tracker, self.args.traffic.reference, usize::MAX).join("\n"));
        }
        if self.undecoded > 0 {
            notice(format_args!("messages whose content could not be decoded: {}", self.undecoded));
        }
        self.feeds.close().into_iter().for_each(notice);
    }
}
