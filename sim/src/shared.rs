//! Other people's recordings and vectors, which tests use when they are at hand.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

/// The file `name` in the folder `AEROGATE_TEST_DATA`, or in `shared/data` beside the checkout.
/// If it is not there, this says that the test is skipped.
pub fn shared_data(name: &str) -> Option<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    let path = std::env::var_os("AEROGATE_TEST_DATA").map_or_else(beside, PathBuf::from).join(name);
    if !path.exists() {
        // The test runner hides `eprintln!` in a test that passes, but not this.
        let _ = writeln!(std::io::stderr(), "skipped: a test needs the data file {name}");
        return None;
    }
    Some(path)
}
