//! UAT payloads and stations through the crate's public interface.

mod offair;
