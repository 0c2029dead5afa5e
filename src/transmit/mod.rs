//! From message lines to bursts, on a simulated board or a real one.

mod live;
mod plan;
mod simulated;

pub use live::send_live;
pub use plan::{Planned, read_plan};
pub use simulated::Simulated;
