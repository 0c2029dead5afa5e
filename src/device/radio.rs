//! The radio's options on the command line.

use aerogate_driver::radio::{Lms6002d, Radio, Tuning, Unmanaged, check_transmit_band};
use aerogate_wire::{
    Link,
    radio::{BusClock, Select, Source},
};
use anyhow::{Result, ensure};

use crate::{
    notice::notice,
    recording::{channel_hz, parse_hertz},
};

/// With this much gain the LMS6002D's own noise should be a few steps of its converter.
const USUAL_GAIN_DB: f64 = 46.0;
/// The experimental channel of the 1997 prototype.
const UAT97_HZ: f64 = 966e6;
/// What the radio's filter passes on every link but Mode S, which holds a UAT signal.
const USUAL_BANDWIDTH_HZ: f64 = 1.5e6;
const VDL4_CHANNEL_HZ: f64 = 25e3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum RadioKind {
    /// Lime's LMS6002D, tuned by aerogate
    Lms6002d,
    /// A radio that is already set up; the FPGA clocks its bus
    Bus,
    /// A radio that is already set up and clocks its own bus
    ClockedBus,
    /// A 12-bit offset-binary ADC behind a log detector; Mode S only
    Adc,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Radio")]
pub struct RadioArgs {
    /// What is on the board's sample bus [default: lms6002d; bus for vdl4, which is below its range]
    #[arg(long)]
    pub radio: Option<RadioKind>,
    /// Receive gain; the LMS6002D has 0 to 61 [default: 46]
    #[arg(long, value_name = "DB", allow_hyphen_values = true)]
    pub gain: Option<f64>,
    /// The channel [default: 1090M for modes, 978M for uat, 966M for uat97]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    pub frequency: Option<f64>,
    /// The width that the radio's filter passes [default: 5M for modes, otherwise 1.5M]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    pub bandwidth: Option<f64>,
    /// The LMS6002D's reference clock [default: 30.72M]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    pub reference_clock: Option<f64>,
    /// The select line is high, not low, during I
    #[arg(long)]
    pub select_high: bool,
    /// Transmit gain; the LMS6002D has 0 to 56 [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true)]
    pub tx_gain: Option<f64>,
}

/// A radio, and what to ask of it.
pub struct Setup {
    pub radio: Box<dyn Radio + Send>,
    pub receive: Tuning,
    pub transmit: Tuning,
    /// The receive side in words.
    pub summary: String,
}

impl RadioArgs {
    /// Fails if sending `link` would reach into a protected band. It needs no board.
    pub fn check_transmit(&self, link: Link) -> Result<()> {
        let Tuning { frequency_hz, bandwidth_hz, .. } = self.transmit_tuning(link);
        Ok(check_transmit_band(frequency_hz, bandwidth_hz)?)
    }

    fn frequency_hz(&self, link: Link) -> f64 {
        self.frequency.or(channel_hz(link)).unwrap_or(UAT97_HZ)
    }

    fn transmit_tuning(&self, link: Link) -> Tuning {
        let least_hz = if link == Link::Vdl4 { VDL4_CHANNEL_HZ } else { USUAL_BANDWIDTH_HZ };
        Tuning {
            frequency_hz: self.frequency_hz(link),
            bandwidth_hz: self.bandwidth.map_or(least_hz, |asked| asked.max(least_hz)),
            gain_db: self.tx_gain.unwrap_or(0.0),
        }
    }

    /// Fails if the radio cannot do this for `link`.
    pub fn setup(&self, link: Link) -> Result<Setup> {
        let usual = if link == Link::Vdl4 { RadioKind::Bus } else { RadioKind::Lms6002d };
        let kind = self.radio.unwrap_or(usual);
        ensure!(kind != RadioKind::Adc || link == Link::Modes, "--radio adc serves only Mode S");
        let select = if self.select_high { Select::High } else { Select::Low };
        let radio: Box<dyn Radio + Send> = match kind {
            RadioKind::Lms6002d => {
                ensure!(link != Link::Vdl4 || self.frequency.is_some(), "the LMS6002D has no VHF");
                let reference_hz = self.reference_clock.unwrap_or(Lms6002d::MYRIAD_REFERENCE_HZ);
                Box::new(Lms6002d::new(reference_hz, select)?)
            }
            RadioKind::Bus => Box::new(Unmanaged(Source::Bus(BusClock::Fpga), select)),
            RadioKind::ClockedBus => Box::new(Unmanaged(Source::Bus(BusClock::Radio), select)),
            RadioKind::Adc => Box::new(Unmanaged(Source::Adc, select)),
        };
        let tunes = [self.gain, self.frequency, self.bandwidth, self.reference_clock, self.tx_gain];
        if kind != RadioKind::Lms6002d && tunes.iter().any(Option::is_some) {
            notice(
                "aerogate: this radio is set up by other means, so its tuning options do nothing",
            );
        }
        let receive = Tuning {
            frequency_hz: self.frequency_hz(link),
            bandwidth_hz: self.bandwidth.unwrap_or(if link == Link::Modes {
                5e6
            } else {
                USUAL_BANDWIDTH_HZ
            }),
            gain_db: self.gain.unwrap_or(USUAL_GAIN_DB),
        };
        radio.check(&receive)?;
        let transmit = self.transmit_tuning(link);
        let summary = if kind == RadioKind::Lms6002d {
            format!(
                "LMS6002D calibrated, at {} MHz with {} dB",
                receive.frequency_hz / 1e6,
                receive.gain_db
            )
        } else {
            "set up by other means".into()
        };
        Ok(Setup { radio, receive, transmit, summary })
    }
}
