//! The host link and the queues that it is built from.

mod driver;
mod link;
mod proofs;
mod queues;
