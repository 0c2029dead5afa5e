//! `aerogate station`: a UAT or VDL Mode 4 station, on a board or in simulation.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use aerogate_bsp::BoardKind;
use aerogate_datalink::{Address, Degrees, NauticalMiles, Ownship};
use aerogate_sim::{engine::Engine, model::Decibels, network::Node};
use aerogate_wire::{Link, timing::TimeSource};
use anyhow::{Context, Result, bail, ensure};

use crate::{
    device::{Device, Event, RadioArgs},
    interrupt,
    lines::Line,
    notice::notice,
    output::{Output, OutputArgs},
    station::{
        Common, Logic, Navigation, NavigationArgs, News, Role, Runner, Simulation, uat, vdl4,
    },
    traffic::Traffic,
};

/// How often a real board is asked the time, so that the logic can act.
const TURN: Duration = Duration::from_millis(5);
const PEER_ADDRESS: Address = Address::new(0xfe_ed01);

#[derive(clap::Args)]
pub struct Args {
    /// uat, uat97 or vdl4
    #[arg(long)]
    link: Link,
    /// What the station is
    #[arg(long, value_enum, default_value = "airborne")]
    role: Role,
    /// Transmit, which is lawful only into a cable or under a licence [default: receive only]
    #[arg(long)]
    transmit: bool,
    /// The station's 24-bit address
    #[arg(long, value_name = "HEX")]
    address: Option<Address>,
    /// Hide the address
    #[arg(long)]
    anonymous: bool,
    /// The call sign
    #[arg(long)]
    callsign: Option<String>,
    /// Stop after this many seconds of the board's time [default: at Ctrl-C]
    #[arg(long, value_name = "N")]
    seconds: Option<u64>,
    /// Seeds the simulated noise and VDL Mode 4's choices [default: a random one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The serial port of a real board [default: simulate one]
    #[arg(long, value_name = "PORT")]
    device: Option<PathBuf>,
    #[command(flatten)]
    navigation: NavigationArgs,
    #[command(flatten)]
    uat: uat::Options,
    #[command(flatten)]
    vdl4: vdl4::Options,
    #[command(flatten)]
    simulation: SimulationArgs,
    #[command(flatten)]
    radio: RadioArgs,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Simulation")]
#[group(conflicts_with = "device")]
struct SimulationArgs {
    /// The board whose image is simulated
    #[arg(long, default_value = "cu")]
    board: BoardKind,
    /// What runs the gateware: native or verilator
    #[arg(long, default_value_t)]
    engine: Engine,
    /// Add a second board this many nautical miles east: on UAT, a station of the other role
    #[arg(long, value_name = "MILES", value_parser = clap::value_parser!(u16).range(1..=300))]
    peer: Option<u16>,
    /// The Eb/N0 at which the two boards hear each other
    #[arg(long, value_name = "DB", default_value_t = 25.0, allow_hyphen_values = true)]
    ebn0: f64,
    /// Leave the board's PPS pin unconnected
    #[arg(long)]
    no_pps: bool,
}

pub fn run(args: Args) -> Result<()> {
    let common = Common {
        link: args.link,
        role: args.role,
        address: args.address,
        anonymous: args.anonymous,
        callsign: args.callsign.clone(),
        transmit: args.transmit,
        seed: args.seed.unwrap_or_else(rand::random),
    };
    let logic = logic(&args.uat, &args.vdl4, &common)?;
    if args.transmit {
        args.radio.check_transmit(args.link)?;
    }
    ensure!(
        !args.transmit || args.navigation.has_source() || args.uat.has_host(),
        "a station needs --position, --nmea or --demo to transmit"
    );
    let mut runner = Runner::new(args.link, logic, args.navigation.open()?, args.transmit);
    let mut console = Console { args: &args, output: Output::open(args.link, &args.output)? };
    if !args.transmit {
        notice("receiving only; --transmit turns the transmitter on");
    }
    let outcome = match &args.device {
        Some(port) => on_device(port, &mut runner, &mut console),
        None => simulated(&common, &mut runner, &mut console),
    };
    if outcome.is_ok() || runner.seconds() > 0 {
        runner.summary().into_iter().for_each(notice);
    }
    console.output.finish();
    outcome
}

fn logic(uat: &uat::Options, vdl4: &vdl4::Options, common: &Common) -> Result<Box<dyn Logic>> {
    match common.link {
        Link::Modes => bail!("Mode S is receive-only and has no station; use `aerogate rx`"),
        Link::Uat | Link::Uat97 => {
            ensure!(
                *vdl4 == Default::default(),
                "the options under VDL Mode 4 in --help need --link vdl4"
            );
            uat::new(uat, common)
        }
        Link::Vdl4 => {
            ensure!(
                *uat == Default::default(),
                "the options under UAT in --help need --link uat or uat97"
            );
            vdl4::new(vdl4, common)
        }
    }
}

fn on_device(port: &Path, runner: &mut Runner, console: &mut Console) -> Result<()> {
    let args = console.args;
    let mut device = Device::listen(port, args.link, &args.radio)?;
    let has_timer = device.board().is_some_and(|board| board.identity().transmitter);
    ensure!(has_timer, "the board's image has no slot timer or transmitter; flash one that has");
    if args.transmit {
        device.start_transmitter()?;
    }
    interrupt::install();
    let mut last_turn = Instant::now();
    while console.show(runner)? {
        match device.poll()? {
            Some(Event::Report(report)) => runner.report(report)?,
            Some(Event::Lost) => runner.restart(),
            _ => {}
        }
        if let Some(board) = device.board().filter(|_| last_turn.elapsed() >= TURN) {
            // If the board has gone, the device's next check finds out and says so.
            let _ = board.now().and_then(|now| runner.drive(board, now));
            last_turn = Instant::now();
        }
    }
    notice(format_args!("lost: {}", device.close()));
    Ok(())
}

fn simulated(common: &Common, runner: &mut Runner, console: &mut Console) -> Result<()> {
    let Args { link, simulation: options, .. } = console.args;
    ensure!(options.ebn0.abs() <= 60.0, "--ebn0 must be from -60 to 60 dB");
    let identity = options.board.identity(*link);
    let node = Node { ebn0: Decibels(options.ebn0), ..Node::default() };
    let mut peer = options.peer.map(|miles| peer(console.args, common, miles)).transpose()?;
    let mut simulation = Simulation::new(options.engine, *link, common.seed);
    let own = simulation.add(identity, Node { pps: !options.no_pps, ..node }, runner)?;
    if let Some((place, runner)) = &mut peer {
        simulation.add(identity, Node { place: *place, ..node }, runner)?;
    }
    interrupt::install();
    let began = Instant::now();
    while console.show(simulation.first())? {
        simulation.step()?;
        simulation.ignore_others();
        // Hosts and feeds expect seconds that are no shorter than real ones.
        let ahead =
            Duration::from_secs_f64(simulation.network.now()).saturating_sub(began.elapsed());
        std::thread::sleep(ahead);
    }
    notice(format_args!("lost: {}", simulation.network.board(own).losses()?));
    Ok(())
}

/// A station to talk to, and its place on the channel.
fn peer(args: &Args, common: &Common, miles: u16) -> Result<([f64; 2], Runner)> {
    let ground = common.role == Role::Airborne && common.link != Link::Vdl4;
    let common = Common {
        role: if ground { Role::Ground } else { Role::Airborne },
        address: Some(PEER_ADDRESS),
        anonymous: false,
        callsign: None,
        transmit: true,
        seed: !common.seed,
        ..*common
    };
    let options =
        uat::Options { ber: args.uat.ber, slot: ground.then_some(2), ..Default::default() };
    let mut site = Ownship::demo_from(args.navigation.fixed(), 0.0);
    site.position = site.position.moved(Degrees(90.0), NauticalMiles(miles.into()));
    let vdl4 = if common.link == Link::Vdl4 { args.vdl4.for_peer() } else { Default::default() };
    let logic = logic(&options, &vdl4, &common).context("--peer")?;
    Ok((
        [miles.into(), 0.0],
        Runner::new(common.link, logic, Navigation::new(Some(site), !ground), true),
    ))
}

/// What the user sees.
struct Console<'a> {
    args: &'a Args,
    output: Output,
}

