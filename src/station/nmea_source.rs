//! NMEA sentences from a file, which is replayed in step with the station, or from a live source.

use std::{
    fs::File,
    io,
    iter::Peekable,
    net::{TcpStream, ToSocketAddrs},
    os::unix::fs::FileTypeExt,
    sync::mpsc::{Receiver, sync_channel},
    thread,
    time::Duration,
};

use aerogate_datalink::{UtcSecond, nmea::Navigator};
use anyhow::{Context, Result, ensure};

use super::nmea_text::{Item, Items, Origin};
use crate::{
    lines::{Stream, open_text},
    notice::{counted, notice},
};

/// Sentences that may wait for the next second.
const BACKLOG: usize = 4096;
/// A live source that says nothing for this long is opened again.
const SILENCE: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_secs(1);
/// A file's time that is further ahead than this is a break in the recording, and is jumped to.
const LONGEST_GAP_SECONDS: u32 = 60;

enum Sentences {
    Replay(Box<Peekable<Items>>),
    Live(Receiver<Item>),
}

pub struct NmeaSource {
    sentences: Sentences,
    good: u64,
    bad: u64,
    titles: u64,
}

impl NmeaSource {
    pub fn open(name: &str, baud: u32) -> Result<NmeaSource> {
        let sentences =
            open(name, baud).with_context(|| format!("cannot read NMEA from {name}"))?;
        Ok(NmeaSource { sentences, good: 0, bad: 0, titles: 0 })
    }

    /// Gives `navigator` what is known as a second begins, and names that second if it can.
    pub fn advance(
        &mut self,
        counted: Option<UtcSecond>,
        navigator: &mut Navigator,
    ) -> Option<UtcSecond> {
        let mut stated = None;
        for taken in 0.. {
            let parsed = match &mut self.sentences {
                // A source that floods must not hold up the second.
                Sentences::Live(_) if taken > BACKLOG => None,
                Sentences::Live(sentences) => sentences.try_recv().ok(),
                Sentences::Replay(sentences) => {
                    sentences.next_if(|next| match (time(next), stated) {
                        (None, _) => true,
                        (Some(time), Some(stated)) => time == stated,
                        (Some(time), None) => {
                            let early = |now| (1..=LONGEST_GAP_SECONDS).contains(&time.since(now));
                            !counted.is_some_and(early)
                        }
                    })
                }
            };
            let Some(parsed) = parsed else { break };
            stated = time(&parsed).or(stated);
            match parsed {
                Item::Sentence(sentence) => {
                    self.good += 1;
                    navigator.push(sentence);
                }
                Item::Title => self.titles += 1,
                Item::Bad { line, fault } => {
                    self.bad += 1;
                    if self.bad == 1 {
                        notice(format_args!("skipping NMEA line {line}: {fault}"));
                    }
                }
            }
        }
        // A live receiver speaks of each second after it has begun.
        if matches!(self.sentences, Sentences::Live(_)) {
            stated.map(UtcSecond::next)
        } else {
            stated
        }
    }

    pub fn summary(&self) -> String {
        // Without a sentence under them, they were no titles.
        let titles = if self.good > 0 { self.titles } else { 0 };
        let (good, bad) = (self.good, self.bad + self.titles - titles);
        let read = format!(
            "NMEA: read {}, skipped {}",
            counted(good, "sentence"),
            counted(bad, "bad line")
        );
        if titles > 0 { format!("{read} and {}", counted(titles, "title")) } else { read }
    }
}

fn time(item: &Item) -> Option<UtcSecond> {
    if let Item::Sentence(sentence) = item { sentence.utc() } else { None }
}

fn open(name: &str, baud: u32) -> Result<Sentences> {
    let path = name.to_owned();
    if let Some(server) = name.strip_prefix("tcp://").map(str::to_owned) {
        return follow(name, true, move || {
            let mut outcome = Err(io::Error::other("the name has no address"));
            for address in server.to_socket_addrs()? {
                outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, SILENCE));
            }
            let stream = outcome?;
            stream.set_read_timeout(Some(SILENCE))?;
            Ok(Box::new(stream))
        });
    }
    if name == "-" {
        return follow(name, false, || Ok(Box::new(io::stdin())));
    }
    let kind = std::fs::metadata(name)?.file_type();
    ensure!(!kind.is_dir(), "it is a folder");
    if kind.is_char_device() {
        follow(name, true, move || {
            let mut port = serialport::new(&path, baud).timeout(SILENCE).open_native()?;
            // Corrections may be written to the same port.
            port.set_exclusive(false)?;
            Ok(Box::new(port))
        })
    } else if kind.is_file() {
        let items = Items::new(open_text(Box::new(File::open(name)?))?, Origin::Saved);
        Ok(Sentences::Replay(Box::new(items.peekable())))
    } else {
        follow(name, false, move || Ok(Box::new(File::open(&path)?)))
    }
}

