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

type MakeWeight = dyn Fn(bool) -> Result<Box<dyn Weight>> + Send + Sync;

#[derive(Clone)]
struct Wrapper(Arc<MakeWeight>);

/// For a query around others, whose weights are made with its own. `make_weight` learns whether scores are wanted.
pub fn from_weight(make_weight: impl Fn(bool) -> Result<Box<dyn Weight>> + Send + Sync + 'static) -> Box<dyn Query> {
    Box::new(Wrapper(Arc::new(make_weight)))
}

pub fn weight_from_scorer(
    make_scorer: impl Fn(&SegmentReader, Score) -> Result<Box<dyn Scorer>> + Send + Sync + 'static,
) -> Box<dyn Weight> {
    Box::new(Custom(Arc::new(make_scorer)))
}

impl std::fmt::Debug for Wrapper {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Wrapper")
    }
}

impl Query for Wrapper {
    fn weight(&self, scoring: EnableScoring) -> Result<Box<dyn Weight>> {
        self.0(scoring.is_scoring_enabled())
    }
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
