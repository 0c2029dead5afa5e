//! Capabilities, identity and advisories (chapter 16).

use super::{super::advisory, Fit, Reading, Reply, codes, register};

/// Register 1,0 (Table 16.1).
pub(super) fn data_link(reply: &Reply) -> Reading {
    const NO_SUBNETWORK: u32 = 0;
    const NEWEST_SUBNETWORK: u32 = 6;
    const FLAGS: [(&str, u32); 11] = [
        ("config", 9),
        ("ovc", 15),
        ("acas", 16),
        ("level5", 24),
        ("mode_s", 25),
        ("identification", 33),
        ("squitter", 34),
        ("sic", 35),
        ("gicb", 36),
        ("acas_hybrid", 37),
        ("acas_ra", 38),
    ];
    let data = reply.data;
    if data.field(1, 8) != 0x10 || !reply.is_zero(10, 14) {
        return None;
    }
    let mut fields = register("10");
    FLAGS.into_iter().for_each(|(key, bit)| fields.set(key, data.flag(bit)));
    fields.set("subnet", data.field(17, 7));
    fields.set("uplink_elm", data.field(26, 3));
    fields.set("downlink_elm", data.field(29, 4));
    // The later bit is the more significant.
    fields.set("acas_version", data.field(40, 1) << 1 | data.field(39, 1));
    fields.set("dte", data.field(41, 16));
    // A weather report can start with the same eight bits.
    let makes_sense = match data.field(17, 7) {
        NO_SUBNETWORK => reply.is_zero(26, 32) && reply.is_zero(41, 56),
        version => version <= NEWEST_SUBNETWORK,
    };
    Some((if makes_sense { Fit::Confirmed } else { Fit::Usual }, fields))
}

/// Register 1,7 (Table 16.2).
pub(super) fn common_registers(reply: &Reply) -> Reading {
    /// For bits 1 to 24, and then for bits 27 to 29.
    const LISTED: [u8; 24] = [
        0x05, 0x06, 0x07, 0x08, 0x09, 0x0a, 0x20, 0x21, 0x40, 0x41, 0x42, 0x43, 0x44, 0x45, 0x48,
        0x50, 0x51, 0x52, 0x53, 0x54, 0x55, 0x56, 0x5f, 0x60,
    ];
    const LISTED_LAST: [u8; 3] = [0xe1, 0xe2, 0xf1];
    const RARE: [u8; 7] = [0x41, 0x42, 0x43, 0x48, 0x54, 0x55, 0x56];
    if !reply.data.flag(7) || !reply.is_zero(30, 56) {
        return None;
    }
    let served =
        served(reply, LISTED.into_iter().zip(1..).chain(LISTED_LAST.into_iter().zip(27..)));
    let is_usual = reply.is_zero(25, 26) && !served.iter().any(|number| RARE.contains(number));
    capabilities("17", Fit::usual_if(is_usual), &served)
}

/// Register 1,8, whose last bit stands for register 0,1.
pub(super) fn low_registers(reply: &Reply) -> Reading {
    const ALWAYS: [u32; 4] = [0x17, 0x18, 0x19, 0x20];
    if !ALWAYS.into_iter().all(|number| reply.data.flag(57 - number)) {
        return None;
    }
    let served = served(reply, (0x01..=0x38).rev().zip(1..));
    let is_in_use = |number: &u8| matches!(number, 0x05..=0x0b | 0x0f | 0x10 | 0x17..=0x21 | 0x30);
    capabilities("18", Fit::Usual, served.iter().all(is_in_use).then_some(&served)?)
}

/// Register 1,9, whose last bit stands for register 3,9.
pub(super) fn high_registers(reply: &Reply) -> Reading {
    let served = served(reply, (0x39..=0x70).rev().zip(1..));
    let is_in_use = |n: &u8| matches!(n, 0x40 | 0x44 | 0x45 | 0x50..=0x53 | 0x5f..=0x62 | 0x65);
    capabilities("19", Fit::Usual, served.iter().all(is_in_use).then_some(&served)?)
}

/// The registers whose bits are set.
fn served(reply: &Reply, bits: impl Iterator<Item = (u8, u32)>) -> Vec<u8> {
    bits.filter(|&(_, bit)| reply.data.flag(bit)).map(|(number, _)| number).collect()
}

fn capabilities(name: &str, fit: Fit, served: &[u8]) -> Reading {
    let mut fields = register(name);
    served.iter().for_each(|number| fields.set(format!("bds{number:02x}"), true));
    Some((fit, fields))
}

/// Register 2,0 (Table 16.3). One that is all spaces holds no call sign.
pub(super) fn identity(reply: &Reply) -> Reading {
    const SPACES: u64 = 0x8208_2082_0820;
    let data = reply.data;
    if data.field(1, 8) != 0x20 {
        return None;
    }
    let callsign = codes::callsign(data);
    let mut fields = register("20");
    fields.set("callsign", &callsign);
    (callsign.is_some() || data.wide(9, 48) == SPACES).then_some((Fit::Confirmed, fields))
}

/// Register 2,1: seven characters of registration. The airline's two after them are not in use.
pub(super) fn registration(reply: &Reply) -> Reading {
    /// Transponders send any of these for the dash, and to pad.
    const FILLERS: [u32; 3] = [0, b' ' as u32, b'-' as u32];
    const SHORTEST: usize = 3;
    const SHORTEST_USUAL: usize = 5;
    if !reply.data.flag(1) || !reply.is_zero(44, 56) {
        return None;
    }
    let codes: [u32; 7] = std::array::from_fn(|n| reply.data.field(2 + 6 * n as u32, 6));
    let text = codes.into_iter().filter(|code| !FILLERS.contains(code)).map(codes::character);
    let text = text.collect::<Option<String>>().filter(|text| text.len() >= SHORTEST)?;
    let mut fields = register("21");
    fields.set("registration", &text);
    // Every nationality mark has a letter in its first two places.
    let has_mark = codes[..2].iter().any(|code| (1..=26).contains(code));
    let is_usual = has_mark && text.len() >= SHORTEST_USUAL && !codes.contains(&0);
    Some((Fit::usual_if(is_usual), fields))
}

/// Register 3,0 (Tables 16.4 and 19.1).
pub(super) fn advisory(reply: &Reply) -> Reading {
    const UNASSIGNED_THREAT: u32 = 3;
    let data = reply.data;
    let is_valid = data.field(1, 8) == advisory::REGISTER
        && data.field(16, 7) < 48
        && data.field(29, 2) != UNASSIGNED_THREAT;
    is_valid.then(|| (Fit::Confirmed, advisory::decode(data)))
}
