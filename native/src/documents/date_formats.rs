//! Reads dates by the formats that `server/documents/date-formats.ts` makes of Java's patterns.

use super::dates::from_millis;
use jiff::civil::{Date, DateTime, ISOWeekDate, Time, Weekday, date};
use jiff::tz::TimeZone;
use serde::Deserialize;

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november", "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const SHORT_NAME: usize = 3;

/// The first alternative that fits the whole text reads it.
#[derive(Deserialize)]
pub struct DateFormat(Vec<Alternative>);

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Alternative {
    /// A count of units since 1970, each of so many milliseconds.
    Epoch(i64),
    Pattern(Vec<Piece>),
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Piece {
    Literal(String),
    /// With the fewest and the most digits.
    Number(Unit, usize, usize),
    Fraction(usize, usize),
    MonthName,
    WeekdayName,
    HalfDay,
    Zone,
    Optional(Vec<Self>),
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Unit {
    Year,
    YearOfCentury,
    Quarter,
    Month,
    Week,
    Weekday,
    Day,
    DayOfYear,
    Hour,
    HourOfHalfDay,
    Minute,
    Second,
}

#[derive(Clone)]
enum Zone {
    OffsetSeconds(i64),
    Named(TimeZone),
}

/// What has been read of a text so far.
#[derive(Clone, Default)]
struct Reading<'a> {
    rest: &'a str,
    numbers: [Option<i16>; Unit::Second as usize + 1],
    millis: Option<i64>,
    is_afternoon: bool,
    zone: Option<Zone>,
}

pub struct Instant {
    /// Without a zone, the local time as if it were UTC.
    pub millis: i64,
    pub has_zone: bool,
}

impl DateFormat {
    /// With `rounds_up`, the parts of a time that the text lacks are the greatest. A month or a day is still the first.
    pub fn read(&self, text: &str, rounds_up: bool) -> Option<Instant> {
        self.0.iter().find_map(|alternative| {
            let instant = match alternative {
                Alternative::Epoch(unit) => Instant { millis: since_epoch(text, *unit, rounds_up)?, has_zone: true },
                Alternative::Pattern(pieces) => {
                    let mut reading = Reading { rest: text, ..Reading::default() };
                    reading.take_all(pieces)?;
                    reading.rest.is_empty().then(|| reading.instant(rounds_up))??
                }
            };
            from_millis(instant.millis).map(|_| instant)
        })
    }
}

fn thousandths(digits: &str) -> i64 {
    digits.bytes().chain([b'0'; 3]).take(3).fold(0, |number, digit| 10 * number + i64::from(digit - b'0'))
}

fn since_epoch(text: &str, unit: i64, rounds_up: bool) -> Option<i64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let sign = if whole.starts_with('-') { -1 } else { 1 };
    let rest = if fraction.is_empty() && rounds_up { unit - 1 } else { sign * thousandths(fraction) * unit / 1000 };
    whole.parse::<i64>().ok()?.checked_mul(unit)?.checked_add(rest)
}

impl<'a> Reading<'a> {
    fn take_all(&mut self, pieces: &[Piece]) -> Option<()> {
        pieces.iter().try_for_each(|piece| self.take(piece))
    }

    fn take(&mut self, piece: &Piece) -> Option<()> {
        match piece {
            Piece::Literal(literal) => self.rest = self.rest.strip_prefix(literal)?,
            Piece::Number(unit, fewest, most) => {
                self.numbers[*unit as usize] = Some(self.digits(*fewest, *most)?.parse().ok()?);
            }
            Piece::Fraction(fewest, most) => self.millis = Some(thousandths(self.digits(*fewest, *most)?)),
            Piece::MonthName => self.numbers[Unit::Month as usize] = Some(self.name(&MONTHS)?),
            Piece::WeekdayName => self.numbers[Unit::Weekday as usize] = Some(self.name(&WEEKDAYS)?),
            Piece::HalfDay => self.is_afternoon = self.name(&["am", "pm"])? == 2,
            Piece::Zone => self.zone = Some(self.zone()?),
            Piece::Optional(pieces) => {
                let mut attempt = self.clone();
                if attempt.take_all(pieces).is_some() {
                    *self = attempt;
                }
            }
        }
        Some(())
    }

