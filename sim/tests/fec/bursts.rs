//! Whole bursts, from the detector's bytes to reports.

use aerogate_hdl::fec::BurstDecoder;
use aerogate_sim::bench::{Bench, Dut, on_both, on_verilog};
use aerogate_sim::model::{reed_solomon::Code, uat::Format};
use aerogate_sim::{dut, shared_data};
use aerogate_wire::message::{CarrierOffset, Level};
use aerogate_wire::{Link, Message, MessageKind, Report, SampleTime};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::damage;

/// Clocks a byte on the air, on the faster waveform.
const TRUE_CADENCE: u64 = 8 * 48;
const CORRELATION: u8 = 0xc5;

fn decoder() -> Dut<BurstDecoder> {
    dut!(BurstDecoder::default();
        inputs: reset, prototype, ber_test, start, stop, ground, data, valid, samples, fraction,
            level, offset, correlation, sure, reports.ready;
        outputs: wanted, ready, idle, dropped, reports.data, reports.last, reports.valid)
}

/// Plays the detector on one side, and a report queue that stalls at random on the other.
struct Rig<'a, 'b> {
    b: &'a mut Bench<'b>,
    rng: ChaCha8Rng,
    clocks_a_byte: u64,
    /// The share of clocks on which the queue takes a byte.
    willingness: f64,
    partial: Vec<u8>,
    messages: Vec<Message>,
    dropped: usize,
}

impl<'a, 'b> Rig<'a, 'b> {
    fn new(b: &'a mut Bench<'b>, link: Link) -> Self {
        b.set("prototype", (link == Link::Uat97).into());
        b.set("correlation", CORRELATION.into());
        b.pulse("reset");
        Rig {
            b,
            rng: ChaCha8Rng::seed_from_u64(link as u64),
            clocks_a_byte: 16,
            willingness: 0.7,
            partial: Vec::new(),
            messages: Vec::new(),
            dropped: 0,
        }
    }

    fn tick(&mut self) {
        let ready = self.rng.gen_bool(self.willingness);
        self.b.set("reports.ready", ready.into());
        self.dropped += self.b.get("dropped") as usize;
        if ready && self.b.high("reports.valid") {
            self.partial.push(self.b.get("reports.data") as u8);
            if self.b.high("reports.last") {
                match Report::parse(&std::mem::take(&mut self.partial)) {
                    Some(Report::Message(message)) => self.messages.push(message),
                    other => panic!("not a message: {other:?}"),
                }
            }
        }
        self.b.tick();
    }

    fn pulse(&mut self, port: &str) {
        self.b.set(port, 1);
        self.tick();
        self.b.set(port, 0);
    }

    /// Starts a burst and sends `bytes`, with no clock after the last.
    fn send(&mut self, ground: bool, bytes: &[u8]) {
        self.b.set("ground", ground.into());
        self.pulse("start");
        for &byte in bytes {
            (1..self.clocks_a_byte).for_each(|_| self.tick());
            self.b.set("data", byte.into());
            self.pulse("valid");
        }
    }

    fn collect(&mut self) -> Vec<Message> {
        self.pulse("stop");
        let deadline = self.b.clocks() + 200_000;
        while !self.b.high("idle") {
            assert!(self.b.clocks() < deadline, "the decoder hangs");
            self.tick();
        }
        std::mem::take(&mut self.messages)
    }

    fn payloads(&mut self, ground: bool, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.send(ground, bytes);
        self.collect().into_iter().map(|message| message.payload).collect()
    }

