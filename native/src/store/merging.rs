//! Which segments are merged, and when.

use tantivy::index::{SegmentId, SegmentMeta};
use tantivy::indexer::LogMergePolicy;

/// Fewer documents search quickly in any number of segments, and more take too long to merge for what it gains.
const WORTH_COMPACTING: std::ops::RangeInclusive<u64> = 20_000..=5_000_000;

/// While writes come in.
pub fn policy() -> Box<LogMergePolicy> {
    let mut policy = LogMergePolicy::default();
    policy.set_del_docs_ratio_before_merge(0.3);
    Box::new(policy)
}

/// Once writes pause: the policy leaves up to seven segments of each size, and a search looks up its terms in each.
/// A segment is rewritten only to grow by half or more, so a trickle of writes leaves a large one alone.
pub fn worth_compacting(mut segments: Vec<SegmentMeta>) -> Vec<SegmentId> {
    segments.sort_by_key(SegmentMeta::num_docs);
    let (mut smaller, mut count) = (0, 0);
    for (at, segment) in segments.iter().enumerate() {
        let size = u64::from(segment.num_docs());
        if size <= 2 * smaller && WORTH_COMPACTING.contains(&(smaller + size)) {
            count = at + 1;
        }
        smaller += size;
    }
    segments[..count].iter().map(SegmentMeta::id).collect()
}
