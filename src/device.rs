//! Boards on serial ports.
