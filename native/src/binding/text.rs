//! The analyzers and collations, for queries, highlights and the OpenSearch engine.

use super::bytes::{Bytes, utf8};
use crate::analysis::custom::pattern::Pattern;
use crate::analysis::search_box::pieces::{Form, Piece, for_each_piece};
use crate::analysis::search_box::{MARKED, length_term};
use crate::analysis::{self, BuiltIn, is_unspaced};
use crate::collation::{Collation, SortKeys};
use crate::json::text::write;
use crate::memory;
use crate::pool::run_parsing;
use crate::query::{self, parse};
use napi::bindgen_prelude::{Buffer, PromiseRaw};
use napi::{Either, Env, Result};
use napi_derive::napi;
use serde_json::json;
use std::sync::Arc;

/// How many times slower than a built-in tokenizer a custom analyzer may be.
const CUSTOM_WORK_FACTOR: usize = 32;

fn tokens_as_json(analyzer: &analysis::Analyzer, text: &str) -> Vec<u8> {
    let units = |piece: &str| piece.encode_utf16().count();
    let splits_unspaced =
        matches!(analyzer, analysis::Analyzer::BuiltIn(BuiltIn::Words | BuiltIn::Stems(_) | BuiltIn::Ngrams));
    let mut json = vec![b'['];
    // Each offset is counted from that of the token before, which is near it on either side.
    let counter = || {
        let (mut bytes, mut count) = (0, 0);
        move |offset: usize| {
            count =
                if offset >= bytes { count + units(&text[bytes..offset]) } else { count - units(&text[offset..bytes]) };
            bytes = offset;
            count
        }
    };
    let (mut start_of, mut end_of) = (counter(), counter());
    analyzer.analyze(text, &mut |token| {
        let unspaced = splits_unspaced && text[token.offset_from..].starts_with(is_unspaced);
        let (start, end) = (start_of(token.offset_from), end_of(token.offset_to));
        json.extend((json.len() > 1).then_some(b','));
        write(&mut json, &(&token.text, start, end, token.position, token.position_length, unspaced));
        memory::check();
    });
    json.push(b']');
    json
}

#[napi]
pub struct Analyzer(Arc<analysis::Analyzer>);

#[napi]
impl Analyzer {
    #[napi(constructor, catch_unwind)]
    pub fn new(plan: String) -> Result<Self> {
        Ok(Self(Arc::new(parse(&plan)?)))
    }

    /// The work of analysing a text, as the bytes that take as long to parse.
    fn work_for(&self, bytes: usize) -> usize {
        if matches!(*self.0, analysis::Analyzer::Custom(_)) { CUSTOM_WORK_FACTOR * bytes } else { bytes }
    }

    /// Gives JSON: `[text, start, end, position, length, unspaced]` for each token, with offsets in UTF-16 units.
    #[napi(catch_unwind)]
    pub fn analyze(&self, text: String) -> Bytes {
        Bytes(tokens_as_json(&self.0, &text))
    }

    /// As `analyze`, but for a long text it gives a promise.
    #[napi(catch_unwind)]
    pub fn analyze_long<'env>(
        &self,
        env: &'env Env,
        text: Buffer,
        memory_bytes: f64,
    ) -> Result<Either<Bytes, PromiseRaw<'env, Bytes>>> {
        let analyzer = self.0.clone();
        run_parsing(env, self.work_for(text.len()), move || {
            memory::within(memory_bytes, || Ok(Bytes(tokens_as_json(&analyzer, utf8(&text)?))))
        })
    }

    /// The tokens with `separator` between positions, `stack` between those of one position, and `hole` at each position
    /// that has none. Where a token has one of those characters, it gets U+FFFD. For a long text it gives a promise.
    #[napi(catch_unwind)]
    pub fn join_tokens<'env>(
        &self,
        env: &'env Env,
        text: String,
        separator: String,
        stack: String,
        hole: String,
    ) -> Result<Either<String, PromiseRaw<'env, String>>> {
        let analyzer = self.0.clone();
        run_parsing(env, self.work_for(text.len()), move || {
            let reserved = Vec::from_iter([&separator, &stack, &hole].into_iter().flat_map(|text| text.chars()));
            let mut joined = String::with_capacity(2 * text.len());
            let mut next_position = 0;
            analyzer.analyze(&text, &mut |token| {
                if next_position > 0 {
                    joined.push_str(if token.position < next_position { &stack } else { &separator });
                }
                joined.extend((next_position..token.position).flat_map(|_| [hole.as_str(), &separator]));
                joined.push_str(&token.text.replace(&reserved[..], "\u{FFFD}"));
                next_position = token.position + 1;
            });
            Ok(joined)
        })
    }

    #[napi(catch_unwind)]
    pub fn count_tokens(&self, text: String) -> u32 {
        let mut count = 0;
        self.0.analyze(&text, &mut |_| count += 1);
        count
    }

    #[napi(catch_unwind)]
    pub fn fold(&self, text: String) -> String {
        self.0.fold(&text)
    }
}

/// The number of groups in an analyzer's pattern, or what is wrong with it.
#[napi(catch_unwind)]
pub fn check_pattern(pattern: String) -> Either<u32, String> {
    Pattern::try_from(pattern).map_or_else(Either::B, |pattern| Either::A(pattern.group_count() as u32 - 1))
}

/// Gives JSON: the `Piece`s of `server/engines/analyzer.ts`.
#[napi(catch_unwind)]
pub fn search_box_pieces(text: String) -> String {
    let form = |Form { plain, marked, .. }: &Form| json!({"plain": plain, "marked": marked.as_ref().map(|marked| [MARKED, marked].concat())});
    let mut pieces = Vec::new();
    for_each_piece(&text, |piece| match piece {
        Piece::Symbol { text, is_emoji, .. } => pieces.push(json!({"symbol": text, "isEmoji": is_emoji})),
        Piece::Word(word) => {
            let parts = word.parts();
            let Some(whole) = Form::joined(&parts) else { return };
            pieces.push(json!({
                "written": word.written(),
                "position": word.position,
                "unspaced": word.written().starts_with(is_unspaced),
                "endsText": word.outer_span.end == text.len(),
                "whole": form(&whole),
                "parts": Vec::from_iter(parts.iter().map(form)),
            }));
        }
    });
    json!(pieces).to_string()
}

/// The term that ends a short text in a search box's slot.
#[napi(catch_unwind)]
pub fn search_box_length_term(length: u32, is_marked: bool) -> String {
    length_term(length as usize, is_marked)
}

#[napi(catch_unwind)]
pub fn accepted(pattern: String, words: Vec<String>) -> Result<Vec<String>> {
    Ok(query::accepted(&parse(&pattern)?, words))
}

/// The positions of a JSON array's strings, in the order of a language. For a long array it gives a promise.
#[napi(catch_unwind)]
pub fn collate(env: &Env, tag: String, strings: String) -> Result<Either<Vec<u32>, PromiseRaw<'_, Vec<u32>>>> {
    run_parsing(env, strings.len(), move || {
        let collation = Collation::new(&tag)?;
        let mut keys = SortKeys::default();
        parse::<Vec<String>>(&strings)?.iter().for_each(|text| keys.add(&collation, text.as_bytes()));
        Ok(keys.order())
    })
}
