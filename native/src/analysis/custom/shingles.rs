//! Joins neighbouring tokens into one.

use super::Tokens;
use super::graph::by_position;
use serde::Deserialize;
use std::collections::VecDeque;
use tantivy::tokenizer::Token;

#[derive(Deserialize)]
pub struct Shingles {
    min_shingle_size: usize,
    max_shingle_size: usize,
    output_unigrams: bool,
    output_unigrams_if_no_shingles: bool,
    token_separator: String,
    /// Stands for a position without a token.
    filler_token: String,
}

/// The tokens of one position, which may be none.
type Stack = (usize, Vec<Token>);

impl Shingles {
    /// Every position, but of a long run of empty ones only as many as a shingle can reach.
    fn stacks<'a>(&'a self, tokens: Tokens<'a>) -> impl Iterator<Item = Stack> {
        let mut next = 0;
        by_position(tokens).flat_map(move |stack| {
            let position = stack[0].position;
            let first_empty = std::mem::replace(&mut next, position + 1);
            let empty = first_empty.max(position.saturating_sub(self.max_shingle_size - 1))..position;
            empty.map(|position| (position, Vec::new())).chain([(position, stack)])
        })
    }

    /// A shingle is made of the first token of each position.
    fn shingle_of(&self, stacks: &[Stack], position_length: usize) -> Option<Token> {
        let words = stacks.iter().map(|(_, stack)| stack.first());
        let texts = words.clone().map(|word| word.map_or(self.filler_token.as_str(), |word| &word.text));
        Some(Token {
            offset_from: words.clone().flatten().next()?.offset_from,
            offset_to: words.flatten().map(|word| word.offset_to).max()?,
            position: stacks[0].0,
            text: Vec::from_iter(texts).join(&self.token_separator),
            position_length,
        })
    }

    pub fn apply<'a>(&'a self, tokens: Tokens<'a>) -> Tokens<'a> {
        let mut stacks = self.stacks(tokens).fuse();
        let mut window = VecDeque::new();
        let mut is_too_short = None;
        let next_position = move || {
            window.extend(stacks.by_ref().take(self.max_shingle_size - window.len()));
            let is_too_short = *is_too_short.get_or_insert(window.len() < self.min_shingle_size);
            let has_unigrams = self.output_unigrams || self.output_unigrams_if_no_shingles && is_too_short;
            let ahead = window.make_contiguous();
            let shingles = Vec::from_iter((self.min_shingle_size..=ahead.len()).filter_map(|size| {
                self.shingle_of(&ahead[..size], usize::from(!has_unigrams && size == self.min_shingle_size))
            }));
            let (_, unigrams) = window.pop_front()?;
            Some(unigrams.into_iter().filter(move |_| has_unigrams).chain(shingles))
        };
        Box::new(std::iter::from_fn(next_position).flatten())
    }
}
