//! The documents that match a query, without their scores.

use crate::deadline::Deadline;
use tantivy::query::Weight;
use tantivy::{DocId, SegmentReader};

pub const BLOCK: usize = 1024;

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
