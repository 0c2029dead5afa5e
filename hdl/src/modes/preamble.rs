//! The Mode S preamble correlator.

use rust_hdl::prelude::*;

use super::{CHIP, delay::Delay};

/// Finds where a reply may start. Everything advances on `step`.
///
/// With chips counted from the first pulse, it sums three groups of four: the pulses (0, 2, 7,
/// 9), the gap (11 to 14) and the first two data bits (16 to 19). A candidate is a peak of the
/// pulses' sum at which
/// - pulses and data together exceed 32 times the noise floor, and
/// - the gap is under 5/16 of them. Data never has four quiet chips in a row.
///
/// No single pulse is required, so a reply whose first pulses were lost is still found.
/// `found` is high on the step [`Self::LATENCY`] after the one that brought the first pulse.
#[derive(LogicBlock, Default)]
pub struct Preamble {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub index: Signal<In, Bits<8>>,
    pub magnitude: Signal<In, Bits<12>>,
    /// In quarters of a step.
    pub floor: Signal<In, Bits<14>>,
    pub found: Signal<Out, Bit>,
    /// With `found`, a pulse's magnitude: a quarter of the pulses' sum, or 3/8 of the data's if that is more.
    pub level: Signal<Out, Bits<12>>,
    /// The last three chips of magnitudes, five to a register and the newest lowest.
    chip_1: DFF<Bits<60>>,
    chip_2: DFF<Bits<60>>,
    chip_3: DFF<Bits<60>>,
    // Stage 1: sums of two magnitudes a bit apart.
    pair: DFF<Bits<13>>,
    earlier_pair: DFF<Bits<13>>,
    last_pulses: Delay<13, { 10 * CHIP }>,
    first_pulses: Delay<13, { 17 * CHIP }>,
    // Stage 2: the three groups.
    pulses_2: DFF<Bits<14>>,
    data_2: DFF<Bits<14>>,
    gap_2: Delay<14, { 5 * CHIP }>,
    // Stage 3.
    pulses_3: DFF<Bits<14>>,
    gap_3: DFF<Bits<14>>,
    total_3: DFF<Bits<15>>,
    data_level_3: DFF<Bits<14>>,
    // Stage 4. What follows `loud_4` moves only when it is loud, which spares the simulator.
    rising_4: DFF<Bit>,
    loud_4: DFF<Bit>,
    peak_4: DFF<Bit>,
    gap_4: DFF<Bits<14>>,
    gap_limit_4: DFF<Bits<14>>,
    level_4: DFF<Bits<12>>,
    // Stage 5.
    found_5: DFF<Bit>,
    level_5: DFF<Bits<12>>,
    back_1: Signal<Local, Bits<12>>,
    back_2: Signal<Local, Bits<12>>,
    back_3: Signal<Local, Bits<12>>,
    loud: Signal<Local, Bit>,
}

impl Preamble {
    /// Nineteen chips and five stages.
    pub const LATENCY: usize = 19 * CHIP + 5;
}

impl Logic for Preamble {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, chip_1, chip_2, chip_3, pair, earlier_pair, pulses_2, data_2);
        dff_setup!(self, clock, pulses_3, gap_3, total_3, data_level_3, rising_4, peak_4, loud_4);
        dff_setup!(self, clock, gap_4, gap_limit_4, level_4, found_5, level_5);
        clock!(self, clock, last_pulses, first_pulses, gap_2);
        self.last_pulses.step.next = self.step.val();
        self.last_pulses.index.next = self.index.val();
        self.last_pulses.fresh.next = self.pair.q.val();
        self.first_pulses.step.next = self.step.val();
        self.first_pulses.index.next = self.index.val();
        self.first_pulses.fresh.next = self.pair.q.val();
        self.gap_2.step.next = self.step.val();
        self.gap_2.index.next = self.index.val();
        self.gap_2.fresh.next = self.data_2.q.val();
        self.found.next = self.found_5.q.val();
        self.level.next = self.level_5.q.val();

        self.back_1.next = self.chip_1.q.val().get_bits::<12>(48);
        self.back_2.next = self.chip_2.q.val().get_bits::<12>(48);
        self.back_3.next = self.chip_3.q.val().get_bits::<12>(48);
        self.loud.next =
            bit_cast::<14, 12>(self.total_3.q.val().get_bits::<12>(3)) > self.floor.val();
        if self.step.val() {
            self.chip_1.d.next =
                (self.chip_1.q.val() << 12) | bit_cast::<60, 12>(self.magnitude.val());
            self.chip_2.d.next =
                (self.chip_2.q.val() << 12) | bit_cast::<60, 12>(self.back_1.val());
            self.chip_3.d.next =
                (self.chip_3.q.val() << 12) | bit_cast::<60, 12>(self.back_2.val());
            self.pair.d.next =
                bit_cast::<13, 12>(self.magnitude.val()) + bit_cast::<13, 12>(self.back_2.val());
            self.earlier_pair.d.next =
                bit_cast::<13, 12>(self.back_1.val()) + bit_cast::<13, 12>(self.back_3.val());

            self.pulses_2.d.next = bit_cast::<14, 13>(self.first_pulses.old.val())
                + bit_cast::<14, 13>(self.last_pulses.old.val());
            self.data_2.d.next = bit_cast::<14, 13>(self.pair.q.val())
                + bit_cast::<14, 13>(self.earlier_pair.q.val());

            self.pulses_3.d.next = self.pulses_2.q.val();
            self.gap_3.d.next = self.gap_2.old.val();
            self.total_3.d.next =
                bit_cast::<15, 14>(self.pulses_2.q.val()) + bit_cast::<15, 14>(self.data_2.q.val());
            self.data_level_3.d.next = (self.data_2.q.val() >> 2) + (self.data_2.q.val() >> 3);

            self.rising_4.d.next = self.pulses_2.q.val() > self.pulses_3.q.val();
            self.loud_4.d.next = self.loud.val();
            if self.loud.val() {
                self.peak_4.d.next =
                    self.rising_4.q.val() & (self.pulses_2.q.val() <= self.pulses_3.q.val());
                self.gap_4.d.next = self.gap_3.q.val();
                self.gap_limit_4.d.next =
                    bit_cast::<14, 13>(self.total_3.q.val().get_bits::<13>(2))
                        + bit_cast::<14, 11>(self.total_3.q.val().get_bits::<11>(4));
                self.level_4.d.next = self.pulses_3.q.val().get_bits::<12>(2);
                if self.data_level_3.q.val().get_bit(12) {
                    self.level_4.d.next = 0xfff.into();
                } else if self.data_level_3.q.val() > (self.pulses_3.q.val() >> 2) {
                    self.level_4.d.next = self.data_level_3.q.val().get_bits::<12>(0);
                }
            }

            self.found_5.d.next = self.peak_4.q.val()
                & self.loud_4.q.val()
                & (self.gap_4.q.val() < self.gap_limit_4.q.val());
            self.level_5.d.next = self.level_4.q.val();
        }
    }
}
