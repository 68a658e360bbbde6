//! Which segments are merged, and when.

use tantivy::index::{SegmentId, SegmentMeta};
use tantivy::indexer::LogMergePolicy;

/// Fewer documents search quickly in any number of segments, and more take too long to merge for what it gains.
const WORTH_COMPACTING: std::ops::RangeInclusive<u64> = 20_000..=5_000_000;

const MIN_SEGMENTS_IN_MEMORY: usize = 8;

/// The merge policy for segments on disk, while writes come in.
pub fn policy() -> Box<LogMergePolicy> {
    let mut policy = LogMergePolicy::default();
    policy.set_del_docs_ratio_before_merge(0.3);
    Box::new(policy)
}

/// The segments to merge once writes pause. `policy` leaves up to seven of each size, and a search looks up its terms
/// in each. A segment is rewritten only to grow by half or more, so a trickle of writes leaves a large one alone.
pub fn worth_compacting(segments: Vec<SegmentMeta>) -> Vec<SegmentId> {
    most_of_the_smallest(segments, |_, largest, total| 3 * largest <= 2 * total && WORTH_COMPACTING.contains(&total))
}

/// Each refresh leaves a segment, perhaps of one document. `policy` would rewrite thousands of documents for every
/// few of those, so here a segment is rewritten only to grow fourfold or more.
pub fn worth_merging_in_memory(segments: Vec<SegmentMeta>) -> Vec<SegmentId> {
    most_of_the_smallest(segments, |count, largest, total| count >= MIN_SEGMENTS_IN_MEMORY && 4 * largest <= total)
}

/// As many of the smallest segments as `is_worthwhile` accepts. It gets their number, and the documents in the largest
/// of them and in all.
fn most_of_the_smallest(
    mut segments: Vec<SegmentMeta>,
    is_worthwhile: impl Fn(usize, u64, u64) -> bool,
) -> Vec<SegmentId> {
    segments.sort_by_key(SegmentMeta::num_docs);
    let mut total = 0;
    let mut accepted = 0;
    for (segment, count) in segments.iter().zip(1..) {
        let size = u64::from(segment.num_docs());
        total += size;
        if is_worthwhile(count, size, total) {
            accepted = count;
        }
    }
    segments[..accepted].iter().map(SegmentMeta::id).collect()
}
