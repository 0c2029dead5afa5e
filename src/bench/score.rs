//! Comparing what was heard with what was sent.

use std::collections::{HashMap, HashSet};

use serde::Serialize;

use super::scene::Sent;

/// The share of bursts that defines sensitivity.
const MOST: f64 = 0.9;
/// Timing is judged on bursts at least this far above the sensitivity, in decibels.
const TIMING_MARGIN: f64 = 4.0;

/// A message from any receiver, with its time in seconds if it gave one.
pub type Reception = (Vec<u8>, Option<f64>);

#[derive(Debug, PartialEq, Serialize)]
pub struct Score {
    pub sent: usize,
    pub good: usize,
    /// Messages that were never sent.
    #[serde(rename = "false")]
    pub invented: usize,
    pub repeats: usize,
    /// The Eb/N0 from which nine in ten get through, if that is inside the sweep.
    pub db_at_90: Option<f64>,
    /// The mean and the standard deviation of the error in time.
    pub timing_bias_ns: Option<f64>,
    pub timing_rms_ns: Option<f64>,
    /// Each Eb/N0, and the share heard.
    pub curve: Vec<(f64, f64)>,
}

fn crossing(curve: &[(f64, f64)]) -> Option<f64> {
    let last_short = curve.iter().rposition(|&(_, share)| share < MOST)?;
    let ((x0, y0), &(x1, y1)) = (curve[last_short], curve.get(last_short + 1)?);
    Some(((x0 + (x1 - x0) * (MOST - y0) / (y1 - y0)) * 10.0).round() / 10.0)
}

/// `excused` were sent too, but do not count. Every payload in `sent` is different.
pub fn score(sent: &[Sent], excused: &[Vec<u8>], heard: &[Reception]) -> Score {
    let known: HashSet<_> = sent.iter().map(|burst| &burst.payload).collect();
    let heard: Vec<_> = heard.iter().filter(|(payload, _)| !excused.contains(payload)).collect();
    let real: Vec<_> = heard.iter().filter(|(payload, _)| known.contains(payload)).collect();
    let times: HashMap<_, _> = real.iter().map(|(payload, time)| (payload, *time)).collect();

    let mut bursts: Vec<_> = sent.iter().collect();
    bursts.sort_by(|a, b| a.ebn0.0.total_cmp(&b.ebn0.0));
    let share = |level: &[&Sent]| {
        let good = level.iter().filter(|burst| times.contains_key(&burst.payload)).count();
        (level[0].ebn0.0, good as f64 / level.len() as f64)
    };
    let curve: Vec<_> = bursts.chunk_by(|a, b| a.ebn0 == b.ebn0).map(share).collect();
    let db_at_90 = crossing(&curve);

    let strong = sent.iter().filter(|b| db_at_90.is_some_and(|db| b.ebn0.0 >= db + TIMING_MARGIN));
    let errors: Vec<f64> =
        strong.filter_map(|b| Some(((*times.get(&b.payload)?)? - b.seconds) * 1e9)).collect();
    let mean = |values: &[f64]| {
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
    };
    let bias = mean(&errors);
    let squares: Vec<_> =
        errors.iter().map(|error| (error - bias.unwrap_or(0.0)).powi(2)).collect();
    Score {
        sent: sent.len(),
        good: times.len(),
        invented: heard.len() - real.len(),
        repeats: real.len() - times.len(),
        db_at_90,
        timing_bias_ns: bias.map(f64::round),
        timing_rms_ns: mean(&squares).map(|variance| variance.sqrt().round()),
        curve,
    }
}

#[cfg(test)]
mod tests {
    use aerogate_sim::model::Decibels;

    use super::*;

    #[test]
    fn false_and_repeated_messages_are_told_from_good_ones() {
        let burst = |(n, db)| Sent { payload: vec![n], seconds: 1.0, ebn0: Decibels(db) };
        let sent = [(0, 5.0), (1, 5.0), (2, 6.0), (3, 12.0), (4, 12.0)].map(burst);
        let heard = [(0, 0.0), (2, 0.0), (2, 0.0), (3, 10e-9), (4, 30e-9), (8, 0.0), (9, 0.0)];
        let heard = heard.map(|(n, late)| (vec![n], Some(1.0 + late)));
        let expected = Score {
            sent: 5,
            good: 4,
            invented: 1,
            repeats: 1,
            db_at_90: Some(5.8),
            timing_bias_ns: Some(20.0),
            timing_rms_ns: Some(10.0),
            curve: vec![(5.0, 0.5), (6.0, 1.0), (12.0, 1.0)],
        };
        assert_eq!(score(&sent, &[vec![9]], &heard), expected);
    }
}
