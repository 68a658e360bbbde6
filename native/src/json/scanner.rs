//! Walks JSON text and checks its syntax, without building anything.

use std::ops::Range;

#[derive(Debug, PartialEq)]
pub enum SyntaxError {
    /// With the offset of the byte, which is the text's length if that ended too soon.
    Unexpected(usize),
    TooDeep,
}

pub type Scanned<T> = Result<T, SyntaxError>;

/// How many bytes come before the first quote, backslash or control character. It tests eight at a time, and inline,
/// since most strings are too short, or have too many escapes, to repay a call of `memchr`.
#[inline]
pub fn plain_length(bytes: &[u8]) -> usize {
    const EACH: u64 = u64::MAX / 0xFF;
    let (chunks, rest) = bytes.as_chunks();
    for (eight, first) in chunks.iter().map(|eight| u64::from_le_bytes(*eight)).zip((0..).step_by(8)) {
        // A byte's high bit is set where it is below the limit. A borrow can only add bits after the first true one.
        let below = |bytes: u64, limit: u64| bytes.wrapping_sub(EACH * limit) & !bytes & (EACH << 7);
        let equal = |byte: u8| below(eight ^ (EACH * u64::from(byte)), 1);
        let special = below(eight, 0x20) | equal(b'"') | equal(b'\\');
        if special != 0 {
            return first + special.trailing_zeros() as usize / 8;
        }
    }
    8 * chunks.len() + rest.iter().take_while(|&&byte| byte >= b' ' && byte != b'"' && byte != b'\\').count()
}

pub struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
    /// How many values `skip` has passed, those inside others included.
    pub values: usize,
    levels_left: usize,
}

impl<'a> Scanner<'a> {
    /// For text whose depth was checked when it came in.
    pub fn new(text: &'a str) -> Self {
        Self::with_max_depth(text, usize::MAX)
    }

    pub fn with_max_depth(text: &'a str, max_depth: usize) -> Self {
        Self { text, at: 0, values: 0, levels_left: max_depth }
    }

    fn byte(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn unexpected<T>(&self) -> Scanned<T> {
        Err(SyntaxError::Unexpected(self.at))
    }

    /// Moves past white space, and gives the next byte.
    pub fn peek(&mut self) -> Option<u8> {
        while let Some(b' ' | b'\t' | b'\n' | b'\r') = self.byte() {
            self.at += 1;
        }
        self.byte()
    }

    /// Whether only white space is left.
    pub fn is_at_end(&self) -> bool {
        self.text.as_bytes()[self.at..].iter().all(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'))
    }

    fn take(&mut self, accepts: impl Fn(u8) -> bool) -> bool {
        let is_taken = self.byte().is_some_and(accepts);
        self.at += usize::from(is_taken);
        is_taken
    }

    fn expect(&mut self, accepts: impl Fn(u8) -> bool) -> Scanned<()> {
        let is_taken = self.take(accepts);
        if is_taken { Ok(()) } else { self.unexpected() }
    }

    pub fn expect_end(&mut self) -> Scanned<()> {
        let next = self.peek();
        if next.is_none() { Ok(()) } else { self.unexpected() }
    }

    /// Moves past one value, and gives its span.
    pub fn skip(&mut self) -> Scanned<Range<usize>> {
        let first = self.peek();
        let start = self.at;
        self.values += 1;
        match first {
            Some(b'{') => self.members(|scanner, _| scanner.skip().map(drop))?,
            Some(b'[') => self.items(|scanner| scanner.skip().map(drop))?,
            Some(b'"') => self.string()?,
            Some(b't') => self.word(b"true")?,
            Some(b'f') => self.word(b"false")?,
            Some(b'n') => self.word(b"null")?,
            _ => self.number()?,
        }
        Ok(start..self.at)
    }

    /// Moves past one value, and gives its text.
    pub fn value(&mut self) -> Scanned<&'a str> {
        self.skip().map(|span| &self.text[span])
    }

    /// Calls back at each item of an array. The callback must move past it.
    pub fn items(&mut self, visit: impl FnMut(&mut Self) -> Scanned<()>) -> Scanned<()> {
        self.list(b'[', b']', visit)
    }

    /// Calls back at each value of an object, with the span of its key. The callback must move past the value.
    pub fn members(&mut self, mut visit: impl FnMut(&mut Self, Range<usize>) -> Scanned<()>) -> Scanned<()> {
        self.list(b'{', b'}', |scanner| {
            scanner.peek();
            let start = scanner.at;
            scanner.string()?;
            let key = start..scanner.at;
            scanner.peek();
            scanner.expect(|byte| byte == b':')?;
            visit(scanner, key)
        })
    }

    fn list(&mut self, open: u8, close: u8, mut visit: impl FnMut(&mut Self) -> Scanned<()>) -> Scanned<()> {
        self.peek();
        self.expect(|byte| byte == open)?;
        self.levels_left = self.levels_left.checked_sub(1).ok_or(SyntaxError::TooDeep)?;
        let mut has_more = self.peek() != Some(close);
        while has_more {
            visit(self)?;
            self.peek();
            has_more = self.take(|byte| byte == b',');
        }
        self.levels_left += 1;
        self.expect(|byte| byte == close)
    }

    fn word(&mut self, word: &[u8]) -> Scanned<()> {
        word.iter().try_for_each(|&letter| self.expect(|byte| byte == letter))
    }

    fn digits(&mut self) -> Scanned<()> {
        self.expect(|byte| byte.is_ascii_digit())?;
        while self.byte().is_some_and(|byte| byte.is_ascii_digit()) {
            self.at += 1;
        }
        Ok(())
    }

    fn number(&mut self) -> Scanned<()> {
        self.take(|byte| byte == b'-');
        if self.byte() == Some(b'0') {
            self.at += 1;
        } else {
            self.digits()?;
        }
        if self.byte() == Some(b'.') {
            self.at += 1;
            self.digits()?;
        }
        if matches!(self.byte(), Some(b'e' | b'E')) {
            self.at += 1;
            self.take(|byte| matches!(byte, b'+' | b'-'));
            self.digits()?;
        }
        Ok(())
    }

    fn string(&mut self) -> Scanned<()> {
        self.expect(|byte| byte == b'"')?;
        loop {
            self.at += plain_length(&self.text.as_bytes()[self.at..]);
            if self.byte() == Some(b'"') {
                self.at += 1;
                return Ok(());
            }
            self.expect(|byte| byte == b'\\')?;
            if self.byte() == Some(b'u') {
                self.at += 1;
                (0..4).try_for_each(|_| self.expect(|byte| byte.is_ascii_hexdigit()))?;
            } else {
                self.expect(|byte| matches!(byte, b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't'))?;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::all_sequences;

    #[test]
    fn short_texts_are_valid_exactly_when_serde_json_says_so() {
        let numbers = ["0", "1", "-", "+", ".", "e", " "];
        let strings = ["\"", "\\", "u", "00e9", "n", "x", "\n"];
        let containers = ["[", "]", "{", "}", ",", "\"a\":", "null"];
        for alphabet in [numbers, strings, containers] {
            for text in all_sequences(&alphabet, 5).iter().map(|pieces| pieces.concat()) {
                let mut scanner = Scanner::new(&text);
                let outcome = scanner.skip().and_then(|_| scanner.expect_end());
                let expected = serde_json::from_str::<serde::de::IgnoredAny>(&text);
                assert_eq!(outcome.is_ok(), expected.is_ok(), "{text:?}");
            }
        }
    }
}
