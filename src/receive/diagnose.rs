//! What was wrong with a recording, as far as its samples show it.

use aerogate_driver::Board;
use aerogate_sim::SimBoard;
use aerogate_wire::Link;
use anyhow::Result;

use crate::{
    interrupt,
    notice::{counted, status},
    recording::{Description, Format, Origin, Settings, Survey},
};

/// Strong bursts may clip harmlessly, but they do not fill this share of the time.
const CLIPPED_PERCENT: f64 = 5.0;
/// An 8-bit converter's own rounding lies at -50 dBFS; this is about half a step of noise.
const STARVED_DBFS: f64 = -46.0;

/// The level and the clipping.
pub(super) fn levels(survey: &Survey) -> String {
    match survey.level_dbfs() {
        _ if survey.samples == 0 => "the input is empty: it holds no samples".into(),
        None => "level: none, for every sample is the same".into(),
        Some(level) => format!(
            "level: {level:.1} dBFS, peak {:.1} dBFS; clipped: {:.2} % of samples",
            survey.peak_dbfs(),
            survey.clipped_percent()
        ),
    }
}

/// What the recording's own gaps lack.
pub(super) fn gaps(description: &Description, survey: &Survey) -> Option<String> {
    let seconds = survey.missing as f64 / description.settings.rate_hz;
    let (samples, gaps) = (counted(survey.missing, "sample"), counted(survey.gaps, "gap"));
    (survey.gaps > 0).then(|| format!("{seconds:.3} s ({samples}) in {gaps} in the recording"))
}

/// Samples that were missing or unusable. `read` counts them all, if the end was reached.
pub(super) fn damage(description: &Description, survey: &Survey, read: Option<u64>) -> Vec<String> {
    let mut notes = Vec::new();
    if survey.not_finite > 0 {
        let samples = counted(survey.not_finite, "sample");
        notes.push(format!("warning: {samples} held NaN or infinity, and counted as zero"));
    }
    if survey.cut_off_bytes > 0 {
        let bytes = counted(survey.cut_off_bytes as u64, "byte");
        notes.push(format!("warning: the last sample is cut off; ignored {bytes}"));
    }
    if survey.unfinished {
        notes.push("warning: the compressed data is cut off; what came before was read".into());
    }
    if (1..survey.samples).contains(&survey.off_channel) {
        let seconds = survey.off_channel as f64 / description.settings.rate_hz;
        notes.push(format!("warning: for {seconds:.3} s the recording does not cover the channel"));
    }
    match read.zip(description.promised_samples) {
        Some((found, promised)) if found < promised => {
            notes.push(format!("warning: the file is cut off after {found} of {promised} samples"));
        }
        Some((found, promised)) if found > promised => notes.push(format!(
            "warning: the header's size has wrapped or is stale: it says {promised} samples, and \
             {found} were read"
        )),
        _ => {}
    }
    notes
}

/// Faults that the samples show. With `silent`, for no message, also what was assumed.
pub(super) fn faults(
    link: Link,
    description: &Description,
    survey: &Survey,
    silent: bool,
) -> Vec<String> {
    let format = description.settings.format;
    let mut notes = Vec::new();
    if survey.samples == 0 {
        return notes;
    }
    if silent {
        notes.push(format!("nothing was heard on {link}, reading {description}"));
    }
    if silent && let Some(cause) = evident_cause(link, description, survey) {
        notes.push(cause);
        return notes;
    }
    let bytes = |format| if format == Format::Cs8 { "signed" } else { "unsigned" };
    let eight_bit = |format| matches!(format, Format::Cu8 | Format::Cs8);
    match survey.looks_like.filter(|&likely| likely != format) {
        Some(likely) if eight_bit(likely) && eight_bit(format) => notes.push(format!(
            "the samples look like {} bytes, but were read as {}: try --format {likely}",
            bytes(likely),
            bytes(format)
        )),
        Some(likely) if silent && description.format_origin != Origin::Header => {
            notes.push(format!(
                "the samples look like {likely}, not {format}: try --format {likely}"
            ));
        }
        _ if survey.level_dbfs().is_none() => notes.push("the radio delivered no signal".into()),
        _ if survey.clipped_percent() > CLIPPED_PERCENT => notes.push(format!(
            "too much gain: {:.0} % of the samples are clipped; turn the radio's gain down",
            survey.clipped_percent()
        )),
        _ if !silent || !survey.excerpt.is_empty() => {}
        _ if eight_bit(format) && survey.level_dbfs().is_some_and(|level| level < STARVED_DBFS) => {
            notes.push("too little gain: the noise does not fill one step of the converter".into());
        }
        _ => notes.push("no burst stands out of the noise: check the antenna and tuning".into()),
    }
    notes
}

