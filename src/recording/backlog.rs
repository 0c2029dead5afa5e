//! The bytes between the thread that reads a source and the one that converts them.

use std::{
    collections::VecDeque,
    io::{self, ErrorKind, Read},
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use super::{BLOCK, Delivery, Settings, WallClock};

const READ_BYTES: usize = 64 << 10;
/// What is read ahead of a source that can wait.
const READ_AHEAD_BYTES: usize = 4 * READ_BYTES;
/// What is held of a live source: enough for the board to start, or the machine to stall.
const LIVE_SECONDS: f64 = 3.0;
const MOST_LIVE_BYTES: usize = 32 << 20;
/// Shedding leaves this fraction of a full backlog, so that spans are few and long.
const KEPT_ONE_IN: usize = 4;
/// A stream that has been silent for this long gives up the part of a block that it has.
const FLUSH: Duration = Duration::from_millis(100);

/// How a source has been arriving.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Arrivals {
    /// Samples read, whether or not they were shed.
    pub samples: u64,
    pub shed_samples: u64,
    pub shed_spans: u64,
    /// How long the source has been kept waiting in all.
    pub held_up: Duration,
    /// How long it took to give its header, or enough to tell its format from.
    pub opening: Duration,
    /// Since when the source has had nothing to give.
    pub awaited_since: Option<Instant>,
}

/// What [`Backlog::take`] found.
#[derive(Debug)]
pub(super) enum Taken {
    Samples {
        /// The number of the first among all that were read.
        first: u64,
        /// For a live source, the Unix time of sample number zero.
        epoch: Option<f64>,
    },
    /// There are no more, though the bytes of a last, cut-off sample may remain.
    End { outcome: io::Result<()>, spare_bytes: usize },
}

#[derive(Default)]
struct State {
    bytes: VecDeque<u8>,
    /// The number of the sample that `bytes` begins with.
    front: u64,
    /// Nothing has been taken since the last shedding.
    shedding: bool,
    arrivals: Arrivals,
    clock: WallClock,
    ended: Option<io::Result<()>>,
    closed: bool,
}

/// A queue of bounded size. When it is full, a live source's oldest samples are shed, and any
/// other source waits.
pub(super) struct Backlog {
    delivery: Delivery,
    sample_bytes: usize,
    rate_hz: f64,
    limit: usize,
    state: Mutex<State>,
    filled: Condvar,
    emptied: Condvar,
}

