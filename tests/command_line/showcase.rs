//! `demo`, `bench` and `verilog`, and what happens when a tool is missing.

use std::process::Command;

use aerogate_sim::verilator::{Design, Effort, Model, Undefined};

use crate::run;

#[test]
fn the_demo_hears_the_strong_bursts_of_every_link_and_not_the_hopeless_one() {
    let demo = run("demo", b"");
    assert!(demo.succeeded, "{}", demo.stderr);
    let rows: Vec<_> = demo.stdout.lines().skip(1).collect();
    assert_eq!(rows.len(), 16, "{}", demo.stdout);
    for link in rows.chunks(4) {
        let words: Vec<_> = link[0].split_whitespace().collect();
        assert!(words[4][1..].starts_with(words[3].trim_end_matches('.')), "{}", link[0]);
        assert!(link[3].ends_with("not heard"), "{}", link[3]);
    }
}

#[test]
fn bench_scores_a_peer_on_the_same_files() {
    let out = tempfile::tempdir().unwrap();
    let program = env!("CARGO_BIN_EXE_aerogate");
    // The same receiver, less its first message and with one that was never sent.
    let peer = format!(
        "'{program}' rx --link {{link}} --format {{format}} --rate {{rate}} {{file}} | tail -n +2; \
         echo '=00010203040506;'"
    );
    let mut command = Command::new(program);
    command.args(["bench", "--link", "vdl4", "--count", "2", "--peer", &peer, "--out"]);
    assert!(command.arg(out.path()).status().unwrap().success());
    let json = std::fs::read(out.path().join("bench.json")).unwrap();
    let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
    let [own, peer] = [0, 1].map(|n| &json["receivers"][0]["results"][n]["sweep"]);
    assert!(own["good"].as_u64() > Some(14));
    assert_eq!(own["good"].as_u64(), peer["good"].as_u64().map(|good| good + 1));
    assert_eq!((&own["false"], &peer["false"]), (&0.into(), &1.into()));
    assert!(out.path().join("vdl4.svg").exists());
}

#[test]
fn every_core_compiles_beside_the_others_and_has_its_documented_ports() {
    let cores = [
        "modes-receiver",
        "uat-receiver",
        "vdl4-receiver",
        "reed-solomon",
        "modulator",
        "slot-timer",
    ];
    let verilog = cores.map(|core| run(&format!("verilog --core {core}"), b"").stdout);
    let manual = include_str!("../../docs/cores.md");
    for (core, text) in cores.iter().zip(&verilog) {
        let section =
            manual.split("\n## ").skip(1).find(|s| s.lines().next().unwrap().contains(core));
        let head = format!("module aerogate_{}(clock,reset,", core.replace('-', "_"));
        let ports = text.split_once(&head).unwrap().1.split_once(')').unwrap().0;
        for port in ports.split(',') {
            // The manual names a stream or a bus once.
            let group = port.rsplit_once('$').map_or(port, |(group, _)| group);
            let named = [format!("`{port}`"), format!("`{group}`"), format!("`{group}$a")];
            assert!(named.iter().any(|name| section.unwrap().contains(name)), "{core}: {port}");
        }
    }
    let (verilog, top) = (&verilog.concat(), "aerogate_modulator");
    let model =
        Model::new(&Design { verilog, top, effort: Effort::Quick, traced: false }, Undefined::Zero);
    assert_eq!(model.unwrap().port("i").unwrap().width(), 12);
}

#[test]
fn the_native_engine_needs_no_other_program_and_leaves_no_cache() {
    let empty = tempfile::tempdir().unwrap();
    let mut demo = Command::new(env!("CARGO_BIN_EXE_aerogate"));
    demo.args(["demo", "--link", "modes"]).env_clear().env("PATH", empty.path());
    let output = demo.env("AEROGATE_CACHE", empty.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(empty.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_missing_tool_is_named_with_its_remedy() {
    let empty = tempfile::tempdir().unwrap();
    for (tools, words) in [("path", "cannot run verilator"), ("pinned", "needs Python 3")] {
        let mut demo = Command::new(env!("CARGO_BIN_EXE_aerogate"));
        demo.args(["demo", "--engine", "verilator"])
            .env("PATH", empty.path())
            .env("AEROGATE_CACHE", empty.path());
        let output = demo.env("AEROGATE_TOOLS", tools).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1));
        assert!(errors.contains(words) && errors.contains("AEROGATE_TOOLS"), "{errors}");
    }
}
