//! The receiver that an image has for this link.

use aerogate_wire::LinkSet;

use super::socket::Socket;

pub fn socket(links: LinkSet) -> Option<Socket> {
    Some(socket!(crate::uat::receiver(links)))
}
