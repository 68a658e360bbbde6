//! The analyzers, for queries, highlights and the OpenSearch engine.

use super::bytes::{Bytes, utf8};
use crate::analysis::{self, Analyzer};
use crate::error::{Error, Result as TextResult};
use crate::json::text::write;
use crate::memory;
use crate::pool::run_parsing;
use crate::query::{self, parse};
use napi::bindgen_prelude::{Buffer, PromiseRaw};
use napi::{Either, Env, Result};
use napi_derive::napi;

fn analyzer(tokenizer: &str) -> TextResult<Analyzer> {
    Analyzer::by_name(tokenizer).ok_or_else(|| Error::Internal(format!("no tokenizer {tokenizer}")))
}

fn tokens_as_json(analyzer: Analyzer, text: &str) -> Vec<u8> {
    let units = |piece: &str| piece.encode_utf16().count();
    let mut json = vec![b'['];
    let mut bytes_before = 0;
    let mut start = 0;
    analyzer.analyze(text, &mut |token| {
        start += units(&text[bytes_before..token.offset_from]);
        bytes_before = token.offset_from;
        let written = &text[token.offset_from..token.offset_to];
        let unspaced =
            !matches!(analyzer, Analyzer::Raw | Analyzer::Whitespace) && written.starts_with(analysis::is_unspaced);
        json.extend((json.len() > 1).then_some(b','));
        write(&mut json, &(&token.text, start, start + units(written), token.position, unspaced));
        memory::check();
    });
    json.push(b']');
    json
}

/// Gives JSON: `[text, start, end, position, unspaced]` for each token, with offsets in UTF-16 units.
#[napi(catch_unwind)]
pub fn analyze(tokenizer: String, text: String) -> Result<Bytes> {
    Ok(Bytes(tokens_as_json(analyzer(&tokenizer)?, &text)))
}

/// As `analyze`, but for a long text it gives a promise.
#[napi(catch_unwind)]
pub fn analyze_long(
    env: &Env,
    tokenizer: String,
    text: Buffer,
    memory_bytes: f64,
) -> Result<Either<Bytes, PromiseRaw<'_, Bytes>>> {
    run_parsing(env, text.len(), move || {
        memory::within(memory_bytes, || Ok(Bytes(tokens_as_json(analyzer(&tokenizer)?, utf8(&text)?))))
    })
}

/// The tokens with `separator` between them, and `hole` at each position that has none. Where a token has one of those
/// two characters, it gets U+FFFD. For a long text it gives a promise.
#[napi(catch_unwind)]
pub fn join_tokens(
    env: &Env,
    tokenizer: String,
    text: String,
    separator: String,
    hole: String,
) -> Result<Either<String, PromiseRaw<'_, String>>> {
    run_parsing(env, text.len(), move || {
        let reserved = Vec::from_iter(separator.chars().chain(hole.chars()));
        let mut joined = String::with_capacity(2 * text.len());
        let mut next_position = 0;
        analyzer(&tokenizer)?.analyze(&text, &mut |token| {
            joined.extend((next_position..token.position).flat_map(|_| [hole.as_str(), &separator]));
            joined.extend([&token.text.replace(&reserved[..], "\u{FFFD}"), &separator].map(String::as_str));
            next_position = token.position + 1;
        });
        joined.truncate(joined.len().saturating_sub(separator.len()));
        Ok(joined)
    })
}

#[napi(catch_unwind)]
pub fn count_tokens(tokenizer: String, text: String) -> Result<u32> {
    let mut count = 0;
    analyzer(&tokenizer)?.analyze(&text, &mut |_| count += 1);
    Ok(count)
}

#[napi(catch_unwind)]
pub fn fold(text: String) -> String {
    analysis::fold(&text)
}

#[napi(catch_unwind)]
pub fn accepted(pattern: String, words: Vec<String>) -> Result<Vec<String>> {
    Ok(query::accepted(&parse(&pattern)?, words))
}
