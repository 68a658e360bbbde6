//! The tokenizers of custom analyzers. None of them changes case.

use super::Tokens;
use super::pattern::Pattern;
use crate::analysis::unicode::{Group, is_emoji, is_in, is_southeast_asian};
use serde::Deserialize;
use std::ops::Range;
use tantivy::tokenizer::Token;
use unicode_segmentation::UnicodeSegmentation;

const MAX_LETTERS: usize = 255;
/// The tokens of a path grow with the square of its depth. Past this one, only the whole path is a token.
const MAX_PATH_DEPTH: usize = 128;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Tokenizer {
    Standard {
        max_token_length: usize,
    },
    Whitespace {
        max_token_length: usize,
    },
    Keyword {},
    Letter {},
    /// With no `group`, the pattern matches what separates the tokens.
    Pattern {
        pattern: Pattern,
        group: Option<usize>,
    },
    Ngram(Grams),
    EdgeNgram(Grams),
    PathHierarchy(PathHierarchy),
}

#[derive(Deserialize)]
pub struct Grams {
    min_gram: usize,
    max_gram: usize,
    /// With none, every character is part of a word.
    token_chars: Vec<CharacterClass>,
    custom_token_chars: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum CharacterClass {
    Letter,
    Digit,
    Whitespace,
    Punctuation,
    Symbol,
    Custom,
}

#[derive(Deserialize)]
pub struct PathHierarchy {
    delimiter: char,
    replacement: char,
    skip: usize,
    reverse: bool,
}

/// As Java has it, for which a no-break space is none.
fn is_whitespace(character: char) -> bool {
    character.is_whitespace() && !matches!(character, '\u{85}' | '\u{A0}' | '\u{2007}' | '\u{202F}')
}

fn runs(text: &str, belongs: impl Fn(char) -> bool) -> impl Iterator<Item = Range<usize>> {
    let runs = text.split(move |character| !belongs(character)).filter(|run| !run.is_empty());
    runs.map(|run| (run.as_ptr() as usize - text.as_ptr() as usize, run.len())).map(|(at, length)| at..at + length)
}

fn cut_at(text: &str, mut span: Range<usize>, max_characters: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let length = text[span.clone()].char_indices().nth(max_characters).map_or(span.len(), |(at, _)| at);
        span.start += length;
        (length > 0).then_some(span.start - length..span.start)
    })
}

/// Unicode's words and emoji. A run of Thai, Lao, Khmer or Burmese is one word.
fn standard_words(text: &str) -> impl Iterator<Item = Range<usize>> {
    let is_word = |piece: &str| piece.contains(char::is_alphanumeric) || piece.starts_with(is_emoji);
    let mut pieces = text.split_word_bound_indices().peekable();
    std::iter::from_fn(move || {
        let (start, first) = pieces.find(|(_, piece)| is_word(piece))?;
        let mut end = start + first.len();
        if first.starts_with(is_southeast_asian) {
            while let Some((_, next)) = pieces.next_if(|(_, next)| next.starts_with(is_southeast_asian)) {
                end += next.len();
            }
        }
        Some(start..end)
    })
}

fn between_matches<'a>(pattern: &'a Pattern, text: &'a str) -> impl Iterator<Item = Range<usize>> {
    let separators = pattern.matches(text).filter_map(|groups| groups.get_match()).map(|found| found.range());
    let mut start = 0;
    let with_end = separators.chain(std::iter::once(text.len()..text.len()));
    with_end.map(move |separator| std::mem::replace(&mut start, separator.end)..separator.start)
}

/// The spans of `min` to `max` characters that start at each character of the word, or only at its first.
pub fn grams_of(word: &str, min: usize, max: usize, only_first: bool) -> impl Iterator<Item = Range<usize>> {
    word.char_indices().take(if only_first { 1 } else { usize::MAX }).flat_map(move |(start, _)| {
        let ends = word[start..].char_indices().map(move |(at, character)| start + at + character.len_utf8());
        ends.take(max).skip(min - 1).map(move |end| start..end)
    })
}

