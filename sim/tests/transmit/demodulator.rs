//! Floating-point receivers that share nothing with the gateware. They need a clean signal.

use aerogate_sim::model::fsk::{Fsk, Pulse};
use aerogate_sim::model::uat::Format;
use aerogate_wire::{Iq, Link};
use num_complex::Complex32;

pub const UAT_SYNC: &str = "111010101100110111011010010011100010";
pub const VDL4_RAMP_BITS: usize = 16;
const VDL4_FLAG: &str = "01111110";
pub const VDL4: Fsk = Fsk {
    bit_rate_hz: 19_200.0,
    index: 0.25,
    pulse: Pulse::Gaussian { bt: 0.28 },
    ramp_up_bits: 4.0,
    ramp_down_bits: 4.0,
};

fn complex(samples: &[Iq]) -> Vec<Complex32> {
    samples.iter().map(|s| Complex32::new(s.i.into(), s.q.into())).collect()
}

/// The phase that each sample adds.
fn steps(wave: &[Complex32]) -> Vec<f32> {
    wave.windows(2).map(|pair| (pair[1] * pair[0].conj()).arg()).collect()
}

/// The tone of every bit, as ones and zeros, with the first sliced `start` samples in.
fn slice(steps: &[f32], link: Link, start: usize) -> String {
    let period = link.sample_rate_hz() / link.bit_rate_hz();
    let middles = (0..).map(|bit| start + (f64::from(bit) * period).round() as usize);
    let tones = middles.map_while(|at| steps.get(at..at + 2));
    tones.map(|pair| if pair[0] + pair[1] > 0.0 { '1' } else { '0' }).collect()
}

/// Samples from the start of `samples` to where the amplitude first reaches 70 %, which is
/// two bits into the ramp.
fn ramp_middle(wave: &[Complex32]) -> usize {
    wave.iter().position(|s| s.norm() > 0.707 * 0.9 * Iq::FULL_SCALE).expect("a burst")
}

fn bits(samples: &[Iq], link: Link) -> String {
    let wave = complex(samples);
    let half_bit = (link.sample_rate_hz() / link.bit_rate_hz() / 2.0).round() as usize;
    slice(&steps(&wave), link, ramp_middle(&wave) + half_bit - 1)
}

fn octets(bits: &str) -> impl Iterator<Item = u8> {
    let octet = |bits: &[u8]| bits.iter().fold(0, |sum, bit| sum << 1 | (bit - b'0'));
    bits.as_bytes().chunks_exact(8).map(octet)
}

/// Whether a UAT burst has the ground sync word, and the whole bytes that follow it.
pub fn uat(samples: &[Iq], link: Link) -> (bool, Vec<u8>) {
    let bits = bits(samples, link);
    let inverted: String = UAT_SYNC.chars().map(|bit| if bit == '0' { '1' } else { '0' }).collect();
    let (ramp, rest) = bits.split_at(2);
    let (sync, body) = rest.split_at(UAT_SYNC.len());
    assert_eq!(ramp, "00");
    assert!(sync == UAT_SYNC || sync == inverted, "the sync word is {sync}");
    (sync == inverted, octets(body).collect())
}

/// The frames of a VDL Mode 4 burst, each checked against its CRC.
pub fn vdl4(samples: &[Iq]) -> Vec<Vec<u8>> {
    let tones = bits(samples, Link::Vdl4);
    let same = |pair: &[u8]| if pair[0] == pair[1] { '1' } else { '0' };
    let bits: String = tones.as_bytes().windows(2).map(same).collect();
    let preamble = "1".repeat(VDL4_RAMP_BITS - 3) + &"01".repeat(12) + VDL4_FLAG;
    let body = bits.strip_prefix(&preamble).unwrap_or_else(|| panic!("no training in {bits}"));
    let (body, _ramp) = body.rsplit_once(VDL4_FLAG).expect("a closing flag");
    let frame = |stuffed: &str| {
        let plain = stuffed.replace("111110", "11111");
        assert_eq!(plain.len() % 8, 0);
        let mut frame: Vec<u8> = octets(&plain).map(u8::reverse_bits).collect();
        let check = frame.split_off(frame.len() - 2);
        let expected = crc::Crc::<u16>::new(&crc::CRC_16_IBM_SDLC).checksum(&frame);
        assert_eq!(check, expected.to_le_bytes());
        frame
    };
    body.split(VDL4_FLAG).map(frame).collect()
}

/// Samples from the start of `samples` to the leading edge of the ramp's first bit, found by
/// fitting the ideal wave of the preamble.
pub fn ramp_start(samples: &[Iq], link: Link) -> f64 {
    let (fsk, tones): (Fsk, Vec<bool>) = match link {
        Link::Vdl4 => {
            let training = (0..24).map(|bit| bit / 2 % 2 == 1);
            (VDL4, [true; VDL4_RAMP_BITS].into_iter().chain(training).collect())
        }
        Link::Uat97 => (Format::Basic97.modulator(), Format::Basic97.frame(&[])),
        _ => (Format::Basic.modulator(), Format::Basic.frame(&[])),
    };
    let (wave, rate) = (complex(samples), link.sample_rate_hz());
    let period = rate / link.bit_rate_hz();
    let rough = ramp_middle(&wave) as f64 - 2.0 * period;
    let fit = |delay: f64| {
        let ideal = fsk.modulate_late(&tones, rate, delay);
        let steady = (rough + 6.0 * period) as usize..(rough + 36.0 * period) as usize;
        steady.map(|n| wave[n] * ideal[n].conj()).sum::<Complex32>().norm()
    };
    // The fit is a parabola near its top, so three points twice over find that.
    [1.0, 0.5].into_iter().fold(rough, |delay, step| {
        let [early, here, late] = [-step, 0.0, step].map(|by| f64::from(fit(delay + by)));
        delay + step * (late - early) / (2.0 * (2.0 * here - early - late))
    })
}
