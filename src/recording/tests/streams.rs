//! Pipes and servers.

use std::{
    io::{Read, Write},
    net::TcpListener,
};

use nix::sys::stat::Mode;
use rand::{Rng, SeedableRng};

use super::*;

#[test]
fn a_pipe_gives_the_same_blocks_as_a_file_however_it_is_written() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(3);
    let mut bytes = Vec::new();
    for n in 0..6 * BLOCK + 100 {
        // The level climbs, so the gain changes wherever a block ends.
        Format::Cs16.encode(rng.gen_range(-1.0..1.0) * (n as f32 / 6e3 - 9.0).exp(), &mut bytes);
    }
    let args = InputArgs { format: Some(Format::Cs16), offset: Some(9e3), ..InputArgs::default() };
    let content = |blocks: &[Block]| -> Vec<_> {
        blocks.iter().map(|block| (block.gain, block.samples.clone())).collect()
    };
    let expected = content(&read_file("a_96k", &bytes, &args).unwrap().0);
    assert!(expected[0].0 > expected[2].0);
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a_96k");
    nix::unistd::mkfifo(&path, Mode::S_IRWXU).unwrap();
    // A pause of the writer rightly ends a block early, and a busy machine can cause one.
    let mut attempts = (0..20).map(|_| {
        let (blocks, _) = thread::scope(|scope| {
            scope.spawn(|| {
                let mut pipe = fs::File::create(&path).unwrap();
                for piece in bytes.chunks(4999) {
                    pipe.write_all(piece).unwrap();
                    thread::sleep(Duration::from_millis(1));
                }
            });
            read_all(&path, &args).unwrap()
        });
        content(&blocks)
    });
    assert!(attempts.find(|got| got.len() == expected.len()) == Some(expected));
}

#[test]
fn an_rtl_tcp_server_is_tuned_and_read() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("rtl_tcp://{}", listener.local_addr().unwrap());
    let tuner =
        Tuner { channel_hz: Some(136e6), gain_db: Some(49.6), ppm: Some(-3), bias_tee: true };
    let at = |rate| InputArgs { rate: Some(rate), tuner, ..InputArgs::default() };
    for rate in [225_000.0, 300_001.0, 900_000.0, 3_200_001.0] {
        let error = format!("{:#}", read_all(&url, &at(rate)).err().unwrap());
        assert!(error.contains("900001 to 3200000"), "{error}");
    }
    let server = thread::spawn(move || {
        let (mut stream, mut commands) = (listener.accept().unwrap().0, [0; 30]);
        stream.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d").unwrap();
        stream.read_exact(&mut commands).unwrap();
        // Pieces that split samples.
        tone(Format::Cu8).chunks(333).for_each(|piece| stream.write_all(piece).unwrap());
        commands
    });
    let args = InputArgs { centre: Some(136.02e6), ..at(2.5 * f64::from(RATE_HZ)) };
    let (blocks, _) = read_all(url, &args).unwrap();
    assert_tone_in(&blocks, 40..900, 2.5 * TONE_HZ + 20e3, 0.0);
    assert!(blocks[0].epoch > Some(START));
    let commands =
        ["020003a980", "01081b8020", "0300000001", "04000001f0", "05fffffffd", "0e00000001"];
    assert_eq!(hex::encode(server.join().unwrap()), commands.concat());
}
