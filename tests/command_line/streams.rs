//! Streams that stall, outrun the receiver or expand, and recordings with gaps.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    process::Child,
    thread,
    time::{Duration, SystemTime},
};

use aerogate_sim::model::{Air, Decibels, modes, uat, vdl4};
use aerogate_wire::Link;
use flate2::{Compression, write::GzEncoder};
use num_complex::Complex32;
use serde_json::json;

use crate::{Run, finish, run, start};

const STRONG: Decibels = Decibels(28.0);
const MOST_MEGABYTES: u64 = 100;

fn cu8(signal: &[Complex32]) -> Vec<u8> {
    signal.iter().flat_map(|s| [s.re, s.im]).map(|part| (part * 128.0 + 128.0) as u8).collect()
}

/// Reads `stream` up to the first line that has `words`, and no further.
fn line_with(stream: impl Read, words: &str) -> String {
    let mut lines = BufReader::with_capacity(1, stream).lines().map(Result::unwrap);
    lines.find(|line| line.contains(words)).expect(words)
}

#[track_caller]
fn assert_small(child: &Child) {
    if cfg!(target_os = "linux") {
        let status = fs::File::open(format!("/proc/{}/status", child.id())).unwrap();
        let peak = line_with(status, "VmHWM");
        let kilobytes: u64 = peak.split_whitespace().nth(1).unwrap().parse().unwrap();
        assert!(kilobytes < 1000 * MOST_MEGABYTES, "{peak}");
    }
}

/// A VDL Mode 4 burst in `seconds` of noise, and when its training sequence begins.
fn burst(payload: u8, rate_hz: f64, seconds: f64) -> (Vec<Complex32>, f64) {
    let mut air = Air::at_rate(Link::Vdl4, rate_hz, payload.into());
    air.wait(seconds);
    let began = air.add(&vdl4::wave(&[[payload; 20]], rate_hz), 0.01, STRONG, 0.0);
    (air.into_signal(), began + aerogate_wire::vdl4::RAMP_BITS as f64 / Link::Vdl4.bit_rate_hz())
}

#[test]
fn an_overloaded_live_stream_sheds_spans_and_keeps_its_time() {
    // An hour of signal, as fast as a pipe can carry it: no engine keeps up with that.
    const RATE_HZ: f64 = 48e3;
    const ROUNDS: usize = 600;
    const KINDS: u8 = 101;
    let bursts: Vec<_> = (0..KINDS).map(|payload| burst(payload, RATE_HZ, 0.0601)).collect();
    let round: Vec<u8> = bursts.iter().flat_map(|(signal, _)| cu8(signal)).collect();
    let (period, delay) = (bursts[0].0.len() as f64 / RATE_HZ, bursts[0].1);
    let mut child = start("rx --link vdl4 --format cu8 --rate 48k --live --json -");
    let stdin = child.stdin.as_mut().unwrap();
    (0..ROUNDS).for_each(|_| stdin.write_all(&round).unwrap());
    assert_small(&child);
    let run = finish(child, b"");
    assert!(run.succeeded, "{}", run.stderr);
    run.assert_says("warning: not keeping up with standard input");

    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    let numbers = run.json().into_iter().map(|json| {
        let at = json["at"].as_f64().unwrap() - delay;
        let number = (at / period).round() as usize;
        assert!((at - number as f64 * period).abs() < 10e-6, "{json}");
        assert_eq!(json["payload"], hex::encode([(number % usize::from(KINDS)) as u8; 20]));
        assert!(json["t"].as_f64().unwrap() < now, "{json}");
        number
    });
    let numbers: Vec<_> = numbers.collect();
    assert_eq!(numbers.last(), Some(&(ROUNDS * usize::from(KINDS) - 1)));
    let seconds = |words, word| -> f64 {
        line_with(run.stderr.as_bytes(), words).split(' ').nth(word).unwrap().parse().unwrap()
    };
    let (heard, shed) = (seconds("corrected) in", 5), seconds("lost: ", 1));
    let sent = (ROUNDS * round.len() / 2) as f64 / RATE_HZ;
    assert!(shed > 0.0 && (heard + shed - sent).abs() < 0.002, "{}", run.stderr);
}

