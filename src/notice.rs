//! Standard error, which carries everything that is not a message.

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
};

/// Prints a line in place of any progress line. Unlike `eprintln!`, it survives a closed pipe.
pub fn notice(text: impl Display) {
    status("");
    let _ = writeln!(io::stderr(), "{text}");
}

/// On a terminal, shows a line that the next output replaces.
pub fn status(text: impl Display) {
    if io::stderr().is_terminal() {
        let _ = write!(io::stderr(), "\r\x1b[K{text}");
    }
}

/// A count with its noun, as in `1 message` and `2 messages`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
