//! UAT's station, both waveforms: its options, and its application host.

use std::{
    fs::File,
    io::Write,
    path::{Path, PathBuf},
};

use aerogate_datalink::{
    Ownship,
    nmea::GpsStatus,
    uat::{
        self, Adsb97, AltitudeSource, Event, Ground97, Identity, Settings, Station, Uplink,
        Waveform,
        interface::{HostMessage, Tester},
    },
};
use aerogate_wire::{Message, timing::TimeSource, uat::BER_TEST};
use anyhow::{Context, Result, ensure};

use super::{
    Action, Burst, Common, HostPort, Logic, Moment, Role, host_port::without_blocking,
    navigation::system_second,
};
use crate::{
    lines::LineReader,
    notice::{counted, notice},
};

/// Options of `uat` and `uat97`.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "UAT")]
#[group(id = "uat")]
pub struct Options {
    /// Ground: the slot, 0-15 on uat97; on uat 0-31, the channel less 1, which rotates [default: 0]
    #[arg(long, value_name = "N")]
    pub slot: Option<u8>,
    /// Ground: send the data of this file's `+` lines in turn, under the station's own header
    #[arg(long, value_name = "FILE")]
    pub uplink: Option<PathBuf>,
    /// Ground, uat: send this as a FIS-B text report; may be repeated
    #[arg(long, value_name = "REPORT")]
    pub text: Vec<String>,
    /// Airborne: always send this many MSOs into the ADS-B segment, for interference tests
    #[arg(long, value_name = "N")]
    pub mso_offset: Option<u16>,
    /// Airborne: report the GPS altitude first, not the barometer's
    #[arg(long)]
    pub gps_altitude: bool,
    /// Airborne, uat97: send long bursts that end with these 16 bytes
    #[arg(long, value_name = "HEX", value_parser = supplemental_data)]
    pub supplemental: Option<[u8; Adsb97::BASIC_BYTES]>,
    /// uat97: serve the application host interface on a serial port, or on a new `pty`
    #[arg(long, value_name = "PORT|pty")]
    pub interface: Option<PathBuf>,
    /// Airborne, uat97: write differential corrections to this file or GPS port
    #[arg(long, value_name = "PATH")]
    pub corrections: Option<PathBuf>,
    /// uat97: run the BER test with a built-in host, and print the error rate
    #[arg(long, conflicts_with_all = ["interface", "uplink", "supplemental"])]
    pub ber: bool,
}

fn supplemental_data(text: &str) -> Result<[u8; Adsb97::BASIC_BYTES], &'static str> {
    hex::FromHex::from_hex(text).map_err(|_| "it must be 32 hex digits")
}

impl Options {
    /// Whether the host, not the command line, may give what there is to send.
    pub fn has_host(&self) -> bool {
        self.ber || self.interface.is_some()
    }

    /// Refuses an option that would otherwise be ignored.
    fn check(&self, waveform: Waveform, role: Role) -> Result<()> {
        let (today, prototype) = (Some(Waveform::Current), Some(Waveform::Prototype));
        let (airborne, ground) = (Some(Role::Airborne), Some(Role::Ground));
        let options = [
            ("--slot", self.slot.is_some(), None, ground),
            ("--uplink", self.uplink.is_some(), None, ground),
            ("--text", !self.text.is_empty(), today, ground),
            ("--mso-offset", self.mso_offset.is_some(), None, airborne),
            ("--gps-altitude", self.gps_altitude, None, airborne),
            ("--supplemental", self.supplemental.is_some(), prototype, airborne),
            ("--interface", self.interface.is_some(), prototype, None),
            ("--corrections", self.corrections.is_some(), prototype, airborne),
            ("--ber", self.ber, prototype, None),
        ];
        for (name, _, for_waveform, for_role) in options.into_iter().filter(|option| option.1) {
            let link = for_waveform.unwrap_or(waveform).link();
            ensure!(link == waveform.link(), "{name} needs --link {link}");
            let other = if role == Role::Ground { "airborne" } else { "ground" };
            ensure!(for_role.is_none_or(|needed| needed == role), "{name} needs --role {other}");
        }
        Ok(())
    }