#[test]
fn a_live_stream_that_fits_the_buffer_loses_nothing_and_prints_the_same() {
    let bytes: Vec<u8> = (0..8).flat_map(|payload| cu8(&burst(payload, 96e3, 0.3).0)).collect();
    let [live, patient] =
        [" --live", ""].map(|flag| run(&format!("rx --link vdl4 --rate 96k{flag} -"), &bytes));
    live.assert_says("8 messages");
    assert!(!live.stderr.contains("shed"), "{}", live.stderr);
    assert_eq!(live.stdout, patient.stdout);
}

#[test]
fn a_pipe_that_is_slow_or_stalls_is_told_of_while_it_runs() {
    let bytes = cu8(&burst(7, 48e3, 0.04).0);
    let mut child = start("rx --link vdl4 --rate 48k -");
    let (mut stdin, stderr) = (child.stdin.take().unwrap(), child.stderr.as_mut().unwrap());
    // Less than a format is usually guessed from, or a block holds.
    stdin.write_all(&bytes).unwrap();
    line_with(child.stdout.as_mut().unwrap(), "=0707");
    line_with(&mut *stderr, "standard input has sent nothing for 5 s");
    thread::scope(|scope| {
        let told = scope.spawn(|| line_with(stderr, "times real time, slower than its 48000 S/s"));
        while !told.is_finished() {
            stdin.write_all(&bytes).unwrap();
            thread::sleep(Duration::from_millis(400));
        }
    });
    drop(stdin);
    let run = finish(child, b"");
    run.assert_says("standard input ran slower than real time");
    run.assert_says("standard input was stalled");
    assert!(!run.stderr.contains("lost: nothing"), "{}", run.stderr);
}

