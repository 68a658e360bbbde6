//! Checks documents against a schema, and reads out their typed values. TypeScript writes the error messages.

pub mod checker;
mod dates;
pub mod faults;
pub mod fields;
pub mod keyword;
pub mod operations;
pub mod row;
pub mod scalars;
