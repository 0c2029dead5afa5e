use std::{f64::consts::TAU, fs, io::Write, net::TcpListener};

use num_complex::Complex64;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use tempfile::TempDir;

use super::*;

const LINK: Link = Link::Vdl4;
const RATE_HZ: u32 = 96_000;
const TONE_HZ: f64 = 5000.0;
const SAMPLES: u32 = 1000;

fn tone(format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    for n in 0..SAMPLES {
        let sample = Complex64::cis(TAU * TONE_HZ * f64::from(n) / f64::from(RATE_HZ)) * 0.5;
        [sample.re, sample.im].iter().for_each(|&part| format.encode(part as f32, &mut bytes));
    }
    bytes
}

#[track_caller]
fn assert_tone(samples: &[Iq], hertz: f64, phase: f64) {
    for (n, sample) in samples.iter().enumerate().take(2300).skip(100) {
        let expected = Complex64::cis(TAU * hertz * n as f64 / LINK.sample_rate_hz() + phase);
        let error = Complex64::new(sample.i.into(), sample.q.into()) - expected * 1024.0;
        assert!(error.norm() < 20.0, "sample {n} is off by {error}");
    }
    assert!(samples.len() > 2300);
}

fn chunk(name: &[u8; 4], size: Option<u32>, body: &[u8]) -> Vec<u8> {
    let size = size.unwrap_or(body.len() as u32).to_le_bytes();
    [name, &size, body, &[0][..body.len() % 2]].concat()
}

fn format_chunk(code: u16, channels: u16, bits: u16) -> Vec<u8> {
    let [rate_low, rate_high] = [RATE_HZ as u16, (RATE_HZ >> 16) as u16];
    let words = [code, channels, rate_low, rate_high, 0, 0, 0, bits, 22, bits, 0, 0, 3];
    let length = if code == 0xfffe { words.len() } else { 8 };
    chunk(b"fmt ", None, &words[..length].iter().flat_map(|w| w.to_le_bytes()).collect::<Vec<_>>())
}

/// As SDR programs write it: a chunk of their own before the samples, and another after.
fn wav(code: u16, format: Format) -> Vec<u8> {
    let chunks = [
        b"RIFF\0\0\0\0WAVE".to_vec(),
        format_chunk(code, 2, 4 * format.sample_bytes() as u16),
        chunk(b"auxi", None, &[9; 165]),
        chunk(b"data", None, &tone(format)),
        chunk(b"LIST", None, &[9; 64]),
    ];
    chunks.concat()
}

fn rf64() -> Vec<u8> {
    let sizes = [0, 4 * u64::from(SAMPLES), SAMPLES.into()].map(u64::to_le_bytes).concat();
    let chunks = [
        b"RF64\xff\xff\xff\xffWAVE".to_vec(),
        chunk(b"ds64", None, &sizes),
        format_chunk(1, 2, 16),
        chunk(b"data", Some(u32::MAX), &tone(Format::Cs16)),
        chunk(b"LIST", None, &[9; 64]),
    ];
    chunks.concat()
}

const METADATA: &str = r#"{"global": {"core:datatype": "ci16_le", "core:sample_rate": 96000},
    "captures": [{"core:sample_start": 0, "core:frequency": 136000000}]}"#;

fn sigmf_archive() -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, body) in
        [("a/a.sigmf-data", tone(Format::Cs16)), ("a/a.sigmf-meta", METADATA.into())]
    {
        let mut header = tar::Header::new_ustar();
        header.set_size(body.len() as u64);
        archive.append_data(&mut header, name, &body[..]).unwrap();
    }
    archive.into_inner().unwrap()
}

fn read_all(path: impl AsRef<Path>, args: &InputArgs) -> Result<(Vec<Iq>, Survey)> {
    let (mut recording, mut samples) = (Recording::open(path, LINK, args)?, Vec::new());
    loop {
        match recording.next_block(Duration::from_secs(60))? {
            Next::Block(block) => samples.extend(block.samples),
            Next::Waiting => panic!("the recording hangs"),
            Next::End => return Ok((samples, recording.survey())),
        }
    }
}

fn read_file(name: &str, bytes: &[u8], args: &InputArgs) -> Result<(Vec<Iq>, Survey)> {
    let folder = TempDir::new()?;
    fs::write(folder.path().join("a.sigmf-meta"), METADATA)?;
    fs::write(folder.path().join(name), bytes)?;
    read_all(folder.path().join(name), args)
}

#[test]
fn every_container_gives_the_same_tone_at_the_same_time() {
    let unfinished = [&b"RIFF\0\0\0\0WAVE"[..], &format_chunk(1, 2, 16), b"data\0\0\0\0"].concat();
    for (name, bytes) in [
        ("a_96k.cu8", tone(Format::Cu8)),
        ("a-96ksps.cs8", tone(Format::Cs8)),
        ("guess-96000sps.bin", tone(Format::Cf32)),
        ("a.wav", wav(1, Format::Cu8)),
        ("the-header-wins-2msps.cf32", wav(1, Format::Cs16)),
        ("a.wav", wav(1, Format::Cs24)),
        ("a.wav", wav(1, Format::Cs32)),
        ("a.wav", wav(3, Format::Cf32)),
        ("a.wav", wav(0xfffe, Format::Cf32)),
        ("a.wav", [unfinished, tone(Format::Cs16)].concat()),
        ("a.wav", rf64()),
        ("a.sigmf-data", tone(Format::Cs16)),
        ("a.sigmf", sigmf_archive()),
    ] {
        let (samples, survey) = read_file(name, &bytes, &InputArgs::default()).unwrap();
        assert_eq!(survey.samples, u64::from(SAMPLES), "{name}");
        assert_tone(&samples, TONE_HZ, 0.0);
    }
}

