//! VDL Mode 4 bursts.
