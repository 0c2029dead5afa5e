//! The spectrum and the eye of the gateware's own samples.

use std::f64::consts::TAU;
use std::path::Path;

use aerogate_bsp::BoardKind;
use aerogate_sim::engine::Engine;
use aerogate_wire::transmit::{Burst, UAT_LENGTHS};
use aerogate_wire::{Iq, Link};
use anyhow::Result;
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustfft::{FftDirection, FftPlanner};

use crate::plot::{Axis, Curve, Plot};
use crate::transmit::{Planned, Simulated};

const UPLINKS: usize = 8;
const VDL4_BURSTS: usize = 60;
/// A synchronisation burst, which fills one slot.
const VDL4_FRAME_BYTES: usize = 21;
/// Points of the eye in each bit; UAT has four samples a bit.
const EYE_POINTS: usize = 32;
/// Bits at each end of a burst that the eye leaves out: the silence and the ramp.
const EYE_MARGIN_BITS: usize = 6;
const EYE_TRACES: usize = 120;
const SPECTRUM_POINTS: usize = 512;

/// What the transmitter's signal measures.
#[derive(Clone, Copy, Debug, serde::Serialize)]
struct Quality {
    /// The share of UAT's power within 650 kHz of the carrier.
    uat_percent_within_650_khz: f64,
    /// UAT's power beyond 1.8 MHz on both sides, against all of it.
    uat_db_beyond_1800_khz: f64,
    /// From the lowest one to the highest zero, at the best instant in the bit.
    uat_eye_khz: f64,
    /// VDL Mode 4's power from 17 to 33 kHz on both sides, against all of it.
    vdl4_db_from_17_to_33_khz: f64,
}

