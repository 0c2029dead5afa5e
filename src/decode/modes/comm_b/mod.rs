//! Comm-B replies do not name their register (chapter 19). Each register is tried, and what the
//! reply and its aircraft make unlikely gives way to what they do not.

mod broadcast;
mod elementary;
mod enhanced;
#[cfg(test)]
mod tests;
mod weather;

use aerogate_datalink::{Arrival, Degrees, Feet, Knots};

use super::{Bits, Object, Sender, codes};
use crate::traffic::Traffic;

/// How well a reading that breaks no rule of its register fits; the worst comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// Its values are beyond what aircraft report (Tables 19.2 and 19.3), so it is never shown.
    Implausible,
    /// Its values are possible, but rare or at odds with one another.
    Unusual,
    /// It holds one usual value, which is too little to rule out another reading.
    Slight,
    Usual,
    /// It repeats what the aircraft has broadcast, or starts with its register's number.
    Confirmed,
}

impl Fit {
    fn usual_if(is_usual: bool) -> Fit {
        if is_usual { Fit::Usual } else { Fit::Unusual }
    }

    /// Allows for how many of the register's fields have a value.
    fn by_values(self, reply: &Reply, status_bits: &[u32]) -> Fit {
        let is_lone = status_bits.iter().filter(|&&bit| reply.data.flag(bit)).count() == 1;
        if self == Fit::Usual && is_lone { Fit::Slight } else { self }
    }

    fn is_ruled_out_by(self, other: Fit) -> bool {
        self < other && other != Fit::Slight && (self, other) != (Fit::Slight, Fit::Usual)
    }

    fn if_plausible(self, is_plausible: bool) -> Fit {
        if is_plausible { self } else { Fit::Implausible }
    }
}

/// A reply's data, and what is known of its aircraft.
struct Reply<'a> {
    data: Bits,
    /// From the reply itself.
    altitude: Option<Feet>,
    sender: Option<&'a Sender>,
    now: Arrival,
}

impl Reply<'_> {
    fn velocity(&self) -> Option<(Knots, Degrees)> {
        self.sender?.velocity(self.now)
    }

    /// The `count` bits after a status bit, if it is set. They must be zero if it is not, and
    /// the outer `None` says that they are not.
    fn unsigned(&self, status: u32, count: u32) -> Option<Option<u32>> {
        let value = self.data.field(status + 1, count);
        if self.data.flag(status) { Some(Some(value)) } else { (value == 0).then_some(None) }
    }

    /// The same in two's complement.
    fn signed(&self, status: u32, count: u32) -> Option<Option<i32>> {
        Some(self.unsigned(status, count)?.map(|_| self.data.signed(status + 1, count)))
    }

    fn is_zero(&self, first: u32, last: u32) -> bool {
        self.data.wide(first, last + 1 - first) == 0
    }
}

type Reading = Option<(Fit, Object)>;
type Reader = fn(&Reply) -> Reading;

/// Each register's key, which ends in its number.
const REGISTERS: [(&str, Reader); 14] = [
    ("bds05", broadcast::position),
    ("bds10", elementary::data_link),
    ("bds17", elementary::common_registers),
    ("bds18", elementary::low_registers),
    ("bds19", elementary::high_registers),
    ("bds20", elementary::identity),
    ("bds21", elementary::registration),
    ("bds30", elementary::advisory),
    ("bds40", enhanced::vertical_intention),
    ("bds44", weather::routine),
    ("bds45", weather::hazards),
    ("bds50", enhanced::track_and_turn),
    ("bds60", enhanced::heading_and_speed),
    ("bds65", broadcast::status),
];

/// An object that starts with its register's number.
fn register(number: &str) -> Object {
    let mut fields = Object::default();
    fields.set("bds", number);
    fields
}

/// Sets the readings that fit best: `bds` names a single one, and `bds_candidates` several.
pub(super) fn decode(
    data: Bits,
    sender: Option<&Sender>,
    now: Arrival,
    fields: &mut Object,
    traffic: &mut Traffic,
) {
    let reply = Reply { data, altitude: traffic.pressure_altitude, sender, now };
    if reply.is_zero(1, 56) {
        return;
    }
    let read = |&(key, reader): &(&'static str, Reader)| Some((key, reader(&reply)?));
    let mut readings: Vec<_> = REGISTERS.iter().filter_map(read).collect();
    let best = readings.iter().map(|(_, (fit, _))| *fit).fold(Fit::Implausible, Fit::max);
    readings.retain(|(_, (fit, _))| !fit.is_ruled_out_by(best) && *fit != Fit::Implausible);
    let numbers: Vec<_> = readings.iter().map(|(key, _)| key.trim_start_matches("bds")).collect();
    match numbers[..] {
        [] => {}
        [only] => fields.set("bds", only),
        _ => fields.set("bds_candidates", &numbers),
    }
    if numbers == ["20"] {
        traffic.callsign = codes::callsign(data);
    }
    readings.into_iter().for_each(|(key, (_, reading))| fields.nest(key, reading));
}
