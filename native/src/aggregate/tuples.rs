//! Keys that combine the values of several fields, for `multi_terms` and `composite`.

use super::buckets::{Group, Keys};
use super::collector::Context;
use super::histogram::{DateKeys, IntervalKeys, NumberKeys};
use super::plan::{CompositeSource, Key, MissingBucket, SourceKind};
use super::term_keys::TermKeys;
use super::terms::TermSource;
use super::values::Values;
use crate::deadline::Deadline;
use crate::error::Result;
use crate::query::Builder;
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::collections::BTreeMap;
use tantivy::{DocId, SegmentReader};

/// One part of a tuple, least first. Keys get odd numbers, which leaves a place between any two for an `after` value.
type Place = u128;
const MISSING_FIRST: Place = 0;
const FIRST_KEY: Place = 3;
const MISSING_LAST: Place = Place::MAX;

#[derive(Clone)]
enum SourceKeys {
    Terms(TermKeys),
    Numbers(NumberKeys),
    Dates(DateKeys),
}

#[derive(Clone)]
struct Source {
    keys: SourceKeys,
    descending: bool,
    missing: Option<Place>,
    loaded: Values<u64>,
}

impl Source {
    fn new(CompositeSource { kind, descending, missing_bucket }: CompositeSource, context: &Context) -> Result<Self> {
        let keys = match kind {
            SourceKind::Terms(field) => SourceKeys::Terms(TermKeys::new(field, context, false)?),
            SourceKind::Histogram(intervals) => SourceKeys::Numbers(NumberKeys::new(intervals)),
            SourceKind::DateHistogram(intervals) => SourceKeys::Dates(DateKeys::new(intervals, context)?),
        };
        let missing = missing_bucket.map(|end| if end == MissingBucket::First { MISSING_FIRST } else { MISSING_LAST });
        Ok(Self { keys, descending, missing, loaded: Values::default() })
    }

    fn apply_direction(&self, key: u64) -> u64 {
        if self.descending { !key } else { key }
    }

    fn place_of(&self, key: u64) -> Place {
        FIRST_KEY + 2 * Place::from(self.apply_direction(key))
    }

    fn place_of_value(&self, value: &Value, builder: &Builder) -> Result<Place> {
        let number = value.as_f64().unwrap_or(0.0);
        let (key, is_equal) = match &self.keys {
            _ if value.is_null() => return Ok(self.missing.unwrap_or(MISSING_FIRST)),
            SourceKeys::Terms(keys) => keys.locate(value, builder)?,
            SourceKeys::Numbers(_) => (NumberKeys::encode(number), true),
            SourceKeys::Dates(_) => (DateKeys::encode(number), true),
        };
        Ok(match (is_equal, self.descending) {
            (true, _) => self.place_of(key),
            (false, false) => self.place_of(key) - 1,
            (false, true) => self.place_of(key) + 1,
        })
    }

    fn value_at(&self, place: Place) -> Result<Option<Key>> {
        if Some(place) == self.missing {
            return Ok(None);
        }
        let key = self.apply_direction(((place - FIRST_KEY) / 2) as u64);
        Ok(Some(match &self.keys {
            SourceKeys::Terms(keys) => keys.value_of(key)?,
            SourceKeys::Numbers(_) => Key::Number(NumberKeys::decode(key)),
            SourceKeys::Dates(_) => Key::Number(DateKeys::decode(key)),
        }))
    }

    fn load(&mut self, docs: &[DocId]) {
        match &mut self.keys {
            SourceKeys::Terms(keys) => keys.load(docs, &mut self.loaded),
            SourceKeys::Numbers(keys) => keys.load(docs, &mut self.loaded),
            SourceKeys::Dates(keys) => keys.load(docs, &mut self.loaded),
        }
        self.loaded.deduplicate();
    }
}

/// Numbers the tuples in the order in which they are met, and keeps only the first `size` of those past `after`.
/// One that is kept to the end was never dropped, so its bucket has all of its documents.
#[derive(Clone)]
struct Numbering {
    ids: BTreeMap<Box<[Place]>, u64>,
    next_id: u64,
    after: Option<Vec<Place>>,
    size: usize,
    deadline: Deadline,
}

