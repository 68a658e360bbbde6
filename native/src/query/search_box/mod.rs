//! The `search_box` query. It finds every match and its class from the posting lists alone. Only the best classes can
//! reach a page, so the rest of a score is worked out for those.

mod arrangement;
mod candidates;
mod lists;
mod look_up;
mod matches;
mod phrases;
pub mod plan;
mod score;
mod typos;

use super::{Builder, custom_query};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::query::hits::idf;
use crate::segment::pooled_counts::{Counts, PooledCounts};
use crate::segment::reader::key_of;
pub use candidates::Candidates;
use look_up::LookUp;
pub use matches::Match;
use matches::{DocFreq, SegmentMatches, classify};
use plan::{SearchBoxPlan, Word};
pub use score::Class;
use std::sync::{Arc, OnceLock};
use tantivy::query::{Bm25StatisticsProvider, Query, Scorer};
use tantivy::{DocId, DocSet, Score, SegmentReader, TERMINATED};

pub struct SearchBox {
    words: Vec<Word>,
    is_marked: bool,
    doc_count: f32,
    /// Under `count_key`.
    doc_freqs: PooledCounts,
    word_weights: OnceLock<Vec<f32>>,
    /// The greatest is 1.
    field_weights: Vec<f32>,
    /// In the reader's order.
    pub segments: Vec<SegmentMatches>,
    deadline: Deadline,
}

fn scaled(mut weights: Vec<f32>, total: f32) -> Vec<f32> {
    weights.iter_mut().for_each(|weight| *weight /= total.max(f32::MIN_POSITIVE));
    weights
}

fn count_key(word: usize, with_typos: bool) -> Vec<u8> {
    vec![word as u8, with_typos.into()]
}

impl SearchBox {
    pub fn find(builder: &Builder, plan: &SearchBoxPlan) -> Result<Self> {
        let &Builder { reader, deadline } = builder;
        let look_up = LookUp::new(builder, plan)?;
        let mut doc_freqs = vec![DocFreq::default(); plan.words.len()];
        let mut segments = Vec::new();
        for segment in reader.segment_readers() {
            let (box_slots, lists) = look_up.in_segment(segment)?;
            let all = classify(plan, &lists, segment, &mut doc_freqs, deadline)?;
            segments.push(SegmentMatches { key: key_of(segment), box_slots, lists, all });
        }
        let counts = doc_freqs.iter().enumerate().flat_map(|(word, &DocFreq { without_typo, in_any_way })| {
            [(count_key(word, false), without_typo), (count_key(word, true), in_any_way)]
        });
        let weights = Vec::from_iter(plan.fields.iter().map(|field| field.weight));
        Ok(Self {
            words: plan.words.clone(),
            is_marked: plan.is_marked,
            doc_count: reader.total_num_docs()? as f32,
            doc_freqs: reader.pooled(|| plan.clause.clone(), counts.collect()),
            word_weights: OnceLock::new(),
            field_weights: scaled(weights.clone(), weights.iter().copied().fold(0.0, f32::max)),
            segments,
            deadline,
        })
    }

    /// Each word's share of the IDF of all.
    fn word_weights(&self) -> &[f32] {
        let idf_of = |counts: &Counts, word| {
            let mut doc_freqs = [false, true].into_iter().filter_map(|typos| counts.get(&count_key(word, typos)));
            doc_freqs.find(|&&count| count > 0).map_or(0.0, |&count| idf(self.doc_count, count))
        };
        self.word_weights.get_or_init(|| {
            let idfs =
                self.doc_freqs.read(|counts| Vec::from_iter((0..self.words.len()).map(|word| idf_of(counts, word))));
            scaled(idfs.clone(), idfs.iter().sum())
        })
    }

    /// As a query among others. Its first score in a segment costs that of every match there.
    pub fn query(self: &Arc<Self>) -> Box<dyn Query> {
        let search = self.clone();
        custom_query::from_scorer(move |segment: &SegmentReader, boost| {
            let ordinal = search.segments.iter().position(|matches| matches.key == key_of(segment));
            let ordinal = ordinal.expect("the query was made for this reader");
            Ok(Box::new(AllMatches { search: search.clone(), ordinal, at: 0, scores: None, boost }))
        })
    }

    /// The scores of some matches of a segment, which are in their order.
    pub fn scores(&self, ordinal: usize, matches: &[Match]) -> tantivy::Result<Vec<Score>> {
        let all = Vec::from_iter(0..matches.len() as u32);
        Candidates::new(self, ordinal, matches)?.scores(&all)
    }
}

struct AllMatches {
    search: Arc<SearchBox>,
    ordinal: usize,
    at: usize,
    scores: Option<Vec<Score>>,
    boost: Score,
}

impl AllMatches {
    fn all(&self) -> &[Match] {
        &self.search.segments[self.ordinal].all
    }
}

impl DocSet for AllMatches {
    fn advance(&mut self) -> DocId {
        self.at += 1;
        self.doc()
    }

    fn seek(&mut self, target: DocId) -> DocId {
        if self.doc() < target {
            self.at += self.all()[self.at..].partition_point(|found| found.doc < target);
        }
        self.doc()
    }

    fn doc(&self) -> DocId {
        self.all().get(self.at).map_or(TERMINATED, |found| found.doc)
    }

    fn size_hint(&self) -> u32 {
        self.all().len() as u32
    }
}

impl Scorer for AllMatches {
    fn score(&mut self) -> Score {
        let Self { search, ordinal, at, scores, boost } = self;
        // A scorer cannot fail, and the pool turns a panic into an error.
        let of_all = || search.scores(*ordinal, &search.segments[*ordinal].all).expect("the postings are readable");
        scores.get_or_insert_with(of_all).get(*at).map_or(0.0, |score| score * *boost)
    }
}
