//! Walks the term dictionary of a field, or of one path in a JSON field, under a deadline.

use super::custom_query;
use super::plan::Target;
use crate::deadline::Deadline;
use crate::error::{Error, Result};
use crate::segment::slots;
use serde_json::{Value, json};
use tantivy::postings::{BlockSegmentPostings, TermInfo};
use tantivy::query::Query;
use tantivy::schema::{Field, IndexRecordOption, Schema};
use tantivy::{InvertedIndexReader, SegmentReader};
use tantivy_fst::{Automaton, Regex};

#[derive(Clone)]
pub struct Dictionary {
    pub field: Field,
    /// What each term starts with before its own text. Only JSON paths have one.
    pub path_prefix: String,
    pub deadline: Deadline,
}

/// Ignores this many bytes of a term, and runs the automaton on the rest.
struct SkipPrefix<'a, A>(usize, &'a A);

impl<A: Automaton<State: Clone>> Automaton for SkipPrefix<'_, A> {
    type State = (usize, A::State);

    fn start(&self) -> Self::State {
        (self.0, self.1.start())
    }

    fn is_match(&self, (left, state): &Self::State) -> bool {
        *left == 0 && self.1.is_match(state)
    }

    fn can_match(&self, (_, state): &Self::State) -> bool {
        self.1.can_match(state)
    }

    fn accept(&self, (left, state): &Self::State, byte: u8) -> Self::State {
        if *left > 0 { (left - 1, state.clone()) } else { (0, self.1.accept(state, byte)) }
    }
}

impl Dictionary {
    pub fn of(target: &Target, schema: &Schema, deadline: Deadline) -> Option<Self> {
        let (name, path_prefix) = match &target.path {
            Some(path) => (slots::companion(&target.slot), slots::json_string_prefix(path)),
            None => (target.slot.clone(), String::new()),
        };
        Some(Self { field: schema.get_field(&name).ok()?, path_prefix, deadline })
    }

    /// Visits each term that starts with `prefix` and that the automaton accepts.
    pub fn walk<A: Automaton<State: Clone>>(
        &self,
        segment: &SegmentReader,
        prefix: &str,
        automaton: &A,
        mut visit: impl FnMut(&InvertedIndexReader, &[u8], &TermInfo) -> tantivy::Result<()>,
    ) -> tantivy::Result<()> {
        let mut deadline = self.deadline;
        deadline.check();
        let index = segment.inverted_index(self.field)?;
        let first = [self.path_prefix.as_bytes(), prefix.as_bytes()].concat();
        let mut terms = index.terms().search(SkipPrefix(self.path_prefix.len(), automaton));
        if !first.is_empty() {
            // No byte of UTF-8 is 0xFF, so this bound is above every term with the prefix.
            terms = terms.ge(&first).lt([&first[..], &[0xFF]].concat());
        }
        let mut terms = terms.into_stream()?;
        while let Some((term, info)) = terms.next() {
            deadline.tick();
            visit(&index, &term[self.path_prefix.len()..], info)?;
        }
        Ok(())
    }

    pub fn matching<A: Automaton<State: Clone> + Send + Sync + 'static>(
        self,
        prefix: String,
        automaton: A,
    ) -> Box<dyn Query> {
        custom_query::from_bitset(move |segment, matches| {
            self.walk(segment, &prefix, &automaton, |index, _, info| {
                each_block(index, info, IndexRecordOption::Basic, |block| {
                    block.docs().iter().for_each(|&doc| {
                        matches.insert(doc);
                    })
                })
            })
        })
    }
}

pub fn each_block(
    index: &InvertedIndexReader,
    term: &TermInfo,
    record_option: IndexRecordOption,
    mut visit: impl FnMut(&BlockSegmentPostings),
) -> tantivy::Result<()> {
    let mut block = index.read_block_postings_from_terminfo(term, record_option)?;
    while !block.docs().is_empty() {
        visit(&block);
        block.advance();
    }
    Ok(())
}

/// `written` is the pattern as the request has it, and `origin` where it has it. Both are for the error.
pub fn compile_regex(regex: &str, written: &str, origin: Option<&Value>) -> Result<Regex> {
    Regex::new(regex).map_err(|cause| Error::BadPattern(json!([written, format!("{cause}"), origin])))
}

pub fn accepts(automaton: &impl Automaton, text: &str) -> bool {
    automaton.is_match(&text.bytes().fold(automaton.start(), |state, byte| automaton.accept(&state, byte)))
}

pub fn wildcard_as_regex(wildcard: &str) -> String {
    let literal = |character: char| format!("\\x{{{:x}}}", character as u32);
    let mut regex = "(?s)".to_owned();
    let mut characters = wildcard.chars();
    while let Some(character) = characters.next() {
        match character {
            '*' if regex.ends_with('*') => {}
            '*' => regex.push_str(".*"),
            '?' => regex.push('.'),
            '\\' => regex.push_str(&literal(characters.next().unwrap_or('\\'))),
            other => regex.push_str(&literal(other)),
        }
    }
    regex
}
