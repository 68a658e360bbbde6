//! Phrases with slop, by Lucene's rule. Tantivy's own lets one token match two terms of the phrase, and miscounts the
//! slop of phrases with three terms or more.

use super::hits::{Bm25, Hits};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::store::custom_query;
use tantivy::postings::{Postings, SegmentPostings};
use tantivy::query::Query;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet, Searcher, TERMINATED, Term};

struct PhraseTerm {
    postings: SegmentPostings,
    /// Its position in the phrase.
    offset: i64,
    /// If the phrase repeats this term, the index of its previous occurrence.
    repeat_of: Option<usize>,
    /// In the current document.
    positions: Vec<u32>,
}

pub fn query(searcher: &Searcher, terms: Vec<(usize, Term)>, slop: u32, deadline: Deadline) -> Result<Box<dyn Query>> {
    let field = terms[0].1.field();
    let bm25 = Bm25::of(searcher, field)?;
    let idf = terms.iter().map(|(_, term)| Ok(bm25.idf(searcher.doc_freq(term)?))).sum::<Result<f32>>()?;
    Ok(custom_query::from_scorer(move |segment, boost| {
        let index = segment.inverted_index(field)?;
        let mut deadline = deadline;
        let mut phrase = Vec::new();
        let mut hits = Vec::new();
        for (at, (offset, term)) in terms.iter().enumerate() {
            let Some(postings) = index.read_postings(term, IndexRecordOption::WithFreqsAndPositions)? else {
                return Ok(Box::new(Hits::best_of(hits)));
            };
            let repeat_of = terms[..at].iter().rposition(|(_, earlier)| earlier == term);
            phrase.push(PhraseTerm { postings, offset: *offset as i64, repeat_of, positions: Vec::new() });
        }
        let fieldnorms = segment.get_fieldnorms_reader(field)?;
        let mut doc = next_with_all(&mut phrase, 0);
        while doc != TERMINATED {
            phrase.iter_mut().for_each(|term| term.postings.positions(&mut term.positions));
            let freq = sloppy_freq(&phrase, slop.into(), &mut deadline);
            if freq > 0.0 {
                hits.push((doc, boost * Bm25::SCALE * idf * bm25.tf_weight(freq, fieldnorms.fieldnorm(doc))));
            }
            doc = next_with_all(&mut phrase, doc + 1);
        }
        Ok(Box::new(Hits::best_of(hits)))
    }))
}

/// Intersects the posting lists: the first document from `doc` on that has every term.
fn next_with_all(phrase: &mut [PhraseTerm], mut doc: DocId) -> DocId {
    loop {
        let tried = doc;
        for PhraseTerm { postings, .. } in phrase.iter_mut() {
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

/// The phrase frequency in the current document. A match gives each term a position of its own, which less the term's
/// offset is where the phrase would start. Those starts may lie `slop` apart, and the match counts 1 / (1 + distance).
fn sloppy_freq(phrase: &[PhraseTerm], slop: i64, deadline: &mut Deadline) -> f32 {
    let mut taken = vec![0; phrase.len()];
    let mut total = 0.0;
    let mut start_from = i64::from(i32::MIN);
    loop {
        let mut min_start = i64::MAX;
        let mut max_start = i64::MIN;
        for (at, PhraseTerm { offset, repeat_of, positions, .. }) in phrase.iter().enumerate() {
            deadline.tick();
            let earliest = repeat_of.map_or(i64::MIN, |repeat_of| taken[repeat_of] + 1).max(start_from + offset);
            let Some(&position) = positions.get(positions.partition_point(|&at| i64::from(at) < earliest)) else {
                return total;
            };
            taken[at] = position.into();
            let start = taken[at] - offset;
            min_start = min_start.min(start);
            max_start = max_start.max(start);
        }
        if max_start - min_start <= slop {
            total += 1.0 / (1 + max_start - min_start) as f32;
        }
        start_from = min_start + 1;
    }
}
