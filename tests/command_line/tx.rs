//! `tx`, and what `rx` makes of it.

use super::run;

/// Sends `lines`, receives the recording, and gives each line heard.
fn round_trip(link: &str, format: &str, rate: &str, lines: &[String]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("burst").display().to_string();
    let options = format!("--link {link} --format {format} --rate {rate}");
    let sent = run(&format!("tx {options} --out {file} -"), lines.join("\n").as_bytes());
    sent.assert_says(" 0 clipped");
    run(&format!("rx {options} {file}"), b"").stdout.lines().map(str::to_owned).collect()
}

fn payloads(lines: &[String]) -> Vec<&str> {
    lines.iter().filter_map(|line| line.split(';').next()).collect()
}

fn line(prefix: char, first: u8, bytes: usize) -> String {
    let payload: Vec<u8> = (0..bytes).map(|n| first.wrapping_add((n * 37) as u8)).collect();
    format!("{prefix}{};", hex::encode(payload))
}

#[test]
fn all_six_uat_bursts_come_back() {
    let today = [line('-', 0, 18), line('+', 1, 432), line('-', 8, 34), line('-', 7, 18)];
    assert_eq!(payloads(&round_trip("uat", "cu8", "2083334", &today)), payloads(&today));
    let prototype = [line('-', 1, 16), line('+', 2, 464), line('-', 3, 32)];
    assert_eq!(payloads(&round_trip("uat97", "cs16", "2.4M", &prototype)), payloads(&prototype));
}

#[test]
fn vdl4_frames_come_back_at_their_times() {
    let lines = [
        "=01;slot=2;delayed=1;".into(),
        "=7e7e;joined=1;".into(),
        format!("={};", "ff".repeat(418)),
        line('=', 5, 490),
    ];
    let heard = round_trip("vdl4", "cf32", "96k", &lines);
    assert_eq!(payloads(&heard), payloads(&lines));
    let at = heard[0].split(';').find_map(|item| item.strip_prefix("at=")).unwrap();
    let expected = 2.0 / 75.0 + 0.004 + 16.0 / 19_200.0;
    assert!((at.parse::<f64>().unwrap() - expected).abs() < 10e-6, "{at}");
}

#[test]
fn a_bad_line_is_refused_by_number_and_nothing_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("never.cu8");
    for bad in [line('-', 0, 19), line('+', 0, 34), line('-', 0, 18).replace('0', "x")] {
        let input = format!("{}\n{bad}\n", line('-', 0, 18));
        let refused = run(&format!("tx --link uat --out {} -", file.display()), input.as_bytes());
        refused.assert_says("line 2");
        assert!(!refused.succeeded && !file.exists());
    }
}

#[test]
fn mode_s_is_never_sent_and_a_board_needs_the_opt_in() {
    run("tx --link modes --format cu8 --out - -", b"").assert_says("receive-only");
    let folder = tempfile::tempdir().unwrap();
    let port = folder.path().join("port");
    run(&format!("tx --link uat --device {} -", port.display()), b"").assert_says("--transmit");
}
