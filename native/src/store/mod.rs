//! One open Tantivy index, with a writer that exists only while it is needed.

mod apply;
pub mod custom_query;
mod directory;
pub mod files;
mod layout;
mod merging;
pub mod reader;
pub mod slots;
pub mod zone_map;

use crate::error::Result;
use apply::{Batch, LoggedDocument};
use directory::FencedDirectory;
use layout::Layout;
use reader::{Reader, Readers};
use serde::Deserialize;
use slots::Slot;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};
use tantivy::indexer::{IndexWriterOptions, NoMergePolicy};
use tantivy::{Index, ReloadPolicy};

type IndexWriter = tantivy::IndexWriter<LoggedDocument>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct WriterOptions {
    threads: usize,
    bytes_per_thread: usize,
}

pub struct Store {
    path: PathBuf,
    directory: FencedDirectory,
    index: Index,
    layout: Arc<Layout>,
    options: WriterOptions,
    readers: Readers,
    writer: Mutex<Option<IndexWriter>>,
}

impl Store {
    pub fn open(path: PathBuf, slots: Vec<Slot>, options: WriterOptions) -> Result<Self> {
        let directory = FencedDirectory::open(&path)?;
        let index = Index::open(directory.clone())?;
        crate::analysis::register(&index);
        let layout = Arc::new(Layout::new(slots, &index.schema()));
        Ok(Self { path, directory, index, layout, options, readers: Readers::default(), writer: Mutex::new(None) })
    }

    /// A point-in-time snapshot of the last commit.
    pub fn reader(&self) -> Result<Reader> {
        // No doc store cache: Tantivy bounds it by a number of blocks, and one block can be many megabytes.
        let builder = self.index.reader_builder().reload_policy(ReloadPolicy::Manual).doc_store_cache_num_blocks(0);
        Ok(self.readers.next(builder.try_into()?.searcher()))
    }

    fn lock_writer(&self) -> MutexGuard<'_, Option<IndexWriter>> {
        self.writer.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    fn with_writer<T>(&self, work: impl FnOnce(&mut IndexWriter) -> Result<T>) -> Result<T> {
        let mut slot = self.lock_writer();
        let writer = match &mut *slot {
            Some(writer) => writer,
            None => slot.insert(self.new_writer()?),
        };
        work(writer)
    }

    fn new_writer(&self) -> Result<IndexWriter> {
        let options = IndexWriterOptions::builder()
            .memory_budget_per_thread(self.options.bytes_per_thread)
            .num_worker_threads(self.options.threads)
            .num_merge_threads(2);
        let writer = self.index.writer_with_options(options.build())?;
        writer.set_merge_policy(merging::policy());
        // Skips an opstamp: a new writer's first is the last commit's, so a merge would take its change as committed.
        writer.run([])?;
        // An interrupted commit leaves orphaned files, whose names the replay of the write-ahead log will need again.
        writer.garbage_collect_files().wait()?;
        Ok(writer)
    }

    /// Applies a batch (see `crate::batch`). `sequences` gives each change's sequence number.
    pub fn apply(
        &self,
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        sequences: impl Iterator<Item = u64>,
    ) -> Result<()> {
        let batch = Batch { bytes: Box::new(bytes), layout: self.layout.clone() };
        self.with_writer(|writer| apply::apply(writer, batch, sequences))
    }

    /// Commits, with the sequence number of the last change as the commit's payload.
    pub fn commit(&self, last_sequence: u64) -> Result<()> {
        self.with_writer(|writer| {
            let mut commit = writer.prepare_commit()?;
            commit.set_payload(&last_sequence.to_string());
            commit.commit()?;
            Ok(())
        })
    }

    /// Merges the committed segments into one. It fails if a merge that was under way takes one of them first.
    pub fn merge_all(&self) -> Result<()> {
        let merging = self.with_writer(|writer| {
            let segments = self.index.searchable_segment_metas()?;
            if segments.len() <= 1 && !segments.iter().any(|segment| segment.has_deletes()) {
                return Ok(None);
            }
            writer.set_merge_policy(Box::new(NoMergePolicy));
            Ok(Some(writer.merge(&segments.iter().map(|segment| segment.id()).collect::<Vec<_>>())))
        })?;
        let outcome = merging.map(|merging| merging.wait()).transpose();
        if let Some(writer) = &*self.lock_writer() {
            writer.set_merge_policy(merging::policy());
            writer.garbage_collect_files().wait()?;
        }
        Ok(outcome.map(drop)?)
    }

    /// Starts a background merge of the small segments that a bulk load left, and returns whether it did.
    /// A failure is ignored, since it loses no data.
    pub fn compact(&self) -> Result<bool> {
        let segments = merging::worth_compacting(self.index.searchable_segment_metas()?);
        if segments.is_empty() {
            return Ok(false);
        }
        let started = self.with_writer(|writer| Ok(writer.merge(&segments)));
        Ok(started.is_ok())
    }

    pub fn is_merging(&self) -> bool {
        self.directory.is_writing()
    }

    pub fn copy_to(&self, folder: &Path) -> Result<u32> {
        files::copy(&self.index, &self.path, folder)
    }

    /// Waits for merges to end, and frees the writer's threads and memory.
    pub fn close_writer(&self) -> Result<()> {
        let mut slot = self.lock_writer();
        Ok(slot.take().map_or(Ok(()), IndexWriter::wait_merging_threads)?)
    }

    /// Abandons merges and whatever is not committed. Searchers stay valid.
    pub fn close(&self) {
        self.directory.fence();
        self.lock_writer().take();
    }
}
