//! JSON that is read and edited in place, so that what is not changed keeps its own text.

pub mod filter;
pub mod lines;
pub mod merge;
pub mod outline;
pub mod patch;
pub mod paths;
pub mod scanner;
pub mod tape;
pub mod text;
pub mod wildcard;