/// Reads a live source on a thread of its own, and opens it again when it ends if `reopen`.
fn follow(
    name: &str,
    reopen: bool,
    connect: impl Fn() -> io::Result<Stream> + Send + 'static,
) -> Result<Sentences> {
    let (sender, receiver) = sync_channel(BACKLOG);
    let (name, mut stream) = (name.to_owned(), connect()?);
    thread::spawn(move || {
        // A pipe may carry a saved file. A receiver sends ASCII, perhaps after noise that would
        // pass for another encoding.
        let origin = if reopen { Origin::Verbatim } else { Origin::Saved };
        if origin == Origin::Saved {
            stream = match open_text(stream) {
                Ok(text) => text,
                Err(error) => {
                    return notice(format_args!("cannot read NMEA from {name}: {error:#}"));
                }
            };
        }
        while Items::new(stream, origin).all(|parsed| sender.send(parsed).is_ok()) && reopen {
            notice(format_args!("NMEA from {name} has stopped; trying again"));
            stream = loop {
                thread::sleep(RETRY);
                if let Ok(stream) = connect() {
                    break stream;
                }
            };
        }
    });
    Ok(Sentences::Live(receiver))
}

#[cfg(test)]
mod tests {
    use std::{io::Write, net::TcpListener};

    use serialport::{SerialPort, TTYPort};

    use super::*;

    const LOG: &str = "$GPGGA,120000,4500.0,N,00700.0,E,1*59\r\nnoise\n\n\
        $GPGGA,120001,4501.0,N,00700.0,E,1*59\r\n$GPGGA,120003,4503.0,N,00700.0,E,1*59\r\n";

    fn minutes_north(navigator: &Navigator, utc: UtcSecond) -> Option<f64> {
        navigator.ownship(utc).map(|own| ((own.position.lat - 45.0) * 60.0).round())
    }

    #[test]
    fn a_file_is_replayed_a_second_at_a_time_with_its_gaps() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, LOG).unwrap();
        let mut source = NmeaSource::open(file.path().to_str().unwrap(), 0).unwrap();
        let (mut navigator, mut counted) = (Navigator::default(), None);
        let track = [(); 8].map(|()| {
            let utc = source.advance(counted, &mut navigator).or(counted).unwrap();
            counted = Some(utc.next());
            minutes_north(&navigator, utc)
        });
        assert_eq!(track[..7], [0.0, 1.0, 1.0, 3.0, 3.0, 3.0, 3.0].map(Some));
        assert_eq!((track[7], source.good, source.bad), (None, 3, 1));
    }

    fn wait_for_the_last_fix(source: &mut NmeaSource) {
        let (mut navigator, after) = (Navigator::default(), UtcSecond::new(12 * 3600 + 4));
        let arrived = (0..6000).any(|_| {
            thread::sleep(Duration::from_millis(10));
            source.advance(None, &mut navigator) == Some(after)
        });
        assert!(arrived);
        assert_eq!(minutes_north(&navigator, after), Some(3.0));
    }

    #[test]
    fn a_server_that_hangs_up_is_called_again() {
        let server = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut source =
            NmeaSource::open(&format!("tcp://{}", server.local_addr().unwrap()), 0).unwrap();
        drop(server.accept().unwrap());
        server.accept().unwrap().0.write_all(LOG.as_bytes()).unwrap();
        wait_for_the_last_fix(&mut source);
    }

    #[test]
    fn a_serial_port_is_read() {
        let (mut receiver, port) = TTYPort::pair().unwrap();
        let mut source = NmeaSource::open(&port.name().unwrap(), 9600).unwrap();
        receiver.write_all(LOG.as_bytes()).unwrap();
        wait_for_the_last_fix(&mut source);
    }
}
