//! Merges segments while refreshes go on deleting from them.

use super::{Store, merging};
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::segment::directory::{Cancelled, Draft};
use crate::segment::{Segment, open_numbers, slots};
use serde::Deserialize;
use std::sync::PoisonError;
use std::sync::atomic::Ordering;
use tantivy::DocId;
use tantivy::fastfield::AliveBitSet;
use tantivy::index::{SegmentId, SegmentMeta};
use tantivy::indexer::{MergePolicy, merge_filtered_segments};

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MergeKind {
    /// The small segments that frequent refreshes leave in memory.
    Memory,
    /// Segments on disk of a like size, or with many deletes.
    Tiered,
    /// What a bulk load left, once writes have paused.
    Compact,
    /// Every segment on disk.
    All,
}

impl MergeKind {
    fn choose(self, segments: Vec<SegmentMeta>) -> Vec<SegmentId> {
        match self {
            Self::Memory => merging::worth_merging_in_memory(segments),
            Self::Tiered => merging::policy().compute_merge_candidates(&segments).pop().map_or(Vec::new(), |ids| ids.0),
            Self::Compact => merging::worth_compacting(segments),
            Self::All if segments.len() == 1 && !segments[0].has_deletes() => Vec::new(),
            Self::All => segments.iter().map(SegmentMeta::id).collect(),
        }
    }
}

/// Keeps other merges off some segments until it is dropped.
struct Claim<'a>(&'a Store, Vec<SegmentId>);

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        lock(&self.0.live).claimed.retain(|id| !self.1.contains(id));
    }
}

impl Store {
    /// What a merge is given when it is asked for, so that `cancel_merges` stops it even while it waits for a thread.
    pub fn merge_token(&self) -> Cancelled {
        lock(&self.cancelled).clone()
    }

    /// Runs one merge if there is one to run, and returns whether there was. A failure changes nothing.
    pub fn merge(&self, kind: MergeKind, cancelled: Cancelled) -> Result<bool> {
        let _running = self.merging.read().unwrap_or_else(PoisonError::into_inner);
        let is_in_memory = matches!(kind, MergeKind::Memory);
        let _memory_merge = is_in_memory.then(|| lock(&self.memory_merge));
        if cancelled.load(Ordering::Relaxed) {
            return Ok(false);
        }
        let (_claim, sources) = self.claim(kind, is_in_memory);
        if sources.is_empty() {
            return Ok(false);
        }
        let draft = if is_in_memory { Draft::in_memory() } else { Draft::on_disk(&self.folder)? };
        self.merge_into(draft.stopped_by(cancelled), sources)?;
        Ok(true)
    }

    /// Stops the merges that have been asked for so far. One on disk fails at its next write.
    pub fn cancel_merges(&self) {
        std::mem::take(&mut *lock(&self.cancelled)).store(true, Ordering::Relaxed);
    }

    pub fn wait_for_running_merges(&self) {
        drop(self.merging.write());
    }

    fn claim(&self, kind: MergeKind, is_in_memory: bool) -> (Claim<'_>, Vec<Segment>) {
        let mut live = lock(&self.live);
        let is_free =
            |segment: &&Segment| segment.files.is_none() == is_in_memory && !live.claimed.contains(&segment.id());
        let ids = kind.choose(live.segments.iter().filter(is_free).map(Segment::meta_without_items).collect());
        let sources = live.segments.iter().filter(|segment| ids.contains(&segment.id())).cloned().collect();
        live.claimed.extend(&ids);
        (Claim(self, ids), sources)
    }

    /// Puts one segment in the place of `sources`, which no other merge may have. Returns it with only their deletes.
    pub(super) fn merge_into(&self, draft: Draft, sources: Vec<Segment>) -> Result<Segment> {
        check_column_lengths(&sources)?;
        let sources = oldest_first(sources)?;
        let handles = Vec::from_iter(sources.iter().map(Segment::source));
        let kept = sources.iter().map(Segment::kept).collect::<Result<Vec<_>>>()?;
        let index = merge_filtered_segments(&handles, slots::index_settings(), kept.clone(), draft.directory())?;
        let merged = draft.finish(&index, sources.iter().zip(&kept).map(kept_count).sum())?;
        self.change(|live| {
            let is_source = |segment: &&Segment| sources.iter().any(|source| source.id() == segment.id());
            let others = live.segments.iter().filter(|segment| !is_source(segment)).cloned();
            Ok((others.chain(merged.without(deleted_since(&sources, &kept, &live.segments))?).collect(), live.sequence))
        })?;
        Ok(merged)
    }
}

/// Tantivy numbers a column's values in 32 bits, which the numbers of a few million long vectors would overflow.
fn check_column_lengths(sources: &[Segment]) -> Result<()> {
    let Some(first) = sources.iter().find(|source| source.files.is_some()) else { return Ok(()) };
    for (_, entry) in first.reader.schema().fields().filter(|(_, entry)| entry.is_fast()) {
        let mut values = 0;
        for source in sources {
            let numbers = open_numbers(&source.reader, entry.name())?;
            values += numbers.map_or(0, |(column, _)| u64::from(column.values.num_vals()));
        }
        if values > u32::MAX.into() {
            return Err(Error::Storage("the segments have more values in one field than one segment can hold".into()));
        }
    }
    Ok(())
}

/// Documents that lie in the order of their writes give narrow zone maps.
fn oldest_first(segments: Vec<Segment>) -> Result<Vec<Segment>> {
    let with_age = |segment: Segment| Ok((segment.sequences()?.column.min_value(), segment));
    let mut aged = segments.into_iter().map(with_age).collect::<Result<Vec<_>>>()?;
    aged.sort_by_key(|(oldest, _)| *oldest);
    Ok(aged.into_iter().map(|(_, segment)| segment).collect())
}

fn kept_count((source, kept): (&Segment, &Option<AliveBitSet>)) -> u32 {
    kept.as_ref().map_or(source.reader.max_doc(), |kept| kept.num_alive_docs() as u32)
}

/// The documents of the merged segment that were deleted during the merge. A source that is gone has lost them all.
fn deleted_since(sources: &[Segment], kept: &[Option<AliveBitSet>], live: &[Segment]) -> Vec<DocId> {
    let mut deleted = Vec::new();
    let mut first = 0;
    for (source, kept) in sources.iter().zip(kept) {
        let now = live.iter().find(|segment| segment.id() == source.id()).map(|segment| &segment.reader);
        if now.is_none_or(|now| now.num_docs() < source.reader.num_docs()) {
            let is_kept = |&doc: &DocId| kept.as_ref().is_none_or(|kept| kept.is_alive(doc));
            let moved = (0..source.reader.max_doc()).filter(is_kept).zip(first..);
            deleted.extend(moved.filter(|&(old, _)| now.is_none_or(|now| now.is_deleted(old))).map(|(_, new)| new));
        }
        first += kept_count((source, kept));
    }
    deleted
}
