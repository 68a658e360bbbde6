//! The union of a fuzzy query's expansions (the terms within its edit distance). A document scores as its best one.

use super::hits::{Bm25, Hits};
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::{Postings, SegmentPostings};
use tantivy::query::Scorer;
use tantivy::{DocId, DocSet, Score};

pub struct Scoring {
    pub bm25: Bm25,
    pub fieldnorms: FieldNormReader,
    /// The boost times the IDF.
    pub scale: Score,
}

impl Scoring {
    /// Fewer edits always score higher: each edit costs 1, and BM25's term frequency weight adds less than 1.
    pub fn of(&self, doc: DocId, term_freq: u32, edits: u8) -> Score {
        self.scale * (f32::from(2 - edits) + self.bm25.tf_weight(term_freq as f32, self.fieldnorms.fieldnorm(doc)))
            / 3.0
    }
}

pub struct Expansions {
    /// The postings of the frequent terms, each with its edit distance, read lazily.
    common: Vec<(SegmentPostings, u8)>,
    /// The matches of all the other terms, scored up front.
    rare: Hits,
    scoring: Scoring,
    doc: DocId,
}

impl Expansions {
    pub fn new(common: Vec<(SegmentPostings, u8)>, rare: Hits, scoring: Scoring) -> Self {
        let doc = common.iter().map(|(postings, _)| postings.doc()).fold(rare.doc(), DocId::min);
        Self { common, rare, scoring, doc }
    }
}

impl DocSet for Expansions {
    fn advance(&mut self) -> DocId {
        fn advance_past(docs: &mut impl DocSet, doc: DocId) -> DocId {
            if docs.doc() == doc { docs.advance() } else { docs.doc() }
        }
        let Self { common, rare, doc, .. } = self;
        *doc = common
            .iter_mut()
            .map(|(postings, _)| advance_past(postings, *doc))
            .fold(advance_past(rare, *doc), DocId::min);
        *doc
    }

    fn seek(&mut self, target: DocId) -> DocId {
        let reach = |(postings, _): &mut (SegmentPostings, u8)| postings.seek(target.max(postings.doc()));
        self.doc = self.common.iter_mut().map(reach).fold(self.rare.seek(target), DocId::min);
        self.doc
    }

    fn doc(&self) -> DocId {
        self.doc
    }

    fn size_hint(&self) -> u32 {
        self.common.iter().map(|(postings, _)| postings.size_hint()).fold(self.rare.size_hint(), u32::saturating_add)
    }
}

impl Scorer for Expansions {
    fn score(&mut self) -> Score {
        let rare = if self.rare.doc() == self.doc { self.rare.score() } else { 0.0 };
        let matching = self.common.iter().filter(|(postings, _)| postings.doc() == self.doc);
        matching.map(|(postings, edits)| self.scoring.of(self.doc, postings.term_freq(), *edits)).fold(rare, Score::max)
    }
}
