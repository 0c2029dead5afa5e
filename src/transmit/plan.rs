//! The bursts that a file of lines asks for.

use aerogate_wire::Link;
use aerogate_wire::transmit::{Burst, Start};
use anyhow::{Context, Result, bail, ensure};

use crate::lines::{Line, LineReader};
use crate::notice::notice;

/// A burst that the link has, at a start that it has.
#[derive(Clone, Debug)]
pub struct Planned {
    /// The number of its first line.
    pub line: u64,
    pub burst: Burst,
    /// Its place in the second, if the line names one.
    pub start: Option<Start>,
}

fn switch(line: &Line, key: &str) -> Result<bool> {
    match line.item(key) {
        None | Some("0") => Ok(false),
        Some("1") => Ok(true),
        Some(other) => bail!("{key} is 0 or 1, not `{other}`"),
    }
}

fn start(line: &Line, link: Link) -> Result<Option<Start>> {
    let delayed = switch(line, "delayed")?;
    let start = match (line.item("mso"), line.item("slot")) {
        (Some(_), Some(_)) => bail!("it has both mso and slot"),
        (_, None) if delayed => bail!("delayed needs a slot"),
        (None, None) => return Ok(None),
        (Some(mso), None) => Start::Mso(mso.parse().with_context(|| format!("mso={mso}"))?),
        (None, Some(slot)) => {
            let slot = slot.parse().with_context(|| format!("slot={slot}"))?;
            if delayed { Start::DelayedSlot(slot) } else { Start::Slot(slot) }
        }
    };
    start.message_seconds(link)?;
    Ok(Some(start))
}

/// Whether a UAT receiver would take this ADS-B payload's type for the other length's.
fn has_wrong_type(link: Link, payload: &[u8]) -> bool {
    let [basic, long, _] = aerogate_wire::transmit::UAT_LENGTHS;
    let expected = if payload.first().is_some_and(|first| first >> 3 == 0) { basic } else { long };
    link == Link::Uat && payload.len() <= long && payload.len() != expected
}

/// Reads every line, so that a bad one is refused before anything is sent.
pub fn read_plan(mut lines: LineReader, link: Link) -> Result<Vec<Planned>> {
    let (mut plan, mut frames, mut mistyped) = (Vec::<Planned>::new(), Vec::new(), Vec::new());
    while let Some(line) = lines.next() {
        let (line, number) = (line?, lines.line_number());
        let mut add = || -> Result<()> {
            let start = start(&line, link)?;
            if switch(&line, "joined")? {
                ensure!(link == Link::Vdl4, "only a vdl4 burst holds several frames");
                ensure!(start.is_none(), "a joined frame has no slot of its own");
                frames.push(line.payload.clone());
                let before = plan.last_mut().context("there is no burst to join")?;
                before.burst = Burst::of_frames(&frames)?;
            } else {
                frames = vec![line.payload.clone()];
                plan.push(Planned { line: number, burst: Burst::new(link, &line.payload)?, start });
            }
            Ok(())
        };
        add().with_context(|| format!("line {number}"))?;
        mistyped.extend(has_wrong_type(link, &line.payload).then_some(number));
    }
    if let Some(first) = mistyped.first() {
        notice(format_args!(
            "aerogate: receivers drop a payload whose type does not suit its length (type 0 has \
             18 bytes, the others 34); there are {}, the first on line {first}",
            mistyped.len()
        ));
    }
    Ok(plan)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(text: &'static str) -> Result<Vec<Planned>, String> {
        let lines = LineReader::new(text.as_bytes(), "input".into(), Link::Vdl4);
        read_plan(lines, Link::Vdl4).map_err(|error| format!("{error:#}"))
    }

    #[test]
    fn items_place_a_burst_and_join_frames_to_it() {
        let found = plan("=0102;slot=3;delayed=1;\n=03;joined=1;\n=04;\n").unwrap();
        assert_eq!(found[0].burst, Burst::of_frames(&[&[1, 2][..], &[3]]).unwrap());
        assert_eq!([found[0].start, found[1].start], [Some(Start::DelayedSlot(3)), None]);
    }

    #[test]
    fn a_refusal_names_its_line() {
        for text in ["=01;\n=0g;", "=01;\n=02;slot=75;", "=01;\n=02;mso=1;", "\n=01;joined=1;"] {
            assert!(plan(text).unwrap_err().contains("line 2"), "{text}");
        }
    }
}