    fn settings(&self, common: &Common) -> Result<Settings> {
        let role = match common.role {
            Role::Airborne => uat::Role::Airborne { fixed_offset: self.mso_offset },
            Role::Ground => uat::Role::Ground { slot: self.slot.unwrap_or(0) },
        };
        let nameless = common.role == Role::Airborne && common.address.is_none() && !self.ber;
        ensure!(
            !(nameless && common.transmit) || self.interface.is_some(),
            "an airborne station needs --address to transmit"
        );
        let identity = if common.anonymous { Identity::Hide } else { Identity::Discrete };
        let mut settings = Settings::new(role, identity(common.address.unwrap_or_default()));
        if let Some(callsign) = &common.callsign {
            ensure!(
                common.link == Waveform::Current.link(),
                "uat97 has no call sign; see --supplemental"
            );
            settings.callsign = callsign.parse()?;
        }
        if self.gps_altitude {
            settings.altitude_source = AltitudeSource::Geometric;
        }
        // Without an address it waits for the host's INIT.
        settings.receive_only = !common.transmit || nameless;
        settings.ber_test = self.ber;
        Ok(settings)
    }

    /// What follows the header of each ground burst, in turn.
    fn programme(&self, waveform: Waveform) -> Result<Vec<Vec<u8>>> {
        let mut bursts: Vec<Vec<u8>> = Vec::new();
        for report in &self.text {
            let frame = uat::text_frame(report, system_second()).context("--text")?;
            match bursts.last_mut() {
                Some(burst) if burst.len() + frame.len() <= Uplink::DATA_BYTES => {
                    burst.extend(frame)
                }
                _ => bursts.push(frame),
            }
        }
        if let Some(path) = &self.uplink {
            let data = if waveform == Waveform::Current {
                Uplink::DATA_BYTES
            } else {
                Ground97::DATA_BYTES
            };
            let before = bursts.len();
            for line in LineReader::open(path, waveform.link())? {
                let line = line?;
                if line.kind == waveform.ground_kind() {
                    bursts.push(line.payload[line.payload.len().saturating_sub(data)..].to_vec());
                }
            }
            ensure!(bursts.len() > before, "{} has no ground bursts (`+` lines)", path.display());
        }
        if bursts.is_empty() && !self.has_host() {
            bursts.push(Vec::new());
        }
        Ok(bursts)
    }
}

enum Host {
    None,
    Port(HostPort),
    Tester(Tester),
}

/// Counts a kind of trouble, and tells of the first.
#[derive(Default)]
struct Trouble(u64);

impl Trouble {
    fn note(&mut self, what: std::fmt::Arguments) {
        self.0 += 1;
        if self.0 == 1 {
            notice(what);
        }
    }
}

struct Uat {
    station: Station,
    host: Host,
    gps: GpsStatus,
    programme: std::iter::Cycle<std::vec::IntoIter<Vec<u8>>>,
    supplemental: Option<[u8; Adsb97::BASIC_BYTES]>,
    corrections: Option<File>,
    refused: Trouble,
    corrections_lost: Trouble,
}

/// The station that the options describe.
pub fn new(options: &Options, common: &Common) -> Result<Box<dyn Logic>> {
    let waveform = Waveform::of(common.link).context("not a UAT link")?;
    options.check(waveform, common.role)?;
    let settings = options.settings(common)?;
    let append = |path: &PathBuf| {
        let file = without_blocking().append(true).create(true).open(path);
        file.with_context(|| format!("cannot write corrections to {}", path.display()))
    };
    let mut uat = Uat {
        station: Station::new(waveform, settings)?,
        programme: options.programme(waveform)?.into_iter().cycle(),
        corrections: options.corrections.as_ref().map(append).transpose()?,
        host: match &options.interface {
            Some(path) if path == Path::new("pty") => {
                let (port, path) = HostPort::pseudo_terminal()?;
                notice(format_args!("application host interface on {}", path.display()));
                Host::Port(port)
            }
            Some(path) => Host::Port(HostPort::open(path)?),
            None if options.ber => Host::Tester(Tester::new(settings)),
            None => Host::None,
        },
        gps: GpsStatus::default(),
        supplemental: options.supplemental,
        refused: Trouble::default(),
        corrections_lost: Trouble::default(),
    };
    uat.load_next();
    Ok(Box::new(uat))
}

