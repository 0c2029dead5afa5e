//! Serial ports: opening one, and finding those that lead to a board.

use std::{
    io::{self, Read, Write},
    path::Path,
    time::Duration,
};

use aerogate_wire::BoardId;
use anyhow::{Context, Result, anyhow};
use serialport::{ClearBuffer, ErrorKind, SerialPort, SerialPortType, TTYPort, UsbPortInfo};

/// The longest that a read waits for bytes.
const READ_WAIT: Duration = Duration::from_millis(10);
/// A bridge that takes nothing for this long has stopped.
const WRITE_WAIT: Duration = Duration::from_secs(1);
const FTDI: u16 = 0x0403;
const FT2232H: u16 = 0x6010;
const FT231X: u16 = 0x6015;

/// A serial port at 8N1, held exclusively.
pub struct Port(TTYPort);

impl Port {
    /// Opens `path` and throws away whatever was waiting there.
    pub fn open(path: &Path, baud: u32) -> Result<Port> {
        let name = path.display();
        let port = serialport::new(path.to_string_lossy(), baud).open_native().map_err(|error| {
            match error.kind() {
                ErrorKind::NoDevice => anyhow!(
                    "{name} is busy; stop the program that has it open (`fuser {name}` names it; \
                     ModemManager is a common one)"
                ),
                ErrorKind::Io(io::ErrorKind::PermissionDenied) => anyhow!(
                    "no permission to open {name}; join the group that owns it (`sudo usermod -aG \
                     dialout $USER` on Debian) and log in again"
                ),
                ErrorKind::Io(io::ErrorKind::NotFound) => anyhow!(
                    "{name} does not exist; plug the board in, and `aerogate devices` names its port"
                ),
                _ => anyhow!(
                    "cannot use {name} as a serial port: {error}; `aerogate devices` lists the boards"
                ),
            }
        })?;
        port.clear(ClearBuffer::Input).with_context(|| format!("cannot use {name}"))?;
        #[cfg(target_os = "linux")]
        ask_for_low_latency(&port);
        Ok(Port(port))
    }
}

/// Has an FTDI bridge hand over a short answer after 1 ms, not 16. Other ports may refuse, and
/// are then only slower.
#[cfg(target_os = "linux")]
fn ask_for_low_latency(port: &TTYPort) {
    use std::os::fd::AsRawFd;

    use nix::libc::{TIOCGSERIAL, TIOCSSERIAL, c_int, ioctl};
    /// The place of `flags` in the kernel's `serial_struct`, and its `ASYNC_LOW_LATENCY`.
    const FLAGS: usize = 4;
    const LOW_LATENCY: c_int = 1 << 13;

    let mut settings: [c_int; 32] = [0; 32];
    // SAFETY: the descriptor is open, and the buffer is larger than a `serial_struct`.
    unsafe {
        if ioctl(port.as_raw_fd(), TIOCGSERIAL, settings.as_mut_ptr()) == 0 {
            settings[FLAGS] |= LOW_LATENCY;
            ioctl(port.as_raw_fd(), TIOCSSERIAL, settings.as_ptr());
        }
    }
}

impl Read for Port {
    /// Times out if nothing has come, and fails if the port has gone.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.set_timeout(READ_WAIT)?;
        match self.0.read(buffer) {
            Ok(0) => Err(io::ErrorKind::BrokenPipe.into()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {
                Err(io::ErrorKind::TimedOut.into())
            }
            result => result,
        }
    }
}

impl Write for Port {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.set_timeout(WRITE_WAIT)?;
        self.0.write(bytes)
    }

    /// Bytes leave by themselves, and waiting for a bridge that has stopped would never end.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A port whose USB bridge is one that the boards use.
#[derive(Debug, PartialEq)]
pub struct Candidate {
    /// The port.
    pub path: String,
    /// What the bridge calls itself.
    pub product: String,
    /// That is a board's name. Otherwise it may be any other gadget with the same bridge.
    pub named: bool,
    baud: u32,
}

impl Candidate {
    fn of(path: String, usb: UsbPortInfo) -> Option<Candidate> {
        // The FT2232H's first port loads the flash.
        let board = match (usb.vid, usb.pid) {
            (FTDI, FT2232H) if usb.interface != Some(0) => BoardId::Cu,
            (FTDI, FT231X) => BoardId::Ulx3s,
            _ => return None,
        };
        let product = usb.product.unwrap_or_else(|| "an FTDI bridge".into());
        let named = ["alchitry", "ulx3s"].iter().any(|name| product.to_lowercase().contains(name));
        Some(Candidate { path, product, named, baud: board.baud() })
    }
}

/// The candidates that are plugged in.
pub fn candidates() -> Result<Vec<Candidate>> {
    // Containers often have no terminals in /sys at all.
    if cfg!(target_os = "linux") && !Path::new("/sys/class/tty").is_dir() {
        return Ok(Vec::new());
    }
    let ports = serialport::available_ports().context("cannot list the serial ports")?;
    let candidates = ports.into_iter().filter_map(|port| match port.port_type {
        SerialPortType::UsbPort(usb) => Candidate::of(port.port_name, usb),
        _ => None,
    });
    Ok(candidates.collect())
}

/// The rates at which a board on `path` may speak.
pub fn likely_bauds(path: &Path) -> Vec<u32> {
    let real = path.canonicalize().unwrap_or_default();
    if real.starts_with("/dev/pts") {
        // A pseudo-terminal ignores the rate.
        return vec![BoardId::Cu.baud()];
    }
    match candidates().unwrap_or_default().iter().find(|found| Path::new(&found.path) == real) {
        Some(found) => vec![found.baud],
        None => vec![BoardId::Cu.baud(), BoardId::Ulx3s.baud()],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(pid: u16, interface: u8, product: &str) -> Option<bool> {
        let (product, interface) = (Some(product.into()), Some(interface));
        let usb = UsbPortInfo {
            vid: FTDI,
            pid,
            serial_number: None,
            manufacturer: None,
            product,
            interface,
        };
        Candidate::of("port".into(), usb).map(|candidate| candidate.named)
    }

    #[test]
    fn only_the_boards_serial_ports_are_candidates() {
        assert_eq!(named(0x6010, 1, "Alchitry Cu"), Some(true));
        assert_eq!(named(0x6010, 0, "Alchitry Cu"), None);
        assert_eq!(named(0x6015, 0, "ULX3S FPGA 85K v3.0.8"), Some(true));
        assert_eq!(named(0x6015, 0, "FT231X USB UART"), Some(false));
        assert_eq!(named(0x6001, 0, "FT232R USB UART"), None);
    }
}
