//! Queries on a reader of several indexes, in which each segment has the query of its own index.

use super::plan::{IndexCase, QueryPlan};
use super::{Builder, custom_query};
use crate::error::Result;
use crate::segment::reader::{Reader, SegmentKey, key_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use tantivy::query::{EmptyWeight, Explanation, Query, Scorer, Weight};
use tantivy::{DocId, Score, SegmentReader};

#[derive(Default)]
struct Choices {
    /// Each with the reader that it was built for.
    queries: Vec<(Box<dyn Query>, Reader)>,
    by_segment: FxHashMap<SegmentKey, usize>,
}

impl Choices {
    fn add(&mut self, builder: &Builder, plan: &QueryPlan, segments: &[&Arc<SegmentReader>]) -> Result<()> {
        if !segments.is_empty() {
            self.by_segment.extend(segments.iter().map(|segment| (key_of(segment), self.queries.len())));
            self.queries.push((builder.build_clause(plan)?, builder.reader.clone()));
        }
        Ok(())
    }

    fn into_query(self) -> Box<dyn Query> {
        let by_segment = Arc::new(self.by_segment);
        custom_query::from_weight(move |is_scored| {
            let weights = self.queries.iter().map(|(query, reader)| query.weight(reader.scoring(is_scored)));
            Ok(Box::new(Chosen { weights: weights.collect::<tantivy::Result<_>>()?, by_segment: by_segment.clone() }))
        })
    }
}

/// Builds the plan once for each schema.
pub fn by_schema(Builder { reader, deadline }: &Builder, plan: &QueryPlan) -> Result<Box<dyn Query>> {
    let mut choices = Choices::default();
    for group in reader.groups() {
        choices.add(&Builder { reader: group, deadline: *deadline }, plan, &Vec::from_iter(group.segment_readers()))?;
    }
    Ok(choices.into_query())
}

pub fn by_index(builder: &Builder, cases: &[IndexCase]) -> Result<Box<dyn Query>> {
    let mut choices = Choices::default();
    for IndexCase { indexes, query } in cases {
        let names = FxHashSet::from_iter(indexes.iter().map(String::as_str));
        let is_named =
            |segment: &&Arc<SegmentReader>| builder.reader.index_name(segment).is_some_and(|name| names.contains(name));
        choices.add(builder, query, &Vec::from_iter(builder.reader.segment_readers().iter().filter(is_named)))?;
    }
    Ok(choices.into_query())
}

struct Chosen {
    weights: Vec<Box<dyn Weight>>,
    by_segment: Arc<FxHashMap<SegmentKey, usize>>,
}

impl Chosen {
    fn of(&self, segment: &SegmentReader) -> &dyn Weight {
        self.by_segment.get(&key_of(segment)).map_or(&EmptyWeight, |&at| &*self.weights[at])
    }
}

impl Weight for Chosen {
    fn scorer(&self, segment: &SegmentReader, boost: Score) -> tantivy::Result<Box<dyn Scorer>> {
        self.of(segment).scorer(segment, boost)
    }

    fn explain(&self, segment: &SegmentReader, doc: DocId) -> tantivy::Result<Explanation> {
        self.of(segment).explain(segment, doc)
    }

    fn count(&self, segment: &SegmentReader) -> tantivy::Result<u32> {
        self.of(segment).count(segment)
    }

    fn for_each(&self, segment: &SegmentReader, visit: &mut dyn FnMut(DocId, Score)) -> tantivy::Result<()> {
        self.of(segment).for_each(segment, visit)
    }

    fn for_each_no_score(&self, segment: &SegmentReader, visit: &mut dyn FnMut(&[DocId])) -> tantivy::Result<()> {
        self.of(segment).for_each_no_score(segment, visit)
    }

    fn for_each_pruning(
        &self,
        threshold: Score,
        segment: &SegmentReader,
        offer: &mut dyn FnMut(DocId, Score) -> Score,
    ) -> tantivy::Result<()> {
        self.of(segment).for_each_pruning(threshold, segment, offer)
    }
}
