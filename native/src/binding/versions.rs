use super::bytes::Bytes;
use super::view::View;
use crate::indexing::versions;
use crate::lock::lock;
use crate::pool::run_parsing;
use napi::bindgen_prelude::{Buffer, Float64Array, PromiseRaw};
use napi::{Either, Env, Result};
use napi_derive::napi;
use std::sync::{Arc, Mutex};

/// Forgetting a change takes about as long as reading this much text.
const BYTES_PER_CHANGE: usize = 32;

#[napi(object, object_from_js = false)]
pub struct Numbered {
    pub versions: Float64Array,
    /// For each change, 1 if its document was there before.
    pub existed: Bytes,
}

/// The versions of the changes that no view shows yet. Its calls must not overlap, and long ones give a promise.
#[napi]
#[derive(Default)]
pub struct Versions(Arc<Mutex<versions::Versions>>);

#[napi]
impl Versions {
    #[napi(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Writes each change's version into the batch. `batchEnd` is the sequence number that its last change will have.
    #[napi(catch_unwind)]
    pub fn number<'env>(
        &self,
        env: &'env Env,
        mut batch: Buffer,
        batch_end: f64,
        view: &View,
    ) -> Result<Either<Numbered, PromiseRaw<'env, Numbered>>> {
        let versions = self.0.clone();
        let reader = view.reader()?;
        run_parsing(env, batch.len(), move || {
            let numbered = lock(&versions).number(&mut batch, batch_end as u64, &reader)?;
            Ok(Numbered { versions: numbered.versions.into(), existed: Bytes(numbered.existed) })
        })
    }

    /// Forgets the changes that a view with this sequence number shows.
    #[napi(catch_unwind)]
    pub fn forget_through<'env>(&self, env: &'env Env, visible: f64) -> Result<Either<(), PromiseRaw<'env, ()>>> {
        let versions = self.0.clone();
        let size = lock(&versions).len() * BYTES_PER_CHANGE;
        run_parsing(env, size, move || {
            lock(&versions).forget_through(visible as u64);
            Ok(())
        })
    }

    /// For ids that have no document, the versions of their deletes. One that is not remembered has 0.
    #[napi]
    pub fn remembered(&self, ids: Vec<String>) -> Vec<f64> {
        let versions = lock(&self.0);
        ids.iter().map(|id| versions.remembered(id).unwrap_or(0) as f64).collect()
    }

    #[napi]
    pub fn clear(&self) {
        lock(&self.0).clear();
    }
}
