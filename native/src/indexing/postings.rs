//! Inverts one field. Tokens are only appended while documents come in, and one counting sort groups them by term at
//! the end. That takes half the time of growing a list for each term, as Tantivy's own writer does.

use super::terms::{TermId, Terms};
use crate::analysis::search_box::Role;
use crate::analysis::{Analyzer, BuiltIn};
use crate::segment::slots::box_position;
use std::io;
use tantivy::DocId;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::FieldSerializer;
use tantivy::schema::IndexRecordOption;
use tantivy::tokenizer::MAX_TOKEN_LEN;

/// From the last token of an array's item to the first of the next. It exceeds any slop, so no phrase spans two.
const POSITION_GAP: u32 = 1002;

/// Tokens of one document at consecutive positions. It ends where the next run starts.
struct Run {
    first_token: usize,
    first: Occurrence,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Occurrence {
    doc: DocId,
    position: u32,
}

#[derive(Default)]
pub struct FieldPostings {
    terms: Terms,
    tokens: Vec<TermId>,
    runs: Vec<Run>,
    /// The occurrence that would continue the last run.
    next_in_run: Option<Occurrence>,
    /// Where the next item of an array starts, if it is in this document.
    next_item: Occurrence,
    last_item_start: u32,
}

impl FieldPostings {
    #[inline(always)]
    fn add_token(&mut self, at: Occurrence, length: usize, bytes: &[u8]) {
        if self.next_in_run != Some(at) {
            self.runs.push(Run { first_token: self.tokens.len(), first: at });
        }
        self.next_in_run = Some(Occurrence { position: at.position.wrapping_add(1), ..at });
        self.tokens.push(self.terms.id_of(length, bytes));
    }

    /// For a field without positions.
    pub fn add_term(&mut self, doc: DocId, term: &[u8]) {
        if term.len() <= MAX_TOKEN_LEN {
            self.add_token(Occurrence { doc, position: 0 }, term.len(), term);
        }
    }

    /// The position at which the text that was added last starts.
    pub fn last_item_start(&self) -> u32 {
        self.last_item_start
    }

    /// A search box's terms may go beside the default tokenizer's, which another field has from `start_beside` on.
    pub fn add_text(&mut self, doc: DocId, analyzer: &Analyzer, text: &str, start_beside: Option<u32>) {
        let start = start_beside.unwrap_or(if self.next_item.doc == doc { self.next_item.position } else { 0 });
        let mut end = start;
        let mut place = |position: usize| {
            let position = start.saturating_add(position as u32);
            end = position.saturating_add(POSITION_GAP);
            position
        };
        let mut add = |position: u32, length: usize, bytes: &[u8]| {
            if length <= MAX_TOKEN_LEN {
                self.add_token(Occurrence { doc, position }, length, bytes);
            }
        };
        match analyzer {
            Analyzer::BuiltIn(tokenizer) => {
                tokenizer.for_each_term(text, |position, length, bytes| add(place(position), length, bytes));
            }
            Analyzer::Custom(chain) if chain.agrees_with_default(text) => {
                BuiltIn::Words.for_each_term(text, |position, length, bytes| add(place(position), length, bytes));
            }
            Analyzer::Custom(chain) => {
                chain.analyze(text, &mut |token| add(place(token.position), token.text.len(), token.text.as_bytes()));
            }
            Analyzer::SearchBox(analyzer) => {
                analyzer.for_each_term(text, start_beside.is_none(), |term, role, position| {
                    add(box_position(place(position), role == Role::Part), term.len(), term.as_bytes());
                })
            }
        }
        self.last_item_start = start;
        self.next_item = Occurrence { doc, position: end };
    }

    pub fn token_count(&self) -> usize {
        self.tokens.len()
    }

    /// Includes what `write` will need.
    pub fn memory_bytes(&self) -> usize {
        let for_each_token = size_of::<TermId>() + size_of::<Occurrence>();
        self.terms.memory_bytes() + self.tokens.len() * for_each_token + self.runs.len() * size_of::<Run>()
    }

    fn runs_with_tokens(&self) -> impl Iterator<Item = (Occurrence, &[TermId])> {
        let ends = self.runs.iter().skip(1).map(|run| run.first_token).chain([self.tokens.len()]);
        self.runs.iter().zip(ends).map(|(run, end)| (run.first, &self.tokens[run.first_token..end]))
    }

    /// Each document's number of tokens, in Tantivy's one-byte code.
    pub fn fieldnorms(&self, doc_count: DocId) -> Vec<u8> {
        let mut lengths = vec![0; doc_count as usize];
        self.runs_with_tokens().for_each(|(first, tokens)| lengths[first.doc as usize] += tokens.len() as u32);
        lengths.into_iter().map(FieldNormReader::fieldnorm_to_id).collect()
    }

    /// All occurrences in the order of their terms' ids, and where each term's lie: from its entry to the next.
    fn sort_by_term(&self) -> (Vec<Occurrence>, Vec<u32>) {
        // Each term's count starts two entries on, becomes its start one entry on, and is advanced there to its end.
        let mut bounds = vec![0; self.terms.len() + 2];
        self.tokens.iter().for_each(|&term| bounds[term as usize + 2] += 1);
        (1..bounds.len()).for_each(|at| bounds[at] += bounds[at - 1]);
        let mut sorted = vec![Occurrence::default(); self.tokens.len()];
        for (first, tokens) in self.runs_with_tokens() {
            for (&term, offset) in tokens.iter().zip(0..) {
                let next = &mut bounds[term as usize + 1];
                sorted[*next as usize] = Occurrence { position: first.position.saturating_add(offset), ..first };
                *next += 1;
            }
        }
        (sorted, bounds)
    }

    pub fn write(self, record: IndexRecordOption, mut out: FieldSerializer) -> io::Result<()> {
        let (sorted, bounds) = self.sort_by_term();
        drop((self.tokens, self.runs));
        let mut deltas = Vec::new();
        self.terms.for_each_in_order(|term, id| {
            let occurrences = &sorted[bounds[id as usize] as usize..bounds[id as usize + 1] as usize];
            let by_doc = || occurrences.chunk_by(|left, right| left.doc == right.doc);
            out.new_term(term, by_doc().count() as u32, record.has_freq())?;
            for in_doc in by_doc() {
                deltas.clear();
                if record.has_positions() {
                    let mut last = 0;
                    // A search box's part of a word may come just before the same term as a whole word.
                    deltas.extend(in_doc.iter().map(|at| {
                        let delta = at.position.saturating_sub(last);
                        last += delta;
                        delta
                    }));
                }
                out.write_doc(in_doc[0].doc, in_doc.len() as u32, &deltas);
            }
            out.close_term()
        })?;
        out.close()
    }
}
