//! Documents by their sequence numbers, which are the keys of the vector tables.

use super::bytes::Bytes;
use super::view::{View, released, run_within};
use crate::deadline::Deadline;
use crate::error::Result as SearchResult;
use crate::pool::{SEARCHING, drop_in_background};
use crate::query::parse;
use crate::search::sequences;
use napi::bindgen_prelude::{Float64Array, PromiseRaw, ToNapiValue};
use napi::{Env, Result};
use napi_derive::napi;
use std::sync::Arc;

#[napi(catch_unwind)]
pub fn sequences_of<'env>(env: &'env Env, view: &View, timeout_ms: f64) -> Result<PromiseRaw<'env, Sequences>> {
    let reader = view.reader()?;
    let deadline = Deadline::after(timeout_ms);
    SEARCHING.run(env, move || Ok(Sequences(Some(Arc::new(sequences::Sequences::of(reader, deadline)?)))))
}

#[napi(object)]
pub struct Matching {
    pub keys: Float64Array,
    pub share: f64,
}

#[napi]
pub struct Sequences(Option<Arc<sequences::Sequences>>);

impl Sequences {
    fn run<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        memory_bytes: f64,
        work: impl FnOnce(&sequences::Sequences) -> SearchResult<T> + Send + 'static,
    ) -> Result<PromiseRaw<'env, T>> {
        let sequences = self.0.clone().ok_or_else(released)?;
        run_within(env, memory_bytes, move || work(&sequences))
    }
}

#[napi]
impl Sequences {
    #[napi(catch_unwind)]
    pub fn matching<'env>(
        &self,
        env: &'env Env,
        query: String,
        most: u32,
        timeout_ms: f64,
        memory_bytes: f64,
    ) -> Result<PromiseRaw<'env, Matching>> {
        let deadline = Deadline::after(timeout_ms);
        self.run(env, memory_bytes, move |sequences| {
            let (keys, share) = sequences.matching(&parse(&query)?, most as usize, deadline)?;
            Ok(Matching { keys: keys.into(), share })
        })
    }

    #[napi(catch_unwind)]
    pub fn passing<'env>(
        &self,
        env: &'env Env,
        query: String,
        keys: &[f64],
        timeout_ms: f64,
        memory_bytes: f64,
    ) -> Result<PromiseRaw<'env, Float64Array>> {
        let keys = keys.to_vec();
        let deadline = Deadline::after(timeout_ms);
        self.run(env, memory_bytes, move |sequences| {
            sequences.passing(&parse(&query)?, &keys, deadline).map(Float64Array::new)
        })
    }

    /// Gives `[key, score, key, score, ...]`.
    #[napi(catch_unwind)]
    pub fn ranking<'env>(
        &self,
        env: &'env Env,
        query: String,
        wanted: u32,
        timeout_ms: f64,
        memory_bytes: f64,
    ) -> Result<PromiseRaw<'env, Float64Array>> {
        let wanted = wanted as usize;
        let deadline = Deadline::after(timeout_ms);
        self.run(env, memory_bytes, move |sequences| {
            sequences.ranking(&parse(&query)?, wanted, deadline).map(flattened)
        })
    }

    /// Takes a `nearest::Request` as JSON, and gives `[key, score, key, score, ...]`.
    #[napi(catch_unwind)]
    pub fn nearest<'env>(
        &self,
        env: &'env Env,
        request: String,
        keys: &[f64],
        timeout_ms: f64,
        memory_bytes: f64,
    ) -> Result<PromiseRaw<'env, Float64Array>> {
        let keys = keys.to_vec();
        let deadline = Deadline::after(timeout_ms);
        self.run(env, memory_bytes, move |sequences| {
            sequences.nearest(parse(&request)?, &keys, deadline).map(flattened)
        })
    }

    #[napi(catch_unwind)]
    pub fn hits<'env>(
        &self,
        env: &'env Env,
        keys: &[f64],
        scores: &[f32],
        max_bytes: f64,
        memory_bytes: f64,
    ) -> Result<PromiseRaw<'env, Bytes>> {
        let keys = keys.to_vec();
        let scores = scores.to_vec();
        self.run(env, memory_bytes, move |sequences| sequences.hits(&keys, &scores, max_bytes as usize).map(Bytes))
    }

    #[napi(catch_unwind)]
    pub fn ids<'env>(&self, env: &'env Env, keys: &[f64], memory_bytes: f64) -> Result<PromiseRaw<'env, String>> {
        let keys = keys.to_vec();
        self.run(env, memory_bytes, move |sequences| sequences.ids(&keys))
    }

    #[napi]
    pub fn release(&mut self) {
        drop_in_background(self.0.take());
    }
}

fn flattened(pairs: Vec<(f64, f64)>) -> Float64Array {
    Float64Array::new(pairs.into_iter().flat_map(<[f64; 2]>::from).collect())
}
