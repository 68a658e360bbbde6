//! The token filters of custom analyzers. One that drops a token leaves its position empty.

use super::Tokens;
use super::shingles::Shingles;
use super::synonyms::Synonyms;
use super::tokenizers::grams_of;
use super::word_delimiter::WordDelimiter;
use super::word_lists::{Stemmer, StopWords, fold_to_ascii};
use rustc_hash::FxHashSet;
use serde::Deserialize;
use tantivy::tokenizer::Token;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Filter {
    Lowercase {},
    Asciifolding { preserve_original: bool },
    Stop { stopwords: StopWords, ignore_case: bool },
    Stemmer { language: Stemmer },
    Elision { articles: FxHashSet<String>, ignore_case: bool },
    WordDelimiterGraph(WordDelimiter),
    EdgeNgram(Grams),
    Ngram(Grams),
    Shingle(Shingles),
    Length { min: usize, max: usize },
    Trim {},
    Unique { only_on_same_position: bool },
    Synonym(Synonyms),
}

#[derive(Deserialize)]
pub struct Grams {
    min_gram: usize,
    max_gram: usize,
    preserve_original: bool,
}

/// Character by character, as Java does it: a final sigma is not special, and İ becomes a plain i.
fn lowercase(text: &str) -> String {
    text.chars().filter_map(|character| character.to_lowercase().next()).collect()
}

fn compared(text: &str, ignore_case: bool) -> String {
    if ignore_case { lowercase(text) } else { text.to_owned() }
}

impl Grams {
    /// The grams share the word's position and offsets. In a phrase, the longest of the first ones stands for them all.
    fn of(&self, word: Token, only_first: bool) -> Vec<Token> {
        let length = word.text.chars().count();
        let grams = grams_of(&word.text, self.min_gram, self.max_gram, only_first);
        let mut tokens =
            Vec::from_iter(grams.map(|span| Token { text: word.text[span].into(), position_length: 0, ..word }));
        if self.preserve_original && !(self.min_gram..=self.max_gram).contains(&length) {
            tokens.push(word);
        } else if let Some(at) = length.min(self.max_gram).checked_sub(self.min_gram) {
            tokens[at].position_length = word.position_length;
        }
        tokens
    }
}

fn unique(tokens: Tokens, only_on_same_position: bool) -> Tokens {
    let mut seen = FxHashSet::default();
    let mut position = 0;
    Box::new(tokens.filter(move |token| {
        if only_on_same_position && std::mem::replace(&mut position, token.position) != token.position {
            seen.clear();
        }
        seen.insert(token.text.clone())
    }))
}

fn with_text<'a>(tokens: Tokens<'a>, change: impl Fn(&str) -> String + 'a) -> Tokens<'a> {
    Box::new(tokens.map(move |token| Token { text: change(&token.text), ..token }))
}

impl Filter {
    pub fn apply<'a>(&'a self, tokens: Tokens<'a>) -> Tokens<'a> {
        match self {
            Self::Lowercase {} | Self::Asciifolding { preserve_original: false } => {
                Box::new(tokens.map(|token| self.fold(token)))
            }
            Self::Asciifolding { preserve_original: true } => Box::new(tokens.flat_map(|token| {
                let folded = self.fold(token.clone());
                let original = (token.text != folded.text).then_some(token);
                [folded].into_iter().chain(original)
            })),
            Self::Stop { stopwords, ignore_case } => {
                Box::new(tokens.filter(|token| !stopwords.contains(&compared(&token.text, *ignore_case))))
            }
            Self::Stemmer { language } => with_text(tokens, |word| language.stem(word)),
            Self::Elision { articles, ignore_case } => with_text(tokens, |word| match word.split_once(['\'', '’']) {
                Some((article, rest)) if articles.contains(&compared(article, *ignore_case)) => rest.to_owned(),
                _ => word.to_owned(),
            }),
            Self::WordDelimiterGraph(delimiter) => delimiter.apply(tokens),
            Self::EdgeNgram(grams) => Box::new(tokens.flat_map(|word| grams.of(word, true))),
            Self::Ngram(grams) => Box::new(tokens.flat_map(|word| grams.of(word, false))),
            Self::Shingle(shingles) => shingles.apply(tokens),
            Self::Length { min, max } => {
                Box::new(tokens.filter(|token| (*min..=*max).contains(&token.text.encode_utf16().count())))
            }
            Self::Trim {} => with_text(tokens, |word| word.trim().to_owned()),
            Self::Unique { only_on_same_position } => unique(tokens, *only_on_same_position),
            Self::Synonym(synonyms) => synonyms.apply(tokens),
        }
    }

    /// Applies a filter that works character by character. Any other leaves the token as it is.
    pub fn fold(&self, token: Token) -> Token {
        match self {
            Self::Lowercase {} => Token { text: lowercase(&token.text), ..token },
            Self::Asciifolding { .. } => Token { text: fold_to_ascii(token.text), ..token },
            _ => token,
        }
    }
}