impl Uat {
    /// Gives the station what the command line has for its next burst.
    fn load_next(&mut self) {
        if let Some(Err(refusal)) = self.programme.next().map(|data| self.station.broadcast(&data))
        {
            self.refused.note(format_args!("{refusal}"));
        }
        if let Some(data) = self.supplemental {
            self.command(HostMessage::Supplemental(data));
        }
    }

    fn command(&mut self, message: HostMessage) {
        if let Err(refusal) = self.station.command(message, &self.gps) {
            self.refused.note(format_args!("ignoring the application host: {refusal}"));
        }
    }

    fn tell_host(&mut self, message: HostMessage) {
        match &mut self.host {
            Host::None => {}
            Host::Port(port) => port.send(message),
            Host::Tester(tester) => {
                if let Some(answer) = tester.hear(&message) {
                    self.command(answer);
                }
            }
        }
    }

    fn pass_on_events(&mut self, out: &mut Vec<Action>) {
        for event in self.station.events() {
            match event {
                Event::Transmit(burst) => {
                    out.push(Action::Transmit(burst));
                    self.load_next();
                }
                Event::SetTime { heard, true_offset } => {
                    out.push(Action::SetTime { heard, true_offset })
                }
                Event::BerTest(on) => out.push(Action::Write(BER_TEST, on.into())),
                Event::Host(message) => self.tell_host(message),
                Event::Corrections(rtcm) => {
                    if let Some(Err(error)) =
                        self.corrections.as_mut().map(|to| to.write_all(&rtcm))
                    {
                        self.corrections_lost
                            .note(format_args!("cannot write corrections: {error}"));
                    }
                }
                _ => {}
            }
        }
    }
}

impl Logic for Uat {
    fn second(
        &mut self,
        now: Moment,
        source: TimeSource,
        own: Option<Ownship>,
        out: &mut Vec<Action>,
    ) {
        self.station.second(now, source, own);
        self.pass_on_events(out);
    }

    fn gps(&mut self, status: GpsStatus) {
        self.gps = status;
    }

    fn message(&mut self, at: Moment, message: &Message, out: &mut Vec<Action>) {
        self.station.heard(at, message);
        self.pass_on_events(out);
    }

    fn poll(&mut self, now: Moment, out: &mut Vec<Action>) {
        // The station goes on without a host whose port has closed, and counts what it misses.
        let received = if let Host::Port(port) = &mut self.host { port.exchange() } else { None };
        for message in received.unwrap_or_default() {
            match message {
                Ok(message) => self.command(message),
                Err(error) => {
                    self.refused.note(format_args!("ignoring the application host: {error}"))
                }
            }
        }
        self.station.poll(now);
        self.pass_on_events(out);
    }

    fn outcome(&mut self, burst: &Burst, sent: bool, out: &mut Vec<Action>) {
        if sent {
            self.station.sent(burst);
            self.pass_on_events(out);
        }
    }

    fn summary(&self) -> Vec<String> {
        let dropped = if let Host::Port(port) = &self.host { port.dropped() } else { 0 };
        let counts = [
            (self.station.without_position(), "burst", "not sent: the position was unknown"),
            (self.refused.0, "message", "from the application host ignored"),
            (dropped, "message", "to the application host dropped: it did not keep up"),
            (self.corrections_lost.0, "packet", "of corrections not written"),
        ];
        let lines = counts.iter().filter(|count| count.0 > 0);
        let lines = lines.map(|(count, noun, what)| format!("{} {what}", counted(*count, noun)));
        let test = if let Host::Tester(tester) = &self.host { Some(tester.errors()) } else { None };
        lines.chain(test.map(|errors| errors.to_string())).collect()
    }
}
