//! Message lines.
