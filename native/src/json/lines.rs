//! Newline-delimited JSON.

use super::scanner::{Scanner, SyntaxError};
use crate::memory;

/// What a line holds. Mirrored in server/common/json/lines.ts.
#[derive(Clone, Copy)]
enum Content {
    Object,
    Blank,
    Malformed,
    TooDeep,
}

fn content_of(line: &[u8], max_depth: usize) -> Content {
    let Ok(text) = std::str::from_utf8(line) else { return Content::Malformed };
    let mut scanner = Scanner::with_max_depth(text, max_depth);
    match scanner.peek() {
        None => Content::Blank,
        Some(b'{') => match scanner.skip().and_then(|_| scanner.expect_end()) {
            Ok(()) => Content::Object,
            Err(SyntaxError::TooDeep) => Content::TooDeep,
            Err(SyntaxError::Unexpected(_)) => Content::Malformed,
        },
        Some(_) => Content::Malformed,
    }
}

/// For each of the first `most` lines, its end and its `Content`.
pub fn outline(bytes: &[u8], max_depth: usize, most: usize) -> Vec<u32> {
    let mut outline = Vec::new();
    let mut start = 0;
    let unfinished = bytes.last().is_some_and(|&last| last != b'\n').then_some(bytes.len());
    for end in memchr::memchr_iter(b'\n', bytes).chain(unfinished).take(most) {
        memory::reserve(&mut outline, 2);
        outline.extend([end as u32, content_of(&bytes[start..end], max_depth) as u32]);
        start = end + 1;
    }
    outline
}