fn bursts(
    engine: Engine,
    link: Link,
    count: usize,
    bytes: usize,
    seed: u64,
) -> Result<Vec<Vec<Iq>>> {
    let mut board = Simulated::new(engine, BoardKind::default().identity(link), link)?;
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let send = |_| {
        let payload: Vec<u8> = (0..bytes).map(|_| rng.r#gen()).collect();
        let planned = Planned { line: 0, burst: Burst::new(link, &payload)?, start: None };
        Ok(board.send(&planned)?.samples)
    };
    (0..count).map(send).collect()
}

fn transform(mut values: Vec<Complex64>, direction: FftDirection) -> Vec<Complex64> {
    FftPlanner::new().plan_fft(values.len(), direction).process(&mut values);
    values
}

/// A burst begins and ends at zero, so it needs no window.
fn frequencies(burst: &[Iq], length: usize) -> Vec<Complex64> {
    let mut padded: Vec<_> = burst.iter().map(|s| Complex64::new(s.i.into(), s.q.into())).collect();
    padded.resize(length, Complex64::ZERO);
    transform(padded, FftDirection::Forward)
}

/// Each frequency in kilohertz, rising, with its share of the power.
struct Spectrum(Vec<(f64, f64)>);

impl Spectrum {
    fn of(bursts: &[Vec<Iq>], link: Link) -> Spectrum {
        let length = bursts.iter().map(Vec::len).max().unwrap_or(0).next_power_of_two();
        let mut power = vec![0.0; length];
        for burst in bursts {
            power.iter_mut().zip(frequencies(burst, length)).for_each(|(p, f)| *p += f.norm_sqr());
        }
        power.rotate_right(length / 2);
        let total: f64 = power.iter().sum();
        let khz = |bin| (bin as f64 / length as f64 - 0.5) * link.sample_rate_hz() / 1e3;
        Spectrum(power.iter().enumerate().map(|(bin, p)| (khz(bin), p / total)).collect())
    }

    fn share(&self, khz: std::ops::Range<f64>) -> f64 {
        self.0.iter().filter(|(at, _)| khz.contains(&at.abs())).map(|(_, share)| share).sum()
    }

    fn plot(&self, title: &str, span_khz: f64) -> Plot {
        let bands = self.0.chunks(self.0.len() / SPECTRUM_POINTS);
        let bands: Vec<(f64, f64)> =
            bands.map(|band| (band[band.len() / 2].0, band.iter().map(|b| b.1).sum())).collect();
        let peak = bands.iter().map(|band| band.1).fold(0.0, f64::max);
        let shown = bands.iter().filter(|band| band.0.abs() <= span_khz);
        let points = shown.map(|&(khz, power)| (khz, decibels(power / peak))).collect();
        Plot {
            title: title.into(),
            x: Axis { label: "Offset from the carrier (kHz)", range: -span_khz..span_khz },
            y: Axis { label: "Power density (dB)", range: -90.0..0.0 },
            curves: vec![Curve { name: String::new(), points }],
        }
    }
}

fn decibels(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

/// A UAT burst's frequency in kilohertz, [`EYE_POINTS`] to a bit, from the middle of a bit.
struct Eye(Vec<f64>);

impl Eye {
    fn of(burst: &[Iq]) -> Eye {
        let (length, factor) = (burst.len().next_power_of_two(), EYE_POINTS / 4);
        let mut wide = frequencies(burst, length);
        wide.splice(length / 2..length / 2, vec![Complex64::ZERO; (factor - 1) * length]);
        let fine = transform(wide, FftDirection::Inverse);
        let margin = EYE_MARGIN_BITS * EYE_POINTS;
        let scale = Link::Uat.bit_rate_hz() * EYE_POINTS as f64 / TAU / 1e3;
        let steps = fine[margin..burst.len() * factor - margin].windows(2);
        let khz: Vec<f64> = steps.map(|pair| (pair[1] * pair[0].conj()).arg() * scale).collect();
        let eyes = (0..EYE_POINTS).map(|phase| Eye(khz[phase..].to_vec()));
        eyes.max_by(|a, b| a.opening().total_cmp(&b.opening())).unwrap_or(Eye(khz))
    }

    fn opening(&self) -> f64 {
        let middles = || self.0.iter().copied().step_by(EYE_POINTS);
        let lowest_one = middles().filter(|&khz| khz > 0.0).fold(f64::MAX, f64::min);
        lowest_one - middles().filter(|&khz| khz <= 0.0).fold(f64::MIN, f64::max)
    }

    fn plot(&self) -> Plot {
        let traces = self.0.windows(2 * EYE_POINTS + 1).step_by(2 * EYE_POINTS).take(EYE_TRACES);
        let mut points = Vec::new();
        for trace in traces {
            let place = |point| point as f64 / EYE_POINTS as f64 - 1.0;
            points.extend(trace.iter().enumerate().step_by(2).map(|(n, &khz)| (place(n), khz)));
            points.push((f64::NAN, f64::NAN));
        }
        Plot {
            title: "UAT eye".into(),
            x: Axis { label: "Time from the middle of a bit (bits)", range: -1.0..1.0 },
            y: Axis { label: "Frequency (kHz)", range: -500.0..500.0 },
            curves: vec![Curve { name: String::new(), points }],
        }
    }
}

/// Sends random uplinks and VDL Mode 4 bursts through the Cu's images, and writes the plots
/// into `folder`.
fn measure(engine: Engine, folder: &Path, seed: u64) -> Result<Quality> {
    let uplinks = bursts(engine, Link::Uat, UPLINKS, UAT_LENGTHS[2], seed)?;
    let uat = Spectrum::of(&uplinks, Link::Uat);
    let eyes: Vec<Eye> = uplinks.iter().map(|burst| Eye::of(burst)).collect();
    let vdl4 =
        Spectrum::of(&bursts(engine, Link::Vdl4, VDL4_BURSTS, VDL4_FRAME_BYTES, seed)?, Link::Vdl4);
    uat.plot("UAT uplinks", 2000.0).save(&folder.join("uat-spectrum.svg"))?;
    eyes[0].plot().save(&folder.join("uat-eye.svg"))?;
    vdl4.plot("VDL Mode 4 bursts of one slot", 50.0).save(&folder.join("vdl4-spectrum.svg"))?;
    Ok(Quality {
        uat_percent_within_650_khz: 100.0 * uat.share(0.0..650.0),
        uat_db_beyond_1800_khz: decibels(uat.share(1800.0..f64::MAX)),
        uat_eye_khz: eyes.iter().map(Eye::opening).fold(f64::MAX, f64::min),
        vdl4_db_from_17_to_33_khz: decibels(vdl4.share(17.0..33.0)),
    })
}

pub fn run(engine: Engine, out: &Path, seed: u64) -> Result<serde_json::Value> {
    Ok(serde_json::to_value(measure(engine, out, seed)?)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spectra_and_the_eye_are_within_their_limits() {
        let found = measure(Engine::default(), tempfile::tempdir().unwrap().path(), 1).unwrap();
        println!("{found:#?}");
        assert!(found.uat_percent_within_650_khz >= 99.0);
        assert!(found.uat_db_beyond_1800_khz <= -55.0);
        assert!((560.0..=625.0).contains(&found.uat_eye_khz));
        assert!(found.vdl4_db_from_17_to_33_khz <= -50.0);
    }
}
