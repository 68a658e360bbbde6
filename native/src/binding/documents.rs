use super::bytes::{Bytes, utf8};
use crate::documents::fields::{Field, Fields};
use crate::documents::{checker, date_formats, operations, points, row, scalars};
use crate::error::Error;
use crate::json::tape::Tape;
use crate::memory;
use crate::pool::run_parsing;
use crate::query::parse;
use napi::bindgen_prelude::{Buffer, PromiseRaw};
use napi::{Either, Env, Result};
use napi_derive::napi;
use std::sync::Arc;

#[napi(object, object_from_js = false)]
pub struct CheckedDocuments {
    pub batch: Bytes,
    /// A `Report`, as JSON.
    pub report: Bytes,
}

/// One schema, ready to check documents against.
#[napi]
pub struct DocumentChecker(Arc<Fields>);

#[napi]
impl DocumentChecker {
    #[napi(constructor, catch_unwind)]
    pub fn new(schema: String) -> Result<Self> {
        Ok(Self(Arc::new(Fields::new(parse(&schema)?))))
    }

    /// Gives its result at once for a short input, and a promise of it for a long one.
    #[napi(catch_unwind)]
    pub fn check<'env>(
        &self,
        env: &'env Env,
        input: Buffer,
        options: String,
        memory_bytes: f64,
    ) -> Result<Either<CheckedDocuments, PromiseRaw<'env, CheckedDocuments>>> {
        let fields = self.0.clone();
        run_parsing(env, input.len(), move || {
            let options = parse(&options)?;
            let input = utf8(&input)?;
            let (batch, report) = memory::within(memory_bytes, || checker::check(input, &fields, &options))?;
            Ok(CheckedDocuments { batch: Bytes(batch), report: Bytes(serde_json::to_vec(&report)?) })
        })
    }
}

/// Gives the `Part`s of a bulk call's operations as JSON.
#[napi(catch_unwind)]
pub fn split_operations(env: &Env, operations: Buffer) -> Result<Either<Bytes, PromiseRaw<'_, Bytes>>> {
    run_parsing(env, operations.len(), move || Ok(Bytes(serde_json::to_vec(&operations::split(utf8(&operations)?)?)?)))
}

/// What each item of a JSON array becomes in a field of a type, with null for one that does not fit.
#[napi(catch_unwind)]
pub fn slot_values(field_type: String, values: String) -> Result<String> {
    let field_type = serde_json::from_value(field_type.into()).map_err(Error::from)?;
    let tape = Tape::parse(&values).map_err(Error::from)?;
    let converted: Vec<_> = tape.root().items().map(|value| scalars::convert(field_type, value)).collect();
    Ok(serde_json::to_string(&converted).map_err(Error::from)?)
}

/// The `Fault`, as JSON, for which a field would refuse a vector.
#[napi(catch_unwind)]
pub fn vector_fault(field: String, vector: String) -> Result<Option<String>> {
    let field: Field = parse(&field)?;
    let fault = row::check_vector(&field, Tape::parse(&vector).map_err(Error::from)?.root()).err();
    Ok(fault.map(|fault| serde_json::to_string(&fault)).transpose().map_err(Error::from)?)
}

/// Reads a point in any of its forms, as `[lat, lon]`.
#[napi(catch_unwind)]
pub fn read_point(json: String) -> Result<Option<Vec<f64>>> {
    Ok(points::in_any_form(Tape::parse(&json).map_err(Error::from)?.root()).map(|(lat, lon)| vec![lat, lon]))
}

#[napi(object, object_from_js = false)]
pub struct Instant {
    /// Without a zone, the local time as if it were UTC.
    pub millis: f64,
    pub has_zone: bool,
}

#[napi]
pub struct DateFormat(date_formats::DateFormat);

#[napi]
impl DateFormat {
    #[napi(constructor, catch_unwind)]
    pub fn new(plan: String) -> Result<Self> {
        Ok(Self(parse(&plan)?))
    }

    /// With `roundsUp`, the parts of a time that the text lacks are the greatest.
    #[napi(catch_unwind)]
    pub fn read(&self, text: String, rounds_up: bool) -> Option<Instant> {
        let date_formats::Instant { millis, has_zone } = self.0.read(&text, rounds_up)?;
        Some(Instant { millis: millis as f64, has_zone })
    }
}
