//! An ACAS resolution advisory (16.4), as Comm-B, ACAS replies and squitters all carry it.

use aerogate_datalink::Address;

use super::{Bits, Object, codes};

pub(super) const REGISTER: u32 = 0x30;

/// Bits 10 to 15 of an advisory in one sense (Table 16.6).
const ONE_SENSE: [&str; 6] = [
    "corrective",
    "downward_sense",
    "increased_rate",
    "sense_reversal",
    "altitude_crossing",
    "positive",
];
/// The same bits of an advisory that passes above some threats and below others (Table 16.7).
const BOTH_SENSES: [&str; 6] = [
    "upward_correction",
    "positive_climb",
    "downward_correction",
    "positive_descent",
    "altitude_crossing",
    "sense_reversal",
];
/// Bits 23 to 27: what other aircraft have asked of this one, and whether it is over.
const COMPLEMENTS: [&str; 5] = ["no_below", "no_above", "no_left", "no_right", "terminated"];

/// Reads from bit 9 on.
pub(super) fn decode(data: Bits) -> Object {
    let mut fields = Object::default();
    let (issued, multiple) = (data.flag(9), data.flag(28));
    fields.set("bds", "30");
    fields.set("issued_ra", issued);
    fields.set("multiple", multiple);
    let advice: &[&str] = match (issued, multiple) {
        (true, _) => &ONE_SENSE,
        (false, true) => &BOTH_SENSES,
        (false, false) => &[],
    };
    for (&key, bit) in advice.iter().zip(10..).chain(COMPLEMENTS.iter().zip(23..)) {
        fields.set(key, data.flag(bit));
    }
    match data.field(29, 2) {
        1 => fields.set("threat_identity", Address::new(data.field(31, 24))),
        2 => threat_place(data, &mut fields),
        _ => {}
    }
    fields
}

fn threat_place(data: Bits, fields: &mut Object) {
    /// Stands for any range over 12.55 nmi.
    const FAR_TENTHS: i32 = 126;
    const SECTORS: i32 = 60;
    let tenths = data.counted_from_one(44, 7);
    let range = tenths.filter(|&tenths| tenths < FAR_TENTHS).map(|tenths| f64::from(tenths) / 10.0);
    let sector = data.counted_from_one(51, 6).filter(|&sector| sector < SECTORS);
    fields.set_or_null("threat_altitude", codes::altitude(data.field(31, 13)));
    fields.set_or_null("threat_range", range);
    fields.set("threat_far", (tenths == Some(FAR_TENTHS)).then_some(true));
    fields.set_or_null("threat_bearing", sector.map(|sector| 6 * sector + 3));
}
