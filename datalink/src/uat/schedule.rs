#[derive(Clone, Copy, Debug, PartialEq, Eq)]
/// Which UAT.
pub enum Waveform {
    /// As flown today.
    Current,
    /// The 1997 prototype.
    Prototype,
}
