//! Host driver of the aerogate modem, over any byte stream.
//!
//! The stream is usually a serial port at [`aerogate_wire::BoardId::baud`]. Its `read` should
//! give up after some tens of milliseconds, with `TimedOut` or `WouldBlock`.
//!
//! ```no_run
//! use aerogate_driver::{Board, Error, wire::{Link, Report}};
//!
//! fn listen(port: impl std::io::Read + std::io::Write) -> Result<(), Error> {
//!     let mut board = Board::open(port)?;
//!     board.select(Link::Uat)?;
//!     loop {
//!         match board.next_report()? {
//!             Some(Report::Message(message)) => println!("{:02x?}", message.payload),
//!             Some(_) => {}
//!             None => eprintln!("quiet; lost so far: {}", board.losses()?),
//!         }
//!     }
//! }
//! ```

mod board;
mod checkup;
mod error;
mod line;
mod losses;
pub mod radio;
mod transmit;

pub use aerogate_wire as wire;
pub use board::Board;
pub use checkup::Checkup;
pub use error::Error;
pub use losses::Losses;
