//! Watches a running machine, and compiles its main domain again for what it really does.
//!
//! Now and then the machine runs a window of clocks one at a time and copies its words. A round of
//! windows makes a profile, and the profile a new program. Rounds get longer, up to a limit, so a
//! good program comes early and the code still follows a scene that changes.

use std::sync::{Arc, mpsc};

use crate::{
    design::Circuit,
    limits::compiler_thread,
    profile::{Profiler, WINDOW},
    program::Program,
};

/// The windows of each round, and the clocks between them. The last round repeats.
const ROUNDS: [(u32, u64); 4] = [(48, 1 << 10), (192, 1 << 13), (256, 1 << 17), (256, 1 << 20)];
/// Windows that may wait for the other thread. Further ones are left out of the profile.
const QUEUED_WINDOWS: usize = 32;

/// When a machine's code is fitted to its work. Its results are the same with each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tuning {
    /// On another thread, while the machine runs.
    #[default]
    Background,
    /// While the machine waits, after every so many windows of 64 clocks, with as many
    /// clocks again between them. This is for tests, as it repeats exactly.
    Every(u32),
}

/// Every word before a window's first clock and after each, and whether it ends a round.
type Window = (Vec<u64>, bool);

struct Worker {
    windows: mpsc::SyncSender<Window>,
    programs: mpsc::Receiver<Program>,
}

pub(crate) struct Tuner {
    circuit: Arc<Circuit>,
    tuning: Tuning,
    round: usize,
    windows: u32,
    /// Clocks until the next window.
    gap: u64,
    rows: Vec<u64>,
    worker: Option<Worker>,
}

impl Tuner {
    pub fn new(circuit: Arc<Circuit>, tuning: Tuning) -> Tuner {
        let mut tuner =
            Tuner { circuit, tuning, round: 0, windows: 0, gap: 0, rows: Vec::new(), worker: None };
        tuner.gap = tuner.schedule().1;
        tuner
    }

    fn schedule(&self) -> (u32, u64) {
        match self.tuning {
            Tuning::Background => ROUNDS[self.round.min(ROUNDS.len() - 1)],
            Tuning::Every(windows) => (windows, WINDOW as u64),
        }
    }

    /// The clocks that may run before the next call of [`Self::observe`].
    #[inline]
    pub fn allowance(&self) -> u64 {
        self.gap.max(1)
    }

    /// Takes the words after `clocks` more clocks, and may give a better program.
    #[inline]
    pub fn observe(&mut self, clocks: u64, words: &[u64]) -> Option<Program> {
        self.gap = self.gap.saturating_sub(clocks);
        if self.gap > 0 { None } else { self.record(words) }
    }

    #[cold]
    fn record(&mut self, words: &[u64]) -> Option<Program> {
        let size = (WINDOW + 1) * words.len();
        self.rows.reserve(size - self.rows.len());
        self.rows.extend_from_slice(words);
        if self.rows.len() < size {
            return None;
        }
        let (rows, last) = (std::mem::take(&mut self.rows), self.windows + 1 >= self.schedule().0);
        if self.worker.is_none() {
            self.worker = Worker::start(self.circuit.clone());
        }
        self.gap = self.schedule().1;
        let worker = self.worker.as_ref()?;
        let waits = self.tuning != Tuning::Background;
        let sent = if waits {
            worker.windows.send((rows, last)).is_ok()
        } else {
            worker.windows.try_send((rows, last)).is_ok()
        };
        if sent {
            (self.round, self.windows) =
                if last { (self.round + 1, 0) } else { (self.round, self.windows + 1) };
        }
        if waits && last {
            Some(worker.programs.recv().expect("tuning failed"))
        } else {
            worker.programs.try_recv().ok()
        }
    }
}

impl Worker {
    /// Without a thread, the machine keeps the program that it has. The thread ends with its
    /// machine.
    fn start(circuit: Arc<Circuit>) -> Option<Worker> {
        let (windows, inbox) = mpsc::sync_channel::<Window>(QUEUED_WINDOWS);
        let (outbox, programs) = mpsc::channel();
        let work = move || {
            let mut profiler = Profiler::new(&circuit.netlist);
            for (rows, last) in inbox {
                profiler.add(&rows);
                if last {
                    outbox.send(circuit.compile(circuit.main, &profiler.take()).ok()?).ok()?;
                }
            }
            Some(())
        };
        compiler_thread().spawn(work).ok()?;
        Some(Worker { windows, programs })
    }
}
