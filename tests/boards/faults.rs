//! `rx --device`, in good weather and bad.

use std::{
    fs,
    io::Write,
    net::TcpListener,
    os::unix::{
        fs::{MetadataExt, PermissionsExt},
        process::CommandExt,
    },
    process::Command,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc,
    },
    time::{Duration, Instant},
};

use aerogate_wire::{
    MessageKind, PROTOCOL_VERSION, Register,
    frame::{self, Decoder},
    report,
};
use rand::{Rng, SeedableRng};
use tempfile::tempdir;

use crate::{
    bench::{Running, aerogate, emulate, fails_saying, succeeds, uat_scene},
    cable::{Cable, Toward},
};

const MESSAGE: u8 = MessageKind::UatAdsb as u8;

fn received(arguments: &str) -> Vec<String> {
    succeeds(&mut aerogate(&format!("rx {arguments}"))).lines().map(String::from).collect()
}

/// A line without the figures that follow its payload.
fn payload(line: impl AsRef<str>) -> String {
    line.as_ref().split(';').next().unwrap().to_owned()
}

#[test]
fn listening_and_replaying_give_the_simulators_lines() {
    let folder = tempdir().unwrap();
    let scene = uat_scene(folder.path(), 5);
    let expected = received(&scene);
    assert_eq!(expected.len(), 5);
    let (_emulator, port) = emulate(&scene);
    assert_eq!(received(&format!("--device {port} {scene}")), expected);
    // Each listener is killed, and leaves the board running and the port uncleaned.
    for _ in 0..2 {
        let rx = Running::start(&format!("rx --link uat --gain 30 --device {port}"));
        assert!(expected.iter().all(|line| payload(line) == payload(rx.line())));
    }
    assert!(succeeds(&mut aerogate(&format!("devices {port}"))).contains("Alchitry Cu, uat"));
    // A receiver keeps its DC estimate, so on a used board the last digits of a figure may differ.
    let again = received(&format!("--device {port} {scene}"));
    assert!(again.iter().map(payload).eq(expected.iter().map(payload)));
}

#[test]
fn the_emulator_counts_what_it_sheds_of_a_servers_samples() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let arguments = format!("emulate --link uat rtl_tcp://{}", server.local_addr().unwrap());
    let emulator = Running::start(&arguments);
    let mut stream = server.accept().unwrap().0;
    stream.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d").unwrap();
    // More than the backlog and the sockets hold, with no host to turn the radio on.
    stream.write_all(&vec![127; 64 << 20]).unwrap();
    emulator.line();
    let said = emulator.interrupt().1;
    assert!(said.contains("lost: ") && said.contains("samples) shed in"), "{said}");
}

#[test]
fn unplugging_in_mid_frame_gives_one_notice_and_the_settings_come_back() {
    let folder = tempdir().unwrap();
    let (scene, name) = (uat_scene(folder.path(), 3), folder.path().join("port"));
    let expected: Vec<_> = received(&scene).iter().map(payload).collect();
    let (emulator, port) = emulate(&scene);
    let ((cut, was_cut), mut decoder, mut dead) = (mpsc::channel(), Decoder::default(), false);
    let first = Cable::plug(&name, &port, move |toward, bytes| {
        let is_message =
            |&byte: &u8| decoder.push(byte).is_some_and(|f| f.is_ok_and(|f| f[0] == MESSAGE));
        if dead {
            bytes.clear();
        } else if toward == Toward::Host
            && let Some(end) = bytes.iter().position(is_message)
        {
            bytes.truncate(end.saturating_sub(2));
            dead = cut.send(()).is_ok();
        }
    });
    let rx = Running::start(&format!(
        "rx --link uat --gain 33 --select-high --device {}",
        name.display()
    ));
    rx.says("listening");
    was_cut.recv_timeout(Duration::from_secs(60)).unwrap();
    let settings = first.take_writes();
    drop((first, emulator));
    rx.says("waiting for it to return");

    let (_emulator, port) = emulate(&scene);
    let second = Cable::plug(&name, &port, |_, _| {});
    assert_eq!(rx.says("the board is back").len(), 1, "retries are quiet");
    assert_eq!([(); 3].map(|()| payload(rx.line())).to_vec(), expected);
    assert_eq!(second.take_writes(), settings);
    let arming: Vec<_> = settings.iter().filter(|write| write.0 == Register::TRANSMITTER).collect();
    assert_eq!((arming, settings.len() > 100), (vec![&(Register::TRANSMITTER, 0)], true));
    assert!(rx.interrupt().1.contains("1 outage"));
}

#[test]
fn a_board_that_falls_silent_is_noticed_and_gets_its_settings_again() {
    let folder = tempdir().unwrap();
    let (name, (_emulator, port)) = (folder.path().join("port"), emulate("--link modes"));
    let silent = Arc::new(AtomicBool::new(false));
    let is_silent = silent.clone();
    let cable =
        Cable::plug(&name, &port, move |_, bytes| bytes.retain(|_| !is_silent.load(Relaxed)));
    let rx = Running::start(&format!("rx --link modes --modeac --device {}", name.display()));
    rx.says("listening");
    silent.store(true, Relaxed);
    let began = Instant::now();
    rx.says("stopped answering");
    println!("noticed after {:?}", began.elapsed());
    cable.take_writes();
    silent.store(false, Relaxed);
    rx.says("the board is back");
    assert!(cable.take_writes().contains(&(Register::MODE_AC, 1)));
}

