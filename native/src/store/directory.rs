//! A directory that can be fenced off. Tantivy cannot stop a merge, and an abandoned writer's threads
//! would go on changing files that a newer writer owns; behind the fence, their next write fails.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::{Arc, RwLock, RwLockReadGuard};
use tantivy::directory::error::{DeleteError, LockError, OpenReadError, OpenWriteError};
use tantivy::directory::{
    AntiCallToken, DirectoryLock, FileHandle, INDEX_WRITER_LOCK, Lock, MmapDirectory, TerminatingWrite, WatchCallback,
    WatchHandle, WritePtr,
};
use tantivy::{Directory, TantivyError};

/// True once the directory is fenced off.
#[derive(Clone, Debug, Default)]
struct Fence(Arc<RwLock<bool>>);

impl Fence {
    /// Fails once fenced off. While the guard is held, fencing waits, so no write is left half done behind it.
    fn write_permit(&self) -> io::Result<RwLockReadGuard<'_, bool>> {
        self.0.read().ok().filter(|closed| !**closed).ok_or_else(|| io::Error::other("the index was closed"))
    }
}

/// Counts the files being written: each holds a clone of the `Arc`.
#[derive(Debug, Default)]
struct OpenFiles(Arc<()>);

#[derive(Clone, Debug)]
pub struct FencedDirectory {
    files: MmapDirectory,
    fence: Fence,
    open_files: Arc<OpenFiles>,
}

impl FencedDirectory {
    pub fn open(path: &Path) -> Result<Self, TantivyError> {
        Ok(Self { files: MmapDirectory::open(path)?, fence: Fence::default(), open_files: Arc::default() })
    }

    /// Once this returns, nothing in the folder changes through this directory.
    pub fn fence(&self) {
        *self.fence.0.write().unwrap_or_else(|poisoned| poisoned.into_inner()) = true;
    }

    pub fn is_writing(&self) -> bool {
        Arc::strong_count(&self.open_files.0) > 1
    }
}

struct FencedFile {
    file: WritePtr,
    fence: Fence,
    _counted: Arc<()>,
}

impl Write for FencedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _permit = self.fence.write_permit()?;
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl TerminatingWrite for FencedFile {
    fn terminate_ref(&mut self, token: AntiCallToken) -> io::Result<()> {
        self.file.terminate_ref(token)
    }
}

impl Directory for FencedDirectory {
    fn open_write(&self, path: &Path) -> Result<WritePtr, OpenWriteError> {
        let _permit =
            self.fence.write_permit().map_err(|error| OpenWriteError::wrap_io_error(error, path.to_owned()))?;
        let file = self.files.open_write(path)?;
        let fenced = FencedFile { file, fence: self.fence.clone(), _counted: Arc::clone(&self.open_files.0) };
        Ok(BufWriter::with_capacity(64 << 10, Box::new(fenced)))
    }

    fn atomic_write(&self, path: &Path, data: &[u8]) -> io::Result<()> {
        let _permit = self.fence.write_permit()?;
        self.files.atomic_write(path, data)?;
        // Tantivy does not fsync the directory here, so a power cut could undo a commit whose log is already deleted.
        if path == Path::new("meta.json") { self.files.sync_directory() } else { Ok(()) }
    }

    fn delete(&self, path: &Path) -> Result<(), DeleteError> {
        let refused = |error| DeleteError::IoError { io_error: Arc::new(error), filepath: path.to_owned() };
        let _permit = self.fence.write_permit().map_err(refused)?;
        self.files.delete(path)
    }

    fn get_file_handle(&self, path: &Path) -> Result<Arc<dyn FileHandle>, OpenReadError> {
        self.files.get_file_handle(path)
    }

    fn exists(&self, path: &Path) -> Result<bool, OpenReadError> {
        self.files.exists(path)
    }

    fn atomic_read(&self, path: &Path) -> Result<Vec<u8>, OpenReadError> {
        self.files.atomic_read(path)
    }

    fn sync_directory(&self) -> io::Result<()> {
        self.files.sync_directory()
    }

    fn acquire_lock(&self, lock: &Lock) -> Result<DirectoryLock, LockError> {
        // A closed index may still be read, but gets no new writer.
        if lock.filepath == INDEX_WRITER_LOCK.filepath {
            drop(self.fence.write_permit().map_err(LockError::wrap_io_error)?);
        }
        self.files.acquire_lock(lock)
    }

    fn watch(&self, callback: WatchCallback) -> tantivy::Result<WatchHandle> {
        self.files.watch(callback)
    }
}
