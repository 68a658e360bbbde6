//! Custom analyzers: character filters, a tokenizer and token filters, as Elasticsearch has them.
//! `server/engines/analysis` checks them and fills in their defaults.
//!
//! Tokens form a graph. One leads from its `position` to that plus its `position_length`, so `wifi` can span `wi` and
//! `fi`. A length of 0 marks a token that a phrase does without, since others at its position cover the same text.

mod char_filters;
mod filters;
mod graph;
mod html;
pub mod pattern;
mod porter;
mod shingles;
mod synonyms;
mod tokenizers;
mod word_delimiter;
mod word_lists;

use super::words::MAX_WORD_BYTES;
pub use char_filters::CharFilters;
use filters::Filter;
use serde::Deserialize;
use std::ops::Range;
use tantivy::tokenizer::Token;
use tokenizers::Tokenizer;

type Tokens<'a> = Box<dyn Iterator<Item = Token> + 'a>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Parts {
    char_filters: CharFilters,
    tokenizer: Tokenizer,
    filters: Vec<Filter>,
}

#[derive(Deserialize)]
#[serde(from = "Parts")]
pub struct Chain(Parts);

impl From<Parts> for Chain {
    /// A list of synonyms is itself analysed, by the part of the chain before it.
    fn from(mut parts: Parts) -> Self {
        let filters = std::mem::take(&mut parts.filters);
        let mut chain = Self(parts);
        for mut filter in filters {
            if let Filter::Synonym(synonyms) = &mut filter {
                synonyms.compile(|text| chain.words_of(text));
            }
            chain.0.filters.push(filter);
        }
        chain
    }
}

impl Chain {
    pub fn analyze(&self, text: &str, sink: &mut dyn FnMut(&Token)) {
        let Parts { char_filters, tokenizer, filters } = &self.0;
        let filtered = char_filters.apply(text);
        let tokens = filters.iter().fold(tokenizer.split(&filtered.text), |tokens, filter| filter.apply(tokens));
        for mut token in tokens.filter(|token| !token.text.is_empty()) {
            // A filter that has changed a token may cut its offsets inside a character.
            let span =
                floor_boundary(&filtered.text, token.offset_from)..floor_boundary(&filtered.text, token.offset_to);
            Range { start: token.offset_from, end: token.offset_to } = filtered.original(span);
            sink(&token);
        }
    }

    /// Whether it gives a text the same terms as the default tokenizer, which is several times faster.
    pub fn agrees_with_default(&self, text: &str) -> bool {
        let Parts { char_filters, tokenizer, filters } = &self.0;
        let is_standard = char_filters.is_empty()
            && matches!(tokenizer, Tokenizer::Standard { max_token_length: MAX_WORD_BYTES })
            && matches!(filters[..], [Filter::Lowercase {}]);
        // The one cuts a long word, and the other drops it. Such a word covers a whole block.
        let has_short_words = || text.as_bytes().chunks_exact(MAX_WORD_BYTES / 2).all(|block| block.contains(&b' '));
        is_standard && text.is_ascii() && has_short_words()
    }

    /// Applies only the filters that change a text character by character.
    pub fn fold(&self, text: &str) -> String {
        let token = Token { text: self.0.char_filters.fold(text), ..Token::default() };
        self.0.filters.iter().fold(token, |token, filter| filter.fold(token)).text
    }

    /// The first token at each position.
    fn words_of(&self, text: &str) -> Vec<String> {
        let mut tokens: Vec<Token> = Vec::new();
        self.analyze(text, &mut |token| tokens.push(token.clone()));
        tokens.dedup_by_key(|token| token.position);
        tokens.into_iter().map(|token| token.text).collect()
    }
}

fn floor_boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
}
