//! The receiver that an image has for this link.

use aerogate_wire::LinkSet;

use super::socket::Socket;
use crate::vdl4::Receiver;

pub fn socket(_links: LinkSet) -> Option<Socket> {
    Some(socket!(Receiver::default(), slotted))
}
