//! Network feeds in the formats that other programs take.

mod base_station;
mod beast;
mod gdl90;
mod server;

use std::{
    fmt,
    net::{Ipv4Addr, SocketAddr, ToSocketAddrs},
    time::{Duration, SystemTime},
};

use aerogate_wire::{Link, MessageKind};
use anyhow::{Context, Result, ensure};
use base_station::BaseStation;
use clap::ValueEnum;
use gdl90::Gdl90;
use server::Server;

use crate::{lines::Line, notice::notice, traffic::Traffic};

/// A TCP client that has had nothing for this long gets a keep-alive.
const KEEP_ALIVE: Duration = Duration::from_secs(5);
const ADDRESS: &str = "[HOST:]PORT";

/// The feeds to open. Each address option may be repeated.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Feeds (HOST is 127.0.0.1 unless given)")]
pub struct FeedArgs {
    /// Serve Beast binary; the usual port is 30005
    #[arg(long, value_name = ADDRESS, value_parser = parse_address)]
    beast: Vec<SocketAddr>,
    /// Serve AVR lines; the usual port is 30002
    #[arg(long, value_name = ADDRESS, value_parser = parse_address)]
    avr: Vec<SocketAddr>,
    /// Serve AVR lines with timestamps
    #[arg(long, value_name = ADDRESS, value_parser = parse_address)]
    avr_mlat: Vec<SocketAddr>,
    /// Serve BaseStation lines; the usual port is 30003
    #[arg(long, value_name = ADDRESS, value_parser = parse_address)]
    sbs: Vec<SocketAddr>,
    /// Leave the ~ off BaseStation addresses that are not ICAO's, since readsb drops such lines
    #[arg(long)]
    sbs_unmarked: bool,
    /// Serve dump978's raw lines; the usual port is 30978
    #[arg(long, value_name = ADDRESS, value_parser = parse_address)]
    raw978: Vec<SocketAddr>,
    /// Connect to a server and send it one of those feeds, as in beast=30004
    #[arg(long, value_name = "FEED=[HOST:]PORT", value_parser = parse_push)]
    push: Vec<(Protocol, SocketAddr)>,
    /// Send GDL 90 over UDP to a flight app; the usual port is 4000
    #[arg(long, value_name = ADDRESS, value_parser = parse_address)]
    gdl90: Vec<SocketAddr>,
    /// Start only when every TCP feed has a client, so that none misses the start of a file
    #[arg(long)]
    wait_for_clients: bool,
}

fn parse_address(text: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = text.trim_start_matches(':').parse::<u16>() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let found = text.to_socket_addrs().map_err(|error| format!("{error}; expected {ADDRESS}"))?;
    found.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "the host has no address".to_owned())
}

fn parse_push(text: &str) -> Result<(Protocol, SocketAddr), String> {
    let usage = || format!("expected beast, avr, avr-mlat, sbs or raw978, and then ={ADDRESS}");
    let (name, address) = text.split_once('=').ok_or_else(usage)?;
    Ok((Protocol::from_str(name, true).map_err(|_| usage())?, parse_address(address)?))
}

fn unix_seconds() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}

/// The format of a TCP feed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Protocol {
    Beast,
    Avr,
    AvrMlat,
    Sbs,
    Raw978,
}

impl Protocol {
    fn carries(self, link: Link) -> bool {
        match self {
            Protocol::Beast | Protocol::Avr | Protocol::AvrMlat => link == Link::Modes,
            Protocol::Sbs => true,
            Protocol::Raw978 => link != Link::Modes,
        }
    }

