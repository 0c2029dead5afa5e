//! The whole receiver, as it plugs into an image.

use aerogate_wire::uat::{BER_TEST, CLOCKS_PER_SAMPLE};
use aerogate_wire::{Link, LinkSet};
use rust_hdl::prelude::*;

use super::correlator::Correlator;
use super::demodulator::Demodulator;
use super::front_end::FrontEnd;
use crate::common::{ByteSource, Const, Parameter, ReceiverPort};
use crate::fec::BurstDecoder;

/// Receives `uat` or `uat97`, at four samples a bit. The two differ only after detection.
///
/// It needs a sample no more often than every 12 clocks to keep up with any traffic. A source
/// that follows `ready` goes at a sample a clock in silence, and one in three clocks during a
/// burst. A burst is reported within 1,024 samples of its end, plus the time to decode it.
/// `port.now` must step by one after each sample, except under reset.
#[derive(LogicBlock, Default)]
pub struct Receiver {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets every burst, and leaves the BER test mode.
    pub reset: Signal<In, Bit>,
    /// Samples in, reports out.
    pub port: ReceiverPort,
    front_end: FrontEnd,
    correlator: Correlator,
    demodulator: Demodulator,
    decoder: BurstDecoder,
    /// The sample, a clock late. Its strobe enables a thousand flip-flops, and a simulator
    /// would evaluate all their logic again at each change of an input.
    i: DFF<Bits<12>>,
    q: DFF<Bits<12>>,
    advance: DFF<Bit>,
    ber_test: DFF<Bit>,
    /// Clocks without a sample, up to the number between two at the true cadence.
    rest: DFF<Bits<4>>,
    prototype: Signal<Local, Bit>,
    has_today: Parameter<1>,
    has_prototype: Parameter<1>,
    prototype_code: Const<2, { Link::Uat97 as usize }>,
    ber_address: Const<8, { BER_TEST.0 as usize }>,
    full_rest: Const<4, { CLOCKS_PER_SAMPLE as usize - 1 }>,
}

/// The receiver for the UAT waveforms among `links`. With both, `port.link_code` chooses.
pub fn receiver(links: LinkSet) -> Receiver {
    Receiver {
        has_today: Parameter::new(links.contains(Link::Uat).into()),
        has_prototype: Parameter::new(links.contains(Link::Uat97).into()),
        ..Default::default()
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, i, q, advance, ber_test, rest);
        clock!(self, clock, front_end, correlator, demodulator, decoder);
        self.prototype.next = self.has_prototype.val().any()
            & (!self.has_today.val().any()
                | (self.port.link_code.val() == self.prototype_code.val()));

        self.i.d.next = self.port.i.val();
        self.q.d.next = self.port.q.val();
        self.advance.d.next = self.port.valid.val() & !self.reset.val();

        self.front_end.advance.next = self.advance.q.val();
        self.front_end.hold.next = self.demodulator.occupied.val();
        self.front_end.i.next = self.i.q.val();
        self.front_end.q.next = self.q.q.val();

        self.correlator.advance.next = self.advance.q.val();
        self.correlator.phase.next = self.front_end.phase.val();
        self.correlator.weight.next = self.front_end.weight.val();

        self.demodulator.reset.next = self.reset.val();
        self.demodulator.advance.next = self.advance.q.val();
        self.demodulator.now.next = self.port.now.val();
        self.demodulator.phase.next = self.front_end.phase.val();
        self.demodulator.weight.next = self.front_end.weight.val();
        self.demodulator.strength.next = self.front_end.strength.val();
        self.demodulator.score.next = self.correlator.score.val();
        self.demodulator.score_is_ground.next = self.correlator.ground.val();
        self.demodulator.wanted.next = self.decoder.wanted.val();

        self.decoder.reset.next = self.reset.val();
        self.decoder.prototype.next = self.prototype.val();
        self.decoder.ber_test.next = self.ber_test.q.val() & self.prototype.val();
        self.decoder.start.next = self.demodulator.start.val();
        self.decoder.stop.next = self.demodulator.stop.val();
        self.decoder.ground.next = self.demodulator.burst.val().ground;
        self.decoder.data.next = self.demodulator.data.val();
        self.decoder.valid.next = self.demodulator.valid.val();
        self.decoder.samples.next = self.demodulator.samples.val();
        self.decoder.fraction.next = self.demodulator.fraction.val();
        self.decoder.level.next = self.demodulator.level.val();
        self.decoder.offset.next = self.demodulator.offset.val();
        self.decoder.correlation.next = bit_cast::<8, 6>(self.demodulator.burst.val().score);
        self.decoder.sure.next = self.demodulator.burst.val().sure;
        ByteSource::link(&mut self.port.reports, &mut self.decoder.reports);

        // With a backlog, samples still come at the true cadence. A replay thus gives the
        // demodulator no more time than a radio would.
        if self.port.valid.val() {
            self.rest.d.next = 0.into();
        } else if self.rest.q.val() != self.full_rest.val() {
            self.rest.d.next = self.rest.q.val() + 1;
        }
        self.port.ready.next = self.decoder.ready.val()
            & (self.demodulator.hungry.val() | (self.rest.q.val() == self.full_rest.val()));
        self.port.idle.next = self.decoder.idle.val()
            & self.demodulator.idle.val()
            & (self.rest.q.val() == self.full_rest.val());
        self.port.dropped.next = self.decoder.dropped.val() | self.demodulator.dropped.val();

        self.port.registers.answer.next = 0.into();
        if self.has_prototype.val().any()
            & (self.port.registers.address.val() == self.ber_address.val())
        {
            if self.ber_test.q.val() {
                self.port.registers.answer.next = 1.into();
            }
            if self.port.registers.write.val() {
                self.ber_test.d.next = self.port.registers.data.val().get_bit(0);
            }
        }
        if self.reset.val() {
            self.ber_test.d.next = false;
        }
    }
}
