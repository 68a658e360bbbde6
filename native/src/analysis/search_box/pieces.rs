//! Splits a text as a search box sees it: into words, each with its parts and attached symbols, and lone symbols.

use crate::analysis::folding::{fold_accents, fold_case};
use crate::analysis::unicode::{Group, is_emoji, is_in};
use crate::analysis::words::{for_each_word, is_unspaced};
use std::ops::Range;
use unicode_segmentation::UnicodeSegmentation;

/// A longer run of symbols is a line or a drawing.
const MAX_SYMBOLS: usize = 8;

pub enum Piece<'a> {
    Word(Word<'a>),
    /// An emoji, or a run of other symbols that touches no word.
    Symbol {
        text: String,
        span: Range<usize>,
        is_emoji: bool,
    },
}

pub struct Word<'a> {
    text: &'a str,
    pub position: usize,
    pub span: Range<usize>,
    /// With the symbols that touch it.
    pub outer_span: Range<usize>,
}

/// A word or a part of one.
pub struct Form {
    pub plain: String,
    pub span: Range<usize>,
    /// With its accents and attached symbols, if it has any.
    pub marked: Option<String>,
    pub marked_span: Range<usize>,
}

#[inline]
fn is_ascii_symbol(byte: u8) -> bool {
    matches!(byte, b'#' | b'$' | b'%' | b'&' | b'*' | b'+' | b'<' | b'=' | b'>' | b'@' | b'|' | b'~')
}

/// Emoji are not among these.
#[inline]
fn is_symbol(character: char) -> bool {
    const SYMBOLS: Group = Group::MathSymbol.union(Group::CurrencySymbol).union(Group::OtherSymbol);
    match character.is_ascii() {
        true => is_ascii_symbol(character as u8),
        false => is_in(SYMBOLS, character) && !is_emoji(character) && !character.is_alphanumeric(),
    }
}

/// Spellings of Arabic letters that people type for one another.
fn fold_arabic(character: char) -> Option<char> {
    match character {
        'آ' | 'أ' | 'إ' | 'ٱ' => Some('ا'),
        'ى' => Some('ي'),
        'ة' => Some('ه'),
        // The tatweel only stretches a word.
        'ـ' => None,
        other => Some(other),
    }
}

impl<'a> Word<'a> {
    pub fn written(&self) -> &'a str {
        &self.text[self.span.clone()]
    }

    /// Whether it has no form other than the default tokenizer's. It may say no for a word that has none.
    #[inline]
    pub fn is_simple(&self) -> bool {
        self.span == self.outer_span && self.written().bytes().all(|byte| byte.is_ascii_alphanumeric())
    }

    /// The runs of letters and digits between its punctuation. A number keeps its decimal point or comma.
    pub fn parts(&self) -> Vec<Form> {
        let word = self.written();
        let separates = |&(at, character): &(usize, char)| match character {
            '.' | ',' if word[..at].ends_with(char::is_numeric) => {
                let digits = word[at + 1..].chars().take_while(|next| next.is_numeric()).count();
                digits == 0 || character == ',' && digits == 3
            }
            // Unicode counts these apostrophes as letters.
            'ʼ' | 'ʻ' => true,
            _ => is_in(Group::Punctuation, character),
        };
        let separators = word.char_indices().filter(separates).map(|(at, character)| at..at + character.len_utf8());
        let mut parts = Vec::new();
        let mut start = 0;
        for separator in separators.chain(std::iter::once(word.len()..word.len())) {
            parts.extend(self.form_of(self.span.start + start..self.span.start + separator.start));
            start = separator.end;
        }
        parts
    }

    fn form_of(&self, span: Range<usize>) -> Option<Form> {
        let start = if span.start == self.span.start { self.outer_span.start } else { span.start };
        let end = if span.end == self.span.end { self.outer_span.end } else { span.end };
        let mut lower = String::new();
        fold_case(&self.text[span.clone()], &mut lower);
        let plain = String::from_iter(fold_accents(&lower).chars().filter_map(fold_arabic));
        let marked = [&self.text[start..span.start], &lower, &self.text[span.end..end]].concat();
        let marked = (marked != plain).then_some(marked);
        (!plain.is_empty()).then_some(Form { plain, span, marked, marked_span: start..end })
    }
}

impl Form {
    /// The form of the word that has these parts.
    pub fn joined(parts: &[Self]) -> Option<Self> {
        let (first, last) = parts.first().zip(parts.last())?;
        let is_marked = parts.iter().any(|part| part.marked.is_some());
        Some(Self {
            plain: parts.iter().map(|part| part.plain.as_str()).collect(),
            span: first.span.start..last.span.end,
            marked: is_marked.then(|| parts.iter().map(|part| part.marked.as_deref().unwrap_or(&part.plain)).collect()),
            marked_span: first.marked_span.start..last.marked_span.end,
        })
    }
}

/// The length in bytes of the symbols that these characters start with, unless they are too many.
#[inline]
fn symbols_length(characters: impl Iterator<Item = char>) -> usize {
    let symbols = characters.take_while(|&character| is_symbol(character)).take(MAX_SYMBOLS + 1);
    let (count, length) = symbols.fold((0, 0), |(count, length), symbol| (count + 1, length + symbol.len_utf8()));
    if count <= MAX_SYMBOLS { length } else { 0 }
}

fn for_each_symbol<'a>(text: &str, gap: Range<usize>, visit: &mut impl FnMut(Piece<'a>)) {
    let mut clusters = text[gap.clone()].grapheme_indices(true).peekable();
    while let Some((at, cluster)) = clusters.next() {
        let mut span = gap.start + at..gap.start + at + cluster.len();
        if cluster.starts_with(is_emoji) {
            let is_variation =
                |character: &char| matches!(character, '\u{FE00}'..='\u{FE0F}' | '\u{1F3FB}'..='\u{1F3FF}');
            let text = cluster.chars().filter(|character| !is_variation(character)).take(2 * MAX_SYMBOLS).collect();
            visit(Piece::Symbol { text, span, is_emoji: true });
        } else if cluster.starts_with(is_symbol) {
            while let Some((_, next)) = clusters.next_if(|(_, next)| next.starts_with(is_symbol)) {
                span.end += next.len();
            }
            if text[span.clone()].chars().nth(MAX_SYMBOLS).is_none() {
                visit(Piece::Symbol { text: text[span.clone()].to_owned(), span, is_emoji: false });
            }
        }
    }
}

/// Symbols between two words belong to the first.
#[inline]
pub fn for_each_piece<'a>(text: &'a str, mut visit: impl FnMut(Piece<'a>)) {
    let may_be_symbol = |byte: &u8| is_ascii_symbol(*byte) || !byte.is_ascii();
    let mut taken = 0;
    for_each_word(text, |position, offset, word| {
        let span = offset..offset + word.len();
        let mut outer_span = span.clone();
        let takes_symbols = !word.starts_with(is_unspaced);
        if text.as_bytes()[taken.min(offset)..offset].iter().any(may_be_symbol) {
            outer_span.start -= if takes_symbols { symbols_length(text[taken..offset].chars().rev()) } else { 0 };
            for_each_symbol(text, taken..outer_span.start, &mut visit);
        }
        if takes_symbols && text.as_bytes().get(span.end).is_some_and(may_be_symbol) {
            outer_span.end += symbols_length(text[span.end..].chars());
        }
        taken = outer_span.end;
        visit(Piece::Word(Word { text, position, span, outer_span }));
    });
    if text.as_bytes()[taken..].iter().any(may_be_symbol) {
        for_each_symbol(text, taken..text.len(), &mut visit);
    }
}
