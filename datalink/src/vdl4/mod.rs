//! VDL Mode 4.
