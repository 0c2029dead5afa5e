//! `build`, `flash`, `doctor`, `devices`, `emulate` and `rx --device`, run as a user runs them.

mod bench;
mod build;
mod cable;
mod doctor;
mod faults;
mod flash;
mod guards;
