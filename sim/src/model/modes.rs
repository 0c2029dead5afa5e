//! Mode S and Mode A/C replies, and a crowded 1090 MHz channel.

use std::f64::consts::PI;

use aerogate_wire::modes::CRC_POLYNOMIAL;
use num_complex::Complex32;
use rand::{Rng, seq::SliceRandom};

use super::{Air, Decibels};

/// Seconds from the start of a wave to the leading edge of its first pulse.
pub const LEAD: f64 = 4e-6;
/// Samples to each side over which a radio's filter spreads an edge.
const SPREAD: f64 = 6.0;

/// The remainder of `head` and 24 zeros, by long division.
fn parity(head: &[u8]) -> u32 {
    let bits = head.iter().chain(&[0; 3]).flat_map(|byte| (0..8).rev().map(move |n| byte >> n & 1));
    bits.fold(0, |rest, bit| match rest << 1 | u32::from(bit) {
        full @ 0x100_0000.. => full ^ 0x100_0000 ^ CRC_POLYNOMIAL,
        short => short,
    })
}

/// `head` followed by its parity, overlaid with an address or an interrogator code.
pub fn with_parity(head: &[u8], overlay: u32) -> Vec<u8> {
    [head, &(parity(head) ^ overlay).to_be_bytes()[1..]].concat()
}

/// A reply of downlink format `format` from `address`, with random fields.
pub fn reply(format: u8, address: u32, rng: &mut impl Rng) -> Vec<u8> {
    let mut head = vec![0; if format < 16 { 4 } else { 11 }];
    rng.fill(&mut head[..]);
    head[0] = format << 3 | head[0] & 7;
    if matches!(format, 11 | 17..=19) {
        head[1..4].copy_from_slice(&address.to_be_bytes()[1..]);
        return with_parity(&head, 0);
    }
    with_parity(&head, address)
}

/// The height of each half-microsecond chip of a reply, preamble included.
pub fn chips(message: &[u8]) -> Vec<f32> {
    let preamble = (0..16).map(|chip| [0, 2, 7, 9].contains(&chip));
    let bits = message.iter().flat_map(|byte| (0..8).rev().map(move |n| byte >> n & 1 == 1));
    preamble.chain(bits.flat_map(|bit| [bit, !bit])).map(f32::from).collect()
}

/// Pulses `length` seconds long, each a start and a height, through an ideal radio's filter.
fn pulses(pulses: &[(f64, f32)], length: f64, rate_hz: f64) -> Vec<Complex32> {
    const SLICE: f64 = 25e-9;
    let end = pulses.last().map_or(0.0, |last| last.0 + length) + 2.0 * LEAD;
    let mut wave = vec![Complex32::ZERO; (end * rate_hz) as usize];
    let filter = |t: f64| match t.abs() {
        ..1e-9 => 1.0,
        t @ ..SPREAD => (PI * t).sin() / (PI * t) * (0.54 + 0.46 * (PI * t / SPREAD).cos()),
        _ => 0.0,
    };
    // One pulse is tabulated finely, and then read at each pulse's own offset.
    const FINE: f64 = 64.0;
    let slices = (length / SLICE).round() as usize;
    let shape: Vec<f32> = (0..((2.0 * SPREAD + length * rate_hz) * FINE) as usize)
        .map(|n| {
            let t = n as f64 / FINE - SPREAD;
            let parts = (0..slices).map(|k| filter(t - (k as f64 + 0.5) * SLICE * rate_hz));
            (parts.sum::<f64>() * SLICE * rate_hz) as f32
        })
        .collect();
    for &(start, height) in pulses.iter().filter(|pulse| pulse.1 != 0.0) {
        let origin = (LEAD + start) * rate_hz - SPREAD;
        for (n, sample) in wave.iter_mut().enumerate().skip(origin.ceil() as usize) {
            let Some(value) = shape.get(((n as f64 - origin) * FINE).round() as usize) else {
                break;
            };
            sample.re += height * value;
        }
    }
    wave
}

