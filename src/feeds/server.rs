//! One TCP feed: a thread that serves every client without ever blocking on one.

use std::{
    collections::VecDeque,
    io::{self, ErrorKind, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use socket2::{Domain, SockRef, Socket, Type};

use super::Protocol;
use crate::notice::{counted, notice};

/// Further clients are turned away.
pub(super) const MAX_CLIENTS: usize = 128;
/// A client with more than this waiting is dropped.
pub(super) const MAX_QUEUED_BYTES: usize = 512 * 1024;
/// Asked of the kernel for each client. Left to itself it would hide megabytes of backlog.
const SOCKET_BYTES: usize = 128 * 1024;
/// Messages on their way to the thread.
const HANDOVER: usize = 8192;
/// Messages are gathered for this long, so that a busy channel costs few system calls.
const GATHER: Duration = Duration::from_millis(2);
/// How often an idle feed looks for new clients and tries queued bytes again.
const POLL: Duration = Duration::from_millis(10);
/// A client that takes nothing for this long is dropped.
const STALL: Duration = Duration::from_secs(10);
/// How long clients get to take the last messages.
const FAREWELL: Duration = Duration::from_secs(2);
/// The time allowed for a connection, and between two attempts.
const RECONNECT: Duration = Duration::from_secs(2);

/// Where a feed's clients come from.
enum Door {
    Listen(TcpListener),
    Push { to: SocketAddr, next_attempt: Instant, failing: bool },
}

struct Item {
    bytes: Vec<u8>,
    mode_ac: bool,
}

/// What became of a feed's messages and clients.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Counts {
    pub messages: u64,
    /// Messages that came while there was no client.
    pub unheard: u64,
    /// Messages that the thread could not take in time.
    pub overflowed: u64,
    pub clients: u64,
    pub stalled: u64,
    pub refused: u64,
}

impl std::fmt::Display for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, {}", counted(self.messages, "message"), counted(self.clients, "client"))?;
        [
            (self.unheard, "messages with no client to take them"),
            (self.overflowed, "messages lost in a full queue"),
            (self.stalled, "stalled clients dropped"),
            (self.refused, "clients refused over the limit"),
        ]
        .iter()
        .filter(|(count, _)| *count > 0)
        .try_for_each(|(count, what)| write!(f, "; {what}: {count}"))
    }
}

pub(super) struct Server {
    pub protocol: Protocol,
    pub address: SocketAddr,
    pushes: bool,
    visited: Arc<AtomicBool>,
    sender: SyncSender<Item>,
    thread: JoinHandle<Counts>,
    overflowed: u64,
}

impl Server {
    /// Serves whoever connects to `address`.
    pub fn listen(protocol: Protocol, address: SocketAddr, idle: Duration) -> io::Result<Server> {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
        socket.set_reuse_address(true)?;
        socket.bind(&address.into())?;
        socket.listen(2 * MAX_CLIENTS as i32)?;
        socket.set_nonblocking(true)?;
        let listener = TcpListener::from(socket);
        Server::start(protocol, listener.local_addr()?, Door::Listen(listener), idle)
    }

    /// Connects to `to`, and again whenever the connection is lost.
    pub fn push(protocol: Protocol, to: SocketAddr, idle: Duration) -> io::Result<Server> {
        let door = Door::Push { to, next_attempt: Instant::now(), failing: false };
        Server::start(protocol, to, door, idle)
    }

    /// A keep-alive goes out after each `idle` without a message.
    fn start(
        protocol: Protocol,
        address: SocketAddr,
        door: Door,
        idle: Duration,
    ) -> io::Result<Self> {
        let pushes = matches!(door, Door::Push { .. });
        let (sender, items) = mpsc::sync_channel(HANDOVER);
        let (visited, counts) = (Arc::new(AtomicBool::new(false)), Counts::default());
        let hub =
            Hub { protocol, door, idle, clients: Vec::new(), visited: visited.clone(), counts };
        let thread = thread::Builder::new().name("feed".into()).spawn(move || hub.run(&items))?;
        Ok(Server { protocol, address, pushes, visited, sender, thread, overflowed: 0 })
    }

    /// Returns once it has had a client.
    pub fn wait_for_client(&self) {
        while !self.visited.load(Ordering::Relaxed) && !crate::interrupt::requested() {
            thread::sleep(POLL);
        }
    }

    /// Queues a message for every client. Beast clients can decline those marked `mode_ac`.
    pub fn send(&mut self, bytes: Vec<u8>, mode_ac: bool) {
        let item = Item { bytes, mode_ac };
        // A listening thread never waits for the network, so waiting for it is safe. One that
        // pushes can spend seconds on a connection.
        let taken = match self.pushes {
            true => self.sender.try_send(item).is_ok(),
            false => self.sender.send(item).is_ok(),
        };
        self.overflowed += u64::from(!taken);
    }