impl Numbering {
    fn id_of(&mut self, tuple: &[Place]) -> Option<u64> {
        self.deadline.tick();
        let is_full = self.ids.len() == self.size;
        if self.after.as_deref().is_some_and(|after| tuple <= after)
            || is_full && *tuple > **self.ids.last_key_value()?.0
        {
            return None;
        }
        if let Some(&id) = self.ids.get(tuple) {
            return Some(id);
        }
        if is_full {
            self.ids.pop_last();
        }
        self.next_id += 1;
        self.ids.insert(tuple.into(), self.next_id);
        Some(self.next_id)
    }

    /// Gives a row the key of each way to finish `tuple` with one value from each of the sources.
    fn add_row(&mut self, row: usize, sources: &[Source], tuple: &mut Vec<Place>, keys: &mut Values<u64>) {
        let Some((source, rest)) = sources.split_first() else {
            return self.id_of(tuple).into_iter().for_each(|id| keys.push(row, id));
        };
        let own = source.loaded.of_row(row);
        for place in own.iter().map(|&key| source.place_of(key)).chain(source.missing.filter(|_| own.is_empty())) {
            tuple.push(place);
            self.add_row(row, rest, tuple, keys);
            tuple.pop();
        }
    }
}

#[derive(Clone)]
pub struct TupleKeys {
    sources: Vec<Source>,
    numbering: Numbering,
    /// Once all is collected: the tuples in order, and the position there of each id.
    sorted: Vec<Box<[Place]>>,
    positions: FxHashMap<u64, u64>,
}

impl TupleKeys {
    /// With a `size` below `usize::MAX`, its parent must have only one bucket.
    pub fn new(plans: Vec<CompositeSource>, after: Option<Vec<Value>>, size: usize, context: &Context) -> Result<Self> {
        let sources = plans.into_iter().map(|plan| Source::new(plan, context)).collect::<Result<Vec<_>>>()?;
        let places_of = |values: Vec<Value>| {
            sources.iter().zip(values).map(|(source, value)| source.place_of_value(&value, context.builder)).collect()
        };
        let after = after.map::<Result<_>, _>(places_of).transpose()?;
        let numbering = Numbering { ids: BTreeMap::new(), next_id: 0, after, size, deadline: context.builder.deadline };
        Ok(Self { sources, numbering, sorted: Vec::new(), positions: FxHashMap::default() })
    }
}

impl Keys for TupleKeys {
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()> {
        self.sources.iter_mut().try_for_each(|source| match &mut source.keys {
            SourceKeys::Terms(keys) => keys.enter(segment, ordinal),
            SourceKeys::Numbers(keys) => keys.enter(segment, ordinal),
            SourceKeys::Dates(keys) => keys.enter(segment, ordinal),
        })
    }

    fn load(&mut self, docs: &[DocId], keys: &mut Values<u64>) {
        keys.clear();
        self.sources.iter_mut().for_each(|source| source.load(docs));
        let mut tuple = Vec::new();
        (0..docs.len()).for_each(|row| self.numbering.add_row(row, &self.sources, &mut tuple, keys));
    }
}

impl TermSource for TupleKeys {
    const CAN_FORK: bool = false;

    fn put_in_order(&mut self, groups: &mut Vec<Group>) {
        for (tuple, id) in std::mem::take(&mut self.numbering.ids) {
            self.numbering.deadline.tick();
            self.positions.insert(id, self.sorted.len() as u64);
            self.sorted.push(tuple);
        }
        groups.retain(|group| self.positions.contains_key(&group.key));
        groups.iter_mut().for_each(|group| group.key = self.positions[&group.key]);
    }

    fn value_of(&self, key: u64) -> Result<Key> {
        let parts = self.sources.iter().zip(&self.sorted[key as usize]);
        parts.map(|(source, &place)| source.value_at(place)).collect::<Result<_>>().map(Key::Tuple)
    }
}
