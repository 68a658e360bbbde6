//! BM25 and a precomputed scorer, for the queries that score themselves: fuzzy terms and sloppy phrases.

use crate::error::Result;
use crate::segment::reader::Reader;
use tantivy::query::{Bm25StatisticsProvider, Scorer};
use tantivy::schema::Field;
use tantivy::{DocId, DocSet, Score, TERMINATED};

pub fn idf(total_docs: f32, doc_freq: u64) -> f32 {
    (1.0 + (total_docs - doc_freq as f32 + 0.5) / (doc_freq as f32 + 0.5)).ln()
}

/// The parts of BM25, with Tantivy's constants: k1 = 1.2 and b = 0.75.
#[derive(Clone, Copy)]
pub struct Bm25 {
    total_docs: f32,
    pub average_length: f32,
}

impl Bm25 {
    /// k1 + 1, by which Tantivy multiplies `idf` and `tf_weight`.
    pub const SCALE: f32 = 2.2;

    pub fn of(reader: &Reader, field: Field) -> Result<Self> {
        let total_docs = reader.total_num_docs()?.max(1) as f32;
        Ok(Self { total_docs, average_length: (reader.total_num_tokens(field)? as f32 / total_docs).max(f32::EPSILON) })
    }

    pub fn idf(self, doc_freq: u64) -> f32 {
        idf(self.total_docs, doc_freq)
    }

    /// tf / (tf + k1 × (1 - b + b × length / average length)), which lies between 0 and 1.
    pub fn tf_weight(self, term_freq: f32, length: u32) -> f32 {
        term_freq / (term_freq + 0.3 + 0.9 * length as f32 / self.average_length)
    }
}

/// A segment's matches, already scored.
pub struct Hits {
    hits: Vec<(DocId, Score)>,
    at: usize,
}

impl Hits {
    /// Takes hits in any order, and keeps each document's best score.
    pub fn best_of(mut hits: Vec<(DocId, Score)>) -> Self {
        hits.sort_by_key(|(doc, _)| *doc);
        hits.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            kept.1 = if same { kept.1.max(next.1) } else { kept.1 };
            same
        });
        Self { hits, at: 0 }
    }
}

impl DocSet for Hits {
    fn advance(&mut self) -> DocId {
        self.at += 1;
        self.doc()
    }

    fn seek(&mut self, target: DocId) -> DocId {
        if self.doc() < target {
            self.at += self.hits[self.at..].partition_point(|&(doc, _)| doc < target);
        }
        self.doc()
    }

    fn doc(&self) -> DocId {
        self.hits.get(self.at).map_or(TERMINATED, |(doc, _)| *doc)
    }

    fn size_hint(&self) -> u32 {
        self.hits.len() as u32
    }
}

impl Scorer for Hits {
    fn score(&mut self) -> Score {
        self.hits.get(self.at).map_or(0.0, |(_, score)| *score)
    }
}
