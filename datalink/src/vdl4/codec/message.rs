//! What a burst says: message IDs (Table 1-6), requests and responses (1.3.19, 1.3.20, 3.4).

use serde::{Serialize, Serializer};

use super::{CodecError, FieldId, Rate, SyncBurst, coder::Coder};

/// The number of the octet that holds the message ID.
const ID_OCTET: i32 = 5;

/// The seven bits that say which user of the link a message is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct MessageId(pub u8);

impl MessageId {
    /// A synchronisation burst, whose ID is the lowest bit alone.
    pub const SYNC: MessageId = MessageId(0x00);
    const REQUEST: MessageId = MessageId(0x01);
    const NO_OPERATION: MessageId = MessageId(0x05);
    const RESPONSE: MessageId = MessageId(0x11);
    const NETWORK_ENTRY: MessageId = MessageId(0x45);

    fn of(octet: u8) -> MessageId {
        if octet & 1 == 0 { MessageId::SYNC } else { MessageId(octet & 0x7f) }
    }
}

/// A burst's message ID and information field.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Message {
    /// A position report.
    Sync(SyncBurst),
    /// A general request for position reports.
    AdsbRequest(AdsbRequest),
    /// A general request for anything else.
    Request {
        /// What is wanted.
        requested: MessageId,
        /// Defined by that message's user.
        #[serde(serialize_with = "hex")]
        parameters: Vec<u8>,
    },
    /// A general confirm or failure.
    Response(GeneralResponse),
    /// Nothing but its reservation.
    NoOperation,
    /// A station wants to join the channel.
    NetworkEntry,
    /// Any other message, such as those of DLS and CTRL, uninterpreted.
    Raw {
        /// The whole octets, starting with the one that holds the message ID.
        #[serde(serialize_with = "hex")]
        octets: Vec<u8>,
        /// The octet shared with a ten-bit reservation, its two low bits clear.
        #[serde(skip_serializing_if = "Option::is_none")]
        tail: Option<u8>,
    },
}

fn hex<S: Serializer>(octets: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&octets.iter().map(|octet| format!("{octet:02x}")).collect::<String>())
}

impl Message {
    /// The user that handles it: for a request or a response, the requested one.
    pub fn user(&self) -> MessageId {
        match self {
            Message::Sync(_) | Message::AdsbRequest(_) => MessageId::SYNC,
            Message::Request { requested, .. } => *requested,
            Message::Response(response) => response.requested,
            Message::NoOperation => MessageId::NO_OPERATION,
            Message::NetworkEntry => MessageId::NETWORK_ENTRY,
            Message::Raw { octets, .. } => MessageId::of(octets.first().copied().unwrap_or(0)),
        }
    }

    /// `octets` holds at least the message ID.
    pub(super) fn decode(octets: &[u8], tail: Option<u8>) -> Result<Message, CodecError> {
        let from = |octet: i32| octets.get((octet - ID_OCTET) as usize..).unwrap_or(&[]).to_vec();
        let mut c = Coder::reading(octets, ID_OCTET);
        let message = match MessageId::of(octets[0]) {
            MessageId::SYNC => return SyncBurst::decode(octets, tail).map(Message::Sync),
            MessageId::REQUEST if octets[0] >> 7 == 0 => {
                let mut request = AdsbRequest::default();
                if octets.len() > 1 {
                    request.layout(&mut c);
                }
                Message::AdsbRequest(request)
            }
            MessageId::REQUEST => {
                let mut requested = MessageId::default();
                requested_layout(&mut requested, &mut c);
                Message::Request { requested, parameters: from(7) }
            }
            MessageId::RESPONSE => {
                let mut response = GeneralResponse { parameters: from(10), ..Default::default() };
                response.layout(&mut c);
                Message::Response(response)
            }
            MessageId::NO_OPERATION => Message::NoOperation,
            MessageId::NETWORK_ENTRY => Message::NetworkEntry,
            _ => Message::Raw { octets: octets.to_vec(), tail },
        };
        c.finish().map(|()| message)
    }

    /// Appends the whole octets to a header and returns the one that a reservation may share.
    pub(super) fn encode(&self, burst: &mut Vec<u8>) -> Result<Option<u8>, CodecError> {
        let mut c = Coder::writing(burst, 1);
        let mut id = |id: MessageId| c.constant(id.0.into(), &[(ID_OCTET, 7, 1)]);
        let (mut rest, mut shared): (&[u8], _) = (&[], None);
        match self {
            Message::Sync(sync) => return sync.encode(burst),
            Message::AdsbRequest(request) => {
                id(MessageId::REQUEST);
                { *request }.layout(&mut c);
            }
            Message::Request { requested, .. } if requested.0 & 1 == 0 => {
                return Err(CodecError::OutOfRange("requested message ID"));
            }
            Message::Request { requested, parameters } => {
                id(MessageId::REQUEST);
                requested_layout(&mut { *requested }, &mut c);
                rest = parameters;
            }
            Message::Response(response) => {
                id(MessageId::RESPONSE);
                response.clone().layout(&mut c);
                rest = &response.parameters;
            }
            Message::NoOperation | Message::NetworkEntry => id(self.user()),
            Message::Raw { octets, .. } if octets.is_empty() => {
                return Err(CodecError::Truncated("message ID"));
            }
            Message::Raw { octets, tail } => (rest, shared) = (octets, *tail),
        }
        c.finish()?;
        burst.extend(rest);
        Ok(shared)
    }
}

