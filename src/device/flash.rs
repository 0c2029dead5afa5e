//! Loading a bitstream with the board's own programmer.

use std::{
    fs, io,
    path::{Path, PathBuf},
    process::Stdio,
};

use aerogate_bsp::{BoardKind, tools};
use anyhow::{Context, Result, bail, ensure};

const ICE40_PREAMBLE: &[u8] = &[0x7e, 0xaa, 0x99, 0x7e];
const ECP5_PREAMBLE: &[u8] = &[0xff, 0xff, 0xbd, 0xb3];
/// A bitstream's comment and preamble lie within this many bytes of its start.
const HEADER_BYTES: usize = 256;
/// Lines from the end of a programmer's output that an error quotes.
const QUOTED_LINES: usize = 8;
/// What the programmers print when they fail, which their exit status does not always show.
const COMPLAINTS: [&str; 4] = ["found difference", "verification failed", "error:", "fail"];

/// The program that loads `board`, and where to get it.
pub fn programmer(board: BoardKind) -> (&'static str, &'static str) {
    match board {
        BoardKind::Ulx3s(_) => ("openFPGALoader", "the openfpgaloader package"),
        _ => ("iceprog", "Project IceStorm, the fpga-icestorm package on Debian"),
    }
}

/// A file that holds a bitstream for one board.
pub struct Bitstream {
    /// Where it is.
    pub path: PathBuf,
    /// What it is for. Both versions of the Cu are [`BoardKind::Cu`].
    pub board: BoardKind,
}

impl Bitstream {
    /// Examines `path`, or the only bitstream in it if it is a folder.
    pub fn find(path: &Path) -> Result<Bitstream> {
        let unreadable = || format!("cannot read {}", path.display());
        if path.is_dir() {
            let files = fs::read_dir(path).with_context(unreadable)?.flatten().map(|e| e.path());
            let named = |file: &PathBuf| file.extension().is_some_and(|e| e == "bin" || e == "bit");
            return match &files.filter(named).collect::<Vec<_>>()[..] {
                [only] => Bitstream::find(only),
                found => bail!("{} holds {} bitstreams; name one", path.display(), found.len()),
            };
        }
        let bytes = fs::read(path).with_context(unreadable)?;
        let header = &bytes[..bytes.len().min(HEADER_BYTES)];
        let has = |mark: &[u8]| header.windows(mark.len()).any(|window| window == mark);
        let board = BoardKind::all().find(|&board| match board {
            BoardKind::Ulx3s(size) => {
                has(ECP5_PREAMBLE) && has(format!("-{}F", size as u8).as_bytes())
            }
            _ => has(ICE40_PREAMBLE),
        });
        let board = board.with_context(|| {
            format!("{} is no iCE40 or ECP5 bitstream; `aerogate build` makes one", path.display())
        })?;
        Ok(Bitstream { path: std::path::absolute(path)?, board })
    }

    /// Fails unless it is for the FPGA on `board`.
    pub fn check(&self, board: BoardKind) -> Result<()> {
        let part = if board == BoardKind::CuV2 { BoardKind::Cu } else { board };
        ensure!(
            part == self.board,
            "{} is for the {}, not the {board}; build it with `--board {board}`",
            self.path.display(),
            self.board
        );
        Ok(())
    }

    /// Writes it to the board's flash and reads it back, or else loads just the FPGA.
    pub fn load(&self, volatile: bool) -> Result<()> {
        let (program, source) = programmer(self.board);
        let options: &[&str] = match (self.board, volatile) {
            (BoardKind::Ulx3s(_), false) => &["-b", "ulx3s", "-f", "--verify"],
            (BoardKind::Ulx3s(_), true) => &["-b", "ulx3s"],
            (_, false) => &[],
            (_, true) => bail!("the Cu loads only from its flash; leave out --volatile"),
        };
        let ran =
            tools::program(program).args(options).arg(&self.path).stdin(Stdio::null()).output();
        let output = match ran {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                bail!("{program} is not on PATH; it comes with {source}")
            }
            ran => ran.with_context(|| format!("cannot run {program}"))?,
        };
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let lower = text.replace(&*self.path.to_string_lossy(), "").to_lowercase();
        let unconfigured = lower.rsplit_once("cdone: ").is_some_and(|(_, s)| s.starts_with("low"));
        let complained = COMPLAINTS.iter().any(|complaint| lower.contains(complaint));
        if !output.status.success() || complained || unconfigured {
            let lines: Vec<_> = text.lines().collect();
            bail!(
                "{program} did not load the board ({}); it ends:\n  {}\n\
                 Check the cable, and that you may use the USB device. A Cu V2 may need its flash \
                 unlocked once with Alchitry's loader.",
                output.status,
                lines[lines.len().saturating_sub(QUOTED_LINES)..].join("\n  ")
            );
        }
        Ok(())
    }
}
