use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::TcpStream,
};

use aerogate_sim::model::{
    Air, Decibels,
    uat::{Format, RAMP_BITS},
};
use aerogate_wire::Link;
use nix::{sys::signal, unistd::Pid};
use num_complex::Complex32;

use crate::{Run, announced, finish, run, start};

const RATE_HZ: f64 = 2.4e6;
const RX: &str = "rx --link uat --rate 2.4M";

/// Eight UAT bursts, of which the last ends with the recording.
struct Scene {
    signal: Vec<Complex32>,
    /// Each payload, and when its sync word began.
    sent: Vec<(String, f64)>,
    level_dbfs: f64,
}

impl Scene {
    fn new() -> Scene {
        const EBN0: Decibels = Decibels(18.0);
        let (mut air, mut sent) = (Air::at_rate(Link::Uat, RATE_HZ, 1), Vec::new());
        for _ in 0..8 {
            let payload = Format::Long.random_payload(&mut air.rng);
            let began = air.add(&Format::Long.wave(&payload, RATE_HZ), air.end() + 1e-3, EBN0, 0.0);
            sent.push((hex::encode(payload), began + RAMP_BITS as f64 / Link::Uat.bit_rate_hz()));
        }
        let level_dbfs = 20.0 * air.amplitude(EBN0).log10();
        Scene { signal: air.into_signal(), sent, level_dbfs }
    }

    fn bytes<const N: usize>(&self, part: impl Fn(f32) -> [u8; N]) -> Vec<u8> {
        self.signal.iter().flat_map(|sample| [sample.re, sample.im]).flat_map(part).collect()
    }

    fn cu8(&self) -> Vec<u8> {
        self.bytes(|part| [(part * 128.0 + 128.0) as u8])
    }

    #[track_caller]
    fn assert_heard(&self, run: &Run, gain: f64) {
        let heard = run.json();
        assert_eq!(heard.len(), self.sent.len(), "{}", run.stderr);
        for (json, (payload, seconds)) in heard.iter().zip(&self.sent) {
            assert_eq!(json["payload"], **payload);
            assert!((json["at"].as_f64().unwrap() - seconds).abs() < 250e-9, "{json}");
            let level = self.level_dbfs + 20.0 * gain.log10();
            assert!((json["rssi"].as_f64().unwrap() - level).abs() < 2.0, "{json}: {level}");
        }
    }
}

#[test]
fn every_format_and_level_gives_true_times_and_levels_to_the_last_burst() {
    let scene = Scene::new();
    for (format, gain, bytes) in [
        ("cu8", 1.0, scene.cu8()),
        ("cs8", 1.0, scene.bytes(|part| ((part * 128.0).round() as i8).to_le_bytes())),
        ("cs16", 1.0 / 512.0, scene.bytes(|part| ((part * 64.0).round() as i16).to_le_bytes())),
        ("cf32", 1e-6, scene.bytes(|part| (part * 1e-6).to_le_bytes())),
        ("cf32", 2048.0, scene.bytes(|part| (part * 2048.0).to_le_bytes())),
    ] {
        let run = run(&format!("{RX} --json --format {format} -"), &bytes);
        scene.assert_heard(&run, gain);
        run.assert_says("8 messages");
        run.assert_says("lost: nothing");
    }
}

#[test]
fn both_engines_print_the_same_at_either_cadence() {
    let (scene, samples) = (Scene::new(), Scene::new().cu8());
    for cadence in ["", " --true-cadence"] {
        let [native, verilator] = ["native", "verilator"].map(|engine| {
            run(&format!("{RX} --json --format cu8 --engine {engine}{cadence} -"), &samples)
        });
        scene.assert_heard(&native, 1.0);
        assert_eq!(native.stdout, verilator.stdout);
    }
}

#[test]
fn the_cause_of_silence_is_named() {
    let scene = Scene::new();
    let swapped: Vec<u8> = scene.cu8().chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect();
    let blown = scene.bytes(|part| [(part * 3000.0 + 128.0) as u8]);
    let words = scene.bytes(|part| ((part * 32768.0) as i16).to_le_bytes());
    for (options, bytes, cause) in [
        ("--rate 2M", &scene.cu8()[..], "with --rate 2400000"),
        ("--rate 2.4M", &swapped, "I and Q are swapped"),
        ("--rate 2.4M --format cs8", &scene.cu8(), "try --format cu8"),
        ("--rate 2.4M --format cu8", &words, "try --format cs16"),
        ("--rate 2.4M --format cu8", &blown, "too much gain"),
        ("--format cu8", &scene.cu8()[..4001], "at 2083333 S/s (assumed)"),
        ("--format cu8", &scene.cu8()[..4001], "last sample is cut off"),
        ("--format cf32", &[0xff; 800], "100 samples held NaN"),
        ("--format cu8", &[], "the input is empty"),
    ] {
        let run = run(&format!("rx --link uat {options} -"), bytes);
        assert!(run.succeeded, "{}", run.stderr);
        run.assert_says(cause);
    }
    scene.assert_heard(&run(&format!("{RX} --json --swap-iq -"), &swapped), 1.0);
}

#[test]
fn a_stalled_pipe_delivers_what_it_has_and_ctrl_c_gives_the_summary() {
    let scene = Scene::new();
    let mut child = start(&format!("{RX} --format cu8 --raw978 0 -"));
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(&[128; 1000]).unwrap();
    let client = TcpStream::connect(announced(child.stderr.as_mut().unwrap())).unwrap();
    stdin.write_all(&[scene.cu8(), vec![128; 4000]].concat()).unwrap();
    // The client gives up after the opening line and three keep-alives.
    let lines = BufReader::new(client).lines().take(scene.sent.len() + 4).map(Result::unwrap);
    let last = lines.filter(|line| !line.starts_with('!')).nth(scene.sent.len() - 1).unwrap();
    assert!(last.contains(&scene.sent[7].0));
    // Twice, as `timeout` sends it.
    for _ in 0..2 {
        signal::kill(Pid::from_raw(child.id() as i32), signal::SIGINT).unwrap();
        std::thread::sleep(std::time::Duration::from_micros(300));
    }
    let run = finish(child, b"");
    assert!(run.succeeded);
    run.assert_says("8 messages, 1 client");
    run.assert_says("lost: nothing");
}

#[test]
fn closed_outputs_end_it_without_a_panic() {
    let mut child = start(&format!("{RX} -"));
    drop((child.stdout.take(), child.stderr.take()));
    assert!(finish(child, &Scene::new().cu8()).succeeded);
}

#[test]
fn a_waveform_covers_its_window_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.vcd");
    let window = "--true-cadence --vcd-start 1ms --vcd-length 10us";
    let arguments = format!("rx --link modes --rate 2M --vcd {} {window} -", path.display());
    assert!(run(&arguments, &[128; 8000]).succeeded);
    let text = fs::read_to_string(path).unwrap();
    let times: Vec<f64> = text.lines().filter_map(|l| l.strip_prefix('#')?.parse().ok()).collect();
    let span_ns = times[times.len() - 1] - times[0];
    assert!((span_ns - 10_000.0).abs() < 100.0, "{span_ns}");
}
