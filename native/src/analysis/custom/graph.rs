//! What the filters share that work on several positions at once.

use super::Tokens;
use tantivy::tokenizer::Token;

/// The tokens of each position. None of the lists is empty.
pub fn by_position(tokens: Tokens) -> impl Iterator<Item = Vec<Token>> {
    let mut tokens = tokens.peekable();
    std::iter::from_fn(move || {
        let mut stack = vec![tokens.next()?];
        while let Some(next) = tokens.next_if(|next| next.position == stack[0].position) {
            stack.push(next);
        }
        Some(stack)
    })
}

/// Puts alternatives in the place of some positions, and moves the later tokens to make room for them.
#[derive(Default)]
pub struct Splicer {
    shift: isize,
}

impl Splicer {
    /// The alternatives replace `length` positions from `start`. The positions of each count from 0, and one that is
    /// shorter than another is stretched at its end.
    pub fn splice(&mut self, start: usize, length: usize, mut alternatives: Vec<Vec<Token>>) -> Vec<Token> {
        let width_of = |tokens: &Vec<Token>| tokens.iter().map(|token| token.position + 1).max().unwrap_or(0);
        let width = alternatives.iter().map(width_of).max().unwrap_or(0).max(1);
        for tokens in &mut alternatives {
            let own_width = width_of(tokens);
            for token in tokens {
                if token.position_length > 0 && token.position + token.position_length == own_width {
                    token.position_length += width - own_width;
                }
                token.position += start.saturating_add_signed(self.shift);
            }
        }
        self.shift += width as isize - length as isize;
        let mut tokens = Vec::from_iter(alternatives.into_iter().flatten());
        tokens.sort_by_key(|token| token.position);
        tokens
    }
}
