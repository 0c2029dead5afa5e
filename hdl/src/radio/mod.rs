//! The radio side: sample bus, SPI and bring-up aids.
