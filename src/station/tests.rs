//! The runner and the 1997 interface against reports written by hand.

use aerogate_datalink::{
    Position,
    uat::interface::{HostMessage, Init, Source},
};
use aerogate_wire::{
    Command, MessageKind, SampleTime,
    timing::{Second, SecondNumber},
    transmit::{self, Arming, Fate, KEEP_ALIVE, Outcome, Request, Start},
};
use serialport::{SerialPort, TTYPort};

use super::*;

pub(super) const HOME: Position = Position { lat: 47.0, lon: 8.0 };
const LINK: Link = Link::Uat97;

pub(super) fn runner(link: Link, role: Role, at: Position, options: &uat::Options) -> Runner {
    let address = Some(Address::new(0xabc123));
    let common =
        Common { link, role, address, anonymous: false, callsign: None, transmit: true, seed: 0 };
    let navigation = Navigation::new(Some(Ownship::at(at)), false);
    Runner::new(link, uat::new(options, &common).unwrap(), navigation, true)
}

fn at(seconds: f64) -> SampleTime {
    SampleTime::from_samples((seconds * LINK.sample_rate_hz()).round() as u64)
}

fn second(seconds: f64, number: u8) -> Report {
    Report::Second(Second {
        time: at(seconds),
        number: SecondNumber(number),
        source: TimeSource::Pps,
    })
}

fn heard(seconds: f64) -> Report {
    let (level, offset) = Default::default();
    let (kind, payload) = (MessageKind::Uat97Adsb, vec![7; 16]);
    Report::Message(Message { kind, time: at(seconds), level, offset, corrections: 0, payload })
}

/// Asks for bursts in these MSOs of each second, in this order.
struct Script(Vec<u16>);

impl Logic for Script {
    fn second(&mut self, now: Moment, _: TimeSource, _: Option<Ownship>, out: &mut Vec<Action>) {
        let (kind, frame) = (MessageKind::Uat97Adsb, now.frame);
        let burst = |&slot| Burst { kind, frame, slot, payload: vec![0; 16] };
        out.extend(self.0.iter().map(burst).map(Action::Transmit));
    }

    fn message(&mut self, _: Moment, _: &Message, _: &mut Vec<Action>) {}
}

fn scripted(msos: &[u16], may_transmit: bool) -> Runner {
    let mut runner = Runner::new(
        LINK,
        Box::new(Script(msos.into())),
        Navigation::new(None, false),
        may_transmit,
    );
    runner.report(second(0.0, 255)).unwrap();
    runner
}

fn request(tag: u8, number: u8, mso: u16) -> Command {
    let burst = transmit::Burst::new(LINK, &[0; 16]).unwrap();
    Command::Transmit(Request::at(tag, SecondNumber(number), Start::Mso(mso), burst).unwrap())
}

#[test]
fn without_the_opt_in_nothing_arms_or_sends() {
    let mut runner = scripted(&[1480], false);
    runner.report(Report::Register(Register::TRANSMITTER, 4)).unwrap();
    assert_eq!(runner.poll(at(0.15)), []);
    assert_eq!(runner.summary()[1], "1 burst not sent: the station was started without --transmit");
}

#[test]
fn bursts_reach_the_board_in_order_of_time_and_four_at_once() {
    let mut runner = scripted(&[1530, 1520, 1510, 1500, 1490], true);
    assert_eq!(runner.poll(at(0.01)), [Arming::Armed.command()]);
    assert_eq!(
        runner.poll(at(0.15)),
        [1, 2, 3, 4].map(|n| request(n, 255, 1480 + 10 * u16::from(n)))
    );
    runner.report(Report::Transmit(Outcome { tag: 1, fate: Fate::Sent })).unwrap();
    assert_eq!(runner.poll(at(0.374)), [request(5, 255, 1530)]);
}

