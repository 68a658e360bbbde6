//! Autocompletion: the terms that start with a prefix, by descending document frequency among live documents.

use crate::deadline::Deadline;
use crate::error::Result;
use crate::query::dictionary::{Dictionary, each_block};
use crate::query::plan::Target;
use crate::segment::reader::Reader;
use rustc_hash::FxHashMap;
use tantivy::schema::IndexRecordOption;
use tantivy_fst::automaton::AlwaysMatch;

pub fn suggest(
    reader: &Reader,
    target: &Target,
    prefix: &str,
    limit: usize,
    deadline: Deadline,
) -> Result<Vec<(String, usize)>> {
    let Some(dictionary) = Dictionary::of(target, reader.schema(), deadline) else { return Ok(Vec::new()) };
    let mut counts: FxHashMap<String, usize> = FxHashMap::default();
    for segment in reader.segment_readers() {
        dictionary.walk(segment, prefix, &AlwaysMatch, |index, term, info| {
            let count = counts.entry(String::from_utf8_lossy(term).into_owned()).or_default();
            *count += info.doc_freq as usize;
            if segment.has_deletes() {
                each_block(index, info, IndexRecordOption::Basic, |block| {
                    *count -= block.docs().iter().filter(|&&doc| segment.is_deleted(doc)).count();
                })?;
            }
            Ok(())
        })?;
    }
    let mut suggestions: Vec<_> = counts.into_iter().filter(|(_, count)| *count > 0).collect();
    suggestions.sort_unstable_by(|left, right| right.1.cmp(&left.1).then_with(|| left.0.cmp(&right.0)));
    suggestions.truncate(limit);
    Ok(suggestions)
}
