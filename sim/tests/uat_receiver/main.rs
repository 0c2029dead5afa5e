//! The UAT receiver: its blocks, and the Cu's images from samples to the driver.

mod blocks;
mod hostile;
mod overlap;
mod reception;
mod scene;