    /// Delivers what is queued, and disconnects.
    pub fn close(self) -> Counts {
        drop(self.sender);
        Counts { overflowed: self.overflowed, ..self.thread.join().unwrap_or_default() }
    }
}

struct Hub {
    protocol: Protocol,
    door: Door,
    idle: Duration,
    clients: Vec<Client>,
    visited: Arc<AtomicBool>,
    counts: Counts,
}

impl Hub {
    fn run(mut self, items: &Receiver<Item>) -> Counts {
        loop {
            let first = match items.recv_timeout(POLL) {
                Err(RecvTimeoutError::Disconnected) => break,
                first => first.ok(),
            };
            self.admit();
            // A quarter of a queue at a time, so that no prompt client overflows.
            let (mut batch, mut bytes) = (Vec::new(), 0);
            for item in first.into_iter().chain(items.try_iter()) {
                bytes += item.bytes.len();
                batch.push(item);
                if bytes >= MAX_QUEUED_BYTES / 4 {
                    break;
                }
            }
            self.counts.messages += batch.len() as u64;
            self.counts.unheard += if self.clients.is_empty() { batch.len() as u64 } else { 0 };
            self.serve(&batch);
            thread::sleep(GATHER);
        }
        let deadline = Instant::now() + FAREWELL;
        let behind = |hub: &Hub| hub.clients.iter().filter(|c| !c.queue.is_empty()).count() as u64;
        while behind(&self) > 0 && Instant::now() < deadline {
            thread::sleep(GATHER);
            self.serve(&[]);
        }
        Counts { stalled: self.counts.stalled + behind(&self), ..self.counts }
    }

    fn admit(&mut self) {
        while let Some(stream) = self.knock() {
            // A client that has hung up looks like one that only listens, until it is written to.
            let silent = self.clients.iter().position(|client| client.said_all);
            if let Some(index) = silent.filter(|_| self.clients.len() == MAX_CLIENTS) {
                self.clients.remove(index);
            }
            if self.clients.len() == MAX_CLIENTS {
                self.counts.refused += 1;
                if self.counts.refused == 1 {
                    let feed = self.protocol;
                    notice(format_args!(
                        "{feed}: refusing clients over the limit of {MAX_CLIENTS}"
                    ));
                }
            } else if let Ok(client) = Client::new(stream, self.protocol.greeting()) {
                self.counts.clients += 1;
                self.clients.push(client);
                self.visited.store(true, Ordering::Relaxed);
            }
        }
    }

    fn knock(&mut self) -> Option<TcpStream> {
        match &mut self.door {
            Door::Listen(listener) => listener.accept().ok().map(|(stream, _)| stream),
            Door::Push { to, next_attempt, failing } => {
                if !self.clients.is_empty() || Instant::now() < *next_attempt {
                    return None;
                }
                let attempt = TcpStream::connect_timeout(to, RECONNECT);
                match &attempt {
                    Ok(_) => notice(format_args!("{}: connected to {to}", self.protocol)),
                    Err(_) if *failing => {}
                    Err(error) => {
                        notice(format_args!("{}: {to}: {error}; trying again", self.protocol));
                    }
                }
                (*next_attempt, *failing) = (Instant::now() + RECONNECT, attempt.is_err());
                attempt.ok()
            }
        }
    }

    fn serve(&mut self, batch: &[Item]) {
        let now = Instant::now();
        self.clients.retain_mut(|client| {
            client.hear(self.protocol);
            if client.queue.is_empty() {
                let wanted = batch.iter().any(|item| client.mode_ac || !item.mode_ac);
                if !wanted && now.duration_since(client.progressed) < self.idle {
                    return true;
                }
                client.progressed = now;
                client.queue.extend(if wanted { &[] } else { self.protocol.keep_alive() });
            }
            let wanted = batch.iter().filter(|item| client.mode_ac || !item.mode_ac);
            wanted.for_each(|item| client.queue.extend(&item.bytes));
            if client.flush(now).is_err() {
                return false;
            }
            let stalled = client.queue.len() > MAX_QUEUED_BYTES
                || now.duration_since(client.progressed) > STALL;
            self.counts.stalled += u64::from(stalled);
            !stalled
        });
    }
}

struct Client {
    stream: TcpStream,
    queue: VecDeque<u8>,
    /// When it last took bytes, or its queue last began to fill.
    progressed: Instant,
    mode_ac: bool,
    last_heard: [u8; 2],
    said_all: bool,
}

impl Client {
    fn new(stream: TcpStream, greeting: &[u8]) -> io::Result<Client> {
        stream.set_nonblocking(true)?;
        stream.set_nodelay(true)?;
        SockRef::from(&stream).set_send_buffer_size(SOCKET_BYTES)?;
        let (queue, progressed) = (greeting.iter().copied().collect(), Instant::now());
        Ok(Client { stream, queue, progressed, mode_ac: true, last_heard: [0; 2], said_all: false })
    }