#[test]
fn late_unanswered_and_refused_bursts_are_counted_by_cause() {
    let mut runner = scripted(&[100, 1480, 1490, 4000], true);
    runner.poll(at(0.15));
    runner.report(Report::Transmit(Outcome { tag: 2, fate: Fate::Disarmed })).unwrap();
    runner.poll(at(2.5));
    let causes = [
        "its start had passed",
        "the board gave no outcome",
        "the transmitter is disarmed",
        "uat97 has no MSO 4000",
    ];
    assert_eq!(runner.summary()[1..], causes.map(|cause| format!("1 burst not sent: {cause}")));
}

#[test]
fn a_restated_second_moves_the_frame_and_does_not_begin_another() {
    let mut runner = scripted(&[1480], true);
    runner.report(second(0.1, 255)).unwrap();
    assert_eq!(runner.poll(at(0.15)), [Arming::Armed.command()]);
    assert_eq!(runner.poll(at(0.25)), [request(1, 255, 1480)]);
    runner.report(second(1.1, 0)).unwrap();
    assert_eq!(runner.poll(at(1.25)), [KEEP_ALIVE, request(2, 0, 1480)]);
}

#[test]
fn it_arms_again_after_a_pause_but_not_after_the_watchdog_or_an_unplugging() {
    let mut runner = scripted(&[], true);
    runner.poll(at(0.1));
    runner.report(Report::Register(Register::TRANSMITTER, 4)).unwrap();
    assert_eq!(runner.poll(at(0.2)), [Arming::Armed.command()]);
    assert!(runner.report(Report::Register(Register::TRANSMITTER, 8)).is_err());
    runner.restart();
    runner.report(second(0.0, 0)).unwrap();
    assert_eq!(runner.poll(at(0.1)), []);
}

#[test]
fn its_own_burst_is_not_traffic() {
    let mut runner = scripted(&[1480], true);
    runner.poll(at(0.15));
    [0.37, 0.371].into_iter().for_each(|seconds| runner.report(heard(seconds)).unwrap());
    assert_eq!(runner.summary()[0], "0 seconds: heard 1 message, sent 0 bursts");
}

#[test]
fn a_host_on_a_serial_port_initialises_the_station_and_gets_its_frames() {
    use std::io::{Read, Write};
    let (mut host, port) = TTYPort::pair().unwrap();
    host.set_timeout(std::time::Duration::from_secs(60)).unwrap();
    let options = uat::Options { interface: port.name().map(Into::into), ..Default::default() };
    let mut runner = runner(LINK, Role::Ground, HOME, &options);
    runner.report(second(0.0, 0)).unwrap();
    // Airborne, in the test mode, 40 MSOs into the segment; then a payload.
    let init = Init([1, 2, 3, 0b1001, 40]);
    let messages = [HostMessage::LongAdsb(Source::Ownship, [9; 32]), HostMessage::StatusRequest];
    let line = [HostMessage::Init(init).encode(), messages[0].encode(), messages[1].encode()];
    host.write_all(&line.concat()).unwrap();
    let mut commands = Vec::new();
    // Four bytes of flag go with the heartbeat and with the status.
    while host.bytes_to_read().unwrap() < 8 + 22 {
        commands.extend(runner.poll(at(0.1)));
    }
    assert!(commands.contains(&Command::Write(aerogate_wire::uat::BER_TEST, 1)));
    runner.report(second(1.0, 1)).unwrap();
    assert!(matches!(runner.poll(at(1.15))[..], [_, Command::Transmit(_)]));
    runner.report(Report::Transmit(Outcome { tag: 1, fate: Fate::Sent })).unwrap();
    runner.report(heard(1.3)).unwrap();

    let mut decoder = aerogate_datalink::uat::interface::Decoder::default();
    let bytes = std::io::BufReader::new(host).bytes();
    let received: Vec<_> =
        bytes.filter_map(|byte| decoder.push(byte.unwrap())).take(5).flatten().collect();
    assert_eq!(received.iter().map(HostMessage::number).collect::<Vec<_>>(), [0, 3, 0, 6, 5]);
    assert!(matches!(received[1], HostMessage::Status(settings, _) if settings == init));
    assert_eq!(received[3], messages[0]);
}
