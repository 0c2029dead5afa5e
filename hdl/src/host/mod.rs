//! The link to the host: UART, frames, registers and the report queue.
