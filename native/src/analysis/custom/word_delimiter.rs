//! Splits tokens at punctuation, changes of case and digits, and may join the parts again.

use super::Tokens;
use super::graph::{Splicer, by_position};
use crate::analysis::unicode::{Group, is_in};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use std::ops::Range;
use tantivy::tokenizer::Token;

#[derive(Deserialize)]
pub struct WordDelimiter {
    generate_word_parts: bool,
    generate_number_parts: bool,
    catenate_words: bool,
    catenate_numbers: bool,
    catenate_all: bool,
    split_on_case_change: bool,
    split_on_numerics: bool,
    preserve_original: bool,
    stem_english_possessive: bool,
    adjust_offsets: bool,
    protected_words: FxHashSet<String>,
    type_table: FxHashMap<char, Class>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
enum Class {
    Lower,
    Upper,
    /// A letter without case.
    Alpha,
    Digit,
    /// Goes with letters and digits alike.
    Alphanum,
    SubwordDelim,
}

struct Part {
    span: Range<usize>,
    is_number: bool,
}

impl WordDelimiter {
    fn class_of(&self, character: char) -> Class {
        match self.type_table.get(&character) {
            Some(&class) => class,
            // Lucene sees these, emoji among them, as surrogates, and never splits at one.
            None if character.len_utf16() == 2 => Class::Alphanum,
            None if is_in(Group::UppercaseLetter, character) => Class::Upper,
            None if is_in(Group::LowercaseLetter, character) => Class::Lower,
            None if is_in(Group::Letter.union(Group::Mark), character) => Class::Alpha,
            None if is_in(Group::Number, character) => Class::Digit,
            None => Class::SubwordDelim,
        }
    }

    fn splits_between(&self, left: Class, right: Class) -> bool {
        match (left, right) {
            (Class::Alphanum, _) | (_, Class::Alphanum) | (Class::Digit, Class::Digit) => false,
            (Class::Digit, _) | (_, Class::Digit) => self.split_on_numerics,
            (left, right) => self.split_on_case_change && left == Class::Lower && right == Class::Upper,
        }
    }

    fn parts_of(&self, word: &str) -> Vec<Part> {
        let mut parts: Vec<Part> = Vec::new();
        let mut previous = Class::SubwordDelim;
        for (at, character) in word.char_indices() {
            let class = self.class_of(character);
            let span = at..at + character.len_utf8();
            match parts.last_mut() {
                _ if class == Class::SubwordDelim => {}
                Some(part) if previous != Class::SubwordDelim && !self.splits_between(previous, class) => {
                    part.span.end = span.end;
                }
                _ => parts.push(Part { span, is_number: class == Class::Digit }),
            }
            previous = class;
        }
        let is_possessive = |Part { span, .. }: &Part| {
            let owner = word[..span.start].strip_suffix('\'');
            word[span.clone()].eq_ignore_ascii_case("s")
                && owner.is_some_and(|owner| owner.ends_with(char::is_alphabetic))
                && !word[span.end..].starts_with(char::is_alphanumeric)
        };
        parts.retain(|part| !(self.stem_english_possessive && is_possessive(part)));
        parts
    }

    /// The runs of parts that become tokens.
    fn runs_of(&self, parts: &[Part]) -> Vec<Range<usize>> {
        let mut runs = Vec::from_iter((self.catenate_all || parts.len() == 1).then_some(0..parts.len()));
        let mut start = 0;
        for alike in parts.chunk_by(|left, right| left.is_number == right.is_number) {
            let run = start..start + alike.len();
            let (catenates, generates) = match alike[0].is_number {
                true => (self.catenate_numbers, self.generate_number_parts),
                false => (self.catenate_words, self.generate_word_parts),
            };
            runs.extend(catenates.then_some(run.clone()));
            runs.extend(run.clone().filter(|_| generates).map(|at| at..at + 1));
            start = run.end;
        }
        runs.dedup();
        runs
    }

    /// The positions of the tokens count from 0.
    fn split(&self, token: Token) -> Vec<Token> {
        let parts = self.parts_of(&token.text);
        let is_one_part = matches!(&parts[..], [only] if only.span.len() == token.text.len());
        if is_one_part || self.protected_words.contains(&token.text) {
            return vec![Token { position: 0, ..token }];
        }
        let runs = if parts.is_empty() { Vec::new() } else { self.runs_of(&parts) };
        // Only a part at which a token starts has a position.
        let mut starts = Vec::from_iter(runs.iter().map(|run| run.start));
        starts.sort_unstable();
        starts.dedup();
        let position_of = |part: usize| starts.partition_point(|&start| start < part);
        let keeps_offsets = !self.adjust_offsets || token.offset_to - token.offset_from != token.text.len();
        let token_of = |run: &Range<usize>| Token {
            text: parts[run.clone()].iter().map(|part| &token.text[part.span.clone()]).collect(),
            offset_from: token.offset_from + if keeps_offsets { 0 } else { parts[run.start].span.start },
            offset_to: if keeps_offsets { token.offset_to } else { token.offset_from + parts[run.end - 1].span.end },
            position: position_of(run.start),
            position_length: (position_of(run.end) - position_of(run.start)) * token.position_length.min(1),
        };
        let original = Token { position: 0, position_length: starts.len().max(1), ..token.clone() };
        self.preserve_original.then_some(original).into_iter().chain(runs.iter().map(token_of)).collect()
    }

    pub fn apply<'a>(&'a self, tokens: Tokens<'a>) -> Tokens<'a> {
        let mut splicer = Splicer::default();
        Box::new(by_position(tokens).flat_map(move |stack| {
            splicer.splice(stack[0].position, 1, stack.into_iter().map(|token| self.split(token)).collect())
        }))
    }
}
