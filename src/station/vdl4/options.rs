//! The command line of a VDL Mode 4 station.

use aerogate_datalink::{
    Address,
    vdl4::{
        Access, AddressKind, AdsbRequest, Autotune, Block, Config, Entry, Frequency, Message, Qos,
        Rate, Reservation, Slot, Station, StationAddress, Ticket,
    },
};
use anyhow::{Context, Result, bail, ensure};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{LATENCY_SLOTS, LEAD_SLOTS};
use crate::station::{Common, Role};

/// How the station joins the channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Joining {
    /// Ask a peer for slots, and reserve some, during the first minute
    Rapid,
    /// Only listen during the first minute
    Listen,
    /// Take the channel as empty and start at once, for the laboratory
    Now,
}

/// Options of `vdl4`.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "VDL Mode 4")]
#[group(id = "vdl4")]
pub struct Options {
    /// Position reports a minute, up to 60 [default: 6]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=60))]
    pub reports: Option<u8>,
    /// How to join the channel [default: rapid]
    #[arg(long, value_enum)]
    pub entry: Option<Joining>,
    /// The channel as reservations name it; this does not tune the radio [default: 136.925]
    #[arg(long, value_name = "MHZ", value_parser = channel)]
    pub channel: Option<Frequency>,
    /// Do not keep the first eight slots of each second for the ground
    #[arg(long)]
    pub local_channel: bool,
    /// Count a slot as free even if it held a signal that could not be decoded
    #[arg(long)]
    pub use_garbled: bool,
    /// The aircraft category, 0-31; 19 and 20 make the address a ground vehicle's
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..32))]
    pub category: Option<u8>,
    /// Broadcast these octets, from the message ID on, by random access; may be repeated
    #[arg(long, value_name = "HEX", value_parser = raw_message)]
    pub send: Vec<Message>,
    /// Ask this aircraft for one position report; may be repeated
    #[arg(long, value_name = "HEX")]
    pub request: Vec<Address>,
    /// Ground: make an aircraft report RATE times a minute for 14 minutes, from SLOT of the minute
    #[arg(long, value_name = "HEX,RATE[,SLOT]", value_parser = direction)]
    pub direct: Vec<Access>,
    /// Ground: keep blocks of this many slots, RATE times a minute
    #[arg(long, value_name = "SLOTS,RATE", value_parser = block)]
    pub block: Option<Block>,
    /// Ground: keep this many slots at the start of each second, up to 31
    #[arg(long, value_name = "SLOTS", value_parser = clap::value_parser!(u8).range(..32))]
    pub second_block: Option<u8>,
}

fn channel(text: &str) -> Result<Frequency> {
    let kilohertz = (text.parse::<f64>()? * 1000.0).round() as u32;
    Frequency::from_kilohertz(kilohertz).context("it must be a 25 kHz channel from 108 to 136.975")
}

fn raw_message(text: &str) -> Result<Message> {
    Ok(Message::Raw { octets: hex::decode(text)?, tail: None })
}

fn rate(text: &str) -> Result<Rate> {
    let rate = text.parse().ok().filter(|&rate| rate != 0).and_then(Rate::new);
    rate.context("the rate must be 1 to 6, 8, 10, 12, 15, 20, 30 or 60")
}

fn aircraft(address: Address) -> StationAddress {
    StationAddress::new(AddressKind::Aircraft, address)
}

fn direction(text: &str) -> Result<Access> {
    let (address, per_minute, slot) = match text.split(',').collect::<Vec<_>>()[..] {
        [address, rate] => (address, rate, None),
        [address, rate, slot] => (address, rate, Some(slot.parse::<u16>()?)),
        _ => bail!("it must be an address, a rate and perhaps a slot"),
    };
    ensure!(slot < Some(4500), "the slot must be from 0 to 4499");
    let order = Autotune {
        destination: aircraft(address.parse()?),
        rate: rate(per_minute)?,
        timeout: Autotune::CANCEL - 1,
        ..Autotune::default()
    };
    Ok(Access::Direct { order, slot: slot.map(|slot| Slot(slot.into())) })
}

fn block(text: &str) -> Result<Block> {
    /// The manual's default offset of the first block (V61).
    const START: u8 = 20;
    let (slots, per_minute) = text.split_once(',').context("it must be a length and a rate")?;
    let slots = slots.parse::<u8>().ok().filter(|slots| (1..=32).contains(slots));
    let length = slots.context("a block has 1 to 32 slots")? - 1;
    Ok(Block { start: START, length, rate: rate(per_minute)?, timeout: 3, ..Block::default() })
}

