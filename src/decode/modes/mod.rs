//! Mode S and Mode A/C, through the `rs1090` crate.
//!
//! The JSON starts as that crate's. This module adds the fields that it leaves out, and
//! corrects the few that it misreads.

mod comm_b;
mod history;
mod squitter;
#[cfg(test)]
mod tests;

use aerogate_datalink::{Address, Feet, Position};
use anyhow::{Result, anyhow, ensure};
use history::Histories;
use rs1090::{
    decode::{AC13Field, DF, bds::bds30::ACASResolutionAdvisory, crc::modes_checksum, gray2alt},
    prelude::{DekuReader, Reader},
};

use super::Decoded;
use crate::traffic::Traffic;

/// A reply's bits, numbered from 1 as the standard does.
#[derive(Clone, Copy)]
struct Bits(u128);

impl Bits {
    fn new(bytes: &[u8]) -> Bits {
        Bits(bytes.iter().zip(1..).map(|(&byte, n)| u128::from(byte) << (128 - 8 * n)).sum())
    }

    /// `count` bits from number `first` on.
    fn field(self, first: u32, count: u32) -> u32 {
        (self.0 << (first - 1) >> (128 - count)) as u32
    }

    /// The same, numbered within the 56-bit ME, MB or MV field.
    fn data(self, first: u32, count: u32) -> u32 {
        self.field(32 + first, count)
    }
}

/// Reads one of `rs1090`'s types.
fn read<'a, T: DekuReader<'a, C>, C>(bytes: &[u8], context: C) -> Result<T> {
    let mut reader = Reader::new(std::io::Cursor::new(bytes));
    T::from_reader_with_ctx(&mut reader, context).map_err(|error| anyhow!("{error}"))
}

/// A 13-bit altitude code.
fn altitude(code: u32) -> Option<Feet> {
    read::<AC13Field, _>(&((code << 3) as u16).to_be_bytes(), ()).ok()?.0.map(Feet)
}

/// The resolution advisory in a long reply, whose first data byte may be any.
fn advisory(reply: &[u8]) -> Option<ACASResolutionAdvisory> {
    read(&[&[0x30], &reply[5..11]].concat(), ()).ok()
}

pub(super) struct Decoder {
    histories: Histories,
    reference: Option<Position>,
}

impl Decoder {
    pub fn new(reference: Option<Position>) -> Decoder {
        Decoder { histories: Histories::default(), reference }
    }

    pub fn decode(&mut self, reply: &[u8], seconds: f64) -> Result<Decoded> {
        if let &[high, low] = reply {
            return Ok(mode_ac(u16::from_be_bytes([high, low])));
        }
        let bits = Bits::new(reply);
        let format = bits.field(1, 5).min(24);
        let length = if format < 16 { 7 } else { 14 };
        ensure!(reply.len() == length, "a reply of format {format} has {length} bytes");
        let remainder = modes_checksum(reply, 8 * length).map_err(|error| anyhow!("{error}"))?;
        let (address, allowed_remainder) = match format {
            0 | 4 | 5 | 16 | 20 | 21 | 24 => (remainder, remainder),
            11 => (bits.field(9, 24), remainder & 0x7f),
            17..=19 => (bits.field(9, 24), 0),
            _ => return Err(anyhow!("downlink format {format} is not assigned")),
        };
        ensure!(remainder == allowed_remainder, "the parity check fails: remainder {remainder}");
        let mut traffic = Traffic { address: Address::new(address), ..Traffic::default() };
        let history = self.histories.of(traffic.address, seconds);
        let mut decoded = match format {
            17..=19 => squitter::decode(reply, &mut traffic, history, self.reference)?,
            24 => comm_d(reply),
            _ => {
                let mut content: DF = read(reply, remainder)?;
                comm_b::infer(&mut content, &mut traffic, history);
                let mut decoded = Decoded::new(&content, None)?;
                comm_b::name_registers(&mut decoded);
                surveillance(&content, reply, &mut decoded, &mut traffic);
                decoded
            }
        };
        decoded.fields.remove("icao24");
        decoded.set("df", format);
        decoded.set("interrogator", (format == 11).then_some(remainder));
        // These forms of squitter have no address where the others do.
        if !matches!((format, bits.field(6, 3)), (18, 4 | 7) | (19, 1..)) {
            decoded.set("address", traffic.address);
            decoded.traffic = Some(traffic);
        }
        decoded.fields.retain(|_, value| !value.is_null());
        Ok(decoded)
    }
}

/// A Mode A/C reply does not say which of the two it is, so it gets both readings.
fn mode_ac(code: u16) -> Decoded {
    const SPI: u16 = 0x0080;
    let mut decoded = Decoded::default();
    decoded.set("mode_a", format!("{:04x}", code & !SPI));
    decoded.set("mode_c", gray2alt(code & !SPI).ok().map(|hundreds| 100 * hundreds));
    decoded.set("ident", code & SPI != 0);
    decoded
}

fn comm_d(reply: &[u8]) -> Decoded {
    let mut decoded = Decoded::default();
    decoded.set("ke", reply[0] >> 4 & 1);
    decoded.set("nd", reply[0] & 0xf);
    decoded.set("md", hex::encode(&reply[1..11]));
    decoded
}

/// The status, altitude and identity of all-call, surveillance, ACAS and Comm-B replies.
fn surveillance(content: &DF, reply: &[u8], decoded: &mut Decoded, traffic: &mut Traffic) {
    let bits = Bits::new(reply);
    let status = bits.field(6, 3);
    match content {
        DF::AllCallReply { .. } => traffic.on_ground = on_ground_by_capability(status),
        DF::ShortAirAirSurveillance { ac, .. } | DF::LongAirAirSurveillance { ac, .. } => {
            traffic.pressure_altitude = ac.0.map(Feet);
            traffic.on_ground = Some(bits.field(6, 1) == 1);
            decoded.set("vs", bits.field(6, 1));
            decoded.set("sl", bits.field(9, 3));
            decoded.set("ri", bits.field(14, 4));
            if reply.len() == 14 {
                decoded.set("mv", hex::encode(&reply[4..11]));
                decoded.set("bds30", advisory(reply).filter(|_| bits.data(1, 8) == 0x30));
            }
        }
        _ => {
            match content {
                DF::SurveillanceIdentityReply { id, .. } | DF::CommBIdentityReply { id, .. } => {
                    traffic.squawk = Some(id.to_string());
                    traffic.emergency = match id.0 {
                        0x7500 => Some(5),
                        0x7600 => Some(4),
                        0x7700 => Some(1),
                        _ => None,
                    };
                }
                _ => traffic.pressure_altitude = altitude(bits.field(20, 13)),
            }
            traffic.on_ground = (status < 4).then_some(status & 1 == 1);
            traffic.alert = Some((2..=4).contains(&status));
            traffic.ident = Some((4..=5).contains(&status));
            decoded.set("alert", traffic.alert);
            decoded.set("ident", traffic.ident);
        }
    }
    decoded.set("on_ground", traffic.on_ground);
}

fn on_ground_by_capability(capability: u32) -> Option<bool> {
    matches!(capability, 4 | 5).then_some(capability == 4)
}
