//! The boards, by their command-line names, and the images that each can hold.

use std::{fmt, str::FromStr};

use aerogate_constraints::PinFile;
use aerogate_wire::{BoardId, Identity, Link, LinkSet};

/// The ECP5 part on a ULX3S.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Ecp5Size {
    /// LFE5U-12F.
    F12 = 12,
    /// LFE5U-25F.
    F25 = 25,
    /// LFE5U-45F.
    F45 = 45,
    /// LFE5U-85F.
    #[default]
    F85 = 85,
}

impl Ecp5Size {
    /// Every size, smallest first.
    pub const ALL: [Ecp5Size; 4] = [Self::F12, Self::F25, Self::F45, Self::F85];
}

impl fmt::Display for Ecp5Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}f", *self as u8))
    }
}

impl FromStr for Ecp5Size {
    type Err = UnknownBoard;

    fn from_str(name: &str) -> Result<Self, UnknownBoard> {
        let digits = name.trim_end_matches(['f', 'F']).parse();
        let found = Self::ALL.into_iter().find(|&size| digits == Ok(size as u8));
        found.ok_or_else(|| UnknownBoard(format!("ulx3s-{name}")))
    }
}

/// An FPGA family, which decides the cells and the tools.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Ice40,
    Ecp5,
}

/// A board that images are built for: `cu`, `cu-v2`, `ulx3s` (the 85F) or `ulx3s-SIZE`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BoardKind {
    /// Alchitry Cu V1.
    #[default]
    Cu,
    /// Alchitry Cu V2.
    CuV2,
    /// ULX3S.
    Ulx3s(Ecp5Size),
}

impl BoardKind {
    /// Every board.
    pub fn all() -> impl Iterator<Item = BoardKind> {
        [Self::Cu, Self::CuV2].into_iter().chain(Ecp5Size::ALL.map(Self::Ulx3s))
    }

    /// What its images call themselves.
    pub const fn id(self) -> BoardId {
        match self {
            Self::Cu => BoardId::Cu,
            Self::CuV2 => BoardId::CuV2,
            Self::Ulx3s(_) => BoardId::Ulx3s,
        }
    }

    pub(crate) const fn family(self) -> Family {
        match self {
            Self::Cu | Self::CuV2 => Family::Ice40,
            Self::Ulx3s(_) => Family::Ecp5,
        }
    }

    pub(crate) const fn pin_file(self) -> PinFile {
        match self {
            Self::Cu => aerogate_constraints::CU,
            Self::CuV2 => aerogate_constraints::CU_V2,
            Self::Ulx3s(_) => aerogate_constraints::ULX3S,
        }
    }

    /// The extension of its bitstreams.
    pub(crate) const fn bitstream_extension(self) -> &'static str {
        match self.family() {
            Family::Ice40 => "bin",
            Family::Ecp5 => "bit",
        }
    }

    /// The image that serves `link` on this board.
    pub fn image(self, link: Link) -> Image {
        match self {
            Self::Ulx3s(Ecp5Size::F45 | Ecp5Size::F85) => Image::new(self, LinkSet::ALL),
            _ => Image::new(self, link.into()),
        }
    }

    /// The identity of [`Self::image`].
    pub fn identity(self, link: Link) -> Identity {
        self.image(link).identity()
    }

    /// The images that together serve every link on this board.
    pub fn images(self) -> Vec<Image> {
        let mut images = Link::ALL.map(|link| self.image(link)).to_vec();
        images.dedup();
        images
    }
}

impl fmt::Display for BoardKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cu => f.pad("cu"),
            Self::CuV2 => f.pad("cu-v2"),
            Self::Ulx3s(size) => f.pad(&format!("ulx3s-{size}")),
        }
    }
}

/// A name that is no board's.
#[derive(Debug, thiserror::Error)]
#[error(
    "unknown board `{0}`; the boards are cu, cu-v2, ulx3s (the 85F), ulx3s-12f, ulx3s-25f, \
     ulx3s-45f and ulx3s-85f"
)]
pub struct UnknownBoard(String);

impl FromStr for BoardKind {
    type Err = UnknownBoard;

    fn from_str(name: &str) -> Result<Self, UnknownBoard> {
        if name == "ulx3s" {
            return Ok(Self::Ulx3s(Ecp5Size::default()));
        }
        let found = Self::all().find(|board| board.to_string().eq_ignore_ascii_case(name));
        found.ok_or_else(|| UnknownBoard(name.to_owned()))
    }
}

/// One bitstream: a board, and what is built into it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Image {
    board: BoardKind,
    links: LinkSet,
    transmitter: bool,
}

impl Image {
    /// An image of `links`, with a transmitter unless Mode S is the only one.
    pub fn new(board: BoardKind, links: LinkSet) -> Image {
        Image { board, links, transmitter: links != Link::Modes.into() }
    }

    /// The same, less the slot timer and the transmitter.
    pub fn receive_only(self) -> Image {
        Image { transmitter: false, ..self }
    }

    /// The board that it is for.
    pub fn board(self) -> BoardKind {
        self.board
    }

    /// What it reports once loaded.
    pub fn identity(self) -> Identity {
        Identity { board: self.board.id(), links: self.links, transmitter: self.transmitter }
    }
}

/// The name of its files and folder, as in `cu-uat`, `cu-uat-rx` or `ulx3s-85f-all`.
impl fmt::Display for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let links = if self.links == LinkSet::ALL { "all".into() } else { self.links.to_string() };
        let suffix = if *self == Image::new(self.board, self.links) { "" } else { "-rx" };
        f.pad(&format!("{}-{links}{suffix}", self.board))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_read_back() {
        for board in BoardKind::all() {
            assert_eq!(board.to_string().parse::<BoardKind>().unwrap(), board);
        }
        assert_eq!("ulx3s".parse::<BoardKind>().unwrap(), BoardKind::Ulx3s(Ecp5Size::F85));
        assert_eq!("45F".parse::<Ecp5Size>().unwrap(), Ecp5Size::F45);
        assert!("ulx3s-13f".parse::<BoardKind>().is_err());
    }

    #[test]
    fn only_the_large_parts_hold_every_link_and_mode_s_never_transmits() {
        let counts: Vec<_> = BoardKind::all().map(|board| board.images().len()).collect();
        assert_eq!(counts, [4, 4, 4, 4, 1, 1]);
        let transmits = Link::ALL.map(|link| BoardKind::Cu.identity(link).transmitter);
        assert_eq!(transmits, [false, true, true, true]);
    }
}
