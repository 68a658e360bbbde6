//! Joins between a document and the items of its nested fields.

use super::hits::Hits;
use super::plan::{ItemScores, QueryPlan};
use super::{Builder, custom_query};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::segment::items::{Join, Level};
use tantivy::query::{EmptyScorer, Query, Scorer};
use tantivy::{DocId, DocSet, Score, TERMINATED};

/// Matches whatever holds an item that matches.
pub fn having_item(builder: &Builder, level: &str, plan: &QueryPlan, mode: ItemScores) -> Result<Box<dyn Query>> {
    let &Builder { reader, deadline } = builder;
    let (outer, inner) = (reader.clone(), reader.at_level(Some(level))?);
    let query = Builder { reader: &inner, deadline }.build(plan)?;
    Ok(custom_query::from_weight(move |is_scored| {
        let mode = if is_scored { mode } else { ItemScores::None };
        let weight = query.weight(inner.scoring(mode != ItemScores::None))?;
        let (outer, inner) = (outer.clone(), inner.clone());
        Ok(custom_query::weight_from_scorer(move |segment, boost| {
            let join = outer.join(segment, outer.level(), inner.level())?;
            if join.inner.num_docs() == 0 {
                return Ok(Box::new(EmptyScorer));
            }
            let items = weight.scorer(&join.inner, boost)?;
            let mut parents = Parents { items, join, mode, doc: 0, score: 0.0, deadline };
            parents.advance();
            Ok(Box::new(parents))
        }))
    }))
}

/// Matches the items that lie inside a live match at an outer level, each with the score of that match.
pub fn in_parent(builder: &Builder, level: Level, plan: &QueryPlan) -> Result<Box<dyn Query>> {
    let &Builder { reader, deadline } = builder;
    let (outer, inner) = (reader.at_level(level)?, reader.clone());
    let weight = Builder { reader: &outer, deadline }.scored(plan)?;
    Ok(custom_query::from_scorer(move |segment, boost| {
        let join = inner.join(segment, outer.level(), inner.level())?;
        let parents = outer.segment_reader(inner.ordinal_of(segment));
        let mut deadline = deadline;
        let mut items = Vec::new();
        weight.for_each(parents, &mut |parent, score| {
            deadline.tick();
            if !parents.is_deleted(parent) {
                items.extend(join.items_of(parent).map(|item| (item, score * boost)));
            }
        })?;
        Ok(Box::new(Hits::best_of(items)))
    }))
}

struct Parents {
    /// It stands past the items of `doc`. It may match documents of other levels too.
    items: Box<dyn Scorer>,
    join: Join,
    mode: ItemScores,
    doc: DocId,
    score: Score,
    deadline: Deadline,
}

impl Parents {
    fn skip_other_levels(&mut self) -> DocId {
        let mut item = self.items.doc();
        while item != TERMINATED && !self.join.is_item(item) {
            self.deadline.tick();
            item = self.items.advance();
        }
        item
    }
}

impl DocSet for Parents {
    fn advance(&mut self) -> DocId {
        let first = self.skip_other_levels();
        self.doc = self.join.parent_of(first);
        let mut combined: Option<f64> = None;
        let mut count = 0.0;
        while self.skip_other_levels() < self.doc {
            self.deadline.tick();
            let score = if self.mode == ItemScores::None { 0.0 } else { f64::from(self.items.score()) };
            combined = Some(combined.map_or(score, |so_far| match self.mode {
                ItemScores::Min => so_far.min(score),
                ItemScores::Max => so_far.max(score),
                _ => so_far + score,
            }));
            count += 1.0;
            self.items.advance();
        }
        let divisor = if self.mode == ItemScores::Avg { count } else { 1.0 };
        self.score = combined.map_or(0.0, |combined| combined / divisor) as Score;
        self.doc
    }

    fn seek(&mut self, target: DocId) -> DocId {
        if self.doc >= target {
            return self.doc;
        }
        let max_doc = self.join.outer.max_doc();
        let first_item = if target < max_doc { self.join.first_item_for(target) } else { TERMINATED };
        if self.items.doc() < first_item {
            self.items.seek(first_item);
        }
        self.advance()
    }

    fn doc(&self) -> DocId {
        self.doc
    }

    fn size_hint(&self) -> u32 {
        self.items.size_hint().min(self.join.outer.num_docs())
    }
}

impl Scorer for Parents {
    fn score(&mut self) -> Score {
        self.score
    }
}
