//! The host's end of a serial line, a clock at a time.

use std::collections::VecDeque;

use aerogate_wire::{
    CLOCK_HZ,
    frame::{FLAG, MAX_CONTENT},
};

/// Start bit, eight data bits and stop bit.
const FRAME_BITS: u32 = 10;

/// An 8N1 UART with unbounded buffers.
#[derive(Debug, Default)]
pub(crate) struct Serial {
    /// Bits a clock, in 2^-32.
    step: u64,
    pub(crate) to_board: VecDeque<u8>,
    pub(crate) from_board: VecDeque<u8>,
    /// The bits being sent, and how far into them the line is.
    sending: Option<(u16, u64)>,
    /// The bits received, and how far into them the line is.
    receiving: Option<(u16, u64)>,
}

impl Serial {
    pub(crate) fn new(baud: f64) -> Serial {
        let step = (baud / f64::from(CLOCK_HZ) * 2f64.powi(32)) as u64;
        Serial { step, ..Default::default() }
    }

    /// Whether no byte is on its way in either direction.
    #[inline]
    pub(crate) fn is_quiet(&self) -> bool {
        self.receiving.is_none() && !self.is_sending()
    }

    /// Whether a byte is on its way to the board.
    #[inline]
    pub(crate) fn is_sending(&self) -> bool {
        self.sending.is_some() || !self.to_board.is_empty()
    }

    /// Whether the bytes from the board reach the end of a frame, or fill a buffer.
    pub(crate) fn has_frame(&self) -> bool {
        let count = self.from_board.len();
        count > MAX_CONTENT || count > 1 && self.from_board.back() == Some(&FLAG)
    }

    /// Takes the level of the board's line on this clock, and gives that of the host's.
    pub(crate) fn clock(&mut self, heard: bool) -> bool {
        self.receive(heard);
        let finished = u64::from(FRAME_BITS) << 32;
        match &mut self.sending {
            Some((_, at)) if *at + self.step < finished => *at += self.step,
            sending => {
                let late = sending.map_or(0, |(_, at)| at + self.step - finished);
                *sending =
                    self.to_board.pop_front().map(|byte| (u16::from(byte) << 1 | 0x200, late));
            }
        }
        self.sending.is_none_or(|(bits, at)| bits >> (at >> 32) & 1 == 1)
    }

    fn receive(&mut self, heard: bool) {
        let Some((bits, at)) = &mut self.receiving else {
            // Half a bit ahead, so that whole numbers fall on the middles of bits.
            self.receiving = (!heard).then_some((0, (1 << 31) + self.step / 2));
            return;
        };
        let bit = *at >> 32;
        *at += self.step;
        if *at >> 32 != bit {
            *bits |= u16::from(heard) << bit;
            if bit + 1 == u64::from(FRAME_BITS) {
                self.from_board.push_back((*bits >> 1) as u8);
                self.receiving = None;
            }
        }
    }
}
