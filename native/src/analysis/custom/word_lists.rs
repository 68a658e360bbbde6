//! The languages' stop words and stemmers, and ASCII folding, from the libraries that have them.

use super::porter;
use frostem::Algorithm;
use rustc_hash::FxHashSet;
use serde::Deserialize;
use tantivy::tokenizer::{
    AsciiFoldingFilter, Language, RawTokenizer, StopWordFilter, TokenFilter, TokenStream, Tokenizer,
};

/// What one of Tantivy's filters makes of a word. Tantivy keeps their tables to itself.
fn through(filter: impl TokenFilter, word: &str) -> Option<String> {
    filter.transform(RawTokenizer::default()).token_stream(word).next().map(|token| token.text.clone())
}

pub fn fold_to_ascii(word: String) -> String {
    if word.is_ascii() { word } else { through(AsciiFoldingFilter, &word).unwrap_or(word) }
}

#[derive(Deserialize)]
struct StopWordLists {
    words: FxHashSet<String>,
    languages: Vec<Language>,
}

#[derive(Deserialize)]
#[serde(from = "StopWordLists")]
pub struct StopWords {
    words: FxHashSet<String>,
    languages: Vec<StopWordFilter>,
}

impl From<StopWordLists> for StopWords {
    fn from(StopWordLists { words, languages }: StopWordLists) -> Self {
        Self { words, languages: languages.into_iter().filter_map(StopWordFilter::new).collect() }
    }
}

impl StopWords {
    pub fn contains(&self, word: &str) -> bool {
        self.words.contains(word) || self.languages.iter().any(|list| through(list.clone(), word).is_none())
    }
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
pub enum Stemmer {
    Snowball(Algorithm),
    Porter,
    PossessiveEnglish,
    /// Removes only the endings of plurals.
    MinimalEnglish,
}

#[rustfmt::skip]
const ALGORITHMS: [(&str, Algorithm); 27] = {
    use Algorithm::*;
    [
        ("arabic", Arabic), ("armenian", Armenian), ("basque", Basque), ("catalan", Catalan), ("danish", Danish),
        ("dutch", DutchPorter), ("dutch_kp", Dutch), ("english", English), ("estonian", Estonian), ("finnish", Finnish),
        ("french", French), ("german", German), ("greek", Greek), ("hindi", Hindi), ("hungarian", Hungarian),
        ("indonesian", Indonesian), ("irish", Irish), ("italian", Italian), ("lithuanian", Lithuanian),
        ("norwegian", Norwegian),  ("portuguese", Portuguese), ("romanian", Romanian),
        ("russian", Russian), ("spanish", Spanish), ("swedish", Swedish), ("tamil", Tamil), ("turkish", Turkish),
    ]
};

impl TryFrom<String> for Stemmer {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        Ok(match name.as_str() {
            "porter" => Self::Porter,
            "possessive_english" => Self::PossessiveEnglish,
            "minimal_english" => Self::MinimalEnglish,
            _ => Self::Snowball(ALGORITHMS.iter().find(|(known, _)| *known == name).ok_or(name)?.1),
        })
    }
}

impl Stemmer {
    pub fn stem(&self, word: &str) -> String {
        match self {
            Self::Snowball(algorithm) => frostem::Stemmer::new(*algorithm).stem(word).into_owned(),
            Self::Porter => porter::stem(word),
            Self::PossessiveEnglish => {
                let before_s = word.strip_suffix(['s', 'S']);
                before_s.and_then(|rest| rest.strip_suffix(['\'', '’', '＇'])).unwrap_or(word).to_owned()
            }
            Self::MinimalEnglish => singular(word),
        }
    }
}

/// Harman's S-stemmer.
fn singular(word: &str) -> String {
    let ends_in = |endings: &[&str]| endings.iter().any(|ending| word.ends_with(ending));
    match word.strip_suffix("ies") {
        Some(stem) if !stem.is_empty() && !stem.ends_with(['a', 'e']) => format!("{stem}y"),
        _ if word.chars().count() < 3 || ends_in(&["us", "ss", "ies", "aes", "oes", "ees"]) => word.to_owned(),
        _ => word.strip_suffix('s').unwrap_or(word).to_owned(),
    }
}
