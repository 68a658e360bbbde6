//! Reads the values of a block of documents from a segment's columns.

use super::collector::{Block, BucketId, Collector, Output, Renumbering, downcast};
use super::plan::{AggregationResult, Metric, OnField};
use crate::error::Result;
use crate::memory;
use crate::query::columns::{self, NumberColumn};
use crate::query::plan::Target;
use tantivy::columnar::{Column, ColumnType};
use tantivy::{DocId, SegmentReader};

/// The values of a block, in the order of its documents.
#[derive(Clone, Default)]
pub struct Values<T> {
    pub values: Vec<T>,
    /// Each value's row: the index of its document in the block. Empty if every document has exactly one value.
    rows: Vec<u32>,
    raw: Vec<u64>,
}

/// One column of a target. The raw values of strings are the segment's ordinals.
#[derive(Clone)]
pub struct TypedColumn {
    pub raw: Column<u64>,
    pub kind: ColumnType,
}

pub fn number_columns(segment: &SegmentReader, target: &Target) -> Result<Vec<TypedColumn>> {
    let columns = NumberColumn::all_of(segment, target)?.into_iter();
    Ok(columns.map(|NumberColumn { raw, kind }| TypedColumn { raw, kind }).collect())
}

pub fn all_columns(segment: &SegmentReader, target: &Target) -> Result<Vec<TypedColumn>> {
    let mut all = number_columns(segment, target)?;
    let strings = segment.fast_fields().str(&target.column())?;
    all.extend(strings.map(|strings| TypedColumn { raw: strings.ords().clone(), kind: ColumnType::Str }));
    all.extend(columns::booleans(segment, target)?.map(|raw| TypedColumn { raw, kind: ColumnType::Bool }));
    Ok(all)
}

/// Reads the values of `docs` into `raw`. `column` must have exactly one value for each document.
pub fn read_full(column: &Column<u64>, docs: &[DocId], raw: &mut Vec<u64>) {
    raw.resize(docs.len(), 0);
    let is_one_run = docs.iter().zip(docs[0]..).fold(true, |so_far, (&doc, expected)| so_far & (doc == expected));
    if is_one_run { column.values.get_range(docs[0].into(), raw) } else { column.values.get_vals(docs, raw) }
}

impl<T: Copy> Values<T> {
    pub fn clear(&mut self) {
        self.values.clear();
        self.rows.clear();
    }

    pub fn push(&mut self, row: usize, value: T) {
        self.values.push(value);
        self.rows.push(row as u32);
    }

    pub fn is_one_for_each_row(&self) -> bool {
        self.rows.is_empty() && !self.values.is_empty()
    }

    #[inline]
    pub fn load(
        &mut self,
        columns: &[TypedColumn],
        docs: &[DocId],
        missing: Option<T>,
        mut convert: impl FnMut(ColumnType, u64) -> T,
    ) {
        self.clear();
        if let [only] = columns
            && only.raw.get_cardinality().is_full()
        {
            read_full(&only.raw, docs, &mut self.raw);
            let raw = self.raw.iter();
            // With a constant kind, each loop is compiled without a branch, and vectorised.
            return match only.kind {
                ColumnType::F64 => self.values.extend(raw.map(|&raw| convert(ColumnType::F64, raw))),
                ColumnType::Str => self.values.extend(raw.map(|&raw| convert(ColumnType::Str, raw))),
                other => self.values.extend(raw.map(|&raw| convert(other, raw))),
            };
        }
        for (row, &doc) in docs.iter().enumerate() {
            let count_before = self.values.len();
            for column in columns {
                self.values.extend(column.raw.values_for_doc(doc).map(|raw| convert(column.kind, raw)));
            }
            if self.values.len() == count_before {
                self.values.extend(missing);
            }
            self.rows.resize(self.values.len(), row as u32);
            memory::check();
        }
    }

    pub fn retain(&mut self, is_kept: impl Fn(T) -> bool) {
        let mut kept = Self { values: Vec::new(), rows: Vec::new(), raw: Vec::new() };
        self.for_each(|row, value| {
            if is_kept(value) {
                kept.push(row, value);
            }
        });
        (self.values, self.rows) = (kept.values, kept.rows);
    }

