//! A field's values as `u64` bucket keys. Different values always get different keys, in the order of the values.

use super::buckets::Keys;
use super::collector::Context;
use super::matches::Matches;
use super::ordinals::GlobalOrdinals;
use super::plan::{Key, KeyFilter, OnField};
use super::terms::TermSource;
use super::values::{TypedColumn, Values, all_columns, number_columns};
use crate::error::Result;
use crate::number::Number;
use crate::query::Builder;
use crate::query::columns::number_from_raw;
use crate::query::dictionary::compile_regex;
use crate::query::plan::Target;
use rustc_hash::FxHashSet;
use serde_json::Value;
use std::ops::Range;
use std::sync::Arc;
use tantivy::columnar::ColumnType;
use tantivy::schema::Type;
use tantivy::{DocId, SegmentReader};

/// Up to this many keys, a dense array of buckets is cheap even if few of them get documents.
const FEW_KEYS: u64 = 1 << 12;

enum Numbering {
    /// A numeric field has the same type of column in every segment, whose raw values serve as they are.
    Raw(ColumnType),
    /// For strings and JSON paths, a key is an ordinal: first the numbers, then the strings, then false and true.
    Listed { numbers: Vec<u128>, strings: GlobalOrdinals },
}

#[derive(Clone)]
pub struct TermKeys {
    target: Target,
    numbering: Arc<Numbering>,
    missing: Option<u64>,
    dense_range: Option<Range<u64>>,
    segment: usize,
    columns: Vec<TypedColumn>,
}

impl TermKeys {
    /// With `of_all_documents`, it has keys for the documents that do not match, too.
    pub fn new(OnField { target, missing }: OnField, context: &Context, of_all_documents: bool) -> Result<Self> {
        let Context { builder, .. } = context;
        let kind = match builder.field(&target.slot).map(|(_, entry)| entry.field_type().value_type()) {
            Some(Type::I64) => Some(ColumnType::I64),
            Some(Type::U64) => Some(ColumnType::U64),
            Some(Type::F64) => Some(ColumnType::F64),
            _ => None,
        };
        let all = of_all_documents.then(|| Matches::of(builder, None)).transpose()?;
        let max_dense_keys = if context.matches.are_all { builder.reader.num_docs().max(FEW_KEYS) } else { FEW_KEYS };
        let numbering = match kind {
            Some(kind) => Numbering::Raw(kind),
            None => list_values(&target, missing.as_ref(), builder, all.as_ref().unwrap_or(context.matches))?,
        };
        let missing = missing.and_then(|missing| match &numbering {
            Numbering::Raw(_) => builder.raw_number(&target, &missing),
            Numbering::Listed { numbers, strings } => listed_key(numbers, strings, &missing),
        });
        let dense_range = match &numbering {
            Numbering::Raw(_) => {
                raw_range(&target, missing, context)?.filter(|all| all.end - all.start <= max_dense_keys)
            }
            Numbering::Listed { numbers, strings } => {
                let count = numbers.len() as u64 + strings.count() + 2;
                (count <= max_dense_keys.max(context.matches.count) + 2 || strings.are_only_of_matches)
                    .then_some(0..count)
            }
        };
        Ok(Self { target, numbering: numbering.into(), missing, dense_range, segment: 0, columns: Vec::new() })
    }

    /// The first key whose value is not less than this one, and whether it is equal.
    pub fn locate(&self, value: &Value, builder: &Builder) -> Result<(u64, bool)> {
        let Numbering::Listed { numbers, strings } = &*self.numbering else {
            return Ok((builder.raw_number(&self.target, value).unwrap_or(0), true));
        };
        let first_string = numbers.len() as u64;
        Ok(match (value, Number::from_json(value)) {
            (_, Some(number)) => (number_key(numbers, number), numbers.binary_search(&number.sort_key()).is_ok()),
            (Value::String(text), _) => {
                strings.locate(text).map(|(ordinal, is_equal)| (first_string + ordinal, is_equal))?
            }
            _ => (first_string + strings.count() + u64::from(value == true), true),
        })
    }

    /// The keys of the values that a filter names.
    pub fn named_by(&self, filter: &KeyFilter, builder: &Builder) -> Result<FxHashSet<u64>> {
        let (numbers, strings) = match (&*self.numbering, filter) {
            (Numbering::Listed { numbers, strings }, _) => (numbers, strings),
            (Numbering::Raw(_), KeyFilter::Regex { .. }) => return Ok(FxHashSet::default()),
            (Numbering::Raw(_), KeyFilter::Values { values }) => {
                return Ok(values.iter().filter_map(|value| builder.raw_number(&self.target, value)).collect());
            }
        };
        let string_key = |ordinal| numbers.len() as u64 + ordinal;
        Ok(match filter {
            KeyFilter::Regex { regex, origin } => {
                let regex = compile_regex(regex, regex, Some(origin))?;
                strings.matching(&regex, builder.deadline)?.into_iter().map(string_key).collect()
            }
            KeyFilter::Values { values } => {
                let is_listed = |number: Number| numbers.binary_search(&number.sort_key()).is_ok();
                let others =
                    values.iter().filter(|value| value.is_boolean() || Number::from_json(value).is_some_and(is_listed));
                let texts = Vec::from_iter(values.iter().filter_map(Value::as_str));
                let string_keys = strings.of_strings(&texts, builder.deadline)?.into_iter().map(string_key);
                string_keys.chain(others.filter_map(|value| listed_key(numbers, strings, value))).collect()
            }
        })
    }

