//! A batch of changes: the same bytes in the log and on the way to an engine. Each change is three lines of JSON.
//!
//! | change | id | document | row |
//! | --- | --- | --- | --- |
//! | put | a string | its own text | `[isNew, field, value, field, value, ...]` |
//! | delete | a string | empty | `[false]` |
//! | delete of many | `null` | empty | `[first, count, first, count, ...]`, as runs of sequence numbers |
//!
//! A field is a position in the schema. Nothing long is written twice: a text, a keyword or a vector that stands in the
//! document as it is, is its offset there in bytes. A text whose whole value needs a stand-in is `[text, standIn]`.
//! A point is `[lat, lon]`, and a value inside a `json` field `[path, value]`.

use std::ops::Range;

pub struct Change<'a> {
    /// Where its three lines are in the batch.
    pub place: Range<usize>,
    /// As JSON.
    pub id: &'a str,
    pub source: &'a str,
    pub row: &'a str,
}

impl Change<'_> {
    /// The id was made just now, so there is nothing to replace.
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
            Some(&batch[std::mem::replace(&mut next, end + 1)..end])
        };
        let (id, source, row) = (line()?, line()?, line()?);
        Some(Change { place: start..next, id, source, row })
    })
}