    /// Sends a burst with the most errors that each block can take, and says what should come.
    fn send_worst(&mut self, format: Format) -> Message {
        let payload = format.random_payload(&mut self.rng);
        let mut bytes = format.encode(&payload);
        let blocks = blocks(format);
        let limit = blocks[0].0.limit();
        blocks.iter().for_each(|block| self.damage_block(&mut bytes, &block.1, limit));
        if format == Format::Basic && self.rng.r#gen() {
            bytes.extend((0..self.rng.gen_range(1..=18)).map(|_| self.rng.r#gen::<u8>()));
        }
        let (time, level, offset): ([u8; 5], u16, i16) = self.rng.r#gen();
        self.b.set("samples", u32::from_be_bytes([time[0], time[1], time[2], time[3]]).into());
        self.b.set("fraction", time[4].into());
        self.b.set("level", level.into());
        self.b.set_signed("offset", offset.into());
        self.send(format.is_ground(), &bytes);
        assert!(format == Format::Basic || !self.b.high("wanted"), "{format:?} wants more");
        Message {
            kind: format.kind(),
            time: SampleTime::from_wire(time),
            level: Level(level),
            offset: CarrierOffset(offset),
            corrections: (blocks.len() * limit) as u8,
            payload,
        }
    }

    fn damage_block(&mut self, bytes: &mut [u8], places: &[usize], count: usize) {
        let mut errors = vec![0; places.len()];
        damage(&mut errors, count, &mut self.rng);
        places.iter().zip(errors).for_each(|(&at, error)| bytes[at] ^= error);
    }
}

/// Each block's code, and where its bytes lie in the burst.
fn blocks(format: Format) -> Vec<(Code, Vec<usize>)> {
    let (code, firsts, stride): (_, &[usize], _) = match format {
        Format::Basic => (Code::BASIC, &[0], 1),
        Format::Long => (Code::LONG, &[0], 1),
        Format::Uplink => (Code::UPLINK, &[0, 1, 2, 3, 4, 5], 6),
        Format::Basic97 => (Code::BASIC_97, &[1], 1),
        Format::Long97 => (Code::LONG_97, &[1], 1),
        Format::Ground97 => (Code::GROUND_97, &[0, 255], 1),
    };
    let places = |first: usize| (first..).step_by(stride).take(code.length).collect();
    firsts.iter().map(|&first| (code, places(first))).collect()
}

#[test]
fn both_simulators_report_a_burst() {
    on_both(decoder(), |b| {
        let mut rig = Rig::new(b, Link::Uat97);
        let sent = rig.send_worst(Format::Basic97);
        assert_eq!(rig.collect(), [sent]);
    });
}

#[test]
fn back_to_back_bursts_at_the_true_cadence_are_all_kept() {
    on_verilog(decoder(), |b| {
        for formats in Format::ALL.chunks(3) {
            let mut rig = Rig::new(b, formats[0].link());
            rig.clocks_a_byte = TRUE_CADENCE;
            let order = [[2, 2, 1, 0].as_slice(), &[0; 20], &[1, 1, 0, 1, 2, 0]].concat();
            let sent: Vec<_> = order.iter().map(|&n| rig.send_worst(formats[n])).collect();
            assert_eq!(rig.collect(), sent);
            assert_eq!(rig.dropped, 0);
        }
    });
}

#[test]
fn one_block_beyond_its_limit_or_a_burst_cut_short_gives_nothing() {
    on_verilog(decoder(), |b| {
        for format in Format::ALL {
            let mut rig = Rig::new(b, format.link());
            let clean = format.encode(&format.random_payload(&mut rig.rng));
            for (code, places) in blocks(format) {
                let mut bytes = clean.clone();
                rig.damage_block(&mut bytes, &places, code.limit() + 1);
                rig.send(format.is_ground(), &bytes);
                assert_eq!(rig.collect(), []);
            }
            for length in [0, 20, clean.len() - 1] {
                rig.send(format.is_ground(), &clean[..length]);
                let sent = rig.send_worst(format);
                assert_eq!(rig.collect(), [sent]);
            }
        }
    });
}

#[test]
fn the_type_must_suit_the_length_and_zeros_need_a_sure_sync() {
    on_verilog(decoder(), |b| {
        let mut rig = Rig::new(b, Link::Uat);
        assert!(rig.payloads(false, &Code::LONG.encode(&[0x07; 34])).is_empty());
        assert!(rig.payloads(false, &Code::BASIC.encode(&[0x08; 18])).is_empty());
        assert!(rig.payloads(false, &[0; 48]).is_empty());
        assert!(rig.payloads(true, &[0; 552]).is_empty());
        rig.b.set("sure", 1);
        assert_eq!(rig.payloads(false, &[0; 48]), [[0; 18]]);
    });
}

#[test]
fn the_1997_length_goes_by_majority_and_the_crc_is_checked() {
    on_verilog(decoder(), |b| {
        let mut rig = Rig::new(b, Link::Uat97);
        for format in [Format::Basic97, Format::Long97] {
            for flips in 0..=255u8 {
                let payload = format.random_payload(&mut rig.rng);
                let mut bytes = format.encode(&payload);
                bytes[0] ^= flips;
                let expected = Vec::from_iter((flips.count_ones() < 4).then_some(payload));
                assert_eq!(rig.payloads(false, &bytes), expected, "{format:?} {flips:08b}");
            }
        }
        let unchecked = [vec![0x0f], Code::BASIC_97.encode(&[1; 19])].concat();
        assert!(rig.payloads(false, &unchecked).is_empty());
        let mut ground = Format::Ground97.encode(&[1; 464]);
        ground[255..].copy_from_slice(&Code::GROUND_97.encode(&[2; 235]));
        assert!(rig.payloads(true, &ground).is_empty());
    });
}

#[test]
fn the_ber_test_adds_the_uncorrected_bytes() {
    on_verilog(decoder(), |b| {
        let mut rig = Rig::new(b, Link::Uat97);
        rig.b.set("ber_test", 1);
        for format in [Format::Basic97, Format::Long97, Format::Ground97] {
            for (errors, decodes) in [(2, true), (24, false)] {
                let payload = format.random_payload(&mut rig.rng);
                let mut bytes = format.encode(&payload);
                damage(&mut bytes[1..25], errors, &mut rig.rng);
                rig.send(format.is_ground(), &bytes);
                bytes.push(CORRELATION);
                let mut expected = vec![(MessageKind::Uat97Uncorrected, bytes)];
                expected.extend(decodes.then_some((format.kind(), payload)));
                let found = rig.collect().into_iter().map(|m| (m.kind, m.payload));
                assert_eq!(found.collect::<Vec<_>>(), expected);
            }
        }
    });
}

#[test]
fn a_full_ring_drops_whole_bursts_and_says_so() {
    on_verilog(decoder(), |b| {
        let mut rig = Rig::new(b, Link::Uat);
        for (formats, kept) in [([Format::Long; 18].as_slice(), 16), (&[Format::Uplink; 3], 1)] {
            (rig.willingness, rig.dropped) = (0.0, 0);
            let sent: Vec<_> = formats.iter().map(|&format| rig.send_worst(format)).collect();
            assert_eq!(rig.dropped, sent.len() - kept);
            assert!(!rig.b.high("ready"));
            rig.willingness = 1.0;
            assert_eq!(rig.collect(), sent[..kept]);
            rig.tick();
            assert!(rig.b.high("ready"));
        }
    });
}

#[test]
fn a_reset_forgets_bursts_under_way() {
    on_verilog(decoder(), |b| {
        for moment in (0..4000).step_by(97) {
            let mut rig = Rig::new(b, Link::Uat);
            let sent = rig.send_worst(Format::Long);
            assert_eq!(rig.collect(), [sent]);
            rig.send_worst(Format::Basic);
            rig.send(true, &[0x55; 20]);
            rig.b.ticks(moment);
        }
    });
}

#[test]
fn the_standards_reception_vectors_come_out_as_stated() {
    let Some(path) = shared_data("uat-rs-vectors.csv") else { return };
    let table = std::fs::read_to_string(path).unwrap();
    assert_eq!(table.lines().count(), 1 + 98);
    on_verilog(decoder(), |b| {
        let mut rig = Rig::new(b, Link::Uat);
        for line in table.lines().skip(1) {
            let fields: Vec<_> = line.split(',').collect();
            let payload = (fields[3] != "reject").then(|| hex::decode(fields[4]).unwrap());
            let found = rig.payloads(false, &hex::decode(fields[2]).unwrap());
            assert_eq!(found, Vec::from_iter(payload), "{line}");
        }
    });
}

#[test]
fn bursts_heard_off_the_air_decode() {
    let Some(path) = shared_data("uat-offair-codewords.txt") else { return };
    let lines = std::fs::read_to_string(path).unwrap();
    assert_eq!(lines.lines().count(), 7);
    on_verilog(decoder(), |b| {
        let mut rig = Rig::new(b, Link::Uat);
        for line in lines.lines() {
            let bytes = hex::decode(line.trim_matches(['+', '-', ';'])).unwrap();
            let decoded = |format| -> Option<Vec<Vec<u8>>> {
                let word = |places: Vec<usize>| Vec::from_iter(places.iter().map(|&at| bytes[at]));
                let decode = |(code, places): (Code, _)| Some(code.decode(&word(places))?.message);
                blocks(format).into_iter().map(decode).collect()
            };
            let ground = line.starts_with('+');
            let first = decoded(if ground { Format::Uplink } else { Format::Long });
            let expected = first.or_else(|| decoded(Format::Basic)).unwrap().concat();
            assert_eq!(rig.payloads(ground, &bytes), [expected]);
        }
    });
}
