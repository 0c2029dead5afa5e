//! An airborne or ground UAT station.

use aerogate_wire::{Message, timing::TimeSource};

use super::{
    Adsb97, Ground97, Identity, Payload, Refusal, Role, Settings, Uplink, Waveform,
    adsb::{Elements, OwnReport},
    coordinates::Coordinates,
    interface::{HostMessage, Init, Source},
    prototype,
    schedule::MsoChooser,
    uplink,
};
use crate::{Burst, Moment, NauticalMiles, Ownship, Position, nmea::GpsStatus};

/// A burst is composed this many seconds before it starts, from what is known by then.
const LEAD_SECONDS: f64 = 0.25;
/// No ground station is heard from further than this, so one that claims to be is not believed.
const HORIZON: NauticalMiles = NauticalMiles(400.0);
/// Today's payload types, second by second.
const TYPE_CYCLE: [Elements; 4] =
    [Elements::StatusAndAuxiliary, Elements::Basic, Elements::Auxiliary, Elements::Basic];

/// What a station asks of the equipment around it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// Send this.
    Transmit(Burst),
    /// Set the slot timer from a ground burst.
    SetTime {
        /// When the burst began, by the timer.
        heard: Moment,
        /// When it truly began here, in seconds into the UTC second.
        true_offset: f64,
    },
    /// Turn the receiver's uncorrected messages on or off.
    BerTest(bool),
    /// 1997 only: give this to the application host.
    Host(HostMessage),
    /// 1997 only: give these differential corrections to the GPS receiver.
    Corrections(Vec<u8>),
}

/// What a ground station sends each second, until it is given something else.
#[derive(Clone, Debug)]
enum Broadcast {
    Nothing,
    /// These bytes, after a header of the station's own.
    Data(Vec<u8>),
    /// The host's whole payload.
    Verbatim(Vec<u8>),
}

/// A station as a state machine. Tell it of each second, each message heard and each burst
/// sent, call [`Station::poll`] every few milliseconds, and act on [`Station::events`].
#[derive(Clone, Debug)]
pub struct Station {
    waveform: Waveform,
    settings: Settings,
    /// The host's settings exactly as it gave them, to read back.
    init: Option<Init>,
    events: Vec<Event>,
    source: TimeSource,
    own: Option<Ownship>,
    /// The frame in which the demo flight began, and the station's state then.
    demo_start: Option<(u64, Option<Ownship>)>,
    chooser: MsoChooser,
    /// This second's ADS-B MSO, until its burst is composed.
    mso: Option<u16>,
    reports: usize,
    supplemental: Option<[u8; Adsb97::BASIC_BYTES]>,
    test_payload: Option<Vec<u8>>,
    broadcast: Broadcast,
    /// The first frame whose ground burst is still to be composed.
    next_broadcast: u64,
    /// Whether a ground burst has set the time in this frame.
    timed: bool,
    without_position: u64,
}

impl Station {
    /// A station that has not yet seen a second begin.
    pub fn new(waveform: Waveform, settings: Settings) -> Result<Station, Refusal> {
        settings.check(waveform)?;
        Ok(Station {
            waveform,
            settings,
            init: None,
            events: Vec::from_iter(settings.ber_test.then_some(Event::BerTest(true))),
            source: TimeSource::Coasting,
            own: None,
            demo_start: None,
            chooser: MsoChooser::new(waveform),
            mso: None,
            reports: 0,
            supplemental: None,
            test_payload: None,
            broadcast: Broadcast::Nothing,
            next_broadcast: 0,
            timed: false,
            without_position: 0,
        })
    }

    /// Takes what the station has asked for since the last call, in order.
    pub fn events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// Bursts that were not sent because the station did not know where it was.
    pub fn without_position(&self) -> u64 {
        self.without_position
    }

