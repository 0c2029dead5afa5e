//! Lime's LMS6002D, as on the Myriad-RF 1. Sections are those of its programming and calibration
//! guide, revision 1.1r4.

use aerogate_wire::radio::{BusClock, Select, Source};

use super::{Radio, RadioError, Spi, Tuning, check_transmit_band, within};

/// Register blocks; the low four bits of an address pick a register within one.
const TOP: u8 = 0x00;
const TX_PLL: u8 = 0x10;
const RX_PLL: u8 = 0x20;
const TX_FILTER: u8 = 0x30;
const RX_FILTER: u8 = 0x50;
const RX_VGA2: u8 = 0x60;

/// In every block that calibrates DC.
const DC_VALUE: u8 = 0x0;
const DC_PRESET: u8 = 0x2;
const DC_COMMAND: u8 = 0x3;
const DC_IDLE: u8 = 0x08;
const DC_LOAD: u8 = 0x10;
const DC_START: u8 = 0x20;
const DC_VALUE_AT_RESET: u8 = 31;

/// In both PLLs.
const PLL_RANGE: u8 = 0x5;
const PLL_OFFSET_UP: u8 = 0x7;
const PLL_CAPACITOR: u8 = 0x9;
const PLL_COMPARATORS: u8 = 0xa;
const VTUNE_HIGH: u8 = 0x80;
const VTUNE_LOW: u8 = 0x40;
const CAPACITOR_CODES: u8 = 64;

/// In both filters.
const FILTER_WIDTH: u8 = 0x4;
const FILTER_DAC_TRIM: u8 = 0x5;
const FILTER_RC_TRIM: u8 = 0x6;
const FILTER_COMPARATOR: u8 = 0xf;

const RC_RESULT: u8 = 0x01;
const VERSION: u8 = 0x04;
const ENABLES: u8 = 0x05;
const RC_CLOCK: u8 = 0x06;
const RC_COMMAND: u8 = 0x07;
const CLOCKS: u8 = 0x09;
const TX_VGA1_GAIN: u8 = 0x41;
const TX_AMPLIFIERS: u8 = 0x44;
const TX_VGA2_GAIN: u8 = 0x45;
const BUS_FORMAT: u8 = 0x5a;
const RX_VGA2_GAIN: u8 = 0x65;
const RX_VGA2_COMPARATORS: u8 = 0x6e;
const LNA: u8 = 0x75;
const RX_VGA1_GAIN: u8 = 0x76;

/// Values of [`ENABLES`]: four-wire SPI and the receiver, then the transmitter too.
const RECEIVING: u8 = 0x36;
const DUPLEX: u8 = 0x3e;
/// Values of [`CLOCKS`]: the reference output and both PLLs, then every calibration clock too.
const RUNNING_CLOCKS: u8 = 0x45;
const CALIBRATION_CLOCKS: u8 = 0x7f;
/// Values of [`TX_AMPLIFIERS`].
const AMPLIFIERS_OFF: u8 = 0x07;
const FIRST_AMPLIFIER: u8 = 0x0f;
/// Values of [`LNA`]: none, then LNA1 at its two gains.
const LNA_OFF: u8 = 0xc0;
const LNA_MID: u8 = 0x90;
const LNA_MAX: u8 = 0xd0;

/// The filters' corners by code, in megahertz.
const CORNERS_MHZ: [f64; 16] =
    [14., 10., 7., 6., 5., 4.375, 3.5, 3., 2.75, 2.5, 1.92, 1.5, 1.375, 1.25, 0.875, 0.75];
/// Where each VCO's range ends, slowest first; the first starts at half of the last (3.4.1).
const VCO_TOPS_HZ: [f64; 4] = [4.57e9, 5.39e9, 6.48e9, 7.44e9];
/// The filter tuner needs 40 MHz, which it can make from this on the transmit PLL (4.5).
const TUNER_LO_HZ: f64 = 320e6;

