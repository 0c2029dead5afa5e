//! Opens a file, a pipe or a server, and settles how its bytes are to be read.

use std::{
    fmt,
    fs::File,
    io::{self, Cursor, IsTerminal, Read},
    path::Path,
};

use aerogate_wire::Link;
use anyhow::{Context, Result, ensure};

use super::{Format, InputArgs, Settings, check_rate, format::rate_from_name, rtl_tcp, sigmf, wav};

/// Bytes from which an unnamed format is guessed.
const GUESS_BYTES: u64 = 8192;

/// What a container says of its samples.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Header {
    pub format: Option<Format>,
    pub rate_hz: Option<f64>,
    pub centre_hz: Option<f64>,
    pub bytes: Option<u64>,
}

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

/// How a recording is being read, and why.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub settings: Settings,
    pub format_origin: Origin,
    pub rate_origin: Origin,
    /// The frequency that the header says the radio was tuned to.
    pub centre_hz: Option<f64>,
    /// Its length, unless it is a stream.
    pub seconds: Option<f64>,
    /// The length that its header promises.
    pub promised_samples: Option<u64>,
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

type Bytes = Box<dyn Read + Send>;

/// Gives the samples' bytes and their description.
pub(super) fn open(path: &Path, link: Link, args: &InputArgs) -> Result<(Bytes, Description)> {
    let (mut bytes, header, file_bytes) = open_container(path, link, args)?;
    let mut format = first_of(args.format, header.format, Format::from_name(path));
    if format.is_none() {
        let start = peek(&mut bytes, GUESS_BYTES)?;
        format = Format::guess(&start).map(|format| (format, Origin::Samples));
    }
    let (format, format_origin) = format.unwrap_or((Format::Cu8, Origin::Assumed));
    let (rate_hz, rate_origin) = first_of(args.rate, header.rate_hz, rate_from_name(path))
        .unwrap_or((usual_rate_hz(link), Origin::Assumed));
    check_rate(link, rate_hz).with_context(|| format!("the sample rate ({rate_origin})"))?;

    let in_band = |offset_hz: &f64| offset_hz.abs() < rate_hz / 2.0;
    let channel_hz = args.tuner.channel_hz.or(channel_hz(link));
    let mistuning = channel_hz.zip(header.centre_hz).map(|(channel, centre)| channel - centre);
    let offset_hz = args.offset.or(mistuning.filter(in_band)).unwrap_or(0.0);
    ensure!(
        in_band(&offset_hz),
        "an offset of {offset_hz} Hz is outside a recording made at {rate_hz} S/s"
    );

    let samples = |bytes| bytes / format.sample_bytes() as u64;
    let length = file_bytes.map(|size: u64| size.min(header.bytes.unwrap_or(size)));
    let description = Description {
        settings: Settings { format, rate_hz, swap_iq: args.swap_iq, offset_hz },
        format_origin,
        rate_origin,
        centre_hz: header.centre_hz,
        seconds: length.map(|bytes| samples(bytes) as f64 / rate_hz),
        promised_samples: header.bytes.map(samples),
    };
    Ok((Box::new(bytes.take(header.bytes.unwrap_or(u64::MAX))), description))
}

fn first_of<T>(given: Option<T>, header: Option<T>, name: Option<T>) -> Option<(T, Origin)> {
    let all = [(given, Origin::Given), (header, Origin::Header), (name, Origin::Name)];
    all.into_iter().find_map(|(value, origin)| Some((value?, origin)))
}

/// Gives the bytes from the first sample on, the header, and the size of a regular file.
fn open_container(
    path: &Path,
    link: Link,
    args: &InputArgs,
) -> Result<(Bytes, Header, Option<u64>)> {
    if let Some(address) = path.to_str().and_then(rtl_tcp::address) {
        let rate_hz = args.rate.unwrap_or(usual_rate_hz(link).round());
        check_rate(link, rate_hz)?;
        let channel_hz = args.tuner.channel_hz.or(channel_hz(link));
        let channel_hz = channel_hz.with_context(|| format!("{link} needs --frequency"))?;
        let centre_hz = channel_hz - args.offset.unwrap_or(0.0);
        let stream = rtl_tcp::connect(address, rate_hz, centre_hz, args.tuner.gain_db)?;
        let (format, rate_hz) = (Some(Format::Cu8), Some(rate_hz));
        return Ok((Box::new(stream), Header { format, rate_hz, ..Header::default() }, None));
    }
    let size = |file: &File| file.metadata().ok().filter(|m| m.is_file()).map(|m| m.len());
    if let Some((file, header)) = sigmf::open(path)? {
        let size = size(&file);
        return Ok((Box::new(file), header, size));
    }
    let (size, mut bytes): (_, Bytes) = if path == Path::new("-") {
        ensure!(!io::stdin().is_terminal(), "samples cannot come from a terminal; pipe them in");
        (None, Box::new(io::stdin()))
    } else {
        let file = File::open(path)?;
        (size(&file), Box::new(file))
    };
    let mark = peek(&mut bytes, 4)?;
    let is_wav = wav::MARKS.iter().any(|wav| mark == *wav);
    let named_wav = path.extension().is_some_and(|e| e.eq_ignore_ascii_case("wav"));
    ensure!(
        is_wav || !named_wav || args.format.is_some(),
        "it has no WAV header; give --format and --rate to read it as raw samples"
    );
    let header = if is_wav { wav::read_header(&mut bytes)? } else { Header::default() };
    Ok((bytes, header, size))
}

/// The next `count` bytes, which stay to be read again.
fn peek(bytes: &mut Bytes, count: u64) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    bytes.by_ref().take(count).read_to_end(&mut start)?;
    let rest = std::mem::replace(bytes, Box::new(io::empty()));
    *bytes = Box::new(Cursor::new(start.clone()).chain(rest));
    Ok(start)
}