impl Backlog {
    pub fn new(settings: Settings, delivery: Delivery, opening: Duration) -> Backlog {
        let (sample_bytes, rate_hz) = (settings.format.sample_bytes(), settings.rate_hz);
        let wanted = match delivery {
            Delivery::Live => (LIVE_SECONDS * rate_hz) as usize * sample_bytes,
            Delivery::File | Delivery::Pipe => 0,
        };
        let limit = wanted.clamp(READ_AHEAD_BYTES, MOST_LIVE_BYTES);
        let arrivals = Arrivals { opening, ..Arrivals::default() };
        let state = Mutex::new(State {
            bytes: VecDeque::with_capacity(limit),
            arrivals,
            ..State::default()
        });
        let (filled, emptied) = Default::default();
        Backlog { delivery, sample_bytes, rate_hz, limit, state, filled, emptied }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn arrivals(&self) -> Arrivals {
        self.state().arrivals
    }

    /// Ends both threads' waiting, for good.
    pub fn close(&self) {
        self.state().closed = true;
        self.filled.notify_all();
        self.emptied.notify_all();
    }

    /// Reads `source` until it ends or the backlog is closed.
    pub fn fill(&self, mut source: impl Read) {
        let mut buffer = vec![0; READ_BYTES];
        while self.wait_for_room() {
            match source.read(&mut buffer) {
                Ok(0) => return self.end(Ok(())),
                Ok(count) => self.push(&buffer[..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return self.end(Err(error)),
            }
        }
    }

    /// Whether to go on.
    fn wait_for_room(&self) -> bool {
        let (began, can_wait) = (Instant::now(), self.delivery != Delivery::Live);
        let full = |state: &mut State| can_wait && !state.closed && !self.has_room(state);
        let state = self.emptied.wait_while(self.state(), full);
        let mut state = state.unwrap_or_else(PoisonError::into_inner);
        state.arrivals.held_up += began.elapsed();
        state.arrivals.awaited_since.get_or_insert_with(Instant::now);
        !state.closed
    }

    fn has_room(&self, state: &State) -> bool {
        state.bytes.len() + READ_BYTES <= self.limit
    }

    fn push(&self, bytes: &[u8]) {
        let mut state = self.state();
        if state.bytes.len() + bytes.len() > self.limit {
            let surplus = state.bytes.len() - self.limit / KEPT_ONE_IN;
            let samples = surplus / self.sample_bytes / BLOCK * BLOCK;
            state.bytes.drain(..samples * self.sample_bytes);
            state.front += samples as u64;
            state.arrivals.shed_samples += samples as u64;
            state.arrivals.shed_spans += u64::from(!state.shedding);
            state.shedding = true;
        }
        state.bytes.extend(bytes);
        let samples = state.front + (state.bytes.len() / self.sample_bytes) as u64;
        state.arrivals = Arrivals { samples, awaited_since: None, ..state.arrivals };
        if self.delivery == Delivery::Live {
            state.clock.observe(samples as f64 / self.rate_hz);
        }
        drop(state);
        self.filled.notify_one();
    }

    /// The first outcome stands.
    pub fn end(&self, outcome: io::Result<()>) {
        let mut state = self.state();
        state.ended.get_or_insert(outcome);
        state.arrivals.awaited_since = None;
        self.filled.notify_one();
    }

    /// Waits for the samples up to the next multiple of [`BLOCK`], and replaces `bytes` with
    /// them. So blocks do not depend on the reads, unless a stream pauses in the middle of one.
    pub fn take(&self, bytes: &mut Vec<u8>) -> Taken {
        let mut state = self.state();
        let samples = loop {
            let held = state.bytes.len() / self.sample_bytes;
            let wanted = BLOCK - (state.front % BLOCK as u64) as usize;
            if state.closed || (held == 0 && state.ended.is_some()) {
                let outcome = state.ended.take().unwrap_or(Ok(()));
                return Taken::End { outcome, spare_bytes: state.bytes.len() };
            }
            let paused = self.delivery != Delivery::File
                && state.arrivals.awaited_since.is_some_and(|since| since.elapsed() >= FLUSH);
            if held >= wanted || (held > 0 && (paused || state.ended.is_some())) {
                break held.min(wanted);
            }
            let waited = self.filled.wait_timeout(state, FLUSH / 4);
            state = waited.unwrap_or_else(PoisonError::into_inner).0;
        };
        let (count, first) = (samples * self.sample_bytes, state.front);
        let (older, newer) = state.bytes.as_slices();
        let older = &older[..older.len().min(count)];
        bytes.clear();
        bytes.extend_from_slice(older);
        bytes.extend_from_slice(&newer[..count - older.len()]);
        state.bytes.drain(..count);
        (state.front, state.shedding) = (first + samples as u64, false);
        if self.has_room(&state) {
            self.emptied.notify_one();
        }
        Taken::Samples { first, epoch: state.clock.epoch() }
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;
    use crate::recording::Format;

    const SAMPLES: u64 = 500_003;

    /// Each sample's bytes are its number.
    fn numbered() -> Vec<u8> {
        (0..SAMPLES).flat_map(|n| n.to_le_bytes().into_iter().take(6)).collect()
    }

    fn backlog(delivery: Delivery) -> Backlog {
        let settings =
            Settings { format: Format::Cs24, rate_hz: 32e3, swap_iq: false, offset_hz: 0.0 };
        Backlog::new(settings, delivery, Duration::ZERO)
    }

    /// Takes up to `blocks` blocks, checks their numbers, and counts their samples.
    fn take(backlog: &Backlog, blocks: usize) -> u64 {
        let (mut bytes, mut count) = (Vec::new(), 0);
        for _ in 0..blocks {
            let Taken::Samples { first, .. } = backlog.take(&mut bytes) else { break };
            assert!(bytes.chunks(6).zip(first..).all(|(got, n)| got == &n.to_le_bytes()[..6]));
            assert!(backlog.state().bytes.capacity() <= backlog.limit);
            count += bytes.len() as u64 / 6;
        }
        count
    }

    #[test]
    fn a_live_source_never_waits_and_every_sample_is_taken_or_counted() {
        let (backlog, bytes) = (backlog(Delivery::Live), numbered());
        let (early, late) = bytes.split_at(1_000_001);
        early.chunks(9999).for_each(|piece| backlog.push(piece));
        let mut taken = take(&backlog, 2);
        backlog.fill(late);
        taken += take(&backlog, usize::MAX);
        let Arrivals { samples, shed_samples, shed_spans, .. } = backlog.arrivals();
        assert_eq!((samples, taken + shed_samples, shed_spans), (SAMPLES, SAMPLES, 2));
    }

    #[test]
    fn any_other_source_waits_and_loses_nothing() {
        let backlog = backlog(Delivery::Pipe);
        thread::scope(|scope| {
            scope.spawn(|| backlog.fill(&numbered()[..]));
            while backlog.has_room(&backlog.state()) {
                thread::yield_now();
            }
            assert_eq!(take(&backlog, usize::MAX), SAMPLES);
        });
        assert_eq!(backlog.arrivals().shed_samples, 0);
    }
}
