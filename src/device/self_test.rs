//! The built-in self-test: a burst from the board's own modulator or memory, through its receiver.

use std::time::{Duration, Instant};

use aerogate_driver::Board;
use aerogate_wire::{
    Link, Report,
    radio::{Control, SELF_TEST_SQUITTER, Source},
    transmit::{Arming, Burst, Request, UAT_LENGTHS, UAT97_LENGTHS},
};
use anyhow::Result;

use super::{
    Port,
    diagnosis::{Finding, Verdict},
};

/// The board's time that a burst may take to come round, in seconds.
const ALLOWED_SECONDS: f64 = 0.3;
/// The board's time that the receiver gets to settle first, in seconds.
const SETTLING_SECONDS: f64 = 0.005;
/// The same on the host's clock, for a board whose own stands still.
const PATIENCE: Duration = Duration::from_secs(30);

/// Runs it on `link`. No pin of the radio moves, and the board is left disarmed.
pub fn run(board: &mut Board<Port>, link: Link) -> Result<Finding> {
    let finding =
        |verdict, text: &str| Finding::new(verdict, "self-test", format!("{link}: {text}"));
    let pattern = |length: usize| (0..length).map(|n| (8 + 37 * n) as u8).collect::<Vec<_>>();
    let payload = match link {
        Link::Modes => SELF_TEST_SQUITTER.to_vec(),
        _ if !board.identity().transmitter => {
            return Ok(finding(Verdict::Warning, "skipped, for this image has no modulator"));
        }
        Link::Uat | Link::Vdl4 => pattern(UAT_LENGTHS[1]),
        Link::Uat97 => pattern(UAT97_LENGTHS[1]),
    };
    super::prepare(board, link)?;
    board.set_control(Control { source: Source::SelfTest, ..Control::default() })?;
    let mut unsent = Burst::new(link, &payload).ok();
    let (began, mut heard) = (Instant::now(), false);
    while !heard && began.elapsed() < PATIENCE {
        let seconds = board.now()?.seconds(link);
        if let Some(burst) = unsent.take_if(|_| seconds > SETTLING_SECONDS) {
            board.set_arming(Arming::Loopback)?;
            board.transmit(Request::soon(0, burst))?;
        }
        let same = |report: &Report| matches!(report, Report::Message(m) if m.payload == payload);
        heard = board.take_reports().iter().any(same);
        if seconds > ALLOWED_SECONDS {
            break;
        }
    }
    super::prepare(board, link)?;
    Ok(if heard {
        finding(Verdict::Good, "the receiver heard the test burst")
    } else {
        finding(Verdict::Fault, "the test burst was not heard; build the image again and flash it")
    })
}
