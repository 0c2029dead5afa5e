//! The UAT receiver, for both waveforms.
