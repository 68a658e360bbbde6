//! Where a new segment's files go: to memory, or to the index's folder. Nothing here syncs; a commit does that.

use super::Segment;
use crate::error::{Error, Result};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use tantivy::directory::error::{DeleteError, OpenReadError, OpenWriteError};
use tantivy::directory::{
    AntiCallToken, FileHandle, MmapDirectory, RamDirectory, TerminatingWrite, WatchCallback, WatchHandle, WritePtr,
};
use tantivy::index::SegmentId;
use tantivy::{Directory, DocId, Index, TantivyError};

const EXTENSIONS: [&str; 6] = ["store", "fast", "fieldnorm", "term", "idx", "pos"];
const WRITE_BUFFER_BYTES: usize = 128 << 10;

/// Once it is set, the writes of the drafts that share it fail. That is the only way to stop one of Tantivy's merges.
pub type Cancelled = Arc<AtomicBool>;

/// A segment's files on disk. They are removed when this is dropped, unless a commit names them.
pub struct SegmentFiles {
    folder: PathBuf,
    /// Known once a file is made.
    id: Arc<OnceLock<SegmentId>>,
    pub is_committed: AtomicBool,
}

impl SegmentFiles {
    pub fn committed(folder: &Path, id: SegmentId) -> Self {
        Self { folder: folder.into(), id: Arc::new(id.into()), is_committed: true.into() }
    }

    pub fn paths(&self) -> impl Iterator<Item = PathBuf> {
        let stem = self.id.get().map(|id| self.folder.join(id.uuid_string()));
        EXTENSIONS.into_iter().filter_map(move |extension| Some(stem.as_ref()?.with_extension(extension)))
    }
}

impl Drop for SegmentFiles {
    fn drop(&mut self) {
        if !*self.is_committed.get_mut() {
            // A file that cannot be removed now is an orphan, which the next recovery removes.
            self.paths().for_each(|path| drop(std::fs::remove_file(path)));
        }
    }
}

/// A segment that is being written.
pub struct Draft {
    directory: DraftDirectory,
    files: Option<SegmentFiles>,
}

impl Draft {
    pub fn in_memory() -> Self {
        Self { directory: DraftDirectory::new(Place::Memory(RamDirectory::create())), files: None }
    }

    pub fn on_disk(folder: &Path) -> Result<Self> {
        let directory = DraftDirectory::on_disk(folder)?;
        let files = SegmentFiles { folder: folder.into(), id: directory.id.clone(), is_committed: false.into() };
        Ok(Self { directory, files: Some(files) })
    }

    pub fn stopped_by(mut self, cancelled: Cancelled) -> Self {
        self.directory.cancelled = cancelled;
        self
    }

    pub fn directory(&self) -> DraftDirectory {
        self.directory.clone()
    }

    /// Opens the segment that `index` has written to this draft's directory.
    pub fn finish(self, index: &Index, doc_count: DocId) -> Result<Segment> {
        let id = self.directory.id.get().ok_or_else(|| Error::Internal("a segment has no files".into()))?;
        let memory_bytes = match &self.directory.place {
            Place::Memory(memory) => memory.total_mem_usage(),
            Place::Disk { .. } => 0,
        };
        Segment::open(index.segment(index.new_segment_meta(*id, doc_count)), self.files, memory_bytes)
    }
}

#[derive(Clone, Debug)]
enum Place {
    Memory(RamDirectory),
    Disk { folder: PathBuf, mapped: MmapDirectory },
}

/// Tantivy takes this for an index of one segment. Its lists of segments and files are discarded.
#[derive(Clone, Debug)]
pub struct DraftDirectory {
    place: Place,
    id: Arc<OnceLock<SegmentId>>,
    cancelled: Cancelled,
}

impl DraftDirectory {
    fn new(place: Place) -> Self {
        Self { place, id: Arc::default(), cancelled: Cancelled::default() }
    }

    pub fn on_disk(folder: &Path) -> Result<Self> {
        let mapped = MmapDirectory::open(folder).map_err(TantivyError::from)?;
        Ok(Self::new(Place::Disk { folder: folder.into(), mapped }))
    }

    fn files(&self) -> &dyn Directory {
        match &self.place {
            Place::Memory(memory) => memory,
            Place::Disk { mapped, .. } => mapped,
        }
    }
}

struct UnsyncedFile {
    file: BufWriter<File>,
    cancelled: Cancelled,
}

impl Write for UnsyncedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(io::Error::other("the merge was cancelled"));
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl TerminatingWrite for UnsyncedFile {
    fn terminate_ref(&mut self, _: AntiCallToken) -> io::Result<()> {
        self.flush()
    }
}

impl Directory for DraftDirectory {
    fn open_write(&self, path: &Path) -> std::result::Result<WritePtr, OpenWriteError> {
        if let Some(id) = path.file_stem().and_then(|stem| SegmentId::from_uuid_string(stem.to_str()?).ok()) {
            self.id.get_or_init(|| id);
        }
        let Place::Disk { folder, .. } = &self.place else { return self.files().open_write(path) };
        let file =
            File::create(folder.join(path)).map_err(|error| OpenWriteError::wrap_io_error(error, path.into()))?;
        let file = BufWriter::with_capacity(WRITE_BUFFER_BYTES, file);
        Ok(BufWriter::new(Box::new(UnsyncedFile { file, cancelled: self.cancelled.clone() })))
    }

    fn get_file_handle(&self, path: &Path) -> std::result::Result<Arc<dyn FileHandle>, OpenReadError> {
        self.files().get_file_handle(path)
    }

    fn exists(&self, path: &Path) -> std::result::Result<bool, OpenReadError> {
        self.files().exists(path)
    }

    fn delete(&self, path: &Path) -> std::result::Result<(), DeleteError> {
        self.files().delete(path)
    }

    fn atomic_read(&self, path: &Path) -> std::result::Result<Vec<u8>, OpenReadError> {
        Err(OpenReadError::FileDoesNotExist(path.into()))
    }

    fn atomic_write(&self, _: &Path, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn sync_directory(&self) -> io::Result<()> {
        Ok(())
    }

    fn watch(&self, _: WatchCallback) -> tantivy::Result<WatchHandle> {
        Ok(WatchHandle::empty())
    }
}
