//! A software Reed-Solomon codec, the reference for the gateware.
