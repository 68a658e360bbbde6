//! Open segments, and the reader that searches a set of them.

mod contents;
pub mod directory;
pub mod ids;
pub mod items;
pub mod pooled_counts;
pub mod reader;
pub mod slots;
mod statistics;
pub mod vectors;
pub mod zone_map;

use crate::error::{Error, Result};
pub use contents::{Contents, open_numbers};
use directory::SegmentFiles;
use std::sync::Arc;
use tantivy::directory::OwnedBytes;
use tantivy::fastfield::AliveBitSet;
use tantivy::index::{SegmentId, SegmentMeta};
use tantivy::{BitSet, DocId, SegmentReader};
use zone_map::ZonedColumn;

/// A segment with the deletes of one moment. Further deletes make a new value.
#[derive(Clone)]
pub struct Segment {
    pub reader: Arc<SegmentReader>,
    pub contents: Arc<Contents>,
    /// Absent for a segment in memory.
    pub files: Option<Arc<SegmentFiles>>,
    /// The size of a segment in memory, and otherwise 0.
    pub memory_bytes: usize,
}

/// Tantivy's handle for a segment's files, without its deletes.
fn source_of(segment: &SegmentReader) -> tantivy::Segment {
    let index = segment.index();
    index.segment(index.new_segment_meta(segment.segment_id(), segment.max_doc()))
}

fn as_alive_set(alive: &BitSet) -> std::io::Result<AliveBitSet> {
    let mut bytes = Vec::new();
    alive.serialize(&mut bytes)?;
    Ok(AliveBitSet::open(OwnedBytes::new(bytes)))
}

/// Another reader of the segment. It works even once the files are removed, since Tantivy reuses their mappings.
fn with_alive(segment: &SegmentReader, alive: &BitSet) -> tantivy::Result<SegmentReader> {
    SegmentReader::open_with_custom_alive_set(&source_of(segment), Some(as_alive_set(alive)?))
}

impl Segment {
    pub fn open(source: tantivy::Segment, files: Option<SegmentFiles>, memory_bytes: usize) -> Result<Self> {
        let reader = SegmentReader::open(&source)?;
        let items = items::marked(&reader, slots::ANY_ITEM)?;
        let contents = Contents::new(&source, &reader, items.len() as u32)?;
        let all = Self { reader: reader.into(), contents: contents.into(), files: files.map(Arc::new), memory_bytes };
        all.without(items)?.ok_or_else(|| Error::Damaged("a segment has only items".into()))
    }

    pub fn id(&self) -> SegmentId {
        self.reader.segment_id()
    }

    pub fn sequences(&self) -> Result<Arc<ZonedColumn>> {
        Ok(self.contents.sequences(&self.reader)?)
    }

    pub fn source(&self) -> tantivy::Segment {
        source_of(&self.reader)
    }

    /// Its entry in a commit. `opstamp` names the file of its deletes.
    pub fn meta(&self, opstamp: u64) -> SegmentMeta {
        let meta = self.source().meta().clone();
        if self.reader.has_deletes() { meta.with_delete_meta(self.reader.num_deleted_docs(), opstamp) } else { meta }
    }

    /// Its size as a merge policy should see it: in whole documents, since a merge removes no item of a live one.
    pub fn meta_without_items(&self) -> SegmentMeta {
        let documents = self.reader.max_doc() - self.contents.item_count;
        let meta = self.reader.index().new_segment_meta(self.id(), documents);
        let deleted = documents - self.reader.num_docs();
        if deleted > 0 { meta.with_delete_meta(deleted, 0) } else { meta }
    }

    /// What a merge keeps: the live documents and their items. `None` means all.
    pub fn kept(&self) -> Result<Option<AliveBitSet>> {
        if self.contents.item_count == 0 {
            return Ok(self.reader.alive_bitset().cloned());
        }
        let mut kept = self.alive();
        for item in items::marked(&self.reader, slots::ANY_ITEM)?.into_iter().rev() {
            // What follows an item belongs to the same document.
            if kept.contains(item + 1) {
                kept.insert(item);
            }
        }
        Ok(Some(as_alive_set(&kept)?))
    }

    pub fn alive(&self) -> BitSet {
        let mut alive = BitSet::with_max_value_and_full(self.reader.max_doc());
        if let Some(known) = self.reader.alive_bitset() {
            alive.intersect_update(known.bitset());
        }
        alive
    }

    /// The segment with these documents deleted too, or `None` if that leaves it empty.
    pub fn without(&self, mut docs: Vec<DocId>) -> Result<Option<Self>> {
        docs.retain(|&doc| !self.reader.is_deleted(doc));
        if docs.is_empty() {
            return Ok(Some(self.clone()));
        }
        let mut alive = self.alive();
        docs.into_iter().for_each(|doc| alive.remove(doc));
        if (0..alive.max_value().div_ceil(64)).all(|word| alive.tinyset(word).is_empty()) {
            return Ok(None);
        }
        Ok(Some(Self { reader: with_alive(&self.reader, &alive)?.into(), ..self.clone() }))
    }
}
