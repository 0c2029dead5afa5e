//! VDL Mode 4 through the public interface.

mod codec;
