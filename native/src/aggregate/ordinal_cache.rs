//! Keeps the latest global ordinals for later searches, as Elasticsearch does. Merging the dictionaries of a field with
//! many values takes longer than the aggregation that needs them.

use super::ordinals::Merged;
use crate::lock::lock;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use tantivy::index::SegmentId;

/// For all indexes together. It comes out of the program's own part of the memory budget.
const MAX_BYTES: usize = 16 << 20;
const MAX_ENTRIES: usize = 64;

#[derive(PartialEq)]
pub struct Key {
    /// A segment's dictionary never changes, whatever is deleted from it.
    pub segments: Vec<SegmentId>,
    pub column: String,
    pub extra: Option<String>,
}

/// The least recently used comes first.
static ENTRIES: Mutex<VecDeque<(Key, Arc<Merged>)>> = Mutex::new(VecDeque::new());

pub fn get(key: &Key) -> Option<Arc<Merged>> {
    let mut entries = lock(&ENTRIES);
    let at = entries.iter().position(|(other, _)| other == key)?;
    let entry = entries.remove(at)?;
    let merged = entry.1.clone();
    entries.push_back(entry);
    Some(merged)
}

pub fn put(key: Key, merged: Arc<Merged>) {
    if merged.memory_bytes() > MAX_BYTES {
        return;
    }
    let mut entries = lock(&ENTRIES);
    entries.retain(|(other, _)| *other != key);
    entries.push_back((key, merged));
    while entries.len() > MAX_ENTRIES || entries.iter().map(|(_, held)| held.memory_bytes()).sum::<usize>() > MAX_BYTES
    {
        entries.pop_front();
    }
}
