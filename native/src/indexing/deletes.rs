//! What some changes delete or replace. A change removes only documents with lower sequence numbers than its own, so
//! it does not matter in which order, or on which threads, the changes were indexed.

use crate::batch::{Change, is_in_runs};
use crate::error::Result;
use crate::json::text::Text;
use crate::segment::{Segment, slots};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet, TERMINATED};

#[derive(Default)]
pub struct Deletes {
    /// Each with its change's sequence number.
    ids: Vec<(Box<str>, u64)>,
    /// For each delete of many documents, its ascending runs of sequence numbers: `[first, count, first, count, ...]`.
    runs: Vec<Vec<u64>>,
    /// Some puts had ids that are known to be new, and that `ids` therefore lacks.
    has_unlisted_puts: bool,
}

impl Deletes {
    pub fn record(&mut self, change: &Change, sequence: u64) -> Result<()> {
        if change.is_new() {
            self.has_unlisted_puts = true;
        } else if change.deletes_many() {
            self.runs.push(serde_json::from_str(change.row)?);
        } else {
            self.ids.push((Text::decode(change.id).characters.into(), sequence));
        }
        Ok(())
    }

    pub fn append(&mut self, mut other: Self) {
        self.ids.append(&mut other.ids);
        self.runs.append(&mut other.runs);
        self.has_unlisted_puts |= other.has_unlisted_puts;
    }

    /// Applies them to the segments that came before the changes, and to those that hold the changes' own documents.
    /// Returns all of them, less any that are left empty.
    pub fn apply(mut self, older: &[Segment], own: &[Segment]) -> Result<Vec<Segment>> {
        self.ids.sort_unstable();
        let mut for_older = Vec::new();
        let mut for_own = Vec::new();
        for changes in self.ids.chunk_by(|(left, _), (right, _)| left == right) {
            for_older.extend(changes.last());
            if changes.len() > 1 || self.has_unlisted_puts {
                for_own.extend(changes.last());
            }
        }
        let older = older.iter().map(|segment| (segment, &for_older));
        let own = own.iter().map(|segment| (segment, &for_own));
        let mut segments = Vec::new();
        for (segment, ids) in older.chain(own) {
            let mut docs = docs_with_ids(segment, ids)?;
            for runs in &self.runs {
                docs.extend(docs_in_runs(segment, runs)?);
            }
            segments.extend(segment.without(docs)?);
        }
        Ok(segments)
    }
}

fn docs_with_ids(segment: &Segment, ids: &[&(Box<str>, u64)]) -> Result<Vec<DocId>> {
    let index = segment.reader.inverted_index(slots::ID)?;
    let sequences = segment.sequences()?;
    let mut docs = Vec::new();
    for (id, sequence) in ids {
        let Some(term) = index.terms().get(id.as_bytes())? else { continue };
        let mut postings = index.read_postings_from_terminfo(&term, IndexRecordOption::Basic)?;
        while postings.doc() != TERMINATED {
            docs.extend(Some(postings.doc()).filter(|&doc| sequences.value(doc) < *sequence));
            postings.advance();
        }
    }
    Ok(docs)
}

fn docs_in_runs(segment: &Segment, runs: &[u64]) -> Result<Vec<DocId>> {
    let sequences = segment.sequences()?;
    let numbered = sequences.column.values.iter().zip(0..);
    Ok(numbered.filter(|&(sequence, _)| is_in_runs(runs, sequence)).map(|(_, doc)| doc).collect())
}
