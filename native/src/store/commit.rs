//! The last commit: Tantivy's `meta.json`, and the files that it names.

use super::files::{self, META_FILE};
use crate::error::{Error, Result};
use crate::segment::Segment;
use crate::segment::directory::{DraftDirectory, SegmentFiles};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use tantivy::directory::{ManagedDirectory, TerminatingWrite};
use tantivy::index::{SegmentComponent, SegmentMeta};
use tantivy::schema::Schema;
use tantivy::{Directory, IndexMeta, TantivyError};

pub struct Commit {
    /// Its opstamp counts the commits, and its payload is the sequence number of the last change.
    meta: IndexMeta,
    files: Vec<Arc<SegmentFiles>>,
}

fn deletes_file(segment: &SegmentMeta) -> Option<PathBuf> {
    segment.has_deletes().then(|| segment.relative_path(SegmentComponent::Delete))
}

impl Commit {
    pub fn open(folder: &Path) -> Result<(Self, Vec<Segment>)> {
        let index = files::open(folder)?;
        let meta = index.load_metas()?;
        let open = |segment: &SegmentMeta| {
            Segment::open(index.segment(segment.clone()), Some(SegmentFiles::committed(folder, segment.id())), 0)
        };
        let segments = meta.segments.iter().map(open).collect::<Result<Vec<_>>>()?;
        let files = segments.iter().filter_map(|segment| segment.files.clone()).collect();
        Ok((Self { meta, files }, segments))
    }

    pub fn schema(&self) -> Schema {
        self.meta.schema.clone()
    }

    pub fn sequence(&self) -> Result<u64> {
        let payload = self.meta.payload.as_deref().unwrap_or("0");
        payload.parse().map_err(|_| Error::Damaged(format!("the payload in {META_FILE} is no number")))
    }

    /// Commits `segments`, which are all on disk. Until `meta.json` is replaced, the last commit stays whole.
    pub fn replace(&mut self, folder: &Path, segments: &[Segment], sequence: u64) -> Result<()> {
        let opstamp = self.meta.opstamp + 1;
        let entries = segments.iter().map(|segment| self.make_durable(folder, segment, opstamp));
        let entries = entries.collect::<Result<_>>()?;
        let meta = IndexMeta { segments: entries, opstamp, payload: Some(sequence.to_string()), ..self.meta.clone() };
        let files = Vec::from_iter(segments.iter().filter_map(|segment| segment.files.clone()));
        // Set first, since a commit can reach the disk and still report a failure.
        files.iter().for_each(|files| files.is_committed.store(true, Relaxed));
        files::write_meta(folder, &meta)?;

        let old = std::mem::replace(self, Self { meta, files });
        for unused in old.files.iter().filter(|old| !self.files.iter().any(|kept| Arc::ptr_eq(old, kept))) {
            unused.is_committed.store(false, Relaxed);
        }
        let kept = Vec::from_iter(self.meta.segments.iter().filter_map(deletes_file));
        for unused in old.meta.segments.iter().filter_map(deletes_file).filter(|name| !kept.contains(name)) {
            // A file that cannot be removed now is an orphan, which the next recovery removes.
            let _ = std::fs::remove_file(folder.join(unused));
        }
        Ok(())
    }

    /// Syncs what this commit lacks of a segment, and returns the segment's entry for the next.
    fn make_durable(&self, folder: &Path, segment: &Segment, opstamp: u64) -> Result<SegmentMeta> {
        match self.meta.segments.iter().find(|known| known.id() == segment.id()) {
            Some(known) if known.num_docs() == segment.reader.num_docs() => return Ok(known.clone()),
            Some(_) => {}
            None => segment.files.iter().flat_map(|files| files.paths()).try_for_each(|path| files::sync(&path))?,
        }
        let entry = segment.meta(opstamp);
        if let Some(name) = deletes_file(&entry) {
            let directory = ManagedDirectory::wrap(Box::new(DraftDirectory::on_disk(folder)?))?;
            let mut file = directory.open_write(&name).map_err(TantivyError::from)?;
            segment.alive().serialize(&mut file)?;
            file.terminate()?;
            files::sync(&folder.join(name))?;
        }
        Ok(entry)
    }

    /// Once they are open, the files stay readable whatever a later commit removes.
    pub fn open_files(&self, folder: &Path) -> Result<OpenCommit> {
        let deletes = self.meta.segments.iter().filter_map(deletes_file).map(|name| folder.join(name));
        let paths = self.files.iter().flat_map(|files| files.paths()).chain(deletes);
        let files = paths.map(|path| Ok((File::open(&path)?, path))).collect::<Result<_>>()?;
        Ok(OpenCommit { meta: self.meta.clone(), files })
    }
}

pub struct OpenCommit {
    meta: IndexMeta,
    files: Vec<(File, PathBuf)>,
}

impl OpenCommit {
    /// Returns the number of documents.
    pub fn write_to(self, folder: &Path) -> Result<u32> {
        for (mut file, path) in self.files {
            let mut copy = File::create(folder.join(path.file_name().unwrap_or_default()))?;
            io::copy(&mut file, &mut copy)?;
            copy.sync_all()?;
        }
        files::write_meta(folder, &self.meta)?;
        Ok(self.meta.segments.iter().map(SegmentMeta::num_docs).sum())
    }
}
