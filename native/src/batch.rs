//! A batch of changes: the same bytes in the log and on the way to an engine. Each change is three lines of JSON.
//!
//! | change | id | document | row |
//! | --- | --- | --- | --- |
//! | put | a string | its own text | `[isNew, version, field, value, field, value, ...]` |
//! | delete | a string | empty | `[false, version]` |
//! | delete of many | `null` | empty | `[first, count, first, count, ...]`, as runs of sequence numbers |
//!
//! A field is a position in the schema. So that nothing long is written twice, a text, keyword or vector that needs no
//! conversion is given as its byte offset in the document. A text whose keyword form needs a stand-in (see
//! `documents::keyword`) is `[text, standIn]`.
//! A point is `[lat, lon]`, and a value inside a `json` field `[path, value]`. An item of a nested field is
//! `[start, end, field, value, ...]`, with its place in the document.
//!
//! `isNew` and `version` are padded with spaces, so that a store can fill them in without moving the rest. Until then
//! the version is 0.

use std::ops::Range;

const VERSION_DIGITS: usize = 16;
const VERSION_START: usize = "[false,".len();
const ROW_HEAD_BYTES: usize = VERSION_START + VERSION_DIGITS;

/// The start of a row, up to its first field.
pub fn row_head(is_new: bool, mut version: u64) -> [u8; ROW_HEAD_BYTES] {
    let mut head = [b' '; ROW_HEAD_BYTES];
    head[..VERSION_START].copy_from_slice(if is_new { b"[true ," } else { b"[false," });
    for digit in head[VERSION_START..].iter_mut().rev() {
        *digit = b'0' + (version % 10) as u8;
        version /= 10;
        if version == 0 {
            break;
        }
    }
    head
}

/// Whether a sequence number is among those that a delete of many names.
pub fn is_in_runs(runs: &[u64], sequence: u64) -> bool {
    let (runs, _) = runs.as_chunks::<2>();
    let run = runs.get(runs.partition_point(|[first, count]| first + count <= sequence));
    run.is_some_and(|&[first, _]| first <= sequence)
}

pub struct Change<'a> {
    /// Where its three lines are in the batch.
    pub span: Range<usize>,
    /// As JSON.
    pub id: &'a str,
    pub source: &'a str,
    pub row: &'a str,
}

impl Change<'_> {
    /// The index cannot have this id yet, so no older version needs deleting.
    pub fn is_new(&self) -> bool {
        self.row.starts_with("[true")
    }

    pub fn deletes_many(&self) -> bool {
        self.id == "null"
    }

    /// `None` until the change has been given one.
    pub fn version(&self) -> Option<u64> {
        self.row.get(VERSION_START..ROW_HEAD_BYTES)?.trim_ascii().parse().ok().filter(|&version| version > 0)
    }

    /// Where its row starts in the batch.
    pub fn row_start(&self) -> usize {
        self.span.end - self.row.len() - 1
    }
}

pub fn changes(batch: &str) -> impl Iterator<Item = Change<'_>> {
    let mut ends = memchr::memchr_iter(b'\n', batch.as_bytes());
    let mut next = 0;
    std::iter::from_fn(move || {
        let start = next;
        let mut line = || {
            let end = ends.next()?;
            let line = &batch[next..end];
            next = end + 1;
            Some(line)
        };
        let id = line()?;
        let source = line()?;
        let row = line()?;
        Some(Change { span: start..next, id, source, row })
    })
}