impl Options {
    /// For a simulated peer, which was on the channel first.
    pub fn for_peer(&self) -> Options {
        let Options { reports, channel, local_channel, .. } = *self;
        let (reports, entry) = (reports.filter(|&rate| rate > 0), Some(Joining::Now));
        Options { reports, entry, channel, local_channel, ..Options::default() }
    }

    fn address(&self, common: &Common) -> Result<StationAddress> {
        const VEHICLE_CATEGORIES: [Option<u8>; 2] = [Some(19), Some(20)];
        ensure!(
            !common.anonymous || common.role == Role::Airborne,
            "--anonymous needs --role airborne"
        );
        let Some(address) = common.address.filter(|_| !common.anonymous) else {
            ensure!(
                common.anonymous || !common.transmit,
                "a vdl4 station needs --address or --anonymous to transmit"
            );
            let random = ChaCha8Rng::seed_from_u64(!common.seed).gen_range(1..0xff_ffff);
            return Ok(StationAddress::new(AddressKind::Anonymous, Address::new(random)));
        };
        let kind = match common.role {
            Role::Ground => AddressKind::Ground,
            Role::Airborne if VEHICLE_CATEGORIES.contains(&self.category) => AddressKind::Vehicle,
            Role::Airborne => AddressKind::Aircraft,
        };
        Ok(StationAddress::new(kind, address))
    }

    /// The station, and a name for each thing that it has been asked to send.
    pub(super) fn station(&self, common: &Common) -> Result<(Station, Vec<(Ticket, String)>)> {
        let orders = !self.direct.is_empty() || self.block.is_some() || self.second_block.is_some();
        ensure!(
            !orders || common.role == Role::Ground,
            "--direct, --block and --second-block need --role ground"
        );
        let sends = orders || !self.send.is_empty() || !self.request.is_empty();
        ensure!(
            !sends || common.transmit,
            "--send, --request, --direct and the blocks need --transmit"
        );

        let mut config = Config::new(self.address(common)?);
        config.callsign = common.callsign.as_deref().map(str::parse).transpose()?;
        config.category = self.category;
        config.reports_per_minute =
            self.reports.unwrap_or(config.reports_per_minute) * u8::from(common.transmit);
        config.frequency = self.channel.unwrap_or(config.frequency);
        (config.global_signalling, config.avoid_garbled) = (!self.local_channel, !self.use_garbled);
        config.entry =
            if self.entry == Some(Joining::Listen) { Entry::Listen } else { Entry::Rapid };
        (config.latency_slots, config.seed) = (LATENCY_SLOTS, common.seed);
        let mut station = Station::new(config, Slot(LEAD_SLOTS))?;
        if self.entry == Some(Joining::Now) {
            station.assume_quiet_channel();
        }

        let ask = Message::AdsbRequest(AdsbRequest::default());
        let broadcast = Access::Random { to: StationAddress::ALL };
        let sends = self.send.iter().map(|message| (message, broadcast, "--send".to_owned()));
        let requests = self.request.iter().map(|&address| {
            (
                &ask,
                Access::Request { to: aircraft(address), slots: 1 },
                format!("--request {address}"),
            )
        });
        let directions = self
            .direct
            .iter()
            .map(|&access| (&ask, access, format!("--direct {}", access.peer().address())));
        let mut names = Vec::new();
        for (message, access, name) in sends.chain(requests).chain(directions) {
            let ticket = station.send(message.clone().into(), access, Qos::DEFAULT);
            names.push((ticket.with_context(|| name.clone())?, name));
        }

        // Both go in the ground's slots of a second: one once a minute, one three times (V67).
        let blocks =
            self.block.map(|block| (Slot::at_second(1), Reservation::SuperframeBlock(block)));
        let second_blocks = self.second_block.into_iter().flat_map(|size| {
            [1, 21, 41].map(|second| {
                (Slot::at_second(second) + 1, Reservation::SecondFrameBlock { size, timeout: 4 })
            })
        });
        for (slot, reservation) in blocks.into_iter().chain(second_blocks) {
            station.send_fixed(slot, Message::NoOperation.into(), reservation, true)?;
        }
        Ok((station, names))
    }
}
