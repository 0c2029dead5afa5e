//! The bands in which nothing may be sent.

use super::RadioError;

/// A protected band, guard bands included.
struct Band {
    service: &'static str,
    low_mhz: f64,
    high_mhz: f64,
}

const DISTRESS: &str = "distress calls and beacons";
const NAVIGATION: &str = "satellite navigation";

const FORBIDDEN: [Band; 9] = [
    Band { service: DISTRESS, low_mhz: 121.4, high_mhz: 121.6 },
    Band { service: DISTRESS, low_mhz: 242.8, high_mhz: 243.2 },
    Band { service: DISTRESS, low_mhz: 405.9, high_mhz: 406.2 },
    Band { service: "radar and ACAS interrogations", low_mhz: 1020.0, high_mhz: 1040.0 },
    Band { service: "transponder replies and ADS-B", low_mhz: 1080.0, high_mhz: 1100.0 },
    // L5, E5, L2, G2, B3 and E6.
    Band { service: NAVIGATION, low_mhz: 1164.0, high_mhz: 1300.0 },
    // L1, E1, B1 and G1.
    Band { service: NAVIGATION, low_mhz: 1559.0, high_mhz: 1610.0 },
    // NavIC and BeiDou.
    Band { service: NAVIGATION, low_mhz: 2483.5, high_mhz: 2500.0 },
    Band { service: NAVIGATION, low_mhz: 5000.0, high_mhz: 5030.0 },
];

/// VDL Mode 4 is the only link below this frequency.
const VHF_TOP_HZ: f64 = 300e6;
/// Widths, both sides together, outside which the modulator's power is 55 dB down.
const VDL4_WIDTH_HZ: f64 = 100e3;
const UAT_WIDTH_HZ: f64 = 4e6;

/// Fails if a signal at `frequency_hz` would reach into a band of distress, 1030 or 1090 MHz
/// surveillance, or satellite navigation.
///
/// The signal counts as `width_hz` wide, and never as narrower than VDL Mode 4 is on VHF or UAT is
/// above it. Every [`super::Radio::transmit`] must call this before it tunes.
pub fn check_transmit_band(frequency_hz: f64, width_hz: f64) -> Result<(), RadioError> {
    super::within("frequency", frequency_hz / 1e6, 0.0..=1e6, "MHz")?;
    let least_hz = if frequency_hz < VHF_TOP_HZ { VDL4_WIDTH_HZ } else { UAT_WIDTH_HZ };
    let (mhz, reach_mhz) = (frequency_hz / 1e6, width_hz.max(least_hz) / 2e6);
    let reached = |band: &&Band| mhz + reach_mhz > band.low_mhz && mhz - reach_mhz < band.high_mhz;
    FORBIDDEN.iter().find(reached).map_or(Ok(()), |band| {
        Err(RadioError::Forbidden {
            frequency_hz,
            service: band.service,
            band_mhz: band.low_mhz..=band.high_mhz,
        })
    })
}

#[cfg(test)]
mod tests {
    use aerogate_wire::radio::{Select, Source};

    use super::*;
    use crate::radio::{Lms6002d, Radio, Spi, SpiWord, Tuning, Unmanaged};

    struct Untouchable;

    impl Spi for Untouchable {
        fn send(&mut self, word: SpiWord) -> Result<(), crate::Error> {
            self.exchange(word).map(drop)
        }

        fn exchange(&mut self, word: SpiWord) -> Result<u16, crate::Error> {
            panic!("{word:?} reached the radio")
        }
    }

    #[test]
    fn no_radio_is_touched_for_a_protected_frequency_however_narrow_the_claim() {
        let mut chip = Lms6002d::new(Lms6002d::MYRIAD_REFERENCE_HZ, Select::Low).unwrap();
        let centres = [121.5, 243.0, 406.025, 1030.0, 1090.0, 1176.45, 1207.14, 1227.6, 1246.0];
        let more = [1268.52, 1278.75, 1561.098, 1575.42, 1602.0, 2492.028, 5020.0];
        let edges = [121.36, 404.0, 408.1, 1018.1, 1101.9, 1162.1, 1611.9];
        for mhz in [&centres[..], &more, &edges].concat() {
            for bandwidth_hz in [1.5e6, 1.0, -1e9, f64::NAN] {
                let tuning = Tuning { frequency_hz: mhz * 1e6, bandwidth_hz, gain_db: 0.0 };
                for radio in [&mut chip as &mut dyn Radio, &mut Unmanaged(Source::Off, Select::Low)]
                {
                    let refusal = radio.transmit(&mut Untouchable, &tuning);
                    assert!(matches!(refusal, Err(RadioError::Forbidden { .. })), "{mhz}");
                }
            }
        }
        assert!(check_transmit_band(f64::NAN, 1e6).is_err());
    }

    #[test]
    fn the_links_channels_stay_open_and_a_wider_signal_needs_more_room() {
        for mhz in [108.0, 121.3, 136.925, 433.92, 915.0, 966.0, 978.0, 1010.0, 2450.0] {
            assert!(check_transmit_band(mhz * 1e6, 25e3).is_ok(), "{mhz}");
        }
        assert!(check_transmit_band(978e6, 28e6).is_ok());
        assert!(check_transmit_band(1010e6, 28e6).is_err());
    }
}
