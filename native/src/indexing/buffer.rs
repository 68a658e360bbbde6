//! The changes between two refreshes, on their way into segments. Several threads may add to one buffer, each through
//! a builder of its own, and it holds no thread between their calls.

use super::builder::SegmentBuilder;
use super::deletes::Deletes;
use super::layout::Layout;
use crate::batch::Change;
use crate::error::Result;
use crate::lock::lock;
use crate::segment::Segment;
use crate::segment::directory::Draft;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// A builder's size is checked after this much input.
const BYTES_BETWEEN_CHECKS: usize = 64 << 10;

/// What is ready to be searched.
#[derive(Default)]
pub struct Indexed {
    pub segments: Vec<Segment>,
    pub deletes: Deletes,
}

/// After a failure it has lost changes, and must be dropped.
pub struct IndexBuffer {
    layout: Arc<Layout>,
    folder: PathBuf,
    /// A builder that outgrows this is flushed.
    max_builder_bytes: usize,
    idle_builders: Mutex<Vec<SegmentBuilder>>,
    indexed: Mutex<Indexed>,
}

impl IndexBuffer {
    pub fn new(layout: Arc<Layout>, folder: PathBuf, max_builder_bytes: usize) -> Self {
        Self { layout, folder, max_builder_bytes, idle_builders: Mutex::default(), indexed: Mutex::default() }
    }

    /// Indexes changes, each with its sequence number, for a segment on disk.
    pub fn add<'a>(&self, changes: impl Iterator<Item = (Change<'a>, u64)>) -> Result<()> {
        let idle = lock(&self.idle_builders).pop();
        let builder = self.index(changes, idle, || Draft::on_disk(&self.folder))?;
        lock(&self.idle_builders).extend(builder);
        Ok(())
    }

    /// Writes the segment of one builder that `add` has left, if there is any.
    pub fn flush_one(&self) -> Result<()> {
        let idle = lock(&self.idle_builders).pop();
        self.flush(idle)
    }

    /// Indexes the last few changes into a segment in memory, and gives up all that the buffer holds.
    pub fn finish<'a>(&self, changes: impl Iterator<Item = (Change<'a>, u64)>) -> Result<Indexed> {
        self.flush(self.index(changes, None, || Ok(Draft::in_memory()))?)?;
        let idle = std::mem::take(&mut *lock(&self.idle_builders));
        idle.into_iter().try_for_each(|builder| self.flush(Some(builder)))?;
        Ok(std::mem::take(&mut *lock(&self.indexed)))
    }

    /// Returns the builder that it used last, unless that was flushed.
    fn index<'a>(
        &self,
        changes: impl Iterator<Item = (Change<'a>, u64)>,
        mut builder: Option<SegmentBuilder>,
        new_draft: impl Fn() -> Result<Draft>,
    ) -> Result<Option<SegmentBuilder>> {
        let mut deletes = Deletes::default();
        let mut unchecked_bytes = BYTES_BETWEEN_CHECKS;
        for (change, sequence) in changes {
            deletes.record(&change, sequence)?;
            if change.source.is_empty() {
                continue;
            }
            let current = match &mut builder {
                Some(builder) => builder,
                None => builder.insert(SegmentBuilder::new(self.layout.schema.clone(), new_draft()?)?),
            };
            self.layout.add(current, &change, sequence)?;
            unchecked_bytes += change.span.len();
            if unchecked_bytes >= BYTES_BETWEEN_CHECKS {
                unchecked_bytes = 0;
                self.flush(builder.take_if(|builder| builder.memory_bytes() > self.max_builder_bytes))?;
            }
        }
        lock(&self.indexed).deletes.append(deletes);
        Ok(builder)
    }

    fn flush(&self, builder: Option<SegmentBuilder>) -> Result<()> {
        let segment = builder.map(SegmentBuilder::finish).transpose()?;
        lock(&self.indexed).segments.extend(segment);
        Ok(())
    }
}
