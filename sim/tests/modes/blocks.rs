use std::f64::consts::TAU;

use aerogate_hdl::modes::{AddressTable, Envelope};
use aerogate_sim::{
    bench::{Bench, on_both},
    dut,
};

#[test]
fn the_envelope_is_within_four_percent_at_every_phase_and_on_time() {
    on_both(dut!(Envelope::default(); inputs: reset, step, i, q; outputs: magnitude), |b| {
        b.pulse("reset");
        b.set("step", 1);
        b.ticks(20);
        for (n, amplitude) in (0..60).zip([2047.0, 300.0].into_iter().cycle()) {
            let (sine, cosine) = (f64::from(n) * TAU / 60.0).sin_cos();
            let mut seen = Vec::new();
            for sample in 0..24 {
                let on = if sample < 4 { amplitude } else { 0.0 };
                b.set_signed("i", (on * cosine) as i64);
                b.set_signed("q", (on * sine) as i64);
                seen.push(b.get("magnitude"));
                b.tick();
            }
            let peak = seen[3 + Envelope::LATENCY];
            assert_eq!(Some(&peak), seen.iter().max());
            assert!((peak as f64 / amplitude - 1.0).abs() < 0.04, "{peak} for {amplitude}");
        }
    });
}

fn ask(b: &mut Bench, address: u64, learn: bool) -> bool {
    b.set("address", address);
    b.set("learn", learn.into());
    b.set("ask", 1);
    b.wait_for("answered", 2100);
    let known = b.high("known");
    b.tick();
    b.set("ask", 0);
    known
}

#[test]
fn addresses_age_out_unless_renewed_and_the_oldest_makes_way() {
    let table = dut!(AddressTable::default();
        inputs: reset, age, ask, learn, address; outputs: answered, known);
    on_both(table, |b| {
        let sweep = |b: &mut Bench| {
            for _ in 0..2048 {
                b.pulse("age");
                b.ticks(3);
            }
        };
        // These all fall in one set.
        let address = |n: u64| n << 14 | n << 7 | 0x42;
        b.pulse("reset");
        assert!(
            !ask(b, address(0), false) && !ask(b, address(0), true) && ask(b, address(0), false)
        );
        sweep(b);
        assert!((1..=16).all(|n| !ask(b, address(n), true)));
        assert!(!ask(b, address(0), false) && (1..=16).all(|n| ask(b, address(n), false)));
        sweep(b);
        assert!(ask(b, address(1), true) && ask(b, address(2), false));
        sweep(b);
        assert!(ask(b, address(1), false) && !ask(b, address(2), false));
    });
}
