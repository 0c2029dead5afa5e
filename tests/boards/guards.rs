//! What must never happen: code run from the working folder, or a burst in a protected band.

use std::{env, fs, path::Path};

use tempfile::tempdir;

use crate::bench::{aerogate, emulate, fails_saying, mock, succeeds};

/// Fills `folder` with programs and modules that leave a file beside themselves if they are run.
fn plant(folder: &Path) {
    let mark = |name| folder.join(format!("ran-{name}")).display().to_string();
    for program in ["python3", "c++", "yosys", "verilator", "iceprog", "sh", "helper"] {
        mock(folder, program, &format!(": > '{}'", mark(program)));
    }
    for module in ["signal", "venv", "pip", "ensurepip", "subprocess", "sitecustomize"] {
        let code = format!("open('{}', 'w')", mark(module));
        fs::write(folder.join(format!("{module}.py")), code).unwrap();
    }
}

#[test]
fn nothing_in_the_working_folder_is_run() {
    let [downloads, programs, cache] = [(); 3].map(|()| tempdir().unwrap());
    plant(downloads.path());
    fs::write(downloads.path().join("image.bin"), b"\x7e\xaa\x99\x7e").unwrap();
    // Honest tools, which start others in their turn.
    for tool in ["iceprog", "yosys"] {
        mock(programs.path(), tool, "helper; python3 -c 'import signal'; echo honest; exit 1");
    }
    let honest = format!("{}:{}", programs.path().display(), env::var("PATH").unwrap());
    let mut said = String::new();
    for (arguments, tools, path) in [
        ("doctor", "pinned", format!(".:{honest}")),
        ("doctor", "path", format!(":{honest}")),
        ("doctor", "path", String::new()),
        ("flash image.bin", "path", format!("./:{honest}")),
        ("build --board cu --link modes --synth-only --out .", "pinned", format!(".:{honest}")),
    ] {
        let mut command = aerogate(arguments);
        command.current_dir(&downloads).env("PATH", path).env("PYTHONPATH", ":.").env_remove("CXX");
        command.env("AEROGATE_CACHE", cache.path()).env("AEROGATE_TOOLS", tools);
        // The installer runs as far as pip, which finds nothing.
        command.env("PIP_NO_INDEX", "1").env("PIP_FIND_LINKS", cache.path());
        let output = command.output().unwrap();
        said += &String::from_utf8_lossy(&[output.stdout, output.stderr].concat());
    }
    let names = fs::read_dir(&downloads).unwrap().map(|entry| entry.unwrap().file_name());
    let ran: Vec<_> = names.filter(|name| name.to_string_lossy().starts_with("ran-")).collect();
    assert!(ran.is_empty(), "{ran:?}");
    for proof in ["can install the tools", "honest", "iceprog did not load", "pip failed"] {
        assert!(said.contains(proof), "no {proof:?} in {said}");
    }
}

#[test]
fn a_protected_band_is_refused_for_sending_and_open_for_listening() {
    let folder = tempdir().unwrap();
    let (_emulator, port) = emulate("--link uat");
    let out = folder.path().join("never.cu8");
    for command in [
        format!("tx --link uat --transmit --device {port} -"),
        format!("tx --link uat --radio bus --bandwidth 1k --transmit --device {port} -"),
        format!("tx --link vdl4 --out {} -", out.display()),
        format!("station --link uat --address abcdef --demo --transmit --device {port}"),
    ] {
        for frequency in ["1090M", "1031M", "1575.42M", "1163M", "406M", "243M", "121.5M"] {
            let mut refused = aerogate(&format!("{command} --frequency {frequency}"));
            fails_saying(&mut refused, &["forbidden"]);
        }
    }
    succeeds(&mut aerogate("station --link uat97 --frequency 1090M --seconds 0"));
}
