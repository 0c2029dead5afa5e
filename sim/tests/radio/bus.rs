use aerogate_driver::radio::{LostSamples, Radio, Unmanaged};
use aerogate_sim::{
    Options,
    model::{Air, Decibels, lms6002d::Side, modes, uat::Format},
};
use aerogate_wire::{
    Command, Iq, Link, Register,
    radio::{BusClock, Control, Select, Source},
    transmit::{Arming, Burst, Request},
};

use crate::wires::{Rig, TUNING, driver, listening, messages, ramp, rig};

fn assert_ramp(rig: &mut Rig, case: &str) {
    let snapshot = rig.snapshot().unwrap();
    let first = (snapshot[0].i + 2048) as u64;
    assert!(snapshot.iter().copied().eq((first..first + 512).map(ramp)), "{case}: {snapshot:?}");
}

/// The radio's count of samples less the board's. An answer with no escaped byte takes a fixed time.
fn lag(rig: &mut Rig) -> f64 {
    let ask = |_| {
        let counted = rig.read(Register::SAMPLES_LOW).unwrap();
        rig.get_ref().bus.converted as f64 - f64::from(counted)
    };
    (0..4).map(ask).fold(f64::MAX, f64::min)
}

/// A radio that clocks its own bus, `ppm` fast.
fn self_clocked(link: Link, ppm: f64) -> Rig {
    let mut rig = listening(link);
    let source = Source::Bus(BusClock::Radio);
    rig.set_control(Control { source: Source::Off, select: Select::Low, radio_runs: true })
        .unwrap();
    rig.get_mut().bus.own_clock = Some((1.0 + ppm * 1e-6) / f64::from(link.clocks_per_sample()));
    rig.set_control(Control { source, select: Select::Low, radio_runs: true }).unwrap();
    rig
}

#[test]
fn every_sample_arrives_with_either_polarity_and_any_delay_of_the_clock() {
    for (link, delays) in [(Link::Modes, 0..10), (Link::Uat, 2..4)] {
        for delay in delays {
            let mut rig = rig(link);
            rig.get_mut().bus.in_flight = vec![false; delay].into();
            let select = if delay % 2 == 0 { Select::Low } else { Select::High };
            rig.start_radio(&mut driver(select), &TUNING).unwrap();
            let mut lost = LostSamples::start(&mut rig).unwrap();
            assert_ramp(&mut rig, &format!("{link}, {delay} half clocks"));
            assert_eq!(lost.take(&mut rig).unwrap(), 0);
        }
    }
}

#[test]
fn the_bus_clock_is_even_at_twice_each_links_rate() {
    for link in Link::ALL {
        let mut rig = listening(link);
        rig.get_mut().run(5000);
        let wires = &rig.get_ref().bus;
        let periods: Vec<_> = wires.rises.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(periods.len() > 40, "{link}");
        assert!(
            periods.iter().all(|&halves| halves == u64::from(link.clocks_per_sample())),
            "{link}"
        );
        assert_eq!(wires.setup_violations, 0, "{link}");
    }
}

#[test]
fn a_radio_that_drives_the_clock_is_followed_across_a_thousand_ppm() {
    for link in [Link::Modes, Link::Uat] {
        for ppm in [-1000.0, -37.0, 0.0, 90.0, 1000.0] {
            let mut rig = self_clocked(link, ppm);
            let (mut lost, before) = (LostSamples::start(&mut rig).unwrap(), lag(&mut rig));
            assert_ramp(&mut rig, &format!("{link}, {ppm} ppm"));
            assert_eq!(lost.take(&mut rig).unwrap(), 0, "{link}, {ppm} ppm");
            assert!((lag(&mut rig) - before).abs() <= 2.0, "{link}, {ppm} ppm");
        }
    }
}

#[test]
fn a_slipped_word_never_swaps_i_and_q() {
    let mut rig = listening(Link::Uat);
    let (mut lost, before) = (LostSamples::start(&mut rig).unwrap(), lag(&mut rig));
    for slip in 0..8 {
        // Six clocks on is the other word of a pair.
        rig.get_mut().run(6 * slip);
        if slip % 4 < 2 {
            rig.get_mut().bus.missed_edges = 1;
        } else {
            rig.get_mut().bus.ringing = true;
        }
        assert_ramp(&mut rig, &format!("slip {slip}"));
    }
    assert!((4..=12).contains(&lost.take(&mut rig).unwrap()));
    assert!((lag(&mut rig) - before).abs() <= 2.0);
}

#[test]
fn samples_lost_in_a_dropout_are_counted_and_times_stay_true() {
    const LOST: u64 = 1000;
    for mut rig in [listening(Link::Uat), self_clocked(Link::Uat, 20.0)] {
        let mut air = Air::new(Link::Uat, 1);
        let payload = Format::Basic.random_payload(&mut air.rng);
        let wave = Format::Basic.wave(&payload, air.rate_hz());
        let [first, second] = [1e-3, 3e-3].map(|at| air.add(&wave, at, Decibels(25.0), 0.0));
        air.wait(1e-3);
        let samples = air.into_samples();
        let clocks = samples.len() as u32 * Link::Uat.clocks_per_sample();
        let mut lost = LostSamples::start(&mut rig).unwrap();
        rig.get_mut().bus.antenna = samples.into();
        rig.get_mut().run(clocks * 2 / 5);
        rig.get_mut().bus.missed_edges = 2 * LOST;
        rig.get_mut().run(clocks * 3 / 5);
        assert!((LOST..=LOST + 1).contains(&lost.take(&mut rig).unwrap()));
        let heard = messages(rig.take_reports());
        assert_eq!(heard.iter().map(|m| &m.payload).collect::<Vec<_>>(), [&payload; 2]);
        let apart = heard[1].time.samples() - heard[0].time.samples();
        assert!((apart - (second - first) * Link::Uat.sample_rate_hz()).abs() < 0.5, "{apart}");
    }
}