/// The wave of [`chips`], whose first starts `late` seconds after [`LEAD`].
pub fn wave_of_chips(chips: &[f32], rate_hz: f64, late: f64) -> Vec<Complex32> {
    let chip = |(n, &height)| (late + n as f64 * 0.5e-6, height);
    pulses(&chips.iter().enumerate().map(chip).collect::<Vec<_>>(), 0.5e-6, rate_hz)
}

/// The wave of a Mode S reply.
pub fn wave(message: &[u8], rate_hz: f64) -> Vec<Complex32> {
    wave_of_chips(&chips(message), rate_hz, 0.0)
}

/// The wave of a Mode A/C reply with the octal digits `[a, b, c, d]`.
pub fn mode_ac_wave([a, b, c, d]: [u8; 4], ident: bool, rate_hz: f64) -> Vec<Complex32> {
    let interleaved =
        |x: u8, y: u8| [1, 2, 4].into_iter().flat_map(move |w| [x & w != 0, y & w != 0]);
    let places =
        [true].into_iter().chain(interleaved(c, a)).chain([false]).chain(interleaved(b, d));
    let places = places.chain([true, false, false, ident]).enumerate();
    pulses(
        &places.map(|(n, on)| (n as f64 * 1.45e-6, f32::from(on))).collect::<Vec<_>>(),
        0.45e-6,
        rate_hz,
    )
}

/// Adds a reply whose first pulse starts at exactly `seconds`, up to 150 kHz off frequency.
pub fn send(air: &mut Air, message: &[u8], seconds: f64, ebn0: Decibels) {
    let start = ((seconds - LEAD) * air.rate_hz()).floor().max(0.0) / air.rate_hz();
    let wave = wave_of_chips(&chips(message), air.rate_hz(), seconds - LEAD - start);
    let offset_hz = air.rng.gen_range(-150e3..150e3);
    air.add(&wave, start, ebn0, offset_hz);
}

/// Appends a strong squitter from each of `count` new aircraft. Returns their addresses and the
/// squitters.
pub fn introduce(air: &mut Air, count: usize) -> (Vec<u32>, Vec<Vec<u8>>) {
    let aircraft = |_| {
        let address = air.rng.gen_range(1..1 << 24);
        let squitter = reply(11, address, &mut air.rng);
        send(air, &squitter, air.end() + 60e-6, Decibels(25.0));
        (address, squitter)
    };
    (0..count).map(aircraft).unzip()
}

/// Appends a busy sky: 100 aircraft at 10 to 34 dB, with 3,000 Mode S and 10,000 Mode A/C replies
/// a second at random times. Returns every Mode S reply.
pub fn crowd(air: &mut Air, seconds: f64) -> Vec<Vec<u8>> {
    let (addresses, mut sent) = introduce(air, 100);
    let strength = |air: &mut Air| Decibels(10.0 - 10.0 * air.rng.gen_range(0.004..1.0f64).log10());
    let fleet: Vec<_> = addresses.into_iter().map(|address| (address, strength(air))).collect();
    let span = air.end() + 1e-4..air.end() + 1e-4 + seconds;
    for _ in 0..(3_000.0 * seconds) as usize {
        let (address, ebn0) = fleet[air.rng.gen_range(0..fleet.len())];
        let format = *[17, 17, 17, 11, 11, 11, 4, 5, 20, 21].choose(&mut air.rng).unwrap_or(&17);
        let (message, time) =
            (reply(format, address, &mut air.rng), air.rng.gen_range(span.clone()));
        send(air, &message, time, ebn0);
        sent.push(message);
    }
    for _ in 0..(10_000.0 * seconds) as usize {
        let wave = mode_ac_wave([(); 4].map(|()| air.rng.gen_range(0..8)), false, air.rate_hz());
        let (time, offset_hz) = (air.rng.gen_range(span.clone()), air.rng.gen_range(-5e5..5e5));
        let ebn0 = strength(air);
        air.add(&wave, time, ebn0, offset_hz);
    }
    sent
}
