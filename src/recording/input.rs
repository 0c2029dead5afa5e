//! A file or a stream, with its compression undone, that can be looked into before it is read.

use std::{
    collections::VecDeque,
    fs::File,
    io::{self, ErrorKind, IsTerminal, Read, Seek, SeekFrom},
    ops::RangeInclusive,
    os::fd::AsFd,
    path::Path,
};

use anyhow::{Result, bail, ensure};
use nix::poll::{PollFd, PollFlags, poll};

/// Layers of compression that are undone. A file can be made to expand to itself.
const MOST_LAYERS: usize = 4;
/// Enough to tell each kind of compression.
pub const MARK_BYTES: usize = 10;
/// How long a pipe may pause before what it has given has to do.
const PAUSE_MS: u16 = 500;

/// Kinds of file that are not read: how each begins, what it is, and what unpacks it.
const UNREAD: [(&[u8], &str, &str); 9] = [
    (b"\xfd7zXZ\0", "compressed with xz", "xz -dc"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "zstd -dc"),
    (b"\x04\x22\x4d\x18", "compressed with lz4", "lz4 -dc"),
    (b"LZIP\x01", "compressed with lzip", "lzip -dc"),
    (b"PK\x03\x04", "a zip archive", "unzip -p"),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", "7z x -so"),
    (b"Rar!\x1a\x07", "a RAR archive", "unrar p -inul"),
    (b"fLaC", "compressed with FLAC", "flac -dc"),
    (b"wvpk", "compressed with WavPack", "wvunpack -o -"),
];

enum Rest {
    /// A regular file, and its size.
    File(File, u64),
    Pipe(File),
    Stream(Box<dyn Read + Send>),
}

pub struct Input {
    peeked: VecDeque<u8>,
    /// A failure that was met while peeking, and comes after `peeked`.
    fault: Option<io::Error>,
    rest: Rest,
    position: u64,
    /// Underneath it is a regular file, which is all there and can be opened again.
    pub is_file: bool,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Input> {
        let file = if path == Path::new("-") {
            ensure!(
                !io::stdin().is_terminal(),
                "samples cannot come from a terminal; pipe them in"
            );
            io::stdin().as_fd().try_clone_to_owned()?.into()
        } else {
            File::open(path)?
        };
        Ok(match file.metadata().ok().filter(|metadata| metadata.is_file()) {
            Some(metadata) => Input::new(Rest::File(file, metadata.len()), true),
            None => {
                widen_pipe(&file);
                Input::new(Rest::Pipe(file), false)
            }
        })
    }

    pub fn stream(source: impl Read + Send + 'static) -> Input {
        Input::new(Rest::Stream(Box::new(source)), false)
    }

    fn new(rest: Rest, is_file: bool) -> Input {
        Input { peeked: VecDeque::new(), fault: None, rest, position: 0, is_file }
    }

    /// Reads through `filter` from here on.
    pub fn through<R: Read + Send + 'static>(self, filter: impl FnOnce(Input) -> R) -> Input {
        Input { is_file: self.is_file, ..Input::stream(filter(self)) }
    }

    /// Undoes gzip and bzip2, and refuses other compression by name.
    pub fn unpacked(mut self) -> Result<Input> {
        for _ in 0..=MOST_LAYERS {
            self = match self.peek(MARK_BYTES)? {
                // Deflate, and no reserved flag.
                [0x1f, 0x8b, 8, 0..0x20, ..] => self
                    .through(|packed| Unpacking("gzip", flate2::read::MultiGzDecoder::new(packed))),
                [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => self
                    .through(|packed| Unpacking("bzip2", bzip2::read::MultiBzDecoder::new(packed))),
                start => match UNREAD.iter().find(|(mark, ..)| start.starts_with(mark)) {
                    Some((_, kind, tool)) => bail!(
                        "it is {kind}, which is not read; unpack it, or pipe it in from `{tool}`"
                    ),
                    None => return Ok(self),
                },
            };
        }
        bail!("it is compressed more than {MOST_LAYERS} times over")
    }

    /// The next `count` bytes, or as many as there are. They stay to be read.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.peeked.len() < count && self.fault.is_none() {
            let (mut more, wanted) = (Vec::new(), count - self.peeked.len());
            self.fault = (&mut self.rest).take(wanted as u64).read_to_end(&mut more).err();
            self.peeked.extend(more);
        }
        if let Some(fault) = self.fault.take_if(|_| self.peeked.is_empty()) {
            return Err(fault);
        }
        let held = self.peeked.make_contiguous();
        Ok(&held[..held.len().min(count)])
    }

    /// Peeks at the most of `counts`, but settles for the least if a pipe pauses.
    pub fn peek_promptly(&mut self, counts: RangeInclusive<usize>) -> io::Result<&[u8]> {
        let (least, most) = counts.into_inner();
        self.peek(least)?;
        let Rest::Pipe(pipe) = &mut self.rest else { return self.peek(most) };
        let mut more = vec![0; most];
        while self.peeked.len() < most
            && self.fault.is_none()
            && poll(&mut [PollFd::new(pipe.as_fd(), PollFlags::POLLIN)], PAUSE_MS) == Ok(1)
            && let count @ 1.. = pipe.read(&mut more)?
        {
            self.peeked.extend(&more[..count]);
        }
        self.peek(most.min(self.peeked.len()))
    }

    /// Passes over `count` bytes, or as many as there are.
    pub fn skip(&mut self, count: u64) -> io::Result<()> {
        let left = self.left();
        match (&mut self.rest, left) {
            (Rest::File(file, size), Some(left)) => {
                file.seek(SeekFrom::Start(size.saturating_sub(left.saturating_sub(count))))?;
                self.peeked.clear();
                self.position += count.min(left);
            }
            _ => drop(io::copy(&mut self.take(count), &mut io::sink())?),
        }
        Ok(())
    }

    /// Bytes read or passed over so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Bytes to come, if that can be known without reading them.
    pub fn left(&self) -> Option<u64> {
        let Rest::File(file, size) = &self.rest else { return None };
        let mut file: &File = file;
        Some(size.saturating_sub(file.stream_position().ok()?) + self.peeked.len() as u64)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.peeked.is_empty() {
            self.fault.take().map_or_else(|| self.rest.read(buffer), Err)?
        } else {
            self.peeked.read(buffer)?
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Read for Rest {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Rest::File(file, _) | Rest::Pipe(file) => file.read(buffer),
            Rest::Stream(stream) => stream.read(buffer),
        }
    }
}

/// A decompressor whose errors name it.
struct Unpacking<R>(&'static str, R);

impl<R: Read> Read for Unpacking<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| {
            let fault =
                if error.kind() == ErrorKind::UnexpectedEof { "cut off" } else { "damaged" };
            io::Error::new(error.kind(), format!("the {} data is {fault}: {error}", self.0))
        })
    }
}

/// A pipe's usual 64 KiB hold 14 ms of a dongle, less than a busy machine may keep a thread
/// waiting. If it is no pipe or cannot grow, it stays as it is.
#[cfg(target_os = "linux")]
fn widen_pipe(pipe: &File) {
    const BYTES: i32 = 1 << 20;
    let _ = nix::fcntl::fcntl(pipe, nix::fcntl::FcntlArg::F_SETPIPE_SZ(BYTES));
}

#[cfg(not(target_os = "linux"))]
fn widen_pipe(_: &File) {}
