//! Why a design cannot be run.

use std::fmt::Display;

/// Why a design cannot be run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A line of the Verilog is wrong, or uses what the engine does not know.
    #[error("line {line} of the Verilog: {reason}")]
    Verilog {
        /// Counted from 1.
        line: u32,
        /// What is wrong there.
        reason: String,
    },
    /// The circuit as a whole is not synchronous logic.
    #[error("the Verilog cannot be simulated: {0}")]
    Circuit(String),
    /// No machine code can be made for this computer.
    #[error("the native engine cannot make code for this computer: {0}")]
    Code(String),
}

/// A line of the Verilog, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line(pub u32);

impl Line {
    pub fn error(self, reason: impl Display) -> Error {
        Error::Verilog { line: self.0, reason: reason.to_string() }
    }

    pub fn unsupported(self, construct: impl Display) -> Error {
        self.error(format_args!("the native engine does not support {construct}"))
    }
}

pub(crate) type Result<T> = std::result::Result<T, Error>;
