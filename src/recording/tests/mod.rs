mod files;
mod mutation;
mod streams;

use std::{f64::consts::TAU, fs, ops::Range};

use files::*;
use num_complex::Complex64;
use tempfile::TempDir;

use super::*;

const LINK: Link = Link::Vdl4;
const RATE_HZ: u32 = 96_000;
const TONE_HZ: f64 = 5000.0;
const SAMPLES: u32 = 1000;
/// 2024-01-02T03:04:05Z.
const START: f64 = 1704164645.0;

fn tone(format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    for n in 0..SAMPLES {
        let sample = Complex64::cis(TAU * TONE_HZ * f64::from(n) / f64::from(RATE_HZ)) * 0.5;
        [sample.re, sample.im].iter().for_each(|&part| format.encode(part as f32, &mut bytes));
    }
    bytes
}

/// Checks the samples whose numbers are in `range`.
#[track_caller]
fn assert_tone_in(blocks: &[Block], range: Range<u64>, hertz: f64, phase: f64) {
    let signal = |block: &&Block| block.cut_at.is_none();
    let numbered = blocks.iter().filter(signal).flat_map(|b| (b.first..).zip(&b.samples));
    let wanted: Vec<_> = numbered.filter(|(n, _)| range.contains(n)).collect();
    assert_eq!(wanted.len(), range.count());
    for (n, sample) in wanted {
        let expected = Complex64::cis(TAU * hertz * n as f64 / LINK.sample_rate_hz() + phase);
        let error = Complex64::new(sample.i.into(), sample.q.into()) - expected * 1024.0;
        assert!(error.norm() < 20.0, "sample {n} is off by {error}");
    }
}

#[track_caller]
fn assert_tone(blocks: &[Block], hertz: f64, phase: f64) {
    assert_tone_in(blocks, 100..2300, hertz, phase);
}

fn drain(recording: &mut Recording) -> Result<Vec<Block>> {
    let mut blocks = Vec::new();
    loop {
        match recording.next_block(Duration::from_secs(60))? {
            Next::Block(block) => blocks.push(block),
            Next::Waiting => panic!("the recording hangs"),
            Next::End => return Ok(blocks),
        }
    }
}

fn read_all(path: impl AsRef<Path>, args: &InputArgs) -> Result<(Vec<Block>, Survey)> {
    let mut recording = Recording::open(path, LINK, args)?;
    Ok((drain(&mut recording)?, recording.survey()))
}

/// Opens the last of `files`.
fn read_files(files: &[(&str, &[u8])], args: &InputArgs) -> Result<(Vec<Block>, Survey)> {
    let folder = TempDir::new()?;
    files.iter().try_for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes))?;
    read_all(folder.path().join(files[files.len() - 1].0), args)
}

fn read_file(name: &str, bytes: &[u8], args: &InputArgs) -> Result<(Vec<Block>, Survey)> {
    read_files(&[("a.sigmf-meta", METADATA.as_bytes()), (name, bytes)], args)
}

fn on_channel(hertz: f64) -> InputArgs {
    let tuner = Tuner { channel_hz: Some(hertz), ..Tuner::default() };
    InputArgs { tuner, ..InputArgs::default() }
}

#[test]
fn every_container_gives_the_same_tone_at_the_same_time() {
    let cu8 = tone(Format::Cu8);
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
        ("a.wav", misstated_wav(0, b"")),
        ("a.wav", misstated_wav(u32::MAX, b"")),
        ("a.wav", misstated_wav(1002, b"")),
        ("a.wav", misstated_wav(4000, b"ID3\x04\0\0\0\0\0\x7f")),
        ("a.wav.gz", gzip(&misstated_wav(400, b""))),
        ("a.wav", wav(3, Format::Cf64)),
        ("a.sdriq", sdriq(Format::Cs16, 16, 0)),
        ("unnamed", sdriq(Format::Cs24In32, 24, 0)),
        ("a_96k.cu8.gz", [gzip(&cu8[..777]), gzip(&cu8[777..])].concat()),
        ("guess_96k", gzip(&gzip(&tone(Format::Cf32)))),
        ("HackRF-136MHz-96KSps-1MHz.complex32u", tone(Format::Cu16)),
        ("HackRF-136MHz-96KSps-1MHz.coco", coco()),
        ("a.tar.gz", gzip(&archive(&[("._b", b"?"), ("b_96k.cu8", &cu8), ("c", &cu8)]))),
        ("a.tar", archive(&[("README", b"Roof.\n"), ("empty", b""), ("b_96k.cu8", &cu8)])),
        ("a.sigmf-data.gz", gzip(&tone(Format::Cs16))),
        ("a.sigmf.gz", gzip(&sigmf_archive())),
        ("a.wav", rf64()),
        ("a.sigmf-data", tone(Format::Cs16)),
        ("a.sigmf", sigmf_archive()),
    ] {
        let (samples, survey) = read_file(name, &bytes, &InputArgs::default()).expect(name);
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
    assert_tone(&read(on_channel(136.025e6)), TONE_HZ - 25e3, 0.0);
    let centre = Some(136.035e6);
    assert_tone(&read(InputArgs { centre, ..on_channel(136.025e6) }), TONE_HZ + 10e3, 0.0);
}

