//! Splits text into Unicode's words (UAX 29), and gives each its position.

use super::ascii_words;
use unicode_segmentation::UnicodeSegmentation;

/// A longer word keeps its position, but is dropped.
pub const MAX_WORD_BYTES: usize = 255;

/// Scripts that put no spaces between words. Each character is a token, and words are searched as phrases.
pub fn is_unspaced(character: char) -> bool {
    matches!(character as u32,
        0x0E00..=0x0EFF | 0x1000..=0x109F | 0x1100..=0x11FF | 0x1780..=0x17FF | 0x3005..=0x3007 | 0x3040..=0x31FF
        | 0x3400..=0x9FFF | 0xAC00..=0xD7FF | 0xF900..=0xFAFF | 0xFF66..=0xFFDC | 0x20000..=0x323AF)
}

/// Calls back with each word's position, its offset, and the word. Each character of an unspaced script is a word.
#[inline]
pub fn for_each_word(text: &str, mut visit: impl FnMut(usize, usize, &str)) {
    let mut position = 0;
    let mut last_unspaced_end = None;
    split(text, |offset, word| {
        let unspaced = word.starts_with(is_unspaced);
        // A separator between two unspaced characters leaves a position gap, so that they do not match as a word.
        position += usize::from(unspaced && last_unspaced_end.is_some_and(|end| end < offset));
        last_unspaced_end = unspaced.then_some(offset + word.len());
        if word.len() <= MAX_WORD_BYTES {
            visit(position, offset, word);
        }
        position += 1;
    });
}

#[inline]
fn split(text: &str, mut emit: impl FnMut(usize, &str)) {
    if text.is_ascii() {
        return ascii_words::for_each(text, |offset, length, _| emit(offset, &text[offset..offset + length]));
    }
    for (offset, word) in text.unicode_word_indices() {
        let mut start = 0;
        if !word.is_ascii() {
            for (at, character) in word.grapheme_indices(true).filter(|(_, cluster)| cluster.starts_with(is_unspaced)) {
                if start < at {
                    emit(offset + start, &word[start..at]);
                }
                emit(offset + at, character);
                start = at + character.len();
            }
        }
        if start < word.len() {
            emit(offset + start, &word[start..]);
        }
    }
}