#[test]
fn damage_in_both_directions_is_counted_and_no_wrong_line_comes_out() {
    let folder = tempdir().unwrap();
    let (scene, name) = (uat_scene(folder.path(), 200), folder.path().join("port"));
    let sent: Vec<_> = received(&scene).iter().map(payload).collect();
    let (_emulator, port) = emulate(&format!("{scene} --repeat"));
    let (mut rng, mut counts) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), [0; 2]);
    let _cable = Cable::plug(&name, &port, move |toward, bytes| {
        let spoil = |&byte: &u8| {
            counts[toward as usize] += 1;
            match counts[toward as usize] % 2100 {
                700 => vec![byte ^ 1 << rng.gen_range(0..8)],
                1400 => vec![],
                0 => vec![rng.r#gen(), byte],
                _ => vec![byte],
            }
        };
        *bytes = bytes.iter().flat_map(spoil).collect();
    });
    let rx = Running::start(&format!("rx --link uat --device {}", name.display()));
    let mut heard: Vec<_> = (0..150).map(|_| rx.line()).collect();
    let (rest, summary) = rx.interrupt();
    heard.extend(rest);
    assert!(heard.iter().all(|line| sent.contains(&payload(line))));
    assert!(summary.contains("frames lost on the line"), "{summary}");
    assert!(summary.contains("commands rejected"), "{summary}");
}

#[test]
fn a_stalled_host_counts_what_it_missed_and_later_times_are_true() {
    let folder = tempdir().unwrap();
    let (scene, name) = (uat_scene(folder.path(), 60), folder.path().join("port"));
    let time_and_payload = |line: &String| {
        let message: serde_json::Value = serde_json::from_str(line).unwrap();
        (message["at"].as_f64().unwrap(), message["payload"].as_str().unwrap().to_owned())
    };
    let expected: Vec<_> =
        received(&format!("--json {scene}")).iter().map(time_and_payload).collect();
    let (_emulator, port) = emulate(&scene);
    // The bridge's buffer overflows after the tenth message, until the fortieth has gone by.
    let (mut decoder, mut messages) = (Decoder::default(), 0);
    let _cable = Cable::plug(&name, &port, move |toward, bytes| {
        bytes.retain(|&byte| {
            let frame = (toward == Toward::Host).then(|| decoder.push(byte)).flatten();
            let overflowing = toward == Toward::Host && (10..40).contains(&messages);
            messages += u32::from(frame.is_some_and(|f| f.is_ok_and(|f| f[0] == MESSAGE)));
            !overflowing
        });
    });
    let rx = Running::start(&format!("rx --link uat --json --device {}", name.display()));
    let lines: Vec<_> = (0..30).map(|_| rx.line()).collect();
    let heard: Vec<_> = lines.iter().map(time_and_payload).collect();
    let last: serde_json::Value = serde_json::from_str(&lines[29]).unwrap();
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    assert!((0.0..60.0).contains(&(now - last["t"].as_f64().unwrap() + 1.0)), "{last}");
    assert_eq!(heard, [&expected[..10], &expected[40..]].concat());
    let summary = rx.interrupt().1;
    let (before, _) = summary.rsplit_once(" frames lost on the line").expect(&summary);
    assert!(before.rsplit(' ').next().unwrap().parse::<u32>().unwrap() >= 30, "{summary}");
}

#[test]
fn the_wrong_image_a_newer_protocol_and_a_missing_radio_are_named_with_their_remedies() {
    let (_emulator, port) = emulate("--link modes --fault no-radio");
    let rx = |link: &str, port: &str| aerogate(&format!("rx --link {link} --device {port}"));
    fails_saying(&mut rx("uat", &port), &["holds modes, not uat", "--link uat"]);
    fails_saying(&mut rx("modes", &port), &["no LMS6002D answers", "spi_"]);
    fails_saying(&mut rx("modes --gain 70", &port), &["gain goes from 0 to 61 dB"]);

    let folder = tempdir().unwrap();
    let name = folder.path().join("port");
    let version = [
        &[report::REGISTER, Register::VERSION.0],
        &(PROTOCOL_VERSION + 1).to_be_bytes()[..],
        &[0, 0],
    ];
    let answer = frame::encode(&version.concat());
    let _cable = Cable::plug(&name, &port, move |toward, bytes| {
        if toward == Toward::Host && !bytes.is_empty() {
            bytes.clone_from(&answer);
        }
    });
    fails_saying(&mut rx("modes", name.to_str().unwrap()), &["host protocol 2", "update"]);
}

#[test]
fn a_busy_forbidden_or_absent_port_is_named_with_its_remedy() {
    let (_emulator, port) = emulate("--link modes");
    let arguments = format!("rx --link modes --device {port}");
    let first = Running::start(&arguments);
    first.says("listening");
    fails_saying(&mut aerogate(&arguments), &["is busy", "fuser"]);
    drop(first);

    let folder = tempdir().unwrap();
    let absent = format!("rx --link modes --device {}/port", folder.path().display());
    fails_saying(&mut aerogate(&absent), &["does not exist", "aerogate devices"]);
    fs::write(folder.path().join("port"), "").unwrap();
    fails_saying(&mut aerogate(&absent), &["as a serial port"]);

    fs::set_permissions(&port, fs::Permissions::from_mode(0o000)).unwrap();
    let mut forbidden = aerogate(&arguments);
    if folder.path().metadata().unwrap().uid() == 0 {
        // Root may open anything, so run a copy that an ordinary user can reach, as that user.
        const NOBODY: u32 = 65_534;
        let copy = folder.path().join("aerogate");
        succeeds(Command::new("cp").arg(forbidden.get_program()).arg(&copy));
        fs::set_permissions(folder.path(), fs::Permissions::from_mode(0o755)).unwrap();
        forbidden = Command::new(copy);
        forbidden.args(arguments.split(' ')).uid(NOBODY).gid(NOBODY);
    }
    fails_saying(&mut forbidden, &["no permission", "dialout"]);
}
