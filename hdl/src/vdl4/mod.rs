//! The VDL Mode 4 receiver.
