//! The blocks that stand alone, on both simulators.

use aerogate_hdl::time::SlotTimer;
use aerogate_hdl::transmit::{Modulator, RsEncoder};
use aerogate_sim::model::reed_solomon::Code;
use aerogate_sim::model::uat::Format;
use aerogate_sim::{bench::on_both, dut};
use aerogate_wire::{Iq, Link};

use crate::demodulator;

#[test]
fn the_encoder_gives_each_codes_parity_on_interleaved_lanes() {
    let encoder = dut!(RsEncoder::new();
        inputs: code, lane, first, data, push; outputs: busy, parity);
    on_both(encoder, |b| {
        for (index, parity) in (0..).zip(RsEncoder::PARITY_BYTES) {
            b.set("code", index);
            let code = Code { length: parity + 2, parity };
            let words = [code.encode(&[0x9d, 0x01]), code.encode(&[0xff, 0x42])];
            for (place, lane) in (0..code.length).flat_map(|place| [(place, 0), (place, 1)]) {
                b.set("lane", 5 * lane as u64);
                b.set("first", (place == 0).into());
                b.tick();
                let byte = words[lane][place].into();
                assert!(place < 2 || b.get("parity") == byte, "{code:?}, byte {place}");
                b.set("data", byte);
                b.pulse("push");
                b.ticks(10 * parity as u64);
                assert!(!b.high("busy"));
            }
        }
    });
}

#[test]
fn the_modulator_alone_sends_its_symbols_as_early_as_it_is_told() {
    let modulator = dut!(Modulator::new();
        inputs: link_code, sample, start, late_by, symbol, more; outputs: take, active, i, q);
    let frame = Format::Basic.frame(&[0xc5]);
    on_both(modulator, |b| {
        b.set("link_code", Link::Uat as u64);
        for late_by in [0, 7] {
            let mut symbols = frame[4..frame.len() - 4].iter().peekable();
            let mut samples = Vec::new();
            b.set("late_by", late_by);
            b.tick();
            b.pulse("start");
            for clock in 2.. {
                b.set("more", symbols.peek().is_some().into());
                b.set("symbol", symbols.peek().is_some_and(|&&one| one).into());
                b.set("sample", (clock % 12 == 0).into());
                if clock % 12 == 0 {
                    samples.push(Iq { i: b.get_signed("i") as i16, q: b.get_signed("q") as i16 });
                }
                symbols.next_if(|_| b.high("take"));
                if !b.high("active") {
                    break;
                }
                b.tick();
            }
            assert_eq!(demodulator::uat(&samples, Link::Uat), (false, vec![0xc5]));
            // Half a bit and 2.5 samples after the start, which was a sample before the first.
            let expected = 2.0 + 2.5 - 1.0 - late_by as f64 / 12.0;
            let found = demodulator::ramp_start(&samples, Link::Uat);
            assert!((found - expected).abs() < 0.05, "{found} for {expected}");
        }
    });
}

#[test]
fn the_timer_alone_announces_slots_after_a_pulse() {
    let timer = dut!(SlotTimer::new();
        inputs: reset, link_code, sample, pps; outputs: ready, slot_start, late_by, index, source);
    on_both(timer, |b| {
        b.set("link_code", Link::Vdl4 as u64);
        b.set("pps", 0);
        b.ticks(3);
        b.pulse("reset");
        let mut fed = 0;
        while !b.high("slot_start") {
            b.wait_for("ready", 20);
            b.set("pps", (fed >= 100).into());
            b.pulse("sample");
            fed += 1;
        }
        let announced = 217 * (fed - 1 - 100) - b.get("late_by");
        let lead = u64::from(aerogate_wire::timing::lead_clocks(Link::Vdl4));
        assert!((announced + lead).abs_diff(50_000_000 / 75) <= 2, "{announced}");
        assert_eq!((b.get("index"), b.get("source")), (40, 2));
    });
}
