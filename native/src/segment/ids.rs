//! Finds live documents by their ids.

use super::reader::Reader;
use super::slots;
use std::sync::Arc;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocAddress, InvertedIndexReader, Result};

pub struct FoundId {
    pub address: DocAddress,
    pub sequence: u64,
    pub version: u64,
}

pub struct IdLookUp<'a> {
    reader: &'a Reader,
    /// By segment, as far as they have been needed.
    indexes: Vec<Arc<InvertedIndexReader>>,
}

impl<'a> IdLookUp<'a> {
    pub fn new(reader: &'a Reader) -> Self {
        Self { reader, indexes: Vec::new() }
    }

    pub fn find(&mut self, id: &str) -> Result<Option<FoundId>> {
        for (ordinal, segment) in self.reader.segment_readers().iter().enumerate() {
            if ordinal == self.indexes.len() {
                self.indexes.push(segment.inverted_index(slots::ID)?);
            }
            let index = &self.indexes[ordinal];
            let Some(term) = index.terms().get(id)? else { continue };
            let mut block = index.read_block_postings_from_terminfo(&term, IndexRecordOption::Basic)?;
            while !block.docs().is_empty() {
                if let Some(&doc) = block.docs().iter().find(|&&doc| !segment.is_deleted(doc)) {
                    let address = DocAddress::new(ordinal as u32, doc);
                    let sequence = self.reader.sequences(segment)?.value(doc);
                    return Ok(Some(FoundId { address, sequence, version: self.reader.version(address)? }));
                }
                block.advance();
            }
        }
        Ok(None)
    }
}
