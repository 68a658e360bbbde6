//! Phrases with slop, by Lucene's rule. Tantivy's own lets one token match two terms of the phrase, and miscounts the
//! slop of phrases with three terms or more.

use super::hits::{Bm25, Hits};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::query::custom_query;
use crate::segment::reader::Reader;
use tantivy::postings::{Postings, SegmentPostings};
use tantivy::query::{Bm25StatisticsProvider, Query};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet, TERMINATED, Term};

struct PhraseTerm {
    postings: SegmentPostings,
    /// Its position in the phrase.
    offset: i64,
    /// If the phrase repeats this term, the index of its previous occurrence.
    repeat_of: Option<usize>,
    /// In the current document.
    positions: Vec<u32>,
}

pub fn query(reader: &Reader, terms: Vec<(usize, Term)>, slop: u32, deadline: Deadline) -> Result<Box<dyn Query>> {
    let field = terms[0].1.field();
    let bm25 = Bm25::of(reader, field)?;
    let idf = terms.iter().map(|(_, term)| Ok(bm25.idf(reader.doc_freq(term)?))).sum::<Result<f32>>()?;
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
            let earliest = repeat_of.map_or(i64::MIN, |previous| taken[previous] + 1).max(start_from + offset);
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

#[cfg(test)]
mod tests {
    use crate::query::plan::QueryPlan;
    use crate::testing::{BODY, TestIndex, all_sequences, assert_close, documents};

    /// "_" leaves a gap of one position.
    fn phrase(text: &str, slop: u32) -> QueryPlan {
        let tokens = text.split(' ').map(str::to_owned).enumerate().filter(|(_, word)| word != "_").collect();
        QueryPlan::Phrase { slot: BODY.into(), tokens, slop }
    }

    /// The least slop that matches, by trying every way to give each word of the phrase a position of its own.
    fn least_slop(text: &[String], phrase: &[&str], taken: &mut Vec<usize>) -> Option<u32> {
        let Some(word) = phrase.get(taken.len()) else {
            let starts = taken.iter().zip(0..).map(|(&position, offset)| position as i32 - offset);
            return Some(starts.clone().max()?.abs_diff(starts.min()?));
        };
        let mut slops = Vec::new();
        for (position, candidate) in text.iter().enumerate() {
            if candidate == word && !taken.contains(&position) {
                taken.push(position);
                slops.extend(least_slop(text, phrase, taken));
                taken.pop();
            }
        }
        slops.into_iter().min()
    }

    #[test]
    fn a_word_between_costs_one_and_a_swap_two() {
        let cases = [
            ("low water", "low x water", Some(1)),
            ("low water", "low x x x water", Some(3)),
            ("low water", "water low", Some(2)),
            ("low water", "water x low", Some(3)),
            ("a b c", "a x b x c", Some(2)),
            ("a b c", "c b a", Some(4)),
            ("a _ b", "a x b", Some(0)),
            ("a _ _ b", "a b", Some(2)),
            ("a a", "a x a", Some(1)),
            ("a a", "a", None),
            ("a b a", "a b", None),
            ("a b", "a", None),
        ];
        for (query, text, needed) in cases {
            let index = TestIndex::new(&[&documents([text])]);
            for slop in 1..=5 {
                let matches = !index.scores(&phrase(query, slop)).is_empty();
                assert_eq!(matches, needed.is_some_and(|needed| needed <= slop), "{query:?}~{slop} in {text:?}");
            }
        }
    }

    #[test]
    fn every_short_phrase_matches_the_texts_that_brute_force_finds() {
        let alphabet = ["a", "b", "c"];
        let all = documents(all_sequences(&alphabet, 6).iter().map(|words| words.join(" ")));
        let index = TestIndex::new(&[&all[..400], &all[400..]]);
        // The other phrases differ from these only in the names of their words.
        for words in all_sequences(&alphabet, 4).iter().filter(|words| words.len() > 1 && words[0] == "a") {
            let needed = Vec::from_iter(all.iter().map(|document| least_slop(&document.words, words, &mut Vec::new())));
            for slop in 1..=5 {
                let expected = (0..).zip(&needed).filter(|(_, needed)| needed.is_some_and(|needed| needed <= slop));
                let found = Vec::from_iter(index.scores(&phrase(&words.join(" "), slop)).into_keys());
                assert_eq!(found, Vec::from_iter(expected.map(|(sequence, _)| sequence)), "{words:?}~{slop}");
            }
        }
    }

    /// As in Lucene, the IDF is the sum of the terms', and each match adds 1 / (1 + distance) to the frequency.
    #[test]
    fn scores_are_bm25_of_the_sloppy_frequency() {
        let cases = [
            ("a b", 1.0),
            ("a x b", 1.0 / 2.0),
            ("b a", 1.0 / 3.0),
            ("a b x x x x a b", 2.0),
            ("a b x x x x a x x b", 1.0 + 1.0 / 3.0),
        ];
        let all = documents(cases.iter().map(|&(text, _)| text).chain(["a", "a x x x b", "x"]));
        let index = TestIndex::new(&[&all[..3], &all[3..]]);
        let scores = index.scores(&QueryPlan::Boost { query: Box::new(phrase("a b", 2)), factor: 3.0 });
        assert_eq!(scores.len(), cases.len());
        for (document, (_, freq)) in all.iter().zip(cases) {
            let expected = 3.0 * index.bm25(index.idf("a") + index.idf("b"), freq, document);
            assert_close(scores[&document.sequence], expected);
        }
    }
}
