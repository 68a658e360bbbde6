//! The items of nested fields. As in Lucene, each is a document of its own, and lies before the one that holds it.
//!
//! A segment's reader has them all as deleted, so nothing sees them unless it asks for their level: the items of one
//! nested field. A level has a reader of its own, in which all else is deleted.

use super::{slots, with_alive};
use crate::lock::lock;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex};
use tantivy::schema::IndexRecordOption;
use tantivy::{BitSet, DocId, DocSet, Result, SegmentReader, TERMINATED, Term};

/// The slot of a nested field, or `None` for whole documents.
pub type Level<'a> = Option<&'a str>;

/// The items that have a term in `ITEM_FIELD`. An index of format 1 lacks that field.
pub fn marked(segment: &SegmentReader, mark: &str) -> Result<Vec<DocId>> {
    let Ok(field) = segment.schema().get_field(slots::ITEM_FIELD) else { return Ok(Vec::new()) };
    let term = Term::from_field_text(field, mark);
    let mut items = Vec::new();
    if let Some(mut postings) = segment.inverted_index(field)?.read_postings(&term, IndexRecordOption::Basic)? {
        while postings.doc() != TERMINATED {
            items.push(postings.doc());
            postings.advance();
        }
    }
    Ok(items)
}

/// One segment's readers by level. They ignore deletes: an item is reached only through its live document.
#[derive(Default)]
pub struct Levels(Mutex<FxHashMap<Option<String>, Arc<SegmentReader>>>);

impl Levels {
    pub fn get(&self, segment: &SegmentReader, level: Level) -> Result<Arc<SegmentReader>> {
        let key = level.map(str::to_owned);
        if let Some(reader) = lock(&self.0).get(&key) {
            return Ok(reader.clone());
        }
        let mut members;
        if let Some(slot) = level {
            members = BitSet::with_max_value(segment.max_doc());
            marked(segment, slot)?.into_iter().for_each(|item| _ = members.insert(item));
        } else {
            members = BitSet::with_max_value_and_full(segment.max_doc());
            marked(segment, slots::ANY_ITEM)?.into_iter().for_each(|item| members.remove(item));
        }
        let reader = Arc::new(with_alive(segment, &members)?);
        Ok(lock(&self.0).entry(key).or_insert(reader).clone())
    }
}

/// Two levels of one segment, of which the outer holds the inner.
#[derive(Clone)]
pub struct Join {
    pub outer: Arc<SegmentReader>,
    pub inner: Arc<SegmentReader>,
}

impl Join {
    pub fn is_item(&self, doc: DocId) -> bool {
        !self.inner.is_deleted(doc)
    }

    pub fn parent_of(&self, item: DocId) -> DocId {
        (item..self.outer.max_doc()).find(|&doc| !self.outer.is_deleted(doc)).unwrap_or(TERMINATED)
    }

    /// Where the items of the first parent from `doc` on start.
    pub fn first_item_for(&self, doc: DocId) -> DocId {
        (0..doc).rfind(|&earlier| !self.outer.is_deleted(earlier)).map_or(0, |previous| previous + 1)
    }

    pub fn items_of(&self, parent: DocId) -> impl Iterator<Item = DocId> + Clone {
        (self.first_item_for(parent)..parent).filter(|&doc| self.is_item(doc))
    }
}

/// Tells whether a document is live, or an item is of the right level and in a live document.
pub struct Liveness {
    /// The segment with its deletes.
    whole: Arc<SegmentReader>,
    /// For items, from the whole documents to their level.
    join: Option<Join>,
    /// The document of the last item, which spares a search for each of its others.
    holder: DocId,
}

impl Liveness {
    pub fn new(whole: Arc<SegmentReader>, join: Option<Join>) -> Self {
        Self { whole, join, holder: 0 }
    }

    /// Documents must come in order.
    pub fn is_live(&mut self, doc: DocId) -> bool {
        let Some(join) = &self.join else { return !self.whole.is_deleted(doc) };
        if self.holder <= doc {
            self.holder = join.parent_of(doc);
        }
        join.is_item(doc) && !self.whole.is_deleted(self.holder)
    }
}
