//! The terms by which a search box finds a text. At a word's position stand:
//!
//! - the word as the default tokenizer gives it: `o'neill`;
//! - its plain form, without punctuation: `oneill`;
//! - its parts: `o` and `neill`;
//! - the marked forms of these, which keep accents and attached symbols: `café`, `f#`.
//!
//! A symbol that stands alone has the position of the next word. A short text ends with a term that gives its length,
//! by which a search can tell that it has matched all of it.

pub mod pieces;

use super::BuiltIn;
use super::custom::CharFilters;
use pieces::{Form, Piece, for_each_piece};
use serde::Deserialize;
use std::ops::Range;
use tantivy::tokenizer::Token;

/// What a marked form starts with. It is two characters, so that no typo leads to one.
pub const MARKED: &str = "\u{1}\u{1}";
const LENGTH: &str = "\u{1}\u{2}";
/// Longer texts get no term for their length.
pub const MAX_LENGTH: usize = 32;

/// The term that ends a text of so many positions.
pub fn length_term(length: usize, is_marked: bool) -> String {
    let mut term = String::from(LENGTH);
    term.extend([char::from(b'0' + length as u8), if is_marked { '+' } else { '-' }]);
    term
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A term of the default tokenizer.
    Default,
    /// Any other that stands for a whole word, or for the text's length.
    Whole,
    Part,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct SearchBoxAnalyzer {
    char_filters: CharFilters,
}

impl SearchBoxAnalyzer {
    pub fn analyze(&self, text: &str, sink: &mut dyn FnMut(&Token)) {
        let filtered = self.char_filters.apply(text);
        let mut token = Token::default();
        for_each_term(&filtered.text, true, |term, _, position, span| {
            term.clone_into(&mut token.text);
            token.position = position;
            Range { start: token.offset_from, end: token.offset_to } = filtered.original(span);
            sink(&token);
        });
    }

    /// What indexing needs of each token. Without `with_default`, it leaves out those of the default tokenizer.
    #[inline]
    pub fn for_each_term(&self, text: &str, with_default: bool, mut visit: impl FnMut(&str, Role, usize)) {
        let filtered = self.char_filters.apply(text);
        for_each_term(&filtered.text, with_default, |term, role, position, _| visit(term, role, position));
    }
}

#[inline]
fn for_each_term(text: &str, with_default: bool, mut visit: impl FnMut(&str, Role, usize, Range<usize>)) {
    let mut length = 0;
    let mut is_marked = false;
    let mut default = String::new();
    for_each_piece(text, |piece| {
        let word = match piece {
            Piece::Word(word) => word,
            Piece::Symbol { text, span, .. } => {
                is_marked = true;
                return visit(&text, Role::Part, length, span);
            }
        };
        length = word.position + 1;
        let is_simple = word.is_simple();
        if with_default || !is_simple {
            BuiltIn::Words.normalize(word.written(), &mut default);
        }
        if with_default && !default.is_empty() {
            visit(&default, Role::Default, word.position, word.span.clone());
        }
        if is_simple {
            return;
        }
        let parts = word.parts();
        let whole = Form::joined(&parts);
        is_marked |= whole.as_ref().is_some_and(|whole| whole.marked.is_some());
        let parts = parts.iter().filter(|_| parts.len() > 1).map(|part| (part, Role::Part));
        for (Form { plain, span, marked, marked_span }, role) in whole.iter().map(|all| (all, Role::Whole)).chain(parts)
        {
            if *plain != default {
                visit(plain, role, word.position, span.clone());
            }
            if let Some(marked) = marked {
                visit(&[MARKED, marked].concat(), role, word.position, marked_span.clone());
            }
        }
    });
    if length <= MAX_LENGTH && (length > 0 || is_marked) {
        visit(&length_term(length, is_marked), Role::Whole, length, text.len()..text.len());
    }
}