    /// Sets the information frames or packets that a ground station sends after its header.
    pub fn broadcast(&mut self, data: &[u8]) -> Result<(), Refusal> {
        let room = match self.waveform {
            Waveform::Current => Uplink::DATA_BYTES,
            Waveform::Prototype => Ground97::DATA_BYTES,
        };
        if data.len() > room {
            return Err(Refusal::TooLong { found: data.len(), room });
        }
        self.broadcast = Broadcast::Data(data.to_vec());
        Ok(())
    }

    /// A UTC second has begun. `own` is the state at its start.
    pub fn second(&mut self, now: Moment, source: TimeSource, own: Option<Ownship>) {
        self.tell_host(HostMessage::Heartbeat(now.utc.to_hms()));
        (self.source, self.own, self.timed, self.mso) = (source, own, false, None);
        let Role::Airborne { fixed_offset } = self.settings.role else { return };
        if self.settings.demo {
            let (began, start) = *self.demo_start.get_or_insert((now.frame, own));
            self.own = Some(Ownship::demo_from(start, now.frame.saturating_sub(began) as f64));
        }
        if let (Identity::Hide(address), Some(own)) = (self.settings.identity, self.own) {
            let hidden = Coordinates::new(self.waveform, own.position).anonymise(address);
            self.settings.identity = Identity::Anonymous(hidden);
        }
        let chosen = self.chooser.next(&self.own.unwrap_or_default());
        self.mso = Some(fixed_offset.map_or(chosen, |n| self.waveform.first_adsb_mso() + n));
    }

    /// Composes any burst that is nearly due.
    pub fn poll(&mut self, now: Moment) {
        let burst = match self.settings.role {
            _ if self.settings.receive_only => None,
            Role::Airborne { .. } => self.due_report(now),
            Role::Ground { slot } => self.due_broadcast(now, slot),
        };
        self.events.extend(burst.map(Event::Transmit));
    }

    fn due_report(&mut self, now: Moment) -> Option<Burst> {
        let waveform = self.waveform;
        let mso =
            self.mso.take_if(|mso| waveform.mso_seconds(*mso) - now.offset <= LEAD_SECONDS)?;
        let burst =
            |payload| Burst { kind: waveform.adsb_kind(), frame: now.frame, slot: mso, payload };
        if self.settings.ber_test {
            return self.test_payload.take().map(burst);
        }
        let report = OwnReport {
            own: &self.own_or_count()?,
            address: self.settings.identity.address(),
            anonymous: !matches!(self.settings.identity, Identity::Discrete(_)),
            altitude_source: self.settings.altitude_source,
            callsign: self.settings.callsign,
            utc_coupled: self.source == TimeSource::Pps,
            mso,
        };
        let payload = match waveform {
            Waveform::Current => report.encode(TYPE_CYCLE[self.reports % TYPE_CYCLE.len()]),
            Waveform::Prototype => report
                .encode_97()
                .into_iter()
                .chain(self.supplemental.take().into_iter().flatten())
                .collect(),
        };
        self.reports += 1;
        Some(burst(payload))
    }

    fn due_broadcast(&mut self, now: Moment, assigned: u8) -> Option<Burst> {
        // The first slots are composed in the second before their own.
        let waveform = self.waveform;
        let (frame, slot) = [(now.frame, now.utc), (now.frame + 1, now.utc.next())]
            .map(|(frame, utc)| (frame, waveform.rotate(assigned, utc)))
            .into_iter()
            .find(|&(frame, slot)| {
                let wait = now.until(frame, waveform.mso_seconds(waveform.ground_mso(slot)));
                frame >= self.next_broadcast && wait > 0.0 && wait <= LEAD_SECONDS
            })?;
        self.next_broadcast = frame + 1;
        let payload = match (self.broadcast.clone(), waveform) {
            (Broadcast::Nothing, _) => return None,
            (Broadcast::Verbatim(payload), _) => payload,
            (Broadcast::Data(data), Waveform::Current) => {
                let utc_coupled = self.source == TimeSource::Pps;
                uplink::encode(self.own_or_count()?.position, utc_coupled, slot, &data)
            }
            (Broadcast::Data(data), Waveform::Prototype) => {
                prototype::encode_ground(self.own_or_count()?.position, slot, &data)
            }
        };
        Some(Burst {
            kind: waveform.ground_kind(),
            frame,
            slot: waveform.ground_mso(slot),
            payload,
        })
    }

