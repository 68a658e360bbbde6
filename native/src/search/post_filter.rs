//! A query's range filters, checked against the column for each match of the rest.
//! As a clause, a range reads the whole column, and stops Tantivy from skipping the blocks that cannot reach the top.

use crate::deadline::Deadline;
use crate::query::Builder;
use crate::query::plan::{Limit, QueryPlan};
use crate::store::reader::Reader;
use crate::store::zone_map::ZonedColumn;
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
    /// Leaves the plan as it is unless something else in it must match.
    pub fn take_from(plan: &mut QueryPlan, builder: &Builder) -> Self {
        let mut ranges = Vec::new();
        if let QueryPlan::Bool { must, should, filter, not, minimum_should } = plan
            && (must.len() + *minimum_should > 0 || filter.iter().any(|plan| column_range(builder, plan).is_none()))
        {
            filter.retain(|plan| column_range(builder, plan).map(|range| ranges.push(range)).is_none());
            if must.len() == 1 && should.len() + filter.len() + not.len() == 0 {
                *plan = must.remove(0);
            }
        }
        Self { ranges, reader: builder.reader.clone(), deadline: builder.deadline }
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }

    pub fn over(&self, rest: Box<dyn Weight>) -> Box<dyn Weight> {
        if self.is_empty() { rest } else { Box::new(Sifted { rest, post_filter: self.clone() }) }
    }

    /// Gives nothing where the segment lacks a column, and so has no match.
    fn mesh(&self, segment: &SegmentReader) -> Result<Option<Mesh>> {
        let mut ranges = Vec::new();
        for (slot, range) in &self.ranges {
            let Some(column) = self.reader.numbers(segment, slot)? else { return Ok(None) };
            ranges.push((column, range.clone()));
        }
        Ok(Some(Mesh { ranges, deadline: self.deadline }))
    }
}

/// The sieve in one segment.
struct Mesh {
    ranges: Vec<(Arc<ZonedColumn>, RangeInclusive<u64>)>,
    deadline: Deadline,
}

impl Mesh {
    fn passes(&mut self, doc: DocId) -> bool {
        self.deadline.tick();
        let holds = |(numbers, range): &(Arc<ZonedColumn>, RangeInclusive<u64>)| {
            numbers.column.values_for_doc(doc).any(|value| range.contains(&value))
        };
        self.ranges.iter().all(holds)
    }

    fn retain(&mut self, docs: &mut Vec<DocId>) {
        self.deadline.tick();
        if !self.ranges.iter().all(|(numbers, _)| numbers.is_full()) {
            return docs.retain(|&doc| self.passes(doc));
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

struct Sifted<Rest, Through> {
    rest: Rest,
    post_filter: Through,
}

impl Weight for Sifted<Box<dyn Weight>, RangePostFilter> {
    fn scorer(&self, segment: &SegmentReader, boost: Score) -> Result<Box<dyn Scorer>> {
        let Some(mesh) = self.post_filter.mesh(segment)? else { return Ok(Box::new(tantivy::query::EmptyScorer)) };
        let mut scorer = Sifted { rest: self.rest.scorer(segment, boost)?, post_filter: mesh };
        scorer.settle();
        Ok(Box::new(scorer))
    }

    fn for_each_no_score(&self, segment: &SegmentReader, visit: &mut dyn FnMut(&[DocId])) -> Result<()> {
        let Some(mut mesh) = self.post_filter.mesh(segment)? else { return Ok(()) };
        let mut passing = Vec::new();
        self.rest.for_each_no_score(segment, &mut |docs| {
            for some in docs.chunks(COLLECT_BLOCK_BUFFER_LEN) {
                some.clone_into(&mut passing);
                mesh.retain(&mut passing);
                visit(&passing);
            }
        })
    }

    fn for_each_pruning(
        &self,
        mut to_beat: Score,
        segment: &SegmentReader,
        offer: &mut dyn FnMut(DocId, Score) -> Score,
    ) -> Result<()> {
        let Some(mut mesh) = self.post_filter.mesh(segment)? else { return Ok(()) };
        self.rest.for_each_pruning(to_beat, segment, &mut |doc, score| {
            if mesh.passes(doc) {
                to_beat = offer(doc, score);
            }
            to_beat
        })
    }

    fn explain(&self, _: &SegmentReader, _: DocId) -> Result<Explanation> {
        Err(TantivyError::InvalidArgument("scores are not explained".into()))
    }
}

impl Sifted<Box<dyn Scorer>, Mesh> {
    fn settle(&mut self) -> DocId {
        let mut doc = self.rest.doc();
        while doc != TERMINATED && !self.post_filter.passes(doc) {
            doc = self.rest.advance();
        }
        doc
    }
}

impl DocSet for Sifted<Box<dyn Scorer>, Mesh> {
    fn advance(&mut self) -> DocId {
        self.rest.advance();
        self.settle()
    }

    fn seek(&mut self, target: DocId) -> DocId {
        self.rest.seek(target);
        self.settle()
    }

    fn doc(&self) -> DocId {
        self.rest.doc()
    }

    fn size_hint(&self) -> u32 {
        self.rest.size_hint()
    }
}

impl Scorer for Sifted<Box<dyn Scorer>, Mesh> {
    fn score(&mut self) -> Score {
        self.rest.score()
    }
}
