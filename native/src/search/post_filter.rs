//! A query's range filters, checked against the fast field for each match of its other clauses.
//! As a Tantivy clause, a range reads the whole column and rules out block-max WAND.

use crate::deadline::Deadline;
use crate::query::Builder;
use crate::query::function_score::can_fail;
use crate::query::plan::{Limit, QueryPlan};
use crate::segment::reader::Reader;
use crate::segment::zone_map::ZonedColumn;
use std::ops::RangeInclusive;
use std::sync::Arc;
use tantivy::query::{Explanation, Scorer, Weight};
use tantivy::schema::Type;
use tantivy::{COLLECT_BLOCK_BUFFER_LEN, DocId, DocSet, Result, Score, SegmentReader, TERMINATED, TantivyError};

#[derive(Clone)]
pub struct RangePostFilter {
    /// Slots, and the raw values that pass.
    ranges: Vec<(String, RangeInclusive<u64>)>,
    reader: Reader,
    deadline: Deadline,
}

fn column_range(builder: &Builder, plan: &QueryPlan) -> Option<(String, RangeInclusive<u64>)> {
    let QueryPlan::Range { target, lower, upper } = plan else { return None };
    let (_, entry) = builder.field(&target.slot)?;
    if !entry.is_fast() || !matches!(entry.field_type().value_type(), Type::I64 | Type::U64 | Type::F64) {
        return None;
    }
    let edge = |limit: &Option<Limit>, open: u64, inwards: i64| {
        let Some(Limit { value, inclusive }) = limit else { return Some(open) };
        builder.raw_number(target, value)?.checked_add_signed(if *inclusive { 0 } else { inwards })
    };
    Some((target.slot.clone(), edge(lower, 0, 1)?..=edge(upper, u64::MAX, -1)?))
}

impl RangePostFilter {
    /// Moves the plan's numeric range filters into a post-filter, provided that another clause must match and so can
    /// supply the candidates. Candidates are scored before they are filtered, so scoring must not be able to fail.
    pub fn take_from(plan: &mut QueryPlan, builder: &Builder) -> Self {
        let mut ranges = Vec::new();
        if !can_fail(plan)
            && let QueryPlan::Bool { must, should, filter, not, minimum_should } = plan
            && (must.len() + *minimum_should > 0 || filter.iter().any(|plan| column_range(builder, plan).is_none()))
        {
            filter.retain(|clause| {
                let Some(range) = column_range(builder, clause) else { return true };
                ranges.push(range);
                false
            });
            if must.len() == 1 && should.len() + filter.len() + not.len() == 0 {
                *plan = must.remove(0);
            }
        }
        Self { ranges, reader: builder.reader.clone(), deadline: builder.deadline }
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }

    pub fn wrap(&self, inner: Box<dyn Weight>) -> Box<dyn Weight> {
        if self.is_empty() { inner } else { Box::new(PostFiltered { inner, post_filter: self.clone() }) }
    }

    /// `None` where the segment lacks one of the columns, and so has no match.
    fn for_segment(&self, segment: &SegmentReader) -> Result<Option<SegmentFilter>> {
        let mut ranges = Vec::new();
        for (slot, range) in &self.ranges {
            let Some(column) = self.reader.numbers(segment, slot)? else { return Ok(None) };
            ranges.push((column, range.clone()));
        }
        Ok(Some(SegmentFilter { ranges, deadline: self.deadline }))
    }
}

/// The post-filter with one segment's columns.
struct SegmentFilter {
    ranges: Vec<(Arc<ZonedColumn>, RangeInclusive<u64>)>,
    deadline: Deadline,
}

impl SegmentFilter {
    /// Also ticks the deadline, since rejected documents never reach a collector.
    fn passes(&mut self, doc: DocId) -> bool {
        self.deadline.tick();
        let in_range = |(numbers, range): &(Arc<ZonedColumn>, RangeInclusive<u64>)| {
            numbers.column.values_for_doc(doc).any(|value| range.contains(&value))
        };
        self.ranges.iter().all(in_range)
    }

