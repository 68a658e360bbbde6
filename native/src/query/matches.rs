//! The documents that match a query, without their scores.

use crate::deadline::Deadline;
use tantivy::query::{Scorer, Weight};
use tantivy::{BitSet, DocId, SegmentReader};

pub const BLOCK: usize = 1024;

/// Moves on to a document, unless the matches are past it, and returns whether it is one of them.
pub fn reaches(matches: &mut dyn Scorer, doc: DocId) -> bool {
    (if matches.doc() < doc { matches.seek(doc) } else { matches.doc() }) == doc
}

/// A segment's live matches.
pub fn set_of_matches(weight: &dyn Weight, segment: &SegmentReader, deadline: Deadline) -> tantivy::Result<BitSet> {
    let mut set = BitSet::with_max_value(segment.max_doc());
    each_match(weight, segment, deadline, |docs| docs.iter().for_each(|&doc| _ = set.insert(doc)))?;
    Ok(set)
}

/// Visits a segment's live matches in blocks, and returns how many there were.
pub fn each_match(
    weight: &dyn Weight,
    segment: &SegmentReader,
    deadline: Deadline,
    mut visit: impl FnMut(&[DocId]),
) -> tantivy::Result<u64> {
    let mut block = Vec::with_capacity(BLOCK + tantivy::COLLECT_BLOCK_BUFFER_LEN);
    let mut total = 0;
    let mut flush = |block: &mut Vec<DocId>| {
        deadline.check();
        total += block.len() as u64;
        if !block.is_empty() {
            visit(block);
        }
        block.clear();
    };
    weight.for_each_no_score(segment, &mut |docs| {
        match segment.alive_bitset() {
            Some(alive) => block.extend(docs.iter().filter(|&&doc| alive.is_alive(doc))),
            None => block.extend_from_slice(docs),
        }
        if block.len() >= BLOCK {
            flush(&mut block);
        }
    })?;
    flush(&mut block);
    Ok(total)
}
