//! Every socket here is on loopback, and belongs to the test or to a process that it started.

use std::{
    fs,
    io::{self, Read, Write},
    net::{TcpListener, TcpStream, UdpSocket},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use aerogate_sim::shared_data;
use serde_json::Value;

use crate::{announced, finish, run, start};

const PATIENCE: Duration = Duration::from_secs(60);
const POSITIONS: &str = "@00000000010A8D40621D58C386435CC412692AD6;\n\
                         @000000B71B008D40621D58C382D690C8AC2863A7;\n";

/// Runs `decode` with a client on each of its `count` TCP feeds, and gives what each received.
pub fn serve(arguments: &str, count: usize, input: &str) -> Vec<Vec<u8>> {
    let mut child = start(arguments);
    let addresses = (0..count).map(|_| announced(child.stderr.as_mut().unwrap()));
    let addresses = addresses.inspect(|address| assert!(address.starts_with("127.0.0.1:")));
    let clients: Vec<_> = addresses.map(|address| TcpStream::connect(address).unwrap()).collect();
    assert!(finish(child, input.as_bytes()).succeeded);
    let read = |mut client: TcpStream| {
        let mut bytes = Vec::new();
        client.read_to_end(&mut bytes).map(|_| bytes).unwrap()
    };
    clients.into_iter().map(read).collect()
}

pub fn app() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

/// The next GDL 90 datagram with the identifier `id`.
pub fn datagram(app: &UdpSocket, id: u8) -> Vec<u8> {
    let mut bytes = [0; 1024];
    loop {
        let count = app.recv(&mut bytes).unwrap();
        if bytes[..2] == [0x7e, id] {
            return bytes[..count].to_vec();
        }
    }
}

#[test]
fn mode_s_goes_out_on_every_feed_at_once() {
    let app = app();
    let port = app.local_addr().unwrap().port();
    let arguments = format!(
        "decode --link modes --reference 52,4 --beast 0 --avr-mlat 0 --sbs 0 --gdl90 {port} -"
    );
    let received = serve(&arguments, 3, POSITIONS);
    assert!(hex::encode(&received[0]).contains("1a33000000b71b00008d40621d58c382d690c8ac2863a7"));
    assert!(String::from_utf8_lossy(&received[1]).ends_with(POSITIONS));
    assert!(received[2].ends_with(b",,38000,,,52.25720,3.91937,,,0,,0,0\r\n"));
    assert_eq!(datagram(&app, 0)[2], 1);
    // The address, 52.2572 degrees north, 3.91937 east, and 38,000 feet.
    assert!(hex::encode(datagram(&app, 20)).starts_with("7e140040621d25292202c980618"));
}

#[test]
fn an_uplink_goes_out_as_a_raw_line_and_to_flight_apps() {
    let app = app();
    let port = app.local_addr().unwrap().port();
    let line = format!("+{};rs=2;", "00".repeat(432));
    let received = serve(&format!("decode --link uat --raw978 0 --gdl90 {port} -"), 1, &line);
    let text = String::from_utf8_lossy(&received[0]);
    assert!(text.starts_with("!fecfix=1;") && text.contains(&format!("\n{line}t=1")), "{text}");
    assert!(datagram(&app, 7)[2..].starts_with(&[&[0xff; 3][..], &[0; 432]].concat()));
}

#[test]
fn a_file_waits_for_its_client() {
    let mut child = start("decode --link modes --avr-mlat 0 --wait-for-clients -");
    child.stdin.take().unwrap().write_all(POSITIONS.as_bytes()).unwrap();
    let address = announced(child.stderr.as_mut().unwrap());
    thread::sleep(Duration::from_millis(200));
    assert_eq!(io::read_to_string(TcpStream::connect(address).unwrap()).unwrap(), POSITIONS);
    assert!(finish(child, b"").succeeded);
}

#[test]
fn a_feed_that_cannot_work_is_refused() {
    run("decode --link uat --beast 0 -", b"").assert_says("cannot carry the link uat");
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let run = run(&format!("decode --link modes --avr {address} -"), b"");
    run.assert_says(&format!("cannot listen on {address}"));
}

struct Peer(Child);

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn dump1090_shows_the_aircraft_of_an_off_air_recording() {
    let Some(recording) = shared_data("modes1-2msps.cu8") else { return };
    let folder = tempfile::tempdir().unwrap();
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let arguments = format!(
        "--net-only --quiet --net-bind-address 127.0.0.1 --net-bi-port {port} --net-bo-port 0 \
         --net-ri-port 0 --net-ro-port 0 --net-sbs-port 0 --write-json"
    );
    let mut command = Command::new("dump1090-mutability");
    command.args(arguments.split(' ')).arg(folder.path()).stderr(Stdio::null());
    let Ok(_peer) = command.spawn().map(Peer) else {
        return writeln!(io::stderr(), "skipped: a test needs dump1090-mutability").unwrap();
    };
    let wait_for = |wanted: fn(&Value) -> bool| {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let text = fs::read(folder.path().join("aircraft.json")).unwrap_or_default();
            if let Some(json) = serde_json::from_slice(&text).ok().filter(wanted) {
                return json;
            }
            assert!(Instant::now() < deadline, "{}", String::from_utf8_lossy(&text));
            thread::sleep(Duration::from_millis(100));
        }
    };
    // It writes this file only once the port is its own.
    wait_for(|_| true);
    let arguments = format!("rx --link modes --rate 2M --json --push beast={port} -");
    let ours = run(&arguments, &fs::read(recording).unwrap()).json();
    let shown = &wait_for(|json| json["aircraft"][0]["lat"].is_number())["aircraft"][0];
    assert_eq!(shown["hex"], "4d2023");
    let near = |a: &Value, b: &Value| {
        a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| (a - b).abs() < 1e-5)
    };
    let same = |json: &Value| {
        near(&json["latitude"], &shown["lat"]) && near(&json["longitude"], &shown["lon"])
    };
    assert!(ours.iter().any(same), "{shown}");
}
