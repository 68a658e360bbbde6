//! Splits the operations of a bulk call without parsing their documents.

use crate::json::scanner::{Scanned, Scanner};
use crate::json::text::Text;
use crate::memory;
use serde::Serialize;
use std::ops::Range;

/// Far more than the names, the id and the version of an operation take, however they are escaped.
const MAX_BYTES_BESIDE_DOCUMENT: usize = 8 << 10;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Part {
    /// Consecutive adds to one index, none with a condition. The checker reads them as they are.
    Adds { db: Option<String>, count: usize, bytes: Range<usize> },
    /// Any other operation, with the objects that are its `document`, `patch` and `upsert`, in their order in it. It has
    /// no bytes if it is too long.
    Other { bytes: Option<Range<usize>>, objects: Vec<(String, Range<usize>)> },
}

struct Operation<'a> {
    bytes: Range<usize>,
    /// As JSON.
    db: Option<&'a str>,
    objects: Vec<(String, Range<usize>)>,
    is_plain_add: bool,
}

fn read_operation<'a>(scanner: &mut Scanner<'a>) -> Scanned<Operation<'a>> {
    let text = scanner.text;
    if scanner.peek() != Some(b'{') {
        return Ok(Operation { bytes: scanner.skip()?, db: None, objects: Vec::new(), is_plain_add: false });
    }
    let start = scanner.at;
    let (mut op, mut db, mut id, mut document) = (None, None, None, None);
    let mut objects: Vec<(String, Range<usize>)> = Vec::new();
    let mut has_others = false;
    scanner.members(|scanner, key| {
        let span = scanner.skip()?;
        let value = &text[span.clone()];
        let earlier = match &text[key.clone()] {
            "\"op\"" => op.replace(value),
            "\"db\"" => db.replace(value),
            "\"id\"" => id.replace(value),
            "\"document\"" => document.replace(value),
            _ => Some(value),
        };
        has_others |= earlier.is_some();
        let name = Text::decode(&text[key]).characters;
        objects.retain(|(other, _)| *other != name);
        if value.starts_with('{') && matches!(&*name, "document" | "patch" | "upsert") {
            objects.push((name.into(), span));
        }
        Ok(())
    })?;
    let is_name = |db: &str| db.starts_with('"') && db.len() <= MAX_BYTES_BESIDE_DOCUMENT;
    let is_plain_add =
        op == Some("\"add\"") && document.is_some() && !has_others && id != Some("null") && db.is_none_or(is_name);
    Ok(Operation { bytes: start..scanner.at, db, objects, is_plain_add })
}

pub fn split(operations: &str) -> Scanned<Vec<Part>> {
    let mut parts = Vec::new();
    let mut last_db = None;
    Scanner::new(operations).items(|scanner| {
        let Operation { bytes, db, objects, is_plain_add } = read_operation(scanner)?;
        memory::reserve(&mut parts, 1);
        match parts.last_mut() {
            Some(Part::Adds { count, bytes: run, .. }) if is_plain_add && db == last_db => {
                *count += 1;
                run.end = bytes.end;
            }
            _ if is_plain_add => {
                parts.push(Part::Adds { db: db.map(|db| Text::decode(db).characters.into()), count: 1, bytes });
            }
            _ => {
                let in_objects: usize = objects.iter().map(|(_, span)| span.len()).sum();
                let is_short = bytes.len() - in_objects <= MAX_BYTES_BESIDE_DOCUMENT;
                parts.push(Part::Other { bytes: is_short.then_some(bytes), objects });
            }
        }
        last_db = db;
        Ok(())
    })?;
    Ok(parts)
}
