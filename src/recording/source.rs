//! Opens a file, a pipe or a server, and settles how its bytes are to be read.

use std::{fmt, path::Path};

use aerogate_wire::Link;
use anyhow::{Context, Result, bail, ensure};
use chrono::{DateTime, SecondsFormat};

use super::{
    Format, InputArgs, Settings, check_rate,
    container::{self, Header},
    format::FEWEST_BYTES,
    input::Input,
    least_rate_hz,
    name::Facts,
    rtl_tcp,
    segment::{self, Capture, Segment},
};

/// Bytes from which an unnamed format is guessed.
const GUESS_BYTES: usize = 8192;
/// A header's time that is further than this from the UTC in the file's name is local time.
const SAME_TIME_SECONDS: f64 = 600.0;

/// Where a setting came from, most trusted first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Given,
    Header,
    Name,
    Samples,
    Assumed,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Origin::Given => "as given",
            Origin::Header => "from the header",
            Origin::Name => "from the file name",
            Origin::Samples => "guessed from the samples",
            Origin::Assumed => "assumed",
        })
    }
}

/// How samples come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delivery {
    /// They are all there.
    File,
    /// They come when they will, and wait to be read.
    Pipe,
    /// They cannot wait.
    Live,
}

/// How a recording is being read, and why.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub settings: Settings,
    pub delivery: Delivery,
    pub format_origin: Origin,
    pub rate_origin: Origin,
    /// The frequency that the radio was first tuned to.
    pub centre_hz: Option<(f64, Origin)>,
    /// The channel's frequency, if it is known and the offset was not given.
    pub channel_hz: Option<f64>,
    /// The Unix time of the first sample.
    pub start: Option<(f64, Origin)>,
    /// Its length, unless that shows only at its end.
    pub seconds: Option<f64>,
    /// The length that its header promises.
    pub promised_samples: Option<u64>,
    /// The kind of container, if it is one whose header is not understood.
    foreign: Option<&'static str>,
}

impl Description {
    /// How far the channel lies above the centre while the container states `centre_hz`. `None`
    /// if it is outside the recording.
    pub(super) fn offset_hz_at(&self, centre_hz: Option<f64>) -> Option<f64> {
        let centre_hz = match self.centre_hz {
            Some((given, Origin::Given)) => Some(given),
            first => centre_hz.or(first.map(|(centre, _)| centre)),
        };
        let offset_hz = self.channel_hz.zip(centre_hz).map(|(channel, centre)| channel - centre);
        Some(offset_hz.unwrap_or(self.settings.offset_hz))
            .filter(|offset_hz| offset_hz.abs() < self.settings.rate_hz / 2.0)
    }

    /// What the user should know before it is read.
    pub fn warnings(&self, link: Link) -> impl Iterator<Item = String> + use<> {
        let faults = self.misreading().into_iter().chain(self.mistuning(link));
        faults.map(|fault| format!("warning: {fault}"))
    }

    /// What is amiss, if the container is not understood.
    pub fn misreading(&self) -> Option<String> {
        let kind = self.foreign?;
        Some(format!(
            "the {kind} container is not understood, so all its bytes are taken for samples"
        ))
    }

    /// What is amiss, if the recording begins without the whole of the channel.
    pub fn mistuning(&self, link: Link) -> Option<String> {
        let half_hz = self.settings.rate_hz / 2.0;
        if let Some(offset_hz) = self.offset_hz_at(None) {
            let margin_hz = half_hz - offset_hz.abs();
            return (margin_hz < least_rate_hz(link) / 4.0).then(|| {
                format!("the channel is {margin_hz:.0} Hz from the recording's edge, which cuts off part of it")
            });
        }
        let ((centre_hz, origin), channel) = (self.centre_hz?, self.channel_hz? / 1e6);
        let [centre, half] = [centre_hz, half_hz].map(|hertz| hertz.round() / 1e6);
        let assumed = self.rate_origin == Origin::Assumed;
        let doubt = if assumed { "; if it is wider than was assumed, give --rate" } else { "" };
        Some(format!(
            "the recording does not cover the channel: it was recorded at {centre} MHz ({origin}) \
             with {half} MHz to either side, and {link} is at {channel} MHz{doubt}"
        ))
    }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { format, rate_hz, swap_iq, offset_hz } = self.settings;
        write!(f, "{format} ({}) at {rate_hz:.0} S/s ({})", self.format_origin, self.rate_origin)?;
        if swap_iq {
            write!(f, ", Q before I")?;
        }
        if offset_hz != 0.0 {
            write!(f, ", channel {offset_hz:+.0} Hz from the centre")?;
            if let (Some((_, origin)), Some(_)) = (self.centre_hz, self.channel_hz) {
                write!(f, " ({origin})")?;
            }
        }
        if let Some((seconds, origin)) = self.start
            && let Some(time) = DateTime::from_timestamp_millis((seconds * 1e3).round() as i64)
        {
            write!(f, ", begun {} ({origin})", time.to_rfc3339_opts(SecondsFormat::AutoSi, true))?;
        }
        if self.delivery == Delivery::Live {
            write!(f, ", live")?;
        }
        Ok(())
    }
}

/// The rate at which a link is usually recorded.
fn usual_rate_hz(link: Link) -> f64 {
    match link {
        Link::Modes | Link::Vdl4 => 2.4e6,
        Link::Uat | Link::Uat97 => 2.0 * Link::Uat.bit_rate_hz(),
    }
}

