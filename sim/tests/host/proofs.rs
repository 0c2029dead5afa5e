//! Proofs with yosys about the emitted Verilog. Each is also run on a broken block, and must fail.

use aerogate_hdl::{
    common::{Fifo, PacketQueue},
    emit::verilog,
    host::Deframer,
};
use aerogate_sim::formal::{Method, Verdict, prove};

/// Proves `harness` on `design`, and refutes it once `sound` is replaced by `broken`.
fn check(design: &str, harness: &str, method: Method, [sound, broken]: [&str; 2]) {
    match prove(design, harness, method).unwrap() {
        Verdict::Proved => {}
        Verdict::Refuted(trace) | Verdict::Undecided(trace) => panic!("not proved:\n{trace}"),
    }
    assert!(design.contains(sound), "the Verilog no longer has `{sound}`");
    let verdict = prove(&design.replace(sound, broken), harness, method).unwrap();
    assert!(matches!(verdict, Verdict::Refuted(_)), "{verdict:?}");
}

#[test]
fn the_fifo_neither_loses_nor_repeats() {
    let design = verilog(Fifo::<3, 2>::default(), "fifo");
    let fault = ["if (write & ~full)", "if (write)"];
    check(&design, include_str!("proofs/fifo.sv"), Method::Bounded(12), fault);
}

#[test]
fn the_packet_queue_delivers_or_counts_each_packet_whole() {
    let design = verilog(PacketQueue::<2>::default(), "queue");
    let fault = ["if (spoiled$q | (", "if (("];
    check(&design, include_str!("proofs/packet_queue.sv"), Method::Bounded(9), fault);
}

#[test]
fn a_flag_resynchronises_the_deframer_from_any_state() {
    let design = verilog(Deframer::default(), "deframer");
    let harness = include_str!("proofs/deframer.sv");
    check(&design, harness, Method::Induction(4), ["crc$clear = 1'b1;", "crc$clear = sound$q;"]);
}
