//! The measurements behind `aerogate bench`.