#[test]
fn options_override_swap_and_shift() {
    let read = |args| read_file("a.sigmf-data", &tone(Format::Cs16), &args).unwrap().0;
    let none = InputArgs::default;
    assert_tone(&read(InputArgs { rate: Some(48e3), ..none() }), TONE_HZ / 2.0, 0.0);
    assert_tone(&read(InputArgs { swap_iq: true, ..none() }), -TONE_HZ, TAU / 4.0);
    assert_tone(&read(InputArgs { offset: Some(25e3), ..none() }), TONE_HZ - 25e3, 0.0);
    let tuner = Tuner { channel_hz: Some(136.025e6), gain_db: None };
    assert_tone(&read(InputArgs { tuner, ..none() }), TONE_HZ - 25e3, 0.0);
}

#[test]
fn what_is_written_reads_back_at_the_same_time() {
    let (port, _) = read_file("a_96k.cf32", &tone(Format::Cf32), &InputArgs::default()).unwrap();
    let folder = TempDir::new().unwrap();
    for (name, rate_hz) in [("b_48k.cs16", 48e3), ("b_2400k.cu8", 2.4e6)] {
        let path = folder.path().join(name);
        let format = Format::from_name(name).unwrap();
        let mut writer = SampleWriter::create(&path, format, LINK, rate_hz).unwrap();
        writer.write(&port).unwrap();
        let length = port.len() as f64 * rate_hz / LINK.sample_rate_hz();
        assert_eq!(writer.finish().unwrap().samples, length.ceil() as u64);
        assert_tone(&read_all(&path, &InputArgs::default()).unwrap().0, TONE_HZ, 0.0);
    }
}

#[test]
fn damaged_samples_are_counted() {
    let mut bytes = tone(Format::Cf32);
    bytes[..4].copy_from_slice(&f32::NAN.to_le_bytes());
    bytes[8..12].copy_from_slice(&f32::NEG_INFINITY.to_le_bytes());
    bytes.pop();
    let (samples, survey) = read_file("a_96k.cf32", &bytes, &InputArgs::default()).unwrap();
    assert_eq!((survey.not_finite, survey.cut_off_bytes), (2, 7));
    assert_tone(&samples, TONE_HZ, 0.0);
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    let mono = [&b"RIFF\0\0\0\0WAVE"[..], &format_chunk(1, 1, 16)].concat();
    let at = |rate| InputArgs { rate: Some(rate), ..InputArgs::default() };
    for (name, bytes, args, cause) in [
        ("a.wav", &wav(1, Format::Cs16)[..30], at(96e3), "cut off"),
        ("a.wav", &mono, at(96e3), "this one has 1"),
        ("a.wav", &wav(7, Format::Cu8), at(96e3), "format 7"),
        ("a.wav", b"", at(96e3), "no WAV header"),
        ("a.sigmf-meta", b"{", at(96e3), "not valid"),
        ("a.sigmf-meta", METADATA.as_bytes(), at(96e3), "a.sigmf-data"),
        ("a.sigmf", b"", at(96e3), "lacks"),
        ("a.cu8", b"", at(0.0), "out of range"),
        ("a.cu8", b"", at(1e12), "out of range"),
        ("a.cu8", b"", InputArgs { offset: Some(50e3), ..at(96e3) }, "outside"),
    ] {
        let error = format!("{:#}", read_file(name, bytes, &args).unwrap_err());
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn mangled_files_end_in_samples_or_an_error() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(5);
    let files =
        [("a.wav", wav(0xfffe, Format::Cf32)), ("a.wav", rf64()), ("a.sigmf", sigmf_archive())];
    let mut read = 0;
    for _ in 0..200 {
        let (name, mut bytes) = files.choose(&mut rng).unwrap().clone();
        for _ in 0..3 {
            let reach = *[80, bytes.len()].choose(&mut rng).unwrap();
            bytes[rng.gen_range(0..reach)] =
                *[0, 0xff, 0x7f, rng.r#gen()].choose(&mut rng).unwrap();
        }
        bytes.truncate(rng.gen_range(0..3 * bytes.len()));
        match read_file(name, &bytes, &InputArgs::default()) {
            Ok(_) => read += 1,
            Err(error) => assert!(!error.to_string().ends_with("stopped"), "the reader panicked"),
        }
    }
    assert!((20..180).contains(&read), "{read}");
}

#[test]
fn an_rtl_tcp_server_is_tuned_and_read() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("rtl_tcp://{}", listener.local_addr().unwrap());
    let server = thread::spawn(move || {
        let (mut stream, mut commands) = (listener.accept().unwrap().0, [0; 20]);
        stream.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d").unwrap();
        stream.read_exact(&mut commands).unwrap();
        // Pieces that split samples.
        tone(Format::Cu8).chunks(333).for_each(|piece| stream.write_all(piece).unwrap());
        commands
    });
    let tuner = Tuner { channel_hz: Some(136e6), gain_db: Some(49.6) };
    let args = InputArgs { rate: Some(RATE_HZ.into()), tuner, ..InputArgs::default() };
    assert_tone(&read_all(url, &args).unwrap().0, TONE_HZ, 0.0);
    let commands = ["0200017700", "01081b3200", "0300000001", "04000001f0"].concat();
    assert_eq!(hex::encode(server.join().unwrap()), commands);
}
