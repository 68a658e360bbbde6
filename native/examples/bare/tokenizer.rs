//! sockdex's default analyzer, as a tokenizer for Tantivy's own writer.

use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

use crate::analysis::BuiltIn;

#[derive(Clone)]
pub struct WordTokenizer;

pub struct Tokens<'text> {
    text: &'text str,
    /// The tokens that `advance` has yet to give, in reverse. Indexing uses `process`, and never fills this.
    pending: Option<Vec<Token>>,
    current: Token,
}

impl Tokenizer for WordTokenizer {
    type TokenStream<'text> = Tokens<'text>;

    fn token_stream<'text>(&'text mut self, text: &'text str) -> Tokens<'text> {
        Tokens { text, pending: None, current: Token::default() }
    }
}

impl TokenStream for Tokens<'_> {
    fn process(&mut self, sink: &mut dyn FnMut(&Token)) {
        BuiltIn::Words.analyze(self.text, sink);
    }

    fn advance(&mut self) -> bool {
        let pending = self.pending.get_or_insert_with(|| {
            let mut tokens = Vec::new();
            BuiltIn::Words.analyze(self.text, &mut |token| tokens.push(token.clone()));
            tokens.reverse();
            tokens
        });
        let Some(token) = pending.pop() else { return false };
        self.current = token;
        true
    }

    fn token(&self) -> &Token {
        &self.current
    }

    fn token_mut(&mut self) -> &mut Token {
        &mut self.current
    }
}
