//! The documents to aggregate. They are found once, and can then be read in any number of passes and slices.

use crate::deadline::Deadline;
use crate::error::Result;
use crate::memory;
use crate::query::Builder;
use crate::query::matches::{BLOCK, set_of_matches};
use crate::segment::items::Join;
use crate::segment::reader::Reader;
use std::ops::Range;
use tantivy::query::Weight;
use tantivy::{BitSet, DocId, SegmentReader};

/// The documents of one word of a `BitSet`. A slice starts at a multiple of it.
const WORD: DocId = 64;

/// Consecutive documents of one segment.
pub struct Span {
    pub segment: usize,
    pub docs: Range<DocId>,
}

/// From documents to their items, or from items to what holds them.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Inwards,
    Outwards,
}

impl Direction {
    /// `segment` is one of `from`.
    pub fn join(self, from: &Reader, to: &Reader, segment: &SegmentReader) -> Result<Join> {
        let (outer, inner) = if self == Self::Inwards { (from, to) } else { (to, from) };
        Ok(from.join(segment, outer.level(), inner.level())?)
    }

    pub fn visit(self, join: &Join, doc: DocId, mut visit: impl FnMut(DocId)) {
        match self {
            Self::Inwards => join.items_of(doc).for_each(visit),
            Self::Outwards => visit(join.parent_of(doc)),
        }
    }
}

enum InSegment {
    All(DocId),
    Some(BitSet),
}

pub struct Matches {
    segments: Vec<InSegment>,
    pub count: u64,
    /// Whether they are all of the index's live documents.
    pub are_all: bool,
}

impl InSegment {
    fn max_doc(&self) -> DocId {
        match self {
            Self::All(max_doc) => *max_doc,
            Self::Some(set) => set.max_value(),
        }
    }

    fn count_in_word(&self, first: DocId) -> DocId {
        match self {
            Self::All(max_doc) => WORD.min(max_doc - first),
            Self::Some(set) => set.tinyset(first / WORD).len(),
        }
    }
}

impl Matches {
    /// Without a weight, all live documents, or all of their items at the reader's level.
    pub fn of(Builder { reader, deadline }: &Builder, weight: Option<&dyn Weight>) -> Result<Self> {
        if weight.is_none() && reader.level().is_some() {
            let whole = Builder { reader: &reader.at_level(None)?, deadline: *deadline };
            return Self::of(&whole, None)?.joined(&whole, reader, Direction::Inwards);
        }
        let mut segments = Vec::new();
        let mut count = 0;
        for segment in reader.segment_readers() {
            if weight.is_none() && !segment.has_deletes() {
                segments.push(InSegment::All(segment.max_doc()));
                count += u64::from(segment.max_doc());
                continue;
            }
            memory::check_room_for(segment.max_doc() as usize / 8);
            let mut set;
            if let Some(weight) = weight {
                set = set_of_matches(weight, segment, *deadline)?;
            } else {
                set = BitSet::with_max_value_and_full(segment.max_doc());
                segment.alive_bitset().inspect(|alive| set.intersect_update(alive.bitset()));
            }
            count += set.len() as u64;
            segments.push(InSegment::Some(set));
        }
        Ok(Self { segments, count, are_all: weight.is_none() })
    }

    /// The items inside these matches, or what holds them, at the level of another reader.
    pub fn joined(&self, Builder { reader, deadline }: &Builder, other: &Reader, direction: Direction) -> Result<Self> {
        let mut segments = Vec::new();
        let mut count = 0;
        for (ordinal, segment) in reader.segment_readers().iter().enumerate() {
            let join = direction.join(reader, other, segment)?;
            memory::check_room_for(segment.max_doc() as usize / 8);
            let mut set = BitSet::with_max_value(segment.max_doc());
            self.for_each_block(&self.whole(ordinal), *deadline, |docs| {
                docs.iter().for_each(|&doc| direction.visit(&join, doc, |reached| _ = set.insert(reached)));
            });
            count += set.len() as u64;
            segments.push(InSegment::Some(set));
        }
        Ok(Self { segments, count, are_all: self.are_all && direction == Direction::Inwards })
    }

    pub fn whole(&self, segment: usize) -> Span {
        Span { segment, docs: 0..self.segments[segment].max_doc() }
    }

    /// Cuts the index into at most this many slices, with about as many matches in each.
    pub fn slices(&self, count: usize) -> Vec<Vec<Span>> {
        if count == 1 {
            return vec![(0..self.segments.len()).map(|segment| self.whole(segment)).collect()];
        }
        let per_slice = self.count.div_ceil(count as u64);
        let mut slices = vec![Vec::new()];
        let mut seen = 0;
        for (segment, matches) in self.segments.iter().enumerate() {
            let mut start = 0;
            for first in (0..matches.max_doc()).step_by(WORD as usize) {
                if seen >= per_slice * slices.len() as u64 && slices.len() < count {
                    slices.last_mut().into_iter().for_each(|slice| slice.push(Span { segment, docs: start..first }));
                    slices.push(Vec::new());
                    start = first;
                }
                seen += u64::from(matches.count_in_word(first));
            }
            let rest = Span { segment, docs: start..matches.max_doc() };
            slices.last_mut().expect("it starts with one").push(rest);
        }
        slices
    }

    /// Visits the matches in a span, in ascending blocks.
    pub fn for_each_block(&self, Span { segment, docs }: &Span, deadline: Deadline, mut visit: impl FnMut(&[DocId])) {
        let mut block = Vec::with_capacity(BLOCK + WORD as usize);
        let mut flush = |block: &mut Vec<DocId>| {
            deadline.check();
            visit(block);
            block.clear();
        };
        for first in docs.clone().step_by(WORD as usize) {
            match &self.segments[*segment] {
                InSegment::Some(set) if set.tinyset(first / WORD).len() < WORD => {
                    block.extend(set.tinyset(first / WORD).into_iter().map(|bit| first + bit));
                }
                _ => block.extend(first..docs.end.min(first + WORD)),
            }
            if block.len() >= BLOCK {
                flush(&mut block);
            }
        }
        if !block.is_empty() {
            flush(&mut block);
        }
    }
}
