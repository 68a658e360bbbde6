//! Gives each change its document's next version, before the change enters the log.

use crate::batch::{Change, changes, is_in_runs, row_head};
use crate::error::{Error, Result};
use crate::json::text::Text;
use crate::segment::ids::IdLookUp;
use crate::segment::reader::Reader;
use rustc_hash::FxHashMap;

/// At least this many deleted ids are remembered, and at most twice as many.
const MIN_TOMBSTONES: usize = 10_000;

struct Latest {
    version: u64,
    is_deleted: bool,
    /// The sequence number of the last change in its batch.
    batch_end: u64,
}

/// The versions of recently deleted documents. An id that comes back counts on, so an old version cannot match again.
#[derive(Default)]
struct Tombstones {
    newer: FxHashMap<Box<str>, u64>,
    older: FxHashMap<Box<str>, u64>,
}

impl Tombstones {
    fn add(&mut self, id: Box<str>, version: u64) {
        if self.newer.len() == MIN_TOMBSTONES {
            self.older = std::mem::take(&mut self.newer);
        }
        self.newer.insert(id, version);
    }

    fn get(&self, id: &str) -> Option<u64> {
        self.newer.get(id).or(self.older.get(id)).copied()
    }

    fn take(&mut self, id: &str) -> Option<u64> {
        let older = self.older.remove(id);
        self.newer.remove(id).or(older)
    }
}

/// What an id had before a change.
#[derive(Default)]
struct Before {
    version: u64,
    exists: bool,
    /// A document with the id may be in a segment, or on its way into one.
    may_be_indexed: bool,
}

/// The live version map: the changes that no view shows yet.
#[derive(Default)]
pub struct Versions {
    latest: FxHashMap<Box<str>, Latest>,
    /// Each delete of many documents, with the end of its batch.
    deleted_runs: Vec<(Vec<u64>, u64)>,
    tombstones: Tombstones,
}

/// For each change of a batch, its version and whether its document was there before.
#[derive(Default)]
pub struct Numbered {
    pub versions: Vec<f64>,
    pub existed: Vec<u8>,
}

impl Versions {
    /// Writes the versions into the batch, whose last change will have the sequence number `batch_end`. A change that
    /// has a version keeps it. `reader` must show every change that was forgotten.
    pub fn number(&mut self, batch: &mut [u8], batch_end: u64, reader: &Reader) -> Result<Numbered> {
        let mut ids = IdLookUp::new(reader);
        let mut numbered = Numbered::default();
        let mut heads = Vec::new();
        for change in changes(std::str::from_utf8(batch).map_err(|_| Error::NotUtf8)?) {
            let (version, existed) = if change.deletes_many() {
                self.deleted_runs.push((serde_json::from_str(change.row)?, batch_end));
                (0, true)
            } else {
                let id = Text::decode(change.id).characters;
                let before = self.before(&change, &id, &mut ids)?;
                let version = change.version().unwrap_or(before.version + 1);
                let is_deleted = change.source.is_empty();
                if change.version().is_none() {
                    heads.push((change.row_start(), row_head(!is_deleted && !before.may_be_indexed, version)));
                }
                self.latest.insert(id.into(), Latest { version, is_deleted, batch_end });
                (version, before.exists)
            };
            numbered.versions.push(version as f64);
            numbered.existed.push(existed.into());
        }
        for (start, head) in heads {
            batch[start..start + head.len()].copy_from_slice(&head);
        }
        Ok(numbered)
    }

    fn before(&mut self, change: &Change, id: &str, ids: &mut IdLookUp) -> Result<Before> {
        if change.is_new() {
            return Ok(Before::default());
        }
        if let Some(latest) = self.latest.get(id) {
            return Ok(Before { version: latest.version, exists: !latest.is_deleted, may_be_indexed: true });
        }
        let Some(found) = ids.find(id)? else {
            return Ok(Before { version: self.tombstones.take(id).unwrap_or(0), ..Before::default() });
        };
        let is_deleted = self.deleted_runs.iter().any(|(runs, _)| is_in_runs(runs, found.sequence));
        Ok(Before { version: found.version, exists: !is_deleted, may_be_indexed: true })
    }

    /// The version of an id's last change, a delete too, unless only a view has it or it is forgotten.
    pub fn remembered(&self, id: &str) -> Option<u64> {
        self.latest.get(id).map(|latest| latest.version).or_else(|| self.tombstones.get(id))
    }

    /// Forgets the changes that a view with this sequence number shows.
    pub fn forget_through(&mut self, visible: u64) {
        for (id, latest) in self.latest.extract_if(|_, latest| latest.batch_end <= visible) {
            if latest.is_deleted {
                self.tombstones.add(id, latest.version);
            }
        }
        self.latest.shrink_to_fit();
        self.deleted_runs.retain(|(_, batch_end)| *batch_end > visible);
    }

    /// Forgets the other changes too, since some of them never reached the log.
    pub fn clear(&mut self) {
        self.latest.clear();
        self.deleted_runs.clear();
    }

    pub fn len(&self) -> usize {
        self.latest.len()
    }
}
