//! The union of a fuzzy query's expansions (the terms within its edit distance). A document scores as its best one.

use super::hits::{Bm25, Hits};
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::BlockSegmentPostings;
use tantivy::query::Scorer;
use tantivy::{DocId, DocSet, Score, TERMINATED};

pub struct Scoring {
    pub bm25: Bm25,
    pub fieldnorms: FieldNormReader,
    /// A field without term frequencies has 1 for each.
    pub has_freqs: bool,
    /// The boost times the IDF.
    pub scale: Score,
}

impl Scoring {
    /// Fewer edits always score higher: each edit costs 1, and BM25's term frequency weight adds less than 1.
    fn of_weight(&self, tf_weight: Score, edits: u8) -> Score {
        self.scale * (f32::from(2 - edits) + tf_weight) / 3.0
    }

    /// The score of a block's document.
    #[inline]
    pub fn of(&self, block: &BlockSegmentPostings, at: usize, edits: u8) -> Score {
        let term_freq = if self.has_freqs { block.freq(at) as f32 } else { 1.0 };
        self.of_weight(self.bm25.tf_weight(term_freq, self.fieldnorms.fieldnorm(block.doc(at))), edits)
    }
}

/// The postings of a frequent term, which are read lazily.
pub struct Cursor {
    block: BlockSegmentPostings,
    at: usize,
    edits: u8,
}

impl Cursor {
    pub fn new(block: BlockSegmentPostings, edits: u8) -> Self {
        Self { block, at: 0, edits }
    }

    fn doc(&self) -> DocId {
        self.block.docs().get(self.at).copied().unwrap_or(TERMINATED)
    }

    fn advance(&mut self) {
        self.at += 1;
        if self.at >= self.block.block_len() {
            self.block.advance();
            self.at = 0;
        }
    }

    fn seek(&mut self, target: DocId) {
        if self.doc() < target {
            self.at = self.block.seek(target);
        }
    }

    /// Moves on until this term alone scores above the threshold.
    fn skip_up_to(&mut self, threshold: Score, scoring: &Scoring) {
        if scoring.of_weight(1.0, self.edits) <= threshold {
            self.block = BlockSegmentPostings::empty();
        }
        while self.doc() != TERMINATED && scoring.of(&self.block, self.at, self.edits) <= threshold {
            self.advance();
        }
    }
}

pub struct Expansions {
    common: Vec<Cursor>,
    /// The matches of all the other terms, scored up front.
    rare: Hits,
    scoring: Scoring,
    doc: DocId,
}

impl Expansions {
    pub fn new(common: Vec<Cursor>, rare: Hits, scoring: Scoring) -> Self {
        let mut expansions = Self { common, rare, scoring, doc: 0 };
        expansions.settle();
        expansions
    }

    fn settle(&mut self) -> DocId {
        self.doc = self.common.iter().map(Cursor::doc).fold(self.rare.doc(), DocId::min);
        self.doc
    }

    /// Offers the documents that score above a threshold, which each offer returns anew. A document's score is its best
    /// term's, so each term can pass over its own low scores without a look at the others.
    pub fn for_each_pruning(mut self, mut threshold: Score, offer: &mut dyn FnMut(DocId, Score) -> Score) {
        loop {
            self.common.iter_mut().for_each(|cursor| cursor.skip_up_to(threshold, &self.scoring));
            if self.settle() == TERMINATED {
                return;
            }
            let score = self.score();
            if score > threshold {
                threshold = offer(self.doc, score);
            }
            self.advance();
        }
    }
}

impl DocSet for Expansions {
    fn advance(&mut self) -> DocId {
        self.common.iter_mut().filter(|cursor| cursor.doc() == self.doc).for_each(Cursor::advance);
        if self.rare.doc() == self.doc {
            self.rare.advance();
        }
        self.settle()
    }

    fn seek(&mut self, target: DocId) -> DocId {
        self.common.iter_mut().for_each(|cursor| cursor.seek(target));
        self.rare.seek(target);
        self.settle()
    }

    fn doc(&self) -> DocId {
        self.doc
    }

    fn size_hint(&self) -> u32 {
        self.common.iter().map(|cursor| cursor.block.doc_freq()).fold(self.rare.size_hint(), u32::saturating_add)
    }
}

impl Scorer for Expansions {
    fn score(&mut self) -> Score {
        if self.doc == TERMINATED {
            return 0.0;
        }
        let rare = if self.rare.doc() == self.doc { self.rare.score() } else { 0.0 };
        let matching = self.common.iter().filter(|cursor| cursor.doc() == self.doc);
        matching.map(|cursor| self.scoring.of(&cursor.block, cursor.at, cursor.edits)).fold(rare, Score::max)
    }
}
