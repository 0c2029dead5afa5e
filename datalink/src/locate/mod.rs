//! Finds the zone of compact position reports, and says how sure it is.
//!
//! Mode S and VDL Mode 4 both send a position within a zone, on an even and an odd grid by
//! turns. `docs/tracks.md` states the rules.

mod course;
mod evidence;
mod grid;

use course::{Course, Fit};
use evidence::Evidence;
pub(crate) use grid::Grid;

use crate::{Arrival, Feet, NauticalMiles, Position};

/// A lost track says which part of the Earth its sender is in for this long.
const HINT_SECONDS: f64 = 300.0;

/// What became of a position report.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Placement {
    /// Its zone is proven.
    Firm(Position),
    /// A guess from the sender's other reports.
    Tentative(Position),
    /// A guess that takes the zone nearest to the receiver.
    NearReceiver(Position),
    /// It cannot be from the sender that is being tracked on its address.
    Contradicted,
    /// Nothing says which zone it is in.
    Unknown,
}

impl Placement {
    /// The position, firm or guessed.
    pub fn position(self) -> Option<Position> {
        match self {
            Self::Firm(at) | Self::Tentative(at) | Self::NearReceiver(at) => Some(at),
            Self::Contradicted | Self::Unknown => None,
        }
    }

    /// The position, unless it is a guess.
    pub fn firm(self) -> Option<Position> {
        self.position().filter(|_| matches!(self, Self::Firm(_)))
    }
}

/// A link's compact position report.
pub(crate) trait Report: Copy {
    fn grid(&self) -> Grid;
    fn is_odd(&self) -> bool;
    /// Whether both have the same format and coordinates.
    fn has_code_of(&self, other: &Self) -> bool;
    /// The position in the zone that puts it nearest to `reference`.
    fn near(&self, reference: Position) -> Option<Position>;
    /// The position, given a report in the other format and a place within radio range.
    fn paired(&self, other: &Self, hint: Option<Position>) -> Option<Position>;
    /// The position, if the report names its own zone.
    fn whole(&self) -> Option<Position> {
        None
    }
    /// Whether the next zone puts it more than twice `radius` from `found`.
    fn is_unique_within(&self, _found: Position, _radius: NauticalMiles) -> bool {
        true
    }
    /// Whether its coordinates are those that a sender without a position may send.
    fn is_blank(&self) -> bool {
        false
    }
}

/// A report as it was heard.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting<R> {
    pub report: R,
    pub pressure_altitude: Option<Feet>,
    pub arrival: Arrival,
}

impl<R: Report> Sighting<R> {
    fn near(&self, reference: Position) -> Option<Position> {
        self.report.whole().or_else(|| self.report.near(reference))
    }

    /// Whether one sender can have been at both altitudes.
    fn is_level_with(&self, other: &Sighting<R>) -> bool {
        const FEET_A_SECOND: f64 = 250.0;
        const UNTIMED_SECONDS: f64 = 2.0;
        let seconds = self.arrival.apart(other.arrival).unwrap_or(UNTIMED_SECONDS) + 1.0;
        let both = self.pressure_altitude.zip(other.pressure_altitude);
        both.is_none_or(|(a, b)| f64::from(a.0.abs_diff(b.0)) <= FEET_A_SECOND * seconds)
    }
}

/// Places the reports of one address.
#[derive(Clone, Debug)]
pub(crate) struct Locator<R> {
    evidence: Evidence<R>,
    course: Option<Course>,
    last_firm: Option<Sighting<R>>,
}

impl<R> Default for Locator<R> {
    fn default() -> Self {
        Locator { evidence: Evidence::default(), course: None, last_firm: None }
    }
}

impl<R: Report> Locator<R> {
    /// The last firm position, unless it is more than `seconds` old.
    pub fn position(&self, now: Arrival, seconds: f64) -> Option<Position> {
        self.course.as_ref()?.position(now, seconds)
    }

    pub fn place(&mut self, sighting: Sighting<R>, receiver: Option<Position>) -> Placement {
        let placement = self.judge(sighting, receiver);
        self.last_firm = placement.firm().map(|_| sighting).or(self.last_firm);
        placement
    }

    /// A second sender on the address can seem to be on the track from a zone away, most often
    /// by a pole, where longitude says little. Its altitude and its earlier reports give it away.
    fn fit(&self, sighting: &Sighting<R>) -> Option<Fit> {
        let course = self.course.as_ref()?;
        let is_off_track = |earlier| !matches!(course.fit(earlier), None | Some(Fit::Close(_)));
        let is_rival = self.last_firm.is_some_and(|firm| !firm.is_level_with(sighting))
            && self.evidence.alike(sighting).any(is_off_track);
        course.fit(sighting).map(|fit| if is_rival { Fit::Impossible } else { fit })
    }

    fn judge(&mut self, sighting: Sighting<R>, receiver: Option<Position>) -> Placement {
        let Sighting { report, arrival, .. } = sighting;
        let mut fit = self.fit(&sighting);
        if !report.is_blank() {
            self.evidence.add(sighting);
        }
        let hint = self.position(arrival, HINT_SECONDS).or(receiver);
        if let (Some(Fit::Close(position)), Some(course)) = (fit, &mut self.course) {
            course.extend(position, arrival, report.is_odd());
            return Placement::Firm(position);
        }
        if report.is_blank() {
            return Placement::Unknown;
        }
        if fit.is_some() {
            self.course.take_if(|course| !course.survives_doubt(report.is_odd()));
            fit = fit.filter(|_| self.course.is_some());
        }
        let placement = match report.whole() {
            Some(position) => self.judge_whole(position, fit),
            None => self.judge_zoned(&report, fit, hint, receiver),
        };
        if let Placement::Firm(position) = placement {
            self.course = Some(Course::new(position, arrival));
        }
        placement
    }

    /// A report that names its own zone is doubted only where it breaks a track.
    fn judge_whole(&self, position: Position, fit: Option<Fit>) -> Placement {
        match fit {
            Some(Fit::Impossible) if !self.evidence.previous_was_near(position) => {
                Placement::Contradicted
            }
            _ => Placement::Firm(position),
        }
    }

    fn judge_zoned(
        &self,
        report: &R,
        fit: Option<Fit>,
        hint: Option<Position>,
        receiver: Option<Position>,
    ) -> Placement {
        let by_receiver = |at: Position| {
            report.near(at).filter(|found| found.distance(at) <= report.grid().guess_range())
        };
        let by_track = fit.and_then(Fit::position);
        match (fit, self.evidence.pair(hint, receiver, by_track)) {
            (Some(Fit::Impossible), _) => Placement::Contradicted,
            (_, Some(pairing)) if pairing.is_confirmed => Placement::Firm(pairing.position),
            (_, pairing) => (by_track.or(pairing.map(|pairing| pairing.position)))
                .map(Placement::Tentative)
                .or_else(|| receiver.and_then(by_receiver).map(Placement::NearReceiver))
                .unwrap_or(Placement::Unknown),
        }
    }
}

/// The same longitude, from -180 up to 180.
pub(crate) fn wrapped(degrees: f64) -> f64 {
    degrees - 360.0 * ((degrees + 180.0) / 360.0).floor()
}