#[test]
fn headers_and_names_give_the_centre_and_the_time() {
    let plain_wav = misstated_wav(4000, b"");
    let quarter_past = Some(START + 0.25);
    for (name, bytes, start) in [
        ("a.wav", &wav(1, Format::Cs16), quarter_past),
        ("HDSDR_20240102_030405Z_1kHz_RF.wav", &wav(1, Format::Cs16), quarter_past),
        ("HDSDR_20240102_020405Z_1kHz_RF.wav", &wav(1, Format::Cs16), Some(START - 3600.0)),
        ("SDRSharp_20240102_030405Z_136000000Hz_IQ.wav", &plain_wav, Some(START)),
        ("baseband_136000000Hz_03-04-05_02-01-2024.wav", &plain_wav, None),
        ("gqrx_20240102_030405_136000000_96000_fc.raw", &tone(Format::Cf32), Some(START)),
        ("a.sdriq", &sdriq(Format::Cs16, 16, 1_704_164_645), Some(START)),
        ("a.sdriq", &sdriq(Format::Cs16, 16, 1_704_164_645_250), quarter_past),
    ] {
        let (blocks, _) = read_file(name, bytes, &on_channel(135.99e6)).unwrap();
        assert_eq!(blocks[0].epoch, start, "{name}");
        assert_tone(&blocks, TONE_HZ + 10e3, 0.0);
    }
}

#[test]
fn a_gap_is_spliced_and_the_samples_after_it_keep_their_time() {
    let files = [("a.sigmf-meta", GAPPED_METADATA.as_bytes()), ("a.sigmf-data", &gapped_tone())];
    let (blocks, survey) = read_files(&files, &on_channel(136.025e6)).unwrap();
    assert_eq!((survey.samples, survey.gaps, survey.missing), (800, 1, 200));
    assert_eq!(blocks.iter().filter_map(|block| block.cut_at).collect::<Vec<_>>(), [961]);
    assert!(blocks.iter().all(|block| block.epoch == Some(START)));
    assert_tone_in(&blocks, 100..900, TONE_HZ - 25e3, 0.0);
    assert_tone_in(&blocks, 1500..2300, TONE_HZ - 25e3, 0.0);
}

#[test]
fn a_recording_that_is_retuned_is_followed() {
    let captures = r#"}, {"core:sample_start": 400, "core:frequency": 136010000},
        {"core:sample_start": 900, "core:frequency": 137000000}]"#;
    let metadata = METADATA.replace("}]", captures);
    let files = [("a.sigmf-meta", metadata.as_bytes()), ("a.sigmf-data", &tone(Format::Cs16))];
    let (blocks, survey) = read_files(&files, &on_channel(136e6)).unwrap();
    assert_eq!((survey.gaps, survey.off_channel), (0, 100));
    assert_tone_in(&blocks, 100..900, TONE_HZ, 0.0);
    assert_tone_in(&blocks, 1020..2100, TONE_HZ + 10e3, 0.0);
}

