//! Splits ASCII text into Unicode's words (UAX 29) and lowercases them. It has no branch for each byte, which makes it
//! several times faster than the general algorithm.

/// After each word come at least this many bytes that may be read.
pub const PADDING: usize = 16;
/// Longer text is taken in pieces, cut before a space, so that the buffers stay small.
const PIECE_BYTES: usize = 8 << 10;

/// The byte in lower case if it belongs to a word, and otherwise 0.
#[inline]
fn fold(before: u8, byte: u8, after: u8) -> u8 {
    let is_letter = |byte: u8| (byte | 0x20).wrapping_sub(b'a') < 26;
    let is_digit = |byte: u8| byte.wrapping_sub(b'0') < 10;
    let joins_either = (byte == b'.') | (byte == b'\'');
    let joins_letters = (joins_either | (byte == b':')) & is_letter(before) & is_letter(after);
    let joins_digits = (joins_either | (byte == b',') | (byte == b';')) & is_digit(before) & is_digit(after);
    let is_in_word = is_letter(byte) | is_digit(byte) | (byte == b'_') | joins_letters | joins_digits;
    (byte | u8::from(is_letter(byte)) << 5) * u8::from(is_in_word)
}

/// Calls back with each word's offset, its length, and the lowercased bytes from its start on.
#[inline]
pub fn for_each(text: &str, mut visit: impl FnMut(usize, usize, &[u8])) {
    let mut offset = 0;
    while offset < text.len() {
        let rest = &text.as_bytes()[offset..];
        let next_space = rest.get(PIECE_BYTES..).and_then(|later| memchr::memchr(b' ', later));
        let piece = &rest[..next_space.map_or(rest.len(), |at| PIECE_BYTES + at)];
        let framed = [&[0], piece, &[0; PADDING + 1]].concat();
        let neighbours = framed.iter().zip(&framed[1..]).zip(&framed[2..]);
        let folded = Vec::from_iter(neighbours.map(|((&before, &byte), &after)| fold(before, byte, after)));
        for_each_run(&folded, |start, end| {
            // Underscores join a word, but make none by themselves.
            if folded[start] != b'_' || folded[start..end].iter().any(|&byte| byte != b'_') {
                visit(offset + start, end - start, &folded[start..]);
            }
        });
        offset += piece.len();
    }
}

/// Finds the runs of ASCII bytes other than 0, by a bit for each byte. The last `PADDING` bytes must be 0.
#[inline]
fn for_each_run(bytes: &[u8], mut visit: impl FnMut(usize, usize)) {
    let bits_of = |eight: &[u8; 8]| {
        let high_bits = (u64::from_le_bytes(*eight) + 0x7F7F_7F7F_7F7F_7F7F) & 0x8080_8080_8080_8080;
        high_bits.wrapping_mul(0x0002_0408_1020_4081) >> 56
    };
    let mut unfinished = None;
    for (block, first) in bytes.as_chunks().0.chunks(8).zip((0..).step_by(64)) {
        let set = block.iter().rev().fold(0, |set, eight| set << 8 | bits_of(eight));
        let set_before = set << 1 | u64::from(unfinished.is_some());
        let mut starts = set & !set_before;
        let mut ends = !set & set_before;
        let take_lowest = |bits: &mut u64| {
            let lowest = (*bits != 0).then(|| first + bits.trailing_zeros() as usize);
            *bits &= bits.wrapping_sub(1);
            lowest
        };
        while let Some(start) = unfinished.take().or_else(|| take_lowest(&mut starts)) {
            let Some(end) = take_lowest(&mut ends) else {
                unfinished = Some(start);
                break;
            };
            visit(start, end);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Random, all_sequences};
    use unicode_segmentation::UnicodeSegmentation;

    #[track_caller]
    fn assert_as_unicode(bytes: &[u8]) {
        let text = std::str::from_utf8(bytes).unwrap();
        let mut words = Vec::new();
        for_each(text, |offset, length, folded| {
            assert!(folded.len() >= length + PADDING);
            words.push((offset, folded[..length].to_vec()));
        });
        let expected = text.unicode_word_indices().map(|(offset, word)| (offset, word.to_lowercase().into_bytes()));
        assert_eq!(words, Vec::from_iter(expected), "{text:?}");
    }

    #[test]
    fn every_short_text_splits_as_unicode_says() {
        all_sequences(b"aZ7_.':,; ", 5).iter().for_each(|text| assert_as_unicode(text));
        for byte in 0..128 {
            assert_as_unicode(&[byte, b'a', byte, b'b', b'1', byte, b'2', byte]);
        }
    }

    #[test]
    fn long_words_and_texts_split_as_unicode_says() {
        let mut random = Random(7);
        for length in (0..300).chain([PIECE_BYTES, 3 * PIECE_BYTES]) {
            for letters in [2, 60, 400] {
                let byte = |_| if random.below(letters) > 0 { b'Q' } else { b"7_.' \n"[random.below(6)] };
                assert_as_unicode(&Vec::from_iter((0..length).map(byte)));
            }
        }
    }
}
