//! The transmitter's registers, requests and their outcomes.

/// A burst to send.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    /// Returned in the [`Outcome`].
    pub tag: u8,
    /// What to send.
    pub payload: Vec<u8>,
}

impl Request {
    pub(crate) fn to_body(&self) -> Vec<u8> {
        [&[self.tag], &self.payload[..]].concat()
    }
}

/// What became of a [`Request`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// The request's tag.
    pub tag: u8,
}

impl Outcome {
    pub(crate) fn parse(body: &[u8]) -> Option<Outcome> {
        Some(Outcome { tag: *body.first()? })
    }
}