    pub fn of_row(&self, row: usize) -> &[T] {
        if self.is_one_for_each_row() {
            return &self.values[row..=row];
        }
        let start_of = |row| self.rows.partition_point(|&other| (other as usize) < row);
        &self.values[start_of(row)..start_of(row + 1)]
    }

    /// Visits each value with its row.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize, T)) {
        if self.rows.is_empty() {
            self.values.iter().enumerate().for_each(|(row, &value)| visit(row, value));
        } else {
            self.rows.iter().zip(&self.values).for_each(|(&row, &value)| visit(row as usize, value));
        }
    }
}

impl Values<u64> {
    /// Leaves each row only its distinct values.
    pub fn deduplicate(&mut self) {
        let mut kept = 0;
        let mut start = 0;
        while let Some(&row) = self.rows.get(start) {
            let end = start + self.rows[start..].iter().take_while(|&&other| other == row).count();
            self.values[start..end].sort_unstable();
            for at in start..end {
                if at == start || self.values[at] != self.values[kept - 1] {
                    self.values[kept] = self.values[at];
                    self.rows[kept] = row;
                    kept += 1;
                }
            }
            start = end;
        }
        if !self.rows.is_empty() {
            self.values.truncate(kept);
            self.rows.truncate(kept);
        }
    }
}

/// A field's numbers, as doubles.
#[derive(Clone)]
pub struct Doubles {
    target: Target,
    missing: Option<f64>,
    columns: Vec<TypedColumn>,
    loaded: Values<f64>,
}

impl Doubles {
    pub fn new(OnField { target, missing }: OnField) -> Self {
        let missing = missing.and_then(|missing| missing.as_f64());
        Self { target, missing, columns: Vec::new(), loaded: Values::default() }
    }

    pub fn enter(&mut self, segment: &SegmentReader) -> Result<()> {
        self.columns = number_columns(segment, &self.target)?;
        Ok(())
    }

    pub fn load(&mut self, docs: &[DocId]) -> &Values<f64> {
        self.loaded.load(&self.columns, docs, self.missing, as_double);
        &self.loaded
    }
}

#[inline]
pub fn as_double(kind: ColumnType, raw: u64) -> f64 {
    // `number_from_raw` goes through `i128`, which is many times slower to convert.
    match kind {
        ColumnType::I64 => tantivy::u64_to_i64(raw) as f64,
        ColumnType::U64 => raw as f64,
        _ => tantivy::u64_to_f64(raw),
    }
}

#[derive(Clone)]
pub struct ValueCount {
    field: OnField,
    columns: Vec<TypedColumn>,
    loaded: Values<()>,
    counts: Vec<u64>,
}

impl ValueCount {
    pub fn new(field: OnField) -> Self {
        Self { field, columns: Vec::new(), loaded: Values::default(), counts: Vec::new() }
    }

    fn count(&self, bucket: Option<BucketId>) -> u64 {
        bucket.and_then(|bucket| self.counts.get(bucket as usize).copied()).unwrap_or(0)
    }
}

impl Collector for ValueCount {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.columns = all_columns(segment, &self.field.target)?;
        Ok(())
    }

    fn collect(&mut self, block: Block) {
        block.grow(&mut self.counts, || 0);
        self.loaded.load(&self.columns, block.docs, self.field.missing.as_ref().map(drop), |_, _| ());
        self.loaded.for_each(|row, ()| self.counts[block.bucket(row) as usize] += 1);
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(self.clone()))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        buckets.merge(&mut self.counts, downcast::<Self>(fork).counts, || 0, |count, more| *count += more);
    }

    fn result(&mut self, bucket: Option<BucketId>, _: &mut Output) -> Result<AggregationResult> {
        Ok(AggregationResult::Count { count: self.count(bucket) })
    }

    fn metric(&mut self, bucket: Option<BucketId>, _: &[usize], _: Metric) -> f64 {
        self.count(bucket) as f64
    }
}
