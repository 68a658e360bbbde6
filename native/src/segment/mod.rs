//! Open segments, and the reader that searches a set of them.

mod contents;
pub mod directory;
pub mod reader;
pub mod slots;
pub mod vectors;
pub mod zone_map;

use crate::error::Result;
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

impl Segment {
    pub fn open(source: tantivy::Segment, files: Option<SegmentFiles>, memory_bytes: usize) -> Result<Self> {
        let reader = SegmentReader::open(&source)?;
        let contents = Contents::new(&source, &reader)?;
        Ok(Self { reader: reader.into(), contents: contents.into(), files: files.map(Arc::new), memory_bytes })
    }

    pub fn id(&self) -> SegmentId {
        self.reader.segment_id()
    }

    pub fn sequences(&self) -> Result<Arc<ZonedColumn>> {
        Ok(self.contents.sequences(&self.reader)?)
    }

    /// Tantivy's handle for the segment's files, without its deletes.
    pub fn source(&self) -> tantivy::Segment {
        let index = self.reader.index();
        index.segment(index.new_segment_meta(self.id(), self.reader.max_doc()))
    }

    /// Its entry in a commit. `opstamp` names the file of its deletes.
    pub fn meta(&self, opstamp: u64) -> SegmentMeta {
        let meta = self.source().meta().clone();
        if self.reader.has_deletes() { meta.with_delete_meta(self.reader.num_deleted_docs(), opstamp) } else { meta }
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
        let mut bytes = Vec::new();
        alive.serialize(&mut bytes)?;
        let alive = AliveBitSet::open(OwnedBytes::new(bytes));
        if alive.num_alive_docs() == 0 {
            return Ok(None);
        }
        let reader = SegmentReader::open_with_custom_alive_set(&self.source(), Some(alive))?;
        Ok(Some(Self { reader: reader.into(), ..self.clone() }))
    }
}