/// Table 1-50 puts the lowest bit first, so it is 1 in all but an ADS-B request.
fn requested_layout(id: &mut MessageId, c: &mut Coder) {
    c.field("requested message ID", &mut id.0, &[(6, 6, 1), (5, 8, 8)]);
}

/// The answer to a request (Table 1-52).
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct GeneralResponse {
    /// What was asked for.
    pub requested: MessageId,
    /// `None` confirms.
    pub failure: Option<Failure>,
    /// Defined by the requested message's user.
    #[serde(serialize_with = "hex")]
    pub parameters: Vec<u8>,
}

impl GeneralResponse {
    fn layout(&mut self, c: &mut Coder) {
        let mut confirmed = self.failure.is_none();
        c.field("confirm flag", &mut confirmed, &[(5, 8, 8)]);
        c.field("requested message ID", &mut self.requested.0, &[(6, 7, 1)]);
        if !confirmed || !self.parameters.is_empty() {
            let mut failure = self.failure.unwrap_or_default();
            c.field("backoff delay", &mut failure.backoff_seconds, &[(8, 8, 1)]);
            c.field("error type", &mut failure.error, &[(9, 8, 1)]);
            self.failure = (!confirmed).then_some(failure);
        }
    }
}

/// Why a request failed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Failure {
    /// The error type of Table 1-54.
    #[serde(rename = "error_type")]
    pub error: u8,
    /// How long not to ask again; [`Failure::FOREVER`] means never.
    pub backoff_seconds: u8,
}

impl Failure {
    /// The backoff delay that never ends.
    pub const FOREVER: u8 = 0xff;
    /// The station does not have the function.
    pub const UNSUPPORTED: Failure = Failure { error: 0x00, backoff_seconds: Failure::FOREVER };
    /// The station cannot follow a directed request.
    pub const CANNOT_FOLLOW: Failure = Failure { error: 0x05, backoff_seconds: 0 };
    /// The data was not there in time for its slot.
    pub const NO_RESPONSE: Failure = Failure { error: 0x7e, backoff_seconds: 0 };
}

/// What to put in the position reports that a reservation asks for (Tables 3-18 to 3-21).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct AdsbRequest {
    /// When to report faster than directed.
    pub sleep: Option<Sleep>,
    /// The information field; `None` leaves the choice to the responder.
    pub field: Option<FieldId>,
    /// Which waypoint, or which rate of climb: 0 barometric, 1 geometric, 3 either.
    pub auxiliary: u8,
    /// The base altitude to prefer: 0 either, 1 barometric, 2 geometric.
    pub altitude: u8,
}

/// The limits beyond which a station that was at rest reports at a second rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Sleep {
    /// That rate.
    pub rate: Rate,
    /// Speed in knots, up to 15; 0 sets no limit.
    pub knots: u8,
    /// Distance from the last directed report in metres; 0 sets no limit.
    pub metres: u8,
}

impl AdsbRequest {
    fn layout(&mut self, c: &mut Coder) {
        let (mut sleeps, mut chooses) = (self.sleep.is_some(), self.field.is_some());
        c.field("sleep flag", &mut sleeps, &[(6, 8, 8)]);
        c.field("auto flag", &mut chooses, &[(6, 7, 7)]);
        c.field("requested altitude", &mut self.altitude, &[(6, 2, 1)]);
        if sleeps {
            let sleep = self.sleep.get_or_insert_default();
            c.field("secondary rate", &mut sleep.rate, &[(7, 8, 5)]);
            c.field("sleep speed", &mut sleep.knots, &[(7, 4, 1)]);
            c.field("sleep distance", &mut sleep.metres, &[(8, 8, 1)]);
        }
        if chooses {
            let k = if sleeps { 9 } else { 7 };
            let field = self.field.get_or_insert_default();
            let mut extra_octets = field.extensions().div_ceil(2);
            c.field("parameter length", &mut extra_octets, &[(k, 8, 7)]);
            c.field("auxiliary data", &mut self.auxiliary, &[(k, 6, 5)]);
            if c.is_reading() && extra_octets == 0 {
                // Table 3-22 asks for the high-resolution field with the lone digit A.
                let mut digit = 0u8;
                c.field("requested field", &mut digit, &[(k, 4, 1)]);
                *field = FieldId::from_lone_digit(digit);
            } else {
                field.layout(c, k);
            }
        }
    }
}
