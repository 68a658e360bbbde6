//! The top N matches by a list of sort keys. Tantivy's own sorts use only an array's first value, and fail on a
//! segment that was written before the field was added.

use super::Hit;
use super::collated::CollatedColumn;
use crate::error::Result;
use crate::number::Number;
use crate::query::Builder;
use crate::query::columns::{self, NumberColumn, Points, number_from_raw};
use crate::query::plan::{Point, SortBy, SortPlan};
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use tantivy::columnar::{Column, ColumnType, StrColumn};
use tantivy::query::Weight;
use tantivy::{DocAddress, DocId, Score, SegmentReader};

/// A document's sort key within one segment, least first: the index of the `Source` that had a value, and below it
/// `VALUE_BITS` of that value.
type Rank = u128;
const MISSING: Rank = Rank::MAX;
const VALUE_BITS: u32 = 80;
const VALUE_MASK: Rank = (1 << VALUE_BITS) - 1;

enum Source {
    Score,
    Numbers(NumberColumn),
    /// Inside JSON, where the raw values of one column do not compare with those of another.
    MixedNumbers(Vec<NumberColumn>),
    Strings(StrColumn),
    Collated(Box<CollatedColumn>),
    Distance(Points, Point),
}

/// A JSON path can hold numbers, strings and booleans, so a key has up to three sources, in that order.
struct Key {
    sources: [Option<Source>; 3],
    descending: bool,
}

/// Across segments, ordinals and column types mean nothing, so keys are compared as values.
enum Value {
    Number(Number),
    Text(Vec<u8>),
}

impl Key {
    fn open(plan: &SortPlan, builder: &Builder, segment: &SegmentReader, matches: &dyn Weight) -> Result<Self> {
        let sources = match &plan.by {
            SortBy::Score => [Some(Source::Score), None, None],
            SortBy::Distance { slot, from } => {
                [Points::open(segment, slot)?.map(|points| Source::Distance(points, *from)), None, None]
            }
            SortBy::Value { target, collation: Some(tag) } => {
                let column = CollatedColumn::open(builder, segment, matches, &target.slot, tag)?;
                [column.map(|column| Source::Collated(column.into())), None, None]
            }
            SortBy::Value { target, collation: None } => {
                let mut numbers = NumberColumn::all_of(segment, target)?;
                let booleans = columns::booleans(segment, target)?;
                [
                    if numbers.len() > 1 {
                        Some(Source::MixedNumbers(numbers))
                    } else {
                        numbers.pop().map(Source::Numbers)
                    },
                    segment.fast_fields().str(&target.column())?.map(Source::Strings),
                    booleans.map(|raw| Source::Numbers(NumberColumn { raw, kind: ColumnType::Bool })),
                ]
            }
        };
        Ok(Self { sources, descending: plan.descending })
    }

    fn apply_direction(&self, value: Rank) -> Rank {
        (if self.descending { !value } else { value }) & VALUE_MASK
    }

    fn rank(&self, doc: DocId, score: Score) -> Rank {
        let first = |column: &Column<u64>| column.values_for_doc(doc).map(|raw| self.apply_direction(raw.into())).min();
        let float = |value: f64| self.apply_direction(tantivy::f64_to_u64(value).into());
        let ranked = self.sources.iter().zip(0..).find_map(|(source, source_index): (_, Rank)| {
            let value = match source.as_ref()? {
                Source::Score => float(score.into()),
                Source::Numbers(column) => first(&column.raw)?,
                Source::MixedNumbers(columns) => {
                    let numbers = columns.iter().flat_map(|column| column.of(doc));
                    numbers.map(|number| self.apply_direction(number.sort_key())).min()?
                }
                Source::Strings(column) => first(column.ords())?,
                Source::Collated(column) => column.ranks_of(doc).map(|rank| self.apply_direction(rank.into())).min()?,
                Source::Distance(points, from) => points.of(doc).map(|at| float(from.meters_to(at))).min()?,
            };
            Some(source_index << VALUE_BITS | value)
        });
        ranked.unwrap_or(MISSING)
    }

