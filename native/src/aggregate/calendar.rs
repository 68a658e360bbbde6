//! Rounds instants down to the start of an interval in a time zone, by Elasticsearch's rules for DST and other
//! transitions of the UTC offset. All times are in milliseconds.

use crate::error::{Error, Result};
use jiff::civil::{Date, date};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{Timestamp, ToSpan};
use serde::Deserialize;
use std::ops::Range;

const DAY: i64 = 86_400_000;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Interval {
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
    #[serde(untagged)]
    Fixed(i64),
}

#[derive(Deserialize)]
pub struct RoundingPlan {
    interval: Interval,
    zone: String,
}

#[derive(Clone)]
pub struct Rounding {
    interval: Interval,
    zone: TimeZone,
}

fn instant(millis: i64) -> Timestamp {
    Timestamp::from_millisecond(millis).unwrap_or(if millis < 0 { Timestamp::MIN } else { Timestamp::MAX })
}

fn millis(offset: Offset) -> i64 {
    i64::from(offset.seconds()) * 1000
}

fn fixed_zone(zone: &str) -> Option<TimeZone> {
    let (hours, minutes) = zone.strip_prefix(['+', '-'])?.split_once(':')?;
    let seconds = hours.parse::<i32>().ok()? * 3600 + minutes.parse::<i32>().ok()? * 60;
    Offset::from_seconds(if zone.starts_with('-') { -seconds } else { seconds }).ok().map(TimeZone::fixed)
}

impl Rounding {
    pub fn new(RoundingPlan { interval, zone }: RoundingPlan) -> Result<Self> {
        let known = fixed_zone(&zone).or_else(|| TimeZone::get(&zone).ok());
        Ok(Self { interval, zone: known.ok_or(Error::BadZone(zone))? })
    }

    /// The start of the interval that holds an instant.
    pub fn start(&self, at: i64) -> i64 {
        let local = at + millis(self.zone.to_offset(instant(at)));
        let day = local.div_euclid(DAY);
        let epoch = date(1970, 1, 1);
        let first_of_month = |months: i8| {
            let today = epoch.saturating_add(day.clamp(-4_000_000, 4_000_000).days());
            let first = Date::new(today.year(), (today.month() - 1) / months * months + 1, 1).unwrap_or(today);
            first.duration_since(epoch).as_secs() / 86_400
        };
        let first_day = match self.interval {
            Interval::Minute => return self.start_of_fixed(at, 60_000),
            Interval::Hour => return self.start_of_fixed(at, 3_600_000),
            Interval::Fixed(length) => return self.start_of_fixed(at, length),
            Interval::Day => day,
            // The epoch was a Thursday, and weeks start on Monday.
            Interval::Week => day - (day + 3).rem_euclid(7),
            Interval::Month => first_of_month(1),
            Interval::Quarter => first_of_month(3),
            Interval::Year => first_of_month(12),
        };
        let midnight = first_day * DAY;
        match self.offsets_at(midnight) {
            AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Fold { before: offset, .. } => {
                midnight - millis(offset)
            }
            AmbiguousOffset::Gap { before, .. } => self.last_transition(midnight - millis(before)).unwrap_or(midnight),
        }
    }

    /// Rounds local time down to a multiple of `length`. A repeated local time starts two intervals, and an interval
    /// whose start falls in a DST gap starts at the transition.
    fn start_of_fixed(&self, at: i64, length: i64) -> i64 {
        let offset = millis(self.zone.to_offset(instant(at)));
        let local = (at + offset).div_euclid(length) * length;
        match self.last_transition(at).filter(|&transition| transition > local - offset) {
            None => local - offset,
            Some(transition) if matches!(self.offsets_at(local), AmbiguousOffset::Gap { .. }) => transition,
            Some(transition) => self.start_of_fixed(transition - 1, length),
        }
    }

    fn offsets_at(&self, local: i64) -> AmbiguousOffset {
        self.zone.to_ambiguous_timestamp(Offset::UTC.to_datetime(instant(local))).offset()
    }

    fn last_transition(&self, at: i64) -> Option<i64> {
        let next_second = (at.div_euclid(1000) + 1) * 1000;
        let transition = self.zone.preceding(instant(next_second)).next()?;
        Some(transition.timestamp().as_millisecond()).filter(|&transition| transition <= at)
    }

    /// Whether no transition is near. Near one an interval may be in two pieces, as when the clocks go back across
    /// midnight, and so cannot be cached as one range.
    fn is_far_from_transitions(&self, at: i64) -> bool {
        const MARGIN: i64 = DAY / 8;
        self.last_transition(at + MARGIN).is_none_or(|transition| transition < at - MARGIN)
    }

    /// The start of the next interval, found by search, since intervals differ in length.
    pub fn after(&self, start: i64) -> i64 {
        const END_OF_TIME: i64 = 1 << 50;
        let mut inside = start;
        let mut beyond = start + 60_000;
        while self.start(beyond) <= start {
            if beyond > END_OF_TIME {
                return END_OF_TIME;
            }
            inside = beyond;
            beyond = start + (beyond - start) * 8;
        }
        loop {
            let next = self.start(beyond);
            if next <= inside + 1 || self.start(next - 1) <= start {
                return next;
            }
            let middle = inside + (next - inside) / 2;
            if self.start(middle) > start {
                beyond = middle;
            } else {
                inside = middle;
                beyond = next - 1;
            }
        }
    }
}

/// A `Rounding` with a sorted cache of the intervals met so far, since time zone look-ups are slow.
pub struct Intervals {
    rounding: Rounding,
    /// Set if all intervals have this length and are aligned to the epoch, so that rounding is a division.
    uniform_length: Option<i64>,
    known: Vec<Range<i64>>,
}

impl Intervals {
    pub fn new(rounding: Rounding) -> Self {
        let length = match rounding.interval {
            Interval::Minute => Some(60_000),
            Interval::Hour => Some(3_600_000),
            Interval::Day => Some(DAY),
            Interval::Fixed(length) => Some(length),
            _ => None,
        };
        let is_utc = rounding.zone.to_fixed_offset().is_ok_and(|offset| offset == Offset::UTC);
        Self { uniform_length: length.filter(|_| is_utc), rounding, known: Vec::new() }
    }

    /// The start of the interval that holds an instant, and instants that are known to share it.
    pub fn around(&mut self, at: i64) -> (i64, Range<i64>) {
        const MAX_KNOWN: usize = 1 << 14;
        let Self { rounding, uniform_length, known } = self;
        if let Some(length) = *uniform_length {
            let start = at.div_euclid(length) * length;
            return (start, start..start + length);
        }
        let index = known.partition_point(|interval| interval.end <= at);
        if let Some(interval) = known.get(index).filter(|interval| interval.start <= at) {
            return (interval.start, interval.clone());
        }
        let start = rounding.start(at);
        if known.len() < MAX_KNOWN && rounding.is_far_from_transitions(start) {
            let end = rounding.after(start);
            if at < end && rounding.is_far_from_transitions(end) {
                known.insert(index, start..end);
            }
        }
        (start, at..at + 1)
    }
}
