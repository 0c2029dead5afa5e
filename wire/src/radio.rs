//! The radio's registers, and samples as they cross the host link.

use crate::Iq;

const SAMPLE_BYTES: usize = 3;

/// Three bytes a sample: twelve bits of I, then twelve of Q.
pub(crate) fn pack_samples(samples: &[Iq]) -> Vec<u8> {
    let pack = |s: &Iq| [(s.i >> 4) as u8, (s.i << 4 | s.q >> 8 & 0xf) as u8, s.q as u8];
    samples.iter().flat_map(pack).collect()
}

pub(crate) fn unpack_samples(body: &[u8]) -> Option<Vec<Iq>> {
    let (samples, rest) = body.as_chunks::<SAMPLE_BYTES>();
    let unpack = |&[a, b, c]: &[u8; SAMPLE_BYTES]| Iq {
        i: i16::from_be_bytes([a, b]) >> 4,
        q: i16::from_be_bytes([b, c]) << 4 >> 4,
    };
    rest.is_empty().then(|| samples.iter().map(unpack).collect())
}
