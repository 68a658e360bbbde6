//! The characters of a JSON string.

use super::scanner::plain_length;
use std::borrow::Cow;

#[derive(Clone, Eq, Hash, PartialEq)]
pub struct Text<'a> {
    /// With U+FFFD for half a surrogate pair, which is legal in JSON but not in Rust.
    pub characters: Cow<'a, str>,
    /// The true UTF-16 units, kept only where `characters` has lost some.
    pub ill_formed: Option<Vec<u16>>,
}

impl<'a> Text<'a> {
    pub fn of(characters: impl Into<Cow<'a, str>>) -> Self {
        Self { characters: characters.into(), ill_formed: None }
    }

    /// `quoted` is a valid JSON string, with its quotes.
    pub fn decode(quoted: &'a str) -> Self {
        let inside = &quoted[1..quoted.len() - 1];
        if plain_length(inside.as_bytes()) == inside.len() {
            return Self::of(inside);
        }
        if let Some(characters) = unescape(inside).or_else(|| serde_json::from_str(quoted).ok()) {
            return Self::of(characters);
        }
        let units = utf16_units(inside);
        Self { characters: String::from_utf16_lossy(&units).into(), ill_formed: Some(units) }
    }
}

/// What a backslash and this byte stand for, unless it is a `u`.
fn escaped_by(byte: u8) -> u8 {
    match byte {
        b'b' => 0x08,
        b'f' => 0x0c,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        itself => itself,
    }
}

/// The fast way for the common escapes. `None` if there is a `\u`.
fn unescape(mut escaped: &str) -> Option<String> {
    let mut characters = String::with_capacity(escaped.len());
    loop {
        let (plain, rest) = escaped.split_at(plain_length(escaped.as_bytes()));
        characters.push_str(plain);
        match rest.as_bytes().get(1) {
            None => return Some(characters),
            Some(b'u') => return None,
            Some(&byte) => characters.push(escaped_by(byte).into()),
        }
        escaped = &rest[2..];
    }
}

fn utf16_units(mut escaped: &str) -> Vec<u16> {
    let mut units = Vec::new();
    while let Some((plain, escape)) = escaped.split_once('\\') {
        units.extend(plain.encode_utf16());
        let (unit, length) = match escape.as_bytes()[0] {
            b'u' => (u16::from_str_radix(&escape[1..5], 16).unwrap_or_default(), 5),
            other => (escaped_by(other).into(), 1),
        };
        units.push(unit);
        escaped = &escape[length..];
    }
    units.extend(escaped.encode_utf16());
    units
}

/// Appends a value as JSON.
pub fn write(out: &mut Vec<u8>, value: &(impl serde::Serialize + ?Sized)) {
    serde_json::to_writer(out, value).expect("a vector takes every write");
}