impl Console<'_> {
    fn set_ownship(&mut self, state: Traffic) {
        let (address, callsign) =
            (self.args.address.unwrap_or_default(), self.args.callsign.clone());
        self.output.set_ownship(Traffic { address, callsign, ..state });
    }

    /// Shows the runner's news, and says whether to go on.
    fn show(&mut self, runner: &mut Runner) -> Result<bool> {
        for news in runner.news() {
            match news {
                News::Heard(message) => self.output.send(&Line::from(&message))?,
                // The table would scroll away.
                News::Sent(_) if self.args.output.traffic.table => {}
                News::Sent(burst) => {
                    let unit = if self.args.link == Link::Vdl4 { "slot" } else { "MSO" };
                    let line = Line::new(burst.kind, burst.payload);
                    notice(format_args!(
                        "sent in second {}, {unit} {}: {line}",
                        burst.frame, burst.slot
                    ));
                }
                News::FirstFailure(reason) => {
                    notice(format_args!("a burst was not sent: {reason}"))
                }
                News::Source(source) => notice(match source {
                    TimeSource::Pps => "time follows the PPS pin",
                    TimeSource::Bursts => "time follows received bursts",
                    TimeSource::Coasting => "time is coasting",
                }),
                News::Fix(own) => self.set_ownship(Traffic::of_ownship(&own)),
                News::NoFix(pressure_altitude) => {
                    self.set_ownship(Traffic { pressure_altitude, ..Traffic::default() })
                }
            }
        }
        self.output.tick()?;
        let over = self.args.seconds.is_some_and(|seconds| runner.seconds() >= seconds);
        Ok(!(over || interrupt::requested() || self.output.is_closed()))
    }
}
