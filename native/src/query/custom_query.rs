//! Tantivy queries made from a per-segment closure, for searches that Tantivy lacks or cannot interrupt.

use std::sync::Arc;
use tantivy::query::{BitSetDocSet, ConstScorer, EnableScoring, Explanation, Query, Scorer, Weight};
use tantivy::{BitSet, DocId, Result, Score, SegmentReader, TantivyError};

type MakeScorer = dyn Fn(&SegmentReader, Score) -> Result<Box<dyn Scorer>> + Send + Sync;

#[derive(Clone)]
struct Custom(Arc<MakeScorer>);

/// `make_scorer` gets a segment and the boost.
pub fn from_scorer(
    make_scorer: impl Fn(&SegmentReader, Score) -> Result<Box<dyn Scorer>> + Send + Sync + 'static,
) -> Box<dyn Query> {
    Box::new(Custom(Arc::new(make_scorer)))
}

/// Matches the documents that `mark` puts in the set, each with a score of 1.
pub fn from_bitset(mark: impl Fn(&SegmentReader, &mut BitSet) -> Result<()> + Send + Sync + 'static) -> Box<dyn Query> {
    from_scorer(move |segment, boost| {
        let mut matches = BitSet::with_max_value(segment.max_doc());
        mark(segment, &mut matches)?;
        Ok(Box::new(ConstScorer::new(BitSetDocSet::from(matches), boost)))
    })
}

impl std::fmt::Debug for Custom {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Custom")
    }
}

impl Query for Custom {
    fn weight(&self, _: EnableScoring) -> Result<Box<dyn Weight>> {
        Ok(Box::new(self.clone()))
    }
}

impl Weight for Custom {
    fn scorer(&self, segment: &SegmentReader, boost: Score) -> Result<Box<dyn Scorer>> {
        crate::memory::check();
        self.0(segment, boost)
    }

    fn explain(&self, _: &SegmentReader, _: DocId) -> Result<Explanation> {
        Err(TantivyError::InvalidArgument("scores are not explained".into()))
    }
}
