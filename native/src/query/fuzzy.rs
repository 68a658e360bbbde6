//! Fuzzy matching, ranked. Tantivy's own gives a typo the same score as the word itself.

use super::dictionary::{Dictionary, each_block};
use super::expansions::{Cursor, Expansions, Scoring};
use super::hits::{Bm25, Hits};
use crate::error::Result;
use crate::segment::pooled_counts::{Counts, PooledCounts};
use crate::segment::reader::{Reader, SegmentKey, key_of};
use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::TermInfo;
use tantivy::query::{EnableScoring, Explanation, Query, Scorer, Weight};
use tantivy::schema::IndexRecordOption;
use tantivy::{BitSet, DocId, Score, SegmentReader, TantivyError};
use tantivy_fst::Automaton;

/// An expansion with more than 1/8 of the postings is streamed, and the rest are scored up front. That bounds the
/// posting lists that are merged for each document.
const MAX_STREAMED_TERMS: u64 = 8;
/// The edit distance of a term that does not match.
const TOO_MANY: u8 = u8::MAX;
static BUILDERS: [OnceLock<LevenshteinAutomatonBuilder>; 3] = [const { OnceLock::new() }; 3];

pub fn start_of(word: &str, characters: usize) -> String {
    word.chars().take(characters).collect()
}

/// All expansions have the `start`. They share the IDF of the most frequent one, so that a rare misspelling gains nothing.
pub fn query(
    reader: &Reader,
    dictionary: Dictionary,
    start: &str,
    automaton: &LevenshteinAutomaton,
) -> Result<Box<dyn Query>> {
    let mut expansions: FxHashMap<_, Vec<(TermInfo, u8)>> = FxHashMap::default();
    let mut doc_freqs = Counts::default();
    for segment in reader.segment_readers() {
        let found = expansions.entry(key_of(segment)).or_default();
        dictionary.walk(segment, start, automaton, |_, term, info| {
            found.push((info.clone(), automaton.edits_to(term)));
            *doc_freqs.entry(term.to_vec()).or_default() += u64::from(info.doc_freq);
            Ok(())
        })?;
    }
    let bm25 = Bm25::of(reader, dictionary.field)?;
    let slot = reader.schema().get_field_name(dictionary.field);
    let clause =
        || format!("{:?}", (slot, &dictionary.path_prefix, start, &automaton.word, automaton.edits, automaton.prefix));
    let doc_freqs = reader.pooled(clause, doc_freqs);
    Ok(Box::new(Fuzzy(Arc::new(Expanded { dictionary, expansions, bm25, doc_freqs, idf: OnceLock::new() }))))
}

struct Expanded {
    dictionary: Dictionary,
    /// Each segment's terms, with their edit distances.
    expansions: FxHashMap<SegmentKey, Vec<(TermInfo, u8)>>,
    bm25: Bm25,
    doc_freqs: PooledCounts,
    idf: OnceLock<Score>,
}

#[derive(Clone)]
struct Fuzzy(Arc<Expanded>);

impl Expanded {
    fn idf(&self) -> Score {
        let greatest = |counts: &Counts| counts.values().copied().max().unwrap_or(0);
        *self.idf.get_or_init(|| self.bm25.idf(self.doc_freqs.read(greatest)))
    }

