//! Scenes, and a bench that plays the sample port, the slot timer and the report queue.

use aerogate_hdl::vdl4::Receiver;
use aerogate_sim::bench::{Bench, Dut};
use aerogate_sim::dut;
use aerogate_sim::model::{Air, Decibels, fsk::Fsk, fsk::Pulse, vdl4};
use aerogate_wire::vdl4::{CLOCKS_PER_SAMPLE, ChannelState, SLOTS_PER_SECOND};
use aerogate_wire::{Iq, Link, Message, Register, Report};
use rand::Rng;

pub const RATE_HZ: f64 = Link::Vdl4.sample_rate_hz();
pub const BIT: f64 = 1.0 / Link::Vdl4.bit_rate_hz();
pub const SLOT: f64 = 1.0 / SLOTS_PER_SECOND as f64;

pub fn receiver() -> Dut<Receiver> {
    dut!(Receiver::default();
        inputs: reset, slot_start, port.link_code, port.i, port.q, port.valid, port.now,
            port.registers.address, port.registers.data, port.registers.write, port.reports.ready;
        outputs: busy, port.ready, port.idle, port.dropped, port.registers.answer,
            port.reports.data, port.reports.last, port.reports.valid)
}

pub fn random_frame(air: &mut Air, octets: usize) -> Vec<u8> {
    (0..octets).map(|_| air.rng.r#gen()).collect()
}

/// Adds a burst from a transmitter anywhere within the tolerances, in either polarity.
pub fn send(air: &mut Air, frames: &[Vec<u8>], seconds: f64, ebn0: f64, channel_hz: f64) {
    let modulator = Fsk {
        bit_rate_hz: (1.0 + air.rng.gen_range(-50e-6..50e-6)) / BIT,
        index: air.rng.gen_range(0.22..0.28) * if air.rng.r#gen() { 1.0 } else { -1.0 },
        pulse: Pulse::Gaussian { bt: air.rng.gen_range(0.25..0.31) },
        ..vdl4::MODULATOR
    };
    let wave = modulator.modulate(&vdl4::tones(&vdl4::bits(frames)), RATE_HZ);
    let offset_hz = channel_hz + air.rng.gen_range(-600.0..600.0);
    air.add(&wave, seconds, Decibels(ebn0), offset_hz);
}

/// The scene with a little noise after it, to flush the receiver.
pub fn finish(mut air: Air) -> Vec<Iq> {
    air.wait(20.0 * BIT);
    air.into_samples()
}

pub struct Rig<'a, 'b> {
    pub b: &'a mut Bench<'b>,
    /// Feed at the radio's pace, whatever `ready` says.
    pub true_cadence: bool,
    /// The report queue takes nothing.
    pub stalled: bool,
    pub slots: Vec<ChannelState>,
    pub dropped: u64,
    now: u64,
    partial: Vec<u8>,
    messages: Vec<Message>,
}

impl<'a, 'b> Rig<'a, 'b> {
    pub fn new(b: &'a mut Bench<'b>) -> Self {
        b.pulse("reset");
        let (true_cadence, stalled, slots, dropped, now, partial, messages) = Default::default();
        Rig { b, true_cadence, stalled, slots, dropped, now, partial, messages }
    }

    fn tick(&mut self) {
        if self.b.high("port.reports.valid") && !self.stalled {
            self.b.set("port.reports.ready", 1);
            self.partial.push(self.b.get("port.reports.data") as u8);
            if self.b.high("port.reports.last") {
                match Report::parse(&std::mem::take(&mut self.partial)) {
                    Some(Report::Message(message)) => self.messages.push(message),
                    Some(Report::Channel(state)) => self.slots.push(state),
                    other => panic!("a wrong report: {other:?}"),
                }
            }
            self.b.tick();
            self.b.set("port.reports.ready", 0);
        } else {
            self.dropped += self.b.get("port.dropped");
            self.b.tick();
        }
    }

    fn tick_until(&mut self, port: &str) {
        let deadline = self.b.clocks() + 10_000;
        while !self.b.high(port) {
            assert!(self.b.clocks() < deadline, "`{port}` stays low");
            self.tick();
        }
    }

    pub fn feed(&mut self, samples: &[Iq]) {
        let slot_of = |sample: u64| (sample as f64 / RATE_HZ / SLOT) as u64;
        for sample in samples {
            if self.true_cadence {
                (1..CLOCKS_PER_SAMPLE).for_each(|_| self.tick());
            } else {
                self.tick_until("port.ready");
            }
            self.b.set_signed("port.i", sample.i.into());
            self.b.set_signed("port.q", sample.q.into());
            self.b.set("port.now", self.now);
            self.b.set("port.valid", 1);
            self.b.set("slot_start", (slot_of(self.now + 1) != slot_of(self.now)).into());
            self.tick();
            self.now += 1;
            self.b.set("port.now", self.now);
            self.b.set("port.valid", 0);
            self.b.set("slot_start", 0);
        }
    }

    pub fn messages(&mut self, samples: &[Iq]) -> Vec<Message> {
        self.feed(samples);
        self.tick_until("port.idle");
        std::mem::take(&mut self.messages)
    }

    pub fn frames(&mut self, samples: &[Iq]) -> Vec<Vec<u8>> {
        self.messages(samples).into_iter().map(|message| message.payload).collect()
    }

    pub fn write(&mut self, register: Register, value: u64) {
        self.b.set("port.registers.address", register.0.into());
        self.b.set("port.registers.data", value);
        self.b.pulse("port.registers.write");
    }

    pub fn read(&mut self, register: Register) -> u64 {
        self.b.set("port.registers.address", register.0.into());
        self.b.get("port.registers.answer")
    }
}
