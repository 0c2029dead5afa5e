//! A USB cable that can misbehave.

use std::{
    fs::{self, File},
    io::{Read, Write},
    os::{
        fd::{AsFd, OwnedFd},
        unix::fs::{OpenOptionsExt, symlink},
    },
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
};

use aerogate_wire::{Register, command, frame::Decoder};
use nix::{
    fcntl::OFlag,
    poll::{PollFd, PollFlags, poll},
    pty,
    sys::termios,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Toward {
    Board,
    Host,
}

/// A port with a fixed name that leads to another, through a function that may change the bytes.
/// Dropping it is pulling the plug.
pub struct Cable {
    name: PathBuf,
    commands: Arc<Mutex<Vec<u8>>>,
    pulled: Arc<AtomicBool>,
    pump: Option<JoinHandle<()>>,
}

impl Cable {
    pub fn plug(
        name: &Path,
        board: &str,
        mut carry: impl FnMut(Toward, &mut Vec<u8>) + Send + 'static,
    ) -> Cable {
        // Close-on-exec from the start, or another test's child would keep the port alive.
        let flags = OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_NONBLOCK | OFlag::O_CLOEXEC;
        let open = |path: &str| {
            File::options().read(true).write(true).custom_flags(flags.bits()).open(path).unwrap()
        };
        let master = pty::posix_openpt(flags).unwrap();
        pty::grantpt(&master).and_then(|()| pty::unlockpt(&master)).unwrap();
        let path = pty::ptsname_r(&master).unwrap();
        let held = open(&path);
        let mut settings = termios::tcgetattr(&held).unwrap();
        termios::cfmakeraw(&mut settings);
        termios::tcsetattr(&held, termios::SetArg::TCSANOW, &settings).unwrap();
        symlink(&path, name).unwrap();
        let (host, board) = (File::from(OwnedFd::from(master)), open(board));
        let (commands, pulled) =
            (Arc::new(Mutex::new(Vec::new())), Arc::new(AtomicBool::new(false)));
        let (log, stop) = (commands.clone(), pulled.clone());
        let pump = thread::spawn(move || {
            let _held = held;
            while !stop.load(Relaxed) {
                let mut ends =
                    [&host, &board].map(|end| PollFd::new(end.as_fd(), PollFlags::POLLIN));
                poll(&mut ends, 10u8).ok();
                for (mut from, mut to, toward) in
                    [(&host, &board, Toward::Board), (&board, &host, Toward::Host)]
                {
                    let mut bytes = Vec::new();
                    // Both fail when there is no more to read, or no room, as a bridge's buffers do.
                    from.read_to_end(&mut bytes).ok();
                    if toward == Toward::Board {
                        log.lock().unwrap().extend(&bytes);
                    }
                    carry(toward, &mut bytes);
                    to.write_all(&bytes).ok();
                }
            }
        });
        Cable { name: name.to_owned(), commands, pulled, pump: Some(pump) }
    }

    /// Every register write since the last call, a repeated one once.
    pub fn take_writes(&self) -> Vec<(Register, u32)> {
        let (mut decoder, line) =
            (Decoder::default(), std::mem::take(&mut *self.commands.lock().unwrap()));
        let write = |content: Vec<u8>| match content[..] {
            [command::WRITE, at, a, b, c, d] => {
                Some((Register(at), u32::from_be_bytes([a, b, c, d])))
            }
            _ => None,
        };
        let mut writes: Vec<_> =
            line.into_iter().filter_map(|byte| write(decoder.push(byte)?.ok()?)).collect();
        writes.dedup();
        writes
    }
}

impl Drop for Cable {
    fn drop(&mut self) {
        fs::remove_file(&self.name).ok();
        self.pulled.store(true, Relaxed);
        self.pump.take().map(JoinHandle::join);
    }
}
