//! Seeded recordings made from the project's signal models, and what the gateware hears in them.

use std::{fs, path::Path, time::Duration};

use aerogate_bsp::BoardKind;
use aerogate_driver::Losses;
use aerogate_sim::{
    engine::Engine,
    model::{Air, Decibels, modes, uat, vdl4},
};
use aerogate_wire::{Link, Message};
use anyhow::{Context, Result};
use rand::{Rng, seq::SliceRandom};

use crate::recording::{Format, InputArgs, Next, Recording};

/// Aircraft that a Mode S scene introduces before the bursts that count.
const FLEET: usize = 20;

/// The bursts that are measured together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Traffic {
    /// Extended squitters of known aircraft.
    Squitters,
    /// Either length of ADS-B burst, on this UAT waveform.
    Airborne(Link),
    /// Ground bursts of this UAT waveform.
    Ground(Link),
    /// One-slot VDL Mode 4 bursts.
    Slots,
}

impl Traffic {
    pub const ALL: [Traffic; 6] = [
        Traffic::Squitters,
        Traffic::Airborne(Link::Uat),
        Traffic::Ground(Link::Uat),
        Traffic::Airborne(Link::Uat97),
        Traffic::Ground(Link::Uat97),
        Traffic::Slots,
    ];

    pub fn link(self) -> Link {
        match self {
            Traffic::Squitters => Link::Modes,
            Traffic::Airborne(link) | Traffic::Ground(link) => link,
            Traffic::Slots => Link::Vdl4,
        }
    }

    pub fn name(self) -> String {
        format!(
            "{}{}",
            self.link(),
            if matches!(self, Traffic::Ground(_)) { "-ground" } else { "" }
        )
    }
}

/// A burst in a scene.
pub struct Sent {
    pub payload: Vec<u8>,
    /// The moment that [`Message::time`] should give.
    pub seconds: f64,
    pub ebn0: Decibels,
}

/// A recording under construction, at the rate that dongles use for its link.
pub struct Scene {
    pub link: Link,
    pub air: Air,
    pub sent: Vec<Sent>,
    /// Squitters that only introduce the aircraft.
    pub introductions: Vec<Vec<u8>>,
    fleet: Vec<u32>,
}

impl Scene {
    pub fn new(link: Link, seed: u64) -> Scene {
        let rate_hz = match link {
            Link::Modes => 2_400_000.0,
            Link::Uat | Link::Uat97 => 2_083_334.0,
            Link::Vdl4 => 96_000.0,
        };
        let mut air = Air::at_rate(link, rate_hz, seed);
        air.wait(1e-3);
        let (fleet, introductions) =
            modes::introduce(&mut air, if link == Link::Modes { FLEET } else { 0 });
        Scene { link, air, sent: Vec::new(), introductions, fleet }
    }

    /// Appends a burst with a random payload, time and carrier offset.
    pub fn send(&mut self, traffic: Traffic, ebn0: Decibels) {
        let (air, bit) = (&mut self.air, 1.0 / self.link.bit_rate_hz());
        let start = air.end() + bit * air.rng.gen_range(60.0..120.0);
        let (payload, modulator, symbols, lead_bits, offset_hz) = match traffic {
            Traffic::Squitters => {
                let address = self.fleet.choose(&mut air.rng).copied().unwrap_or_default();
                let payload = modes::reply(17, address, &mut air.rng);
                modes::send(air, &payload, start, ebn0);
                return self.sent.push(Sent { payload, seconds: start, ebn0 });
            }
            Traffic::Airborne(link) | Traffic::Ground(link) => {
                let suits = |f: &uat::Format| {
                    f.link() == link && f.is_ground() == (traffic == Traffic::Ground(link))
                };
                let formats: Vec<_> = uat::Format::ALL.into_iter().filter(suits).collect();
                let format = formats[air.rng.gen_range(0..formats.len())];
                let payload = format.random_payload(&mut air.rng);
                let symbols = format.frame(&format.encode(&payload));
                (
                    payload,
                    format.modulator(),
                    symbols,
                    uat::RAMP_BITS,
                    if link == Link::Uat { 20e3 } else { 4e3 },
                )
            }
            Traffic::Slots => {
                let mut payload = vec![0; 19];
                air.rng.fill(&mut payload[..]);
                // Version 0.
                payload[0] &= 0xe3;
                let symbols = vdl4::tones(&vdl4::bits(&[&payload]));
                (payload, vdl4::MODULATOR, symbols, aerogate_wire::vdl4::RAMP_BITS, 600.0)
            }
        };
        let (late, offset_hz) =
            (air.rng.gen_range(0.0..1.0), air.rng.gen_range(-offset_hz..offset_hz));
        let wave = modulator.modulate_late(&symbols, air.rate_hz(), late);
        let seconds =
            air.add(&wave, start, ebn0, offset_hz) + late / air.rate_hz() + lead_bits as f64 * bit;
        self.sent.push(Sent { payload, seconds, ebn0 });
    }

    /// Saves it as cu8, after a little more noise for receivers that work in blocks.
    pub fn save(mut self, path: &Path, trailing_seconds: f64) -> Result<Saved> {
        self.air.wait(trailing_seconds);
        let (rate_hz, seconds) = (self.air.rate_hz(), self.air.end());
        let parts = self.air.into_signal().into_iter().flat_map(|sample| [sample.re, sample.im]);
        let bytes: Vec<u8> = parts.map(|part| (part * 128.0 + 128.0) as u8).collect();
        fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))?;
        let Scene { link, sent, introductions, .. } = self;
        Ok(Saved { link, path: path.to_owned(), rate_hz, seconds, sent, introductions })
    }
}

/// A scene in a file.
pub struct Saved {
    pub link: Link,
    pub path: std::path::PathBuf,
    pub rate_hz: f64,
    pub seconds: f64,
    pub sent: Vec<Sent>,
    pub introductions: Vec<Vec<u8>>,
}

/// What the simulated Cu made of a scene.
pub struct Heard {
    pub messages: Vec<Message>,
    pub losses: Losses,
    /// Reading, resampling and simulating, without compiling.
    pub took: Duration,
}

impl Saved {
    /// Plays the file as `rx` does.
    pub fn hear(&self, engine: Engine) -> Result<Heard> {
        let link = self.link;
        let mut board = engine.open(
            BoardKind::Cu.image(link).receive_only().identity(),
            link,
            Default::default(),
        )?;
        let (format, rate) = (Some(Format::Cu8), Some(self.rate_hz));
        let began = std::time::Instant::now();
        let mut recording =
            Recording::open(&self.path, link, &InputArgs { format, rate, ..Default::default() })?;
        loop {
            match recording.next_block(Duration::from_secs(1))? {
                Next::Block(block) => board.get_mut().feed(&block.samples)?,
                Next::Waiting => {}
                Next::End => break,
            }
        }
        let aerogate_sim::Heard { messages, losses } = aerogate_sim::Heard::collect(&mut board)?;
        Ok(Heard { messages, losses, took: began.elapsed() })
    }
}
