//! Scenes of UAT bursts, and what the Cu's image makes of them.

use aerogate_bsp::BoardKind;
use aerogate_driver::Board;
use aerogate_sim::model::fsk::Fsk;
use aerogate_sim::model::uat::{Format, RAMP_BITS};
use aerogate_sim::model::{Air, Decibels};
use aerogate_sim::{Heard, Options, SimBoard};
use aerogate_wire::{Iq, Link};
use rand::Rng;

pub fn board(link: Link, options: Options) -> Board<SimBoard> {
    aerogate_sim::open(BoardKind::Cu.identity(link), link, options).unwrap()
}

pub fn hear(link: Link, samples: &[Iq], options: Options) -> Heard {
    aerogate_sim::receive(&mut board(link, options), link, samples).unwrap()
}

pub fn payloads(heard: &Heard) -> Vec<Vec<u8>> {
    heard.messages.iter().map(|message| message.payload.clone()).collect()
}

/// Checks that every payload was heard, in order, and nothing else.
#[track_caller]
pub fn assert_all_heard(heard: &Heard, sent: &[Vec<u8>], context: impl std::fmt::Debug) {
    let place = |payload: &Vec<u8>| {
        sent.iter().position(|p| p == payload).ok_or_else(|| hex::encode(payload))
    };
    let places: Vec<_> = payloads(heard).iter().map(place).collect();
    assert_eq!(places, (0..sent.len()).map(Ok).collect::<Vec<_>>(), "{context:?}");
}

/// One transmission.
#[derive(Clone)]
pub struct Burst {
    pub format: Format,
    pub payload: Vec<u8>,
    pub bits: Vec<bool>,
    pub fsk: Fsk,
    pub offset_hz: f64,
}

impl Burst {
    pub fn new(format: Format, payload: Vec<u8>) -> Burst {
        let bits = format.frame(&format.encode(&payload));
        Burst { format, payload, bits, fsk: format.modulator(), offset_hz: 0.0 }
    }
}

pub struct Scene {
    pub link: Link,
    pub air: Air,
}

impl Scene {
    pub fn new(link: Link, seed: u64) -> Scene {
        Scene { link, air: Air::new(link, seed) }
    }

    /// A random burst, up to 2 % of the bit rate off frequency (21 ppm for `uat`).
    pub fn burst(&mut self, format: Format) -> Burst {
        let burst = Burst::new(format, format.random_payload(&mut self.air.rng));
        Burst { offset_hz: self.air.rng.gen_range(-0.02..0.02) * self.link.bit_rate_hz(), ..burst }
    }

    /// The length so far, in bits.
    pub fn end(&self) -> f64 {
        self.air.end() * self.link.bit_rate_hz()
    }

    /// Starts a burst within a sample of bit `at`, and returns its sync word's time in samples.
    pub fn put(&mut self, burst: &Burst, at: f64, ebn0: f64) -> f64 {
        let (rate_hz, delay) = (self.air.rate_hz(), self.air.rng.gen_range(0.0..1.0));
        let wave = burst.fsk.modulate_late(&burst.bits, rate_hz, delay);
        let seconds = at / self.link.bit_rate_hz();
        let start = self.air.add(&wave, seconds, Decibels(ebn0), burst.offset_hz);
        (start + RAMP_BITS as f64 / burst.fsk.bit_rate_hz) * rate_hz + delay
    }

    /// The same, `gap` bits after everything so far.
    pub fn append(&mut self, burst: &Burst, gap: f64, ebn0: f64) -> f64 {
        self.put(burst, self.end() + gap, ebn0)
    }

    pub fn hear(self) -> Heard {
        hear(self.link, &self.air.into_samples(), Options::default())
    }
}
