//! The Cu V1's pin file against the pads that RustHDL's own package for that board knows.

use rust_hdl::prelude::*;
use rust_hdl_bsp_alchitry_cu::pins;

/// Each port, its pad and the connector pin in its comment.
fn assignments() -> Vec<[&'static str; 3]> {
    let line = |line: &'static str| {
        let (setting, connector) = line.split_once('#').unwrap_or((line, ""));
        match setting.split_whitespace().collect::<Vec<_>>()[..] {
            ["set_io", .., port, pad] => Some([port, pad, connector.trim()]),
            _ => None,
        }
    };
    aerogate_constraints::CU.text.lines().filter_map(line).collect()
}

#[test]
fn the_clock_the_leds_and_bank_a_agree() {
    use rust_hdl::core::atom::Atom;
    let ours = assignments();
    let pad = |name: &str| ours.iter().find(|[port, ..]| *port == name).unwrap()[1];
    let clock = pins::clock().constraints().into_iter().map(|pin| ("oscillator".into(), pin));
    let leds =
        pins::leds().constraints().into_iter().map(|pin| (format!("leds[{}]", pin.index), pin));
    for (port, pin) in clock.chain(leds) {
        assert!(matches!(pin.constraint, Constraint::Location(at) if at == pad(&port)), "{port}");
    }
    let bank_a: Vec<_> = ours.iter().filter(|[.., connector]| connector.starts_with('A')).collect();
    assert!(bank_a.len() > 12);
    for [port, pad, connector] in bank_a {
        assert_eq!(pins::map_alchitry_pin_to_cu_pad(connector), *pad, "{port}");
    }
}
