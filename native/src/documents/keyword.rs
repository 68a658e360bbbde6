//! Keywords that an engine cannot index as they are, being too long or not valid Unicode, are indexed as a stand-in.
//! Two different strings never get the same term.

use crate::digest::hex_digest;
use crate::json::text::Text;

/// Under the longest term of either engine, with room for a JSON path.
const MAX_BYTES: usize = 16_384;
const START_UTF16_UNITS: usize = 4096;
const DIGEST_DIGITS: usize = 64;

fn looks_like_a_stand_in(text: &str) -> bool {
    let Some((start, digest)) = text.len().checked_sub(DIGEST_DIGITS).and_then(|at| text.split_at_checked(at)) else {
        return false;
    };
    start.ends_with('…') && digest.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

/// The string's start, "…" and its digest; or `None` if it can be indexed as it is.
/// A string of that very form gets one too, or it would equal the string that it stands in for.
pub fn stand_in(Text { characters, ill_formed }: &Text) -> Option<String> {
    if characters.len() <= MAX_BYTES && ill_formed.is_none() && !looks_like_a_stand_in(characters) {
        return None;
    }
    let digest = match ill_formed {
        // No UTF-8 starts with 0xFF, so this digest is no well-formed string's.
        Some(units) => {
            hex_digest(&Vec::from_iter([0xFF].into_iter().chain(units.iter().flat_map(|unit| unit.to_le_bytes()))))
        }
        None => hex_digest(characters.as_bytes()),
    };
    let start: Vec<u16> = characters.encode_utf16().take(START_UTF16_UNITS).collect();
    Some(format!("{}…{digest}", String::from_utf16_lossy(&start)))
}
