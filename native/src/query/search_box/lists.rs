//! The posting lists that a search box reads in one segment.

use crate::deadline::Deadline;
use crate::query::dictionary::each_block;
use crate::query::hits::Bm25;
use crate::segment::slots::from_box_position;
use std::ops::Range;
use std::sync::Arc;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::{Postings as _, SegmentPostings, TermInfo};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet, InvertedIndexReader, Result};

/// A list this many times longer than the documents that are wanted of it is searched, and not read through.
const SEEK_FROM: usize = 32;
/// One block of postings.
const MAX_SHORT_LIST: u32 = 128;

/// One slot of one segment.
pub struct Source {
    /// The position of its field in the plan.
    pub field: usize,
    pub index: Arc<InvertedIndexReader>,
    pub has_box_positions: bool,
    pub lengths: FieldNormReader,
    pub bm25: Bm25,
}

/// Orders the ways in which a word can match, best first: by their cost, and then finished before unfinished.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub struct Level(pub u8);

impl Level {
    pub fn new(cost: u8, is_unfinished: bool) -> Self {
        Self(2 * cost + u8::from(is_unfinished))
    }

    pub fn cost(self) -> u8 {
        self.0 / 2
    }

    pub fn is_unfinished(self) -> bool {
        self.0 % 2 == 1
    }
}

pub enum Postings {
    /// `short` holds the documents and frequencies of a short list, which costs more to open than to keep.
    Term { info: TermInfo, short: Option<(Vec<DocId>, Vec<u32>)> },
    /// An entry in `docs` and `starts` for each occurrence of a phrase of `length` positions.
    Phrase { docs: Vec<DocId>, starts: Vec<u32>, length: u32 },
    /// Documents that match somewhere.
    Unplaced(Vec<DocId>),
}

impl Postings {
    pub fn of_term(source: &Source, info: TermInfo) -> Result<Self> {
        if info.doc_freq > MAX_SHORT_LIST {
            return Ok(Self::Term { info, short: None });
        }
        let block = source.index.read_block_postings_from_terminfo(&info, IndexRecordOption::WithFreqs)?;
        Ok(Self::Term { short: Some((block.docs().to_vec(), block.freqs().to_vec())), info })
    }
}

/// The documents that have some of the typed words in one way, in one field.
pub struct List {
    pub words: Range<usize>,
    pub source: Arc<Source>,
    pub level: Level,
    /// How much of the term was typed, from 0 to 1.
    pub typed_share: f32,
    pub postings: Postings,
}

/// Where a list occurs in a document.
#[derive(Clone, Copy)]
pub struct Place {
    pub first: u32,
    pub last: u32,
    pub is_part: bool,
}

/// Some documents of a segment, numbered in their order.
pub struct Numbered {
    pub docs: Vec<DocId>,
    /// For each 64 doc ids: a bit for each, and how many documents come before them.
    blocks: Vec<(u64, u32)>,
}

impl Numbered {
    pub fn new(docs: Vec<DocId>) -> Self {
        let mut blocks = vec![(0, 0); docs.last().map_or(0, |last| *last as usize / 64 + 1)];
        for (number, &doc) in docs.iter().enumerate().rev() {
            let (bits, before) = &mut blocks[doc as usize / 64];
            *bits |= 1 << (doc % 64);
            *before = number as u32;
        }
        Self { docs, blocks }
    }

    /// The documents of all the lists.
    pub fn union(lists: &[List], doc_count: DocId, mut deadline: Deadline) -> Result<Self> {
        let mut blocks = vec![(0_u64, 0); doc_count.div_ceil(64) as usize];
        for list in lists {
            list.for_each_doc(|docs| {
                deadline.tick();
                docs.iter().for_each(|&doc| blocks[doc as usize / 64].0 |= 1 << (doc % 64));
            })?;
        }
        let mut docs = Vec::new();
        for ((bits, before), first) in blocks.iter_mut().zip((0..).step_by(64)) {
            *before = docs.len() as u32;
            let mut left = *bits;
            while left != 0 {
                docs.push(first + left.trailing_zeros());
                left &= left - 1;
            }
        }
        Ok(Self { docs, blocks })
    }

    #[inline]
    pub fn number_of(&self, doc: DocId) -> Option<usize> {
        let &(bits, before) = self.blocks.get(doc as usize / 64)?;
        let bit = 1 << (doc % 64);
        (bits & bit != 0).then(|| (before + (bits & (bit - 1)).count_ones()) as usize)
    }
}

