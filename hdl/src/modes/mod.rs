//! The Mode S and Mode A/C receiver.
