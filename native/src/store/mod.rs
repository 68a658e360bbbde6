//! One open index: its live segments, and the last commit. A refresh changes the first and touches no file; a commit
//! makes the second equal to the first.

mod commit;
pub mod files;
mod merge;
mod merging;

use crate::error::Result;
use crate::indexing::buffer::{IndexBuffer, Indexed};
use crate::indexing::layout::Layout;
use crate::lock::lock;
use crate::segment::Segment;
use crate::segment::directory::{Cancelled, Draft};
use crate::segment::reader::Reader;
use crate::segment::slots::{Slot, schema_of};
use commit::{Commit, OpenCommit};
pub use merge::MergeKind;
use rustc_hash::FxHashSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, RwLock};
use tantivy::index::SegmentId;

/// What searches see.
#[derive(Clone)]
pub struct Snapshot {
    pub reader: Reader,
    /// The sequence number of the last change in it.
    pub sequence: u64,
    /// The size of its segments that are in memory.
    pub memory_bytes: usize,
}

struct Live {
    segments: Vec<Segment>,
    sequence: u64,
    /// The segments on disk that are being merged.
    claimed: FxHashSet<SegmentId>,
}

/// Its locks are taken in the order of its fields.
pub struct Store {
    folder: PathBuf,
    layout: Arc<Layout>,
    /// Whether the slots have fields that the files lack. Nothing can be indexed until `files::extend` adds them.
    pub lacks_fields: bool,
    /// Each running merge holds it for reading.
    merging: RwLock<()>,
    commit: Mutex<Commit>,
    /// Held while the segments in memory are being merged.
    memory_merge: Mutex<()>,
    live: Mutex<Live>,
    /// Apart from `live`, so that taking a snapshot never waits for a change.
    snapshot: Mutex<Snapshot>,
    cancelled: Mutex<Cancelled>,
}

impl Store {
    /// Writes nothing.
    pub fn open(folder: PathBuf, slots: Vec<Slot>) -> Result<Self> {
        let (commit, segments) = Commit::open(&folder)?;
        let schema = commit.schema();
        let sequence = commit.sequence()?;
        let reader = Reader::empty(schema.clone())?.with_segments(&segments);
        Ok(Self {
            folder,
            lacks_fields: schema.num_fields() != schema_of(&slots).num_fields(),
            layout: Arc::new(Layout::new(slots, schema)),
            merging: RwLock::default(),
            commit: Mutex::new(commit),
            memory_merge: Mutex::default(),
            live: Mutex::new(Live { segments, sequence, claimed: FxHashSet::default() }),
            snapshot: Mutex::new(Snapshot { reader, sequence, memory_bytes: 0 }),
            cancelled: Mutex::default(),
        })
    }

    pub fn snapshot(&self) -> Snapshot {
        lock(&self.snapshot).clone()
    }

    pub fn new_buffer(&self, max_builder_bytes: usize) -> IndexBuffer {
        IndexBuffer::new(self.layout.clone(), self.folder.clone(), max_builder_bytes)
    }

    /// Makes the changes up to `sequence` searchable, all of them or none.
    pub fn refresh(&self, Indexed { segments, deletes }: Indexed, sequence: u64) -> Result<()> {
        self.change(|live| Ok((deletes.apply(&live.segments, &segments)?, sequence)))
    }

    /// Replaces the live segments and their sequence number.
    fn change(&self, change: impl FnOnce(&Live) -> Result<(Vec<Segment>, u64)>) -> Result<()> {
        let mut live = lock(&self.live);
        let (mut segments, sequence) = change(&live)?;
        // The largest comes first, where its hits soon let a ranking skip the most.
        segments.sort_by_key(|segment| std::cmp::Reverse(segment.reader.max_doc()));
        let reader = self.snapshot().reader.with_segments(&segments);
        let memory_bytes = segments.iter().map(|segment| segment.memory_bytes).sum();
        let old_snapshot = std::mem::replace(&mut *lock(&self.snapshot), Snapshot { reader, sequence, memory_bytes });
        let old_segments = std::mem::replace(&mut live.segments, segments);
        live.sequence = sequence;
        // Unmapping and removing files is slow, and must not hold up the next change.
        drop(live);
        drop((old_snapshot, old_segments));
        Ok(())
    }

    /// Makes the present segments durable, and returns their sequence number. Refreshes and merges go on meanwhile.
    /// After a failure, what the disk holds of them is unknown, so the store must be opened again.
    pub fn commit(&self) -> Result<u64> {
        let mut commit = lock(&self.commit);
        let memory_merge = lock(&self.memory_merge);
        let (segments, sequence) = {
            let live = lock(&self.live);
            (live.segments.clone(), live.sequence)
        };
        let (mut on_disk, in_memory): (Vec<_>, _) = segments.into_iter().partition(|segment| segment.files.is_some());
        if !in_memory.is_empty() {
            on_disk.push(self.merge_into(Draft::on_disk(&self.folder)?, in_memory)?);
        }
        drop(memory_merge);
        commit.replace(&self.folder, &on_disk, sequence)?;
        Ok(sequence)
    }

    pub fn open_commit(&self) -> Result<OpenCommit> {
        lock(&self.commit).open_files(&self.folder)
    }
}
