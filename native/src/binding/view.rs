use super::bytes::Bytes;
use crate::deadline::Deadline;
use crate::error::{Error, Result as SearchResult};
use crate::lock::lock;
use crate::memory;
use crate::pool::{FETCHING, SEARCHING, drop_in_background};
use crate::query::parse;
use crate::search::{self, scan, suggest::suggest};
use crate::segment::reader::Reader;
use napi::bindgen_prelude::{Float64Array, PromiseRaw};
use napi::{Env, Result};
use napi_derive::napi;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

/// A fixed view of an index. It keeps files alive, so it is released by hand; calls under way are not affected.
#[napi]
pub struct View(Option<Reader>);

pub fn released() -> Error {
    Error::Internal("used after its release".into())
}

impl View {
    pub fn of(reader: Reader) -> Self {
        Self(Some(reader))
    }

    pub fn reader(&self) -> SearchResult<Reader> {
        self.0.clone().ok_or_else(released)
    }
}

/// One view of several indexes, which come in the order of their names. It is for searches only.
#[napi(catch_unwind)]
pub fn union_of(views: Vec<&View>, names: Vec<String>) -> Result<View> {
    let readers = views.into_iter().map(View::reader).collect::<SearchResult<Vec<_>>>()?;
    Ok(View::of(Reader::union(&readers, names)))
}

#[napi(object, object_from_js = false)]
pub struct Found {
    pub total: Option<f64>,
    /// Three lines for each: its id as JSON, its score with any details, and its document.
    pub hits: Bytes,
    /// As JSON.
    pub aggregations: Option<Bytes>,
}

impl From<search::Found> for Found {
    fn from(search::Found { total, hits, aggregations }: search::Found) -> Self {
        Self { total: total.map(|total| total as f64), hits: Bytes(hits), aggregations: aggregations.map(Bytes) }
    }
}

/// Runs a job on the pool of searches, held to its memory.
pub fn run_within<T: napi::bindgen_prelude::ToNapiValue + Send + 'static>(
    env: &Env,
    memory_bytes: f64,
    job: impl FnOnce() -> SearchResult<T> + Send + 'static,
) -> Result<PromiseRaw<'_, T>> {
    SEARCHING.run(env, move || memory::within(memory_bytes, job))
}

#[napi]
impl View {
    #[napi(catch_unwind)]
    pub fn search<'env>(
        &self,
        env: &'env Env,
        plan: String,
        timeout_ms: f64,
        memory_bytes: f64,
    ) -> Result<PromiseRaw<'env, Found>> {
        let reader = self.reader()?;
        let deadline = Deadline::after(timeout_ms);
        run_within(env, memory_bytes, move || search::search(&reader, parse(&plan)?, deadline).map(Found::from))
    }

    /// Searches on the caller's thread. Gives null for a search that is not cheap, runs out of time, or fails.
    #[napi]
    pub fn search_at_once(&self, plan: String, timeout_ms: f64, memory_bytes: f64) -> Option<Found> {
        let reader = self.0.as_ref()?;
        let deadline = Deadline::after(timeout_ms);
        let attempt = || memory::within(memory_bytes, || search::search_if_cheap(reader, parse(&plan)?, deadline));
        catch_unwind(AssertUnwindSafe(attempt)).ok()?.ok()?.map(Found::from)
    }

    /// Three lines for each id: its document's sequence number, version and text. All are empty where there is none.
    #[napi(catch_unwind)]
    pub fn get<'env>(&self, env: &'env Env, ids: Vec<String>, memory_bytes: f64) -> Result<PromiseRaw<'env, Bytes>> {
        let reader = self.reader()?;
        FETCHING.run(env, move || memory::within(memory_bytes, || search::get(&reader, &ids).map(Bytes)))
    }

    #[napi(catch_unwind)]
    pub fn scan<'env>(
        &self,
        env: &'env Env,
        query: String,
        timeout_ms: f64,
        memory_bytes: f64,
    ) -> Result<PromiseRaw<'env, Scan>> {
        let reader = self.reader()?;
        let deadline = Deadline::after(timeout_ms);
        run_within(env, memory_bytes, move || {
            let scan = scan::Scan::open(reader, &parse(&query)?, deadline)?;
            let total = scan.remaining() as f64;
            let memory_bytes = scan.memory_bytes() as f64;
            Ok(Scan { total, memory_bytes, scan: Some(Arc::new(Mutex::new(scan))) })
        })
    }

    /// Takes `[target, prefix, limit]`, and gives `[text, count]` pairs, both as JSON.
    #[napi(catch_unwind)]
    pub fn suggest<'env>(
        &self,
        env: &'env Env,
        request: String,
        timeout_ms: f64,
        memory_bytes: f64,
    ) -> Result<PromiseRaw<'env, Bytes>> {
        let reader = self.reader()?;
        let deadline = Deadline::after(timeout_ms);
        run_within(env, memory_bytes, move || {
            let (target, prefix, limit): (_, String, _) = parse(&request)?;
            Ok(Bytes(serde_json::to_vec(&suggest(&reader, &target, &prefix, limit, deadline)?)?))
        })
    }

    #[napi]
    pub fn doc_count(&self) -> Result<f64> {
        Ok(self.reader()?.num_docs() as f64)
    }

    #[napi]
    pub fn segment_count(&self) -> Result<u32> {
        Ok(self.reader()?.segment_readers().len() as u32)
    }

    /// The same view, to be released by itself.
    #[napi]
    pub fn share(&self) -> View {
        Self(self.0.clone())
    }

    #[napi]
    pub fn release(&mut self) {
        drop_in_background(self.0.take());
    }
}

#[napi]
pub struct Scan {
    #[napi(readonly)]
    pub total: f64,
    /// What it holds until it is released.
    #[napi(readonly)]
    pub memory_bytes: f64,
    scan: Option<Arc<Mutex<scan::Scan>>>,
}

#[napi(object, object_from_js = false)]
pub struct Page {
    /// Two lines for each document: its id as JSON, and its text.
    pub lines: Bytes,
    pub sequences: Float64Array,
    pub versions: Float64Array,
}

#[napi]
impl Scan {
    #[napi(catch_unwind)]
    pub fn page<'env>(&self, env: &'env Env, limit: u32, memory_bytes: f64) -> Result<PromiseRaw<'env, Page>> {
        let scan = self.scan.clone().ok_or_else(released)?;
        run_within(env, memory_bytes, move || {
            let scan::Page { lines, sequences, versions } = lock(&scan).page(limit as usize)?;
            Ok(Page { lines: Bytes(lines), sequences: sequences.into(), versions: versions.into() })
        })
    }

    /// The sequence numbers of the documents that remain, as the JSON `[first, count, first, count, ...]`.
    #[napi(catch_unwind)]
    pub fn sequence_runs<'env>(&self, env: &'env Env, memory_bytes: f64) -> Result<PromiseRaw<'env, Bytes>> {
        let scan = self.scan.clone().ok_or_else(released)?;
        run_within(env, memory_bytes, move || {
            let json = serde_json::to_vec(&lock(&scan).sequence_runs())?;
            memory::check();
            Ok(Bytes(json))
        })
    }

    #[napi]
    pub fn release(&mut self) {
        drop_in_background(self.scan.take());
    }
}
