//! Drops the matches of a query that score below a minimum.

use super::{Builder, custom_query};
use crate::deadline::Deadline;
use tantivy::query::{Query, Scorer};
use tantivy::{DocId, DocSet, Score, TERMINATED};

/// The query is scored even where the caller wants no scores. A boost from outside does not count towards `min`.
pub fn query(&Builder { reader, deadline }: &Builder, query: Box<dyn Query>, min: Score) -> Box<dyn Query> {
    let reader = reader.clone();
    custom_query::from_weight(move |_| {
        let weight = query.weight(reader.with_scoring())?;
        Ok(custom_query::weight_from_scorer(move |segment, boost| {
            let mut passing = Passing { inner: weight.scorer(segment, 1.0)?, min, boost, deadline };
            passing.skip_low_scores();
            Ok(Box::new(passing))
        }))
    })
}

struct Passing {
    inner: Box<dyn Scorer>,
    min: Score,
    boost: Score,
    deadline: Deadline,
}

impl Passing {
    fn skip_low_scores(&mut self) -> DocId {
        let mut doc = self.inner.doc();
        while doc != TERMINATED && self.inner.score() < self.min {
            self.deadline.tick();
            doc = self.inner.advance();
        }
        doc
    }
}

impl DocSet for Passing {
    fn advance(&mut self) -> DocId {
        self.inner.advance();
        self.skip_low_scores()
    }

    fn seek(&mut self, target: DocId) -> DocId {
        self.inner.seek(target);
        self.skip_low_scores()
    }

    fn doc(&self) -> DocId {
        self.inner.doc()
    }

    fn size_hint(&self) -> u32 {
        self.inner.size_hint()
    }
}

impl Scorer for Passing {
    fn score(&mut self) -> Score {
        self.inner.score() * self.boost
    }
}
