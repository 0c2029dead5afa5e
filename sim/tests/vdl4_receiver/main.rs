//! The VDL Mode 4 receiver, against the floating-point model.

mod channel;
mod frames;
mod rig;
mod robustness;
