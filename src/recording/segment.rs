//! Stretches of a recording that were made without a break, and where each lies in time.

use chrono::NaiveDateTime;

/// Clock times with fractions of a second may be this far out without anything being missing.
const JITTER_SECONDS: f64 = 0.005;
/// Nine years at the highest rate. Gaps end here, so that no count of samples overflows.
const FURTHEST: u64 = 1 << 55;

/// A time of day as a recording states it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stamp {
    pub unix_seconds: f64,
    /// It is given only to the second.
    pub coarse: bool,
}

impl Stamp {
    pub fn utc(time: NaiveDateTime, coarse: bool) -> Stamp {
        Stamp { unix_seconds: time.and_utc().timestamp_micros() as f64 / 1e6, coarse }
    }
}

/// What a container says of its samples from one of them on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Capture {
    /// That sample's number in the file.
    pub first: u64,
    /// Its number among all that the radio gave.
    pub radio_index: Option<u64>,
    pub time: Option<Stamp>,
    pub centre_hz: Option<f64>,
}

/// Samples that follow one another at one tuning.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Segment {
    /// The number of the first in the file.
    pub first: u64,
    /// Its number with the gaps before it counted.
    pub position: u64,
    /// It does not join the segment before, even if no time lies between them.
    pub broken: bool,
    /// The Unix time of position zero.
    pub epoch: Option<f64>,
    pub centre_hz: Option<f64>,
}

/// Lays out `captures`, which are in order. There is always a segment, and the first begins at
/// zero. The radio's count of samples says how long a gap is; failing that, the clock does.
pub(super) fn lay_out(captures: &[Capture], rate_hz: f64) -> Vec<Segment> {
    let mut segments: Vec<Segment> = Vec::new();
    // The last capture that had a count, and its position.
    let mut counted: Option<(u64, u64)> = None;
    // The epoch since the last break. Jitter is measured from it, so that it does not add up.
    let mut anchor: Option<Stamp> = None;
    for capture in captures {
        let last = segments.last().copied().unwrap_or_default();
        let joined = last.position + (capture.first.min(FURTHEST) - last.first);
        let epoch_at = |position: u64| {
            let seconds = position as f64 / rate_hz;
            capture.time.map(|time| Stamp { unix_seconds: time.unix_seconds - seconds, ..time })
        };
        let both = anchor.zip(epoch_at(joined));
        let coarse = both.is_some_and(|(then, now)| then.coarse && now.coarse);
        let late = both.map(|(then, now)| now.unix_seconds - then.unix_seconds);
        let late = late.filter(|late| late.abs() >= if coarse { 1.0 } else { JITTER_SECONDS });
        // A first capture without a count has its number in the file for one.
        let since = counted.or((!segments.is_empty() && late.is_none()).then_some((0, 0)));
        let missing = match capture.radio_index.zip(since) {
            Some((index, (then, position))) => {
                i128::from(index) - i128::from(then) - i128::from(joined - position)
            }
            None => late.map_or(0, |late| (late * rate_hz).round() as i128),
        };
        let position = joined + missing.clamp(0, FURTHEST.saturating_sub(joined).into()) as u64;
        let centre_hz = capture.centre_hz.or(last.centre_hz);
        let broken = missing != 0 || last.centre_hz.is_some_and(|was| Some(was) != centre_hz);
        // After a count or a clock that ran backwards, the time is unknown unless it is stated.
        let carried = last.epoch.filter(|_| missing >= 0);
        let stated = epoch_at(position).filter(|_| !coarse || late.is_some() || missing != 0);
        let epoch = stated.map(|stamp| stamp.unix_seconds).or(carried);
        if anchor.is_none() || missing != 0 {
            anchor = stated.or(anchor.filter(|_| missing >= 0));
        }
        counted = capture.radio_index.map(|index| (index, position)).or(counted);
        let segment =
            Segment { first: capture.first.min(FURTHEST), position, broken, epoch, centre_hz };
        if segments.is_empty() {
            segments.push(Segment { first: 0, position: 0, ..segment });
        } else {
            segments.push(segment);
        }
    }
    if segments.is_empty() { vec![Segment::default()] } else { segments }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Captures of 1,000 samples at 1,000 S/s, each with a count, a time, or both. Gives each
    /// one's position, whether it is broken, and its time.
    fn laid<const N: usize>(
        said: [(Option<u64>, Option<f64>); N],
    ) -> Vec<(u64, bool, Option<f64>)> {
        let capture = |(n, (radio_index, time)): (u64, (_, Option<f64>))| Capture {
            first: 1000 * n,
            radio_index,
            time: time
                .map(|unix_seconds| Stamp { unix_seconds, coarse: unix_seconds % 1.0 == 0.0 }),
            centre_hz: None,
        };
        let captures: Vec<_> = (0..).zip(said).map(capture).collect();
        let time = |s: &Segment| s.epoch.map(|e| (e * 1e3 + s.position as f64).round() / 1e3);
        lay_out(&captures, 1e3).iter().map(|s| (s.position, s.broken, time(s))).collect()
    }

    #[test]
    fn the_count_measures_a_gap_and_the_clock_runs_on_through_it() {
        assert_eq!(
            laid([(Some(70), Some(50.5)), (Some(1070), None), (Some(5077), None), (None, None)])
                [1..],
            [(1000, false, Some(51.5)), (5007, true, Some(55.507)), (6007, false, Some(56.507))]
        );
        assert_eq!(laid([(None, None), (Some(1500), None)])[1], (1500, true, None));
        let stepped = laid([(Some(0), Some(50.5)), (Some(1000), Some(90.5))]);
        assert_eq!(stepped[1], (1000, false, Some(90.5)));
    }

    #[test]
    fn the_clock_alone_measures_a_gap_but_its_jitter_does_not() {
        assert_eq!(
            laid([50.5, 51.503, 52.497, 53.6, 54.602].map(|time| (None, Some(time))))[2..],
            [(2000, false, Some(52.497)), (3100, true, Some(53.6)), (4100, false, Some(54.602))]
        );
        assert_eq!(laid([(None, Some(50.0)), (None, Some(80.0))])[1], (30_000, true, Some(80.0)));
    }

    #[test]
    fn whole_seconds_show_no_gap_of_less_than_one() {
        let time = Some(Stamp { unix_seconds: 50.0, coarse: true });
        let captures = [0, 400].map(|first| Capture { first, time, ..Capture::default() });
        let later = lay_out(&captures, 1e3)[1];
        assert_eq!((later.position, later.broken, later.epoch), (400, false, Some(50.0)));
    }

    #[test]
    fn time_never_runs_backwards_or_overflows() {
        assert_eq!(laid([(Some(9000), Some(50.5)), (Some(0), None)])[1], (1000, true, None));
        assert_eq!(laid([(None, Some(50.5)), (None, Some(7.5))])[1], (1000, true, Some(7.5)));
        let far = laid([(Some(0), None), (Some(u64::MAX), None), (Some(5), None)]);
        assert_eq!([far[1].0, far[2].0], [FURTHEST, FURTHEST + 1000]);
    }
}
