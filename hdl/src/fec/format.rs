//! The six burst formats of the two UAT waveforms.

use aerogate_wire::MessageKind;
use rust_hdl::prelude::*;

/// How a burst's bytes are coded.
#[derive(Clone, Copy)]
pub(super) struct Format {
    kind: MessageKind,
    pub blocks: usize,
    /// Bytes in a block.
    length: usize,
    parity: usize,
    /// What is left of a block without its parity and any CRC.
    payload: usize,
}

impl Format {
    const fn new(kind: MessageKind, blocks: usize, code: (usize, usize), crc: usize) -> Format {
        Format { kind, blocks, length: code.0, parity: code.0 - code.1, payload: code.1 - crc }
    }

    /// Bytes in all its blocks.
    pub const fn bytes(self) -> usize {
        self.blocks * self.length
    }

    fn row(self) -> Bits<32> {
        let shape = self.parity << 3 | (self.blocks - 1);
        let fields = [self.kind as usize, shape, self.payload - 1, self.length - 1];
        u32::from_be_bytes(fields.map(|field| field as u8)).to_bits()
    }
}

const CRC_BYTES: usize = 3;
pub(super) const BASIC: Format = Format::new(MessageKind::UatAdsb, 1, (30, 18), 0);
pub(super) const LONG: Format = Format::new(MessageKind::UatAdsb, 1, (48, 34), 0);
pub(super) const UPLINK: Format = Format::new(MessageKind::UatUplink, 6, (92, 72), 0);
pub(super) const BASIC_97: Format = Format::new(MessageKind::Uat97Adsb, 1, (25, 19), CRC_BYTES);
pub(super) const LONG_97: Format = Format::new(MessageKind::Uat97Adsb, 1, (41, 35), CRC_BYTES);
pub(super) const GROUND_97: Format =
    Format::new(MessageKind::Uat97Ground, 2, (255, 235), CRC_BYTES);

/// Looks up a [`Format`], with no register.
#[derive(LogicBlock)]
pub(super) struct FormatTable {
    pub prototype: Signal<In, Bit>,
    pub is_ground: Signal<In, Bit>,
    pub is_long: Signal<In, Bit>,
    /// The report's code.
    pub code: Signal<Out, Bits<8>>,
    pub parity: Signal<Out, Bits<5>>,
    /// Index of the last block.
    pub last_block: Signal<Out, Bits<3>>,
    /// Index of a block's last byte.
    pub last_byte: Signal<Out, Bits<8>>,
    /// Index of its last byte of payload.
    pub last_payload: Signal<Out, Bits<8>>,
    rows: [Constant<Bits<32>>; 6],
    row: Signal<Local, Bits<32>>,
}

impl Default for FormatTable {
    fn default() -> Self {
        let formats = [BASIC, LONG, UPLINK, BASIC_97, LONG_97, GROUND_97];
        FormatTable {
            prototype: Default::default(),
            is_ground: Default::default(),
            is_long: Default::default(),
            code: Default::default(),
            parity: Default::default(),
            last_block: Default::default(),
            last_byte: Default::default(),
            last_payload: Default::default(),
            rows: formats.map(|format| Constant::new(format.row())),
            row: Default::default(),
        }
    }
}

impl Logic for FormatTable {
    #[hdl_gen]
    fn update(&mut self) {
        if self.prototype.val() {
            if self.is_ground.val() {
                self.row.next = self.rows[5].val();
            } else if self.is_long.val() {
                self.row.next = self.rows[4].val();
            } else {
                self.row.next = self.rows[3].val();
            }
        } else if self.is_ground.val() {
            self.row.next = self.rows[2].val();
        } else if self.is_long.val() {
            self.row.next = self.rows[1].val();
        } else {
            self.row.next = self.rows[0].val();
        }
        self.code.next = self.row.val().get_bits::<8>(24);
        self.parity.next = self.row.val().get_bits::<5>(19);
        self.last_block.next = self.row.val().get_bits::<3>(16);
        self.last_payload.next = self.row.val().get_bits::<8>(8);
        self.last_byte.next = self.row.val().get_bits::<8>(0);
    }
}
