//! The time of a log's row, from whichever of its fields tell it.

use std::ops::Range;

use chrono::{Days, FixedOffset, NaiveDate, NaiveTime};

use super::{
    heading::Column,
    stamp::{Date, Number, Stamp, TimeOfDay, Zone},
};

const DAY_SECONDS: f64 = 86_400.0;
/// The years 2000 to 2099, as a spreadsheet counts days.
const SERIAL_DAYS: Range<f64> = 36_526.0..73_051.0;
const SERIAL_OF_1970: f64 = 25_569.0;
/// A count from the start of a log stays below this many seconds, a year.
const LONGEST_LOG_SECONDS: f64 = 366.0 * DAY_SECONDS;

/// How to read a date such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    /// The first of February
    DayFirst,
    /// The second of January
    MonthFirst,
}

/// What a log's times leave unsaid.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct TimeArgs {
    /// How to read a date such as 01/02/2024 [default: as the dates before it show]
    #[arg(long, value_name = "ORDER")]
    pub dates: Option<DateOrder>,
    /// The zone of times that state no offset, as in +01:00 [default: UTC]
    #[arg(long, value_name = "OFFSET", allow_hyphen_values = true)]
    pub zone: Option<FixedOffset>,
}

/// When a message was logged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Time {
    Unix(f64),
    /// Seconds since the log began, or since the midnight before that.
    Elapsed(f64),
}

/// Something about a log's times that its reader should know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    DateOrder,
    NoZone,
    NamedZone,
    Coarse,
    Unit,
    Several,
}

