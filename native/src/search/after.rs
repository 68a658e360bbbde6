//! `search_after`: where the last hit of the previous page stands among one segment's ranks.

use super::sort_key::{Key, Rank, RawValues};
use super::sort_value::SortValue;
use super::top_n;
use crate::segment::reader::Reader;
use serde::Deserialize;
use serde_json::Value;
use std::cmp::Ordering;

#[derive(Deserialize)]
pub struct After {
    /// One for each sort key.
    pub values: Vec<Value>,
    pub tie: Option<Tie>,
}

#[derive(Deserialize)]
pub struct Tie {
    index: Option<String>,
    written: u64,
}

impl After {
    /// Its place in the order of writes. Without a tie-breaker, every hit with its values has been seen.
    pub fn written(&self, reader: &Reader) -> u64 {
        self.tie.as_ref().map_or(u64::MAX, |Tie { index, written }| reader.place_of_write(index.as_deref(), *written))
    }

    /// For hits that are ranked by score alone.
    pub fn rank(&self, reader: &Reader) -> top_n::Rank {
        let score = self.values.first().and_then(Value::as_f64).unwrap_or(0.0);
        // No score is below zero, so nothing comes after one that is.
        top_n::rank(score.max(0.0) as f32, if score < 0.0 { u64::MAX } else { self.written(reader) })
    }
}

/// Compares ranks with one value. Reading a rank's value is slow, so it remembers the nearest ranks on either side.
pub struct Boundary<'a> {
    key: &'a Key,
    value: &'a SortValue,
    /// Ranks below this come before the value.
    lowest_unknown: Rank,
    /// Ranks from this on come after it.
    lowest_after: Rank,
    equal: Option<Rank>,
}

impl<'a> Boundary<'a> {
    pub fn new(key: &'a Key, value: &'a SortValue) -> Self {
        let mut boundary = Self { key, value, lowest_unknown: 0, lowest_after: Rank::MAX, equal: None };
        boundary.bisect();
        boundary
    }

    /// Finds the value's neighbours first. In documents that lie in the key's order, each would be a nearer one.
    fn bisect(&mut self) {
        let (key, kind) = (self.key, self.value.kind());
        let mut is_below = |raw| self.compare(key.rank_of(kind, raw)).is_lt() != key.descending;
        match key.raw_values(kind) {
            Some(RawValues::Sorted(mut range, to_raw)) => {
                while !range.is_empty() {
                    let middle = range.start.midpoint(range.end);
                    if is_below(to_raw(middle)) { range.start = middle + 1 } else { range.end = middle }
                }
            }
            Some(RawValues::Unsorted(mut all)) => {
                let mut rest = &mut all[..];
                while !rest.is_empty() {
                    let (lower, middle, higher) = rest.select_nth_unstable(rest.len() / 2);
                    rest = if is_below((*middle).into()) { higher } else { lower };
                }
            }
            None => {}
        }
    }

    #[inline]
    pub fn compare(&mut self, rank: Rank) -> Ordering {
        if let Some(equal) = self.equal {
            return rank.cmp(&equal);
        }
        if rank < self.lowest_unknown {
            return Ordering::Less;
        }
        if rank >= self.lowest_after {
            return Ordering::Greater;
        }
        let value = self.key.value(rank).unwrap_or_else(|error| error.raise());
        let order = value.compare(self.value, self.key.descending);
        match order {
            Ordering::Less => self.lowest_unknown = rank + 1,
            Ordering::Equal => self.equal = Some(rank),
            Ordering::Greater => self.lowest_after = rank,
        }
        order
    }
}
