//! I/Q recordings.