impl Doubt {
    pub fn explanation(self) -> &'static str {
        match self {
            Doubt::DateOrder => {
                "its dates are ambiguous, so they give no `t`; say --dates day-first or month-first"
            }
            Doubt::NoZone => "its times state no zone and are taken as UTC; --zone gives another",
            Doubt::NamedZone => {
                "its times name their zone, which is ambiguous, so they give no `t`; give --zone"
            }
            Doubt::Coarse => {
                "its times have lost their seconds or hours, as a spreadsheet's do when it saves \
                 what it shows, and are not used"
            }
            Doubt::Unit => {
                "the unit of its time column is ambiguous, so it is not used; name the column \
                 time_s, time_ms, time_us or time_ns, or date for a spreadsheet's days"
            }
            Doubt::Several => {
                "it is ambiguous which of its columns is the time, so `t` may be wrong; name the \
                 right one `time` in a header"
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Clock {
    args: TimeArgs,
    /// The order that the log's own dates have shown.
    order: Option<DateOrder>,
    first_date: Option<Date>,
    /// The last time of day that came without a date, and the midnights passed before it.
    undated: (f64, f64),
    /// The time column has held fractions too small to be a spreadsheet's days.
    counts_seconds: bool,
    /// Each doubt that has arisen, once.
    pub doubts: Vec<Doubt>,
}

impl Clock {
    pub fn new(args: TimeArgs) -> Clock {
        Clock { args, ..Clock::default() }
    }

    /// The time that a row's stamps give, each with what is known of its column.
    pub fn time(&mut self, stamps: impl Iterator<Item = (Stamp, Column)>) -> Option<Time> {
        let (mut date, mut time, mut count, mut coarse) = (None, None, None, false);
        let mut unix = None;
        for (stamp, column) in stamps {
            match stamp {
                Stamp::Number(number) => {
                    let era = if column.is_time() { Number::ANY_ERA } else { Number::RECENT };
                    match (number.unix_seconds(era), column) {
                        // Below a Unix time's size, a count of small units is a count.
                        (_, Column::Time(Some(scale)))
                            if number.seconds(scale) < LONGEST_LOG_SECONDS =>
                        {
                            count = count.or(Some((number, column)));
                        }
                        (_, Column::Counter) | (None, Column::Other | Column::Message) => {}
                        (Some(seconds), _) if column.is_time() => return Some(Time::Unix(seconds)),
                        (Some(seconds), _) => unix = Some(self.better(unix, (seconds, number))),
                        (None, Column::Date) if number.fraction == 0.0 => {
                            date = date.or_else(|| serial_date(number));
                        }
                        (None, _) => count = count.or(Some((number, column))),
                    }
                }
                Stamp::Date(found) => date = date.or(Some(found)),
                Stamp::Time(found) => time = time.or(Some(found)),
                Stamp::Both(day, found) => {
                    (date, time) = (date.or(Some(day)), time.or(Some(found)))
                }
                Stamp::Rounded(_) | Stamp::Minute => coarse |= stamp.is_time(),
            }
        }
        // A serial number can look like a Unix time, and nothing else looks like a date.
        let is_on = |date: Date, seconds: f64| {
            let mut days = [date.day_first, date.month_first].into_iter().flatten();
            days.any(|day| (seconds - midnight(day)).abs() < 2.0 * DAY_SECONDS)
        };
        if let Some((seconds, _)) = unix {
            if date.zip(time).is_none_or(|(date, _)| is_on(date, seconds)) {
                return Some(Time::Unix(seconds));
            }
            self.doubt::<()>(Doubt::Several);
        }
        match (date, time, count) {
            (Some(date), Some(time), _) => Some(self.dated(date, time)),
            (None, Some(time), _) => Some(self.undated(time)),
            (_, None, Some((number, column))) => self.counted(number, column),
            _ if coarse => self.doubt(Doubt::Coarse),
            _ => None,
        }
    }

    /// Of two numbers in a row that could each be a Unix time, with that time, the one to use.
    fn better(&mut self, first: Option<(f64, Number)>, next: (f64, Number)) -> (f64, Number) {
        let Some(first) = first else { return next };
        if (first.0 - next.0).abs() < DAY_SECONDS {
            return first;
        }
        self.doubt::<()>(Doubt::Several);
        if first.1.fraction == 0.0 && next.1.fraction != 0.0 { next } else { first }
    }

    fn doubt<T>(&mut self, doubt: Doubt) -> Option<T> {
        if !self.doubts.contains(&doubt) {
            self.doubts.push(doubt);
        }
        None
    }

    fn day(&mut self, date: Date) -> Option<NaiveDate> {
        match (date.day_first, date.month_first, self.args.dates.or(self.order)) {
            (day, None, _) => {
                self.order = Some(DateOrder::DayFirst);
                day
            }
            (None, day, _) => {
                self.order = Some(DateOrder::MonthFirst);
                day
            }
            (day, _, Some(DateOrder::DayFirst)) | (_, day, Some(DateOrder::MonthFirst)) => day,
            (day, other, None) if day == other => day,
            _ => self.doubt(Doubt::DateOrder),
        }
    }

    fn offset_seconds(&mut self, zone: Zone) -> Option<f64> {
        match (zone, self.args.zone) {
            (Zone::Offset(seconds), _) => Some(seconds.into()),
            (_, Some(given)) => Some(given.local_minus_utc().into()),
            (Zone::Unstated, None) => self.doubt(Doubt::NoZone).or(Some(0.0)),
            (Zone::Named, None) => self.doubt(Doubt::NamedZone),
        }
    }

    fn dated(&mut self, date: Date, time: TimeOfDay) -> Time {
        let first = *self.first_date.get_or_insert(date);
        if let Some(day) = self.day(date)
            && let Some(offset) = self.offset_seconds(time.zone)
        {
            return Time::Unix(midnight(day) - offset + time.seconds);
        }
        // A log spans days sooner than months.
        let spans = [first.day_first.zip(date.day_first), first.month_first.zip(date.month_first)];
        let spans = spans.into_iter().flatten().map(|(from, to)| (to - from).num_days());
        let span = spans.min_by_key(|days| days.abs());
        Time::Elapsed(span.unwrap_or(0) as f64 * DAY_SECONDS + time.seconds)
    }

    fn undated(&mut self, time: TimeOfDay) -> Time {
        let (last, mut midnights) = self.undated;
        let jump = last - time.seconds;
        // A row may be a little out of order, across midnight too.
        if jump > DAY_SECONDS / 2.0 {
            midnights += 1.0;
        } else if jump < 60.0 - DAY_SECONDS && midnights > 0.0 {
            midnights -= 1.0;
        }
        self.undated = (time.seconds, midnights);
        Time::Elapsed(midnights * DAY_SECONDS + time.seconds)
    }

    /// A number in a time column that is no Unix time.
    fn counted(&mut self, number: Number, column: Column) -> Option<Time> {
        let value = number.seconds(1);
        match column {
            Column::Time(Some(scale)) => Some(Time::Elapsed(number.seconds(scale))),
            Column::Date if SERIAL_DAYS.contains(&value) => {
                // A spreadsheet keeps milliseconds.
                let local = ((value - SERIAL_OF_1970) * DAY_SECONDS * 1e3).round() / 1e3;
                Some(Time::Unix(local - self.offset_seconds(Zone::Unstated)?))
            }
            Column::Time(None) => {
                self.counts_seconds |= number.fraction != 0.0 && value < SERIAL_DAYS.start;
                if self.counts_seconds || value == 0.0 {
                    Some(Time::Elapsed(value))
                } else {
                    self.doubt(Doubt::Unit)
                }
            }
            _ => None,
        }
    }
}

/// The Unix time at which `day` begins in UTC.
fn midnight(day: NaiveDate) -> f64 {
    day.and_time(NaiveTime::MIN).and_utc().timestamp() as f64
}

/// The date that a spreadsheet's count of whole days stands for.
fn serial_date(number: Number) -> Option<Date> {
    let days = Some(number.seconds(1)).filter(|days| SERIAL_DAYS.contains(days))?;
    let day = NaiveDate::default().checked_add_days(Days::new((days - SERIAL_OF_1970) as u64));
    Some(Date { day_first: day, month_first: day })
}