    fn own_or_count(&mut self) -> Option<Ownship> {
        self.without_position += u64::from(self.own.is_none());
        self.own
    }

    /// The transmitter has sent `burst`.
    pub fn sent(&mut self, burst: &Burst) {
        let echo = HostMessage::carrying(burst.kind, Source::Ownship, &burst.payload);
        self.events.extend(echo.map(Event::Host));
    }

    /// The receiver has heard `message`, which began `at`.
    pub fn heard(&mut self, at: Moment, message: &Message) {
        let traffic = HostMessage::carrying(message.kind, Source::Traffic, &message.payload);
        self.events.extend(traffic.map(Event::Host));
        // Test payloads are random, headers and all.
        if self.settings.ber_test || matches!(self.settings.role, Role::Ground { .. }) {
            return;
        }
        match Payload::decode(message.kind, &message.payload) {
            Ok(Payload::Uplink(uplink)) if uplink.utc_coupled => {
                self.take_time(at, uplink.position, uplink.slot_id);
            }
            Ok(Payload::Ground97(ground)) => {
                self.take_time(at, ground.position, ground.slot_id);
                if !ground.differential_corrections.is_empty() {
                    self.events.push(Event::Corrections(ground.differential_corrections));
                }
            }
            _ => {}
        }
    }

    fn take_time(&mut self, heard: Moment, site: Position, slot: u8) {
        let range = self.own.map_or(NauticalMiles(0.0), |own| own.position.distance(site));
        let believable = range <= HORIZON && self.waveform.ground_slots().contains(&slot);
        if believable && self.source != TimeSource::Pps && !self.timed {
            self.timed = true;
            let half_bit = 0.5 / self.waveform.link().bit_rate_hz();
            let start = self.waveform.mso_seconds(self.waveform.ground_mso(slot)) - half_bit;
            self.events.push(Event::SetTime { heard, true_offset: start + range.delay_seconds() });
        }
    }

    /// The 1997 application host has sent `message`. `gps` goes into the answer to a request.
    pub fn command(&mut self, message: HostMessage, gps: &GpsStatus) -> Result<(), Refusal> {
        let airborne = matches!(self.settings.role, Role::Airborne { .. });
        match message {
            _ if self.waveform == Waveform::Current => return Err(Refusal::PrototypeOnly),
            HostMessage::Init(init) => self.initialise(init)?,
            HostMessage::StatusRequest => {
                let settings = self.init.unwrap_or_else(|| Init::from(self.settings));
                self.tell_host(HostMessage::Status(settings, gps.to_bytes()));
            }
            HostMessage::Supplemental(data) if airborne => self.supplemental = Some(data),
            HostMessage::LongAdsb(_, payload) if airborne && self.settings.ber_test => {
                self.test_payload = Some(payload.to_vec());
            }
            HostMessage::Ground(payload) if !airborne => {
                self.broadcast = Broadcast::Verbatim(payload.to_vec());
            }
            other => return Err(Refusal::Unexpected(other.number())),
        }
        Ok(())
    }

    fn initialise(&mut self, init: Init) -> Result<(), Refusal> {
        let settings = Settings::from(init);
        settings.check(self.waveform)?;
        if settings.ber_test != self.settings.ber_test {
            self.events.push(Event::BerTest(settings.ber_test));
            // A test pattern must not go out as an operational burst.
            (self.broadcast, self.test_payload) = (Broadcast::Nothing, None);
        }
        if settings != self.settings {
            (self.mso, self.demo_start) = (None, None);
        }
        (self.settings, self.init) = (settings, Some(init));
        Ok(())
    }

    fn tell_host(&mut self, message: HostMessage) {
        if self.waveform == Waveform::Prototype {
            self.events.push(Event::Host(message));
        }
    }
}
