//! Keeps the parts of a value whose paths match some patterns and no others, as Elasticsearch's `_source` and
//! `filter_path` do. A pattern that matches an object matches all that is inside it.

use super::paths::ancestors;
use super::tape::{Kind, Value};
use super::wildcard;
use serde::Deserialize;
use std::borrow::Cow;

#[derive(Deserialize)]
#[serde(untagged)]
enum PathPattern {
    /// For a dotted name, in which `*` also matches dots.
    Name(String),
    /// One for each key, and `**` for any number of keys.
    Keys(Vec<String>),
}

#[derive(Deserialize)]
pub struct Filter {
    /// None means all.
    includes: Vec<PathPattern>,
    excludes: Vec<PathPattern>,
}

fn matches_keys(patterns: &[String], keys: &[Cow<str>]) -> bool {
    // The numbers of keys that the patterns so far can have matched.
    let mut counts = vec![0];
    for pattern in patterns {
        let Some(&fewest) = counts.first() else { return false };
        if pattern == "**" {
            counts = Vec::from_iter(fewest..=keys.len());
        } else {
            counts.retain(|&count| keys.get(count).is_some_and(|key| wildcard::matches(pattern, key)));
            counts.iter_mut().for_each(|count| *count += 1);
        }
    }
    counts.last() == Some(&keys.len())
}

fn any_matches(patterns: &[PathPattern], keys: &[Cow<str>]) -> bool {
    let name = keys.join(".");
    patterns.iter().any(|pattern| match pattern {
        // A key may hold dots of its own.
        PathPattern::Name(pattern) => ancestors(&name).chain([&*name]).any(|outer| wildcard::matches(pattern, outer)),
        PathPattern::Keys(patterns) => matches_keys(patterns, keys),
    })
}

impl Filter {
    pub fn apply(&self, object: Value) -> String {
        let mut out = String::new();
        self.write(&mut out, object, &mut Vec::new(), self.includes.is_empty());
        out
    }

    /// Returns whether what it wrote is to be kept. An object or an array that it leaves empty is, only if it is included.
    fn write<'a>(&self, out: &mut String, value: Value<'a>, keys: &mut Vec<Cow<'a, str>>, is_included: bool) -> bool {
        let is_object = value.kind() == Kind::Object;
        if !is_object && value.kind() != Kind::Array || is_included && self.excludes.is_empty() {
            out.push_str(if is_included { value.json() } else { "" });
            return is_included;
        }
        out.push(if is_object { '{' } else { '[' });
        let start = out.len();
        let mut write_entry = |key: Option<Value<'a>>, inner| {
            let before = out.len();
            out.push_str(if before > start { "," } else { "" });
            let is_kept = match key {
                Some(key) => self.write_member(out, (key, inner), keys, is_included),
                None => {
                    let item_start = out.len();
                    let is_kept = self.write(out, inner, keys, is_included);
                    // An array drops an object that the filter has emptied.
                    is_kept && (&out[item_start..] != "{}" || inner.members().next().is_none())
                }
            };
            if !is_kept {
                out.truncate(before);
            }
        };
        if is_object {
            value.members().for_each(|(key, inner)| write_entry(Some(key), inner));
        } else {
            value.items().for_each(|item| write_entry(None, item));
        }
        let is_empty = out.len() == start;
        out.push(if is_object { '}' } else { ']' });
        is_included || !is_empty
    }

    fn write_member<'a>(
        &self,
        out: &mut String,
        (key, value): (Value<'a>, Value<'a>),
        keys: &mut Vec<Cow<'a, str>>,
        is_in_included: bool,
    ) -> bool {
        keys.push(key.text().characters);
        out.extend([key.json(), ":"]);
        let is_included = is_in_included || any_matches(&self.includes, keys);
        let is_kept = !any_matches(&self.excludes, keys) && self.write(out, value, keys, is_included);
        keys.pop();
        is_kept
    }
}
