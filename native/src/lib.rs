//! What must touch Tantivy, or every byte of a document. Defaults and messages live in TypeScript.

mod aggregate;
mod analysis;
mod batch;
mod binding;
mod deadline;
mod digest;
mod documents;
mod error;
mod json;
mod memory;
mod number;
mod pool;
mod query;
mod search;
mod store;

#[global_allocator]
static ALLOCATOR: memory::CountingAllocator = memory::CountingAllocator;
