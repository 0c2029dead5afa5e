//! The queue's refusals, and what turns the transmitter off.

use aerogate_sim::{Options, open};
use aerogate_wire::timing::SecondNumber;
use aerogate_wire::transmit::{
    Arming, Burst, Fate, KEEP_ALIVE, Outcome, QUEUE_DEPTH, Request, Start, watchdog_clocks,
};
use aerogate_wire::{Command, Iq, Link, Register, Report, command};

use crate::demodulator;
use crate::rig::Rig;

fn burst(link: Link, fill: u8) -> Burst {
    Burst::new(link, &[fill; 18]).unwrap()
}

fn at(tag: u8, second: u8, start: Start, link: Link) -> Request {
    Request::at(tag, SecondNumber(second), start, burst(link, tag)).unwrap()
}

/// A rig in the middle of a burst.
fn transmitting(link: Link) -> Rig {
    let mut rig = Rig::armed(link);
    rig.request(Request::soon(1, burst(link, 0)));
    while rig.bursts.first().is_none_or(|on| on.samples.len() < 100) {
        rig.feed_until(rig.fed + 1);
    }
    rig
}

#[test]
fn only_the_key_arms() {
    let mut rig = Rig::new(Link::Uat);
    for value in [None, Some(1), Some(u32::MAX), Some(Arming::Armed as u32 | 1 << 31)] {
        value.inspect(|&value| rig.command(&Command::Write(Register::TRANSMITTER, value)));
        rig.command(&KEEP_ALIVE);
        rig.request(Request::soon(9, burst(Link::Uat, 0)));
        assert_eq!(rig.next_outcome(), (9, Fate::Disarmed));
    }
    rig.command(&Arming::Loopback.command());
    rig.request(Request::soon(9, burst(Link::Uat, 0)));
    assert_eq!(rig.next_outcome(), (9, Fate::Sent));
    assert!(rig.bursts.is_empty(), "the pin went high");
}

#[test]
fn a_late_request_is_refused_and_the_next_is_served() {
    let mut rig = Rig::armed(Link::Uat);
    rig.feed(0.010);
    for (tag, second, mso) in [(1, 0, 15), (2, 255, 3000), (3, 0, 20), (4, 0, 21)] {
        rig.request(at(tag, second, Start::Mso(mso), Link::Uat));
    }
    rig.feed(0.003);
    // The fourth falls due while the third is on the air.
    assert_eq!(rig.outcomes, [(1, Fate::Late), (2, Fate::Late), (3, Fate::Sent), (4, Fate::Late)]);
    assert_eq!(rig.bursts.len(), 1);
}

#[test]
fn a_request_at_the_last_moment_is_on_time_or_refused() {
    let request = at(1, 0, Start::Mso(0), Link::Uat);
    let (mut starts, mut refused) = (Vec::new(), 0);
    let mut rig = Rig::new(Link::Uat);
    for samples in 24_970..24_985 {
        rig.reset();
        rig.command(&Arming::Armed.command());
        rig.feed_until(samples);
        rig.request(request.clone());
        refused += usize::from(rig.next_outcome() == (1, Fate::Late));
        starts.extend(rig.bursts.drain(..).map(|on| on.first));
    }
    assert!(refused > 0 && refused + starts.len() == 15);
    starts.dedup();
    assert_eq!(starts.len(), 1);
}

#[test]
fn a_full_queue_refuses_and_keeps_what_it_holds() {
    let mut rig = Rig::armed(Link::Vdl4);
    for tag in 1..=QUEUE_DEPTH as u8 + 1 {
        rig.request(at(tag, 0, Start::Slot(tag), Link::Vdl4));
    }
    assert_eq!(rig.next_outcome(), (5, Fate::QueueFull));
    assert_eq!(rig.peek(Register::REQUESTS_REFUSED), 1);
    for tag in 1..=4 {
        assert_eq!(rig.next_outcome(), (tag, Fate::Sent));
        assert_eq!(demodulator::vdl4(&rig.bursts.remove(0).samples), [[tag; 18]]);
    }
}

