//! The Reed-Solomon encoder of both UAT waveforms.

use aerogate_wire::uat::{FIELD_POLYNOMIAL, FIRST_ROOT};
use rust_hdl::prelude::*;

use crate::common::{Const, Parameter, Ram};

/// Bytes of RAM for each lane's remainder and for each generator.
const ROW: usize = 32;
/// The generators follow the lanes.
const LANES: usize = 8;

fn times_alpha(value: u8) -> u8 {
    (value << 1) ^ if value & 0x80 == 0 { 0 } else { FIELD_POLYNOMIAL as u8 }
}

/// The generator with `parity` roots, highest term first, less its leading one.
fn generator(parity: usize) -> Vec<u8> {
    let mut terms = vec![1];
    for power in FIRST_ROOT..FIRST_ROOT + parity {
        let scaled = terms.iter().map(|&term| (0..power).fold(term, |t, _| times_alpha(t)));
        let shifted = terms.iter().copied().chain([0]);
        terms = shifted.zip([0].into_iter().chain(scaled)).map(|(a, b)| a ^ b).collect();
    }
    terms.split_off(1)
}

/// A systematic encoder for up to eight interleaved words, in one RAM and one bit-serial
/// multiplier.
///
/// Push a word's message bytes, the first with `first` high. `parity` then shows its first
/// parity byte; push that in turn to see the next. A push takes 10 clocks for each parity
/// byte of the code. `code`, `lane` and `first` must be steady from a clock before the push
/// until `busy` falls, and `parity` is valid a clock after that or after a change of `lane`.
#[derive(LogicBlock, Default)]
pub struct RsEncoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Abandons a push.
    pub reset: Signal<In, Bit>,
    /// An index into [`RsEncoder::PARITY_BYTES`].
    pub code: Signal<In, Bits<2>>,
    /// Which of the interleaved words.
    pub lane: Signal<In, Bits<3>>,
    /// The byte begins its word.
    pub first: Signal<In, Bit>,
    /// The byte.
    pub data: Signal<In, Bits<8>>,
    /// Takes it.
    pub push: Signal<In, Bit>,
    /// A push is under way.
    pub busy: Signal<Out, Bit>,
    /// The lane's next parity byte.
    pub parity: Signal<Out, Bits<8>>,
    rows: Ram<8, 9>,
    working: DFF<Bit>,
    term: DFF<Bits<5>>,
    /// 0 fetches the generator's term, 1 to 8 multiply, and 9 stores the remainder's.
    step: DFF<Bits<4>>,
    feedback: DFF<Bits<8>>,
    product: DFF<Bits<8>>,
    at_end: DFF<Bit>,
    next_term: Signal<Local, Bits<5>>,
    lane_row: Signal<Local, Bits<9>>,
    doubled: Signal<Local, Bits<8>>,
    last_terms: [Parameter<5>; 4],
    generators: Const<9, { LANES * ROW }>,
    polynomial: Const<8, { FIELD_POLYNOMIAL as usize & 0xff }>,
}

impl RsEncoder {
    /// Parity bytes of each code: UAT's basic, long and ground bursts, and 1997 ADS-B.
    pub const PARITY_BYTES: [usize; 4] = [12, 14, 20, 6];

    /// The block, with its constants in place.
    pub fn new() -> Self {
        let mut contents = vec![0; LANES * ROW];
        for parity in Self::PARITY_BYTES {
            contents.extend(generator(parity));
            contents.resize(contents.len().next_multiple_of(ROW), 0);
        }
        RsEncoder {
            rows: Ram::with_contents(contents.into_iter().map(u64::from)),
            last_terms: Self::PARITY_BYTES.map(|parity| Parameter::new(parity as u64 - 1)),
            ..Default::default()
        }
    }
}

impl Logic for RsEncoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, working, term, step, feedback, product, at_end);
        clock!(self, clock, rows);
        self.busy.next = self.working.q.val();
        self.parity.next = self.rows.read_data.val();
        self.next_term.next = self.term.q.val() + 1;
        self.lane_row.next = bit_cast::<9, 3>(self.lane.val()) << 5;
        self.rows.read.next = !self.reset.val();
        self.rows.read_address.next = self.lane_row.val();
        self.rows.write.next = false;
        self.rows.write_address.next = self.lane_row.val() | bit_cast::<9, 5>(self.term.q.val());
        self.rows.write_data.next = self.product.q.val();
        if !self.first.val() & !self.at_end.q.val() {
            self.rows.write_data.next = self.product.q.val() ^ self.rows.read_data.val();
        }

        self.doubled.next = self.product.q.val() << 1;
        if self.working.q.val() {
            for i in 0..4 {
                if self.code.val().index() == i {
                    self.at_end.d.next = self.term.q.val() == self.last_terms[i].val();
                }
            }
            self.rows.read_address.next = self.generators.val()
                | (bit_cast::<9, 2>(self.code.val()) << 5)
                | bit_cast::<9, 5>(self.term.q.val());
            if self.step.q.val().get_bit(3) {
                self.rows.read_address.next =
                    self.lane_row.val() | bit_cast::<9, 5>(self.next_term.val());
            }
            self.step.d.next = self.step.q.val() + 1;
            if self.step.q.val() == 0 {
                self.product.d.next = 0.into();
            } else if self.step.q.val() == 9 {
                self.rows.write.next = true;
                self.step.d.next = 0.into();
                self.term.d.next = self.next_term.val();
                self.working.d.next = !self.at_end.q.val();
            } else {
                if self.product.q.val().get_bit(7) {
                    self.doubled.next = self.doubled.val() ^ self.polynomial.val();
                }
                self.product.d.next = self.doubled.val();
                if self.feedback.q.val().get_bit(7) {
                    self.product.d.next = self.doubled.val() ^ self.rows.read_data.val();
                }
                self.feedback.d.next = (self.feedback.q.val() << 1) | (self.feedback.q.val() >> 7);
            }
        } else if self.push.val() {
            self.working.d.next = true;
            self.term.d.next = 0.into();
            self.step.d.next = 0.into();
            self.feedback.d.next = self.data.val();
            if !self.first.val() {
                self.feedback.d.next = self.data.val() ^ self.rows.read_data.val();
            }
        }

        if self.reset.val() {
            self.working.d.next = false;
        }
    }
}
