//! A client of `rtl_tcp`, which streams a dongle's samples as cu8.

use std::{
    io::{self, Read, Write},
    net::{TcpStream, ToSocketAddrs},
    ops::RangeInclusive,
    time::Duration,
};

use anyhow::{Context, Result, ensure};

use super::Tuner;

pub const ONLY_FOR_A_SERVER: &str = "--ppm and --bias-tee need rtl_tcp://HOST[:PORT] as the source";
/// The rates that librtlsdr takes. At any other, the server keeps its last and does not say so.
const RATES_HZ: [RangeInclusive<f64>; 2] = [225_001.0..=300_000.0, 900_001.0..=3_200_000.0];
const DEFAULT_PORT: u16 = 1234;
/// How long the server may take to answer, or stay silent.
const PATIENCE: Duration = Duration::from_secs(5);

/// Each is followed by a big-endian 32-bit value.
enum Command {
    Frequency = 1,
    SampleRate = 2,
    ManualGain = 3,
    GainTenthsDb = 4,
    CorrectionPpm = 5,
    BiasTee = 0x0e,
}

/// The `HOST[:PORT]` of a source written as `rtl_tcp://HOST[:PORT]`.
pub(super) fn address(source: &str) -> Option<&str> {
    let schemes = ["rtl_tcp://", "rtltcp://", "rtl-tcp://"];
    schemes.iter().find_map(|scheme| source.strip_prefix(scheme)).map(|a| a.trim_end_matches('/'))
}

/// Connects and tunes. Without a gain, the tuner sets its own.
pub(super) fn connect(
    address: &str,
    rate_hz: f64,
    centre_hz: f64,
    tuner: Tuner,
) -> Result<impl Read + Send + use<>> {
    let Tuner { gain_db, ppm, bias_tee, .. } = tuner;
    let [low, high] = RATES_HZ.map(|rates| format!("{} to {}", rates.start(), rates.end()));
    ensure!(
        RATES_HZ.iter().any(|rates| rates.contains(&rate_hz)),
        "a dongle cannot sample at {rate_hz} S/s; it takes {low} and {high}"
    );
    let tunable = 1.0..=f64::from(u32::MAX);
    ensure!(tunable.contains(&centre_hz), "a dongle cannot be tuned to {centre_hz} Hz");
    let found = address.to_socket_addrs().or_else(|_| (address, DEFAULT_PORT).to_socket_addrs());
    let mut attempt = Err(io::ErrorKind::AddrNotAvailable.into());
    for candidate in found.context("looking up the server")? {
        attempt = attempt.or_else(|_| TcpStream::connect_timeout(&candidate, PATIENCE));
    }
    let mut stream = attempt.context("connecting to the server; is rtl_tcp running there?")?;
    stream.set_read_timeout(Some(PATIENCE))?;
    let mut greeting = [0; 12];
    let greeted = stream.read_exact(&mut greeting).is_ok() && greeting.starts_with(b"RTL0");
    ensure!(greeted, "the server sent no rtl_tcp greeting; it may be serving another client");
    let mut commands = vec![
        (Command::SampleRate, rate_hz),
        (Command::Frequency, centre_hz),
        (Command::ManualGain, f64::from(gain_db.is_some())),
    ];
    commands.extend(gain_db.map(|db| (Command::GainTenthsDb, db * 10.0)));
    commands.extend(ppm.map(|ppm| (Command::CorrectionPpm, ppm.into())));
    commands.extend(bias_tee.then_some((Command::BiasTee, 1.0)));
    let mut bytes = Vec::new();
    for (command, value) in commands {
        bytes.push(command as u8);
        bytes.extend((value.round() as i64 as u32).to_be_bytes());
    }
    stream.write_all(&bytes).context("tuning the dongle")?;
    Ok(Samples(stream))
}

struct Samples(TcpStream);

impl Read for Samples {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => {
                io::Error::other(format!("the server sent nothing for {PATIENCE:?}"))
            }
            _ => error,
        })
    }
}
