//! UTC on the board: the slot timer, what disciplines it, and its link to the host.

mod discipline;
mod keeper;
mod per_link;
mod slot_timer;

pub(crate) use keeper::TimeKeeper;
pub(crate) use per_link::PerLink;
pub use slot_timer::SlotTimer;