#[test]
fn whatever_expands_does_so_in_constant_memory() {
    const MEBIBYTES: usize = 110;
    const RATE_HZ: u32 = 9_600_000;
    let gzip = |bytes: &[u8]| {
        let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
        packer.write_all(bytes).unwrap();
        packer.finish().unwrap()
    };
    let record = |kind, size: usize| {
        let mut header = tar::Header::new_gnu();
        header.set_entry_type(kind);
        header.set_size(size as u64);
        header.set_cksum();
        gzip(header.as_bytes())
    };
    let (zeros, size) = (gzip(&vec![0; 1 << 20]).repeat(MEBIBYTES), MEBIBYTES << 20);
    let format = [3 | 2 << 16, RATE_HZ, 0, 64 << 16].map(u32::to_le_bytes).concat();
    let wav = [&b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0"[..], &format, b"JUNK"].concat();
    let signal = burst(7, RATE_HZ.into(), 0.06).0;
    let parts = signal.iter().flat_map(|s| [s.re, s.im]).map(f64::from);
    // The name of an archive's file, a chunk of that file's header, and then its samples.
    let stream = [
        record(tar::EntryType::GNULongName, size),
        zeros.clone(),
        record(tar::EntryType::Regular, 3 * size),
        gzip(&[&wav[..], &(size as u32).to_le_bytes()].concat()),
        zeros.clone(),
        gzip(b"data\0\0\0\0"),
        zeros,
        gzip(&parts.flat_map(f64::to_le_bytes).collect::<Vec<_>>()),
    ];
    let mut child = start("rx --link vdl4 -");
    child.stdin.as_mut().unwrap().write_all(&stream.concat()).unwrap();
    line_with(child.stdout.as_mut().unwrap(), "=0707");
    assert_small(&child);
    finish(child, b"").assert_says("the file is cut off");
}

/// Receives a SigMF recording of `pieces`, each of which begins on the next half minute.
fn receive_pieces(options: &str, rate_hz: f64, pieces: &[Vec<Complex32>]) -> Run {
    let (folder, mut first) = (tempfile::tempdir().unwrap(), 0);
    let captures = pieces.iter().enumerate().map(|(n, piece)| {
        first += piece.len();
        let time = format!("2024-01-02T03:{:02}:{:02}Z", n / 2, n % 2 * 30);
        json!({"core:sample_start": first - piece.len(), "core:datetime": time})
    });
    let global = json!({"core:datatype": "cu8", "core:sample_rate": rate_hz});
    let metadata = json!({"global": global, "captures": captures.collect::<Vec<_>>()});
    fs::write(folder.path().join("a.sigmf-meta"), metadata.to_string()).unwrap();
    fs::write(folder.path().join("a.sigmf-data"), cu8(&pieces.concat())).unwrap();
    run(&format!("rx {options} {}", folder.path().join("a").display()), b"")
}

#[test]
fn replies_keep_their_time_across_gaps_and_none_is_made_of_a_gap() {
    const RATE_HZ: f64 = 2.4e6;
    const START: f64 = 1704164400.0;
    let mut air = Air::at_rate(Link::Modes, RATE_HZ, 1);
    let [whole, halved] = [0; 2].map(|_| modes::reply(17, 0xa1b2c3, &mut air.rng));
    air.wait(8e-3);
    modes::send(&mut air, &whole, 1e-3, STRONG);
    modes::send(&mut air, &halved, 7e-3, STRONG);
    // Joined end to end, the pieces would give the second reply too.
    let mut piece = air.into_signal();
    let after_cut = piece.len() - (7.06e-3 * RATE_HZ) as usize;
    piece.rotate_right(after_cut);
    let (pieces, delay) = (vec![piece; 12], 1e-3 + after_cut as f64 / RATE_HZ);
    let run = receive_pieces("--link modes --modeac --json", RATE_HZ, &pieces);
    run.assert_says("in 11 gaps in the recording");
    assert_eq!(run.json().len(), pieces.len(), "{}", run.stdout);
    let stamped = receive_pieces("--link modes --mlat", RATE_HZ, &pieces).stdout;
    for (n, (json, line)) in run.json().iter().zip(stamped.lines()).enumerate() {
        let seconds = 30.0 * n as f64 + delay;
        assert_eq!(json["payload"], hex::encode(&whole));
        assert!((json["at"].as_f64().unwrap() - seconds).abs() < 100e-9, "{json}");
        assert!((json["t"].as_f64().unwrap() - START - seconds).abs() < 2e-6, "{json}");
        let ticks = u64::from_str_radix(&line[1..13], 16).unwrap();
        assert!((ticks as f64 - (seconds + 64e-6) * 12e6).abs() < 2.0, "{line}");
    }
}

#[test]
fn a_burst_that_a_gap_cuts_is_never_heard_as_something_else() {
    const RATE_HZ: f64 = 2.4e6;
    let mut air = Air::at_rate(Link::Uat, RATE_HZ, 1);
    let payload = uat::Format::Long.random_payload(&mut air.rng);
    air.add(&uat::Format::Long.wave(&payload, RATE_HZ), 1e-3, STRONG, 0.0);
    let signal = air.into_signal();
    let cuts = (2480..2720).step_by(20).map(|end| signal[..end].to_vec());
    let pieces: Vec<_> = cuts.chain([signal.clone()]).collect();
    let run = receive_pieces("--link uat", RATE_HZ, &pieces);
    let [line] = run.stdout.lines().collect::<Vec<_>>()[..] else { panic!("{}", run.stdout) };
    assert!(line.contains(&hex::encode(payload)) && line.contains(";at=360.001"), "{line}");
    assert!(!line.contains(";t="), "{line}");
}

#[test]
fn the_antenna_is_not_blamed_for_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut air = Air::at_rate(Link::Modes, 2.4e6, 1);
    air.wait(5e-3);
    let random: Vec<u8> = (0..20_000).map(|_| rand::Rng::r#gen(&mut air.rng)).collect();
    let noise = cu8(&air.into_signal());
    let foreign: Vec<u8> = random.iter().map(|byte| byte & 0x83 | 0x60).collect();
    for (name, bytes, cause) in [
        ("g001_978M_2400k.cu8", &noise, "does not cover the channel"),
        ("a.mat", &[b"MATLAB 5.0", &noise[..]].concat(), "MATLAB container is not understood"),
        ("packed.cu8", &random, "no pattern"),
        ("foreign.bin", &foreign, "no known format"),
    ] {
        let path = folder.path().join(name);
        fs::write(&path, bytes).unwrap();
        let run = run(&format!("rx --link modes {}", path.display()), b"");
        run.assert_says(cause);
        assert!(!run.stderr.contains("antenna") && !run.stderr.contains("gain"), "{}", run.stderr);
    }
}
