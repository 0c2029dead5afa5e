//! The flow's own logic, with stand-ins for the tools. `.ci/run` builds real images.

use std::{collections::BTreeSet, fs, path::Path, process::Command};

use aerogate_bsp::BoardKind;
use aerogate_wire::Link;
use tempfile::tempdir;

use crate::bench::{aerogate, fails_saying, mock, succeeds};

/// A build whose placer reaches 48 MHz with seed 1, and 2 MHz more with each next.
fn build(folder: &Path, options: &str) -> Command {
    let report = r#"{"fmax": {"clock": {"achieved": '$((46 + 2 * $2))', "constraint": 50}},
        "utilization": {"ICESTORM_LC": {"used": 7001, "available": 7680},
        "ICESTORM_RAM": {"used": 31, "available": 32}}}"#;
    let placer = format!("while [ $1 != --seed ]; do shift; done; echo '{report}' > report.json");
    for (tool, script) in [("yosys", ""), ("nextpnr-ice40", &placer), ("icepack", "echo > $2")] {
        mock(folder, tool, script);
    }
    let mut command =
        aerogate(&format!("build --board cu --out {}/out {options}", folder.display()));
    command.env("PATH", folder).env("AEROGATE_TOOLS", "path");
    command
}

#[test]
fn a_missed_clock_tries_other_seeds_then_fails_and_leaves_no_bitstream() {
    let folder = tempdir().unwrap();
    let bitstream = folder.path().join("out/cu-modes.bin");
    let table = succeeds(&mut build(folder.path(), "--link modes"));
    assert!(
        ["7001/7680", "31/32", "50.0 MHz", "+0.0 %"].iter().all(|cell| table.contains(cell)),
        "{table}"
    );
    assert!(bitstream.exists());
    fails_saying(
        &mut build(folder.path(), "--link modes --tries 1"),
        &["timing failed", "48.00 MHz"],
    );
    assert!(!bitstream.exists());
    fails_saying(
        &mut build(folder.path(), "--link modes --margin 10"),
        &["54.00 MHz and 55.00 MHz"],
    );
}

#[test]
fn without_a_link_every_image_of_the_board_gets_a_folder() {
    let folder = tempdir().unwrap();
    assert_eq!(succeeds(&mut build(folder.path(), "")).lines().count(), 1 + Link::ALL.len());
    for link in Link::ALL {
        for file in [format!("cu-{link}.bin"), format!("cu-{link}.v"), "report.json".into()] {
            assert!(folder.path().join(format!("out/cu-{link}/{file}")).exists(), "{file}");
        }
    }
}

#[test]
fn a_failing_tool_is_named_with_its_log() {
    let folder = tempdir().unwrap();
    let mut command = build(folder.path(), "--link modes");
    mock(folder.path(), "nextpnr-ice40", "echo 'ERROR: no room'; exit 1");
    fails_saying(&mut command, &["nextpnr-ice40 failed", "nextpnr.log", "no room"]);
}

#[test]
fn every_port_has_a_pad_of_its_own_and_is_in_the_wiring_table() {
    let verilog = BoardKind::Cu.image(Link::Modes).verilog();
    let top = verilog.split_once("module aerogate(").unwrap().1.split_once("endmodule").unwrap().0;
    let mut ports = BTreeSet::new();
    for line in top.lines().map(str::trim) {
        if ["input ", "output ", "inout "].iter().any(|direction| line.starts_with(direction)) {
            let name = line.trim_end_matches(';').rsplit(' ').next().unwrap();
            match line.split_once('[').and_then(|(_, rest)| rest.split_once(':')) {
                Some((top, _)) => {
                    ports.extend((0..=top.parse().unwrap()).map(|n: u8| format!("{name}[{n}]")))
                }
                None => ports.extend([name.to_owned()]),
            }
        }
    }
    let read =
        |file: &str| fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap();
    let manual = read("docs/boards.md");
    for (column, file) in ["cu.pcf", "cu-v2.pcf", "ulx3s.lpf"].into_iter().enumerate() {
        let (mut named, mut pads) = (BTreeSet::new(), BTreeSet::new());
        for line in read(&format!("constraints/{file}")).lines() {
            let (setting, connector) = line.split_once('#').unwrap_or((line, ""));
            let words: Vec<_> =
                setting.split([' ', '"', ';']).filter(|word| !word.is_empty()).collect();
            let (["set_io", .., port, pad] | ["LOCATE", "COMP", port, "SITE", pad]) = words[..]
            else {
                continue;
            };
            assert!(named.insert(port.to_owned()) && pads.insert(pad.to_owned()), "{file}: {line}");
            let row = manual.lines().find(|row| row.starts_with(&format!("| `{port}` |")));
            let documented = row.map_or("", |row| row.split('|').nth(3 + column).unwrap().trim());
            assert_eq!(documented, connector.trim(), "{file}: {port}");
        }
        assert_eq!(named, ports, "{file}");
    }
}
