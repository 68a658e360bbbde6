//! Finds phrases in one field, each of whose tokens may be in any of the field's slots.

use super::lists::{Cursor, Postings, Source};
use crate::deadline::Deadline;
use crate::query::dictionary::each_block;
use std::sync::Arc;
use tantivy::postings::TermInfo;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, Result, TERMINATED};

/// One token's entries in the slots that have it.
type Entries<'a> = Vec<(&'a Source, TermInfo)>;

fn entries_of<'a>(sources: &'a [Arc<Source>], token: &str) -> Result<Entries<'a>> {
    let mut entries = Vec::new();
    for source in sources {
        entries.extend(source.index.terms().get(token)?.map(|info| (&**source, info)));
    }
    Ok(entries)
}

/// Each token comes with its position in the phrase.
pub fn phrase<'a>(
    sources: &[Arc<Source>],
    tokens: impl IntoIterator<Item = (u32, &'a str)>,
    deadline: Deadline,
) -> Result<Option<Postings>> {
    let mut found = Vec::new();
    for (offset, token) in tokens {
        let entries = entries_of(sources, token)?;
        if entries.is_empty() {
            return Ok(None);
        }
        found.push((offset, entries));
    }
    occurrences(&found, deadline)
}

/// The phrases of one word and a term that is longer than `start`, each with that term's length.
pub fn unfinished_pairs(
    sources: &[Arc<Source>],
    word: &str,
    start: &str,
    mut deadline: Deadline,
) -> Result<Vec<(usize, Postings)>> {
    let mut pair = [(0, entries_of(sources, word)?), (1, Vec::new())];
    let mut found = Vec::new();
    // Positions are costly to open, and few completions share a document with the word.
    let mut docs = Vec::new();
    for (source, info) in &pair[0].1 {
        each_block(&source.index, info, IndexRecordOption::Basic, |block| docs.extend(block.docs()))?;
    }
    docs.sort();
    for source in if docs.is_empty() { &[] } else { sources } {
        // No byte of UTF-8 is 0xFF, so this bound is above every term with the start.
        let mut terms =
            source.index.terms().range().gt(start).lt([start.as_bytes(), &[0xFF]].concat()).into_stream()?;
        while let Some((term, info)) = terms.next() {
            deadline.tick();
            let mut shares_a_doc = false;
            each_block(&source.index, info, IndexRecordOption::Basic, |block| {
                shares_a_doc = shares_a_doc || block.docs().iter().any(|doc| docs.binary_search(doc).is_ok());
            })?;
            if shares_a_doc {
                pair[1].1 = vec![(source, info.clone())];
                found.extend(occurrences(&pair, deadline)?.map(|postings| (term.len(), postings)));
            }
        }
    }
    Ok(found)
}

fn occurrences(tokens: &[(u32, Entries)], mut deadline: Deadline) -> Result<Option<Postings>> {
    let mut cursors = Vec::new();
    for (offset, entries) in tokens {
        let opened = entries.iter().map(|(source, info)| Cursor::open(source, info));
        cursors.push((*offset, opened.collect::<Result<Vec<_>>>()?));
    }
    let mut docs = Vec::new();
    let mut starts = Vec::new();
    let mut doc = 0;
    while let Some(shared) = next_shared_doc(&mut cursors, doc, &mut deadline) {
        let starts_of = |(offset, of_token): &mut (u32, Vec<Cursor>)| {
            let places = of_token.iter_mut().flat_map(|cursor| cursor.places_in(shared));
            let mut starts = Vec::from_iter(places.filter_map(|place| place.first.checked_sub(*offset)));
            starts.sort_unstable();
            starts.dedup();
            starts
        };
        let in_doc = cursors.iter_mut().map(starts_of).reduce(|mut all, next| {
            all.retain(|start| next.binary_search(start).is_ok());
            all
        });
        starts.extend(in_doc.unwrap_or_default());
        docs.resize(starts.len(), shared);
        doc = shared + 1;
    }
    let length = tokens.last().map_or(0, |(offset, _)| offset + 1);
    Ok((!docs.is_empty()).then_some(Postings::Phrase { docs, starts, length }))
}

/// The first document from `doc` on that has every token.
fn next_shared_doc(cursors: &mut [(u32, Vec<Cursor>)], mut doc: DocId, deadline: &mut Deadline) -> Option<DocId> {
    loop {
        deadline.tick();
        let asked = doc;
        for (_, of_token) in cursors.iter_mut() {
            doc = of_token.iter_mut().map(|cursor| cursor.seek(doc)).min().filter(|&doc| doc != TERMINATED)?;
        }
        if doc == asked {
            return Some(doc);
        }
    }
}
