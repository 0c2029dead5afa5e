//! Error detection and correction.
