//! Phrases with slop, by Lucene's rule. Tantivy's own lets one word serve twice, and miscounts the slop of three.

use super::hits::{Bm25, Hits};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::store::custom_query;
use tantivy::postings::{Postings, SegmentPostings};
use tantivy::query::Query;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet, Searcher, TERMINATED, Term};

struct Word {
    postings: SegmentPostings,
    /// Its place in the phrase.
    offset: i64,
    /// The nearest earlier word of the phrase that is the same.
    twin: Option<usize>,
    positions: Vec<u32>,
}

pub fn query(searcher: &Searcher, terms: Vec<(usize, Term)>, slop: u32, deadline: Deadline) -> Result<Box<dyn Query>> {
    let field = terms[0].1.field();
    let bm25 = Bm25::of(searcher, field)?;
    let rarity = terms.iter().map(|(_, term)| Ok(bm25.rarity(searcher.doc_freq(term)?))).sum::<Result<f32>>()?;
    Ok(custom_query::from_scorer(move |segment, boost| {
        let (index, mut deadline) = (segment.inverted_index(field)?, deadline);
        let (mut words, mut hits) = (Vec::new(), Vec::new());
        for (at, (offset, term)) in terms.iter().enumerate() {
            let Some(postings) = index.read_postings(term, IndexRecordOption::WithFreqsAndPositions)? else {
                return Ok(Box::new(Hits::best_of(hits)));
            };
            let twin = terms[..at].iter().rposition(|(_, earlier)| earlier == term);
            words.push(Word { postings, offset: *offset as i64, twin, positions: Vec::new() });
        }
        let lengths = segment.get_fieldnorms_reader(field)?;
        let mut doc = next_with_all(&mut words, 0);
        while doc != TERMINATED {
            words.iter_mut().for_each(|word| word.postings.positions(&mut word.positions));
            let repeats = occurrences(&words, slop.into(), &mut deadline);
            if repeats > 0.0 {
                hits.push((doc, boost * Bm25::SCALE * rarity * bm25.weight(repeats, lengths.fieldnorm(doc))));
            }
            doc = next_with_all(&mut words, doc + 1);
        }
        Ok(Box::new(Hits::best_of(hits)))
    }))
}

fn next_with_all(words: &mut [Word], mut doc: DocId) -> DocId {
    loop {
        let tried = doc;
        for Word { postings, .. } in words.iter_mut() {
            doc = if postings.doc() < doc { postings.seek(doc) } else { postings.doc() };
            if doc == TERMINATED {
                return doc;
            }
        }
        if doc == tried {
            return doc;
        }
    }
}

/// Each word takes a position of its own, and says by it where the phrase would start. Those starts may differ by
/// `slop`. The closer they are, the more the occurrence counts.
fn occurrences(words: &[Word], slop: i64, deadline: &mut Deadline) -> f32 {
    let (mut taken, mut total, mut floor) = (vec![0; words.len()], 0.0, i64::from(i32::MIN));
    loop {
        let (mut least, mut greatest) = (i64::MAX, i64::MIN);
        for (at, Word { offset, twin, positions, .. }) in words.iter().enumerate() {
            deadline.tick();
            let earliest = twin.map_or(i64::MIN, |twin| taken[twin] + 1).max(floor + offset);
            let Some(&position) = positions.get(positions.partition_point(|&at| i64::from(at) < earliest)) else {
                return total;
            };
            taken[at] = position.into();
            (least, greatest) = (least.min(taken[at] - offset), greatest.max(taken[at] - offset));
        }
        if greatest - least <= slop {
            total += 1.0 / (1 + greatest - least) as f32;
        }
        floor = least + 1;
    }
}
