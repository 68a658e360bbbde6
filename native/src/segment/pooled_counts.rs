//! Document frequencies that a query finds while it is built, added up over indexes with different schemas.
//!
//! Each schema has a query of its own. All are built before any scores, so by then each has added its share.

use crate::lock::lock;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, Mutex};

/// By term, or by whatever else a query counts.
pub type Counts = FxHashMap<Vec<u8>, u64>;

#[derive(Default)]
struct Sums {
    counts: Counts,
    /// The schemas that have added theirs. One search builds a query several times.
    schemas: FxHashSet<u64>,
}

#[derive(Clone, Default)]
pub struct PooledCounts(Arc<Mutex<Sums>>);

impl PooledCounts {
    pub fn alone(counts: Counts) -> Self {
        Self(Arc::new(Mutex::new(Sums { counts, schemas: FxHashSet::default() })))
    }

    pub fn read<T>(&self, read: impl FnOnce(&Counts) -> T) -> T {
        read(&lock(&self.0).counts)
    }
}

/// The counts of each clause of one search.
#[derive(Default)]
pub struct Pool(Mutex<FxHashMap<String, PooledCounts>>);

impl Pool {
    pub fn add(&self, clause: String, schema_hash: u64, counts: Counts) -> PooledCounts {
        let pooled = lock(&self.0).entry(clause).or_default().clone();
        let mut sums = lock(&pooled.0);
        if sums.schemas.insert(schema_hash) {
            counts.into_iter().for_each(|(key, count)| *sums.counts.entry(key).or_default() += count);
        }
        drop(sums);
        pooled
    }
}
