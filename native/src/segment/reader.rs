//! One fixed set of segments, to be searched. It stands in for Tantivy's searcher, which can be made only from a commit,
//! and only by opening every segment again.

use super::zone_map::ZonedColumn;
use super::{Contents, Segment};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use tantivy::index::SegmentId;
use tantivy::query::{Bm25StatisticsProvider, EnableScoring};
use tantivy::schema::{Field, Schema};
use tantivy::store::StoreReader;
use tantivy::{Index, ReloadPolicy, Result, Searcher, SegmentOrdinal, SegmentReader, Term};

struct Parts {
    /// Has no segments. Tantivy's queries ask for one, and read only the schema from it.
    searcher: Searcher,
    segments: Vec<SegmentReader>,
    contents: FxHashMap<SegmentId, Arc<Contents>>,
}

#[derive(Clone)]
pub struct Reader(Arc<Parts>);

impl Reader {
    pub fn empty(schema: Schema) -> Result<Self> {
        let searcher = Index::create_in_ram(schema).reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?;
        Ok(Self(Arc::new(Parts {
            searcher: searcher.searcher(),
            segments: Vec::new(),
            contents: FxHashMap::default(),
        })))
    }

    /// A reader of other segments with the same schema.
    pub fn with_segments(&self, segments: &[Segment]) -> Self {
        Self(Arc::new(Parts {
            searcher: self.0.searcher.clone(),
            segments: segments.iter().map(|segment| SegmentReader::clone(&segment.reader)).collect(),
            contents: segments.iter().map(|segment| (segment.id(), segment.contents.clone())).collect(),
        }))
    }

    pub fn schema(&self) -> &Schema {
        self.0.searcher.schema()
    }

    pub fn segment_readers(&self) -> &[SegmentReader] {
        &self.0.segments
    }

    pub fn segment_reader(&self, ordinal: SegmentOrdinal) -> &SegmentReader {
        &self.0.segments[ordinal as usize]
    }

    /// The number of live documents.
    pub fn num_docs(&self) -> u64 {
        self.0.segments.iter().map(|segment| u64::from(segment.num_docs())).sum()
    }

    pub fn with_scoring(&self) -> EnableScoring<'_> {
        EnableScoring::enabled_from_statistics_provider(self, &self.0.searcher)
    }

    pub fn without_scoring(&self) -> EnableScoring<'_> {
        EnableScoring::disabled_from_schema(self.schema())
    }

    pub fn contents(&self, segment: &SegmentReader) -> &Contents {
        &self.0.contents[&segment.segment_id()]
    }

    pub fn store(&self, segment: &SegmentReader) -> &StoreReader {
        &self.contents(segment).store
    }

    /// The column of a numeric or date field, in one of this reader's segments.
    pub fn numbers(&self, segment: &SegmentReader, slot: &str) -> Result<Option<Arc<ZonedColumn>>> {
        self.contents(segment).numbers(segment, slot)
    }

    /// The column of each document's sequence number.
    pub fn sequences(&self, segment: &SegmentReader) -> Result<Arc<ZonedColumn>> {
        self.contents(segment).sequences(segment)
    }
}

/// Deleted documents count until a merge, as they do in Lucene.
impl Bm25StatisticsProvider for Reader {
    fn total_num_tokens(&self, field: Field) -> Result<u64> {
        self.0.segments.iter().map(|segment| Ok(segment.inverted_index(field)?.total_num_tokens())).sum()
    }

    fn total_num_docs(&self) -> Result<u64> {
        Ok(self.0.segments.iter().map(|segment| u64::from(segment.max_doc())).sum())
    }

    fn doc_freq(&self, term: &Term) -> Result<u64> {
        self.0.segments.iter().map(|segment| Ok(u64::from(segment.inverted_index(term.field())?.doc_freq(term)?))).sum()
    }
}
