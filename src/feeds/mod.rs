//! Network feeds.