/// The channel of a link that has only one.
pub fn channel_hz(link: Link) -> Option<f64> {
    match link {
        Link::Modes => Some(1090e6),
        Link::Uat => Some(978e6),
        Link::Uat97 | Link::Vdl4 => None,
    }
}

/// An open source.
pub(super) struct Source {
    /// At the first sample.
    pub input: Input,
    pub description: Description,
    pub segments: Vec<Segment>,
}

pub(super) fn open(path: &Path, link: Link, args: &InputArgs) -> Result<Source> {
    let server = path.to_str().and_then(rtl_tcp::address);
    let (mut input, mut header, named) = match server {
        Some(address) => {
            let (input, header) = open_server(address, link, args)?;
            (input, header, Facts::default())
        }
        None => {
            let dongle = args.tuner.ppm.is_some() || args.tuner.bias_tee;
            ensure!(!dongle, "{}", rtl_tcp::ONLY_FOR_A_SERVER);
            let (input, header) = container::open(path, args.format.is_some())?;
            let inner = header.member.as_deref().map(Facts::of).unwrap_or_default();
            (input, header, inner.or(Facts::of(path)))
        }
    };
    let mut format = first_of(args.format, header.format, named.format);
    if format.is_none() {
        format = Format::guess(input.peek_promptly(FEWEST_BYTES..=GUESS_BYTES)?)
            .map(|format| (format, Origin::Samples));
    }
    let (format, format_origin) = format.unwrap_or((Format::Cu8, Origin::Assumed));
    let (rate_hz, rate_origin) = first_of(args.rate, header.rate_hz, named.rate_hz)
        .unwrap_or((usual_rate_hz(link), Origin::Assumed));
    check_rate(link, rate_hz).with_context(|| format!("the sample rate ({rate_origin})"))?;

    // Programs write zero where they do not know the centre.
    header.captures.iter_mut().for_each(|c| c.centre_hz = c.centre_hz.filter(|&hertz| hertz > 0.0));
    let mut segments = segment::lay_out(&header.captures, rate_hz);
    let start = settle_start(&header, &mut segments, named);
    let samples = |bytes| bytes / format.sample_bytes() as u64;
    let offset_hz = args.offset.unwrap_or(0.0);
    let mut description = Description {
        settings: Settings { format, rate_hz, swap_iq: args.swap_iq, offset_hz },
        delivery: match () {
            () if args.live || server.is_some() => Delivery::Live,
            () if input.is_file => Delivery::File,
            () => Delivery::Pipe,
        },
        format_origin,
        rate_origin,
        centre_hz: first_of(args.centre, segments[0].centre_hz, named.centre_hz),
        channel_hz: args.tuner.channel_hz.or(channel_hz(link)).filter(|_| args.offset.is_none()),
        start,
        seconds: header.present.map(|bytes| samples(bytes) as f64 / rate_hz),
        promised_samples: header.bytes.map(samples),
        foreign: header.foreign,
    };
    match description.offset_hz_at(None) {
        Some(offset_hz) => description.settings.offset_hz = offset_hz,
        None if args.offset.is_some() => {
            bail!("an offset of {offset_hz} Hz is outside a recording made at {rate_hz} S/s")
        }
        // A header or a name may be wrong, or there was a converter in front of the radio.
        None => ensure!(args.centre.is_none(), description.mistuning(link).unwrap_or_default()),
    }
    Ok(Source { input, description, segments })
}

fn first_of<T>(given: Option<T>, header: Option<T>, name: Option<T>) -> Option<(T, Origin)> {
    let all = [(given, Origin::Given), (header, Origin::Header), (name, Origin::Name)];
    all.into_iter().find_map(|(value, origin)| Some((value?, origin)))
}

/// The time of the first sample. If it comes from the name, `segments` are given it.
fn settle_start(header: &Header, segments: &mut [Segment], named: Facts) -> Option<(f64, Origin)> {
    let named = named.start.map(|start| start.unix_seconds);
    let is_local = |stated: &f64| {
        header.zone_unstated && named.is_some_and(|utc| (stated - utc).abs() > SAME_TIME_SECONDS)
    };
    let start = first_of(None, segments[0].epoch.filter(|stated| !is_local(stated)), named);
    if let Some((epoch, Origin::Name)) = start {
        segments[0].epoch = Some(epoch);
        segments.iter_mut().for_each(|segment| segment.epoch = segment.epoch.or(Some(epoch)));
    }
    start
}

fn open_server(address: &str, link: Link, args: &InputArgs) -> Result<(Input, Header)> {
    let rate_hz = args.rate.unwrap_or(usual_rate_hz(link)).round();
    check_rate(link, rate_hz)?;
    let channel_hz = args.tuner.channel_hz.or(channel_hz(link)).or(args.centre);
    let channel_hz = channel_hz.with_context(|| format!("{link} needs --frequency"))?;
    let centre_hz = args.centre.unwrap_or(channel_hz - args.offset.unwrap_or(0.0));
    let stream = rtl_tcp::connect(address, rate_hz, centre_hz, args.tuner)?;
    let header = Header {
        format: Some(Format::Cu8),
        rate_hz: Some(rate_hz),
        captures: vec![Capture { centre_hz: Some(centre_hz), ..Capture::default() }],
        ..Header::default()
    };
    Ok((Input::stream(stream), header))
}
