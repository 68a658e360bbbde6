use super::buffer::IndexBuffer;
use super::view::View;
use crate::error::Error;
use crate::pool::{FILES, MERGING, drop_in_background};
use crate::query::parse;
use crate::segment::slots::{Slot, schema_of};
use crate::store::{MergeKind, Store, files};
use napi::bindgen_prelude::PromiseRaw;
use napi::{Env, Result};
use napi_derive::napi;
use std::path::Path;
use std::sync::Arc;

#[napi(catch_unwind)]
pub fn create_index(env: &Env, path: String, slots: String) -> Result<PromiseRaw<'_, ()>> {
    FILES.run(env, move || files::create(Path::new(&path), schema_of(&parse::<Vec<Slot>>(&slots)?)))
}

#[napi(catch_unwind)]
pub fn extend_index(env: &Env, path: String, slots: String) -> Result<PromiseRaw<'_, ()>> {
    FILES.run(env, move || files::extend(Path::new(&path), schema_of(&parse::<Vec<Slot>>(&slots)?)))
}

#[napi(catch_unwind)]
pub fn verify_index(env: &Env, path: String) -> Result<PromiseRaw<'_, ()>> {
    FILES.run(env, move || files::verify(Path::new(&path)))
}

/// Opens the last commit, and writes nothing.
#[napi(catch_unwind)]
pub fn open_index(env: &Env, path: String, slots: String) -> Result<PromiseRaw<'_, Index>> {
    FILES.run(env, move || Ok(Index(Some(Arc::new(Store::open(path.into(), parse(&slots)?)?)))))
}

#[napi(object, object_from_js = false)]
pub struct Latest {
    pub view: View,
    /// The sequence number of the last change in the view.
    pub sequence: f64,
    /// The size of the view's segments that are in memory.
    pub memory_bytes: f64,
}

#[napi]
pub struct Index(Option<Arc<Store>>);

impl Index {
    fn store(&self) -> Result<Arc<Store>> {
        Ok(self.0.clone().ok_or_else(super::view::released)?)
    }
}

#[napi]
impl Index {
    /// Whether `extendIndex` has fields to add.
    #[napi(catch_unwind)]
    pub fn lacks_fields(&self) -> Result<bool> {
        Ok(self.store()?.lacks_fields)
    }

    /// The segments as the last refresh, merge or commit left them.
    #[napi(catch_unwind)]
    pub fn latest(&self) -> Result<Latest> {
        let snapshot = self.store()?.snapshot();
        let memory_bytes = snapshot.memory_bytes as f64;
        Ok(Latest { view: View::of(snapshot.reader), sequence: snapshot.sequence as f64, memory_bytes })
    }

    #[napi(catch_unwind)]
    pub fn new_buffer(&self, bytes_per_thread: f64) -> Result<IndexBuffer> {
        Ok(IndexBuffer::new(self.store()?, bytes_per_thread as usize))
    }

    /// Makes the latest segments durable, and gives their sequence number.
    #[napi(catch_unwind)]
    pub fn commit<'env>(&self, env: &'env Env) -> Result<PromiseRaw<'env, f64>> {
        let store = self.store()?;
        FILES.run(env, move || Ok(store.commit()? as f64))
    }

    /// Runs one merge of a `MergeKind`, and gives whether there was one to run.
    #[napi(catch_unwind)]
    pub fn merge<'env>(&self, env: &'env Env, kind: String) -> Result<PromiseRaw<'env, bool>> {
        let store = self.store()?;
        let kind = serde_json::from_value(kind.into()).map_err(Error::from)?;
        // A merge in memory is short, and must not wait for long ones.
        let pool = if matches!(kind, MergeKind::Memory) { &FILES } else { &MERGING };
        let cancelled = store.merge_token();
        pool.run(env, move || store.merge(kind, cancelled))
    }

    /// Stops the merges that have been asked for so far, and resolves once none of them touches a file any more.
    #[napi(catch_unwind)]
    pub fn cancel_merges<'env>(&self, env: &'env Env) -> Result<PromiseRaw<'env, ()>> {
        let store = self.store()?;
        store.cancel_merges();
        FILES.run(env, move || {
            store.wait_for_running_merges();
            Ok(())
        })
    }

    /// Copies the last commit, and gives the number of documents in it. No commit may be under way at the call.
    #[napi(catch_unwind)]
    pub fn copy_to<'env>(&self, env: &'env Env, folder: String) -> Result<PromiseRaw<'env, u32>> {
        let commit = self.store()?.open_commit();
        FILES.run(env, move || commit?.write_to(Path::new(&folder)))
    }

    /// Drops whatever is not committed. Views stay valid.
    #[napi]
    pub fn release(&mut self) {
        drop_in_background(self.0.take());
    }
}
