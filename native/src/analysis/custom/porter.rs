//! Porter's first algorithm with his later corrections, which is Lucene's English stemmer. Snowball's has none of
//! them: it cuts "us" to "u", and leaves "possibly" apart from "possible".

type Rules = &'static [(&'static str, &'static str)];

// In each table, only the first ending that fits is tried.
const PLURALS: Rules = &[("sses", "ss"), ("ies", "i"), ("ss", "ss"), ("s", "")];

#[rustfmt::skip]
const DOUBLE_SUFFIXES: Rules = &[
    ("ational", "ate"), ("tional", "tion"), ("enci", "ence"), ("anci", "ance"), ("izer", "ize"), ("bli", "ble"),
    ("alli", "al"), ("entli", "ent"), ("eli", "e"), ("ousli", "ous"), ("ization", "ize"), ("ation", "ate"),
    ("ator", "ate"), ("alism", "al"), ("iveness", "ive"), ("fulness", "ful"), ("ousness", "ous"), ("aliti", "al"),
    ("iviti", "ive"), ("biliti", "ble"), ("logi", "log"),
];

const SUFFIXES: Rules =
    &[("icate", "ic"), ("ative", ""), ("alize", "al"), ("iciti", "ic"), ("ical", "ic"), ("ful", ""), ("ness", "")];

const LAST_SUFFIXES: [&str; 19] = [
    "al", "ance", "ence", "er", "ic", "able", "ible", "ant", "ement", "ment", "ent", "ion", "ou", "ism", "ate", "iti",
    "ous", "ive", "ize",
];

/// Whether each letter is a vowel. A "y" is one after a consonant.
fn vowels(word: &str) -> impl Iterator<Item = bool> {
    word.chars().scan(true, |is_vowel, letter| {
        *is_vowel = matches!(letter, 'a' | 'e' | 'i' | 'o' | 'u') || letter == 'y' && !*is_vowel;
        Some(*is_vowel)
    })
}

/// Porter's measure: how often a consonant follows a vowel.
fn measure(word: &str) -> usize {
    vowels(word).zip(vowels(word).skip(1)).filter(|&(this, next)| this && !next).count()
}

fn has_vowel(word: &str) -> bool {
    vowels(word).any(|is_vowel| is_vowel)
}

fn ends_in_short_syllable(word: &str) -> bool {
    Vec::from_iter(vowels(word)).ends_with(&[false, true, false]) && !word.ends_with(['w', 'x', 'y'])
}

fn ends_in_double_consonant(word: &str) -> bool {
    let mut letters = word.chars().rev();
    letters.next() == letters.next() && vowels(word).last() == Some(false)
}

fn apply(word: &mut String, rules: Rules, least_measure: usize) {
    let found = rules.iter().find_map(|(ending, new)| Some((word.strip_suffix(ending)?.len(), new)));
    if let Some((length, new)) = found.filter(|&(length, _)| measure(&word[..length]) >= least_measure) {
        word.replace_range(length.., new);
    }
}

fn remove_verb_ending(word: &mut String) {
    if word.ends_with("eed") {
        return apply(word, &[("eed", "ee")], 1);
    }
    let stem = word.strip_suffix("ed").or(word.strip_suffix("ing"));
    let Some(length) = stem.filter(|stem| has_vowel(stem)).map(str::len) else { return };
    word.truncate(length);
    if ends_in_double_consonant(word) {
        if !word.ends_with(['l', 's', 'z']) {
            word.pop();
        }
    } else if ["at", "bl", "iz"].iter().any(|ending| word.ends_with(ending))
        || measure(word) == 1 && ends_in_short_syllable(word)
    {
        word.push('e');
    }
}

pub fn stem(word: &str) -> String {
    let mut word = word.to_owned();
    if word.chars().count() <= 2 {
        return word;
    }
    apply(&mut word, PLURALS, 0);
    remove_verb_ending(&mut word);
    if word.strip_suffix('y').is_some_and(has_vowel) {
        apply(&mut word, &[("y", "i")], 0);
    }
    apply(&mut word, DOUBLE_SUFFIXES, 1);
    apply(&mut word, SUFFIXES, 1);
    if let Some(stem) = LAST_SUFFIXES.iter().find_map(|ending| word.strip_suffix(ending))
        && measure(stem) > 1
        && (!word.ends_with("ion") || stem.ends_with(['s', 't']))
    {
        word.truncate(stem.len());
    }
    let loses_e = |stem: &str| measure(stem) > 1 || measure(stem) == 1 && !ends_in_short_syllable(stem);
    if word.strip_suffix('e').is_some_and(loses_e) {
        word.pop();
    }
    if word.ends_with("ll") && measure(&word) > 1 {
        word.pop();
    }
    word
}