#[test]
fn a_body_of_the_wrong_length_is_refused() {
    for (link, length) in [(Link::Uat, 16), (Link::Uat97, 18), (Link::Vdl4, 0), (Link::Modes, 18)] {
        let mut rig = Rig::armed(link);
        rig.content(&[vec![command::TRANSMIT, 3, 0, 0x80, 0], vec![0; length]].concat());
        assert_eq!(rig.next_outcome(), (3, Fate::Malformed));
    }
}

#[test]
fn a_busy_channel_stops_only_bursts_that_wait_for_an_idle_one() {
    let mut rig = Rig::armed(Link::Vdl4);
    rig.set("channel_busy", 1);
    rig.request(at(1, 0, Start::DelayedSlot(1), Link::Vdl4));
    rig.request(at(2, 0, Start::Slot(2), Link::Vdl4).if_idle());
    rig.request(at(3, 0, Start::Slot(3), Link::Vdl4));
    rig.feed(0.06);
    assert_eq!(rig.outcomes, [(1, Fate::ChannelBusy), (2, Fate::ChannelBusy), (3, Fate::Sent)]);
}

#[test]
fn disarming_or_a_reset_cuts_a_burst_and_the_next_is_whole() {
    for reset in [false, true] {
        let mut rig = transmitting(Link::Vdl4);
        if reset {
            rig.reset();
        } else {
            rig.request(Request::soon(2, burst(Link::Vdl4, 0)));
            rig.command(&Arming::Disarmed.command());
            rig.run(50);
            assert_eq!(
                std::mem::take(&mut rig.outcomes),
                [(1, Fate::CutShort), (2, Fate::Disarmed)]
            );
        }
        assert_eq!(["enable", "armed", "i", "q"].map(|pin| rig.get(pin)), [0; 4]);
        rig.command(&Arming::Armed.command());
        rig.request(Request::soon(3, burst(Link::Vdl4, 3)));
        assert_eq!(rig.next_outcome(), (3, Fate::Sent));
        assert_eq!(demodulator::vdl4(&rig.bursts[1].samples), [[3; 18]]);
    }
}

#[test]
fn a_silent_host_disarms_it_and_a_keep_alive_does_not_rearm() {
    let mut rig = Rig::armed(Link::Vdl4);
    for _ in 0..3 {
        rig.feed(1.9);
        assert_eq!(rig.status().arming, Arming::Armed);
        rig.command(&KEEP_ALIVE);
    }
    rig.feed(3.0);
    rig.command(&KEEP_ALIVE);
    let status = rig.status();
    assert!(status.arming == Arming::Disarmed && status.host_fell_silent);
}

#[test]
fn the_watchdog_ends_a_burst_whose_samples_stop() {
    let mut rig = transmitting(Link::Uat);
    let limit = u64::from(watchdog_clocks(Link::Uat));
    rig.run(limit - 1000);
    assert_eq!(rig.get("enable"), 1);
    rig.run(1000);
    assert_eq!(rig.get("enable"), 0);
    let status = rig.status();
    assert!(status.arming == Arming::Disarmed && status.watchdog_tripped);
    assert_eq!(rig.outcomes, [(1, Fate::CutShort)]);
}

#[test]
fn the_driver_arms_transmits_and_hears_the_outcome() {
    let identity = aerogate_bsp::BoardKind::default().identity(Link::Vdl4);
    let mut board = open(identity, Link::Vdl4, Options::default()).unwrap();
    assert_eq!(board.transmitter_status().unwrap().arming, Arming::Disarmed);
    board.arm().unwrap();
    board.transmit(at(6, 0, Start::Slot(1), Link::Vdl4)).unwrap();
    assert_eq!(board.transmitter_status().unwrap().arming, Arming::Armed);
    board.get_mut().feed(&[Iq::default(); 7000]).unwrap();
    board.drain().unwrap();
    let reports: Vec<_> = std::iter::from_fn(|| board.next_report().unwrap()).collect();
    let [Report::Second(second), Report::Transmit(outcome)] = reports[..] else {
        panic!("{reports:?}")
    };
    assert!(second.time.samples() < 0.1);
    assert_eq!(outcome, Outcome { tag: 6, fate: Fate::Sent });
    let sent: Vec<_> = board.get_mut().take_transmitted().iter().map(|t| t.sample).collect();
    assert_eq!(demodulator::vdl4(&sent), [[6; 18]]);
}
