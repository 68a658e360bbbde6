//! RFC 3339, a bare date, or epoch milliseconds, in the years 1 to 9999.

use jiff::civil::{Date, date};
use std::ops::RangeInclusive;

const ALL_DATES: RangeInclusive<i64> = -62_135_596_800_000..=253_402_300_799_999;

struct Cursor<'a>(&'a str);

impl Cursor<'_> {
    fn take(&mut self, accepts: impl Fn(char) -> bool) -> Option<char> {
        let next = self.0.chars().next().filter(|&next| accepts(next))?;
        self.0 = &self.0[next.len_utf8()..];
        Some(next)
    }

    fn take_any(&mut self, choices: &str) -> Option<char> {
        self.take(|next| choices.contains(next))
    }

    fn digit(&mut self) -> Option<i64> {
        self.take(|next| next.is_ascii_digit())?.to_digit(10).map(i64::from)
    }

    fn number(&mut self, digits: usize, greatest: i64) -> Option<i64> {
        (0..digits).try_fold(0, |number, _| Some(number * 10 + self.digit()?)).filter(|&number| number <= greatest)
    }

    fn midnight(&mut self) -> Option<i64> {
        let year = self.number(4, 9999)?;
        self.take_any("-")?;
        let month = self.number(2, 12)?;
        self.take_any("-")?;
        let day = Date::new(year as i16, month as i8, self.number(2, 31)? as i8).ok()?;
        Some(day.duration_since(date(1970, 1, 1)).as_secs() * 1000)
    }

    /// After the colon. A leap second counts as the last millisecond of its minute.
    fn seconds_as_millis(&mut self) -> Option<i64> {
        let mut millis = self.number(2, 60)? * 1000;
        let has_fraction = self.take_any(".").is_some();
        if has_fraction {
            millis += self.digit()? * 100 + self.digit().unwrap_or(0) * 10 + self.digit().unwrap_or(0);
            self.0 = self.0.trim_start_matches(|next: char| next.is_ascii_digit());
        }
        Some(millis.min(59_999))
    }

    fn offset_minutes(&mut self) -> Option<i64> {
        let Some(sign) = self.take_any("+-") else {
            self.take_any("Zz");
            return Some(0);
        };
        let mut minutes = self.number(2, 23)? * 60;
        if !self.0.is_empty() {
            self.take_any(":");
            minutes += self.number(2, 59)?;
        }
        Some(if sign == '-' { -minutes } else { minutes })
    }

    fn instant(&mut self) -> Option<i64> {
        let midnight = self.midnight()?;
        if self.0.is_empty() {
            return Some(midnight);
        }
        self.take_any("Tt ")?;
        let hour = self.number(2, 23)?;
        self.take_any(":")?;
        let minute = self.number(2, 59)?;
        let has_seconds = self.take_any(":").is_some();
        let millis = if has_seconds { self.seconds_as_millis()? } else { 0 };
        self.take(char::is_whitespace);
        let offset = self.offset_minutes()?;
        self.0.is_empty().then_some(midnight + (hour * 60 + minute - offset) * 60_000 + millis)
    }
}

pub fn from_millis(millis: i64) -> Option<i64> {
    ALL_DATES.contains(&millis).then_some(millis)
}

pub fn from_text(text: &str) -> Option<i64> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    // Fewer digits are more likely a year, 20240131 or seconds, none of which should pass for a day in 1970.
    let is_millis = (11..=15).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    from_millis(if is_millis { text.parse().ok()? } else { Cursor(text).instant()? })
}

/// Whether it is a full timestamp, with seconds and an offset. Only those make a dynamic schema detect a date.
pub fn is_rfc_3339(text: &str) -> bool {
    let [_, _, _, _, _, _, _, _, _, _, b'T' | b't', _, _, _, _, _, b':', rest @ ..] = text.as_bytes() else {
        return false;
    };
    let ends_in_offset =
        matches!(rest, [.., b'0'..=b'9', b'Z' | b'z'] | [.., b'0'..=b'9', b'+' | b'-', _, _, b':', _, _]);
    ends_in_offset && from_text(text).is_some()
}
