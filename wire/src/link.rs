//! The data links and their rates.

use std::{fmt, str::FromStr};

/// The clock of every image, in hertz.
pub const CLOCK_HZ: u32 = 50_000_000;

/// A broadcast data link. The discriminant is its code in [`crate::Register::LINK`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Link {
    /// Mode S and 1090 MHz ADS-B, with Mode A/C. Receive only.
    Modes = 0,
    /// UAT as flown today.
    Uat = 1,
    /// The 1997 UAT prototype.
    Uat97 = 2,
    /// VDL Mode 4.
    Vdl4 = 3,
}

impl Link {
    /// Every link, in order of its code.
    pub const ALL: [Link; 4] = [Link::Modes, Link::Uat, Link::Uat97, Link::Vdl4];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Link::Modes => "modes",
            Link::Uat => "uat",
            Link::Uat97 => "uat97",
            Link::Vdl4 => "vdl4",
        }
    }

    /// Clocks between two samples at the sample port, at the true cadence.
    pub const fn clocks_per_sample(self) -> u32 {
        match self {
            Link::Modes => crate::modes::CLOCKS_PER_SAMPLE,
            Link::Uat => crate::uat::CLOCKS_PER_SAMPLE,
            Link::Uat97 => crate::uat::CLOCKS_PER_SAMPLE_97,
            Link::Vdl4 => crate::vdl4::CLOCKS_PER_SAMPLE,
        }
    }

    /// Samples a second at the sample port, received and transmitted alike.
    pub const fn sample_rate_hz(self) -> f64 {
        CLOCK_HZ as f64 / self.clocks_per_sample() as f64
    }

    /// Bits a second on the air.
    pub const fn bit_rate_hz(self) -> f64 {
        match self {
            Link::Modes => 1e6,
            Link::Uat => 1e6 / 0.96,
            Link::Uat97 => 1e7 / 24.0,
            Link::Vdl4 => 19_200.0,
        }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is no link's.
#[derive(Debug, thiserror::Error)]
#[error("unknown link `{0}`; the links are modes, uat, uat97 and vdl4")]
pub struct UnknownLink(String);

impl FromStr for Link {
    type Err = UnknownLink;

    fn from_str(name: &str) -> Result<Self, UnknownLink> {
        let found = Link::ALL.into_iter().find(|link| link.name() == name);
        found.ok_or_else(|| UnknownLink(name.to_owned()))
    }
}

/// The links that an image holds: bit `n` stands for the link with code `n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LinkSet(pub(crate) u8);

impl LinkSet {
    /// Every link.
    pub const ALL: LinkSet = LinkSet((1 << Link::ALL.len()) - 1);

    /// Whether `link` is one of them.
    pub const fn contains(self, link: Link) -> bool {
        self.0 >> link as u8 & 1 == 1
    }

    /// The links, in order of their codes.
    pub fn iter(self) -> impl Iterator<Item = Link> {
        Link::ALL.into_iter().filter(move |&l| self.contains(l))
    }
}

impl From<Link> for LinkSet {
    fn from(link: Link) -> Self {
        LinkSet(1 << link as u8)
    }
}

impl fmt::Display for LinkSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.iter().map(Link::name).collect::<Vec<_>>().join("+"))
    }
}
