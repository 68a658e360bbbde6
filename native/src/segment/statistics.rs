//! What BM25 needs to know of a reader. Deleted documents count until a merge, as they do in Lucene.

use super::reader::Reader;
use tantivy::query::Bm25StatisticsProvider;
use tantivy::schema::Field;
use tantivy::{InvertedIndexReader, Result, Term};

impl Reader {
    fn with_peers(&self) -> &[Self] {
        if self.peers().is_empty() { std::slice::from_ref(self) } else { self.peers() }
    }

    fn sum_over(&self, field: Field, count: impl Fn(&InvertedIndexReader) -> Result<u64>) -> Result<u64> {
        let mut sum = 0;
        for reader in self.with_peers() {
            // A peer has the field under the same name, but perhaps under another number.
            let by_name = || reader.schema().get_field(self.schema().get_field_name(field)).ok();
            let Some(field) = (if self.peers().is_empty() { Some(field) } else { by_name() }) else { continue };
            for segment in reader.segment_readers() {
                sum += count(&*segment.inverted_index(field)?)?;
            }
        }
        Ok(sum)
    }

    /// The documents at the reader's level, the deleted ones too.
    fn max_docs(&self) -> u64 {
        let of_segment = |segment| match self.level() {
            Some(_) => tantivy::SegmentReader::num_docs(segment),
            None => segment.max_doc() - self.contents(segment).item_count,
        };
        self.segment_readers().iter().map(|segment| u64::from(of_segment(segment))).sum()
    }
}

impl Bm25StatisticsProvider for Reader {
    fn total_num_tokens(&self, field: Field) -> Result<u64> {
        self.sum_over(field, |index| Ok(index.total_num_tokens()))
    }

    fn total_num_docs(&self) -> Result<u64> {
        Ok(self.with_peers().iter().map(Self::max_docs).sum())
    }

    fn doc_freq(&self, term: &Term) -> Result<u64> {
        self.sum_over(term.field(), |index| Ok(index.doc_freq(term)?.into()))
    }
}
