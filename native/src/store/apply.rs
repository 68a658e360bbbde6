//! Hands a batch to Tantivy's writer.

use super::layout::Layout;
use super::{custom_query, slots};
use crate::batch::{self, Change};
use crate::error::{Error, Result};
use crate::json::text::Text;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use tantivy::indexer::UserOperation;
use tantivy::query::{Query, TermSetQuery};
use tantivy::schema::Document;
use tantivy::{IndexWriter, TantivyDocument, Term};

/// Tantivy checks an indexing thread's memory budget only between groups of operations, so a group is kept small.
const GROUP_BYTES: usize = 1 << 20;
/// Each delete by term holds a kilobyte in Tantivy. Above this many, one `TermSetQuery` is worth its fixed cost.
const MAX_SINGLE_DELETES: usize = 16;

pub struct Batch {
    pub bytes: Box<dyn AsRef<[u8]> + Send + Sync>,
    pub layout: Arc<Layout>,
}

/// A document that is built only once an indexing thread gets to it, so that Tantivy's queue holds no copy of it.
pub struct LoggedDocument {
    batch: Arc<Batch>,
    span: Range<usize>,
    sequence: u64,
    built: OnceLock<Box<TantivyDocument>>,
}

impl LoggedDocument {
    fn build(&self) -> Option<TantivyDocument> {
        let lines = std::str::from_utf8(&(*self.batch.bytes).as_ref()[self.span.clone()]).ok()?;
        self.batch.layout.document(&batch::changes(lines).next()?, self.sequence)
    }
}

impl Document for LoggedDocument {
    type Value<'a> = <TantivyDocument as Document>::Value<'a>;
    type FieldsValuesIter<'a> = <TantivyDocument as Document>::FieldsValuesIter<'a>;

    fn iter_fields_and_values(&self) -> Self::FieldsValuesIter<'_> {
        // A panic fails the writer's next call, as any fault in an indexing thread does.
        let build = || Box::new(self.build().expect("a batch does not fit the index's slots"));
        self.built.get_or_init(build).iter_fields_and_values()
    }
}

/// Deletes all that the batch replaces or deletes, and then adds the last version of each of its documents.
pub fn apply(writer: &IndexWriter<LoggedDocument>, batch: Batch, sequences: impl Iterator<Item = u64>) -> Result<()> {
    let batch = Arc::new(batch);
    let text = std::str::from_utf8((*batch.bytes).as_ref()).map_err(|error| Error::Internal(error.to_string()))?;
    let mut last_changes = HashMap::new();
    for change in batch::changes(text).filter(|change| !change.is_new()) {
        if change.id == "null" {
            writer.delete_query(with_sequences(&change)?)?;
        } else {
            last_changes.insert(change.id, change.span.start);
        }
    }
    let terms = last_changes.keys().map(|id| Term::from_field_text(slots::ID, &Text::decode(id).characters));
    if terms.len() > MAX_SINGLE_DELETES {
        writer.delete_query(Box::new(TermSetQuery::new(terms)))?;
    } else {
        writer.run(terms.map(UserOperation::Delete))?;
    }

    let mut group = Vec::new();
    let mut group_start = 0;
    for (Change { span, id, source, .. }, sequence) in batch::changes(text).zip(sequences) {
        if source.is_empty() || last_changes.get(id).is_some_and(|&last| last > span.start) {
            continue;
        }
        if span.start - group_start > GROUP_BYTES {
            writer.run(std::mem::take(&mut group))?;
            group_start = span.start;
        }
        group.push(UserOperation::Add(LoggedDocument { batch: batch.clone(), span, sequence, built: OnceLock::new() }));
    }
    writer.run(group)?;
    Ok(())
}

/// Matches the documents in a row's runs of sequence numbers, which ascend.
fn with_sequences(change: &Change) -> Result<Box<dyn Query>> {
    let numbers: Vec<u64> = serde_json::from_str(change.row)?;
    Ok(custom_query::from_bitset(move |segment, matches| {
        let (runs, _) = numbers.as_chunks::<2>();
        let sequences = segment.fast_fields().u64(slots::SEQUENCE_COLUMN)?;
        for (sequence, doc) in sequences.values.iter().zip(0..) {
            let run = runs.get(runs.partition_point(|[first, count]| first + count <= sequence));
            if run.is_some_and(|&[first, _]| first <= sequence) {
                matches.insert(doc);
            }
        }
        Ok(())
    }))
}
