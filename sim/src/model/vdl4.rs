//! VDL Mode 4 bursts.

use aerogate_wire::Link;
use aerogate_wire::vdl4::{CRC_POLYNOMIAL, FLAG, RAMP_BITS, TRAINING_BITS};
use num_complex::Complex32;

use super::fsk::{Fsk, Pulse};

/// Bits of steady tone after the last flag. The power falls under all but the first.
pub const TAIL_BITS: usize = 5;

/// The nominal modulator.
pub const MODULATOR: Fsk = Fsk {
    bit_rate_hz: Link::Vdl4.bit_rate_hz(),
    index: 0.25,
    pulse: Pulse::Gaussian { bt: 0.28 },
    ramp_up_bits: 12.0,
    ramp_down_bits: (TAIL_BITS - 1) as f64,
};

/// The two check octets of ISO 3309, in the order that they are sent.
pub(crate) fn check_octets(frame: &[u8]) -> [u8; 2] {
    let reflected = CRC_POLYNOMIAL.reverse_bits();
    let shift = |sum: u16, _| (sum >> 1) ^ if sum & 1 == 1 { reflected } else { 0 };
    let sum = frame.iter().fold(u16::MAX, |sum, &octet| (0..8).fold(sum ^ u16::from(octet), shift));
    (!sum).to_le_bytes()
}

fn low_bit_first(octet: u8) -> impl Iterator<Item = bool> {
    (0..8).map(move |n| octet >> n & 1 == 1)
}

/// Every bit of a burst before NRZI, from the ramp to the tail. Its frames share their flags.
/// The training sequence starts at [`RAMP_BITS`].
pub fn bits(frames: &[impl AsRef<[u8]>]) -> Vec<bool> {
    let mut bits = vec![true; RAMP_BITS];
    bits.extend((0..TRAINING_BITS).map(|n| n % 2 == 1).chain(low_bit_first(FLAG)));
    for frame in frames.iter().map(AsRef::as_ref) {
        let mut ones = 0;
        for bit in frame.iter().copied().chain(check_octets(frame)).flat_map(low_bit_first) {
            bits.push(bit);
            ones = if bit { ones + 1 } else { 0 };
            if ones == 5 {
                bits.push(false);
                ones = 0;
            }
        }
        bits.extend(low_bit_first(FLAG));
    }
    bits.extend([true; TAIL_BITS]);
    bits
}

/// NRZI: starting from the high tone, which is `true`, every zero changes the tone.
pub fn tones(bits: &[bool]) -> Vec<bool> {
    let next = |tone: &mut bool, &bit: &bool| {
        *tone ^= !bit;
        Some(*tone)
    };
    bits.iter().scan(true, next).collect()
}

/// The nominal unit-amplitude wave of a burst, from the slot boundary on.
pub fn wave(frames: &[impl AsRef<[u8]>], rate_hz: f64) -> Vec<Complex32> {
    MODULATOR.modulate(&tones(&bits(frames)), rate_hz)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crc_has_its_catalogued_check_value() {
        assert_eq!(check_octets(b"123456789"), [0x6e, 0x90]);
    }

    #[test]
    fn a_zero_follows_five_ones_and_changes_the_tone() {
        let bits = bits(&[[0xff]]);
        let digits =
            |bits: &[bool]| bits.iter().map(|&b| u8::from(b).to_string()).collect::<String>();
        assert_eq!(digits(&bits[36..57]), "010101111110111110111");
        assert_eq!(digits(&tones(&bits)[36..57]), "001100000001111110000");
    }
}
