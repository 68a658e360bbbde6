//! Turns batches of changes into Tantivy segments.

pub mod buffer;
pub mod builder;
pub mod deletes;
pub mod layout;
mod postings;
mod terms;
pub mod versions;
