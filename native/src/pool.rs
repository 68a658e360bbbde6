//! Bounded pools, apart from libuv's, so that a slow search delays neither a write, a commit nor an fsync. All indexes
//! share them, and each starts at its first job.

use crate::deadline::Overdue;
use crate::error::{Error, Result};
use crate::memory::OverBudget;
use crossbeam_channel::Sender;
use napi::bindgen_prelude::{PromiseRaw, ToNapiValue};
use napi::{Either, Env, JsValue};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

/// Queries and aggregations nest, and are run by recursion.
pub const STACK_BYTES: usize = 16 << 20;

type Job = Box<dyn FnOnce() + Send>;

pub struct Pool(Sender<Job>);

pub static SEARCHING: LazyLock<Pool> = LazyLock::new(|| Pool::new("search", cores().min(30) + 2, || {}));
/// Reads by id, for which updates wait with their index's write lock held.
pub static FETCHING: LazyLock<Pool> = LazyLock::new(|| Pool::new("fetch", cores().clamp(2, 8), || {}));
pub static REFRESHING: LazyLock<Pool> = LazyLock::new(|| Pool::new("refresh", cores().clamp(4, 8), || {}));
pub static INDEXING: LazyLock<Pool> = LazyLock::new(|| Pool::new("index", indexing_threads(), yield_to_searches));
pub static MERGING: LazyLock<Pool> = LazyLock::new(|| Pool::new("merge", cores().clamp(4, 8), yield_to_searches));
/// Work that mostly waits for the disk.
pub static FILES: LazyLock<Pool> = LazyLock::new(|| Pool::new("files", 8, || {}));

static PARSING: LazyLock<Pool> = LazyLock::new(|| Pool::new("parse", cores().clamp(2, 8), || {}));

static RELEASING: LazyLock<Pool> = LazyLock::new(|| Pool::new("release", 1, || {}));

/// Up to here, the way to another thread and back takes longer than reading the bytes.
const MAX_BYTES_IN_PLACE: usize = 32 << 10;

/// Work whose time follows its input's length: a short one is done on the spot, and a long one gives a promise.
pub fn run_parsing<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    input_bytes: usize,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> napi::Result<Either<T, PromiseRaw<'env, T>>> {
    if input_bytes > MAX_BYTES_IN_PLACE {
        return PARSING.run(env, work).map(Either::B);
    }
    Ok(Either::A(caught(work)?))
}

/// The last view of a deleted segment unmaps and frees its files, which can take half a second.
pub fn drop_in_background(value: impl Send + 'static) {
    // Should the pool have stopped, the value is dropped here with the error.
    let _ = RELEASING.0.send(Box::new(move || drop(value)));
}

fn caught<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(explain(panic)))
}

pub fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

pub fn indexing_threads() -> usize {
    cores().min(4)
}

/// On Linux a priority belongs to one thread.
fn yield_to_searches() {
    #[cfg(target_os = "linux")]
    // SAFETY: nice takes and returns plain integers.
    unsafe {
        libc::nice(10);
    }
}

impl Pool {
    fn new(name: &str, threads: usize, prepare: fn()) -> Self {
        let (sender, receiver) = crossbeam_channel::unbounded::<Job>();
        for _ in 0..threads {
            let jobs = receiver.clone();
            let thread = std::thread::Builder::new().name(format!("sockdex-{name}")).stack_size(STACK_BYTES);
            let work = move || {
                prepare();
                jobs.into_iter().for_each(|job| job());
            };
            thread.spawn(work).expect("the system refused a thread");
        }
        Self(sender)
    }

    /// Gives a promise of the work's result. A panic rejects it.
    pub fn run<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> napi::Result<PromiseRaw<'env, T>> {
        let (deferred, promise) = env.create_deferred()?;
        let job = move || match caught(work) {
            Ok(value) => deferred.resolve(move |_| Ok(value)),
            Err(error) => deferred.reject(error.into()),
        };
        self.0.send(Box::new(job)).map_err(|_| Error::Internal("the pool has stopped".into()))?;
        Ok(PromiseRaw::new(env.raw(), promise.raw()))
    }
}

fn explain(panic: Box<dyn std::any::Any + Send>) -> Error {
    if panic.is::<Overdue>() {
        return Error::Timeout;
    }
    if let Some(&OverBudget(bytes)) = panic.downcast_ref() {
        return Error::OverBudget(bytes);
    }
    let panic = match panic.downcast::<Error>() {
        Ok(raised) => return *raised,
        Err(other) => other,
    };
    let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Error::Internal(message.unwrap_or("a panic with no message").to_owned())
}
