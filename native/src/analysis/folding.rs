//! Folds case, accents and composed forms.

use unicode_normalization::UnicodeNormalization;

pub fn fold_case(text: &str, into: &mut String) {
    into.extend(text.nfkc().flat_map(char::to_lowercase).filter_map(|character| match character {
        '’' | 'ʼ' => Some('\''),
        '\u{AD}' | '\u{307}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}' => None,
        other => Some(other),
    }));
}

pub fn fold_accents(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for character in text.nfd() {
        match character {
            // й is a letter of its own, not an accented и.
            '\u{306}' if folded.ends_with('и') => folded.push(character),
            '\u{300}'..='\u{36F}' | '\u{5B0}'..='\u{5BD}' | '\u{64B}'..='\u{652}' => {}
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'þ' => folded.push_str("th"),
            'ø' => folded.push('o'),
            'đ' | 'ð' => folded.push('d'),
            'ł' => folded.push('l'),
            'ħ' => folded.push('h'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            other => folded.push(other),
        }
    }
    folded.nfc().collect()
}

/// Folds case, accents and composed forms, as the word tokenizers do.
pub fn fold(text: &str) -> String {
    let mut lower = String::new();
    fold_case(text, &mut lower);
    fold_accents(&lower)
}
