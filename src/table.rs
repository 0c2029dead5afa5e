//! The aircraft table.
