//! Fuzzy matching, ranked. Tantivy's own gives a typo the same score as the word itself.

use super::dictionary::{Dictionary, each_block};
use super::expansions::{Expansions, Scoring};
use super::hits::{Bm25, Hits};
use crate::error::Result;
use crate::store::custom_query;
use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};
use rustc_hash::FxHashMap;
use std::sync::OnceLock;
use tantivy::Searcher;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::TermInfo;
use tantivy::query::Query;
use tantivy::schema::IndexRecordOption;
use tantivy_fst::Automaton;

/// An expansion with more than 1/8 of the postings is streamed, and the rest are scored up front. That bounds the
/// posting lists that are merged for each document.
const MAX_STREAMED_TERMS: u64 = 8;
/// The edit distance of a term that does not match.
const TOO_MANY: u8 = u8::MAX;
static BUILDERS: [OnceLock<LevenshteinAutomatonBuilder>; 3] = [const { OnceLock::new() }; 3];

/// All expansions share the IDF of the most frequent one, so that a rare misspelling gains nothing.
pub fn query(
    searcher: &Searcher,
    dictionary: Dictionary,
    word: &str,
    edits: u8,
    prefix: bool,
) -> Result<Box<dyn Query>> {
    let automaton = LevenshteinAutomaton::of(word, edits, prefix);
    let mut expansions: FxHashMap<_, Vec<(TermInfo, u8)>> = FxHashMap::default();
    let mut max_doc_freq = 0;
    let mut doc_freqs: FxHashMap<Vec<u8>, u64> = FxHashMap::default();
    for segment in searcher.segment_readers() {
        let found = expansions.entry(segment.segment_id()).or_default();
        dictionary.walk(segment, "", &automaton, |_, term, info| {
            found.push((info.clone(), automaton.edits_to(term)));
            let doc_freq = doc_freqs.entry(term.to_vec()).or_default();
            *doc_freq += u64::from(info.doc_freq);
            max_doc_freq = max_doc_freq.max(*doc_freq);
            Ok(())
        })?;
    }
    let bm25 = Bm25::of(searcher, dictionary.field)?;
    let idf = bm25.idf(max_doc_freq);

    Ok(custom_query::from_scorer(move |segment, boost| {
        let index = segment.inverted_index(dictionary.field)?;
        let fieldnorms = segment.fieldnorms_readers().get_field(dictionary.field)?;
        let record_option = if fieldnorms.is_some() { IndexRecordOption::WithFreqs } else { IndexRecordOption::Basic };
        let fieldnorms = fieldnorms.unwrap_or_else(|| FieldNormReader::constant(segment.max_doc(), 1));
        let scoring = Scoring { bm25, fieldnorms, scale: boost * idf };
        let found = &expansions[&segment.segment_id()];
        let postings: u64 = found.iter().map(|(term, _)| u64::from(term.doc_freq)).sum();
        let mut deadline = dictionary.deadline;
        let mut common = Vec::new();
        let mut rare = Vec::new();
        for &(ref term, edits) in found {
            if u64::from(term.doc_freq) * MAX_STREAMED_TERMS > postings {
                common.push((index.read_postings_from_terminfo(term, record_option)?, edits));
                continue;
            }
            each_block(&index, term, record_option, |block| {
                deadline.tick();
                let term_freq = |at| if record_option.has_freq() { block.freq(at) } else { 1 };
                rare.extend(
                    block.docs().iter().zip(0..).map(|(&doc, at)| (doc, scoring.of(doc, term_freq(at), edits))),
                );
            })?;
        }
        Ok(Box::new(Expansions::new(common, Hits::best_of(rare), scoring)))
    }))
}

/// A Levenshtein automaton for whole terms or for prefixes. The library's own prefix DFA misses a term if one prefix
/// matches, and a longer one starts out closer but then fails.
pub struct LevenshteinAutomaton {
    whole_words: DFA,
    prefix: bool,
}

impl LevenshteinAutomaton {
    pub fn of(word: &str, edits: u8, prefix: bool) -> Self {
        let builder = BUILDERS[usize::from(edits)].get_or_init(|| LevenshteinAutomatonBuilder::new(edits, true));
        Self { whole_words: builder.build_dfa(word), prefix }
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
