//! A searcher that caches its numeric columns (fast fields). Tantivy would reopen them for each search, in time that
//! grows with the segment.

use super::slots::SEQUENCE_COLUMN;
use super::zone_map::ZonedColumn;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use tantivy::columnar::{Column, ColumnType};
use tantivy::index::SegmentId;
use tantivy::{Result, Searcher, SegmentReader, TantivyError};

type OpenColumns = Mutex<FxHashMap<String, Option<Arc<ZonedColumn>>>>;

#[derive(Clone)]
pub struct Reader {
    searcher: Searcher,
    columns: Arc<FxHashMap<SegmentId, Arc<OpenColumns>>>,
}

/// Lets successive readers of an index share each segment's cached columns, without keeping them alive.
#[derive(Default)]
pub struct Readers(Mutex<FxHashMap<SegmentId, Weak<OpenColumns>>>);

impl Readers {
    pub fn next(&self, searcher: Searcher) -> Reader {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let segments = searcher.segment_readers().iter().map(SegmentReader::segment_id);
        let columns: FxHashMap<_, _> =
            segments.map(|id| (id, known.get(&id).and_then(Weak::upgrade).unwrap_or_default())).collect();
        *known = columns.iter().map(|(id, open)| (*id, Arc::downgrade(open))).collect();
        Reader { searcher, columns: Arc::new(columns) }
    }
}

impl Reader {
    /// The column of a numeric or date field, in one of this reader's segments.
    pub fn numbers(&self, segment: &SegmentReader, slot: &str) -> Result<Option<Arc<ZonedColumn>>> {
        let open = || self.columns[&segment.segment_id()].lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(column) = open().get(slot) {
            return Ok(column.clone());
        }
        let column = open_numbers(segment, slot)?.map(|(raw, _)| Arc::new(ZonedColumn::new(raw)));
        Ok(open().entry(slot.to_owned()).or_insert(column).clone())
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

impl std::ops::Deref for Reader {
    type Target = Searcher;

    fn deref(&self) -> &Searcher {
        &self.searcher
    }
}
