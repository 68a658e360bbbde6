//! Finds all the matches of a regex in time that is linear in the text.

use regex_automata::Input;
use regex_automata::meta::Regex;
use regex_automata::util::captures::Captures;
use serde::Deserialize;

const MAX_COMPILED_BYTES: usize = 1 << 20;
/// How far past a match a search looks, at least, for one that the pattern would prefer. Without a bound, each of the
/// matches of `.*z|a` would cost a pass over the rest of the text.
const LOOKAHEAD_BYTES: usize = 512;

#[derive(Deserialize)]
#[serde(try_from = "String")]
pub struct Pattern(Regex);

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(pattern: String) -> Result<Self, String> {
        let config = Regex::config().nfa_size_limit(Some(MAX_COMPILED_BYTES));
        let regex = Regex::builder().configure(config).build(&pattern);
        regex.map(Self).map_err(|error| error.syntax_error().map_or("it is too large".into(), ToString::to_string))
    }
}

impl Pattern {
    /// Counts the whole match as one.
    pub fn group_count(&self) -> usize {
        self.0.captures_len()
    }

    pub fn matches<'a>(&'a self, text: &'a str) -> impl Iterator<Item = Captures> + 'a {
        let mut from = 0;
        std::iter::from_fn(move || {
            let found = self.first_match(text, from)?;
            let span = found.get_match()?.range();
            let next_character = text[span.end..].chars().next().map_or(1, char::len_utf8);
            from = span.end + if span.is_empty() { next_character } else { 0 };
            Some(found)
        })
    }

    /// Searches a window of the text, which doubles until it holds a match and the lookahead after it.
    fn first_match(&self, text: &str, from: usize) -> Option<Captures> {
        let mut found = self.0.create_captures();
        let mut window = 2 * LOOKAHEAD_BYTES;
        while from <= text.len() {
            let end = (from + window).min(text.len());
            self.0.search_captures(&Input::new(text).span(from..end), &mut found);
            if end == text.len() || found.get_match().is_some_and(|found| found.end() + LOOKAHEAD_BYTES <= end) {
                break;
            }
            window *= 2;
        }
        found.is_match().then_some(found)
    }
}
