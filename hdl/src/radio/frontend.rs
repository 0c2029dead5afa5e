//! Chooses where samples come from, and holds the radio's registers.

use aerogate_wire::{
    Link, LinkSet,
    radio::{self, LOST_BITS, SUM_BITS, control, status},
};
use rust_hdl::prelude::*;

use super::{
    RadioPins,
    cadence::{BusDriver, Cadence},
    capture::Capture,
    meters::Meters,
    spi::Spi,
    squitter::Squitter,
    store::Store,
};
use crate::common::{CommandBus, Const, RegisterBus};

/// The amplitude of the stored squitter: a quarter of full scale.
const SQUITTER_LEVEL: usize = 512;

type ControlBit<const BIT: usize> = Const<3, BIT>;
type StatusMask<const BIT: usize> = Const<32, BIT>;

/// Everything between the radio's pins and the modem; [`aerogate_wire::radio`] has its registers.
///
/// It gives a sample on every tick of the link's cadence, so they are never closer than one clock
/// under the nominal period. From the bus that starts with the first sample that arrives; after
/// it, a sample that fails to come is replaced by the last one and counted. Replay skips a tick
/// on which the modem is not `ready`.
#[derive(LogicBlock, Default)]
pub(super) struct Frontend {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub pins: RadioPins,
    pub registers: RegisterBus,
    pub commands: CommandBus,
    pub link_code: Signal<In, Bits<2>>,
    /// A constant: the image holds Mode S, and so the stored squitter.
    pub has_squitter: Signal<In, Bit>,
    pub pps: Signal<In, Bit>,
    /// The parallel port, which stands in for the bus except during replay and self-test.
    pub port_i: Signal<In, Bits<12>>,
    pub port_q: Signal<In, Bits<12>>,
    pub port_valid: Signal<In, Bit>,
    pub port_ready: Signal<Out, Bit>,
    /// The modem's sample port.
    pub i: Signal<Out, Bits<12>>,
    pub q: Signal<Out, Bits<12>>,
    pub valid: Signal<Out, Bit>,
    pub ready: Signal<In, Bit>,
    /// The modulator, which holds each sample until the next.
    pub tx_i: Signal<In, Bits<12>>,
    pub tx_q: Signal<In, Bits<12>>,
    pub tx_enable: Signal<In, Bit>,
    /// High for a clock when the bus delivers a sample, when it fails to, and when PPS rises.
    pub delivered: Signal<Out, Bit>,
    pub lost: Signal<Out, Bit>,
    pub pps_rose: Signal<Out, Bit>,

    capture: Capture,
    cadence: Cadence,
    driver: BusDriver,
    spi: Spi,
    store: Store,
    meters: Meters,
    squitter: Squitter,

    control: DFF<Bits<{ control::WIDTH }>>,
    held_i: DFF<Bits<12>>,
    held_q: DFF<Bits<12>>,
    held_valid: DFF<Bit>,
    /// The held sample came from the bus since the last tick.
    fresh: DFF<Bit>,
    missed: DFF<Bit>,
    lost_count: DFF<Bits<LOST_BITS>>,
    /// The source has just been chosen.
    restart: DFF<Bit>,
    keyed: DFF<Bit>,
    pps_stages: DFF<Bits<3>>,
    pps_seen: DFF<Bit>,
    samples_seen: DFF<Bit>,
    clock_seen: DFF<Bit>,

    bus: Signal<Local, Bit>,
    replay: Signal<Local, Bit>,
    self_test: Signal<Local, Bit>,
    port_taken: Signal<Local, Bit>,

    bus_bit: ControlBit<{ control::BUS }>,
    drive_clock_bit: ControlBit<{ control::DRIVE_CLOCK }>,
    adc_bit: ControlBit<{ control::ADC }>,
    replay_bit: ControlBit<{ control::REPLAY }>,
    self_test_bit: ControlBit<{ control::SELF_TEST }>,
    select_high_bit: ControlBit<{ control::SELECT_HIGH }>,
    radio_runs_bit: ControlBit<{ control::RADIO_RUNS }>,
    pps_flag: StatusMask<{ 1 << status::PPS }>,
    samples_flag: StatusMask<{ 1 << status::SAMPLES }>,
    capturing_flag: StatusMask<{ 1 << status::CAPTURING }>,
    replaying_flag: StatusMask<{ 1 << status::REPLAYING }>,
    clock_flag: StatusMask<{ 1 << status::CLOCK }>,
    control_at: Const<8, { radio::CONTROL.0 as usize }>,
    status_at: Const<8, { radio::STATUS.0 as usize }>,
    lost_at: Const<8, { radio::SAMPLES_LOST.0 as usize }>,
    /// Its neighbour below is the 16-bit transfer.
    spi_32_at: Const<8, { radio::SPI_32.0 as usize }>,
    clipped_at: Const<8, { radio::CLIPPED.0 as usize }>,
    snapshot_at: Const<8, { radio::SNAPSHOT.0 as usize }>,
    sample_at: Const<8, { radio::SNAPSHOT_SAMPLE.0 as usize }>,
    replay_next_at: Const<8, { radio::REPLAY_NEXT.0 as usize }>,
    modes_code: Const<2, { Link::Modes as usize }>,
    squitter_level: Const<12, SQUITTER_LEVEL>,
}

