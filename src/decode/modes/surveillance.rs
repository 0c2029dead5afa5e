//! The fixed fields of surveillance, ACAS and Comm-D replies (chapters 13 and 14).

use super::{Bits, LONG_BYTES, Object, Pulses, advisory, codes};
use crate::traffic::Traffic;

/// Formats 4 and 20.
pub(super) fn altitude(bits: Bits, fields: &mut Object, traffic: &mut Traffic) {
    flight_status(bits, fields, traffic);
    altitude_code(bits, fields, traffic);
}

/// Formats 5 and 21.
pub(super) fn identity(bits: Bits, fields: &mut Object, traffic: &mut Traffic) {
    flight_status(bits, fields, traffic);
    let pulses = Pulses::from_field(bits.field(20, 13));
    traffic.squawk = pulses.squawk();
    fields.set("squawk", format_args!("{pulses}"));
}

/// Formats 0 and 16.
pub(super) fn air_to_air(reply: &[u8], fields: &mut Object, traffic: &mut Traffic) {
    let bits = Bits::new(reply);
    altitude_code(bits, fields, traffic);
    traffic.on_ground = Some(bits.flag(6));
    fields.set("vs", bits.field(6, 1));
    fields.set("sl", bits.field(9, 3));
    fields.set("ri", bits.field(14, 4));
    if reply.len() < LONG_BYTES {
        return fields.set("cc", bits.field(7, 1));
    }
    fields.set("mv", hex::encode(&reply[4..11]));
    if bits.data().field(1, 8) == advisory::REGISTER {
        fields.nest("bds30", advisory::decode(bits.data()));
    }
}

/// Format 24.
pub(super) fn comm_d(reply: &[u8], fields: &mut Object) {
    let bits = Bits::new(reply);
    fields.set("ke", bits.field(4, 1));
    fields.set("nd", bits.field(5, 4));
    fields.set("md", hex::encode(&reply[1..11]));
}

fn altitude_code(bits: Bits, fields: &mut Object, traffic: &mut Traffic) {
    traffic.pressure_altitude = codes::altitude(bits.field(20, 13));
    fields.set("altitude", traffic.pressure_altitude);
}

fn flight_status(bits: Bits, fields: &mut Object, traffic: &mut Traffic) {
    let status = bits.field(6, 3);
    let is_assigned = status <= 5;
    traffic.on_ground = (status < 4).then_some(status & 1 == 1);
    traffic.alert = is_assigned.then_some((2..=4).contains(&status));
    traffic.ident = is_assigned.then_some(status >= 4);
    fields.set("alert", traffic.alert);
    fields.set("ident", traffic.ident);
    fields.set("dr", bits.field(9, 5));
    fields.set("iis", bits.field(14, 4));
    fields.set("ids", bits.field(18, 2));
}