    fn value(&self, rank: Rank) -> Result<(u64, Option<Value>)> {
        let source_index = (rank >> VALUE_BITS) as u64;
        let raw = self.apply_direction(rank) as u64;
        let value = match self.sources.get(source_index as usize).and_then(Option::as_ref) {
            None => return Ok((source_index, None)),
            Some(Source::Numbers(column)) => Value::Number(number_from_raw(raw, column.kind)),
            Some(Source::MixedNumbers(_)) => Value::Number(Number::from_sort_key(self.apply_direction(rank))),
            Some(Source::Strings(column)) => {
                let mut text = Vec::new();
                column.ord_to_bytes(raw, &mut text)?;
                Value::Text(text)
            }
            Some(Source::Collated(column)) => Value::Text(column.sort_key(raw)?),
            Some(_) => Value::Number(number_from_raw(raw, ColumnType::F64)),
        };
        Ok((source_index, Some(value)))
    }
}

fn compare(plan: &SortPlan, left: &(u64, Option<Value>), right: &(u64, Option<Value>)) -> Ordering {
    let by_value = match (&left.1, &right.1) {
        (Some(Value::Number(left)), Some(Value::Number(right))) => left.compare(*right),
        (Some(Value::Text(left)), Some(Value::Text(right))) => left.cmp(right),
        _ => Ordering::Equal,
    };
    left.0.cmp(&right.0).then(if plan.descending { by_value.reverse() } else { by_value })
}

/// Also returns the number of matches.
pub fn first(
    builder: &Builder,
    weight: &dyn Weight,
    plans: &[SortPlan],
    wanted: usize,
) -> Result<(Vec<Hit>, Option<u64>)> {
    let &Builder { reader, mut deadline } = builder;
    let mut candidates = Vec::new();
    let mut total = 0;
    for (ordinal, segment) in reader.segment_readers().iter().enumerate() {
        let keys = plans.iter().map(|plan| Key::open(plan, builder, segment, weight)).collect::<Result<Vec<_>>>()?;
        let sequences = reader.sequences(segment)?;
        let mut kept: BinaryHeap<(Vec<Rank>, u64, DocId, u32)> = BinaryHeap::new();
        weight.for_each(segment, &mut |doc, score| {
            deadline.tick();
            if segment.is_deleted(doc) {
                return;
            }
            total += 1;
            let ranks = || keys.iter().map(|key| key.rank(doc, score));
            let mut buffer = Vec::new();
            if let Some((worst, sequence, ..)) = kept.peek().filter(|_| kept.len() == wanted) {
                if ranks().cmp(worst.iter().copied()).then_with(|| sequences.value(doc).cmp(sequence)).is_gt() {
                    return;
                }
                buffer = kept.pop().map(|(ranks, ..)| ranks).unwrap_or_default();
                buffer.clear();
            }
            buffer.extend(ranks());
            kept.push((buffer, sequences.value(doc), doc, score.min(Score::MAX).to_bits()));
        })?;
        for (ranks, sequence, doc, score) in kept {
            deadline.tick();
            let values = keys.iter().zip(ranks).map(|(key, rank)| key.value(rank)).collect::<Result<Vec<_>>>()?;
            let hit = Hit { address: DocAddress::new(ordinal as u32, doc), score: Score::from_bits(score) };
            candidates.push((values, sequence, hit));
        }
        candidates.sort_by(|(left, left_sequence, _), (right, right_sequence, _)| {
            let mut by_key = plans.iter().zip(left).zip(right).map(|((plan, left), right)| compare(plan, left, right));
            by_key.find(|order| order.is_ne()).unwrap_or(left_sequence.cmp(right_sequence))
        });
        candidates.truncate(wanted);
    }
    Ok((candidates.into_iter().map(|(.., hit)| hit).collect(), Some(total)))
}
