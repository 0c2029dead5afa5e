//! The host link and the queues that it is built from.

mod link;
mod proofs;
mod queues;
