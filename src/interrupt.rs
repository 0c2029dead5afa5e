//! Ctrl-C, SIGTERM or SIGHUP as a request to finish tidily.

use std::{
    sync::OnceLock,
    time::{Duration, Instant},
};

/// What a shell reports for a process that Ctrl-C ended.
const INTERRUPTED_STATUS: i32 = 130;
/// Signals this close together are one request: `timeout` signals its child and then its group.
const ECHO: Duration = Duration::from_millis(500);

static REQUESTED: OnceLock<Instant> = OnceLock::new();

/// From now on the first Ctrl-C only sets [`requested`]; a later one ends the process.
pub fn install() {
    // Without the handler Ctrl-C still ends the process, which is the best that is left.
    let _ = ctrlc::set_handler(|| {
        if REQUESTED.get_or_init(Instant::now).elapsed() > ECHO {
            std::process::exit(INTERRUPTED_STATUS);
        }
    });
}

/// Whether the user has asked to stop.
pub fn requested() -> bool {
    REQUESTED.get().is_some()
}
