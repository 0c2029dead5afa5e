//! Bursts through a simulated board.

use aerogate_driver::Board;
use aerogate_sim::{Options, SimBoard, engine::Engine};
use aerogate_wire::timing::{SecondNumber, lead_clocks};
use aerogate_wire::transmit::{Fate, Request, Start};
use aerogate_wire::{CLOCK_HZ, Identity, Iq, Link, Report, vdl4};
use anyhow::{Result, bail};

use super::Planned;

/// The least silence before a burst, in bits. A receiver may read a basic UAT burst as far as
/// a long one would go before it looks for the next.
const fn gap_bits(link: Link) -> f64 {
    if matches!(link, Link::Vdl4) { 1.0 } else { 200.0 }
}

/// Samples fed between two looks at the transmit pins.
const STRIDE: usize = 16;
/// Longer than any wait for a start, plus any burst.
const PATIENCE_SECONDS: f64 = 1.5;

/// A burst as it left the gateware.
pub struct Sent {
    /// The number of its first sample.
    pub first: u64,
    pub samples: Vec<Iq>,
}

/// An armed board with silence at its receiver. Its sample 0 begins a UTC second.
pub struct Simulated {
    board: Board<SimBoard>,
    link: Link,
}

impl Simulated {
    pub fn new(engine: Engine, identity: Identity, link: Link) -> Result<Simulated> {
        let mut board = engine.open(identity, link, Options::default())?;
        board.arm()?;
        Ok(Simulated { board, link })
    }

    /// The starts that a burst may have when its line names none.
    fn free_starts(&self) -> Vec<Start> {
        match self.link {
            Link::Vdl4 => (0..vdl4::SLOTS_PER_SECOND as u8).map(Start::Slot).collect(),
            _ => (0..).map(Start::Mso).take_while(|s| s.seconds(self.link).is_ok()).collect(),
        }
    }

    /// The first of `starts` that is still to come at a time that `suits`, and its second.
    fn next(
        &self,
        starts: &[Start],
        gap_bits: f64,
        suits: impl Fn(f64) -> bool,
    ) -> Result<(SecondNumber, Start)> {
        let now = self.board.get_ref().fed() as f64 / self.link.sample_rate_hz();
        let lead = f64::from(lead_clocks(self.link)) / f64::from(CLOCK_HZ);
        let earliest = now + lead + gap_bits / self.link.bit_rate_hz();
        for second in earliest as u64.. {
            for &start in starts {
                let seconds = second as f64 + start.seconds(self.link)?;
                if seconds > earliest && suits(seconds) {
                    return Ok((SecondNumber(second as u8), start));
                }
            }
        }
        bail!("it has no start")
    }

    /// Sends a burst at its start's next turn, or else shortly after the burst before.
    pub fn send(&mut self, planned: &Planned) -> Result<Sent> {
        // Between samples, the middle of a UAT bit lies where a discriminator that does not
        // interpolate sees it best. Two MSOs in three are there.
        let link = self.link;
        let between_samples = |seconds: f64| {
            link == Link::Vdl4 || (0.2..0.8).contains(&(seconds * link.sample_rate_hz()).fract())
        };
        let (second, start) = match planned.start {
            Some(start) => self.next(&[start], 0.0, |_| true)?,
            None => self.next(&self.free_starts(), gap_bits(link), between_samples)?,
        };
        self.board.transmit(Request::at(0, second, start, planned.burst.clone())?)?;
        // The answer shows that the request is in before any more time passes.
        self.board.transmitter_status()?;

        let board = self.board.get_mut();
        let deadline = board.fed() + (PATIENCE_SECONDS * self.link.sample_rate_hz()) as u64;
        let mut sent = Vec::new();
        while board.fed() < deadline {
            board.feed(&[Iq::default(); STRIDE])?;
            sent.extend(board.take_transmitted());
            if sent.last().is_some_and(|last| last.at + 1 < board.fed()) {
                break;
            }
        }
        self.board.drain()?;
        while let Some(report) = self.board.next_report()? {
            match (report, sent.first()) {
                (Report::Transmit(outcome), Some(first)) if outcome.fate == Fate::Sent => {
                    let samples = sent.iter().map(|each| each.sample).collect();
                    return Ok(Sent { first: first.at, samples });
                }
                (Report::Transmit(outcome), _) => bail!("it was not sent: {}", outcome.fate),
                _ => {}
            }
        }
        bail!("the gateware neither sent nor refused it, which is a bug")
    }
}
