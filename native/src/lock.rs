use std::sync::{Mutex, MutexGuard, PoisonError};

/// Ignores poisoning. A deadline or a memory budget stops a job by unwinding, and no lock's holder leaves its value
/// half changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