/// Reads the positions of one term.
pub struct Cursor {
    postings: SegmentPostings,
    has_box_positions: bool,
    positions: Vec<u32>,
}

impl Cursor {
    pub fn open(source: &Source, term: &TermInfo) -> Result<Self> {
        let postings = source.index.read_postings_from_terminfo(term, IndexRecordOption::WithFreqsAndPositions)?;
        Ok(Self { postings, has_box_positions: source.has_box_positions, positions: Vec::new() })
    }

    /// Moves to the first document at or after this one.
    pub fn seek(&mut self, doc: DocId) -> DocId {
        if self.postings.doc() < doc { self.postings.seek(doc) } else { self.postings.doc() }
    }

    /// The term's places in a document at or after the current one.
    pub fn places_in(&mut self, doc: DocId) -> impl Iterator<Item = Place> {
        self.positions.clear();
        if self.seek(doc) == doc {
            self.postings.positions(&mut self.positions);
        }
        self.positions.iter().map(|&position| {
            let (position, is_part) =
                if self.has_box_positions { from_box_position(position) } else { (position, false) };
            Place { first: position, last: position, is_part }
        })
    }
}

impl List {
    /// How many positions an occurrence takes.
    pub fn length(&self) -> u32 {
        if let Postings::Phrase { length, .. } = self.postings { length } else { 1 }
    }

    pub fn for_each_doc(&self, mut visit: impl FnMut(&[DocId])) -> Result<()> {
        match &self.postings {
            Postings::Term { short: Some((docs, _)), .. } => visit(docs),
            Postings::Term { info: term, .. } => {
                each_block(&self.source.index, term, IndexRecordOption::Basic, |block| visit(block.docs()))?
            }
            Postings::Phrase { docs, .. } | Postings::Unplaced(docs) => visit(docs),
        }
        Ok(())
    }

    /// Calls back with the number of each of the wanted documents that the list has, and its term frequency.
    pub fn for_each_among(&self, wanted: &Numbered, mut visit: impl FnMut(usize, u32)) -> Result<()> {
        let index = &self.source.index;
        let mut visit_wanted = |docs: &[DocId], term_freqs: &[u32]| {
            for (&doc, &term_freq) in docs.iter().zip(term_freqs) {
                wanted.number_of(doc).inspect(|&number| visit(number, term_freq));
            }
        };
        match &self.postings {
            Postings::Term { short: Some((docs, term_freqs)), .. } => visit_wanted(docs, term_freqs),
            Postings::Term { info: term, .. } if term.doc_freq as usize > SEEK_FROM * wanted.docs.len() => {
                let mut postings = index.read_postings_from_terminfo(term, IndexRecordOption::WithFreqs)?;
                for (number, &doc) in wanted.docs.iter().enumerate() {
                    if postings.doc() == doc || postings.doc() < doc && postings.seek(doc) == doc {
                        visit(number, postings.term_freq());
                    }
                }
            }
            Postings::Term { info: term, .. } => each_block(index, term, IndexRecordOption::WithFreqs, |block| {
                visit_wanted(block.docs(), block.freqs())
            })?,
            Postings::Phrase { docs, .. } | Postings::Unplaced(docs) => {
                for repeats in docs.chunk_by(DocId::eq) {
                    wanted.number_of(repeats[0]).inspect(|&number| visit(number, repeats.len() as u32));
                }
            }
        }
        Ok(())
    }

    /// `wanted` has documents in their order, each with a tag that `visit` gets back.
    pub fn for_each_place(
        &self,
        wanted: impl Iterator<Item = (DocId, u32)>,
        mut visit: impl FnMut(u32, Place),
    ) -> Result<()> {
        match &self.postings {
            Postings::Term { info: term, .. } => {
                let mut cursor = Cursor::open(&self.source, term)?;
                wanted.for_each(|(doc, tag)| cursor.places_in(doc).for_each(|place| visit(tag, place)));
            }
            Postings::Phrase { docs, starts, length } => {
                for (doc, tag) in wanted {
                    let own = docs.partition_point(|&other| other < doc)..docs.partition_point(|&other| other <= doc);
                    starts[own]
                        .iter()
                        .for_each(|&first| visit(tag, Place { first, last: first + length - 1, is_part: false }));
                }
            }
            Postings::Unplaced(_) => {}
        }
        Ok(())
    }
}