/// A cause of silence that leaves nothing to say about the radio, or to try.
fn evident_cause(link: Link, description: &Description, survey: &Survey) -> Option<String> {
    let unknown = description.format_origin == Origin::Assumed && survey.looks_like.is_none();
    if let Some(misreading) = description.misreading() {
        Some(misreading)
    } else if survey.patternless {
        Some(
            "the bytes have no pattern, so they are no radio's samples: unpack the file first"
                .into(),
        )
    } else if survey.off_channel == survey.samples {
        description.mistuning(link)
    } else if unknown && survey.level_dbfs().is_some() {
        Some(
            "the bytes look like samples in no known format: take them out of their container, \
             or give --format if they are raw"
                .into(),
        )
    } else {
        None
    }
}

/// Rates at which people record `link`.
fn common_rates_hz(link: Link) -> Vec<f64> {
    let mut rates = vec![2e6, 2.048e6, 2.4e6, 2.56e6, 3.2e6, 4e6, 6e6, 8e6, 10e6];
    rates.extend(match link {
        Link::Modes => &[2.5e6, 2.88e6, 3e6, 5e6, 12e6, 20e6, 40e6][..],
        Link::Uat => &[2083334.0, 4166667.0],
        Link::Uat97 => &[833333.0, 1e6, 1.024e6, 1666667.0, 2083334.0],
        Link::Vdl4 => &[48e3, 76.8e3, 96e3, 192e3, 240e3, 250e3, 1e6, 1.024e6],
    });
    rates
}

/// Plays the recording's first bursts into the gateware again, at other rates and with I and Q
/// swapped, and names the settings that give the most messages.
pub(super) fn try_other_settings(
    board: &mut Board<SimBoard>,
    link: Link,
    description: &Description,
    survey: &Survey,
) -> Result<Option<String>> {
    let used = description.settings;
    if survey.excerpt.is_empty() || evident_cause(link, description, survey).is_some() {
        return Ok(None);
    }
    // A swap mirrors the spectrum, which Mode S and VDL Mode 4 notice only off the centre.
    let mirror_matters = matches!(link, Link::Uat | Link::Uat97) || used.offset_hz != 0.0;
    let swaps = &[used.swap_iq, !used.swap_iq][..1 + usize::from(mirror_matters)];
    let others = common_rates_hz(link).into_iter().filter(|r| (r - used.rate_hz).abs() > 10.0);
    let (mut best, mut most) = (used, 0);
    for rate_hz in [used.rate_hz].into_iter().chain(others) {
        for &swap_iq in swaps {
            let trial = Settings { rate_hz, swap_iq, ..used };
            if trial == used || interrupt::requested() {
                continue;
            }
            status(format_args!("trying the first bursts at {rate_hz} S/s"));
            board.select(link)?;
            let samples = trial.convert_excerpt(link, &survey.excerpt);
            let heard = aerogate_sim::receive(board, link, &samples)?.messages.len();
            if heard > most {
                (best, most) = (trial, heard);
            }
        }
        if most > 0 && best.rate_hz == used.rate_hz {
            break;
        }
    }
    let mut causes = Vec::new();
    if best.rate_hz != used.rate_hz {
        causes.push(("the sample rate is wrong", format!("with --rate {}", best.rate_hz)));
    }
    if best.swap_iq != used.swap_iq {
        let remedy = if best.swap_iq { "with --swap-iq" } else { "without --swap-iq" };
        causes.push(("I and Q are swapped", remedy.to_owned()));
    }
    let (causes, remedies): (Vec<_>, Vec<_>) = causes.into_iter().unzip();
    Ok(Some(if most == 0 {
        "there are bursts, but no usual setting decodes them: check --link and --centre".into()
    } else {
        let messages = counted(most as u64, "message");
        let (causes, remedies) = (causes.join(" and "), remedies.join(" and "));
        format!("{causes}: the first bursts give {messages} {remedies}")
    }))
}
