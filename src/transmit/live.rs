//! Bursts through a real board and its radio.

use std::time::{Duration, Instant};

use aerogate_wire::Report;
use aerogate_wire::transmit::{Fate, Request};
use anyhow::{Context, Result, bail, ensure};

use super::Planned;
use crate::device::{Device, Event};
use crate::interrupt;

/// How long a report may take. A real board needs two seconds; an emulated one is slower.
const PATIENCE: Duration = Duration::from_secs(30);

/// The first report that `pick` takes. Polling keeps the transmitter armed.
fn wait_for<T>(device: &mut Device, pick: impl Fn(Report) -> Option<T>) -> Result<T> {
    let began = Instant::now();
    loop {
        ensure!(!interrupt::requested(), "interrupted");
        ensure!(began.elapsed() < PATIENCE, "the board's timer stands still: no samples reach it");
        match device.poll()? {
            Some(Event::Report(report)) => {
                if let Some(found) = pick(report) {
                    return Ok(found);
                }
            }
            Some(Event::Lost | Event::Restored) => bail!("the board went away"),
            None => {}
        }
    }
}

fn send(device: &mut Device, tag: u8, planned: &Planned) -> Result<()> {
    let burst = planned.burst.clone();
    let request = match planned.start {
        None => Request::soon(tag, burst),
        Some(start) => {
            let second = wait_for(device, |report| match report {
                Report::Second(second) => Some(second.number),
                _ => None,
            })?;
            Request::at(tag, second.plus(1), start, burst)?
        }
    };
    device.board().context("the board went away")?.transmit(request)?;
    let fate = wait_for(device, |report| match report {
        Report::Transmit(outcome) if outcome.tag == tag => Some(outcome.fate),
        _ => None,
    })?;
    ensure!(fate == Fate::Sent, "it was not sent: {fate}");
    Ok(())
}

/// Arms the board and sends each burst in turn. Dropping the device disarms it.
pub fn send_live(mut device: Device, plan: &[Planned]) -> Result<()> {
    device.start_transmitter()?;
    device.board().context("the board went away")?.arm()?;
    for (tag, planned) in (0..=u8::MAX).cycle().zip(plan) {
        send(&mut device, tag, planned).with_context(|| format!("line {}", planned.line))?;
    }
    Ok(())
}
