//! Analyzers, which turn text into tokens. What this emits is part of the format on disk: a change needs a reindex.

mod ascii_words;
mod built_in;
pub mod custom;
mod folding;
pub mod search_box;
mod unicode;
mod words;

use crate::digest::hex_digest;
pub use built_in::BuiltIn;
use custom::Chain;
use search_box::SearchBoxAnalyzer;
use serde::Deserialize;
use std::borrow::Cow;
use tantivy::tokenizer::Token;
pub use words::is_unspaced;

/// The `Analyzer` of `server/engines/analysis/plan.ts`.
#[derive(Deserialize)]
#[serde(untagged)]
pub enum Analyzer {
    BuiltIn(BuiltIn),
    Custom(Chain),
    SearchBox(SearchBoxAnalyzer),
}

impl Analyzer {
    /// Tokens come in the order of their positions, and several may share one.
    pub fn analyze(&self, text: &str, sink: &mut dyn FnMut(&Token)) {
        match self {
            Self::BuiltIn(tokenizer) => tokenizer.analyze(text, sink),
            Self::Custom(chain) => chain.analyze(text, sink),
            Self::SearchBox(analyzer) => analyzer.analyze(text, sink),
        }
    }

    /// Folds a piece of a word as whole words are folded, without splitting or stemming it.
    pub fn fold(&self, text: &str) -> String {
        match self {
            Self::BuiltIn(BuiltIn::Raw | BuiltIn::Whitespace) => text.to_owned(),
            Self::BuiltIn(_) | Self::SearchBox(_) => folding::fold(text),
            Self::Custom(chain) => chain.fold(text),
        }
    }
}

/// The tokenizer's name, in Tantivy's schema, of a field whose terms are `digest_term`s.
pub const DIGEST: &str = "digest";

/// A term for exact matching only. Long terms are slow to index, so a long text becomes its digest. The "#" makes a
/// digest longer than any text that is kept as it is, so the two cannot collide.
pub fn digest_term(text: &str) -> Cow<'_, str> {
    const MAX_KEPT_BYTES: usize = 64;
    if text.len() <= MAX_KEPT_BYTES { text.into() } else { (hex_digest(text.as_bytes()) + "#").into() }
}

/// An analyzer runs again when the log is replayed, so no text may make it fail.
#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;
    use serde_json::{Value, json};

    #[rustfmt::skip]
    const PIECES: [&str; 48] = [
        " ", " ", "a", "Ab", "s", "ies", "l'", "’", "ʼ", ".", "_", "-", "/", "7", "½", "#", "++", "€", "é", "İ", "ß", "ﬃ", "ﷺ",
        "\u{301}", "\u{345}", "\u{200D}", "\u{FE0F}", "\u{AD}", "\u{1}", "😀", "🏽", "🇳", "ℹ", "𝒜", "東", "ก", "ـ", "أ", "<",
        "<b>", "</", ">", "='", "<script", "<!--", "<![CDATA[", "&#x1F600;", "&#99999999999;",
    ];

    fn random_chain(random: &mut Random) -> Value {
        let char_filters = [
            json!({"type": "html_strip", "escaped_tags": []}),
            json!({"type": "mapping", "mappings": [["a", "é東"], ["é", ""], ["  ", "a"]]}),
            json!({"type": "pattern_replace", "pattern": "(\\W?)", "replacement": "${1}é"}),
        ];
        let tokenizers = [
            json!({"type": "standard", "max_token_length": 3}),
            json!({"type": "whitespace", "max_token_length": 255}),
            json!({"type": "letter"}),
            json!({"type": "pattern", "pattern": "a*", "group": null}),
            json!({"type": "pattern", "pattern": "(a)|..", "group": 1}),
            json!({"type": "ngram", "min_gram": 1, "max_gram": 3, "token_chars": [], "custom_token_chars": ""}),
            json!({"type": "path_hierarchy", "delimiter": "é", "replacement": "/", "skip": 1, "reverse": true}),
            json!({"type": "path_hierarchy", "delimiter": "/", "replacement": "東", "skip": 1, "reverse": false}),
        ];
        let flag = |random: &mut Random| random.below(2) == 1;
        let stemmer = ["porter", "french", "arabic", "greek", "turkish", "minimal_english"][random.below(6)];
        let filters = [
            json!({"type": "lowercase"}),
            json!({"type": "trim"}),
            json!({"type": "asciifolding", "preserve_original": true}),
            json!({"type": "stop", "stopwords": {"words": ["s"], "languages": ["English"]}, "ignore_case": true}),
            json!({"type": "stemmer", "language": stemmer}),
            json!({"type": "elision", "articles": ["l"], "ignore_case": false}),
            json!({"type": "ngram", "min_gram": 2, "max_gram": 3, "preserve_original": flag(random)}),
            json!({"type": "unique", "only_on_same_position": flag(random)}),
            json!({"type": "synonym", "rules": [{"from": ["a", "s a"], "to": ["a", "7 a s"]}, {"from": ["a s"], "to": ["7"]}]}),
            json!({"type": "shingle", "min_shingle_size": 2, "max_shingle_size": 3, "output_unigrams": flag(random),
                "output_unigrams_if_no_shingles": true, "token_separator": " ", "filler_token": "_"}),
            json!({"type": "word_delimiter_graph", "generate_word_parts": flag(random), "generate_number_parts": flag(random),
                "catenate_words": flag(random), "catenate_numbers": flag(random), "catenate_all": flag(random),
                "split_on_case_change": true, "split_on_numerics": true, "preserve_original": flag(random),
                "stem_english_possessive": true, "adjust_offsets": true, "protected_words": [], "type_table": {}}),
        ];
        let mut some = |parts: &[Value], most| {
            Vec::from_iter((0..random.below(most)).map(|_| parts[random.below(parts.len())].clone()))
        };
        let (char_filters, filters) = (some(&char_filters, 3), some(&filters, 4));
        match random.below(4) {
            0 => json!({"charFilters": char_filters}),
            _ => json!({"charFilters": char_filters, "tokenizer": tokenizers[random.below(8)], "filters": filters}),
        }
    }

    #[test]
    fn any_text_gives_tokens_in_order_and_inside_it() {
        let mut random = Random(3);
        let mut token_count = 0;
        for _ in 0..1500 {
            let plan = random_chain(&mut random);
            let analyzer = Analyzer::deserialize(&plan).unwrap();
            for _ in 0..30 {
                let text = String::from_iter((0..random.below(12)).map(|_| PIECES[random.below(PIECES.len())]));
                let mut last_position = 0;
                analyzer.analyze(&text, &mut |token| {
                    let is_inside = text.get(token.offset_from..token.offset_to).is_some();
                    assert!(is_inside && token.position >= last_position, "{token:?} of {text:?} by {plan}");
                    last_position = token.position;
                    token_count += 1;
                });
            }
        }
        assert!(token_count > 100_000);
    }
}
