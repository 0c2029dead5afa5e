//! Signal processing that is not tied to one link.

mod cordic;
mod dc_blocker;
mod sequence_detector;

pub use cordic::Cordic;
pub(crate) use dc_blocker::DcBlocker;
pub use sequence_detector::{Gear, SequenceDetector};