#[test]
fn an_adc_behind_a_log_detector_hears_mode_s() {
    let squitter = aerogate_wire::radio::SELF_TEST_SQUITTER;
    let mut rig = rig(Link::Modes);
    let pulses = modes::chips(&squitter).into_iter().map(|height| height > 0.0);
    let chips = [false; 4000].into_iter().chain(pulses);
    let level = |(n, on)| Iq { i: if on { -500 } else { -1500 } + (n * 7 % 13) as i16, q: 0 };
    let words = chips.chain([false; 1000]).flat_map(|on| [on; 10]).enumerate().map(level);
    (rig.get_mut().bus.adc, rig.get_mut().bus.antenna) = (true, words.collect());
    rig.start_radio(&mut Unmanaged(Source::Adc, Select::Low), &TUNING).unwrap();
    let levels = rig.levels().unwrap();
    assert_eq!((levels.dc_i.round(), levels.dc_q), (-1494.0, 0.0));
    while !rig.get_ref().bus.antenna.is_empty() {
        rig.get_mut().run(100);
    }
    rig.now().unwrap();
    let heard: Vec<_> = messages(rig.take_reports()).into_iter().map(|m| m.payload).collect();
    assert_eq!(heard, [squitter]);
}

fn send(rig: &mut Rig, arming: Arming, payload: &[u8]) {
    rig.write(Register::TRANSMITTER, arming as u32).unwrap();
    rig.send(&Command::Transmit(Request::soon(1, Burst::new(Link::Uat, payload).unwrap())))
        .unwrap();
    rig.get_mut().run(80_000);
}

#[test]
fn a_burst_crosses_the_transmit_bus_whole_with_either_polarity() {
    let payload: Vec<u8> = (0..18).collect();
    for select in [Select::Low, Select::High] {
        let (mut rig, mut radio) = (rig(Link::Uat), driver(select));
        rig.start_radio(&mut radio, &TUNING).unwrap();
        assert!(!rig.get_ref().radio.is_on(Side::Transmit));
        radio.transmit(&mut rig, &TUNING).unwrap();
        assert!(rig.get_ref().radio.is_on(Side::Transmit));
        send(&mut rig, Arming::Armed, &payload);

        let sounding = |samples: Vec<Iq>| -> Vec<Iq> {
            samples.into_iter().filter(|&sample| sample != Iq::default()).collect()
        };
        let made = rig.get_mut().board.take_transmitted().iter().map(|sent| sent.sample).collect();
        let on_bus = sounding(std::mem::take(&mut rig.get_mut().bus.transmitted));
        // The enable pin falls while the last two samples of the ramp are still crossing the bus.
        let made = sounding(made);
        assert!(made.starts_with(&on_bus) && made.len() <= on_bus.len() + 2);
        let identity = rig.identity();
        let mut other = aerogate_sim::open(identity, Link::Uat, Options::default()).unwrap();
        let scene = [vec![Iq::default(); 500], on_bus].concat();
        assert_eq!(
            aerogate_sim::receive(&mut other, Link::Uat, &scene).unwrap().messages[0].payload,
            payload
        );
    }
}

#[test]
fn nothing_reaches_the_transmit_pins_unless_armed_and_on_the_bus() {
    let bus = Source::Bus(BusClock::Fpga);
    let cases = [
        (bus, Arming::Disarmed, 0),
        (bus, Arming::Loopback, 0),
        (Source::SelfTest, Arming::Armed, 1),
    ];
    for (source, arming, echoes) in cases {
        let mut rig = listening(Link::Uat);
        rig.set_control(Control { source, select: Select::Low, radio_runs: true }).unwrap();
        send(&mut rig, arming, &[1; 18]);
        assert_eq!((rig.get_ref().bus.keyed_clocks, rig.get_ref().bus.leaked), (0, 0));
        rig.now().unwrap();
        assert_eq!(messages(rig.take_reports()).len(), echoes);
    }
}

#[test]
fn every_link_is_heard_through_the_radio_and_the_bus() {
    for link in Link::ALL {
        let (mut rig, (samples, payloads)) = (listening(link), crate::scenes::short(link));
        let clocks = samples.len() as u32 * link.clocks_per_sample();
        rig.get_mut().bus.antenna = samples.into();
        rig.get_mut().run(clocks);
        assert_eq!(rig.losses().unwrap(), Default::default());
        let heard: Vec<_> = messages(rig.take_reports()).into_iter().map(|m| m.payload).collect();
        assert_eq!(heard, payloads, "{link}");
    }
}
