//! Which segments are merged, and when.

use tantivy::index::{SegmentId, SegmentMeta};
use tantivy::indexer::LogMergePolicy;

/// Fewer documents search quickly in any number of segments, and more take too long to merge for what it gains.
const WORTH_COMPACTING: std::ops::RangeInclusive<u64> = 20_000..=5_000_000;

/// The merge policy while writes come in.
pub fn policy() -> Box<LogMergePolicy> {
    let mut policy = LogMergePolicy::default();
    policy.set_del_docs_ratio_before_merge(0.3);
    Box::new(policy)
}

/// The segments to merge once writes pause. `policy` leaves up to seven of each size, and a search looks up its terms
/// in each. A segment is rewritten only to grow by half or more, so a trickle of writes leaves a large one alone.
pub fn worth_compacting(mut segments: Vec<SegmentMeta>) -> Vec<SegmentId> {
    segments.sort_by_key(SegmentMeta::num_docs);
    let mut docs_in_smaller = 0;
    let mut count = 0;
    for (at, segment) in segments.iter().enumerate() {
        let size = u64::from(segment.num_docs());
        if size <= 2 * docs_in_smaller && WORTH_COMPACTING.contains(&(docs_in_smaller + size)) {
            count = at + 1;
        }
        docs_in_smaller += size;
    }
    segments[..count].iter().map(SegmentMeta::id).collect()
}
