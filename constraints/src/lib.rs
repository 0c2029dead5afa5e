//! Pin files of the boards that aerogate builds for: the only place that names a pad.
//!
//! They are embedded, so that an installed binary builds without the checkout.

/// The pin file of one board, in the format that its nextpnr reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PinFile {
    /// Its file name.
    pub name: &'static str,
    /// Its content.
    pub text: &'static str,
}

/// Alchitry Cu V1.
pub const CU: PinFile = PinFile { name: "cu.pcf", text: include_str!("../cu.pcf") };
/// Alchitry Cu V2.
pub const CU_V2: PinFile = PinFile { name: "cu-v2.pcf", text: include_str!("../cu-v2.pcf") };
/// ULX3S, of any size.
pub const ULX3S: PinFile = PinFile { name: "ulx3s.lpf", text: include_str!("../ulx3s.lpf") };