    fn take_while(&mut self, most: usize, accepts: impl Fn(&u8) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.bytes().take(most).take_while(accepts).count());
        self.rest = rest;
        taken
    }

    fn digits(&mut self, fewest: usize, most: usize) -> Option<&'a str> {
        Some(self.take_while(most, u8::is_ascii_digit)).filter(|digits| digits.len() >= fewest)
    }

    /// Takes a name, whole or short and in any case, and gives its place from 1.
    fn name(&mut self, names: &[&str]) -> Option<i16> {
        names.iter().zip(1..).find_map(|(&name, place)| {
            let forms = [name, name.get(..SHORT_NAME).unwrap_or(name)];
            let starts =
                |form: &&str| self.rest.get(..form.len()).is_some_and(|start| start.eq_ignore_ascii_case(form));
            self.rest = &self.rest[forms.into_iter().find(starts)?.len()..];
            Some(place)
        })
    }

    /// "Z", an offset such as "+01", "+0100" or "+01:00", or an IANA name.
    fn zone(&mut self) -> Option<Zone> {
        let sign = self.take_while(1, |byte| b"+-".contains(byte));
        if sign.is_empty() {
            let name = self.take_while(usize::MAX, |byte| byte.is_ascii_alphabetic() || b"/_-".contains(byte));
            return if name == "Z" { Some(Zone::OffsetSeconds(0)) } else { TimeZone::get(name).ok().map(Zone::Named) };
        }
        let hours: i64 = self.digits(2, 2)?.parse().ok()?;
        let has_colon = !self.take_while(1, |&byte| byte == b':').is_empty();
        let has_minutes = has_colon || self.rest.starts_with(|next: char| next.is_ascii_digit());
        let minutes: i64 = if has_minutes { self.digits(2, 2)?.parse().ok()? } else { 0 };
        let seconds = (hours <= 18 && minutes < 60).then_some(3600 * hours + 60 * minutes)?;
        Some(Zone::OffsetSeconds(if sign == "-" { -seconds } else { seconds }))
    }

    fn small(&self, unit: Unit) -> Option<i8> {
        self.numbers[unit as usize].map(|number| number.try_into().unwrap_or(i8::MAX))
    }

    fn date(&self) -> Option<Date> {
        let in_century = self.numbers[Unit::YearOfCentury as usize].map(|year| 2000 + year);
        let year = self.numbers[Unit::Year as usize].or(in_century).unwrap_or(1970);
        if let Some(day) = self.numbers[Unit::DayOfYear as usize] {
            return Date::new(year, 1, 1).ok()?.with().day_of_year(day).build().ok();
        }
        if let (Some(week), None) = (self.small(Unit::Week), self.small(Unit::Day)) {
            let weekday = Weekday::from_monday_one_offset(self.small(Unit::Weekday).unwrap_or(1)).ok()?;
            return ISOWeekDate::new(year, week, weekday).ok().map(ISOWeekDate::date);
        }
        let start_of_quarter = self.small(Unit::Quarter).map(|quarter| quarter.saturating_mul(3) - 2);
        Date::new(year, self.small(Unit::Month).or(start_of_quarter).unwrap_or(1), self.small(Unit::Day).unwrap_or(1))
            .ok()
    }

    fn instant(&self, rounds_up: bool) -> Option<Instant> {
        let or_edge = |number: Option<i8>, greatest| number.unwrap_or(if rounds_up { greatest } else { 0 });
        let of_half_day = self.small(Unit::HourOfHalfDay);
        if of_half_day.is_some_and(|hour| hour > 12) {
            return None;
        }
        let hour = self.small(Unit::Hour).or(of_half_day.map(|hour| hour % 12 + 12 * i8::from(self.is_afternoon)));
        let [minute, second] = [Unit::Minute, Unit::Second].map(|unit| or_edge(self.small(unit), 59));
        let local = DateTime::from_parts(self.date()?, Time::new(or_edge(hour, 23), minute, second, 0).ok()?);
        let offset = match &self.zone {
            None => 0,
            Some(Zone::OffsetSeconds(seconds)) => *seconds,
            Some(Zone::Named(zone)) => zone.to_offset(zone.to_timestamp(local).ok()?).seconds().into(),
        };
        let seconds = local.duration_since(date(1970, 1, 1).into()).as_secs() - offset;
        let millis = self.millis.unwrap_or(if rounds_up { 999 } else { 0 });
        Some(Instant { millis: 1000 * seconds + millis, has_zone: self.zone.is_some() })
    }
}
