//! A batch of changes: the same bytes in the log and on the way to an engine. Each change is three lines of JSON.
//!
//! | change | id | document | row |
//! | --- | --- | --- | --- |
//! | put | a string | its own text | `[isNew, field, value, field, value, ...]` |
//! | delete | a string | empty | `[false]` |
//! | delete of many | `null` | empty | `[first, count, first, count, ...]`, as runs of sequence numbers |
//!
//! A field is a position in the schema. So that nothing long is written twice, a text, keyword or vector that needs no
//! conversion is given as its byte offset in the document. A text whose keyword form needs a stand-in (see
//! `documents::keyword`) is `[text, standIn]`.
//! A point is `[lat, lon]`, and a value inside a `json` field `[path, value]`.

use std::ops::Range;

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
