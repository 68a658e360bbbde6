//! What TypeScript sees. `scripts/setup.mjs` writes its declarations, with the doc comments here.

mod buffer;
mod bytes;
mod documents;
mod index;
mod intervals;
mod json;
mod sequences;
mod text;
mod versions;
mod view;

use crate::error::Error;
use napi::Result;
use napi_derive::napi;
use std::fs::{File, TryLockError};

#[napi_derive::module_init]
fn initialize() {
    crate::memory::return_freed_memory_sooner();
}

/// A lock that the system frees when the process ends, however it ends.
#[napi]
pub struct FileLock(Option<File>);

#[napi]
impl FileLock {
    #[napi]
    pub fn release(&mut self) {
        self.0 = None;
    }
}

/// Gives null if another holds the lock.
#[napi(catch_unwind)]
pub fn lock_file(path: String) -> Result<Option<FileLock>> {
    let file = File::options().create(true).append(true).open(path).map_err(Error::from)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(FileLock(Some(file)))),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(Error::from(error).into()),
    }
}
