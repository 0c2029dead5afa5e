//! Holds transmit requests until their turn.

use aerogate_wire::transmit::{HEADER_BYTES, QUEUE_DEPTH, UAT_LENGTHS, UAT97_LENGTHS};
use aerogate_wire::{Link, command};
use rust_hdl::prelude::*;

use crate::common::{CommandBus, Const, Parameter, Ram};
use crate::time::PerLink;

// A request's format, told by its length. Every VDL Mode 4 burst is `BASIC`.
pub(super) const BASIC: usize = 0;
pub(super) const GROUND: usize = 2;
pub(super) const MALFORMED: usize = 3;

/// Bytes of RAM for a request.
const PLACE_BYTES: usize = 512;
/// The header lies at the end of its place, so that the payload lies at the start.
pub(super) const HEADER_OFFSET: usize = PLACE_BYTES - HEADER_BYTES;
const _: () = assert!(command::MAX_CONTENT <= PLACE_BYTES && QUEUE_DEPTH == 4);

/// Four requests, first in, first out, each in a place of its own that is read at random.
///
/// A request that finds no room is dropped whole and counted, and its tag is kept until
/// `refusal_taken`. A second refusal before then is only counted.
#[derive(LogicBlock, Default)]
pub(super) struct RequestQueue {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub link_code: Signal<In, Bits<2>>,
    pub commands: CommandBus,
    /// There is a request.
    pub pending: Signal<Out, Bit>,
    /// The oldest request's format, a clock after `pending` or `pop`.
    pub format: Signal<Out, Bits<2>>,
    /// A byte of the oldest request, and that byte a clock later.
    pub offset: Signal<In, Bits<9>>,
    pub data: Signal<Out, Bits<8>>,
    /// Frees the oldest.
    pub pop: Signal<In, Bit>,
    /// A request with this tag found no room.
    pub refused: Signal<Out, Bit>,
    pub refused_tag: Signal<Out, Bits<8>>,
    pub refusal_taken: Signal<In, Bit>,
    pub refusals: Signal<Out, Bits<16>>,
    places: Ram<8, 11>,
    formats: [DFF<Bits<2>>; QUEUE_DEPTH],
    oldest_format: DFF<Bits<2>>,
    /// Places, with one more bit that tells full from empty.
    head: DFF<Bits<3>>,
    tail: DFF<Bits<3>>,
    cursor: DFF<Bits<9>>,
    /// The next byte is not a request's first.
    inside_body: DFF<Bit>,
    /// There was no room when this request began.
    no_room: DFF<Bit>,
    tag: DFF<Bits<8>>,
    refusal: DFF<Bit>,
    refusal_count: DFF<Bits<16>>,
    arriving: Signal<Local, Bit>,
    dropping: Signal<Local, Bit>,
    new_format: Signal<Local, Bits<2>>,
    /// The offset of each format's last byte.
    ends: [PerLink<9>; 3],
    format_codes: [Parameter<2>; 3],
    transmit_code: Const<8, { command::TRANSMIT as usize }>,
    header: Const<9, HEADER_OFFSET>,
    malformed: Const<2, MALFORMED>,
    modes_code: Const<2, { Link::Modes as usize }>,
    vdl4_code: Const<2, { Link::Vdl4 as usize }>,
}

impl RequestQueue {
    pub fn new() -> Self {
        let lengths = |link| if link == Link::Uat97 { UAT97_LENGTHS } else { UAT_LENGTHS };
        let end = |format: usize| PerLink::new(|link| lengths(link)[format] as u16 - 1);
        RequestQueue {
            ends: std::array::from_fn(end),
            format_codes: std::array::from_fn(|format| Parameter::new(format as u64)),
            ..Default::default()
        }
    }
}

impl Logic for RequestQueue {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            oldest_format,
            head,
            tail,
            cursor,
            inside_body,
            no_room,
            tag,
            refusal
        );
        dff_setup!(self, clock, refusal_count);
        clock!(self, clock, places);
        for i in 0..4 {
            self.formats[i].clock.next = self.clock.val();
            self.formats[i].d.next = self.formats[i].q.val();
            if self.head.q.val().get_bits::<2>(0).index() == i {
                self.oldest_format.d.next = self.formats[i].q.val();
            }
        }
        for i in 0..3 {
            self.ends[i].link_code.next = self.link_code.val();
        }
        self.pending.next = self.head.q.val() != self.tail.q.val();
        self.format.next = self.oldest_format.q.val();
        self.refused.next = self.refusal.q.val();
        self.refused_tag.next = self.tag.q.val();
        self.refusals.next = self.refusal_count.q.val();
        self.data.next = self.places.read_data.val();
        self.places.read.next = self.pending.val();
        self.places.read_address.next = (bit_cast::<11, 2>(self.head.q.val().get_bits::<2>(0))
            << 9)
            | bit_cast::<11, 9>(self.offset.val());
        if self.pop.val() {
            self.head.d.next = self.head.q.val() + 1;
        }
        if self.refusal_taken.val() {
            self.refusal.d.next = false;
        }

        self.arriving.next =
            self.commands.valid.val() & (self.commands.code.val() == self.transmit_code.val());
        self.dropping.next = self.no_room.q.val();
        if !self.inside_body.q.val() {
            self.dropping.next = (self.head.q.val() ^ self.tail.q.val()) == 4;
        }
        self.places.write.next = self.arriving.val() & !self.dropping.val();
        self.places.write_data.next = self.commands.data.val();
        self.places.write_address.next = (bit_cast::<11, 2>(self.tail.q.val().get_bits::<2>(0))
            << 9)
            | bit_cast::<11, 9>(self.cursor.q.val());
        self.new_format.next = self.malformed.val();
        if self.arriving.val() {
            if self.link_code.val() == self.vdl4_code.val() {
                if (self.cursor.q.val() & self.header.val()) != self.header.val() {
                    self.new_format.next = 0.into();
                }
            } else if self.link_code.val() != self.modes_code.val() {
                for i in 0..3 {
                    if self.cursor.q.val() == self.ends[i].value.val() {
                        self.new_format.next = self.format_codes[i].val();
                    }
                }
            }
            self.cursor.d.next = self.cursor.q.val() + 1;
            self.inside_body.d.next = !self.commands.last.val();
            self.no_room.d.next = self.dropping.val();
            if !self.inside_body.q.val() & !self.refusal.q.val() {
                self.tag.d.next = self.commands.data.val();
                self.refusal.d.next = self.dropping.val();
            }
            if self.commands.last.val() {
                self.cursor.d.next = self.header.val();
                if self.dropping.val() {
                    self.refusal_count.d.next = self.refusal_count.q.val() + 1;
                } else {
                    self.tail.d.next = self.tail.q.val() + 1;
                    for i in 0..4 {
                        if self.tail.q.val().get_bits::<2>(0).index() == i {
                            self.formats[i].d.next = self.new_format.val();
                        }
                    }
                }
            }
        }

        if self.reset.val() {
            self.head.d.next = 0.into();
            self.tail.d.next = 0.into();
            self.cursor.d.next = self.header.val();
            self.inside_body.d.next = false;
            self.refusal.d.next = false;
        }
    }
}
