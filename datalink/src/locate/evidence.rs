//! A sender's latest reports, and the zone that they prove.

use std::collections::VecDeque;

use super::{Report, Sighting};
use crate::{NauticalMiles, Position};

const KEPT: usize = 10;
/// This many reports on one path, even and odd by turns, prove a zone.
const CHAIN: usize = 4;
/// Reports older than this say nothing about a second sender.
const RIVAL_SECONDS: f64 = 30.0;
/// One stray report is damage; this many are another sender on the same address.
const RIVAL_REPORTS: usize = 2;
/// How much longer than the straight line a path through three reports may be: a turn of 60
/// degrees between the first and the last adds 3.5 %.
const DETOUR: f64 = 1.05;
const DETOUR_SLACK: NauticalMiles = NauticalMiles(0.05);

/// The newest comes first.
#[derive(Clone, Debug)]
pub(super) struct Evidence<R>(VecDeque<Sighting<R>>);

impl<R> Default for Evidence<R> {
    fn default() -> Self {
        Evidence(VecDeque::new())
    }
}

/// The position that the newest even and odd reports give.
pub(super) struct Pairing {
    pub position: Position,
    pub is_confirmed: bool,
}

impl<R: Report> Evidence<R> {
    /// A report that two receivers logged must not vouch for itself, so it is kept once.
    pub fn add(&mut self, sighting: Sighting<R>) {
        if self.0.front().is_some_and(|last| last.report.has_code_of(&sighting.report)) {
            self.0.pop_front();
        }
        self.0.push_front(sighting);
        if self.0.len() > KEPT {
            self.0.remove(self.least_useful());
        }
    }

    /// The oldest, unless the sender repeats each format so often that a chain needs that one.
    fn least_useful(&self) -> usize {
        let is_repeat = |&n: &usize| self.0[n].report.is_odd() == self.0[n - 1].report.is_odd();
        let mut repeats = (1..=KEPT).filter(is_repeat);
        let runs = self.0.len() - repeats.clone().count();
        repeats.next_back().filter(|_| runs <= CHAIN).unwrap_or(KEPT)
    }

    /// Whether the report before the newest named its own zone, and a place near `position`.
    pub fn previous_was_near(&self, position: Position) -> bool {
        self.0.get(1).is_some_and(|previous| {
            let gate = previous.report.grid().gate();
            previous.report.whole().is_some_and(|before| before.distance(position) <= gate)
        })
    }

    /// Pairs the newest report. `hint` is a place within radio range of the sender, and
    /// `by_track` is where the sender's track puts the report.
    pub fn pair(
        &self,
        hint: Option<Position>,
        receiver: Option<Position>,
        by_track: Option<Position>,
    ) -> Option<Pairing> {
        let newest = self.0.front()?;
        let grid = newest.report.grid();
        let mut odd = !newest.report.is_odd();
        let is_turn = |s: &&Sighting<R>| std::mem::replace(&mut odd, s.report.is_odd()) != odd;
        let chain: Vec<_> = self.alike(newest).filter(is_turn).take(CHAIN).collect();
        let position = newest.report.paired(&chain.get(1)?.report, hint)?;
        let placed = chain.iter().map_while(|&sighting| Some((sighting, sighting.near(position)?)));
        let placed: Vec<_> = placed.collect();
        let &(partner, partner_position) = placed.get(1)?;

        let gap = position.distance(partner_position);
        let timely = grid.is_timely(newest.arrival, partner.arrival);
        let widest_gap = match newest.arrival.apart(partner.arrival) {
            Some(seconds) => NauticalMiles(grid.reach(seconds).0 + grid.pair_slack().0),
            None => grid.short_move(),
        };
        let in_range = receiver.is_some_and(|at| at.distance(position) <= grid.sure_range());
        let on_track = by_track.is_some_and(|at| at.distance(position) <= grid.step);
        let stands_still = gap.0 <= 2.0 * grid.step.0
            && placed.get(2).is_some_and(|(twin, _)| twin.report.has_code_of(&newest.report));
        let is_one_path = placed.len() == CHAIN && placed.windows(3).all(is_one_path);
        let is_proven =
            is_one_path || (timely && gap <= widest_gap && (in_range || on_track || stands_still));
        let is_late = newest.arrival.least_apart(partner.arrival) > grid.pair_seconds;
        (is_proven || (gap <= widest_gap && !is_late)).then(|| Pairing {
            position,
            is_confirmed: is_proven && !self.has_rival(newest, position),
        })
    }

    /// The reports that may be from the sender of `newest`, going by their kind and altitude.
    pub fn alike<'a>(&'a self, newest: &'a Sighting<R>) -> impl Iterator<Item = &'a Sighting<R>> {
        let grid = newest.report.grid();
        self.0.iter().filter(move |s| s.report.grid() == grid && s.is_level_with(newest))
    }

    /// The even reports of one sender and the odd ones of another can make a steady ghost.
    fn has_rival(&self, newest: &Sighting<R>, position: Position) -> bool {
        let grid = newest.report.grid();
        let is_stray = |&(back, other): &(u8, &Sighting<R>)| {
            let reach = match newest.arrival.apart(other.arrival) {
                Some(seconds) => grid.reach(seconds).0 + grid.pair_slack().0,
                None => grid.short_move().0 * f64::from(back),
            };
            newest.arrival.least_apart(other.arrival) <= RIVAL_SECONDS
                && other.near(position).is_none_or(|found| found.distance(position).0 > reach)
        };
        (0..).zip(self.alike(newest)).skip(1).filter(is_stray).count() >= RIVAL_REPORTS
    }
}

/// Whether the middle one of three reports, which is of the other format, lies on the way
/// between the outer two. In a wrong zone the two formats are offset from one another.
fn is_one_path<R: Report>(three: &[(&Sighting<R>, Position)]) -> bool {
    let grid = three[0].0.report.grid();
    let (mut length, mut timely) = (0.0, true);
    for leg in three.windows(2) {
        let ((to, end), (from, start)) = (leg[0], leg[1]);
        let distance = start.distance(end);
        if to.arrival.apart(from.arrival).is_some_and(|seconds| distance > grid.reach(seconds)) {
            return false;
        }
        length += distance.0;
        timely &= grid.is_timely(to.arrival, from.arrival);
    }
    let straight = three[0].1.distance(three[2].1);
    straight <= if timely { grid.long_move() } else { grid.short_move() }
        && length <= DETOUR * straight.0 + DETOUR_SLACK.0 + 3.0 * grid.step.0
}
