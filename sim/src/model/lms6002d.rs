//! The LMS6002D at its pins, from its data sheet and programming guide: the serial port, the
//! sample buses, and enough of the synthesisers and calibration to refuse a wrong sequence.

use aerogate_wire::Iq;

/// Registers that are not zero at reset.
#[rustfmt::skip]
const DEFAULTS: &[(usize, u8)] = &[
    (0x02, 0x1f), (0x03, 0x08), (0x04, 0x22), (0x05, 0x32), (0x06, 0x0d), (0x09, 0x40),
    (0x0b, 0x08), (0x10, 0x41), (0x11, 0x20), (0x14, 0x88), (0x15, 0xb1), (0x16, 0x8c),
    (0x17, 0xe0), (0x18, 0x40), (0x19, 0x94), (0x1b, 0x76), (0x20, 0x41), (0x21, 0x20),
    (0x24, 0x88), (0x25, 0xb1), (0x26, 0x8c), (0x27, 0xe0), (0x28, 0x40), (0x29, 0x94),
    (0x2b, 0x76), (0x32, 0x1f), (0x33, 0x08), (0x34, 0x02), (0x35, 0x0c), (0x36, 0x30),
    (0x40, 0x02), (0x41, 0x15), (0x44, 0x0b), (0x52, 0x1f), (0x53, 0x08), (0x54, 0x02),
    (0x55, 0x0c), (0x56, 0x30), (0x57, 0x94), (0x5a, 0x20), (0x5f, 0x1f), (0x62, 0x1f),
    (0x63, 0x08), (0x64, 0x1e), (0x65, 0x01), (0x70, 0x01), (0x75, 0xd0), (0x76, 0x78),
];
/// The span of each VCO in gigahertz, a little beyond what the guide assigns to it.
const VCO_SPANS: [(f64, f64); 4] = [(3.62, 4.67), (4.47, 5.49), (5.29, 6.58), (6.38, 7.54)];
/// Each block that calibrates DC: its address, its modules, and its bit of the clock register.
const DC_BLOCKS: [(usize, usize, u8); 4] = [(0x00, 1, 5), (0x30, 2, 1), (0x50, 2, 3), (0x60, 5, 4)];
/// What this specimen's filter tuner finds.
const RC_TRIM: u8 = 5;
/// The select line's place above the twelve data lines.
const SELECT: u16 = 1 << 12;

/// One of the chip's two halves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The transmitter.
    Transmit = 0x10,
    /// The receiver.
    Receive = 0x20,
}

/// The levels on the chip's control inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ControlPins {
    /// RESET, active low.
    pub reset_n: bool,
    /// SEN, active low.
    pub select_n: bool,
    /// SCLK.
    pub clock: bool,
    /// SDIO.
    pub data: bool,
}

/// One chip.
#[derive(Clone, Debug)]
pub struct Lms6002d {
    reference_hz: f64,
    registers: [u8; 128],
    dc: [[u8; 8]; 8],
    pins: ControlPins,
    shifted: u16,
    bits: u32,
    output: bool,
    second_rx_word: Option<u16>,
    first_tx_word: Option<u16>,
}

impl Lms6002d {
    /// A chip just reset, with that clock on PLLCLK.
    pub fn new(reference_hz: f64) -> Self {
        let mut registers = [0; 128];
        DEFAULTS.iter().for_each(|&(address, value)| registers[address] = value);
        Lms6002d {
            reference_hz,
            registers,
            dc: [[31; 8]; 8],
            pins: ControlPins::default(),
            shifted: 0,
            bits: 0,
            output: true,
            second_rx_word: None,
            first_tx_word: None,
        }
    }

    /// Applies the control inputs and returns SDO, which a pull-up holds high when undriven.
    pub fn control(&mut self, pins: ControlPins) -> bool {
        if !pins.reset_n && self.pins.reset_n {
            *self = Self::new(self.reference_hz);
        }
        let before = std::mem::replace(&mut self.pins, pins);
        if pins.select_n || !pins.reset_n {
            (self.bits, self.output) = (0, true);
        } else if pins.clock && !before.clock {
            self.shifted = self.shifted << 1 | u16::from(pins.data);
            self.bits = (self.bits + 1) % 16;
            if self.bits == 0 && self.shifted >> 15 == 1 {
                self.write(usize::from(self.shifted >> 8 & 0x7f), self.shifted as u8);
            }
        } else if !pins.clock && before.clock && self.bits >= 8 {
            let instruction = (self.shifted >> (self.bits - 8)) as u8;
            let answers = instruction < 0x80 && self.bit(0x05, 1);
            self.output = !answers || self.read(instruction.into()) >> (15 - self.bits) & 1 == 1;
        }
        self.output
    }

    /// A rising edge of RX_CLK: the word that follows it, with RX_IQ_SEL above RXD. `antenna` is
    /// asked for a sample at the start of each pair.
    pub fn receive_edge(&mut self, antenna: impl FnOnce() -> Iq) -> u16 {
        let start = if self.bit(0x5a, 7) { SELECT } else { 0 };
        if let Some(word) = self.second_rx_word.take() {
            return word | start ^ SELECT;
        }
        let Iq { i, q } = if self.is_on(Side::Receive) { antenna() } else { Iq::default() };
        let (first, second) = if self.bit(0x5a, 6) { (q, i) } else { (i, q) };
        self.second_rx_word = Some(second as u16 & 0xfff);
        first as u16 & 0xfff | start
    }