/// The driver. It uses the first input (0.3 to 2.8 GHz) and the first output.
#[derive(Clone, Debug)]
pub struct Lms6002d {
    reference_hz: f64,
    select: Select,
}

impl Lms6002d {
    /// The Myriad-RF 1's reference clock.
    pub const MYRIAD_REFERENCE_HZ: f64 = 30.72e6;

    /// A chip with that reference clock, whose pairs are to start at `select`.
    pub fn new(reference_hz: f64, select: Select) -> Result<Self, RadioError> {
        within("reference", reference_hz / 1e6, 23.0..=41.0, "MHz")?;
        Ok(Lms6002d { reference_hz, select })
    }

    /// Sets a synthesiser and centres its VCO's tuning voltage (3.4).
    fn tune(&self, chip: &mut Chip, pll: u8, frequency_hz: f64) -> Result<(), RadioError> {
        let Synthesis { range, divider } = Synthesis::of(frequency_hz, self.reference_hz);
        // The low bits feed the first LNA's mixer. 30 uA of offset is the guide's advice.
        chip.write(pll + PLL_RANGE, range << 2 | 0b01)?;
        chip.write(pll + PLL_OFFSET_UP, 0xe0 | 3)?;
        for (register, byte) in (pll..).zip(divider.to_be_bytes()) {
            chip.write(register, byte)?;
        }
        let first = chip.first_capacitor(pll, |vtune| vtune & VTUNE_HIGH == 0)?;
        let beyond = chip.first_capacitor(pll, |vtune| vtune & VTUNE_LOW != 0)?;
        if first >= beyond || chip.vtune_at(pll, (first + beyond - 1) / 2)? != 0 {
            return Err(RadioError::Unlocked { frequency_hz });
        }
        Ok(())
    }

    /// The sequence of 4.7, with the antenna and the amplifiers disconnected.
    fn calibrate(&self, chip: &mut Chip, width: u8) -> Result<(), RadioError> {
        chip.write_all(&[(LNA, LNA_OFF), (ENABLES, DUPLEX), (CLOCKS, CALIBRATION_CLOCKS)])?;
        let dac_trim = chip.cancel_dc(TOP, 0, "filter tuner")?;

        self.tune(chip, TX_PLL, TUNER_LO_HZ)?;
        chip.write_all(&[(RC_COMMAND, 0x80 | width), (RC_CLOCK, 0x01), (RC_CLOCK, 0x00)])?;
        let rc_trim = chip.read(RC_RESULT)? >> 5;
        chip.write_all(&[(RC_COMMAND, width), (RC_CLOCK, 0x0d)])?;

        for (filter, name) in [(TX_FILTER, "transmit filter"), (RX_FILTER, "receive filter")] {
            chip.write(filter + FILTER_WIDTH, width << 2 | 0b10)?;
            chip.write(filter + FILTER_DAC_TRIM, dac_trim)?;
            chip.write(filter + FILTER_RC_TRIM, rc_trim << 4)?;
            chip.cancel_dc(filter, 0, name)?;
            chip.cancel_dc(filter, 1, name)?;
        }
        for stage in 0..5 {
            chip.cancel_dc(RX_VGA2, stage, "receive amplifier")?;
        }
        chip.write_all(&[
            (TX_FILTER + FILTER_COMPARATOR, 0x80),
            (RX_FILTER + FILTER_COMPARATOR, 0x9f),
            (RX_VGA2_COMPARATORS, 0xc0),
            (CLOCKS, RUNNING_CLOCKS),
            (ENABLES, RECEIVING),
        ])
    }
}

impl Radio for Lms6002d {
    fn bus(&self) -> (Source, Select) {
        (Source::Bus(BusClock::Fpga), self.select)
    }

