//! What a segment keeps open for all of its life, whatever is deleted from it. Tantivy would reopen a numeric column
//! (a fast field) for each search, in time that grows with the segment.

use super::items::Levels;
use super::slots::SEQUENCE_COLUMN;
use super::zone_map::ZonedColumn;
use crate::lock::lock;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use tantivy::columnar::{Column, ColumnType};
use tantivy::directory::{CompositeFile, OwnedBytes};
use tantivy::error::DataCorruption;
use tantivy::index::SegmentComponent;
use tantivy::schema::Field;
use tantivy::store::StoreReader;
use tantivy::{Result, SegmentReader, TantivyError};
use tantivy_fst::raw::Fst;

pub struct Contents {
    pub store: StoreReader,
    pub collation_ranks: CollationRanks,
    /// How many of the segment's documents are items of nested fields.
    pub item_count: u32,
    pub levels: Levels,
    dictionaries: CompositeFile,
    columns: Mutex<FxHashMap<String, Option<Arc<ZonedColumn>>>>,
}

/// The latest few orders of a segment's strings, by slot and language tag. Each takes four bytes for a string.
#[derive(Default)]
pub struct CollationRanks(Mutex<VecDeque<(String, Arc<[u32]>)>>);

impl CollationRanks {
    const MAX_ENTRIES: usize = 4;

    pub fn get(&self, slot: &str, tag: &str) -> Option<Arc<[u32]>> {
        let wanted = format!("{slot} {tag}");
        lock(&self.0).iter().find(|(key, _)| *key == wanted).map(|(_, ranks)| ranks.clone())
    }

    pub fn put(&self, slot: &str, tag: &str, ranks: Arc<[u32]>) {
        let mut entries = lock(&self.0);
        entries.push_front((format!("{slot} {tag}"), ranks));
        entries.truncate(Self::MAX_ENTRIES);
    }
}

impl Contents {
    pub fn new(source: &tantivy::Segment, segment: &SegmentReader, item_count: u32) -> Result<Self> {
        Ok(Self {
            // No doc store cache: Tantivy bounds it by a number of blocks, and one block can be many megabytes.
            store: segment.get_store_reader(0)?,
            collation_ranks: CollationRanks::default(),
            item_count,
            levels: Levels::default(),
            dictionaries: CompositeFile::open(&source.open_read(SegmentComponent::Terms)?)?,
            columns: Mutex::default(),
        })
    }

    /// The automaton of a field's terms, which Tantivy only streams. In its file it is followed by the terms' entries,
    /// their length in 8 bytes, and two versions of 4.
    pub fn terms(&self, field: Field) -> Result<Option<Fst<OwnedBytes>>> {
        let Some(file) = self.dictionaries.open_read(field) else { return Ok(None) };
        let (rest, footer) = file.read_bytes()?.rsplit(16);
        let entries_length = u64::from_le_bytes(*footer.first_chunk().expect("it has 16 bytes"));
        let automaton = Fst::new(rest.rsplit(entries_length as usize).0);
        automaton.map(Some).map_err(|cause| DataCorruption::comment_only(cause).into())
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