    fn retain(&mut self, docs: &mut Vec<DocId>) {
        self.deadline.tick();
        if !self.ranges.iter().all(|(numbers, _)| numbers.is_full()) {
            docs.retain(|&doc| self.passes(doc));
            return;
        }
        let mut values = [0; COLLECT_BLOCK_BUFFER_LEN];
        for (numbers, range) in &self.ranges {
            numbers.column.values.get_vals(docs, &mut values[..docs.len()]);
            // Without a branch, since which documents pass cannot be predicted.
            let mut kept = 0;
            for at in 0..docs.len() {
                docs[kept] = docs[at];
                kept += usize::from((*range.start() <= values[at]) & (values[at] <= *range.end()));
            }
            docs.truncate(kept);
        }
    }
}

/// A weight or a scorer, less the matches that the post-filter rejects.
struct PostFiltered<Inner, Filter> {
    inner: Inner,
    post_filter: Filter,
}

impl Weight for PostFiltered<Box<dyn Weight>, RangePostFilter> {
    fn scorer(&self, segment: &SegmentReader, boost: Score) -> Result<Box<dyn Scorer>> {
        let Some(filter) = self.post_filter.for_segment(segment)? else {
            return Ok(Box::new(tantivy::query::EmptyScorer));
        };
        let mut scorer = PostFiltered { inner: self.inner.scorer(segment, boost)?, post_filter: filter };
        scorer.skip_rejected();
        Ok(Box::new(scorer))
    }

    fn for_each_no_score(&self, segment: &SegmentReader, visit: &mut dyn FnMut(&[DocId])) -> Result<()> {
        let Some(mut filter) = self.post_filter.for_segment(segment)? else { return Ok(()) };
        let mut passing = Vec::new();
        self.inner.for_each_no_score(segment, &mut |docs| {
            for chunk in docs.chunks(COLLECT_BLOCK_BUFFER_LEN) {
                chunk.clone_into(&mut passing);
                filter.retain(&mut passing);
                visit(&passing);
            }
        })
    }

    fn for_each_pruning(
        &self,
        mut threshold: Score,
        segment: &SegmentReader,
        offer: &mut dyn FnMut(DocId, Score) -> Score,
    ) -> Result<()> {
        let Some(mut filter) = self.post_filter.for_segment(segment)? else { return Ok(()) };
        self.inner.for_each_pruning(threshold, segment, &mut |doc, score| {
            let passes = filter.passes(doc);
            if passes {
                threshold = offer(doc, score);
            }
            threshold
        })
    }

    fn explain(&self, _: &SegmentReader, _: DocId) -> Result<Explanation> {
        Err(TantivyError::InvalidArgument("scores are not explained".into()))
    }
}

impl PostFiltered<Box<dyn Scorer>, SegmentFilter> {
    fn skip_rejected(&mut self) -> DocId {
        let mut doc = self.inner.doc();
        while doc != TERMINATED {
            let passes = self.post_filter.passes(doc);
            if passes {
                break;
            }
            doc = self.inner.advance();
        }
        doc
    }
}

impl DocSet for PostFiltered<Box<dyn Scorer>, SegmentFilter> {
    fn advance(&mut self) -> DocId {
        self.inner.advance();
        self.skip_rejected()
    }

    fn seek(&mut self, target: DocId) -> DocId {
        self.inner.seek(target);
        self.skip_rejected()
    }

    fn doc(&self) -> DocId {
        self.inner.doc()
    }

    fn size_hint(&self) -> u32 {
        self.inner.size_hint()
    }
}

impl Scorer for PostFiltered<Box<dyn Scorer>, SegmentFilter> {
    fn score(&mut self) -> Score {
        self.inner.score()
    }
}
