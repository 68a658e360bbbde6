//! What the bucket aggregations share: they group documents by keys, and hand each group to their sub-aggregations.

use super::collector::{Block, BucketId, Collectors, InBuckets, Output, Renumbering};
use super::plan::{Bucket, Key};
use super::values::Values;
use crate::deadline::Deadline;
use crate::error::Result;
use crate::memory;
use crate::query::matches::BLOCK;
use rustc_hash::FxHashMap;
use std::ops::Range;
use tantivy::{DocId, SegmentReader};

/// Gives documents their keys. A key is the same in every segment, and keys order as their buckets do.
pub trait Keys: Clone + Send + 'static {
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()>;

    fn load(&mut self, docs: &[DocId], keys: &mut Values<u64>);

    /// A range that holds every key, if it is small enough to give each of its numbers a bucket.
    fn dense_range(&self) -> Option<Range<u64>> {
        None
    }
}

/// Gives a bucket id to each pair of a parent's bucket and a key.
#[derive(Clone)]
enum Ids {
    /// At the top level, a bucket's id is its key less this.
    Dense(u64),
    Sparse(FxHashMap<(BucketId, u64), BucketId>),
    /// What `Sparse` becomes once collecting is done: sorted by the parent's bucket, and then by key.
    Sorted(Vec<((BucketId, u64), BucketId)>),
}

impl Ids {
    /// A new bucket gets an entry in `counts`.
    #[inline]
    fn id_of(&mut self, parent_and_key: (BucketId, u64), counts: &mut Vec<u64>) -> BucketId {
        match self {
            Self::Dense(min_key) => (parent_and_key.1 - *min_key) as BucketId,
            Self::Sparse(ids) => *ids.entry(parent_and_key).or_insert_with(|| {
                counts.push(0);
                counts.len() as BucketId - 1
            }),
            Self::Sorted(_) => unreachable!("results are read only after collecting"),
        }
    }

    fn check_room_for(&self, new_buckets: usize) {
        if let Self::Sparse(ids) = self
            && ids.capacity() - ids.len() < new_buckets
        {
            memory::check_room_for(2 * ids.len() * size_of::<((BucketId, u64), BucketId)>());
        }
    }
}

#[derive(Clone, Copy)]
pub struct Group {
    pub key: u64,
    pub id: Option<BucketId>,
    pub count: u64,
}

impl Group {
    pub fn empty(key: u64) -> Self {
        Self { key, id: None, count: 0 }
    }
}

pub struct Buckets<K> {
    pub keys: K,
    pub children: Collectors,
    ids: Ids,
    counts: Vec<u64>,
    loaded: Values<u64>,
    inner_docs: Vec<DocId>,
    inner_buckets: Vec<BucketId>,
    deadline: Deadline,
}

/// The value that all of them have. With no early exit, the loop is vectorised.
fn only_value(values: &[u64]) -> Option<u64> {
    let &first = values.first().filter(|&first| values.last() == Some(first))?;
    (values.iter().fold(0, |differences, value| differences | (value ^ first)) == 0).then_some(first)
}

impl<K: Keys> Buckets<K> {
    pub fn new(keys: K, children: Collectors, is_root: bool, deadline: Deadline) -> Self {
        let (ids, bucket_count) = match keys.dense_range().filter(|_| is_root) {
            Some(range) => (Ids::Dense(range.start), range.count()),
            None => (Ids::Sparse(FxHashMap::default()), 0),
        };
        Self::with_ids(keys, children, ids, bucket_count, deadline)
    }

    fn with_ids(keys: K, children: Collectors, ids: Ids, bucket_count: usize, deadline: Deadline) -> Self {
        Self {
            keys,
            children,
            ids,
            counts: vec![0; bucket_count],
            loaded: Values::default(),
            inner_docs: Vec::new(),
            inner_buckets: Vec::new(),
            deadline,
        }
    }

    pub fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()> {
        self.keys.enter(segment, ordinal)?;
        self.children.enter(segment, ordinal)
    }

