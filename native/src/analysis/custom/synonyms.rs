//! Replaces runs of tokens by their synonyms. The longest run wins.

use super::Tokens;
use super::graph::{Splicer, by_position};
use rustc_hash::FxHashMap;
use serde::Deserialize;
use std::collections::VecDeque;
use std::sync::Arc;
use tantivy::tokenizer::Token;

/// Each of `from` becomes all of `to`.
#[derive(Deserialize)]
struct Rule {
    from: Vec<String>,
    to: Vec<String>,
}

type Words = Vec<String>;

#[derive(Deserialize)]
pub struct Synonyms {
    rules: Vec<Rule>,
    /// For each run of words, the right sides of its rules.
    #[serde(skip)]
    replacements: FxHashMap<Words, Vec<Arc<[Words]>>>,
    #[serde(skip)]
    longest_run: usize,
}

impl Synonyms {
    pub fn compile(&mut self, words_of: impl Fn(&str) -> Words) {
        let analyze = |texts: Vec<String>| {
            Vec::from_iter(texts.iter().map(|text| words_of(text)).filter(|words| !words.is_empty()))
        };
        for Rule { from, to } in std::mem::take(&mut self.rules) {
            let to: Arc<[Words]> = analyze(to).into();
            for run in analyze(from).into_iter().filter(|_| !to.is_empty()) {
                self.longest_run = self.longest_run.max(run.len());
                self.replacements.entry(run).or_default().push(to.clone());
            }
        }
    }

    /// The longest run that the positions start with and that has synonyms. A run goes through their first tokens.
    fn run_in(&self, stacks: &VecDeque<Vec<Token>>) -> Option<Words> {
        let first = stacks.front()?[0].position;
        let adjacent = stacks.iter().zip(first..).take_while(|(stack, position)| stack[0].position == *position);
        let mut run = Words::from_iter(adjacent.map(|(stack, _)| stack[0].text.clone()));
        while !self.replacements.contains_key(&run) {
            run.pop()?;
        }
        Some(run)
    }

    /// What replaces a run, with positions that count from 0. Its own tokens come first, if they stay.
    fn alternatives(&self, run: &Words, own: Vec<Token>) -> Vec<Vec<Token>> {
        let offset_from = own[0].offset_from;
        let offset_to = own.iter().map(|token| token.offset_to).max().unwrap_or(offset_from);
        let mut others: Vec<&Words> = Vec::new();
        for words in self.replacements[run].iter().flat_map(|words| words.iter()) {
            others.extend((!others.contains(&words)).then_some(words));
        }
        let tokens_of = |words: &Words| {
            let token = |(position, text)| Token { offset_from, offset_to, position, text, position_length: 1 };
            words.iter().cloned().enumerate().map(token).collect()
        };
        let own = others.contains(&run).then_some(own);
        own.into_iter().chain(others.into_iter().filter(|words| *words != run).map(tokens_of)).collect()
    }

    pub fn apply<'a>(&'a self, tokens: Tokens<'a>) -> Tokens<'a> {
        let mut stacks = by_position(tokens).fuse();
        let mut window = VecDeque::new();
        let mut splicer = Splicer::default();
        let next_run = move || {
            window.extend(stacks.by_ref().take(self.longest_run.max(1) - window.len()));
            let start = window.front()?[0].position;
            let run = self.run_in(&window);
            let length = run.as_ref().map_or(1, Vec::len);
            let own = window.drain(..length).flatten().map(|token| Token { position: token.position - start, ..token });
            let own = Vec::from_iter(own);
            let alternatives = match run {
                Some(run) => self.alternatives(&run, own),
                None => vec![own],
            };
            Some(splicer.splice(start, length, alternatives))
        };
        Box::new(std::iter::from_fn(next_run).flatten())
    }
}
