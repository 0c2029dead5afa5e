//! The commands, run as a user runs them.

mod decode;
mod feeds;
mod off_air;
mod rx;
mod showcase;
mod streams;
mod tracks;
mod tx;

use std::{
    io::{BufRead, BufReader, Write},
    process::{Child, ChildStderr, Command, Stdio},
    thread,
};

/// What a run printed.
struct Run {
    succeeded: bool,
    stdout: String,
    stderr: String,
}

impl Run {
    #[track_caller]
    fn assert_says(&self, words: &str) {
        assert!(self.stderr.contains(words), "no {words:?} in:\n{}", self.stderr);
    }

    fn json(&self) -> Vec<serde_json::Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// Starts `aerogate` with all three streams piped.
fn start(arguments: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_aerogate"));
    command.args(arguments.split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Gives `child` its input, and waits for it.
fn finish(mut child: Child, input: &[u8]) -> Run {
    let stdin = child.stdin.take();
    let output = thread::scope(|scope| {
        // It may rightly stop reading before the end.
        scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(input)));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        succeeded: output.status.success(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

fn run(arguments: &str, input: &[u8]) -> Run {
    finish(start(arguments), input)
}

/// The address of the next feed that `stderr` announces.
fn announced(stderr: &mut ChildStderr) -> String {
    let lines = BufReader::with_capacity(1, stderr).lines().map(Result::unwrap);
    lines.filter_map(|line| Some(line.split_once("listening on ")?.1.to_owned())).next().unwrap()
}
