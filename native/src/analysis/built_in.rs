//! The tokenizers that every schema has.

use super::ascii_words;
use super::folding::{fold_accents, fold_case};
use super::words::{MAX_WORD_BYTES, for_each_word, is_unspaced};
use frostem::{Algorithm, Stemmer};
use serde::Deserialize;
use tantivy::tokenizer::Token;

const NGRAM_CHARS: usize = 3;

#[rustfmt::skip]
const STEMMERS: [(&str, Algorithm); 18] = {
    use Algorithm::*;
    [
        ("ar_stem", Arabic), ("da_stem", Danish), ("de_stem", German), ("el_stem", Greek), ("en_stem", English),
        ("es_stem", Spanish), ("fi_stem", Finnish), ("fr_stem", French), ("hu_stem", Hungarian),
        ("it_stem", Italian), ("nl_stem", Dutch), ("no_stem", Norwegian), ("pt_stem", Portuguese),
        ("ro_stem", Romanian), ("ru_stem", Russian), ("sv_stem", Swedish), ("ta_stem", Tamil), ("tr_stem", Turkish),
    ]
};

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub enum BuiltIn {
    Raw,
    Whitespace,
    Words,
    Stems(Algorithm),
    Ngrams,
}

impl TryFrom<String> for BuiltIn {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        Ok(match name.as_str() {
            "default" => Self::Words,
            "raw" => Self::Raw,
            "whitespace" => Self::Whitespace,
            "ngram" => Self::Ngrams,
            _ => Self::Stems(STEMMERS.iter().find(|(known, _)| *known == name).ok_or(name)?.1),
        })
    }
}

fn stem(algorithm: Algorithm, word: &mut String) {
    if matches!(algorithm, Algorithm::French | Algorithm::Italian)
        && let Some((article, rest)) = word.split_once('\'')
        && article.len() <= 6
        && !rest.is_empty()
    {
        *word = rest.to_owned();
    }
    let stemmed = Stemmer::new(algorithm).stem(word);
    if !stemmed.is_empty() && stemmed != word.as_str() {
        *word = stemmed.into_owned();
    }
}

impl BuiltIn {
    /// What indexing needs of each token of `analyze`: its position, its length, and bytes that start with it.
    #[inline]
    pub fn for_each_term(self, text: &str, mut visit: impl FnMut(usize, usize, &[u8])) {
        if !(matches!(self, Self::Words) && text.is_ascii()) {
            return self.analyze(text, &mut |token| visit(token.position, token.text.len(), token.text.as_bytes()));
        }
        let mut position = 0;
        ascii_words::for_each(text, |_, length, bytes| {
            if length <= MAX_WORD_BYTES {
                visit(position, length, bytes);
            }
            position += 1;
        });
    }

    pub fn analyze(self, text: &str, sink: &mut dyn FnMut(&Token)) {
        let mut token = Token { position: 0, ..Token::default() };
        let mut verbatim = |piece: &str| {
            token.offset_from = piece.as_ptr() as usize - text.as_ptr() as usize;
            token.offset_to = token.offset_from + piece.len();
            piece.clone_into(&mut token.text);
            sink(&token);
            token.position += 1;
        };
        match self {
            Self::Raw if text.is_empty() => {}
            Self::Raw => verbatim(text),
            Self::Whitespace => text.split_whitespace().for_each(verbatim),
            _ => self.analyze_words(text, token, sink),
        }
    }

    fn analyze_words(self, text: &str, mut token: Token, sink: &mut dyn FnMut(&Token)) {
        // A word's trigrams take more positions than the word.
        let mut added_positions = 0;
        for_each_word(text, |position, offset, word| {
            token.position = position + added_positions;
            token.offset_from = offset;
            token.offset_to = offset + word.len();
            self.normalize(word, &mut token.text);
            match self {
                _ if token.text.is_empty() => {}
                Self::Ngrams if !word.starts_with(is_unspaced) => emit_ngrams(word, &mut token, sink),
                _ => sink(&token),
            }
            added_positions = token.position - position;
        });
    }

    pub fn normalize(self, word: &str, into: &mut String) {
        into.clear();
        let ascii = word.is_ascii();
        if ascii {
            into.push_str(word);
            into.make_ascii_lowercase();
        } else {
            fold_case(word, into);
        }
        if let Self::Stems(algorithm) = self {
            // Other languages' stemmers need the accents to know an ending.
            if !ascii && matches!(algorithm, Algorithm::English) {
                *into = fold_accents(into);
            }
            stem(algorithm, into);
        }
        if !into.is_ascii() {
            *into = fold_accents(into);
        }
    }
}

/// Emits the trigram that starts at each character, cut short at the end of the word.
/// So a substring can be searched as a phrase of trigrams, or if it is shorter than one, as a prefix.
fn emit_ngrams(written: &str, token: &mut Token, sink: &mut dyn FnMut(&Token)) {
    let word = std::mem::take(&mut token.text);
    let char_boundaries = |text: &str| text.char_indices().map(|(at, _)| at).chain([text.len()]).collect::<Vec<_>>();
    let folded = char_boundaries(&word);
    let original = char_boundaries(written);
    let start = token.offset_from;
    for first in 0..folded.len() - 1 {
        let last = (first + NGRAM_CHARS).min(folded.len() - 1);
        word[folded[first]..folded[last]].clone_into(&mut token.text);
        if folded.len() == original.len() {
            token.offset_from = start + original[first];
            token.offset_to = start + original[last];
        }
        sink(token);
        token.position += 1;
    }
    token.position -= 1;
}