    fn union(&self, segment: &SegmentReader, boost: Score) -> tantivy::Result<Expansions> {
        let Dictionary { field, mut deadline, .. } = self.dictionary;
        deadline.check();
        let index = segment.inverted_index(field)?;
        let fieldnorms = segment.fieldnorms_readers().get_field(field)?;
        let record_option = if fieldnorms.is_some() { IndexRecordOption::WithFreqs } else { IndexRecordOption::Basic };
        let fieldnorms = fieldnorms.unwrap_or_else(|| FieldNormReader::constant(segment.max_doc(), 1));
        let has_freqs = record_option.has_freq();
        let scoring = Scoring { bm25: self.bm25, fieldnorms, has_freqs, scale: boost * self.idf() };
        let found = &self.expansions[&key_of(segment)];
        let postings: u64 = found.iter().map(|(term, _)| u64::from(term.doc_freq)).sum();
        let mut common = Vec::new();
        let mut rare = Vec::new();
        for &(ref term, edits) in found {
            if u64::from(term.doc_freq) * MAX_STREAMED_TERMS > postings {
                common.push(Cursor::new(index.read_block_postings_from_terminfo(term, record_option)?, edits));
                continue;
            }
            each_block(&index, term, record_option, |block| {
                deadline.tick();
                rare.extend(block.docs().iter().zip(0..).map(|(&doc, at)| (doc, scoring.of(block, at, edits))));
            })?;
        }
        Ok(Expansions::new(common, Hits::best_of(rare), scoring))
    }
}

impl std::fmt::Debug for Fuzzy {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Fuzzy")
    }
}

impl Query for Fuzzy {
    fn weight(&self, _: EnableScoring) -> tantivy::Result<Box<dyn Weight>> {
        Ok(Box::new(self.clone()))
    }
}

impl Weight for Fuzzy {
    fn scorer(&self, segment: &SegmentReader, boost: Score) -> tantivy::Result<Box<dyn Scorer>> {
        Ok(Box::new(self.0.union(segment, boost)?))
    }

    fn for_each_pruning(
        &self,
        threshold: Score,
        segment: &SegmentReader,
        offer: &mut dyn FnMut(DocId, Score) -> Score,
    ) -> tantivy::Result<()> {
        self.0.union(segment, 1.0)?.for_each_pruning(threshold, offer);
        Ok(())
    }

    fn count(&self, segment: &SegmentReader) -> tantivy::Result<u32> {
        let Dictionary { field, mut deadline, .. } = self.0.dictionary;
        let index = segment.inverted_index(field)?;
        let mut matches = BitSet::with_max_value(segment.max_doc());
        for (term, _) in &self.0.expansions[&key_of(segment)] {
            each_block(&index, term, IndexRecordOption::Basic, |block| {
                deadline.tick();
                block.docs().iter().for_each(|&doc| _ = matches.insert(doc));
            })?;
        }
        segment.alive_bitset().inspect(|alive| matches.intersect_update(alive.bitset()));
        Ok(matches.len() as u32)
    }

    fn explain(&self, _: &SegmentReader, _: DocId) -> tantivy::Result<Explanation> {
        Err(TantivyError::InvalidArgument("scores are not explained".into()))
    }
}

/// A Levenshtein automaton for whole terms or for prefixes. The library's own prefix DFA misses a term if one prefix
/// matches, and a longer one starts out closer but then fails.
pub struct LevenshteinAutomaton {
    whole_words: DFA,
    word: String,
    edits: u8,
    prefix: bool,
}

impl LevenshteinAutomaton {
    pub fn of(word: &str, edits: u8, prefix: bool) -> Self {
        let builder = BUILDERS[usize::from(edits)].get_or_init(|| LevenshteinAutomatonBuilder::new(edits, true));
        Self { whole_words: builder.build_dfa(word), word: word.to_owned(), edits, prefix }
    }

    fn edits_at(&self, state: u32) -> u8 {
        if let Distance::Exact(edits) = self.whole_words.distance(state) { edits } else { TOO_MANY }
    }

    fn edits_to(&self, term: &[u8]) -> u8 {
        term.iter().fold(self.start(), |state, &byte| self.accept(&state, byte)).1
    }
}

impl Automaton for LevenshteinAutomaton {
    /// The DFA's state and the edit distance of the input so far, or with `prefix` the least of any of its prefixes.
    type State = (u32, u8);

    fn start(&self) -> Self::State {
        (self.whole_words.initial_state(), self.edits_at(self.whole_words.initial_state()))
    }

