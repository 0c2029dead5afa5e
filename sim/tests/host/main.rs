//! The host link and the queues that it is built from.

mod link;
mod queues;
