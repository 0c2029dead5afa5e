//! The interfaces between the parts of an image.

use rust_hdl::prelude::*;

/// The sending end of a stream of packets. A byte moves on a clock with `valid` and `ready`
/// both high; until then the source holds it. `valid` may fall between bytes.
#[derive(LogicInterface, Default)]
#[join = "ByteSink"]
pub struct ByteSource {
    /// The byte.
    pub data: Signal<Out, Bits<8>>,
    /// It ends its packet.
    pub last: Signal<Out, Bit>,
    /// A byte is on offer.
    pub valid: Signal<Out, Bit>,
    /// The sink takes it.
    pub ready: Signal<In, Bit>,
}

/// The receiving end of a [`ByteSource`].
#[derive(LogicInterface, Default)]
#[join = "ByteSource"]
pub struct ByteSink {
    /// The byte.
    pub data: Signal<In, Bits<8>>,
    /// It ends its packet.
    pub last: Signal<In, Bit>,
    /// A byte is on offer.
    pub valid: Signal<In, Bit>,
    /// The sink takes it.
    pub ready: Signal<Out, Bit>,
}

/// A block's view of the registers in [`aerogate_wire::Register`].
///
/// `address` and `data` are steady from a clock before `write` until the answer is taken,
/// two clocks after it. The answers of all blocks are ORed.
#[derive(LogicInterface, Default)]
pub struct RegisterBus {
    /// The register being read or written.
    pub address: Signal<In, Bits<8>>,
    /// The value to write.
    pub data: Signal<In, Bits<32>>,
    /// High for one clock to write.
    pub write: Signal<In, Bit>,
    /// The addressed register's value; zero if it is another block's.
    pub answer: Signal<Out, Bits<32>>,
}

/// The bodies of commands whose checksum was right, at up to a byte a clock, with no
/// back-pressure. Every block sees every command and picks its own by `code`.
#[derive(LogicInterface, Default)]
pub struct CommandBus {
    /// A code from [`aerogate_wire::command`], steady through the body.
    pub code: Signal<In, Bits<8>>,
    /// A byte of the body.
    pub data: Signal<In, Bits<8>>,
    /// It is the last.
    pub last: Signal<In, Bit>,
    /// There is a byte on this clock.
    pub valid: Signal<In, Bit>,
}

/// What every link's receiver plugs into.
///
/// A receiver takes every sample marked `valid`, because a radio cannot wait. `ready` paces
/// the sources that can: a simulation or a replay that marks a sample `valid` only on a clock
/// with `ready` high loses nothing, and gets the same messages as at the true cadence.
#[derive(LogicInterface, Default)]
pub struct ReceiverPort {
    /// Code of the [`aerogate_wire::Link`] in use. It changes only under reset.
    pub link_code: Signal<In, Bits<2>>,
    /// In-phase part, two's complement, with DC still in it.
    pub i: Signal<In, Bits<12>>,
    /// Quadrature part.
    pub q: Signal<In, Bits<12>>,
    /// There is a sample on this clock.
    pub valid: Signal<In, Bit>,
    /// The number of the sample that is on the port, or comes next.
    pub now: Signal<In, Bits<32>>,
    /// A sample on this clock would cost nothing. It must not depend on `valid` within a clock.
    pub ready: Signal<Out, Bit>,
    /// No report will come without further samples.
    pub idle: Signal<Out, Bit>,
    /// High for a clock when a detected burst is given up for lack of time or room.
    pub dropped: Signal<Out, Bit>,
    /// The receiver's own settings and counters.
    pub registers: RegisterBus,
    /// Reports, each a code and its body. Other blocks wait while one is under way.
    pub reports: ByteSource,
}

/// The end of a [`RegisterBus`] that the host link drives.
#[derive(LogicInterface, Default)]
pub struct RegisterSource {
    /// The register being read or written.
    pub address: Signal<Out, Bits<8>>,
    /// The value to write.
    pub data: Signal<Out, Bits<32>>,
    /// High for one clock to write.
    pub write: Signal<Out, Bit>,
    /// The answers, ORed.
    pub answer: Signal<In, Bits<32>>,
}

/// The end of a [`CommandBus`] that the host link drives.
#[derive(LogicInterface, Default)]
pub struct CommandSource {
    /// A code from [`aerogate_wire::command`], steady through the body.
    pub code: Signal<Out, Bits<8>>,
    /// A byte of the body.
    pub data: Signal<Out, Bits<8>>,
    /// It is the last.
    pub last: Signal<Out, Bit>,
    /// There is a byte on this clock.
    pub valid: Signal<Out, Bit>,
}
