//! Reads stored documents.

use crate::error::{Error, Result};
use crate::segment::reader::Reader;
use crate::segment::slots;
use tantivy::schema::Value;
use tantivy::store::StoreReader;
use tantivy::{DocAddress, TantivyDocument};

/// Readers have no doc store cache. This one caches the last block, once it has read two consecutive documents.
pub struct StoredDocuments<'a> {
    reader: &'a Reader,
    last: Option<DocAddress>,
    /// A segment's ordinal, and its doc store with a cache of one block.
    caching: Option<(u32, StoreReader)>,
}

fn cut_short() -> Error {
    Error::Damaged("a stored document is cut short".into())
}

impl<'a> StoredDocuments<'a> {
    pub fn new(reader: &'a Reader) -> Self {
        Self { reader, last: None, caching: None }
    }

    /// Calls `visit` with a document's id, as JSON, and its source.
    pub fn read<T>(&mut self, address: DocAddress, visit: impl FnOnce(&str, &str) -> T) -> Result<T> {
        let DocAddress { segment_ord, doc_id } = address;
        self.caching.take_if(|(ordinal, _)| *ordinal != segment_ord);
        if self.caching.is_none() && self.last == doc_id.checked_sub(1).map(|doc| DocAddress::new(segment_ord, doc)) {
            self.caching = Some((segment_ord, self.reader.segment_reader(segment_ord).get_store_reader(1)?));
        }
        self.last = Some(address);
        let document: TantivyDocument = match &self.caching {
            Some((_, store)) => store.get(doc_id)?,
            None => self.reader.store(self.reader.segment_reader(segment_ord)).get(doc_id)?,
        };
        let lines = document.get_first(slots::DOCUMENT).and_then(|value| value.as_str()?.split_once('\n'));
        lines.map(|(id, source)| visit(id, source)).ok_or_else(cut_short)
    }

    /// Calls `visit` with the id of an item's document, the item's offset at each level, and its source.
    pub fn read_item<T>(&mut self, address: DocAddress, visit: impl FnOnce(&str, Vec<u32>, &str) -> T) -> Result<T> {
        let visited = self.read(address, |id, lines| {
            let (offsets, source) = lines.split_once('\n')?;
            Some(visit(id, serde_json::from_str(offsets).ok()?, source))
        });
        visited?.ok_or_else(cut_short)
    }
}
