//! Fuzzy matching, ranked. Tantivy's own gives a typo the same score as the word itself.

use super::dictionary::{Dictionary, each_block};
use super::hits::{Bm25, Hits};
use super::spellings::{Scoring, Spellings};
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

/// Spellings with more than one in this many of the postings are read as they are needed, and the others at once.
const MOST_STREAMED: u64 = 8;
const TOO_MANY: u8 = u8::MAX;
static BUILDERS: [OnceLock<LevenshteinAutomatonBuilder>; 3] = [const { OnceLock::new() }; 3];

/// All spellings share the rarity of the commonest, so that a rare misspelling gains nothing.
pub fn query(
    searcher: &Searcher,
    dictionary: Dictionary,
    word: &str,
    edits: u8,
    prefix: bool,
) -> Result<Box<dyn Query>> {
    let automaton = WithinEdits::of(word, edits, prefix);
    let mut spellings: FxHashMap<_, Vec<(TermInfo, u8)>> = FxHashMap::default();
    let mut commonest = 0;
    let mut frequencies: FxHashMap<Vec<u8>, u64> = FxHashMap::default();
    for segment in searcher.segment_readers() {
        let found = spellings.entry(segment.segment_id()).or_default();
        dictionary.walk(segment, "", &automaton, |_, term, info| {
            found.push((info.clone(), automaton.edits_to(term)));
            let frequency = frequencies.entry(term.to_vec()).or_default();
            *frequency += u64::from(info.doc_freq);
            commonest = commonest.max(*frequency);
            Ok(())
        })?;
    }
    let bm25 = Bm25::of(searcher, dictionary.field)?;
    let rarity = bm25.rarity(commonest);

    Ok(custom_query::from_scorer(move |segment, boost| {
        let index = segment.inverted_index(dictionary.field)?;
        let lengths = segment.fieldnorms_readers().get_field(dictionary.field)?;
        let detail = if lengths.is_some() { IndexRecordOption::WithFreqs } else { IndexRecordOption::Basic };
        let lengths = lengths.unwrap_or_else(|| FieldNormReader::constant(segment.max_doc(), 1));
        let scoring = Scoring { bm25, lengths, scale: boost * rarity };
        let found = &spellings[&segment.segment_id()];
        let postings: u64 = found.iter().map(|(term, _)| u64::from(term.doc_freq)).sum();
        let mut deadline = dictionary.deadline;
        let (mut common, mut rare) = (Vec::new(), Vec::new());
        for &(ref term, edits) in found {
            if u64::from(term.doc_freq) * MOST_STREAMED > postings {
                common.push((index.read_postings_from_terminfo(term, detail)?, edits));
                continue;
            }
            each_block(&index, term, detail, |block| {
                deadline.tick();
                let repeats = |at| if detail.has_freq() { block.freq(at) } else { 1 };
                rare.extend(block.docs().iter().zip(0..).map(|(&doc, at)| (doc, scoring.of(doc, repeats(at), edits))));
            })?;
        }
        Ok(Box::new(Spellings::new(common, Hits::best_of(rare), scoring)))
    }))
}

/// The library's own automaton for prefixes forgets a start that matched, if it then hopes for a closer one in vain.
pub struct WithinEdits {
    whole_words: DFA,
    prefix: bool,
}

impl WithinEdits {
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

impl Automaton for WithinEdits {
    /// With the edits so far, or for a prefix the fewest that any start has needed.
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
