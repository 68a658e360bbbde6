//! Character filters, which change a text before it is split, and the way back to its offsets.

use super::html;
use super::pattern::Pattern;
use aho_corasick::{AhoCorasick, MatchKind};
use serde::Deserialize;
use std::borrow::Cow;
use std::ops::Range;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum CharFilter {
    HtmlStrip { escaped_tags: Vec<String> },
    Mapping { mappings: Mappings },
    PatternReplace { pattern: Pattern, replacement: String },
}

#[derive(Deserialize)]
#[serde(try_from = "Vec<(String, String)>")]
struct Mappings {
    keys: AhoCorasick,
    values: Vec<String>,
}

impl TryFrom<Vec<(String, String)>> for Mappings {
    type Error = aho_corasick::BuildError;

    fn try_from(pairs: Vec<(String, String)>) -> Result<Self, Self::Error> {
        let (keys, values): (Vec<_>, _) = pairs.into_iter().unzip();
        Ok(Self { keys: AhoCorasick::builder().match_kind(MatchKind::LeftmostLongest).build(keys)?, values })
    }
}

/// A piece of a filter's output, and the piece of its input that it replaces.
struct Edit {
    output: Range<u32>,
    input: Range<u32>,
}

impl CharFilter {
    /// Calls back, in order, with each span that changes and what replaces it.
    fn for_each_edit(&self, text: &str, replace: &mut dyn FnMut(Range<usize>, &str)) {
        match self {
            Self::HtmlStrip { escaped_tags } => html::strip(text, escaped_tags, replace),
            Self::Mapping { mappings: Mappings { keys, values } } => {
                keys.find_iter(text).for_each(|found| replace(found.range(), &values[found.pattern()]));
            }
            Self::PatternReplace { pattern, replacement } => {
                for groups in pattern.matches(text) {
                    let span = groups.get_match().expect("a pattern gives only matches").range();
                    replace(span, &groups.interpolate_string(text, replacement));
                }
            }
        }
    }

    fn apply(&self, text: &str) -> (String, Vec<Edit>) {
        let mut output = String::with_capacity(text.len());
        let mut edits = Vec::new();
        let mut copied = 0;
        self.for_each_edit(text, &mut |span, replacement| {
            output.push_str(&text[copied..span.start]);
            let start = output.len() as u32;
            output.push_str(replacement);
            edits.push(Edit { output: start..output.len() as u32, input: span.start as u32..span.end as u32 });
            copied = span.end;
        });
        output.push_str(&text[copied..]);
        (output, edits)
    }
}

#[derive(Deserialize)]
pub struct CharFilters(Vec<CharFilter>);

pub struct Filtered<'a> {
    pub text: Cow<'a, str>,
    /// Those of each filter.
    edits: Vec<Vec<Edit>>,
}

impl CharFilters {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn apply<'a>(&self, text: &'a str) -> Filtered<'a> {
        let mut filtered = Filtered { text: text.into(), edits: Vec::new() };
        for filter in &self.0 {
            let (text, edits) = filter.apply(&filtered.text);
            filtered.text = text.into();
            filtered.edits.push(edits);
        }
        filtered
    }

    /// Applies the filters that hold for a piece of a word too.
    pub fn fold(&self, text: &str) -> String {
        let filters = self.0.iter().filter(|filter| !matches!(filter, CharFilter::HtmlStrip { .. }));
        filters.fold(text.to_owned(), |text, filter| filter.apply(&text).0)
    }
}

impl Filtered<'_> {
    /// The span of the original text that became this one. It takes in all of a replaced piece that it touches, and
    /// none of what was removed just before or after it.
    pub fn original(&self, span: Range<usize>) -> Range<usize> {
        self.edits.iter().rev().fold(span, |Range { start, end }, edits| {
            let after =
                |edit: &Edit, offset: usize| edit.input.end as usize + offset.saturating_sub(edit.output.end as usize);
            let start = match edits[..edits.partition_point(|edit| edit.output.start as usize <= start)].last() {
                Some(edit) if start < edit.output.end as usize => edit.input.start as usize,
                Some(edit) => after(edit, start),
                None => start,
            };
            let last_before_end = edits[..edits.partition_point(|edit| (edit.output.start as usize) < end)].last();
            start..last_before_end.map_or(end, |edit| after(edit, end)).max(start)
        })
    }
}
