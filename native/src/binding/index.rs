use super::view::View;
use crate::error::Result as StoreResult;
use crate::pool::WRITING;
use crate::query::parse;
use crate::store::slots::{Slot, schema_of};
use crate::store::{Store, files};
use napi::bindgen_prelude::{Buffer, PromiseRaw, ToNapiValue};
use napi::{Env, Result};
use napi_derive::napi;
use std::path::Path;
use std::sync::Arc;

#[napi(catch_unwind)]
pub fn create_index(env: &Env, path: String, slots: String) -> Result<PromiseRaw<'_, ()>> {
    WRITING.run(env, move || files::create(Path::new(&path), schema_of(&parse::<Vec<Slot>>(&slots)?)))
}

#[napi(catch_unwind)]
pub fn extend_index(env: &Env, path: String, slots: String) -> Result<PromiseRaw<'_, ()>> {
    WRITING.run(env, move || files::extend(Path::new(&path), schema_of(&parse::<Vec<Slot>>(&slots)?)))
}

#[napi(catch_unwind)]
pub fn verify_index(env: &Env, path: String) -> Result<PromiseRaw<'_, ()>> {
    WRITING.run(env, move || files::verify(Path::new(&path)))
}

#[napi(catch_unwind)]
pub fn open_index(env: &Env, path: String, slots: String, writer: String) -> Result<PromiseRaw<'_, Index>> {
    WRITING.run(env, move || Ok(Index(Arc::new(Store::open(path.into(), parse(&slots)?, parse(&writer)?)?))))
}

#[napi]
pub struct Index(Arc<Store>);

impl Index {
    fn run<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        work: impl FnOnce(&Store) -> StoreResult<T> + Send + 'static,
    ) -> Result<PromiseRaw<'env, T>> {
        let store = self.0.clone();
        WRITING.run(env, move || work(&store))
    }
}

#[napi]
impl Index {
    #[napi(catch_unwind)]
    pub fn view<'env>(&self, env: &'env Env) -> Result<PromiseRaw<'env, View>> {
        self.run(env, |store| store.reader().map(View::of))
    }

    #[napi(catch_unwind)]
    pub fn apply<'env>(&self, env: &'env Env, batch: Buffer, first_sequence: i64) -> Result<PromiseRaw<'env, ()>> {
        self.run(env, move |store| store.apply(batch, first_sequence as u64..))
    }

    /// Like `apply`, for documents that keep the sequence numbers that they had in another index.
    #[napi(catch_unwind)]
    pub fn apply_numbered<'env>(
        &self,
        env: &'env Env,
        batch: Buffer,
        sequences: &[f64],
    ) -> Result<PromiseRaw<'env, ()>> {
        let sequences = sequences.to_vec();
        self.run(env, move |store| store.apply(batch, sequences.into_iter().map(|sequence| sequence as u64)))
    }

    #[napi(catch_unwind)]
    pub fn commit<'env>(&self, env: &'env Env, last_sequence: i64) -> Result<PromiseRaw<'env, ()>> {
        self.run(env, move |store| store.commit(last_sequence as u64))
    }

    #[napi(catch_unwind)]
    pub fn merge_all<'env>(&self, env: &'env Env) -> Result<PromiseRaw<'env, ()>> {
        self.run(env, Store::merge_all)
    }

    #[napi(catch_unwind)]
    pub fn compact<'env>(&self, env: &'env Env) -> Result<PromiseRaw<'env, bool>> {
        self.run(env, Store::compact)
    }

    #[napi]
    pub fn is_merging(&self) -> bool {
        self.0.is_merging()
    }

    #[napi(catch_unwind)]
    pub fn copy_to<'env>(&self, env: &'env Env, folder: String) -> Result<PromiseRaw<'env, u32>> {
        self.run(env, move |store| store.copy_to(Path::new(&folder)))
    }

    #[napi(catch_unwind)]
    pub fn close_writer<'env>(&self, env: &'env Env) -> Result<PromiseRaw<'env, ()>> {
        self.run(env, Store::close_writer)
    }

    #[napi(catch_unwind)]
    pub fn close<'env>(&self, env: &'env Env) -> Result<PromiseRaw<'env, ()>> {
        self.run(env, |store| {
            store.close();
            Ok(())
        })
    }
}
