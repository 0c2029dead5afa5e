//! The slot timer.
