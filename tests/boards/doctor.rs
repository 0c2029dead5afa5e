use aerogate_sim::model::Air;
use aerogate_wire::Link;
use tempfile::tempdir;

use crate::bench::{RECORDING, aerogate, emulate, fails_saying, record, succeeds};

#[test]
fn a_healthy_board_passes_its_self_test_and_gives_a_snapshot() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("snapshot.cs16");
    for link in Link::ALL {
        let (_emulator, port) = emulate(&format!("--link {link}"));
        let chart = succeeds(&mut aerogate(&format!(
            "doctor --device {port} --snapshot {}",
            file.display()
        )));
        assert!(chart.lines().all(|line| line.starts_with("ok")), "{chart}");
        assert!(chart.contains("heard the test burst"), "{chart}");
        let bytes = std::fs::read(&file).unwrap();
        let parts: Vec<_> =
            bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair) / 16).collect();
        assert_eq!(
            (parts.len(), parts.iter().min(), parts.iter().max()),
            (1024, Some(&-6), Some(&6))
        );
    }
}

#[test]
fn each_fault_in_the_wiring_is_named() {
    let cases: [(_, &[_]); 3] = [
        ("no-clock", &["no clock on rx_clock"]),
        ("stuck-bit --fault no-pps", &["rx_data[1] is stuck high", "no PPS"]),
        ("no-radio", &["no LMS6002D answers"]),
    ];
    for (fault, phrases) in cases {
        let (_emulator, port) = emulate(&format!("--link modes --fault {fault}"));
        fails_saying(&mut aerogate(&format!("doctor --device {port}")), phrases);
    }
}

#[test]
fn too_much_gain_is_named() {
    let (folder, mut air) = (tempdir().unwrap(), Air::new(Link::Uat, 1));
    // Far into clipping, since a loud recording is halved to leave room for the resampler.
    air.noise = 3.0;
    air.wait(0.1);
    let file = record(folder.path(), &air.into_samples());
    let (_emulator, port) = emulate(&format!("--link uat --repeat {RECORDING} {file}"));
    fails_saying(&mut aerogate(&format!("doctor --device {port}")), &["too much gain"]);
}

#[test]
fn missing_tools_are_named_with_their_remedies() {
    let empty = tempdir().unwrap();
    let mut doctor = aerogate("doctor");
    doctor.env("PATH", empty.path()).env("AEROGATE_CACHE", empty.path()).env_remove("CXX");
    fails_saying(
        doctor.env("AEROGATE_TOOLS", "path"),
        &["cannot run yosys", "unset AEROGATE_TOOLS"],
    );
    fails_saying(
        doctor.env("AEROGATE_TOOLS", "pinned"),
        &["not installed yet", "python3-venv", "C++20"],
    );
}
