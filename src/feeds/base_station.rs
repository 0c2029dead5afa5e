//! BaseStation lines: 22 comma-separated fields. They have no place for a heading or for a
//! geometric altitude.

use aerogate_wire::MessageKind;
use chrono::NaiveDateTime;

use crate::{
    lines::Line,
    notice::counted,
    traffic::{Emergency, Traffic, plain},
};

/// The kinds of `MSG` line; the discriminant is the second field.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Identity = 1,
    Surface,
    Position,
    Velocity,
    Altitude,
    Squawk,
    AirToAir,
    AllCall,
}

/// Writes the lines, and counts those that readsb will not take.
pub(super) struct BaseStation {
    /// Whether an address that is not ICAO's goes without its `~`.
    unmarked: bool,
    marked_lines: u64,
}

impl BaseStation {
    pub fn new(unmarked: bool) -> BaseStation {
        BaseStation { unmarked, marked_lines: 0 }
    }

    /// The lines for one message. A UAT or VDL Mode 4 report, which says at once what Mode S
    /// spreads over several messages, gives several lines.
    pub fn lines(&mut self, line: &Line, news: &Traffic, local_time: NaiveDateTime) -> String {
        let stamp = local_time.format("%Y/%m/%d,%H:%M:%S%.3f");
        let address = if self.unmarked { news.address.to_string() } else { news.label() };
        let head = format!("1,1,{},1,{stamp},{stamp}", address.to_uppercase());
        let kinds = kinds(line, news);
        if address.starts_with('~') {
            self.marked_lines += kinds.len() as u64;
        }
        kinds.into_iter().map(|kind| row(kind, news, &head)).collect()
    }

    pub fn summary(&self) -> Option<String> {
        let lines = counted(self.marked_lines, "line");
        let advice = "which readsb drops unless they are sent with --sbs-unmarked";
        (self.marked_lines > 0).then(|| format!("sbs: {lines} with an address marked ~, {advice}"))
    }
}

fn kinds(line: &Line, news: &Traffic) -> Vec<Kind> {
    let place = if news.on_ground == Some(true) { Kind::Surface } else { Kind::Position };
    if line.kind == MessageKind::ModeS {
        return match (line.payload[0] >> 3, line.payload[4] >> 3) {
            (0 | 16, _) => vec![Kind::AirToAir],
            (4 | 20, _) => vec![Kind::Altitude],
            (5 | 21, _) => vec![Kind::Squawk],
            (11, _) => vec![Kind::AllCall],
            (17..=19, 1..=4) => vec![Kind::Identity],
            (17..=19, 5..=18 | 20..=22) => vec![place],
            (17..=19, 0) if news.pressure_altitude.is_some() => vec![place],
            (17..=19, 19) => vec![Kind::Velocity],
            (17..=19, 28) => Vec::from_iter(news.emergency().map(|_| Kind::Squawk)),
            _ => Vec::new(),
        };
    }
    let moving = news.ground_speed.is_some() || news.vertical_rate.is_some();
    let said = [
        (Kind::Identity, news.callsign.is_some()),
        (place, news.position.is_some() || news.pressure_altitude.is_some()),
        (Kind::Velocity, moving && place == Kind::Position),
        (Kind::Squawk, news.squawk.is_some()),
    ];
    said.into_iter().filter_map(|(kind, said)| said.then_some(kind)).collect()
}

fn row(kind: Kind, news: &Traffic, head: &str) -> String {
    use Kind::*;
    let number =
        |value: Option<f64>| value.map_or(String::new(), |v| (v.round() as i64).to_string());
    let angle = |value: Option<f64>| value.map_or(String::new(), |v| format!("{v:.5}"));
    let flag = |value: Option<bool>| number(value.map(|set| if set { -1.0 } else { 0.0 }));
    let only =
        |kinds: &[Kind], text: String| if kinds.contains(&kind) { text } else { String::new() };
    let fields = [
        only(&[Identity, Altitude, Squawk], plain(&news.callsign)),
        only(
            &[Surface, Position, Altitude, AirToAir],
            number(news.pressure_altitude.map(|a| a.0.into())),
        ),
        only(&[Surface, Velocity], number(news.ground_speed.map(|speed| speed.0))),
        only(&[Surface, Velocity], number(news.track().map(|track| track.0.round() % 360.0))),
        only(&[Surface, Position], angle(news.position.map(|position| position.lat))),
        only(&[Surface, Position], angle(news.position.map(|position| position.lon))),
        only(&[Velocity], number(news.vertical_rate.map(|rate| rate.0.into()))),
        only(&[Squawk], plain(&news.squawk)),
        flag(news.alert),
        flag(news.emergency().map(|state| state != Emergency::None)),
        flag(news.ident),
        flag(news.on_ground),
    ];
    format!("MSG,{},{head},{}\r\n", kind as u8, fields.join(","))
}

#[cfg(test)]
mod tests {
    use aerogate_datalink::{Address, Degrees, Feet, Knots, Position};

    use super::*;
    use crate::traffic::Direction;

    #[test]
    fn a_report_becomes_rows_of_22_fields_whatever_its_call_sign() {
        let news = Traffic {
            address: Address::new(0xa66ef1),
            callsign: Some("=N1,\"\r\n2".into()),
            position: Position::new(37.5, -122.25),
            pressure_altitude: Some(Feet(1000)),
            ground_speed: Some(Knots(118.0)),
            direction: Some(Direction::TrueTrack(Degrees(359.7))),
            on_ground: Some(false),
            ident: Some(true),
            ..Traffic::default()
        };
        let time = "2024-03-04T05:06:07.089".parse().unwrap();
        let text = BaseStation::new(false).lines(
            &Line::new(MessageKind::UatAdsb, vec![0; 34]),
            &news,
            time,
        );
        assert!(text.lines().all(|row| row.split(',').count() == 22));
        let head = ",1,1,A66EF1,1,2024/03/04,05:06:07.089,2024/03/04,05:06:07.089";
        assert_eq!(
            text.replace(head, ""),
            "MSG,1,N12,,,,,,,,,,-1,0\r\n\
             MSG,3,,1000,,,37.50000,-122.25000,,,,,-1,0\r\n\
             MSG,4,,,118,0,,,,,,,-1,0\r\n"
        );
    }
}
