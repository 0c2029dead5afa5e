//! `aerogate ber`: an application host that runs the 1997 prototype's BER test.

use std::{
    io::Write,
    path::PathBuf,
    time::{Duration, Instant},
};

use aerogate_datalink::{
    Address,
    uat::{
        self, Identity, Settings,
        interface::{HostMessage, Tester},
    },
};
use anyhow::{Context, Result, ensure};

use crate::{
    interrupt,
    notice::{counted, notice},
    station::{HostPort, Role},
};

const POLL: Duration = Duration::from_millis(10);
/// Long enough for a simulated station, whose seconds are slow.
const SILENCE: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct Args {
    /// The application host interface of a uat97 station
    port: PathBuf,
    /// What to make of that station; the one at the other end of the link must be the other
    #[arg(long, value_enum)]
    role: Role,
    /// The ground station's slot
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u8).range(..16))]
    slot: u8,
    /// Stop after this many of the station's seconds [default: at Ctrl-C]
    #[arg(long, value_name = "N")]
    seconds: Option<u64>,
}

pub fn run(args: Args) -> Result<()> {
    let role = match args.role {
        Role::Airborne => uat::Role::Airborne { fixed_offset: None },
        Role::Ground => uat::Role::Ground { slot: args.slot },
    };
    let mut tester = Tester::new(Settings::new(role, Identity::Discrete(Address::default())));
    let mut port = HostPort::open(&args.port)?;
    let name = args.port.display();
    interrupt::install();
    port.send(tester.start());
    let (mut heartbeats, mut damaged, mut heard) = (0, 0, Instant::now());
    'test: while !interrupt::requested() {
        ensure!(heard.elapsed() < SILENCE, "no heartbeat on {name}; is a station serving it?");
        for message in port.exchange().with_context(|| format!("{name} has closed"))? {
            let Ok(message) = message else {
                damaged += 1;
                continue;
            };
            if let HostMessage::Heartbeat([h, m, s]) = message {
                let shown = writeln!(std::io::stdout(), "{h:02}:{m:02}:{s:02} {}", tester.errors());
                if shown.is_err() || args.seconds == Some(heartbeats) {
                    break 'test;
                }
                (heartbeats, heard) = (heartbeats + 1, Instant::now());
            }
            tester.hear(&message).into_iter().for_each(|answer| port.send(answer));
        }
        std::thread::sleep(POLL);
    }
    port.send(tester.stop());
    if damaged > 0 {
        notice(format_args!("{} damaged on {name}", counted(damaged, "message")));
    }
    ensure!(
        tester.errors().rate().is_some(),
        "no test burst was heard; is the other station testing too?"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use aerogate_datalink::uat::interface::{Init, test_pattern};

    use super::*;

    #[test]
    fn it_starts_the_test_answers_a_heartbeat_and_leaves_the_station_silent() {
        let (mut station, port) = HostPort::pseudo_terminal().unwrap();
        let args = Args { port, role: Role::Ground, slot: 3, seconds: Some(1) };
        let tool = std::thread::spawn(|| run(args));
        let (mut received, began) = (Vec::new(), Instant::now());
        while received.len() < 3 && began.elapsed() < SILENCE {
            for message in station.exchange().unwrap() {
                let mut burst = [0xf0; 42];
                burst[1..33].copy_from_slice(&test_pattern::<32>());
                station.send(HostMessage::AdsbTest(burst, 54));
                station.send(HostMessage::Heartbeat([0; 3]));
                received.push(message.unwrap());
            }
            std::thread::sleep(POLL);
        }
        let init = |configuration| HostMessage::Init(Init([0, 0, 0, configuration, 3]));
        let payload = HostMessage::Ground(Box::new(test_pattern()));
        assert_eq!(received, [init(0b0_1000), payload, init(0b1_0000)]);
        tool.join().unwrap().unwrap();
    }
}
