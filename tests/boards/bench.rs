//! Running programs, and an emulated board with something to hear.

use std::{
    fs,
    io::{BufRead, BufReader, Read},
    path::Path,
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::Duration,
};

use aerogate_sim::model::{Air, Decibels, uat::Format};
use aerogate_wire::{Iq, Link};
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

/// Enough for a first compilation on a loaded machine.
const PATIENCE: Duration = Duration::from_secs(600);
/// How [`record`] writes.
pub const RECORDING: &str = "--format cs16 --rate 4166666.666666667";

pub fn aerogate(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_aerogate"));
    command.args(arguments.split_whitespace()).stdin(Stdio::null());
    command
}

/// Whether it succeeded, then standard output and standard error.
fn outcome(command: &mut Command) -> (bool, String, String) {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.success(), text(output.stdout), text(output.stderr))
}

#[track_caller]
pub fn succeeds(command: &mut Command) -> String {
    let (succeeded, stdout, stderr) = outcome(command);
    assert!(succeeded, "{stdout}{stderr}");
    stdout
}

#[track_caller]
pub fn fails_saying(command: &mut Command, phrases: &[&str]) {
    let (succeeded, stdout, stderr) = outcome(command);
    let all = stdout + &stderr;
    assert!(!succeeded && phrases.iter().all(|phrase| all.contains(phrase)), "{all}");
}

/// Puts a shell script called `name` in `folder`.
pub fn mock(folder: &Path, name: &str, script: &str) {
    // A child writes it: a file that this process had open could be busy when it is run.
    let write = r#"printf '#!/bin/sh\n%s\n' "$1" > "$0" && chmod +x "$0""#;
    succeeds(Command::new("sh").args(["-c", write]).arg(folder.join(name)).arg(script));
}

/// A program in the background, which ends with this.
pub struct Running {
    child: Child,
    stdout: Receiver<String>,
    stderr: Receiver<String>,
}

fn lines(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        BufReader::new(stream).lines().map_while(Result::ok).try_for_each(|l| sender.send(l))
    });
    receiver
}

impl Running {
    pub fn start(arguments: &str) -> Running {
        let mut child =
            aerogate(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (stdout, stderr) =
            (lines(child.stdout.take().unwrap()), lines(child.stderr.take().unwrap()));
        Running { child, stdout, stderr }
    }

    #[track_caller]
    pub fn line(&self) -> String {
        let line = self.stdout.recv_timeout(PATIENCE);
        line.unwrap_or_else(|_| panic!("no line: {:?}", self.stderr.try_iter().collect::<Vec<_>>()))
    }

    /// Waits for a notice that has `words`, and returns those up to and with it.
    #[track_caller]
    pub fn says(&self, words: &str) -> Vec<String> {
        let mut said = Vec::new();
        while !said.last().is_some_and(|line: &String| line.contains(words)) {
            let line = self.stderr.recv_timeout(PATIENCE / 10);
            said.push(line.unwrap_or_else(|_| panic!("no {words:?} in {said:?}")));
        }
        said
    }

    /// Presses Ctrl-C, and returns the rest of standard output and standard error.
    pub fn interrupt(self) -> (Vec<String>, String) {
        kill(Pid::from_raw(self.child.id() as i32), Signal::SIGINT).unwrap();
        (self.stdout.iter().collect(), self.stderr.iter().collect::<Vec<_>>().join("\n"))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

/// An emulator and its port.
pub fn emulate(arguments: &str) -> (Running, String) {
    let emulator = Running::start(&format!("emulate {arguments}"));
    let port = emulator.line();
    (emulator, port)
}

/// Writes samples as [`RECORDING`] says, and returns the file's name.
pub fn record(folder: &Path, samples: &[Iq]) -> String {
    let parts = samples.iter().flat_map(|sample| [sample.i, sample.q]);
    let path = folder.join("scene");
    fs::write(&path, parts.flat_map(|part| (part << 4).to_le_bytes()).collect::<Vec<_>>()).unwrap();
    path.display().to_string()
}

/// Records `count` UAT bursts, and returns the arguments that read them.
pub fn uat_scene(folder: &Path, count: usize) -> String {
    let mut air = Air::new(Link::Uat, 1);
    for _ in 0..count {
        let wave = Format::Basic.wave(&Format::Basic.random_payload(&mut air.rng), air.rate_hz());
        air.add(&wave, air.end() + 2e-4, Decibels(18.0), 0.0);
    }
    format!("--link uat {RECORDING} {}", record(folder, &air.into_samples()))
}
