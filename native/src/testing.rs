//! What the unit tests share: seeded random numbers, indexes in RAM, and BM25 worked out from the texts themselves.

use crate::batch::Change;
use crate::deadline::Deadline;
use crate::indexing::builder::SegmentBuilder;
use crate::indexing::layout::Layout;
use crate::query::Builder;
use crate::query::plan::{QueryPlan, Target};
use crate::segment::directory::Draft;
use crate::segment::reader::Reader;
use crate::segment::{Segment, slots};
use serde_json::json;
use std::collections::BTreeMap;
use tantivy::DocAddress;

/// A text field with positions.
pub const BODY: &str = "body";
/// A keyword field, which has no term frequencies. Every document has the value `TAG_VALUE`.
pub const TAG: &str = "tag";
pub const TAG_VALUE: &str = "book";

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}

/// Every sequence of 1 to `max_length` items of the alphabet.
pub fn all_sequences<T: Copy>(alphabet: &[T], max_length: usize) -> Vec<Vec<T>> {
    let mut all = Vec::new();
    let mut longest = vec![Vec::new()];
    for _ in 0..max_length {
        longest =
            longest.iter().flat_map(|start| alphabet.iter().map(|&next| [&start[..], &[next]].concat())).collect();
        all.extend(longest.clone());
    }
    all
}

#[derive(Clone)]
pub struct Document {
    pub sequence: u64,
    pub words: Vec<String>,
    pub is_deleted: bool,
}

/// Live documents, numbered from 0.
pub fn documents(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<Document> {
    let words = |text: &str| text.split(' ').map(str::to_owned).collect();
    let numbered = texts.into_iter().zip(0..);
    numbered.map(|(text, sequence)| Document { sequence, words: words(text.as_ref()), is_deleted: false }).collect()
}

pub fn target(slot: &str) -> Target {
    Target { slot: slot.into(), path: None }
}

pub fn term(slot: &str, value: &str) -> QueryPlan {
    QueryPlan::Term { target: target(slot), value: value.into() }
}

pub fn any_of(should: Vec<QueryPlan>) -> QueryPlan {
    QueryPlan::Bool { must: vec![], should, filter: vec![], not: vec![], minimum_should: 1 }
}

pub fn all_of(must: Vec<QueryPlan>) -> QueryPlan {
    QueryPlan::Bool { must, should: vec![], filter: vec![], not: vec![], minimum_should: 0 }
}

/// Allows for the rounding of `f32`.
#[track_caller]
pub fn assert_close(actual: f32, expected: f64) {
    assert!((f64::from(actual) - expected).abs() <= 1e-4 * expected, "{actual} is not {expected}");
}

fn build_segment(layout: &Layout, documents: &[Document]) -> Segment {
    let mut builder = SegmentBuilder::new(layout.schema.clone(), Draft::in_memory()).unwrap();
    for Document { sequence, words, .. } in documents {
        assert!(words.len() <= 40, "fieldnorms round a length above 40");
        let row = json!([true, 1, 0, words.join(" "), 1, TAG_VALUE]).to_string();
        layout.add(&mut builder, &Change { span: 0..0, id: "\"\"", source: "{}", row: &row }, *sequence).unwrap();
    }
    let deleted = documents.iter().zip(0..).filter(|(document, _)| document.is_deleted).map(|(_, doc)| doc);
    builder.finish().unwrap().without(deleted.collect()).unwrap().unwrap()
}

pub struct TestIndex {
    pub reader: Reader,
    /// Deleted ones too, since they count in Tantivy's statistics until a merge.
    pub documents: Vec<Document>,
    average_length: f64,
}

impl TestIndex {
    pub fn new(segments: &[&[Document]]) -> Self {
        let slots = json!([
            {"name": BODY, "source": 0, "kind": "words", "indexed": true, "fast": false,
             "analyzer": "whitespace"},
            {"name": TAG, "source": 1, "kind": "keyword", "indexed": true, "fast": false},
        ]);
        let slots: Vec<_> = serde_json::from_value(slots).unwrap();
        let schema = slots::schema_of(&slots);
        let layout = Layout::new(slots, schema.clone());
        let segments_built = Vec::from_iter(segments.iter().map(|documents| build_segment(&layout, documents)));
        let reader = Reader::empty(schema).unwrap().with_segments(&segments_built);
        let documents = segments.concat();
        let total_length: usize = documents.iter().map(|document| document.words.len()).sum();
        Self { reader, average_length: total_length as f64 / documents.len() as f64, documents }
    }

    pub fn builder(&self) -> Builder<'_> {
        Builder { reader: &self.reader, deadline: Deadline::after(600_000.0) }
    }

    pub fn sequence_at(&self, address: DocAddress) -> u64 {
        self.reader.sequences(self.reader.segment_reader(address.segment_ord)).unwrap().value(address.doc_id)
    }

    /// The score of every match, by its sequence number.
    pub fn scores(&self, plan: &QueryPlan) -> BTreeMap<u64, f32> {
        let weight = self.builder().scored(plan).unwrap();
        let mut scores = BTreeMap::new();
        for segment in self.reader.segment_readers() {
            let sequences = self.reader.sequences(segment).unwrap();
            let mut record = |doc, score| {
                let earlier = scores.insert(sequences.value(doc), score);
                assert_eq!(earlier, None, "a document matched twice");
            };
            weight.for_each(segment, &mut record).unwrap();
        }
        scores
    }

    pub fn idf(&self, word: &str) -> f64 {
        let doc_freq = self.documents.iter().filter(|document| document.term_freq(word) > 0.0).count() as f64;
        (1.0 + (self.documents.len() as f64 - doc_freq + 0.5) / (doc_freq + 0.5)).ln()
    }

    /// The textbook formula, with k1 = 1.2 and b = 0.75.
    pub fn bm25(&self, idf: f64, freq: f64, document: &Document) -> f64 {
        const K1: f64 = 1.2;
        const B: f64 = 0.75;
        let relative_length = document.words.len() as f64 / self.average_length;
        idf * freq * (K1 + 1.0) / (freq + K1 * (1.0 - B + B * relative_length))
    }
}

impl Document {
    pub fn term_freq(&self, word: &str) -> f64 {
        self.words.iter().filter(|other| *other == word).count() as f64
    }
}
