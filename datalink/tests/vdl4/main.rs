//! VDL Mode 4 through the public interface.

mod access;
mod channel;
mod codec;
mod entry;
mod ground;
mod network;
mod positions;
mod selection;
