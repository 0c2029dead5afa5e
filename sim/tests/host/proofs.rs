//! Proofs with yosys about the emitted Verilog. Each is also run on a broken block, and must fail.

use aerogate_hdl::{
    common::{Fifo, PacketQueue},
    emit::verilog,
    host::Deframer,
};
use aerogate_sim::formal::{Method, Verdict, prove};

/// Clocks in which a queue of four words can be filled and emptied.
const SMALL_QUEUE_CLOCKS: u32 = 12;

fn assert_proved(design: &str, harness: &str, method: Method) {
    match prove(design, harness, method).unwrap() {
        Verdict::Proved => {}
        Verdict::Refuted(trace) | Verdict::Undecided(trace) => panic!("not proved:\n{trace}"),
    }
}

/// Refutes `harness` once `sound` is replaced by `broken`.
fn assert_refuted(design: &str, harness: &str, method: Method, [sound, broken]: [&str; 2]) {
    assert!(design.contains(sound), "the Verilog no longer has `{sound}`");
    let verdict = prove(&design.replace(sound, broken), harness, method).unwrap();
    assert!(matches!(verdict, Verdict::Refuted(_)), "{broken}: {verdict:?}");
}

/// A queue's Verilog, whose module `ram` has `2^address_bits` words of `bits`.
struct Queue {
    verilog: String,
    ram: &'static str,
    bits: usize,
    address_bits: usize,
}

impl Queue {
    fn fifo<const W: usize, const A: usize>() -> Queue {
        Queue {
            verilog: verilog(Fifo::<W, A>::default(), "fifo"),
            ram: "fifo$words",
            bits: W,
            address_bits: A,
        }
    }

    fn packets<const A: usize>() -> Queue {
        Queue {
            verilog: verilog(PacketQueue::<A>::default(), "queue"),
            ram: "queue$bytes",
            bits: 9,
            address_bits: A,
        }
    }

    /// The design less its RAM, and `harness` with the model of one. The `lemmas` are what
    /// induction needs to know of the registers.
    fn with(&self, harness: &str, lemmas: bool) -> (String, String) {
        let Queue { verilog, ram, bits, address_bits } = self;
        let sizes = format!(
            "`define RAM {ram}\n`define W {bits}\n`define A {address_bits}\n`define LEMMAS {}\n",
            u8::from(lemmas)
        );
        let design = verilog.replace(&format!("module {ram}("), "module unused(");
        (design, [&sizes, include_str!("proofs/ram.sv"), harness].concat())
    }

    /// Proves `harness` for all time. Each of `faults` must break it on the `small` queue, with no
    /// help from the lemmas.
    fn check(&self, harness: &str, small: Queue, faults: &[[&str; 2]]) {
        let (design, proof) = self.with(harness, true);
        assert_proved(&design, &proof, Method::Induction(2));
        let (design, proof) = small.with(harness, false);
        for &fault in faults {
            assert_refuted(&design, &proof, Method::Bounded(SMALL_QUEUE_CLOCKS), fault);
        }
    }
}

#[test]
fn the_fifo_neither_loses_nor_repeats() {
    let faults = [
        ["if (write & ~full)", "if (write)"],
        ["words$read_address = head$q", "words$read_address = tail$q"],
    ];
    // As the Mode S candidates' queue.
    Queue::fifo::<29, 8>().check(include_str!("proofs/fifo.sv"), Queue::fifo::<3, 2>(), &faults);
}

#[test]
fn the_packet_queue_delivers_or_counts_each_packet_whole() {
    let faults = [["if (spoiled$q | (", "if (("], ["| 32'h100", ""]];
    // As the queue of reports.
    Queue::packets::<11>().check(
        include_str!("proofs/packet_queue.sv"),
        Queue::packets::<2>(),
        &faults,
    );
}

#[test]
fn a_flag_resynchronises_the_deframer_from_any_state() {
    let design = verilog(Deframer::default(), "deframer");
    let (harness, method) = (include_str!("proofs/deframer.sv"), Method::Induction(4));
    assert_proved(&design, harness, method);
    assert_refuted(&design, harness, method, ["crc$clear = 1'b1;", "crc$clear = sound$q;"]);
}