impl Frontend {
    pub fn new(links: LinkSet) -> Self {
        Frontend {
            cadence: Cadence::new(links),
            driver: BusDriver::new(links),
            ..Frontend::default()
        }
    }
}

impl Logic for Frontend {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, control, held_i, held_q, held_valid, fresh, missed, lost_count);
        dff_setup!(self, clock, restart, keyed, pps_stages, pps_seen, samples_seen, clock_seen);
        clock!(self, clock, capture, cadence, driver, spi, store, meters, squitter);
        self.bus.next = self.control.q.val().get_bit(self.bus_bit.val().index());
        self.replay.next = self.control.q.val().get_bit(self.replay_bit.val().index());
        self.self_test.next = self.control.q.val().get_bit(self.self_test_bit.val().index());

        // Register writes.
        self.restart.d.next = self.reset.val();
        self.spi.start.next = false;
        self.store.start.next = false;
        self.store.seek.next = false;
        self.meters.start.next = false;
        self.meters.clear.next = false;
        if self.registers.write.val() {
            if self.registers.address.val() == self.control_at.val() {
                self.control.d.next = self.registers.data.val().get_bits::<7>(0);
                self.restart.d.next = true;
            }
            self.spi.start.next = (self.registers.address.val() | 1) == self.spi_32_at.val();
            self.store.start.next = self.registers.address.val() == self.snapshot_at.val();
            self.meters.start.next = self.registers.address.val() == self.snapshot_at.val();
            self.store.seek.next = self.registers.address.val() == self.sample_at.val();
            if self.registers.address.val() == self.clipped_at.val() {
                self.meters.clear.next = true;
                self.pps_seen.d.next = false;
                self.samples_seen.d.next = false;
                self.clock_seen.d.next = false;
            }
        }
        if self.reset.val() {
            self.control.d.next = 0.into();
        }

        // The pins.
        self.capture.bus_clock.next = self.pins.rx_clock.val();
        self.capture.data.next = self.pins.rx_word.val().get_bits::<12>(0);
        self.capture.select.next = self.pins.rx_word.val().get_bit(12);
        self.capture.adc.next = self.control.q.val().get_bit(self.adc_bit.val().index());
        self.capture.select_high.next =
            self.control.q.val().get_bit(self.select_high_bit.val().index());
        self.pins.drive_rx_clock.next =
            self.control.q.val().get_bit(self.drive_clock_bit.val().index());
        self.pins.reset_n.next = self.control.q.val().get_bit(self.radio_runs_bit.val().index());
        self.driver.link_code.next = self.link_code.val();
        self.driver.run.next = self.bus.val();
        self.driver.follow.next = !self.pins.drive_rx_clock.val();
        self.driver.tick.next = self.cadence.tick.val();
        self.driver.select_high.next =
            self.control.q.val().get_bit(self.select_high_bit.val().index());
        self.driver.keyed.next = self.keyed.q.val();
        self.driver.i.next = self.tx_i.val();
        self.driver.q.next = self.tx_q.val();
        self.pins.clock_first_half.next = self.driver.first_half.val();
        self.pins.clock_second_half.next = self.driver.second_half.val();
        self.pins.tx_word.next = bit_cast::<13, 12>(self.driver.data.val());
        if self.driver.select.val() {
            self.pins.tx_word.next = self.pins.tx_word.val() | (1 << 12);
        }
        self.keyed.d.next = self.tx_enable.val() & self.bus.val() & !self.self_test.val();
        self.pins.tx_enable.next = self.keyed.q.val();
        self.spi.reset.next = self.reset.val();
        self.spi.wide.next = self.registers.address.val().get_bit(0);
        self.spi.word.next = self.registers.data.val();
        self.spi.miso.next = self.pins.spi_miso.val();
        self.pins.spi_clock.next = self.spi.spi_clock.val();
        self.pins.spi_select_n.next = self.spi.select_n.val();
        self.pins.spi_mosi.next = self.spi.mosi.val();
        self.pps_stages.d.next = self.pps_stages.q.val() << 1;
        if self.pps.val() {
            self.pps_stages.d.next = (self.pps_stages.q.val() << 1) | 1;
        }
        self.pps_rose.next = self.pps_stages.q.val().get_bits::<2>(1) == 1;

        // The source.
        self.cadence.link_code.next = self.link_code.val();
        self.cadence.run.next =
            (self.bus.val() | self.replay.val() | self.self_test.val()) & !self.restart.q.val();
        self.delivered.next = self.capture.arrived.val() & self.bus.val();
        self.cadence.arrived.next = self.delivered.val();
        self.squitter.run.next = self.self_test.val()
            & self.has_squitter.val()
            & (self.link_code.val() == self.modes_code.val());
        self.squitter.tick.next = self.cadence.tick.val();
        self.store.advance.next = false;
        self.held_valid.d.next = false;
        self.missed.d.next = false;
        if self.replay.val() {
            self.held_i.d.next = self.store.sample.val().get_bits::<12>(12);
            self.held_q.d.next = self.store.sample.val().get_bits::<12>(0);
            if self.cadence.tick.val() & self.store.waiting.val() & self.ready.val() {
                self.store.advance.next = true;
                self.held_valid.d.next = true;
            }
        } else if self.self_test.val() {
            self.held_i.d.next = self.tx_i.val();
            self.held_q.d.next = self.tx_q.val();
            if self.squitter.pulse.val() & self.has_squitter.val() {
                self.held_i.d.next = self.squitter_level.val();
            }
            self.held_valid.d.next = self.cadence.tick.val();
        } else if self.bus.val() {
            if self.delivered.val() {
                self.held_i.d.next = self.capture.i.val();
                self.held_q.d.next = self.capture.q.val();
                self.fresh.d.next = true;
                self.missed.d.next = self.fresh.q.val() & self.cadence.locked.val();
            }
            if self.cadence.tick.val() & self.cadence.locked.val() {
                self.held_valid.d.next = true;
                self.fresh.d.next = false;
                self.missed.d.next = self.fresh.q.val() == self.delivered.val();
            }
        }
        self.lost.next = self.missed.q.val();
        if self.missed.q.val() {
            self.lost_count.d.next = self.lost_count.q.val() + 1;
        }
        self.port_ready.next = self.ready.val() & !self.replay.val() & !self.self_test.val();
        self.port_taken.next = self.port_valid.val() & !self.replay.val() & !self.self_test.val();
        self.valid.next = self.held_valid.q.val() | self.port_taken.val();
        self.i.next = self.held_i.q.val();
        self.q.next = self.held_q.q.val();
        if self.port_taken.val() {
            self.i.next = self.port_i.val();
            self.q.next = self.port_q.val();
        }

        // Diagnostics.
        CommandBus::link(&mut self.commands, &mut self.store.commands);
        self.store.replay.next = self.replay.val();
        self.store.clear.next = self.restart.q.val();
        self.store.index.next = self.registers.data.val().get_bits::<9>(0);
        self.store.i.next = self.i.val();
        self.store.q.next = self.q.val();
        self.store.valid.next = self.valid.val();
        self.meters.i.next = self.i.val();
        self.meters.q.next = self.q.val();
        self.meters.valid.next = self.valid.val();
        self.meters.capturing.next = self.store.capturing.val();
        self.meters.quantity.next = self.registers.data.val().get_bits::<2>(0);
        if self.pps_rose.val() {
            self.pps_seen.d.next = true;
        }
        if self.delivered.val() | self.port_taken.val() {
            self.samples_seen.d.next = true;
        }
        if self.capture.clocked.val() | self.port_taken.val() {
            self.clock_seen.d.next = true;
        }

        // Register reads.
        self.registers.answer.next = 0.into();
        if self.registers.address.val() == self.control_at.val() {
            self.registers.answer.next = bit_cast::<32, 7>(self.control.q.val());
        } else if self.registers.address.val() == self.status_at.val() {
            if self.pps_seen.q.val() {
                self.registers.answer.next = self.pps_flag.val();
            }
            if self.samples_seen.q.val() {
                self.registers.answer.next = self.registers.answer.val() | self.samples_flag.val();
            }
            if self.store.capturing.val() {
                self.registers.answer.next =
                    self.registers.answer.val() | self.capturing_flag.val();
            }
            if self.store.waiting.val() {
                self.registers.answer.next =
                    self.registers.answer.val() | self.replaying_flag.val();
            }
            if self.clock_seen.q.val() {
                self.registers.answer.next = self.registers.answer.val() | self.clock_flag.val();
            }
        } else if self.registers.address.val() == self.lost_at.val() {
            self.registers.answer.next = bit_cast::<32, LOST_BITS>(self.lost_count.q.val());
        } else if (self.registers.address.val() | 1) == self.spi_32_at.val() {
            self.registers.answer.next = bit_cast::<32, 16>(self.spi.received.val());
        } else if self.registers.address.val() == self.clipped_at.val() {
            self.registers.answer.next = bit_cast::<32, 16>(self.meters.clipped.val());
        } else if self.registers.address.val() == self.snapshot_at.val() {
            self.registers.answer.next = bit_cast::<32, SUM_BITS>(self.meters.sum.val());
        } else if self.registers.address.val() == self.sample_at.val() {
            self.registers.answer.next = (bit_cast::<32, 9>(self.store.position.val()) << 24)
                | bit_cast::<32, 24>(self.store.sample.val());
        } else if self.registers.address.val() == self.replay_next_at.val() {
            self.registers.answer.next = bit_cast::<32, 8>(self.store.next_block.val());
        }
    }
}
