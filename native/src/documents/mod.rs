//! Checks documents against a schema, and reads out their typed values. TypeScript words the faults that it finds.

pub mod checker;
mod dates;
pub mod faults;
pub mod fields;
pub mod keyword;
pub mod row;
pub mod scalars;