    /// A rising edge of TX_CLK with TX_IQ_SEL above TXD: the sample that it completes.
    pub fn transmit_edge(&mut self, word: u16) -> Option<Iq> {
        if (word & SELECT != 0) == self.bit(0x5a, 4) {
            self.first_tx_word = Some(word);
            return None;
        }
        let [first, second] = [self.first_tx_word.take()?, word].map(|w| (w << 4) as i16 >> 4);
        Some(if self.bit(0x5a, 3) {
            Iq { i: second, q: first }
        } else {
            Iq { i: first, q: second }
        })
    }

    /// Whether that side is powered, locked and connected to its first antenna port.
    pub fn is_on(&self, side: Side) -> bool {
        self.frequency_hz(side).is_some()
            && match side {
                Side::Transmit => self.registers[0x44] >> 3 & 3 == 1,
                Side::Receive => {
                    self.registers[0x75] >> 4 & 3 == 1 && self.registers[0x25] & 3 == 1
                }
            }
    }

    /// The local oscillator, if its PLL is locked.
    pub fn frequency_hz(&self, side: Side) -> Option<f64> {
        let range = self.registers[side as usize + 5] >> 2 & 7;
        let locked = range >= 4 && self.comparators(side) == 0;
        locked.then(|| self.vco_hz(side) / f64::from(1 << (range - 3)))
    }

    /// The receive gain above the least there is, by interpolating the guide's table for RXVGA1.
    pub fn gain_db(&self) -> f64 {
        let lna = if self.registers[0x75] >> 6 == 3 { 6.0 } else { 0.0 };
        let code = f64::from(self.registers[0x76]);
        let vga1 =
            if code < 102.0 { 0.14 * (code - 2.0) } else { 14.0 + (code - 102.0) * 11.0 / 18.0 };
        lna + vga1 + 3.0 * f64::from(self.registers[0x65])
    }

    /// The code of the receive filter's corner.
    pub fn filter_code(&self) -> u8 {
        self.registers[0x54] >> 2 & 0xf
    }

    /// Whether every DC module has converged and both filters hold the tuner's results.
    pub fn is_calibrated(&self) -> bool {
        let settled = |&(block, modules, _): &(usize, usize, u8)| {
            (0..modules).all(|module| self.dc[block >> 4][module] == dc_target(block, module))
        };
        let trimmed = |filter: usize| {
            self.registers[filter + 5] == dc_target(0, 0)
                && self.registers[filter + 6] == RC_TRIM << 4
        };
        DC_BLOCKS.iter().all(settled) && trimmed(0x30) && trimmed(0x50)
    }

    fn bit(&self, address: usize, bit: u8) -> bool {
        self.registers[address] >> bit & 1 == 1
    }

    fn vco_hz(&self, side: Side) -> f64 {
        let divider = self.registers[side as usize..][..4]
            .iter()
            .fold(0.0, |sum, &b| sum * 256.0 + f64::from(b));
        self.reference_hz * divider / f64::from(1 << 23)
    }

    /// VTUNE_H above VTUNE_L. The loop holds within five codes of the ideal capacitor.
    fn comparators(&self, side: Side) -> u8 {
        let (enable, clock) = if side == Side::Transmit { (3, 0) } else { (2, 2) };
        let vco = usize::from(self.registers[side as usize + 5] >> 5);
        if vco < 4 || !self.bit(0x05, enable) || !self.bit(0x09, clock) {
            return 0b01;
        }
        let (low, high) = VCO_SPANS[vco - 4];
        let ideal = 63.0 * (self.vco_hz(side) / 1e9 - low) / (high - low);
        let excess = f64::from(self.registers[side as usize + 9] & 0x3f) - ideal;
        u8::from(excess < -5.0) << 1 | u8::from(excess > 5.0)
    }

    fn read(&self, address: usize) -> u8 {
        match address {
            0x00 | 0x30 | 0x50 | 0x60 => {
                self.dc[address >> 4][usize::from(self.registers[address + 3] & 7)]
            }
            0x1a => self.comparators(Side::Transmit) << 6 | 3,
            0x2a => self.comparators(Side::Receive) << 6 | 3,
            _ => self.registers[address],
        }
    }

    fn write(&mut self, address: usize, value: u8) {
        if matches!(address, 0x01 | 0x04) {
            return;
        }
        let before = std::mem::replace(&mut self.registers[address], value);
        if address == 0x06 && before & !value & 1 == 1 && self.bit(0x07, 7) {
            let from_pll = self.frequency_hz(Side::Transmit).filter(|_| value & 0x04 == 0);
            let clock_hz =
                if value & 0x08 == 0 { from_pll.unwrap_or(0.0) / 8.0 } else { self.reference_hz };
            self.registers[0x01] = if (clock_hz - 40e6).abs() < 1e3 { RC_TRIM << 5 } else { 0 };
        }
        let Some(&(block, _, clock)) = DC_BLOCKS.iter().find(|b| b.0 + 3 == address) else {
            return;
        };
        let module = usize::from(value & 7);
        let quiet = self.registers[0x75] >> 4 & 3 == 0;
        if value & 0x10 != 0 {
            self.dc[block >> 4][module] = self.registers[block + 2] & 0x3f;
        } else if value & 0x20 != 0 && self.bit(0x09, clock) {
            self.dc[block >> 4][module] = if quiet { dc_target(block, module) } else { 63 };
        }
    }
}

/// Where a DC module settles. One settles at its reset value, which needs the guide's second pass.
fn dc_target(block: usize, module: usize) -> u8 {
    (23 + block / 16 + module) as u8
}