    /// What each client gets first.
    fn greeting(self) -> &'static [u8] {
        // `fecfix` tells faup978 that errors located in a code's padding count as failures.
        const RAW978: &str =
            concat!("!fecfix=1;program=aerogate;version=", env!("CARGO_PKG_VERSION"), ";\n");
        if self == Protocol::Raw978 { RAW978.as_bytes() } else { &[] }
    }

    fn keep_alive(self) -> &'static [u8] {
        match self {
            Protocol::Beast => beast::KEEP_ALIVE,
            Protocol::Avr | Protocol::AvrMlat => b"*0000;\n",
            Protocol::Sbs => b"\r\n",
            // dump978's reader hangs up on an empty line.
            Protocol::Raw978 => b"!keepalive=1;\n",
        }
    }

    /// Empty if the feed has no way to say it.
    fn encode(self, line: &Line, news: Option<&Traffic>, sbs: &mut BaseStation) -> Vec<u8> {
        let text = match self {
            Protocol::Beast => return beast::frame(line),
            Protocol::Avr | Protocol::AvrMlat => {
                line.text(self == Protocol::AvrMlat).to_uppercase() + "\n"
            }
            Protocol::Sbs => news.map_or(String::new(), |news| {
                sbs.lines(line, news, chrono::Local::now().naive_local())
            }),
            Protocol::Raw978 => {
                let known_to_dump978 = Line {
                    corrections: line.corrections,
                    level_dbfs: line.level_dbfs,
                    unix_seconds: Some(line.unix_seconds.unwrap_or_else(unix_seconds)),
                    ..Line::new(line.kind, line.payload.clone())
                };
                format!("{known_to_dump978}\n")
            }
        };
        text.into_bytes()
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}

/// The open feeds.
pub struct Feeds {
    servers: Vec<Server>,
    apps: Vec<Gdl90>,
    base_station: BaseStation,
}

impl Feeds {
    /// Opens them all, and says on standard error where each listens.
    pub fn open(link: Link, args: &FeedArgs) -> Result<Feeds> {
        use Protocol::*;
        let lists = [&args.beast, &args.avr, &args.avr_mlat, &args.sbs, &args.raw978];
        let lists = [Beast, Avr, AvrMlat, Sbs, Raw978].into_iter().zip(lists);
        let served: Vec<_> =
            lists.flat_map(|(p, list)| list.iter().map(move |&a| (p, a))).collect();
        for (protocol, _) in served.iter().chain(&args.push) {
            ensure!(protocol.carries(link), "the {protocol} feed cannot carry the link {link}");
        }
        let mut servers = Vec::new();
        for (protocol, address) in served {
            let server = Server::listen(protocol, address, KEEP_ALIVE)
                .with_context(|| format!("the {protocol} feed cannot listen on {address}"))?;
            notice(format_args!("{protocol}: listening on {}", server.address));
            servers.push(server);
        }
        for &(protocol, address) in &args.push {
            servers.push(Server::push(protocol, address, KEEP_ALIVE)?);
        }
        if args.wait_for_clients {
            servers.iter().for_each(Server::wait_for_client);
        }
        let open_app = |&to| Gdl90::open(to).with_context(|| format!("sending GDL 90 to {to}"));
        let apps = args.gdl90.iter().map(open_app).collect::<Result<_>>()?;
        Ok(Feeds { servers, apps, base_station: BaseStation::new(args.sbs_unmarked) })
    }

    /// Whether any of them carries decoded content.
    pub fn needs_traffic(&self) -> bool {
        !self.apps.is_empty() || self.servers.iter().any(|server| server.protocol == Protocol::Sbs)
    }

    /// Passes on a message. `traffic` is its news of an aircraft, and all that is known of it.
    pub fn publish(&mut self, line: &Line, traffic: Option<(&Traffic, &Traffic)>) {
        for server in &mut self.servers {
            let news = traffic.map(|(news, _)| news);
            let bytes = server.protocol.encode(line, news, &mut self.base_station);
            if !bytes.is_empty() {
                server.send(bytes, line.kind == MessageKind::ModeAc);
            }
        }
        self.apps.iter().for_each(|app| app.publish(line, traffic));
    }

    pub fn set_ownship(&mut self, ownship: Traffic) {
        self.apps.iter().for_each(|app| app.set_ownship(ownship.clone()));
    }

    /// Delivers what is queued, and gives a line about each feed.
    pub fn close(self) -> Vec<String> {
        let close = |s: Server| format!("{} {}: {}", { s.protocol }, { s.address }, s.close());
        let apps = self.apps.iter().map(|app| format!("gdl90 {}: {}", app.to, app.summary()));
        self.servers.into_iter().map(close).chain(self.base_station.summary()).chain(apps).collect()
    }
}
