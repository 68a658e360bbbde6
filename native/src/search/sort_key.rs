//! One sort key in one segment. It gives each document a rank, which is cheap to compare but means nothing elsewhere.

use super::collated::CollatedColumn;
use super::sort_value::SortValue;
use crate::error::Result;
use crate::number::Number;
use crate::query::Builder;
use crate::query::columns::{self, NumberColumn, Points, number_from_raw};
use crate::query::matches::set_of_matches;
use crate::query::plan::{Missing, Mode, Point, SortBy, SortPlan};
use crate::segment::items::Join;
use crate::segment::reader::Reader;
use std::ops::Range;
use tantivy::columnar::{Column, ColumnType, StrColumn};
use tantivy::query::Weight;
use tantivy::{BitSet, DocId, Score, SegmentReader, f64_to_u64, u64_to_f64};

/// Least comes first. It is the `SortValue::kind`, and below that `VALUE_BITS` of a source's raw value.
pub type Rank = u128;
const VALUE_BITS: u32 = 80;
const VALUE_MASK: Rank = (1 << VALUE_BITS) - 1;

enum Source {
    Score,
    Numbers(NumberColumn),
    /// Inside JSON, where the raw values of one column do not compare with those of another.
    MixedNumbers(Vec<NumberColumn>),
    /// The sum, the mean or the median.
    Combined(Vec<NumberColumn>),
    Distance(Points, Point),
    /// A raw value is twice the ordinal plus one, which leaves a place for any `missing` string between two.
    Strings(StrColumn),
    Collated(Box<CollatedColumn>),
    Bools(Column<u64>),
}

/// Raw values of a source that the segment may have.
pub enum RawValues {
    /// Each number in the range stands for this function of it.
    Sorted(Range<u128>, fn(u128) -> u128),
    Unsorted(Vec<u64>),
}

/// The items that a key takes its values from.
pub struct ItemFilter {
    pub reader: Reader,
    pub weight: Box<dyn Weight>,
}

pub struct Key {
    /// For numbers, strings and booleans. Only a JSON path has more than one.
    sources: [Option<Source>; 3],
    pub descending: bool,
    mode: Mode,
    missing: (Rank, SortValue),
    items: Option<(Join, BitSet)>,
}

fn string_at(column: &StrColumn, ordinal: u64) -> Result<SortValue> {
    let mut text = Vec::new();
    column.ord_to_bytes(ordinal, &mut text)?;
    Ok(SortValue::text(text, None))
}

/// The raw value that a string has, or would have, among those of a column.
fn place_among(column: &StrColumn, text: &SortValue) -> Result<Rank> {
    let mut ordinals = 0..column.num_terms() as u64;
    while !ordinals.is_empty() {
        let middle = ordinals.start.midpoint(ordinals.end);
        match string_at(column, middle)?.cmp(text) {
            std::cmp::Ordering::Less => ordinals.start = middle + 1,
            std::cmp::Ordering::Equal => return Ok((2 * middle + 1).into()),
            std::cmp::Ordering::Greater => ordinals.end = middle,
        }
    }
    Ok((2 * ordinals.start).into())
}

fn sources_of(
    plan: &SortPlan,
    builder: &Builder,
    segment: &SegmentReader,
    matches: &dyn Weight,
) -> Result<[Option<Source>; 3]> {
    Ok(match &plan.by {
        SortBy::Score => [Some(Source::Score), None, None],
        SortBy::Distance { slot, from } => {
            [Points::open(segment, slot)?.map(|points| Source::Distance(points, *from)), None, None]
        }
        SortBy::Value { target, collation: Some(tag) } => {
            let column = CollatedColumn::open(builder, segment, matches, &target.slot, tag)?;
            [None, column.map(|column| Source::Collated(column.into())), None]
        }
        SortBy::Value { target, .. } if !matches!(plan.mode, Mode::Min | Mode::Max) => {
            [Some(Source::Combined(NumberColumn::all_of(segment, target)?)), None, None]
        }
        SortBy::Value { target, .. } => {
            let mut numbers = NumberColumn::all_of(segment, target)?;
            [
                if numbers.len() > 1 {
                    Some(Source::MixedNumbers(numbers))
                } else {
                    numbers.pop().map(Source::Numbers)
                },
                segment.fast_fields().str(&target.column())?.map(Source::Strings),
                columns::booleans(segment, target)?.map(Source::Bools),
            ]
        }
    })
}

impl Key {
    pub fn open(
        plan: &SortPlan,
        builder: &Builder,
        segment: &SegmentReader,
        matches: &dyn Weight,
        filter: Option<&ItemFilter>,
    ) -> Result<Self> {
        let &Builder { reader, deadline } = builder;
        let (sources, items) = match filter {
            None => (sources_of(plan, builder, segment, matches)?, None),
            Some(ItemFilter { reader: inner, weight }) => {
                let join = reader.join(segment, reader.level(), inner.level())?;
                let sources = sources_of(plan, &Builder { reader: inner, deadline }, &join.inner, &**weight)?;
                let passing = set_of_matches(&**weight, &join.inner, deadline)?;
                (sources, Some((join, passing)))
            }
        };
        let mut key =
            Self { sources, descending: plan.descending, mode: plan.mode, missing: (0, SortValue::MissingLast), items };
        key.missing = key.rank_missing(plan, builder)?;
        Ok(key)
    }

