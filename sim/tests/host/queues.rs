use std::collections::VecDeque;

use aerogate_hdl::common::{Fifo, PacketQueue};
use aerogate_sim::{
    bench::{on_both, record},
    dut,
    verilator::CLOCK_NS,
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn the_fifo_returns_what_it_accepted_in_order() {
    let fifo = dut!(Fifo::<8, 3>::default(); inputs: write, data, take; outputs: full, empty, front, valid);
    on_both(fifo, |b| {
        let (mut rng, mut held, mut most) = (ChaCha8Rng::seed_from_u64(1), VecDeque::new(), 0);
        for clock in 0..2000 {
            let eagerness = [0.2, 0.8][clock / 200 % 2];
            let (write, take) = (rng.gen_bool(0.5), rng.gen_bool(eagerness));
            let word = rng.gen_range(0..256);
            b.set("write", write.into());
            b.set("data", word);
            b.set("take", take.into());
            assert_eq!(b.high("empty"), held.is_empty());
            if take && b.high("valid") {
                assert_eq!(Some(b.get("front")), held.pop_front());
            }
            if write && !b.high("full") {
                held.push_back(word);
            }
            most = most.max(held.len());
            b.tick();
        }
        assert_eq!(most, 8);
    });
}

#[test]
fn the_packet_queue_drops_only_whole_packets_and_counts_them() {
    let queue = dut!(PacketQueue::<5>::default();
        inputs: sink.data, sink.last, sink.valid, source.ready;
        outputs: source.data, source.last, source.valid, dropped);
    on_both(queue, |b| {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let sent: Vec<Vec<u64>> = (0..150).map(|n| vec![n; rng.gen_range(1..12)]).collect();
        let mut bytes = sent.iter().flat_map(|p| (1..).zip(p).map(|(n, &v)| (v, n == p.len())));
        let (mut got, mut packet, mut dropped) = (Vec::new(), Vec::new(), 0);
        for _ in 0..2500 {
            let next = if rng.gen_bool(0.6) { bytes.next() } else { None };
            b.set("sink.valid", next.is_some().into());
            b.set("sink.data", next.map_or(0, |byte| byte.0));
            b.set("sink.last", next.is_some_and(|byte| byte.1).into());
            let ready = rng.gen_bool(0.4);
            b.set("source.ready", ready.into());
            if ready && b.high("source.valid") {
                packet.push(b.get("source.data"));
                if b.high("source.last") {
                    got.push(std::mem::take(&mut packet));
                }
            }
            dropped += b.get("dropped") as usize;
            b.tick();
        }
        assert!(dropped > 10 && got.is_sorted_by(|a, b| a[0] < b[0]));
        assert!(got.iter().all(|packet| *packet == sent[packet[0] as usize]));
        assert_eq!(got.len() + dropped, sent.len());
    });
}

#[test]
fn a_packet_is_offered_two_clocks_after_its_end_and_held_until_taken() {
    let queue = dut!(PacketQueue::<5>::default();
        inputs: sink.data, sink.last, sink.valid, source.ready; outputs: dropped);
    let wave = record(queue, |b| {
        for byte in 1..=3 {
            b.set("sink.data", byte);
            b.set("sink.last", (byte == 3).into());
            b.pulse("sink.valid");
        }
        for _ in 0..4 {
            b.ticks(3);
            b.pulse("source.ready");
        }
    });
    // An input changes half a clock before the edge that takes it.
    let last_taken = wave.rises("sink.last")[0] + CLOCK_NS / 2;
    assert_eq!(wave.rises("source.valid"), [last_taken + CLOCK_NS]);
    let edges = wave.rises("clock").into_iter();
    let offered = edges.filter(|&edge| wave.before("source.valid", edge) == 1);
    let offered: Vec<_> = offered.map(|edge| wave.before("source.data", edge)).collect();
    assert_eq!(offered, [1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3]);
}
