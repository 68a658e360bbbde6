//! The characters of a JSON string.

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
        if !inside.contains('\\') {
            return Self::of(inside);
        }
        if let Ok(characters) = serde_json::from_str::<String>(quoted) {
            return Self::of(characters);
        }
        let units = utf16_units(inside);
        Self { characters: String::from_utf16_lossy(&units).into(), ill_formed: Some(units) }
    }
}

fn utf16_units(mut escaped: &str) -> Vec<u16> {
    let mut units = Vec::new();
    while let Some((plain, escape)) = escaped.split_once('\\') {
        units.extend(plain.encode_utf16());
        let (unit, length) = match escape.as_bytes()[0] {
            b'u' => (u16::from_str_radix(&escape[1..5], 16).unwrap_or_default(), 5),
            b'b' => (0x08, 1),
            b'f' => (0x0c, 1),
            b'n' => (0x0a, 1),
            b'r' => (0x0d, 1),
            b't' => (0x09, 1),
            itself => (itself.into(), 1),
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
