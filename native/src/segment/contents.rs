//! What a segment keeps open for all of its life, whatever is deleted from it. Tantivy would reopen a numeric column
//! (a fast field) for each search, in time that grows with the segment.

use super::slots::SEQUENCE_COLUMN;
use super::zone_map::ZonedColumn;
use crate::lock::lock;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex};
use tantivy::columnar::{Column, ColumnType};
use tantivy::store::StoreReader;
use tantivy::{Result, SegmentReader, TantivyError};

pub struct Contents {
    pub store: StoreReader,
    columns: Mutex<FxHashMap<String, Option<Arc<ZonedColumn>>>>,
}

impl Contents {
    pub fn new(segment: &SegmentReader) -> Result<Self> {
        // No doc store cache: Tantivy bounds it by a number of blocks, and one block can be many megabytes.
        Ok(Self { store: segment.get_store_reader(0)?, columns: Mutex::default() })
    }

    /// The column of a numeric or date field.
    pub fn numbers(&self, segment: &SegmentReader, slot: &str) -> Result<Option<Arc<ZonedColumn>>> {
        if let Some(column) = lock(&self.columns).get(slot) {
            return Ok(column.clone());
        }
        let column = open_numbers(segment, slot)?.map(|(raw, _)| Arc::new(ZonedColumn::new(raw)));
        Ok(lock(&self.columns).entry(slot.to_owned()).or_insert(column).clone())
    }

    /// The column of each document's sequence number.
    pub fn sequences(&self, segment: &SegmentReader) -> Result<Arc<ZonedColumn>> {
        self.numbers(segment, SEQUENCE_COLUMN)?.ok_or_else(|| TantivyError::FieldNotFound(SEQUENCE_COLUMN.into()))
    }
}

/// Opens a numeric column, uncached, as raw values that order as the numbers do, and the type that they encode.
pub fn open_numbers(segment: &SegmentReader, name: &str) -> Result<Option<(Column<u64>, ColumnType)>> {
    let kinds = [ColumnType::I64, ColumnType::U64, ColumnType::F64];
    segment.fast_fields().u64_lenient_for_type(Some(&kinds), name)
}