    /// The keys of all live documents, in order.
    pub fn all_in_index(&mut self, Context { builder, .. }: &Context) -> Result<Vec<u64>> {
        let all = Matches::of(builder, None)?;
        let mut found = FxHashSet::default();
        let mut loaded = Values::default();
        for (ordinal, segment) in builder.reader.segment_readers().iter().enumerate() {
            self.enter(segment, ordinal)?;
            all.for_each_block(&all.whole(ordinal), builder.deadline, |docs| {
                self.load(docs, &mut loaded);
                found.extend(loaded.values.iter().copied());
            });
        }
        let mut keys = Vec::from_iter(found);
        keys.sort_unstable();
        Ok(keys)
    }
}

fn raw_range(target: &Target, missing: Option<u64>, context: &Context) -> Result<Option<Range<u64>>> {
    let mut extremes = Vec::from_iter(missing);
    for segment in context.builder.reader.segment_readers() {
        let columns = number_columns(segment, target)?;
        extremes.extend(columns.iter().flat_map(|column| [column.raw.min_value(), column.raw.max_value()]));
    }
    let end = extremes.iter().max().and_then(|greatest| greatest.checked_add(1));
    Ok(extremes.iter().min().zip(end).map(|(&least, end)| least..end))
}

fn number_key(numbers: &[u128], number: Number) -> u64 {
    let sort_key = number.sort_key();
    numbers.partition_point(|&other| other < sort_key) as u64
}

fn listed_key(numbers: &[u128], strings: &GlobalOrdinals, missing: &Value) -> Option<u64> {
    match missing {
        Value::String(_) => Some(numbers.len() as u64 + strings.of_extra()?),
        Value::Bool(flag) => Some(numbers.len() as u64 + strings.count() + u64::from(*flag)),
        number => Some(number_key(numbers, Number::from_json(number)?)),
    }
}

/// Assigns ordinals to the values that a field has in `matches`, and perhaps to others.
fn list_values(target: &Target, missing: Option<&Value>, builder: &Builder, matches: &Matches) -> Result<Numbering> {
    let mut numbers = FxHashSet::from_iter(missing.and_then(Number::from_json).map(Number::sort_key));
    for (ordinal, segment) in builder.reader.segment_readers().iter().enumerate() {
        for TypedColumn { raw, kind } in number_columns(segment, target)? {
            matches.for_each_block(&matches.whole(ordinal), builder.deadline, |docs| {
                let values = docs.iter().flat_map(|&doc| raw.values_for_doc(doc));
                numbers.extend(values.map(|raw| number_from_raw(raw, kind).sort_key()));
            });
        }
    }
    let mut numbers = Vec::from_iter(numbers);
    numbers.sort_unstable();
    let strings = GlobalOrdinals::new(builder, target.column(), missing.and_then(Value::as_str), matches)?;
    Ok(Numbering::Listed { numbers, strings })
}

impl TermSource for TermKeys {
    const CAN_FORK: bool = true;

    fn value_of(&self, key: u64) -> Result<Key> {
        let (numbers, strings) = match &*self.numbering {
            Numbering::Raw(kind) => return Ok(Key::Number(number_from_raw(key, *kind))),
            Numbering::Listed { numbers, strings } => (numbers, strings),
        };
        Ok(match key.checked_sub(numbers.len() as u64) {
            None => Key::Number(Number::from_sort_key(numbers[key as usize])),
            Some(ordinal) if ordinal < strings.count() => Key::String(strings.string(ordinal)?),
            Some(ordinal) => Key::Bool(ordinal > strings.count()),
        })
    }
}

impl Keys for TermKeys {
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()> {
        self.segment = ordinal;
        self.columns = all_columns(segment, &self.target)?;
        Ok(())
    }

    fn load(&mut self, docs: &[DocId], keys: &mut Values<u64>) {
        let Numbering::Listed { numbers, strings } = &*self.numbering else {
            return keys.load(&self.columns, docs, self.missing, |_, raw| raw);
        };
        let first_string = numbers.len() as u64;
        let first_bool = first_string + strings.count();
        let key_of = move |kind, raw, ordinal: u64| match kind {
            ColumnType::Str => first_string + ordinal,
            ColumnType::Bool => first_bool + raw,
            _ => number_key(numbers, number_from_raw(raw, kind)),
        };
        let Self { columns, missing, .. } = self;
        match strings.of_segment(self.segment) {
            None => keys.load(columns, docs, *missing, |kind, raw| key_of(kind, raw, raw)),
            Some(global) => keys.load(columns, docs, *missing, move |kind, raw| {
                key_of(kind, raw, if kind == ColumnType::Str { global[raw as usize].into() } else { 0 })
            }),
        }
    }

    fn dense_range(&self) -> Option<Range<u64>> {
        self.dense_range.clone()
    }
}
