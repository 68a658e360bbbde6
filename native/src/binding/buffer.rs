use super::bytes::utf8;
use super::view::released;
use crate::batch::changes;
use crate::indexing::buffer;
use crate::pool::{self, INDEXING, REFRESHING, drop_in_background};
use crate::store::Store;
use napi::bindgen_prelude::{Buffer, PromiseRaw};
use napi::{Either, Env, Result};
use napi_derive::napi;
use std::sync::Arc;

/// How many calls of `IndexBuffer.add` run at once, in all indexes together.
#[napi]
pub fn indexing_threads() -> u32 {
    pool::indexing_threads() as u32
}

/// The changes between two refreshes of an index.
#[napi]
pub struct IndexBuffer(Option<(Arc<Store>, Arc<buffer::IndexBuffer>)>);

impl IndexBuffer {
    pub fn new(store: Arc<Store>, bytes_per_thread: usize) -> Self {
        let buffer = Arc::new(store.new_buffer(bytes_per_thread));
        Self(Some((store, buffer)))
    }

    fn buffer(&self) -> Result<Arc<buffer::IndexBuffer>> {
        Ok(self.0.as_ref().ok_or_else(released)?.1.clone())
    }
}

#[napi]
impl IndexBuffer {
    /// Indexes the changes of a batch that start between two of its byte offsets, for a segment on disk.
    /// `sequences` is the first change's sequence number, or each change's.
    #[napi(catch_unwind)]
    pub fn add<'env>(
        &self,
        env: &'env Env,
        batch: Buffer,
        sequences: Either<f64, &[f64]>,
        from: u32,
        to: u32,
    ) -> Result<PromiseRaw<'env, ()>> {
        let buffer = self.buffer()?;
        let sequences: Box<dyn Iterator<Item = u64> + Send> = match sequences {
            Either::A(first) => Box::new(first as u64..),
            Either::B(each) => Box::new(Vec::from_iter(each.iter().map(|&sequence| sequence as u64)).into_iter()),
        };
        INDEXING.run(env, move || {
            let numbered = changes(utf8(&batch)?).zip(sequences);
            let from_start = numbered.skip_while(|(change, _)| change.span.start < from as usize);
            buffer.add(from_start.take_while(|(change, _)| change.span.start < to as usize))
        })
    }

    /// Once every `add` has ended: writes one thread's segment, so that several calls write them side by side.
    #[napi(catch_unwind)]
    pub fn flush<'env>(&self, env: &'env Env) -> Result<PromiseRaw<'env, ()>> {
        let buffer = self.buffer()?;
        INDEXING.run(env, move || buffer.flush_one())
    }

    /// Once every other call has ended: indexes a last batch in memory, and makes the buffer's changes searchable.
    #[napi(catch_unwind)]
    pub fn refresh<'env>(&self, env: &'env Env, batch: Buffer, first: f64, last: f64) -> Result<PromiseRaw<'env, ()>> {
        let (store, buffer) = self.0.clone().ok_or_else(released)?;
        REFRESHING
            .run(env, move || store.refresh(buffer.finish(changes(utf8(&batch)?).zip(first as u64..))?, last as u64))
    }

    /// Drops whatever it still holds.
    #[napi]
    pub fn release(&mut self) {
        drop_in_background(self.0.take());
    }
}
