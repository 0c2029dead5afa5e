//! Bursts to and from octets.
//!
//! Each format is stated once, as a layout that a `Coder` runs in either direction.

mod burst;
mod callsign;
mod coder;
mod directed;
mod field_id;
mod message;
mod reservation;
mod scale;
mod subfield;
mod sync;
mod variable;

pub use burst::{Burst, CodecError};
pub use callsign::Callsign;
pub use directed::{Autotune, Block, Grant};
pub use field_id::FieldId;
pub use message::{AdsbRequest, Failure, GeneralResponse, Message, MessageId, Sleep};
pub use reservation::Reservation;
pub use subfield::{Frequency, Rate};
pub use sync::{AltitudeSource, SyncBurst, TimeQuality};
pub use variable::{Date, TimeOfDay, Turn, VariablePart, Waypoint};