    fn check(&self, tuning: &Tuning) -> Result<(), RadioError> {
        within("frequency", tuning.frequency_hz / 1e6, 300.0..=2800.0, "MHz")?;
        within("bandwidth", tuning.bandwidth_hz / 1e6, 0.001..=28.0, "MHz")?;
        within("gain", tuning.gain_db, 0.0..=61.0, "dB")
    }

    fn receive(&mut self, spi: &mut dyn Spi, tuning: &Tuning) -> Result<(), RadioError> {
        self.check(tuning)?;
        let chip = &mut Chip(spi);
        let version = chip.read(VERSION)?;
        if version >> 4 != 2 {
            return Err(RadioError::Absent { chip: "LMS6002D", version: version.into() });
        }
        let polarity = if self.select == Select::High { 0x90 } else { 0 };
        chip.write_all(&[(TX_AMPLIFIERS, AMPLIFIERS_OFF), (BUS_FORMAT, 0x20 | polarity)])?;
        let gains = Gains::of(tuning.gain_db);
        chip.write_all(&[(RX_VGA1_GAIN, gains.vga1), (RX_VGA2_GAIN, gains.vga2)])?;
        let wide_enough = |&corner: &f64| 2e6 * corner >= tuning.bandwidth_hz;
        self.calibrate(chip, CORNERS_MHZ.iter().rposition(wide_enough).unwrap_or(0) as u8)?;
        self.tune(chip, RX_PLL, tuning.frequency_hz)?;
        chip.write(LNA, gains.lna)
    }

    fn transmit(&mut self, spi: &mut dyn Spi, tuning: &Tuning) -> Result<(), RadioError> {
        const VGA1_RANGE_DB: u8 = 31;
        check_transmit_band(tuning.frequency_hz, tuning.bandwidth_hz)?;
        within("frequency", tuning.frequency_hz / 1e6, 300.0..=2800.0, "MHz")?;
        within("transmit gain", tuning.gain_db, 0.0..=56.0, "dB")?;
        let chip = &mut Chip(spi);
        // The synthesiser sweeps while it is tuned.
        chip.write_all(&[(TX_AMPLIFIERS, AMPLIFIERS_OFF), (ENABLES, DUPLEX)])?;
        self.tune(chip, TX_PLL, tuning.frequency_hz)?;
        let gain = tuning.gain_db.round() as u8;
        chip.write_all(&[
            (TX_VGA1_GAIN, gain.min(VGA1_RANGE_DB)),
            (TX_VGA2_GAIN, gain.saturating_sub(VGA1_RANGE_DB) << 3),
            (TX_AMPLIFIERS, FIRST_AMPLIFIER),
        ])
    }
}

/// What a PLL needs for one frequency.
#[derive(Debug, PartialEq)]
struct Synthesis {
    /// FREQSEL: the VCO above the output divider.
    range: u8,
    /// Nine bits of NINT above 23 of NFRAC.
    divider: u32,
}

impl Synthesis {
    fn of(frequency_hz: f64, reference_hz: f64) -> Synthesis {
        let vco_at = |halvings: u8| frequency_hz * f64::from(2u8 << halvings);
        let halvings = (0..3).find(|&n| vco_at(n) >= VCO_TOPS_HZ[3] / 2.0).unwrap_or(3);
        let vco = VCO_TOPS_HZ.iter().position(|&top| vco_at(halvings) < top).unwrap_or(3) as u8;
        Synthesis {
            range: (4 | vco) << 3 | 4 | halvings,
            divider: (vco_at(halvings) / reference_hz * f64::from(1 << 23)) as u32,
        }
    }
}

/// Register values for a gain above the least there is. Early stages fill first, for noise.
struct Gains {
    lna: u8,
    vga1: u8,
    vga2: u8,
}

