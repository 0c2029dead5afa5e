//! GDL 90 over UDP, which flight apps take: heartbeat, ownship, traffic and UAT uplinks.

use std::{
    io,
    net::{Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket},
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use aerogate_datalink::{Degrees, Feet, UtcSecond};
use aerogate_wire::{Link, MessageKind};

use crate::{
    lines::Line,
    notice::counted,
    traffic::{Direction, Traffic, plain},
};

const FLAG: u8 = 0x7e;
const ESCAPE: u8 = 0x7d;

const HEARTBEAT: u8 = 0;
const UPLINK: u8 = 7;
const OWNSHIP: u8 = 10;
const GEOMETRIC_ALTITUDE: u8 = 11;
const TRAFFIC: u8 = 20;

/// An ownship state older than this is sent as unknown.
const OWNSHIP_LIFE: Duration = Duration::from_secs(3);

pub(super) struct Gdl90 {
    pub to: SocketAddr,
    shared: Arc<Mutex<Shared>>,
    /// Dropping it ends the heartbeat's thread.
    _alive: mpsc::Sender<()>,
}

struct Shared {
    socket: UdpSocket,
    to: SocketAddr,
    ownship: Option<(Instant, Traffic)>,
    /// Uplinks and ADS-B messages since the last heartbeat.
    heard: (u32, u32),
    sent: u64,
    failed: u64,
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Gdl90 {
    pub fn open(to: SocketAddr) -> io::Result<Gdl90> {
        let from = match to.ip() {
            ip if ip.is_loopback() => ip,
            ip if ip.is_ipv4() => Ipv4Addr::UNSPECIFIED.into(),
            _ => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind((from, 0))?;
        socket.set_broadcast(true)?;
        socket.set_nonblocking(true)?;
        let mut shared = Shared { socket, to, ownship: None, heard: (0, 0), sent: 0, failed: 0 };
        shared.beat();
        let shared = Arc::new(Mutex::new(shared));
        let (alive, ended) = mpsc::channel();
        let beating = shared.clone();
        thread::Builder::new().name("heartbeat".into()).spawn(move || {
            while ended.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
                lock(&beating).beat();
            }
        })?;
        Ok(Gdl90 { to, shared, _alive: alive })
    }

    /// From the first call on, every heartbeat has an ownship report, with or without a position.
    pub fn set_ownship(&self, ownship: Traffic) {
        let mut shared = lock(&self.shared);
        if shared.ownship.replace((Instant::now(), ownship)).is_none() {
            shared.beat();
        }
    }

    /// Passes on an uplink, or all that is `known` of an aircraft whose `news` has a position.
    pub fn publish(&self, line: &Line, traffic: Option<(&Traffic, &Traffic)>) {
        let mut shared = lock(&self.shared);
        if line.kind == MessageKind::UatUplink {
            const TIME_UNKNOWN: [u8; 3] = [0xff; 3];
            shared.heard.0 += 1;
            shared.send(&[&[UPLINK], &TIME_UNKNOWN[..], &line.payload].concat());
        } else if let Some((news, known)) = traffic {
            shared.heard.1 += u32::from(line.kind.link() != Link::Modes || line.payload.len() > 7);
            if news.position.is_some() {
                shared.send(&report(TRAFFIC, known));
            }
        }
    }

    pub fn summary(&self) -> String {
        let shared = lock(&self.shared);
        format!("{} sent, {} could not be", counted(shared.sent, "datagram"), shared.failed)
    }
}

impl Shared {
    fn send(&mut self, message: &[u8]) {
        match self.socket.send_to(&frame(message), self.to) {
            Ok(_) => self.sent += 1,
            Err(_) => self.failed += 1,
        }
    }

    fn beat(&mut self) {
        let ownship = self.ownship.clone().map(|(set, state)| match state {
            Traffic { address, callsign, .. } if set.elapsed() >= OWNSHIP_LIFE => {
                Traffic { address, callsign, ..Traffic::default() }
            }
            fresh => fresh,
        });
        let has_position = ownship.as_ref().is_some_and(|state| state.position.is_some());
        let second = UtcSecond::new(super::unix_seconds() as u64);
        let heard = std::mem::take(&mut self.heard);
        self.send(&heartbeat(has_position, second, heard));
        if let Some(ownship) = ownship {
            self.send(&report(OWNSHIP, &ownship));
            if let Some(Feet(feet)) = ownship.geometric_altitude {
                // Five-foot steps, and then a figure of merit that is not available.
                let [high, low] = ((f64::from(feet) / 5.0).round() as i16).to_be_bytes();
                self.send(&[GEOMETRIC_ALTITUDE, high, low, 0x7f, 0xff]);
            }
        }
    }
}

fn frame(message: &[u8]) -> Vec<u8> {
    // The plain remainder by 0x1021: unlike XMODEM's, no zero bits are appended.
    let crc = message.iter().fold(0u16, |crc, &byte| {
        let shift = |crc: u16, _| crc << 1 ^ if crc & 0x8000 == 0 { 0 } else { 0x1021 };
        (0..8).fold(crc, shift) ^ u16::from(byte)
    });
    let mut frame = vec![FLAG];
    for &byte in message.iter().chain(&crc.to_le_bytes()) {
        match byte {
            FLAG | ESCAPE => frame.extend([ESCAPE, byte ^ 0x20]),
            _ => frame.push(byte),
        }
    }
    frame.push(FLAG);
    frame
}

fn heartbeat(has_position: bool, second: UtcSecond, (uplinks, adsb): (u32, u32)) -> [u8; 7] {
    const INITIALISED: u8 = 1;
    const UTC_VALID: u8 = 1;
    let [low, middle, high, _] = second.of_day().to_le_bytes();
    let counts = ((uplinks.min(31) << 11 | adsb.min(1023)) as u16).to_be_bytes();
    let status = u8::from(has_position) << 7 | INITIALISED;
    [HEARTBEAT, status, high << 7 | UTC_VALID, low, middle, counts[0], counts[1]]
}

/// A traffic or an ownship report.
fn report(id: u8, traffic: &Traffic) -> Vec<u8> {
    let angle = |degrees: f64| (degrees / 180.0 * f64::from(1 << 23)) as i32;
    let position = traffic.position.unwrap_or_default();
    let steps = |value: f64, step: f64| (value / step).round() as i32;
    let altitude = traffic.pressure_altitude.map(|feet| steps(f64::from(feet.0) + 1000.0, 25.0));
    let climb = traffic.vertical_rate.map(|rate| steps(rate.0.into(), 64.0).clamp(-510, 510));
    let airborne = traffic.on_ground != Some(true);
    let (direction_code, direction) = match traffic.direction {
        None => (0, Degrees(0.0)),
        Some(Direction::TrueTrack(angle)) => (1, angle),
        Some(Direction::MagneticHeading(angle)) => (2, angle),
        Some(Direction::TrueHeading(angle)) => (3, angle),
    };
    let fields: [(u32, i32); 13] = [
        (8, id.into()),
        (8, traffic.address_type as i32),
        (24, traffic.address.bits() as i32),
        (24, angle(position.lat)),
        (24, angle(position.lon)),
        (12, altitude.filter(|steps| (0..0xfff).contains(steps)).unwrap_or(0xfff)),
        (4, i32::from(airborne) << 3 | direction_code),
        (4, traffic.nic.unwrap_or(0).into()),
        (4, traffic.nac_p.unwrap_or(0).into()),
        (12, traffic.ground_speed.map_or(0xfff, |speed| steps(speed.0, 1.0).min(0xffe))),
        (12, climb.unwrap_or(0x800)),
        (8, steps(direction.0, 360.0 / 256.0)),
        (8, traffic.category.unwrap_or(0).into()),
    ];
    let nibbles =
        |&(bits, value): &(u32, i32)| (0..bits / 4).rev().map(move |n| value >> (4 * n) & 15);
    let nibbles: Vec<_> = fields.iter().flat_map(nibbles).collect();
    let mut bytes: Vec<_> = nibbles.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect();
    bytes.extend(format!("{:8.8}", plain(&traffic.callsign)).bytes());
    bytes.push(traffic.emergency().map_or(0, |state| state as u8) << 4);
    bytes
}

#[cfg(test)]
mod tests {
    use aerogate_datalink::{Address, FeetPerMinute, Knots, Position};

    use super::*;

    #[test]
    fn a_heartbeat_has_the_published_checksum() {
        let published = [0x00, 0x81, 0x41, 0xdb, 0xd0, 0x08, 0x02];
        assert_eq!(hex::encode(frame(&published)), "7e008141dbd00802b38b7e");
        let own = heartbeat(true, UtcSecond::new(0x1_10db), (1, 2));
        assert_eq!(own, [0x00, 0x81, 0x81, 0xdb, 0x10, 0x08, 0x02]);
    }

    #[test]
    fn flags_and_escapes_are_stuffed_in_the_checksum_too() {
        assert_eq!(hex::encode(frame(&[0x7d, 0x7e])), "7e7d5d7d5e7d5e7d5d7e");
    }

    #[test]
    fn a_report_packs_known_and_unknown_values() {
        let traffic = Traffic {
            address: Address::new(0xab4549),
            position: Position::new(44.90708, -122.99488),
            pressure_altitude: Some(Feet(5000)),
            nic: Some(10),
            nac_p: Some(9),
            ground_speed: Some(Knots(123.0)),
            vertical_rate: Some(FeetPerMinute(-64)),
            direction: Some(Direction::TrueTrack(Degrees(45.0))),
            category: Some(1),
            callsign: Some("N825V".into()),
            ..Traffic::default()
        };
        let packed = |traffic| hex::encode(report(TRAFFIC, traffic));
        assert_eq!(packed(&traffic), "1400ab45491fef15a889780f09a907bfff20014e3832355620202000");
        let unknown = Traffic::default();
        assert_eq!(packed(&unknown), "1400000000000000000000fff800fff8000000202020202020202000");
    }

    #[test]
    fn an_altitude_beyond_the_field_is_unknown() {
        for (feet, code) in [(-1200, 0xfff), (-1000, 0), (101_350, 0xffe), (120_000, 0xfff)] {
            let traffic = Traffic { pressure_altitude: Some(Feet(feet)), ..Traffic::default() };
            let bytes = report(TRAFFIC, &traffic);
            assert_eq!(u16::from_be_bytes([bytes[11], bytes[12]]) >> 4, code);
        }
    }

    #[test]
    fn headings_have_their_own_codes_and_a_geometric_altitude_is_not_sent_as_pressure() {
        use Direction::*;
        for (direction, code) in [TrueTrack, MagneticHeading, TrueHeading].into_iter().zip(1..) {
            let traffic = Traffic {
                direction: Some(direction(Degrees(90.0))),
                geometric_altitude: Some(Feet(6500)),
                ..Traffic::default()
            };
            let bytes = report(TRAFFIC, &traffic);
            assert_eq!([bytes[11], bytes[12], bytes[17]], [0xff, 0xf8 | code, 64]);
        }
    }
}
