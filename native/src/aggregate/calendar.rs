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
#[derive(Clone)]
pub struct Intervals {
    rounding: Rounding,
    /// Set if all intervals have this length and are aligned to the epoch, so that rounding is a division.
    uniform_length: Option<i64>,
    known: Vec<Range<i64>>,
    /// Every interval starts this much later than the rounding has it.
    offset: i64,
}

impl Intervals {
    pub fn new(rounding: Rounding, offset: i64) -> Self {
        let length = match rounding.interval {
            Interval::Minute => Some(60_000),
            Interval::Hour => Some(3_600_000),
            Interval::Day => Some(DAY),
            Interval::Fixed(length) => Some(length),
            _ => None,
        };
        let is_utc = rounding.zone.to_fixed_offset().is_ok_and(|offset| offset == Offset::UTC);
        Self { uniform_length: length.filter(|_| is_utc), rounding, known: Vec::new(), offset }
    }

    /// The start of the interval that holds an instant, and instants that are known to share it.
    pub fn around(&mut self, at: i64) -> (i64, Range<i64>) {
        let (start, same) = self.without_offset(at - self.offset);
        (start + self.offset, same.start + self.offset..same.end + self.offset)
    }

    fn without_offset(&mut self, at: i64) -> (i64, Range<i64>) {
        const MAX_KNOWN: usize = 1 << 14;
        let Self { rounding, uniform_length, known, .. } = self;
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

#[cfg(test)]
mod tests {
    use super::Interval::{Day, Fixed, Hour, Minute, Month, Quarter, Week, Year};
    use super::*;
    use crate::testing::Random;

    const MINUTE: i64 = 60_000;
    const HOUR: i64 = 60 * MINUTE;

    /// From the tz database.
    const TRANSITIONS: [(&str, &str); 11] = [
        ("America/New_York", "2021-03-14T07:00Z"),    // 02:00 to 03:00
        ("America/New_York", "2021-11-07T06:00Z"),    // 02:00 to 01:00
        ("America/New_York", "1967-10-29T06:00Z"),    // 02:00 to 01:00
        ("America/Sao_Paulo", "2017-10-15T03:00Z"),   // 00:00 to 01:00
        ("America/Sao_Paulo", "2018-02-18T02:00Z"),   // 00:00 to 23:00
        ("America/Havana", "2020-11-01T05:00Z"),      // 01:00 to 00:00
        ("America/St_Johns", "2006-10-29T02:31Z"),    // 00:01 to 23:01
        ("Australia/Lord_Howe", "2021-04-03T15:00Z"), // 02:00 to 01:30
        ("Australia/Lord_Howe", "2021-10-02T15:30Z"), // 02:00 to 02:30
        ("Asia/Kathmandu", "1985-12-31T18:30Z"),      // 00:00 to 00:15
        ("Pacific/Apia", "2011-12-30T10:00Z"),        // skips 30 December
    ];

    fn rounding(interval: Interval, zone: &str) -> Rounding {
        Rounding::new(RoundingPlan { interval, zone: zone.into() }).unwrap()
    }

    fn parse(text: &str) -> i64 {
        text.parse::<Timestamp>().unwrap().as_millisecond()
    }

    /// Asserts that an interval runs from `start` up to `end`.
    #[track_caller]
    fn assert_interval(interval: Interval, zone: &str, start: &str, end: &str) {
        let rounding = rounding(interval, zone);
        let start = parse(start);
        let end = parse(end);
        for at in [start, start.midpoint(end), end - 1] {
            assert_eq!(instant(rounding.start(at)), instant(start), "the start for {}", instant(at));
        }
        assert_eq!(instant(rounding.start(end)), instant(end));
        assert_eq!(instant(rounding.after(start)), instant(end));
    }

    #[test]
    fn a_day_has_23_or_25_hours_when_dst_starts_or_ends() {
        assert_interval(Day, "America/New_York", "2021-03-14T00:00-05:00", "2021-03-15T00:00-04:00");
        assert_interval(Day, "America/New_York", "2021-11-07T00:00-04:00", "2021-11-08T00:00-05:00");
    }

    #[test]
    fn a_repeated_hour_makes_two_intervals_and_a_skipped_hour_none() {
        assert_interval(Hour, "America/New_York", "2021-11-07T01:00-04:00", "2021-11-07T01:00-05:00");
        assert_interval(Hour, "America/New_York", "2021-11-07T01:00-05:00", "2021-11-07T02:00-05:00");
        assert_interval(Hour, "America/New_York", "2021-03-14T01:00-05:00", "2021-03-14T03:00-04:00");
    }

    #[test]
    fn an_interval_whose_start_is_skipped_starts_at_the_transition() {
        assert_interval(Day, "America/Sao_Paulo", "2017-10-15T01:00-02:00", "2017-10-16T00:00-02:00");
        assert_interval(Fixed(2 * HOUR), "America/New_York", "2021-03-14T03:00-04:00", "2021-03-14T04:00-04:00");
        assert_interval(Day, "Pacific/Apia", "2011-12-29T00:00-10:00", "2011-12-31T00:00+14:00");
    }

    #[test]
    fn a_day_with_two_midnights_starts_at_the_first() {
        assert_interval(Day, "America/Havana", "2020-11-01T00:00-04:00", "2020-11-02T00:00-05:00");
        assert_interval(Month, "America/Havana", "2020-11-01T00:00-04:00", "2020-12-01T00:00-05:00");
    }

    #[test]
    fn hours_follow_the_local_clock_in_zones_with_fractional_offsets() {
        assert_interval(Hour, "Asia/Kolkata", "2024-05-01T10:00+05:30", "2024-05-01T11:00+05:30");
        assert_interval(Hour, "Asia/Kathmandu", "2024-05-01T10:00+05:45", "2024-05-01T11:00+05:45");
        assert_interval(Day, "+05:30", "2024-05-01T00:00+05:30", "2024-05-02T00:00+05:30");
        assert_interval(Day, "-03:30", "2024-05-01T00:00-03:30", "2024-05-02T00:00-03:30");
        // Lord Howe Island's DST is half an hour.
        assert_interval(Hour, "Australia/Lord_Howe", "2021-04-04T01:00+11:00", "2021-04-04T02:00+10:30");
        assert_interval(Hour, "Australia/Lord_Howe", "2021-10-03T02:30+11:00", "2021-10-03T03:00+11:00");
    }

    #[test]
    fn weeks_start_on_monday() {
        assert_interval(Week, "UTC", "2024-12-30T00:00Z", "2025-01-06T00:00Z");
        assert_interval(Week, "Europe/Berlin", "2024-03-25T00:00+01:00", "2024-04-01T00:00+02:00");
    }

    #[test]
    fn months_quarters_and_years_follow_the_calendar() {
        assert_interval(Month, "UTC", "2024-02-01T00:00Z", "2024-03-01T00:00Z");
        assert_interval(Quarter, "Europe/Berlin", "2024-01-01T00:00+01:00", "2024-04-01T00:00+02:00");
        assert_interval(Quarter, "Europe/Berlin", "2024-10-01T00:00+02:00", "2025-01-01T00:00+01:00");
        assert_interval(Year, "Asia/Tokyo", "2024-01-01T00:00+09:00", "2025-01-01T00:00+09:00");
    }

    #[test]
    fn dates_before_1970_round_down() {
        assert_interval(Minute, "UTC", "1969-12-31T23:59Z", "1970-01-01T00:00Z");
        assert_interval(Fixed(90 * MINUTE), "UTC", "1969-12-31T22:30Z", "1970-01-01T00:00Z");
        assert_interval(Day, "America/New_York", "1967-10-29T00:00-04:00", "1967-10-30T00:00-05:00");
        assert_interval(Week, "UTC", "1969-07-14T00:00Z", "1969-07-21T00:00Z");
        assert_interval(Week, "UTC", "1969-12-29T00:00Z", "1970-01-05T00:00Z");
        assert_interval(Month, "UTC", "1900-02-01T00:00Z", "1900-03-01T00:00Z");
        assert_interval(Year, "UTC", "0001-01-01T00:00Z", "0002-01-01T00:00Z");
    }

    #[test]
    fn an_unknown_zone_is_refused() {
        let outcome = Rounding::new(RoundingPlan { interval: Day, zone: "Mars/Olympus".into() });
        assert!(matches!(outcome, Err(Error::BadZone(zone)) if zone == "Mars/Olympus"));
    }

    /// Reads the local clock at each minute. An hour starts when the clock shows a full hour or jumps forward over
    /// one, and a day when its date is first shown.
    #[test]
    fn hours_and_days_around_transitions_agree_with_watching_the_clock() {
        for (zone, transition) in TRANSITIONS {
            let clock = TimeZone::get(zone).unwrap();
            let transition = parse(transition);
            assert_ne!(clock.to_offset(instant(transition - 1)), clock.to_offset(instant(transition)), "{zone}");
            let hours = rounding(Hour, zone);
            let days = rounding(Day, zone);
            let mut hour_start = 0;
            let mut day_starts = std::collections::HashMap::new();
            for at in (transition - 2 * DAY..transition + DAY).step_by(MINUTE as usize) {
                let before = clock.to_datetime(instant(at - MINUTE));
                let now = clock.to_datetime(instant(at));
                if now.minute() == 0 || now > before && now.hour() != before.hour() {
                    hour_start = at;
                }
                let day_start = *day_starts.entry(now.date()).or_insert(at);
                // The first day is only partly watched.
                if at >= transition - DAY {
                    assert_eq!(instant(hours.start(at)), instant(hour_start), "the hour of {now} in {zone}");
                    assert_eq!(instant(days.start(at)), instant(day_start), "the day of {now} in {zone}");
                }
            }
        }
    }

    #[test]
    fn the_cache_agrees_with_rounding_each_instant_in_any_order() {
        let mut random = Random(3);
        for (zone, middle) in TRANSITIONS.into_iter().chain([("UTC", "1970-01-01T00:00Z")]) {
            for interval in [Minute, Hour, Fixed(90 * MINUTE), Day, Week, Month] {
                let uncached = rounding(interval, zone);
                let mut intervals = Intervals::new(uncached.clone(), 0);
                let middle = parse(middle);
                let mut instants = Vec::from_iter((middle - 2 * DAY..middle + 2 * DAY).step_by(15 * MINUTE as usize));
                random.shuffle(&mut instants);
                for at in instants {
                    let (start, same_interval) = intervals.around(at);
                    assert!(same_interval.contains(&at));
                    for probe in [at, same_interval.start, same_interval.end - 1] {
                        assert_eq!(instant(start), instant(uncached.start(probe)), "{} in {zone}", instant(probe));
                    }
                }
            }
        }
    }
}