impl Gains {
    fn of(gain_db: f64) -> Gains {
        const LNA_STEP_DB: f64 = 6.0;
        const VGA1_RANGE_DB: f64 = 25.0;
        const VGA2_STEP_DB: f64 = 3.0;
        let (lna, rest) = if gain_db < LNA_STEP_DB {
            (LNA_MID, gain_db)
        } else {
            (LNA_MAX, gain_db - LNA_STEP_DB)
        };
        let vga2 = ((rest - VGA1_RANGE_DB) / VGA2_STEP_DB).ceil().max(0.0);
        // A gain of 127 / (127 - code) fits the guide's three points within 0.2 dB.
        let vga1 = 127.0 * (1.0 - 10f64.powf((vga2 * VGA2_STEP_DB - rest) / 20.0));
        Gains { lna, vga1: (vga1.round() as u8).clamp(2, 120), vga2: vga2 as u8 }
    }
}

/// The chip's registers.
struct Chip<'a>(&'a mut dyn Spi);

impl Chip<'_> {
    fn write(&mut self, address: u8, value: u8) -> Result<(), RadioError> {
        Ok(self.0.send(u16::from_be_bytes([0x80 | address, value]).into())?)
    }

    fn write_all(&mut self, writes: &[(u8, u8)]) -> Result<(), RadioError> {
        writes.iter().try_for_each(|&(address, value)| self.write(address, value))
    }

    fn read(&mut self, address: u8) -> Result<u8, RadioError> {
        Ok(self.0.exchange(u16::from_be_bytes([address, 0]).into())? as u8)
    }

    fn vtune_at(&mut self, pll: u8, capacitor: u8) -> Result<u8, RadioError> {
        self.write(pll + PLL_CAPACITOR, 0x80 | capacitor)?;
        Ok(self.read(pll + PLL_COMPARATORS)? & (VTUNE_HIGH | VTUNE_LOW))
    }

    /// The first code whose comparators satisfy `reached`. The voltage falls as the code rises.
    fn first_capacitor(&mut self, pll: u8, reached: fn(u8) -> bool) -> Result<u8, RadioError> {
        let (mut low, mut high) = (0, CAPACITOR_CODES);
        while low < high {
            let middle = (low + high) / 2;
            if reached(self.vtune_at(pll, middle)?) { high = middle } else { low = middle + 1 }
        }
        Ok(low)
    }

    /// Runs one DC calibration (4.1). A value that has not moved is tried again from zero.
    fn cancel_dc(&mut self, block: u8, module: u8, part: &'static str) -> Result<u8, RadioError> {
        let (command, idle) = (block + DC_COMMAND, DC_IDLE | module);
        let run = [(command, idle), (command, idle | DC_START), (command, idle)];
        self.write_all(&run)?;
        let mut value = self.read(block + DC_VALUE)? & 0x3f;
        if value == DC_VALUE_AT_RESET {
            self.write_all(&[(block + DC_PRESET, 0), (command, idle | DC_LOAD)])?;
            self.write_all(&run)?;
            value = self.read(block + DC_VALUE)? & 0x3f;
            if value == 0 {
                return Err(RadioError::Uncalibrated { part });
            }
        }
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_guides_worked_example_comes_out() {
        let expected = Synthesis { range: 0x24, divider: 139 << 23 | 2_708_821 };
        assert_eq!(Synthesis::of(2140e6, 30.72e6), expected);
    }

    #[test]
    fn ranges_follow_the_guides_table() {
        let table = [(320., 0b101111), (460., 0b111111), (470., 0b100110), (920., 0b111110)];
        for (mhz, range) in table.into_iter().chain([(978., 0b100101), (2700., 0b110100)]) {
            assert_eq!(Synthesis::of(mhz * 1e6, 40e6).range, range, "{mhz} MHz");
        }
    }

    #[test]
    fn gains_meet_the_guides_points() {
        let codes = |db| (Gains::of(db).lna, Gains::of(db).vga1, Gains::of(db).vga2);
        assert_eq!(codes(0.0), (LNA_MID, 2, 0));
        assert_eq!(codes(20.0), (LNA_MAX, 102, 0));
        assert_eq!(codes(61.0), (LNA_MAX, 120, 10));
    }
}
