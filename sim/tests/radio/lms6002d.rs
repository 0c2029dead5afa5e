use aerogate_driver::radio::{Lms6002d, Radio, RadioError, Spi, SpiWord, Tuning};
use aerogate_sim::model::lms6002d::Side;
use aerogate_wire::{Link, radio::Select};

use crate::wires::{TUNING, driver, listening, rig};

#[test]
fn the_chip_ends_up_tuned_calibrated_and_silent() {
    let mut rig = rig(Link::Modes);
    // Each with the filter code that the guide's table gives, and on every VCO and divider.
    let cases = [
        (1090.0, 5.0, 61.0, 9),
        (978.0, 1.5, 31.0, 15),
        (966.0, 1.6, 20.0, 14),
        (300.0, 28.0, 0.0, 0),
        (810.0, 6.0, 6.0, 7),
        (2800.0, 20.0, 46.0, 1),
    ];
    for (mhz, width_mhz, gain_db, code) in cases {
        let tuning = Tuning { frequency_hz: mhz * 1e6, bandwidth_hz: width_mhz * 1e6, gain_db };
        rig.start_radio(&mut driver(Select::Low), &tuning).unwrap();
        let chip = &rig.get_ref().radio;
        assert!((chip.frequency_hz(Side::Receive).unwrap() - mhz * 1e6).abs() < 2.0, "{mhz}");
        assert!(chip.is_on(Side::Receive) && chip.is_calibrated(), "{mhz}");
        assert_eq!(chip.frequency_hz(Side::Transmit), None);
        assert_eq!(chip.filter_code(), code);
        assert!((chip.gain_db() - gain_db).abs() < 0.5, "{gain_db} dB gave {}", chip.gain_db());
    }
}

#[test]
fn no_amplifier_is_on_while_the_calibration_uses_the_transmit_pll() {
    struct Watched(crate::wires::Rig, u32);
    impl Spi for Watched {
        fn send(&mut self, word: SpiWord) -> Result<(), aerogate_driver::Error> {
            self.exchange(word).map(drop)
        }

        fn exchange(&mut self, word: SpiWord) -> Result<u16, aerogate_driver::Error> {
            let answer = self.0.exchange(word);
            let chip = &self.0.get_ref().radio;
            assert!(!chip.is_on(Side::Transmit));
            self.1 += u32::from(chip.frequency_hz(Side::Transmit).is_some());
            answer
        }
    }
    let mut watched = Watched(listening(Link::Modes), 0);
    let control = aerogate_wire::radio::Control::default();
    watched.0.set_control(control).unwrap();
    watched.0.set_control(aerogate_wire::radio::Control { radio_runs: true, ..control }).unwrap();
    driver(Select::Low).receive(&mut watched, &TUNING).unwrap();
    assert!(watched.1 > 0);
}

#[test]
fn a_missing_chip_a_wrong_reference_and_bad_settings_are_named() {
    let mut rig = rig(Link::Modes);
    let mut wrong = Lms6002d::new(40e6, Select::Low).unwrap();
    assert!(matches!(rig.start_radio(&mut wrong, &TUNING), Err(RadioError::Unlocked { .. })));
    for gain_db in [-1.0, 62.0, f64::NAN] {
        let refused = rig.start_radio(&mut driver(Select::Low), &Tuning { gain_db, ..TUNING });
        assert!(refused.unwrap_err().to_string().contains("gain goes from 0 to 61 dB"));
    }
    rig.get_mut().spi_connected = false;
    let absent = rig.start_radio(&mut driver(Select::Low), &TUNING);
    assert!(matches!(absent, Err(RadioError::Absent { version: 0xff, .. })));
}

#[test]
fn a_long_transfer_sends_all_thirty_two_bits() {
    let mut rig = listening(Link::Modes);
    // The chip takes it as a write to its spare register and then a read of that.
    for value in [0xa5, 0x3c] {
        let answer = rig.exchange(SpiWord::Long(0x8f00_0f00 | value << 16)).unwrap();
        assert_eq!(u32::from(answer & 0xff), value);
    }
}
