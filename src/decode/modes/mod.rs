//! Mode S and Mode A/C. Tables are those of Junzi Sun's The 1090 Megahertz Riddle, 2nd edition.

mod advisory;
mod bits;
mod codes;
mod comm_b;
mod senders;
mod squitter;
mod surveillance;
#[cfg(test)]
mod tests;

pub use bits::remainder;

use aerogate_datalink::{Address, Arrival, Position};
use anyhow::{Result, bail, ensure};
use bits::{Bits, LONG_BYTES, SHORT_BYTES};
use codes::Pulses;
use senders::{Sender, Senders};

use super::{Decoded, Doubt, Object};
use crate::traffic::Traffic;

const ALL_CALL: u32 = 11;
const COMM_D: u32 = 24;
/// The bits of an all-call reply's remainder that hold the interrogator's code.
const INTERROGATOR: u32 = 0x7f;

pub(super) struct Decoder {
    senders: Senders,
    reference: Option<Position>,
}

impl Decoder {
    pub fn new(reference: Option<Position>) -> Decoder {
        Decoder { senders: Senders::default(), reference }
    }

    pub fn decode(&mut self, reply: &[u8], now: Arrival) -> Result<Decoded> {
        if let &[high, low] = reply {
            return Ok(mode_ac(u16::from_be_bytes([high, low])));
        }
        let format = reply.first().map_or(0, |&first| u32::from(first >> 3)).min(COMM_D);
        let length = if format < 16 { SHORT_BYTES } else { LONG_BYTES };
        ensure!(reply.len() == length, "a reply of format {format} has {length} bytes");
        let (bits, remainder) = (Bits::new(reply), bits::remainder(reply));
        let mut decoded = match format {
            0 | 4 | 5 | 16 | 20 | 21 | COMM_D => self.addressed(reply, format, remainder, now)?,
            ALL_CALL if remainder & !INTERROGATOR == 0 => self.all_call(bits, remainder, now),
            17..=19 if remainder == 0 => {
                squitter::decode(bits, &mut self.senders, self.reference, now)
            }
            ALL_CALL | 17..=19 => bail!("the parity check fails: remainder {remainder}"),
            _ => bail!("downlink format {format} is not assigned"),
        };
        decoded.fields.set("df", format);
        Ok(decoded)
    }

    fn all_call(&mut self, bits: Bits, interrogator: u32, now: Arrival) -> Decoded {
        let (capability, address) = (bits.field(6, 3), Address::new(bits.field(9, 24)));
        let on_ground = on_ground_by_capability(capability);
        let traffic = Traffic { address, on_ground, ..Traffic::default() };
        self.senders.named(traffic.target(), now);
        let mut fields = Object::default();
        fields.set("address", address);
        fields.set("on_ground", on_ground);
        fields.set("interrogator", interrogator);
        let name = match capability {
            0 => "level1",
            1..=3 => "AG_RESERVED",
            4 => "ground",
            5 => "airborne",
            6 => "ground/airborne",
            _ => "AG_DR0",
        };
        fields.set("capability", name);
        Decoded { fields, traffic: Some(traffic), ..Decoded::default() }
    }

    /// A reply whose parity is overlaid with its address, so that damage reads as another address.
    fn addressed(
        &mut self,
        reply: &[u8],
        format: u32,
        remainder: u32,
        now: Arrival,
    ) -> Result<Decoded> {
        let (bits, mut fields) = (Bits::new(reply), Object::default());
        let mut traffic = Traffic { address: Address::new(remainder), ..Traffic::default() };
        match format {
            0 | 16 => surveillance::air_to_air(reply, &mut fields, &mut traffic),
            4 | 20 => surveillance::altitude(bits, &mut fields, &mut traffic),
            5 | 21 => surveillance::identity(bits, &mut fields, &mut traffic),
            _ => surveillance::comm_d(reply, &mut fields),
        }
        let sender = self.senders.of_parity(reply, &traffic, now)?;
        if matches!(format, 20 | 21) {
            comm_b::decode(bits.data(), sender.as_deref(), now, &mut fields, &mut traffic);
        }
        fields.set("address", traffic.address);
        fields.set("on_ground", traffic.on_ground);
        fields.set("unconfirmed", sender.is_none().then_some(true));
        let doubt = sender.is_none().then_some(Doubt::UnconfirmedAddress);
        Ok(Decoded { fields, traffic: sender.map(|_| traffic), doubt, ..Decoded::default() })
    }
}

/// A Mode A/C reply does not say which of the two it is, so it gets both readings.
fn mode_ac(code: u16) -> Decoded {
    const SPI: u16 = 0x0080;
    let (pulses, mut decoded) = (Pulses(code & !SPI), Decoded::default());
    decoded.fields.set("mode_a", pulses.to_string());
    decoded.fields.set("mode_c", pulses.altitude());
    decoded.fields.set("ident", code & SPI != 0);
    decoded
}

fn on_ground_by_capability(capability: u32) -> Option<bool> {
    matches!(capability, 4 | 5).then_some(capability == 4)
}