    pub fn collect(&mut self, block: Block) {
        self.deadline.check();
        self.keys.load(block.docs, &mut self.loaded);
        // A document counts once in each bucket, however many of its values are in it.
        self.loaded.deduplicate();
        let sole_bucket = self.count_loaded(block);
        if self.children.0.is_empty() {
            return;
        }
        let docs = if self.loaded.is_one_for_each_row() {
            block.docs
        } else {
            self.inner_docs.clear();
            self.loaded.for_each(|row, _| self.inner_docs.push(block.docs[row]));
            &self.inner_docs
        };
        for (docs, first) in docs.chunks(2 * BLOCK).zip((0..).step_by(2 * BLOCK)) {
            let buckets = sole_bucket.map_or_else(|| InBuckets::Each(&self.inner_buckets[first..]), InBuckets::One);
            self.children.collect(Block { docs, buckets, bucket_count: self.counts.len() });
            self.deadline.check();
        }
    }

    /// Returns the bucket that all the keys are in, or else lists each one's in `inner_buckets`.
    fn count_loaded(&mut self, block: Block) -> Option<BucketId> {
        let Self { ids, counts, loaded, inner_buckets, .. } = self;
        inner_buckets.clear();
        ids.check_room_for(loaded.values.len());
        if let InBuckets::One(parent) = block.buckets
            && let Some(key) = only_value(&loaded.values)
        {
            let id = ids.id_of((parent, key), counts);
            counts[id as usize] += loaded.values.len() as u64;
            return Some(id);
        }
        if let Ids::Dense(min_key) = *ids {
            inner_buckets.extend(loaded.values.iter().map(|key| (key - min_key) as BucketId));
            inner_buckets.iter().for_each(|&id| counts[id as usize] += 1);
            return None;
        }
        let mut last = None;
        loaded.for_each(|row, key| {
            let parent_and_key = (block.bucket(row), key);
            let id = last
                .filter(|&(known, _)| known == parent_and_key)
                .map_or_else(|| ids.id_of(parent_and_key, counts), |(_, id)| id);
            last = Some((parent_and_key, id));
            inner_buckets.push(id);
        });
        for run in inner_buckets.chunk_by(|left, right| left == right) {
            counts[run[0] as usize] += run.len() as u64;
        }
        None
    }

    pub fn fork(&self) -> Option<Self> {
        memory::check_room_for(size_of_val(&self.counts[..]));
        Some(Self::with_ids(
            self.keys.clone(),
            self.children.fork()?,
            self.ids.clone(),
            self.counts.len(),
            self.deadline,
        ))
    }

    pub fn merge(&mut self, fork: Self, parents: Renumbering) {
        // Dense ids are the same in every fork.
        let mut ids = Vec::from_iter(0..fork.counts.len() as BucketId);
        if let Ids::Sparse(forked) = fork.ids {
            self.ids.check_room_for(forked.len());
            for ((parent, key), id) in forked {
                self.deadline.tick();
                ids[id as usize] = self.ids.id_of((parents.ids[parent as usize], key), &mut self.counts);
            }
        }
        ids.iter().zip(fork.counts).for_each(|(&id, count)| self.counts[id as usize] += count);
        self.children.merge(fork.children, Renumbering { ids: &ids, bucket_count: self.counts.len() });
    }

    /// The buckets that have documents within an outer one, in the order of their keys.
    pub fn groups_in(&mut self, outer: Option<BucketId>) -> Vec<Group> {
        let Some(outer) = outer else { return Vec::new() };
        if let Ids::Sparse(ids) = &mut self.ids {
            let mut sorted = Vec::from_iter(std::mem::take(ids));
            sorted.sort_unstable();
            self.ids = Ids::Sorted(sorted);
        }
        let group = |key, id: BucketId| Group { key, id: Some(id), count: self.counts[id as usize] };
        match &self.ids {
            Ids::Dense(min_key) => {
                let ids = (0..self.counts.len() as BucketId).filter(|&id| self.counts[id as usize] > 0);
                ids.map(|id| group(min_key + u64::from(id), id)).collect()
            }
            Ids::Sorted(sorted) => {
                let from_outer = &sorted[sorted.partition_point(|((other, _), _)| *other < outer)..];
                let within = from_outer.iter().take_while(|((other, _), _)| *other == outer);
                within.map(|&((_, key), id)| group(key, id)).collect()
            }
            Ids::Sparse(_) => unreachable!("they were sorted above"),
        }
    }

    pub fn result(&mut self, group: Group, key: Key, output: &mut Output) -> Result<Bucket> {
        output.add_bucket()?;
        Ok(Bucket { key, count: group.count, children: self.children.results(group.id, output)? })
    }
}
