//! Stations on simulated boards that share a channel.

use aerogate_driver::Board;
use aerogate_sim::{
    SimBoard,
    engine::Engine,
    network::{Network, Node, NodeId},
};
use aerogate_wire::{Identity, Link};
use anyhow::Result;

use super::Runner;

/// Seconds of the channel between two turns of the hosts.
const STEP_SECONDS: f64 = 0.005;

/// A network, and a runner for each of its boards.
pub struct Simulation<'a> {
    pub network: Network,
    stations: Vec<(NodeId, &'a mut Runner)>,
}

impl<'a> Simulation<'a> {
    pub fn new(engine: Engine, link: Link, seed: u64) -> Self {
        Simulation { network: Network::new(link, seed).on(engine), stations: Vec::new() }
    }

    /// Adds a board with the image `identity`, for `runner` to drive.
    pub fn add(
        &mut self,
        identity: Identity,
        node: Node,
        runner: &'a mut Runner,
    ) -> Result<NodeId> {
        let id = self.network.add(identity, node)?;
        self.stations.push((id, runner));
        Ok(id)
    }

    /// The runner that was added first.
    pub fn first(&mut self) -> &mut Runner {
        self.stations[0].1
    }

    /// Discards the news of all the other runners.
    pub fn ignore_others(&mut self) {
        self.stations.iter_mut().skip(1).for_each(|(_, runner)| drop(runner.news()));
    }

    /// Lets five milliseconds pass, then gives each host its turn.
    pub fn step(&mut self) -> Result<()> {
        self.network.run(STEP_SECONDS)?;
        for (id, runner) in &mut self.stations {
            let now = self.network.clock(*id);
            let board = self.network.board(*id);
            take_reports(board, runner)?;
            runner.drive(board, now)?;
            // Reading is what moves the commands down the simulated line.
            take_reports(board, runner)?;
        }
        Ok(())
    }
}

fn take_reports(board: &mut Board<SimBoard>, runner: &mut Runner) -> Result<()> {
    while let Some(report) = board.next_report()? {
        runner.report(report)?;
    }
    Ok(())
}
