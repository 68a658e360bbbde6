//! Checks documents against a schema, and reads out their typed values. TypeScript writes the error messages.

pub mod checker;
mod conversion;
pub mod date_formats;
mod dates;
mod detection;
pub mod faults;
pub mod fields;
pub mod keyword;
mod number_forms;
pub mod operations;
pub mod points;
pub mod row;
pub mod scalars;
mod templates;
