//! The host link and the queues that it is built from.

mod checkup;
mod driver;
mod fold;
mod link;
mod proofs;
mod queues;
