//! sockdex's native addon: the work that needs Tantivy, or reads every byte of a document. Defaults and error messages
//! live in TypeScript.
//!
//! Imports run one way: `binding`, `search`, `aggregate`, `query`, `store`, `indexing`, `segment`, then `documents`,
//! `analysis` and `batch`, then `json`, then the small shared modules. Only `error` looks back, to wrap `json`'s syntax error.

// A test build registers nothing with Node, which leaves the binding, and all that only it calls, unused.
#![cfg_attr(test, allow(dead_code))]

mod aggregate;
mod analysis;
mod batch;
mod binding;
mod collation;
mod deadline;
mod digest;
mod documents;
mod error;
mod indexing;
mod json;
mod lock;
mod memory;
mod number;
mod parallel;
mod pool;
mod query;
mod search;
mod segment;
mod store;
#[cfg(test)]
mod testing;

#[global_allocator]
static ALLOCATOR: memory::CountingAllocator = memory::CountingAllocator;
