//! Today's ground uplink payload: a header, then information frames.

use serde::Serialize;

use super::{
    AddressQualifier, PayloadError, Product, Waveform,
    bits::{Reader, Writer, as_hex},
    coordinates::Coordinates,
};
use crate::{Address, Position};

const FISB_FRAME: u8 = 0;
const SERVICE_STATUS_FRAME: u8 = 15;
const FRAME_HEADER_BYTES: usize = 2;

/// A ground station's broadcast.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Uplink {
    /// Where the station is. Stations in service fill it in even when it is marked invalid.
    pub position: Position,
    /// Whether the station vouches for its position.
    pub position_valid: bool,
    /// Whether the station's clock follows UTC.
    pub utc_coupled: bool,
    /// Whether the frames are meant to be used; if not, none is read.
    pub app_data_valid: bool,
    /// The slot that it was sent in, from 0 to 31.
    pub slot_id: u8,
    /// Names the station in the traffic that it relays; 0 if it relays none.
    pub tisb_site_id: u8,
    /// The information frames.
    pub frames: Vec<InformationFrame>,
    /// Whether a last frame claimed more bytes than were left.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub truncated: bool,
}

/// One item of an uplink.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct InformationFrame {
    /// 0 is a FIS-B product and 15 a list of the aircraft being served.
    #[serde(rename = "type")]
    pub frame_type: u8,
    /// Its bytes.
    #[serde(serialize_with = "as_hex")]
    pub data: Vec<u8>,
    /// In type 0, unless its header is cut short.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fisb: Option<Product>,
    /// In type 15.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub clients: Vec<Client>,
}

/// An aircraft that a ground station relays traffic for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Client {
    /// Its address.
    pub address: Address,
    /// What the address is.
    pub address_qualifier: AddressQualifier,
}

impl InformationFrame {
    fn new(frame_type: u8, data: &[u8]) -> InformationFrame {
        let client = |entry: &[u8]| {
            let mut bits = Reader::new(entry);
            bits.skip(5);
            let address_qualifier = AddressQualifier::read(&mut bits);
            Client { address: Address::new(bits.take(24)), address_qualifier }
        };
        InformationFrame {
            frame_type,
            data: data.to_vec(),
            fisb: if frame_type == FISB_FRAME { Product::read(data) } else { None },
            clients: match frame_type {
                SERVICE_STATUS_FRAME => data.chunks_exact(4).map(client).collect(),
                _ => Vec::new(),
            },
        }
    }
}

impl Uplink {
    /// Bytes in the payload.
    pub const BYTES: usize = 432;
    /// Bytes of information frames that follow the header.
    pub const DATA_BYTES: usize = 424;

    /// Reads a payload of [`Uplink::BYTES`].
    pub fn decode(payload: &[u8]) -> Result<Uplink, PayloadError> {
        PayloadError::check(payload, &[Self::BYTES])?;
        let mut bits = Reader::new(payload);
        let mut uplink = Uplink {
            position: Coordinates::read(Waveform::Current, &mut bits).position(),
            position_valid: bits.flag(),
            utc_coupled: bits.flag(),
            app_data_valid: bits.take(2) & 1 == 1,
            slot_id: bits.small(5),
            tisb_site_id: bits.small(4),
            frames: Vec::new(),
            truncated: false,
        };
        let mut rest = bits.rest();
        while uplink.app_data_valid && rest.len() >= FRAME_HEADER_BYTES {
            let mut bits = Reader::new(rest);
            let length = bits.take(9) as usize;
            bits.skip(3);
            let frame_type = bits.small(4);
            if length == 0 && frame_type == FISB_FRAME {
                break;
            }
            let Some((data, after)) = bits.rest().split_at_checked(length) else {
                uplink.truncated = true;
                break;
            };
            uplink.frames.push(InformationFrame::new(frame_type, data));
            rest = after;
        }
        Ok(uplink)
    }
}

/// A payload with `frames` after its header, filled with zeros.
pub(super) fn encode(position: Position, utc_coupled: bool, slot: u8, frames: &[u8]) -> Vec<u8> {
    let mut bits = Writer::default();
    Coordinates::new(Waveform::Current, position).write(&mut bits);
    let (position_valid, app_data_valid) = (true, true);
    bits.flag(position_valid);
    bits.flag(utc_coupled);
    bits.put(2, app_data_valid);
    bits.put(5, slot);
    bits.skip(8);
    let mut payload = [&bits.finish(), frames].concat();
    payload.resize(Uplink::BYTES, 0);
    payload
}

/// The information frame that carries a FIS-B product, if it fits an uplink.
pub(super) fn fisb_frame(product: &[u8]) -> Option<Vec<u8>> {
    let mut bits = Writer::default();
    bits.put(9, product.len() as u32);
    bits.skip(3);
    bits.put(4, FISB_FRAME);
    Some([&bits.finish(), product].concat()).filter(|frame| frame.len() <= Uplink::DATA_BYTES)
}