impl Grams {
    fn is_token_character(&self, character: char) -> bool {
        let is_of = |class: &CharacterClass| match class {
            CharacterClass::Letter => is_in(Group::Letter, character),
            CharacterClass::Digit => is_in(Group::DecimalNumber, character),
            CharacterClass::Whitespace => is_whitespace(character),
            CharacterClass::Punctuation => is_in(Group::Punctuation, character),
            CharacterClass::Symbol => is_in(Group::Symbol, character),
            CharacterClass::Custom => self.custom_token_chars.contains(character),
        };
        self.token_chars.is_empty() || self.token_chars.iter().any(is_of)
    }

    fn spans<'a>(&'a self, text: &'a str, only_first: bool) -> impl Iterator<Item = Range<usize>> {
        runs(text, |character| self.is_token_character(character)).flat_map(move |word| {
            let grams = grams_of(&text[word.clone()], self.min_gram, self.max_gram, only_first);
            grams.map(move |gram| word.start + gram.start..word.start + gram.end)
        })
    }
}

impl PathHierarchy {
    fn spans(&self, text: &str) -> Vec<Range<usize>> {
        let delimiters = text.match_indices(self.delimiter);
        if self.reverse {
            let starts = delimiters.map(|(at, delimiter)| at + delimiter.len()).filter(|&at| at < text.len());
            let bounds = Vec::from_iter([0].into_iter().chain(starts).chain([text.len()]));
            let Some((&end, starts)) = bounds[..bounds.len().saturating_sub(self.skip)].split_last() else {
                return vec![];
            };
            let shortest = starts.iter().skip(starts.len().saturating_sub(MAX_PATH_DEPTH).max(1));
            return starts.first().into_iter().chain(shortest).map(|&start| start..end).collect();
        }
        let mut bounds = [0].into_iter().chain(delimiters.map(|(at, _)| at).filter(|&at| at > 0)).skip(self.skip);
        let Some(start) = bounds.next() else { return vec![] };
        bounds.take(MAX_PATH_DEPTH).chain([text.len()]).map(|end| start..end).collect()
    }
}

fn tokens_at<'a>(text: &'a str, spans: impl Iterator<Item = Range<usize>> + 'a) -> Tokens<'a> {
    Box::new(spans.filter(|span| !span.is_empty()).enumerate().map(|(position, span)| Token {
        offset_from: span.start,
        offset_to: span.end,
        position,
        text: text[span].to_owned(),
        position_length: 1,
    }))
}

impl Tokenizer {
    pub fn split<'a>(&'a self, text: &'a str) -> Tokens<'a> {
        let cut = |max_characters: usize| move |word| cut_at(text, word, max_characters);
        match self {
            Self::Standard { max_token_length } => {
                tokens_at(text, standard_words(text).flat_map(cut(*max_token_length)))
            }
            Self::Whitespace { max_token_length } => {
                tokens_at(text, runs(text, |character| !is_whitespace(character)).flat_map(cut(*max_token_length)))
            }
            Self::Keyword {} => tokens_at(text, std::iter::once(0..text.len())),
            Self::Letter {} => {
                let is_letter = |character| is_in(Group::Letter, character);
                tokens_at(text, runs(text, is_letter).flat_map(cut(MAX_LETTERS)))
            }
            Self::Pattern { pattern, group: None } => tokens_at(text, between_matches(pattern, text)),
            Self::Pattern { pattern, group: Some(group) } => {
                tokens_at(text, pattern.matches(text).filter_map(|groups| Some(groups.get_group(*group)?.range())))
            }
            Self::Ngram(grams) => tokens_at(text, grams.spans(text, false)),
            Self::EdgeNgram(grams) => tokens_at(text, grams.spans(text, true)),
            Self::PathHierarchy(path) => Box::new(tokens_at(text, path.spans(text).into_iter()).map(|token| Token {
                text: token.text.replace(path.delimiter, path.replacement.encode_utf8(&mut [0; 4])),
                position: 0,
                ..token
            })),
        }
    }
}