    fn is_match(&self, &(_, edits): &Self::State) -> bool {
        edits != TOO_MANY
    }

    fn can_match(&self, &(state, edits): &Self::State) -> bool {
        state != SINK_STATE || edits != TOO_MANY
    }

    fn accept(&self, &(state, edits): &Self::State, byte: u8) -> Self::State {
        let next = self.whole_words.transition(state, byte);
        (next, if self.prefix { self.edits_at(next).min(edits) } else { self.edits_at(next) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::plan::QueryPlan;
    use crate::testing::{BODY, Random, TAG, TestIndex, all_of, all_sequences, assert_close, documents, target, term};
    use std::collections::BTreeMap;

    /// The optimal string alignment distance, where a swap of neighbours is one edit. With `prefix`, the least
    /// distance to any prefix of the term.
    fn edit_distance(word: &str, term: &str, prefix: bool) -> usize {
        let word = Vec::from_iter(word.chars());
        let term = Vec::from_iter(term.chars());
        let mut table = Vec::from_iter((0..=word.len()).map(|i| Vec::from_iter(i..=i + term.len())));
        for i in 1..=word.len() {
            for j in 1..=term.len() {
                let substitution = table[i - 1][j - 1] + usize::from(word[i - 1] != term[j - 1]);
                table[i][j] = substitution.min(table[i - 1][j] + 1).min(table[i][j - 1] + 1);
                if i > 1 && j > 1 && word[i - 1] == term[j - 2] && word[i - 2] == term[j - 1] {
                    table[i][j] = table[i][j].min(table[i - 2][j - 2] + 1);
                }
            }
        }
        let last_row = &table[word.len()];
        if prefix { *last_row.iter().min().unwrap() } else { last_row[term.len()] }
    }

    fn fuzzy(slot: &str, word: &str, distance: u8, prefix: bool) -> QueryPlan {
        QueryPlan::Fuzzy { target: target(slot), value: word.into(), distance, prefix, exact_start: 0 }
    }

    fn all_words(max_length: usize) -> Vec<String> {
        all_sequences(&['a', 'b', 'é'], max_length).into_iter().map(String::from_iter).collect()
    }

    /// A few frequent terms, whose postings are streamed, among many rare ones, which are scored up front.
    fn random_index() -> TestIndex {
        let mut random = Random(2);
        let rare = all_words(5);
        let frequent = ["abab", "abb", "baba"];
        let texts = (0..600).map(|_| {
            let words = (0..1 + random.below(6)).map(|_| match random.below(3) {
                0 => frequent[random.below(frequent.len())],
                _ => &rare[random.below(rare.len())],
            });
            Vec::from_iter(words).join(" ")
        });
        let all = documents(texts);
        TestIndex::new(&[&all[..450], &all[450..]])
    }

    /// Scores every word of every document: the shared IDF, times a third for each edit to spare, plus up to a third
    /// for BM25's term frequency weight.
    fn exhaustive(index: &TestIndex, word: &str, max_edits: u8, prefix: bool) -> BTreeMap<u64, f64> {
        let mut expansions =
            BTreeMap::from_iter(index.documents.iter().flat_map(|one| &one.words).map(|term| (term, 0)));
        for (term, edits) in &mut expansions {
            *edits = edit_distance(word, term, prefix);
        }
        expansions.retain(|_, edits| *edits <= max_edits.into());
        let idf = expansions.keys().map(|term| index.idf(term)).fold(f64::INFINITY, f64::min);
        let mut scores = BTreeMap::new();
        for document in &index.documents {
            let each = document.words.iter().filter_map(|term| {
                let spare_edits = 2 - expansions.get(term)?;
                let tf_weight = index.bm25(1.0, document.term_freq(term), document) / 2.2;
                Some(idf * (spare_edits as f64 + tf_weight) / 3.0)
            });
            scores.extend(each.reduce(f64::max).map(|best| (document.sequence, best)));
        }
        scores
    }

    #[track_caller]
    fn assert_scores(actual: &BTreeMap<u64, f32>, expected: &BTreeMap<u64, f64>) {
        assert!(!expected.is_empty());
        assert_eq!(Vec::from_iter(actual.keys()), Vec::from_iter(expected.keys()));
        for (sequence, &score) in actual {
            assert_close(score, expected[sequence]);
        }
    }

    #[test]
    fn the_automaton_agrees_with_the_edit_distance_table() {
        let terms = all_words(5);
        for word in all_words(4).iter().filter(|word| !word.starts_with('b')) {
            for prefix in [false, true] {
                let automata = [0, 1, 2].map(|max_edits| LevenshteinAutomaton::of(word, max_edits, prefix));
                for term in &terms {
                    let distance = edit_distance(word, term, prefix);
                    for (max_edits, automaton) in automata.iter().enumerate() {
                        let expected = if distance <= max_edits { distance as u8 } else { TOO_MANY };
                        assert_eq!(automaton.edits_to(term.as_bytes()), expected, "{word} to {term}, prefix {prefix}");
                    }
                }
            }
        }
    }

    #[test]
    fn fewer_edits_rank_higher_whatever_the_frequencies_and_lengths() {
        let exact_but_long = format!("water{}", " x".repeat(39));
        let one_edit_often = ["watre"; 20].join(" ");
        let two_edits_often = ["wetor"; 40].join(" ");
        let texts = [&exact_but_long, &one_edit_often, "wafer x x x", &two_edits_often, "wine"];
        let index = TestIndex::new(&[&documents(texts.into_iter().chain(["water"; 50]))]);
        let scores = index.scores(&fuzzy(BODY, "water", 2, false));
        assert!(scores[&0] > scores[&1] && scores[&1] > scores[&2] && scores[&2] > scores[&3], "{scores:?}");
        assert!(!scores.contains_key(&4));
    }

    #[test]
    fn a_rare_misspelling_scores_no_higher_than_a_common_one() {
        let all = documents(["watre", "later", "later", "later", "later"]);
        let scores = TestIndex::new(&[&all[..2], &all[2..]]).scores(&fuzzy(BODY, "water", 1, false));
        assert_eq!(scores[&0], scores[&1]);
    }

    #[test]
    fn a_document_scores_as_its_best_expansion() {
        let index = random_index();
        for word in ["abab", "ébaé", "bba"] {
            for max_edits in 0..=2 {
                for prefix in [false, true] {
                    let scores = index.scores(&fuzzy(BODY, word, max_edits, prefix));
                    assert_scores(&scores, &exhaustive(&index, word, max_edits, prefix));
                }
            }
        }
    }

    #[test]
    fn seeking_in_an_intersection_keeps_matches_and_scores() {
        let index = random_index();
        let mut expected = exhaustive(&index, "abab", 1, false);
        expected.retain(|&sequence, _| index.documents[sequence as usize].term_freq("baba") > 0.0);
        let idf = index.idf("baba");
        for (&sequence, score) in &mut expected {
            let document = &index.documents[sequence as usize];
            *score += index.bm25(idf, document.term_freq("baba"), document);
        }
        assert_scores(&index.scores(&all_of(vec![term(BODY, "baba"), fuzzy(BODY, "abab", 1, false)])), &expected);
    }

    #[test]
    fn a_keyword_field_ranks_by_edits_alone() {
        let index = TestIndex::new(&[&documents(["a", "a b c"])]);
        let [exact, one_edit, two_edits] = ["book", "boko", "bk"].map(|word| index.scores(&fuzzy(TAG, word, 2, false)));
        assert_eq!(exact[&0], exact[&1]);
        assert!(exact[&0] > one_edit[&0] && one_edit[&0] > two_edits[&0] && two_edits[&0] > 0.0);
    }
}