    fn rank_missing(&self, plan: &SortPlan, builder: &Builder) -> Result<(Rank, SortValue)> {
        let given = if let Missing::Value(given) = &plan.missing { given } else { &serde_json::Value::Null };
        let value = SortValue::from_json(given, plan)?;
        let raw = match (self.source_of(value.kind()), &plan.by) {
            (Some(Source::Numbers(_)), SortBy::Value { target, .. }) => {
                builder.raw_number(target, given).unwrap_or(0).into()
            }
            (Some(Source::Combined(_)), _) => f64_to_u64(given.as_f64().unwrap_or(0.0)).into(),
            (Some(Source::Strings(column)), _) => place_among(column, &value)?,
            _ => 0,
        };
        Ok((self.rank_of(value.kind(), raw), value))
    }

    pub fn has_no_values(&self) -> bool {
        self.sources.iter().all(Option::is_none)
    }

    fn source_of(&self, kind: u8) -> Option<&Source> {
        self.sources.get(usize::from(kind).checked_sub(1)?)?.as_ref()
    }

    fn apply_direction(&self, raw: Rank) -> Rank {
        (if self.descending { !raw } else { raw }) & VALUE_MASK
    }

    pub fn rank_of(&self, kind: u8, raw: Rank) -> Rank {
        Rank::from(kind) << VALUE_BITS | self.apply_direction(raw)
    }

    #[inline]
    pub fn rank(&self, doc: DocId, score: Score) -> Rank {
        match &self.items {
            None => self.rank_by(std::iter::once(doc), score),
            Some((join, passing)) => self.rank_by(join.items_of(doc).filter(|&item| passing.contains(item)), score),
        }
    }

    #[inline]
    fn rank_by(&self, docs: impl Iterator<Item = DocId> + Clone, score: Score) -> Rank {
        let ranked = self.sources.iter().zip(1..).find_map(|(source, kind)| {
            Some(self.rank_of(kind, self.raw_value(source.as_ref()?, docs.clone(), score)?))
        });
        ranked.unwrap_or(self.missing.0)
    }

    #[inline]
    fn raw_value(&self, source: &Source, docs: impl Iterator<Item = DocId>, score: Score) -> Option<Rank> {
        let float = |number: f64| f64_to_u64(number + 0.0).into();
        fn numbers_of(columns: &[NumberColumn], docs: impl Iterator<Item = DocId>) -> impl Iterator<Item = Number> {
            docs.flat_map(move |doc| columns.iter().flat_map(move |column| column.of(doc)))
        }
        match source {
            Source::Score => Some(float(score.min(Score::MAX).into())),
            Source::Numbers(NumberColumn { raw, .. }) | Source::Bools(raw) => {
                self.extreme(docs.flat_map(|doc| raw.values_for_doc(doc))).map(Rank::from)
            }
            Source::MixedNumbers(columns) => self.extreme(numbers_of(columns, docs).map(Number::sort_key)),
            Source::Combined(columns) => self.mode.combine(numbers_of(columns, docs).map(Number::as_f64)).map(float),
            Source::Distance(points, from) => {
                self.mode.combine(docs.flat_map(|doc| points.of(doc)).map(|at| from.meters_to(at))).map(float)
            }
            Source::Strings(column) => {
                self.extreme(docs.flat_map(|doc| column.term_ords(doc))).map(|ordinal| (2 * ordinal + 1).into())
            }
            Source::Collated(column) => self.extreme(docs.flat_map(|doc| column.ranks_of(doc))).map(Rank::from),
        }
    }

    #[inline]
    fn extreme<T: Ord>(&self, values: impl Iterator<Item = T>) -> Option<T> {
        if self.mode == Mode::Max { values.max() } else { values.min() }
    }

    pub fn value(&self, rank: Rank) -> Result<SortValue> {
        let raw = self.apply_direction(rank);
        Ok(match self.source_of((rank >> VALUE_BITS) as u8).filter(|_| rank != self.missing.0) {
            None => self.missing.1.clone(),
            Some(Source::Numbers(column)) => SortValue::Number(number_from_raw(raw as u64, column.kind).sort_key()),
            Some(Source::MixedNumbers(_)) => SortValue::Number(raw),
            Some(Source::Score | Source::Combined(_) | Source::Distance(..)) => {
                SortValue::float(u64_to_f64(raw as u64))
            }
            Some(Source::Strings(column)) => string_at(column, raw as u64 / 2)?,
            Some(Source::Collated(column)) => column.value(raw as u64)?,
            Some(Source::Bools(_)) => SortValue::Bool(raw == 1),
        })
    }

    /// The values of one kind, if they can be searched without reading the documents.
    pub fn raw_values(&self, kind: u8) -> Option<RawValues> {
        Some(match self.source_of(kind)? {
            Source::Numbers(NumberColumn { raw, kind }) => {
                // Minus zero lies in the range, and would pass for the zero that documents have.
                let unsigned_zero = |raw| f64_to_u64(u64_to_f64(raw as u64) + 0.0).into();
                let range = raw.min_value().into()..u128::from(raw.max_value()) + 1;
                RawValues::Sorted(range, if *kind == ColumnType::F64 { unsigned_zero } else { |raw| raw })
            }
            Source::Strings(column) => RawValues::Sorted(0..column.num_terms() as u128, |ordinal| 2 * ordinal + 1),
            Source::Collated(column) => RawValues::Unsorted(column.all_ranks()),
            _ => return None,
        })
    }
}
