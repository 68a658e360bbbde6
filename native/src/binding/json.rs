//! Work on JSON text. Each call gives its result at once for a short text, and a promise of it for a long one.

use super::bytes::{Bytes, utf8};
use crate::error::{Error, Result as JsonResult};
use crate::json::filter::Filter;
use crate::json::patch::patch_setting;
use crate::json::paths::{self, Projection};
use crate::json::scanner::Scanner;
use crate::json::tape::{Tape, Value, write_list};
use crate::json::{lines, merge, outline, patch};
use crate::memory;
use crate::pool::run_parsing;
use crate::query::parse;
use napi::bindgen_prelude::{Buffer, PromiseRaw, Uint32Array};
use napi::{Either, Env, Result};
use napi_derive::napi;

const BYTES_OF_FEW_PATTERNS: usize = 128;

/// Checks a message's syntax and depth, and gives its `Outline` as JSON. `widths` is for an object, and `batchWidths`
/// for an array.
#[napi(catch_unwind)]
pub fn outline_message(
    env: &Env,
    message: Buffer,
    max_depth: u32,
    widths: Vec<u32>,
    batch_widths: Vec<u32>,
) -> Result<Either<Bytes, PromiseRaw<'_, Bytes>>> {
    run_parsing(env, message.len(), move || {
        let text = std::str::from_utf8(&message).map_err(|_| Error::NotUtf8)?;
        let mut scanner = Scanner::with_max_depth(text, max_depth as usize);
        let widths = if scanner.peek() == Some(b'[') { batch_widths } else { widths };
        let outline = outline::outline(&mut scanner, &Vec::from_iter(widths.into_iter().map(|width| width as usize)))?;
        scanner.expect_end()?;
        Ok(Bytes(serde_json::to_vec(&outline)?))
    })
}

/// Gives the `Piece`s of an array or an object as JSON.
#[napi(catch_unwind)]
pub fn json_pieces(env: &Env, json: Buffer, piece_bytes: u32) -> Result<Either<Bytes, PromiseRaw<'_, Bytes>>> {
    run_parsing(env, json.len(), move || {
        Ok(Bytes(serde_json::to_vec(&outline::pieces(&mut Scanner::new(utf8(&json)?), piece_bytes as usize)?)?))
    })
}

fn edit<'env>(
    env: &'env Env,
    input_bytes: usize,
    work: impl FnOnce() -> JsonResult<String> + Send + 'static,
) -> Result<Either<Bytes, PromiseRaw<'env, Bytes>>> {
    run_parsing(env, input_bytes, move || work().map(|json| Bytes(json.into_bytes())))
}

/// Projects each line that is a JSON object, and leaves the other lines as they are.
#[napi(catch_unwind)]
pub fn project(
    env: &Env,
    lines: Buffer,
    names: Vec<String>,
    keeps_named: bool,
) -> Result<Either<Bytes, PromiseRaw<'_, Bytes>>> {
    edit(env, lines.len(), move || {
        let projection = Projection::new(&names, keeps_named);
        edit_lines(&lines, |out, object| projection.write(out, object, ""))
    })
}

fn edit_lines(lines: &[u8], write: impl Fn(&mut String, Value)) -> JsonResult<String> {
    let mut out = String::new();
    for line in utf8(lines)?.split_inclusive('\n') {
        if line.starts_with('{') {
            write(&mut out, Tape::parse(line)?.root());
            out.extend(line.ends_with('\n').then_some('\n'));
        } else {
            out.push_str(line);
        }
    }
    Ok(out)
}

/// As `project`, by a `Filter` that is given as JSON.
#[napi(catch_unwind)]
pub fn filter_paths(env: &Env, lines: Buffer, filter: String) -> Result<Either<Bytes, PromiseRaw<'_, Bytes>>> {
    // Each key is compared with each pattern.
    edit(env, lines.len() * filter.len().div_ceil(BYTES_OF_FEW_PATTERNS), move || {
        let filter: Filter = parse(&filter)?;
        edit_lines(&lines, |out, object| out.push_str(&filter.apply(object)))
    })
}

/// Gives two numbers for each of the first `most` lines: its end, and what it holds.
#[napi(catch_unwind)]
pub fn outline_lines(
    env: &Env,
    text: Buffer,
    max_depth: u32,
    most: u32,
) -> Result<Either<Uint32Array, PromiseRaw<'_, Uint32Array>>> {
    run_parsing(env, text.len(), move || Ok(lines::outline(&text, max_depth as usize, most as usize).into()))
}

#[napi(catch_unwind)]
pub fn are_equal(env: &Env, left: Buffer, right: Buffer) -> Result<Either<bool, PromiseRaw<'_, bool>>> {
    run_parsing(env, left.len() + right.len(), move || {
        Ok(merge::are_equal(Tape::parse(utf8(&left)?)?.root(), Tape::parse(utf8(&right)?)?.root()))
    })
}

/// Gives the values under a dotted name as a JSON array.
#[napi(catch_unwind)]
pub fn values_at(env: &Env, document: Buffer, name: String) -> Result<Either<Bytes, PromiseRaw<'_, Bytes>>> {
    edit(env, document.len(), move || {
        let tape = Tape::parse(utf8(&document)?)?;
        let mut out = String::new();
        write_list(&mut out, '[', paths::values_at(tape.root(), &name), |out, value| out.push_str(value.json()));
        Ok(out)
    })
}

/// With `keepsNulls`, it merges as Elasticsearch does.
#[napi(catch_unwind)]
pub fn merge_patch(
    env: &Env,
    document: Buffer,
    patch: Buffer,
    keeps_nulls: bool,
    memory_bytes: f64,
) -> Result<Either<Bytes, PromiseRaw<'_, Bytes>>> {
    let input_bytes = document.len() + patch.len();
    let merge = move || {
        let mut plain_patch = String::new();
        let written_patch = Tape::parse(utf8(&patch)?)?;
        let patch = if written_patch.root().repeats_a_key() {
            written_patch.root().write_without_repeats(&mut plain_patch);
            Tape::parse(&plain_patch)?
        } else {
            written_patch
        };
        let document = Tape::parse(utf8(&document)?)?;
        let mut merged = String::new();
        if keeps_nulls {
            merge::write_merged(&mut merged, document.root(), patch.root());
        } else {
            merged = patch::merge_patch(document.root(), patch.root());
        }
        Ok(merged.replace(['\n', '\r'], " "))
    };
    edit(env, input_bytes, move || memory::within(memory_bytes, merge))
}

/// Sets a field that the document lacks, and makes the objects on the way to it.
#[napi(catch_unwind)]
pub fn set_field(
    env: &Env,
    document: Buffer,
    name: String,
    json: String,
) -> Result<Either<Bytes, PromiseRaw<'_, Bytes>>> {
    edit(env, document.len(), move || {
        let document = Tape::parse(utf8(&document)?)?;
        let patch = patch_setting(Some(document.root()), &name, &json);
        Ok(patch::merge_patch(document.root(), Tape::parse(&patch)?.root()))
    })
}