    /// Takes a bounded amount of what the client sent. Only Beast's Mode A/C switch has a meaning.
    fn hear(&mut self, protocol: Protocol) {
        let mut bytes = [0; 512];
        let Ok(count) = self.stream.read(&mut bytes) else { return };
        self.said_all = count == 0;
        for &byte in &bytes[..count] {
            if let (Protocol::Beast, [0x1a, b'1'], b'J' | b'j') = (protocol, self.last_heard, byte)
            {
                self.mode_ac = byte == b'J';
            }
            self.last_heard = [self.last_heard[1], byte];
        }
    }

    fn flush(&mut self, now: Instant) -> io::Result<()> {
        while !self.queue.is_empty() {
            match self.stream.write(self.queue.as_slices().0) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(count) => {
                    self.queue.drain(..count);
                    self.progressed = now;
                }
                Err(e) if matches!(e.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                    break;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Cursor};

    use aerogate_wire::Link;

    use super::*;
    use crate::lines::LineReader;

    const NEVER: Duration = Duration::from_secs(3600);

    fn serve(protocol: Protocol, idle: Duration) -> Server {
        Server::listen(protocol, ([127, 0, 0, 1], 0).into(), idle).unwrap()
    }

    fn connect(server: &Server) -> TcpStream {
        let stream = TcpStream::connect(server.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream
    }

    fn take(mut stream: &TcpStream, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        stream.read_exact(&mut bytes).unwrap();
        bytes
    }

    #[test]
    fn clients_up_to_the_limit_are_served_and_the_next_is_refused() {
        let mut server = serve(Protocol::Avr, NEVER);
        let clients: Vec<_> = (0..MAX_CLIENTS).map(|_| connect(&server)).collect();
        assert_eq!(connect(&server).read(&mut [0]).unwrap(), 0);
        server.send(b"one".to_vec(), false);
        assert!(clients.iter().all(|client| take(client, 3) == b"one"));
        let counts = server.close();
        assert_eq!((counts.clients, counts.refused, counts.stalled), (MAX_CLIENTS as u64, 1, 0));
    }

    #[test]
    fn a_stalled_client_is_dropped_and_another_misses_nothing() {
        let mut server = serve(Protocol::Avr, NEVER);
        let (mut stalled, prompt) = (connect(&server), connect(&server));
        const PIECE: usize = 32 * 1024;
        for piece in 0..=255 {
            server.send(vec![piece; PIECE], false);
            assert_eq!(take(&prompt, PIECE), [piece; PIECE]);
        }
        // It ends while the server is still open.
        assert!(io::copy(&mut stalled, &mut io::sink()).unwrap() < 256 * PIECE as u64);
        assert_eq!(server.close().stalled, 1);
    }

    #[test]
    fn a_quiet_feed_sends_keep_alives() {
        let server = serve(Protocol::Avr, Duration::from_millis(20));
        assert_eq!(take(&connect(&server), 14), b"*0000;\n*0000;\n");
    }

    #[test]
    fn a_quiet_raw_feed_sends_only_metadata_and_reads_back() {
        let mut server = serve(Protocol::Raw978, Duration::from_millis(20));
        let mut client = BufReader::new(connect(&server));
        let mut text = String::new();
        (0..3).for_each(|_| assert!(client.read_line(&mut text).unwrap() > 2));
        assert!(text.starts_with("!fecfix=1;program=aerogate;version="), "{text}");
        assert!(text.lines().all(|line| line.starts_with('!') && line.ends_with(';')), "{text}");
        server.send(format!("-{};\n", "00".repeat(18)).into(), false);
        server.close();
        let feed = LineReader::new(Cursor::new(text).chain(client), "feed".into(), Link::Uat);
        assert_eq!(feed.map(|line| line.unwrap().payload).collect::<Vec<_>>(), [[0; 18]]);
    }

    #[test]
    fn a_beast_client_can_decline_mode_ac() {
        let mut server = serve(Protocol::Beast, NEVER);
        let (mut declining, other) = (connect(&server), connect(&server));
        declining.write_all(b"\x1a1j").unwrap();
        server.send(b"ac".to_vec(), true);
        server.send(b"s".to_vec(), false);
        assert_eq!((take(&declining, 1), take(&other, 3)), (b"s".to_vec(), b"acs".to_vec()));
    }

    #[test]
    fn a_pushed_feed_connects_again_after_it_is_cut() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let to = listener.local_addr().unwrap();
        let server = Server::push(Protocol::Avr, to, Duration::from_millis(20)).unwrap();
        for _ in 0..2 {
            assert_eq!(take(&listener.accept().unwrap().0, 7), b"*0000;\n");
        }
        assert_eq!(server.close().clients, 2);
    }
}
