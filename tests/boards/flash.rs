use std::{fs, path::Path, process::Command};

use tempfile::tempdir;

use crate::bench::{aerogate, emulate, fails_saying, mock, succeeds};

const ICE40: &[u8] = b"\xff\0\0\xff\x7e\xaa\x99\x7e";
const ECP5: &[u8] = b"\xff\0Part: LFE5U-45F-6CABGA381\0\xff\xff\xff\xbd\xb3";

/// Flashes `content` with only the programs in `folder` in reach.
fn flash(folder: &Path, content: &[u8], options: &str) -> Command {
    fs::write(folder.join("image.bin"), content).unwrap();
    let mut command = aerogate(&format!("flash {} {options}", folder.display()));
    command.env("PATH", folder).current_dir(folder);
    command
}

#[test]
fn each_board_gets_its_own_programmer() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    for program in ["iceprog", "openFPGALoader"] {
        mock(folder, program, &format!("echo {program} \"$@\" > called"));
    }
    let cases = [
        (ICE40, "--board cu-v2", "iceprog"),
        (ECP5, "", "openFPGALoader -b ulx3s -f --verify"),
        (ECP5, "--board ulx3s-45f --volatile", "openFPGALoader -b ulx3s"),
    ];
    for (content, options, call) in cases {
        succeeds(&mut flash(folder, content, options));
        let called = fs::read_to_string(folder.join("called")).unwrap();
        assert_eq!(called, format!("{call} {}/image.bin\n", folder.display()));
    }
    let (_emulator, port) = emulate("--link modes");
    assert!(succeeds(&mut flash(folder, ICE40, &format!("--device {port}"))).contains("Cu, modes"));
    fails_saying(
        &mut flash(folder, ICE40, &format!("--board cu-v2 --device {port}")),
        &["another board"],
    );
}

#[test]
fn a_wrong_file_and_every_kind_of_failure_fail_the_command() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    fails_saying(&mut flash(folder, ICE40, ""), &["iceprog is not on PATH", "IceStorm"]);
    fails_saying(&mut flash(folder, b"text", ""), &["is no iCE40 or ECP5 bitstream"]);
    fails_saying(&mut flash(folder, ECP5, "--board cu"), &["for the ulx3s-45f, not the cu"]);
    for (said, status) in [("no device", 2), ("Found difference", 0), ("cdone: low", 0)] {
        mock(
            folder,
            "iceprog",
            &format!("echo 'cdone: high' >&2; echo '{said}' >&2; exit {status}"),
        );
        fails_saying(&mut flash(folder, ICE40, ""), &["iceprog did not load the board", said]);
    }
}
