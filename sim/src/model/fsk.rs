//! Continuous-phase FSK.
