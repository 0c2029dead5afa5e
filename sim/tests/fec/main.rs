//! The Reed-Solomon decoder and the UAT burst decoder around it.

mod bursts;
mod words;

use rand::{Rng, seq::index::sample};

/// Changes `count` different bytes.
fn damage(bytes: &mut [u8], count: usize, rng: &mut impl Rng) {
    for at in sample(rng, bytes.len(), count) {
        bytes[at] ^= rng.gen_range(1..=255);
    }
}
