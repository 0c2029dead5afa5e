//! Beast binary frames.

use crate::lines::{Line, beast::ESCAPE};

/// A Mode A/C frame of zeros.
pub(super) const KEEP_ALIVE: &[u8] = b"\x1a1\0\0\0\0\0\0\0\0\0";

/// The frame of a Mode S or Mode A/C reply. An unknown time or level is sent as zero.
pub(super) fn frame(line: &Line) -> Vec<u8> {
    let kind = match line.payload.len() {
        2 => b'1',
        7 => b'2',
        _ => b'3',
    };
    let time = line.ticks().unwrap_or(0).to_be_bytes();
    let signal =
        line.level_dbfs.map_or(0, |db| ((255.0 * 10f64.powf(db / 20.0)).round() as u8).max(1));
    let mut frame = vec![ESCAPE, kind];
    for &byte in time[2..].iter().chain([&signal]).chain(&line.payload) {
        frame.extend(std::iter::repeat_n(byte, if byte == ESCAPE { 2 } else { 1 }));
    }
    frame
}

#[cfg(test)]
mod tests {
    use aerogate_wire::Link;

    use super::*;

    #[test]
    fn every_later_escape_byte_is_doubled() {
        let mut line = Line::parse("@00001a0003005d1a4fdea248f5;", Link::Modes).unwrap().unwrap();
        line.level_dbfs = Some(-19.8);
        assert_eq!(hex::encode(frame(&line)), "1a3200001a1a0003001a1a5d1a1a4fdea248f5");
    }

    #[test]
    fn time_marks_bit_56_or_the_last_framing_pulse() {
        for (text, frame_hex) in [
            ("5d484fdea248f5", "1a32000000b71e00015d484fdea248f5"),
            ("7700", "1a31000000b71bf4017700"),
        ] {
            let line = Line::parse(text, Link::Modes).unwrap().unwrap();
            let line = Line { seconds: Some(1.0), level_dbfs: Some(-90.0), ..line };
            assert_eq!(hex::encode(frame(&line)), frame_hex);
        }
    }
}
