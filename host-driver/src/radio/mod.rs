//! The radio behind a board: setting it up, measuring it, and standing in for it.
//!
//! ```no_run
//! use aerogate_driver::{Board, radio::*, wire::{Link, radio::Select}};
//!
//! fn tune(board: &mut Board<std::fs::File>) -> Result<(), RadioError> {
//!     let mut radio = Lms6002d::new(Lms6002d::MYRIAD_REFERENCE_HZ, Select::Low)?;
//!     let tuning = Tuning { frequency_hz: 978e6, bandwidth_hz: 1.5e6, gain_db: 40.0 };
//!     board.select(Link::Uat)?;
//!     board.start_radio(&mut radio, &tuning).map(drop)
//! }
//! ```

mod bands;
mod lms6002d;
mod meters;
mod replay;

use std::{
    io::{Read, Write},
    ops::RangeInclusive,
};

use aerogate_wire::radio::{self, Control, Select, Source};
pub use bands::check_transmit_band;
pub use lms6002d::Lms6002d;
pub use meters::{Levels, LostSamples, MeterWindow, Meters};
pub use replay::Replay;

use crate::{Board, Error};

/// Why a radio could not be set up or measured.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RadioError {
    /// The board itself failed.
    #[error(transparent)]
    Board(#[from] Error),
    /// A setting is beyond the radio.
    #[error("the radio's {setting} goes from {} to {} {unit}, not {value}", .range.start(), .range.end())]
    OutOfRange {
        /// Which.
        setting: &'static str,
        /// What was asked.
        value: f64,
        /// What there is.
        range: RangeInclusive<f64>,
        /// The unit of both.
        unit: &'static str,
    },
    /// The signal would reach into a protected band.
    #[error(
        "transmitting at {} MHz is forbidden: the signal would reach into {} to {} MHz, which is \
         kept for {service}",
        .frequency_hz / 1e6, .band_mhz.start(), .band_mhz.end()
    )]
    #[non_exhaustive]
    Forbidden {
        /// What was asked.
        frequency_hz: f64,
        /// What the band carries.
        service: &'static str,
        /// The band.
        band_mhz: RangeInclusive<f64>,
    },
    /// The chip does not answer as itself.
    #[error(
        "no {chip} answers on SPI (its version reads {version:#04x}); check its power and the \
         spi_* and radio_reset_n wires"
    )]
    Absent {
        /// The chip expected.
        chip: &'static str,
        /// What came back.
        version: u16,
    },
    /// A synthesiser does not lock.
    #[error("the radio's PLL does not lock at {} MHz; check its reference clock", .frequency_hz / 1e6)]
    Unlocked {
        /// Where it was to be.
        frequency_hz: f64,
    },
    /// A calibration does not converge.
    #[error(
        "the DC calibration of the radio's {part} does not converge; check its reference clock"
    )]
    Uncalibrated {
        /// What was being calibrated.
        part: &'static str,
    },
    /// Samples were expected to move and did not.
    #[error("no samples are reaching the board's receiver")]
    NoSamples,
    /// The board lost its place in a replay.
    #[error("the board was reset during the replay")]
    ReplayInterrupted,
}

fn within(
    setting: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
    unit: &'static str,
) -> Result<(), RadioError> {
    if range.contains(&value) {
        Ok(())
    } else {
        Err(RadioError::OutOfRange { setting, value, range, unit })
    }
}

/// What one direction of a radio is set to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    /// The channel's centre.
    pub frequency_hz: f64,
    /// The width to pass, both sides of the centre together.
    pub bandwidth_hz: f64,
    /// Gain above the least that the radio has.
    pub gain_db: f64,
}

/// The bits of one SPI transfer, sent from the top.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpiWord {
    /// Sixteen.
    Short(u16),
    /// Thirty-two.
    Long(u32),
}

impl From<u16> for SpiWord {
    fn from(word: u16) -> Self {
        SpiWord::Short(word)
    }
}

/// The SPI master, in mode 0. If the line to the board loses an answer, a transfer is repeated.
pub trait Spi {
    /// One transfer.
    fn send(&mut self, word: SpiWord) -> Result<(), Error>;

    /// One transfer, and the last sixteen bits that came back.
    fn exchange(&mut self, word: SpiWord) -> Result<u16, Error>;
}

/// A radio chip.
pub trait Radio {
    /// How it uses the sample bus.
    fn bus(&self) -> (Source, Select);

    /// Fails if it cannot receive with `tuning`.
    fn check(&self, tuning: &Tuning) -> Result<(), RadioError>;

    /// Takes it from reset to receiving, with its transmitter off.
    fn receive(&mut self, spi: &mut dyn Spi, tuning: &Tuning) -> Result<(), RadioError>;

    /// Powers its transmitter too, with the bandwidth that [`Self::receive`] set.
    ///
    /// It refuses what [`check_transmit_band`] does.
    fn transmit(&mut self, spi: &mut dyn Spi, tuning: &Tuning) -> Result<(), RadioError>;
}

/// A source that needs no setting up: an ADC, or a radio that something else configures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unmanaged(pub Source, pub Select);

impl Radio for Unmanaged {
    fn bus(&self) -> (Source, Select) {
        (self.0, self.1)
    }

    fn check(&self, _: &Tuning) -> Result<(), RadioError> {
        Ok(())
    }

    fn receive(&mut self, _: &mut dyn Spi, _: &Tuning) -> Result<(), RadioError> {
        Ok(())
    }

    fn transmit(&mut self, _: &mut dyn Spi, tuning: &Tuning) -> Result<(), RadioError> {
        check_transmit_band(tuning.frequency_hz, tuning.bandwidth_hz)
    }
}

impl<T: Read + Write> Spi for Board<T> {
    fn send(&mut self, word: SpiWord) -> Result<(), Error> {
        match word {
            SpiWord::Short(word) => self.write(radio::SPI_16, u32::from(word) << 16).map(drop),
            SpiWord::Long(word) => self.write(radio::SPI_32, word).map(drop),
        }
    }

    fn exchange(&mut self, word: SpiWord) -> Result<u16, Error> {
        Spi::send(self, word)?;
        // Through the other register, so that a late answer to the write cannot pass for this.
        let other = if matches!(word, SpiWord::Short(_)) { radio::SPI_32 } else { radio::SPI_16 };
        Ok(self.read(other)? as u16)
    }
}

impl<T: Read + Write> Board<T> {
    /// Chooses where samples come from. The default stops them and holds the radio in reset.
    pub fn set_control(&mut self, control: Control) -> Result<(), Error> {
        self.write(radio::CONTROL, control.to_word()).map(drop)
    }

    /// Resets `radio`, tunes it, and starts taking its samples. Returns the setting that does so.
    pub fn start_radio(
        &mut self,
        radio: &mut dyn Radio,
        tuning: &Tuning,
    ) -> Result<Control, RadioError> {
        let (source, select) = radio.bus();
        self.set_control(Control::default())?;
        self.set_control(Control { source: Source::Off, select, radio_runs: true })?;
        radio.receive(self, tuning)?;
        let control = Control { source, select, radio_runs: true };
        self.set_control(control)?;
        Ok(control)
    }

    /// Powers the transmitter of a started `radio`, whatever its driver, unless that would reach
    /// into a protected band. It does not arm.
    pub fn start_transmitter(
        &mut self,
        radio: &mut dyn Radio,
        tuning: &Tuning,
    ) -> Result<(), RadioError> {
        check_transmit_band(tuning.frequency_hz, tuning.bandwidth_hz)?;
        radio.transmit(self, tuning)
    }
}