#[test]
fn a_wrapped_size_ends_at_the_chunk_after_the_samples() {
    use std::{io::Read, os::unix::fs::FileExt};
    let file = tempfile::NamedTempFile::new().unwrap();
    let start = misstated_wav(4000, b"");
    // All between the two writes is a hole, which takes no room.
    file.as_file().write_all_at(&start, 0).unwrap();
    let trailer = chunk(b"LIST", None, &[9; 64]);
    file.as_file().write_all_at(&trailer, start.len() as u64 + (1 << 32)).unwrap();
    let (mut samples, _) = container::open(file.path(), false).unwrap();
    let (mut buffer, mut total) = (vec![0; 1 << 18], 0);
    while let count @ 1.. = samples.read(&mut buffer).unwrap() {
        total += count as u64;
    }
    assert_eq!(total, 4000 + (1 << 32));
}

#[test]
fn what_is_written_reads_back_at_the_same_time() {
    let (port, _) = read_file("a_96k.cf32", &tone(Format::Cf32), &InputArgs::default()).unwrap();
    let port: Vec<_> = port.into_iter().flat_map(|block| block.samples).collect();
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
    let packed = gzip(&tone(Format::Cs16));
    let cut = read_file("a_96k.cs16.gz", &packed[..packed.len() - 3], &InputArgs::default());
    let (samples, survey) = cut.unwrap();
    assert!(survey.unfinished);
    assert_tone(&samples, TONE_HZ, 0.0);
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    let mono = [&b"RIFF\0\0\0\0WAVE"[..], &format_chunk(1, 1, 16)].concat();
    let at = |rate| InputArgs { rate: Some(rate), ..InputArgs::default() };
    let nested = (0..5).fold(tone(Format::Cu8), |bytes, _| gzip(&bytes));
    let mut bad_sum = gzip(&tone(Format::Cu8));
    *bad_sum.iter_mut().nth_back(5).unwrap() ^= 1;
    let crowded = METADATA.replace("}]", &format!("}}{}]", ",{}".repeat(100_000)));
    let endless = gzip(&vec![b' '; 1 << 20]).repeat(33);
    let off_channel = InputArgs { centre: Some(137e6), rate: Some(96e3), ..on_channel(136e6) };
    let with_ppm = InputArgs { tuner: Tuner { ppm: Some(1), ..Tuner::default() }, ..at(96e3) };
    for (name, bytes, args, cause) in [
        ("a.wav", &wav(1, Format::Cs16)[..30], at(96e3), "cut off"),
        ("a.wav", &mono, at(96e3), "this one has 1"),
        ("a.wav", &wav(7, Format::Cu8), at(96e3), "format 7"),
        ("a.wav", b"", at(96e3), "no WAV header"),
        ("a.sigmf-meta", b"{", at(96e3), "not valid"),
        ("a.sigmf-meta", METADATA.as_bytes(), at(96e3), "a.sigmf-data"),
        ("a.sigmf-meta", crowded.as_bytes(), at(96e3), "at most 100000 captures"),
        ("a.sigmf-meta.gz", &endless, at(96e3), "over 32 MiB"),
        ("a.sigmf", b"", at(96e3), "lacks the header"),
        ("a.sigmf", &sigmf_archive()[..4000], at(96e3), "lacks a .sigmf-meta"),
        ("a.sdriq", &sdriq(Format::Cs16, 16, 0)[1..], at(96e3), "header is damaged"),
        ("a.sdriq", &sdriq(Format::Cs16, 12, 0), at(96e3), "12-bit"),
        ("a.cu8", b"\xfd7zXZ\0\0\x04", at(96e3), "xz -dc"),
        ("a.cu8.gz", &nested, at(96e3), "4 times over"),
        ("a.cu8.gz", &bad_sum, at(96e3), "gzip data is damaged"),
        ("a.txt", b"*8d4840d6202cc371c32ce0576098;\r\n", at(96e3), "it is text"),
        ("a.txt", b"*7700;\r*7600;\r", at(96e3), "it is text"),
        ("a.cu8", b"", InputArgs { rate: None, centre: Some(139e6), ..off_channel }, "give --rate"),
        ("a.cu8", b"", off_channel, "does not cover the channel"),
        ("a.cu8", b"", with_ppm, "need rtl_tcp"),
        ("a.cu8", b"", at(0.0), "out of range"),
        ("a.cu8", b"", at(1e12), "out of range"),
        ("a.cu8", b"", InputArgs { offset: Some(50e3), ..at(96e3) }, "outside"),
    ] {
        let error = format!("{:#}", read_file(name, bytes, &args).err().expect(cause));
        assert!(error.contains(cause), "{error}");
    }
}
