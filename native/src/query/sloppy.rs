//! Phrases with slop, by Lucene's rule, and phrases whose last word is unfinished. Tantivy's own let one token match two
//! terms of a phrase, miscount the slop of three terms or more, and try only the first fifty ways to finish a word.

use super::dictionary::Dictionary;
use super::hits::{Bm25, Hits};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::memory;
use crate::query::custom_query;
use crate::segment::reader::Reader;
use tantivy::postings::{Postings, SegmentPostings};
use tantivy::query::{Bm25StatisticsProvider, EmptyScorer, Query};
use tantivy::schema::IndexRecordOption::WithFreqsAndPositions;
use tantivy::{BitSet, DocId, DocSet, InvertedIndexReader, SegmentReader, TERMINATED, Term};
use tantivy_fst::automaton::AlwaysMatch;

struct PhraseTerm {
    /// Its position in the phrase.
    offset: i64,
    /// If the phrase repeats this term, the index of its previous occurrence.
    repeat_of: Option<usize>,
    /// It stands for every term that starts so, which may be one of the phrase's others.
    is_unfinished: bool,
    /// In the current document.
    positions: Vec<u32>,
}

/// The start of a phrase's last word, and that word's position in the phrase.
pub type Unfinished = (usize, String);

/// An unfinished word has no IDF of its own.
pub fn query(
    reader: &Reader,
    terms: Vec<(usize, Term)>,
    unfinished: Option<Unfinished>,
    slop: u32,
    deadline: Deadline,
) -> Result<Box<dyn Query>> {
    let field = terms[0].1.field();
    let bm25 = Bm25::of(reader, field)?;
    let idf = terms.iter().map(|(_, term)| Ok(bm25.idf(reader.doc_freq(term)?))).sum::<Result<f32>>()?;
    Ok(custom_query::from_scorer(move |segment, boost| {
        let index = segment.inverted_index(field)?;
        let mut deadline = deadline;
        let Some(mut lists) = posting_lists(&index, &terms)? else { return Ok(Box::new(EmptyScorer)) };
        let mut phrase = Vec::from_iter(terms.iter().enumerate().map(|(at, (offset, term))| {
            let repeat_of = terms[..at].iter().rposition(|(_, earlier)| earlier == term);
            PhraseTerm { offset: *offset as i64, repeat_of, is_unfinished: false, positions: Vec::new() }
        }));
        let mut completions = Vec::new();
        if let Some((offset, start)) = &unfinished {
            let dictionary = Dictionary { field, path_prefix: String::new(), deadline };
            completions = completions_beside(lists.clone(), start, &dictionary, segment)?;
            phrase.push(PhraseTerm {
                offset: *offset as i64,
                repeat_of: None,
                is_unfinished: true,
                positions: Vec::new(),
            });
        }
        let mut completions = completions.into_iter().peekable();
        let fieldnorms = segment.get_fieldnorms_reader(field)?;
        let mut hits = Vec::new();
        let mut doc = next_with_all(&mut lists, 0);
        while doc != TERMINATED {
            lists.iter_mut().zip(&mut phrase).for_each(|(list, term)| list.positions(&mut term.positions));
            if let Some(last) = phrase.get_mut(lists.len()) {
                last.positions.clear();
                last.positions.extend(std::iter::from_fn(|| Some(completions.next_if(|&(other, _)| other == doc)?.1)));
            }
            let freq = sloppy_freq(&phrase, slop.into(), &mut deadline);
            if freq > 0.0 {
                hits.push((doc, boost * Bm25::SCALE * idf * bm25.tf_weight(freq, fieldnorms.fieldnorm(doc))));
            }
            doc = next_with_all(&mut lists, doc + 1);
        }
        Ok(Box::new(Hits::best_of(hits)))
    }))
}

/// `None` if the segment lacks one of the terms.
fn posting_lists(
    index: &InvertedIndexReader,
    terms: &[(usize, Term)],
) -> std::io::Result<Option<Vec<SegmentPostings>>> {
    terms.iter().map(|(_, term)| index.read_postings(term, WithFreqsAndPositions)).collect()
}

/// The document and position of each term with this start, in order, among the documents that are in all the lists.
fn completions_beside(
    mut lists: Vec<SegmentPostings>,
    start: &str,
    dictionary: &Dictionary,
    segment: &SegmentReader,
) -> tantivy::Result<Vec<(DocId, u32)>> {
    let mut deadline = dictionary.deadline;
    let mut candidates = BitSet::with_max_value(segment.max_doc());
    let mut doc = next_with_all(&mut lists, 0);
    while doc != TERMINATED {
        deadline.tick();
        candidates.insert(doc);
        doc = next_with_all(&mut lists, doc + 1);
    }
    let mut found = Vec::new();
    let mut positions = Vec::new();
    dictionary.walk(segment, start, &AlwaysMatch, |index, _, info| {
        let mut list = index.read_postings_from_terminfo(info, WithFreqsAndPositions)?;
        while list.doc() != TERMINATED {
            deadline.tick();
            if candidates.contains(list.doc()) {
                list.positions(&mut positions);
                memory::reserve(&mut found, positions.len());
                found.extend(positions.iter().map(|&position| (list.doc(), position)));
            }
            list.advance();
        }
        Ok(())
    })?;
    found.sort_unstable();
    found.dedup();
    Ok(found)
}

/// Intersects the posting lists: the first document from `doc` on that has every term.
fn next_with_all(lists: &mut [SegmentPostings], mut doc: DocId) -> DocId {
    loop {
        let tried = doc;
        for postings in lists.iter_mut() {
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
        for (at, PhraseTerm { offset, repeat_of, is_unfinished, positions }) in phrase.iter().enumerate() {
            deadline.tick();
            let earliest = repeat_of.map_or(i64::MIN, |previous| taken[previous] + 1).max(start_from + offset);
            let later = &positions[positions.partition_point(|&at| i64::from(at) < earliest)..];
            let is_free = |&&position: &&u32| !is_unfinished || !taken[..at].contains(&position.into());
            let Some(&position) = later.iter().find(is_free) else { return total };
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
