//! Analyzers, which turn text into tokens. What this emits is part of the format on disk: a change needs a reindex.

mod ascii_words;

use crate::digest::hex_digest;
use frostem::{Algorithm, Stemmer};
use std::borrow::Cow;
use tantivy::tokenizer::Token;
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

const MAX_WORD_BYTES: usize = 255;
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

#[derive(Clone, Copy)]
pub enum Analyzer {
    Raw,
    Whitespace,
    Words,
    Stems(Algorithm),
    Ngrams,
}

fn named() -> impl Iterator<Item = (&'static str, Analyzer)> {
    use Analyzer::*;
    let stemmers = STEMMERS.into_iter().map(|(name, algorithm)| (name, Stems(algorithm)));
    [("default", Words), ("raw", Raw), ("whitespace", Whitespace), ("ngram", Ngrams)].into_iter().chain(stemmers)
}

/// The tokenizer's name, in Tantivy's schema, of a field whose terms are `digest_term`s.
pub const DIGEST: &str = "digest";

/// A term for exact matching only. Long terms are slow to index, so a long text becomes its digest. The "#" makes a
/// digest longer than any text that is kept as it is, so the two cannot collide.
pub fn digest_term(text: &str) -> Cow<'_, str> {
    const MAX_KEPT_BYTES: usize = 64;
    if text.len() <= MAX_KEPT_BYTES { text.into() } else { (hex_digest(text.as_bytes()) + "#").into() }
}

/// Scripts that put no spaces between words. Each character is a token, and words are searched as phrases.
pub fn is_unspaced(character: char) -> bool {
    matches!(character as u32,
        0x0E00..=0x0EFF | 0x1000..=0x109F | 0x1100..=0x11FF | 0x1780..=0x17FF | 0x3005..=0x3007 | 0x3040..=0x31FF
        | 0x3400..=0x9FFF | 0xAC00..=0xD7FF | 0xF900..=0xFAFF | 0xFF66..=0xFFDC | 0x20000..=0x323AF)
}

fn fold_case(text: &str, into: &mut String) {
    into.extend(text.nfkc().flat_map(char::to_lowercase).filter_map(|character| match character {
        '’' | 'ʼ' => Some('\''),
        '\u{AD}' | '\u{307}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}' => None,
        other => Some(other),
    }));
}

fn fold_accents(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for character in text.nfd() {
        match character {
            // й is a letter of its own, not an accented и.
            '\u{306}' if folded.ends_with('и') => folded.push(character),
            '\u{300}'..='\u{36F}' | '\u{5B0}'..='\u{5BD}' | '\u{64B}'..='\u{652}' => {}
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'þ' => folded.push_str("th"),
            'ø' => folded.push('o'),
            'đ' | 'ð' => folded.push('d'),
            'ł' => folded.push('l'),
            'ħ' => folded.push('h'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            other => folded.push(other),
        }
    }
    folded.nfc().collect()
}

/// Folds case, accents and composed forms, as the word tokenizers do.
pub fn fold(text: &str) -> String {
    let mut lower = String::new();
    fold_case(text, &mut lower);
    fold_accents(&lower)
}

/// Calls back with each Unicode word and its offset, and with each character of an unspaced script alone.
fn split_words(text: &str, mut emit: impl FnMut(usize, &str)) {
    if text.is_ascii() {
        return ascii_words::for_each(text, |offset, length, _| emit(offset, &text[offset..offset + length]));
    }
    for (offset, word) in text.unicode_word_indices() {
        let mut start = 0;
        if !word.is_ascii() {
            for (at, character) in word.grapheme_indices(true).filter(|(_, cluster)| cluster.starts_with(is_unspaced)) {
                if start < at {
                    emit(offset + start, &word[start..at]);
                }
                emit(offset + at, character);
                start = at + character.len();
            }
        }
        if start < word.len() {
            emit(offset + start, &word[start..]);
        }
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

impl Analyzer {
    pub fn by_name(wanted: &str) -> Option<Self> {
        named().find(|(name, _)| *name == wanted).map(|(_, analyzer)| analyzer)
    }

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
        let mut last_unspaced_end = None;
        split_words(text, |offset, word| {
            let unspaced = word.starts_with(is_unspaced);
            // A separator between two unspaced characters leaves a position gap, so that they do not match as a word.
            token.position += usize::from(unspaced && last_unspaced_end.is_some_and(|end| end < offset));
            token.offset_from = offset;
            token.offset_to = offset + word.len();
            last_unspaced_end = unspaced.then_some(token.offset_to);
            if word.len() <= MAX_WORD_BYTES {
                self.normalize(word, &mut token.text);
                match self {
                    _ if token.text.is_empty() => {}
                    Self::Ngrams if !unspaced => emit_ngrams(word, &mut token, sink),
                    _ => sink(&token),
                }
            }
            token.position += 1;
        });
    }

    fn normalize(self, word: &str, into: &mut String) {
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
