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
    decode::{Decoded, Decoder, Doubt},
    feeds::{FeedArgs, Feeds},
    lines::Line,
    notice::{notice, status},
    table,
    traffic::{MOST_AIRCRAFT, Tracker, Traffic},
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
    /// The receiver's place, which gives ranges and surface positions, and confirms pairs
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
    doubts: Doubts,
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
            doubts: Doubts::default(),
        })
    }

    /// Passes a message to the table and the feeds, and prints it by the next [`Output::tick`].
    pub fn send(&mut self, line: &Line) -> Result<()> {
        let decoded = self.pass_on(line);
        // Lines would scroll the table away.
        if self.closed || (self.live_table && self.on_terminal) {
            return Ok(());
        }
        match decoded.filter(|_| self.args.json) {
            Some(decoded) => decoded.write_json(&mut self.held),
            None => self.held.extend(line.text(self.args.mlat).bytes()),
        }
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

    fn shows_traffic(&self) -> bool {
        self.args.traffic.table || self.feeds.needs_traffic()
    }

    /// Tells the table and the feeds. Gives the message decoded, if anything needs that.
    fn pass_on(&mut self, line: &Line) -> Option<Decoded> {
        if !self.args.json && !self.shows_traffic() {
            self.feeds.publish(line, None);
            return None;
        }
        let mut decoded = self.decoder.decode(line);
        let traffic = decoded.traffic.as_mut().map(|news| {
            let known = self.tracker.update(news, line.level_dbfs, decoded.arrival);
            (&*news, known)
        });
        self.feeds.publish(line, traffic);
        self.doubts.count(&decoded);
        Some(decoded)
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
            if self.live_table {
                self.draw_table();
            }
        }
        Ok(())
    }

    fn table(&self, rows: usize) -> Vec<String> {
        table::lines(&self.tracker, self.decoder.now(), self.args.traffic.reference, rows)
    }

    fn draw_table(&self) {
        let size = terminal_size::terminal_size_of(io::stderr());
        let (Width(width), Height(height)) = size.unwrap_or((Width(80), Height(24)));
        let rows = usize::from(height).saturating_sub(3);
        let lines = self.table(rows);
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
            notice(self.table(usize::MAX).join("\n"));
        }
        self.doubts.summary(self.shows_traffic()).for_each(notice);
        if let dropped @ 1.. = self.tracker.dropped() {
            notice(format_args!(
                "aircraft dropped past the limit of {MOST_AIRCRAFT} tracked at once: {dropped}"
            ));
        }
        self.feeds.close().into_iter().for_each(notice);
    }
}

/// Counts the messages that were not taken at their word.
#[derive(Default)]
struct Doubts {
    undecodable: u64,
    unconfirmed: u64,
    tentative: u64,
    tentative_untimed: u64,
    impossible: u64,
}

impl Doubts {
    fn count(&mut self, decoded: &Decoded) {
        *match decoded.doubt {
            None => return,
            Some(Doubt::Undecodable) => &mut self.undecodable,
            Some(Doubt::UnconfirmedAddress) => &mut self.unconfirmed,
            Some(Doubt::TentativePosition) if decoded.arrival.is_timed() => &mut self.tentative,
            Some(Doubt::TentativePosition) => &mut self.tentative_untimed,
            Some(Doubt::ImpossiblePosition) => &mut self.impossible,
        } += 1;
    }

    /// The JSON marks what is uncertain, so that is reported only where it was left out.
    fn summary(&self, shows_traffic: bool) -> impl Iterator<Item = String> {
        let left_out = |count: u64| if shows_traffic { count } else { 0 };
        [
            ("messages whose content could not be decoded", self.undecodable),
            ("positions refused as out of their aircraft's reach", self.impossible),
            ("replies from unconfirmed addresses, not tracked", left_out(self.unconfirmed)),
            ("tentative positions, not tracked", left_out(self.tentative)),
            (
                "tentative positions on lines without times (`rx --mlat` keeps them), not tracked",
                left_out(self.tentative_untimed),
            ),
        ]
        .into_iter()
        .filter(|&(_, count)| count > 0)
        .map(|(what, count)| format!("{what}: {count}"))
    }
}
