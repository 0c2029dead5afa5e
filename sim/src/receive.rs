//! A whole scene through a simulated board and the real driver.

use aerogate_driver::{Board, Losses};
use aerogate_tools::ToolError;
use aerogate_wire::{Identity, Iq, Link, Message, Report};

use crate::{Options, SimBoard, engine::Engine};

/// Why a simulation gave no result.
#[derive(Debug, thiserror::Error)]
pub enum SimError {
    /// The board could not be compiled or loaded.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// The driver could not use it.
    #[error(transparent)]
    Driver(#[from] aerogate_driver::Error),
}

/// What a board made of a scene.
#[derive(Clone, Debug, PartialEq)]
pub struct Heard {
    /// Its messages, in the order that they came.
    pub messages: Vec<Message>,
    /// What it has dropped since it was opened.
    pub losses: Losses,
}

impl Heard {
    /// Waits for all that the samples fed so far can give, and takes it.
    pub fn collect(board: &mut Board<SimBoard>) -> Result<Heard, SimError> {
        board.drain()?;
        let losses = board.losses()?;
        let mut messages = Vec::new();
        while let Some(report) = board.next_report()? {
            if let Report::Message(message) = report {
                messages.push(message);
            }
        }
        Ok(Heard { messages, losses })
    }
}

/// A new simulated board behind the driver, receiving `link`.
pub fn open(identity: Identity, link: Link, options: Options) -> Result<Board<SimBoard>, SimError> {
    Engine::default().open(identity, link, options)
}

impl Engine {
    /// [`open`] on this engine.
    pub fn open(
        self,
        identity: Identity,
        link: Link,
        options: Options,
    ) -> Result<Board<SimBoard>, SimError> {
        let mut board = Board::open(SimBoard::on(self, identity, options)?)?;
        board.select(link)?;
        Ok(board)
    }
}

/// Samples to feed after a recording so that its last burst leaves the receiver: as long as
/// the longest burst that the receiver may take it for.
pub fn tail_samples(link: Link) -> usize {
    let seconds = match link {
        Link::Modes => 200e-6,
        Link::Uat => 5e-3,
        Link::Uat97 => 11e-3,
        Link::Vdl4 => 15e-3,
    };
    (seconds * link.sample_rate_hz()) as usize
}

/// Feeds `samples` and then [`tail_samples`] of zeros, and collects every message.
pub fn receive(board: &mut Board<SimBoard>, link: Link, samples: &[Iq]) -> Result<Heard, SimError> {
    let tail = vec![Iq::default(); tail_samples(link)];
    for chunk in [samples, &tail] {
        board.get_mut().feed(chunk).map_err(aerogate_driver::Error::from)?;
    }
    Heard::collect(board)
}
