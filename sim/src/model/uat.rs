//! UAT bursts.
