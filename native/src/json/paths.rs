//! Dotted names in a document. A name reaches through objects and arrays, and a key may hold dots of its own.

use super::tape::{Kind, Value, write_list};
use std::collections::HashSet;

/// What follows `outer` and a dot in `name`.
pub fn inside<'a>(name: &'a str, outer: &str) -> Option<&'a str> {
    name.strip_prefix(outer)?.strip_prefix('.')
}

/// Each name that stands before a dot: "a" and "a.b" for "a.b.c".
pub fn ancestors(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('.').map(|(dot, _)| &name[..dot])
}

/// Every value under a name, with arrays flattened and nulls left out.
pub fn values_at<'a>(document: Value<'a>, name: &str) -> Vec<Value<'a>> {
    fn gather<'a>(value: Value<'a>, rest: Option<&str>, found: &mut Vec<Value<'a>>) {
        match (value.kind(), rest) {
            (Kind::Null, _) => {}
            (Kind::Array, _) => value.items().for_each(|item| gather(item, rest, found)),
            (_, None) => {
                crate::memory::reserve(found, 1);
                found.push(value);
            }
            (Kind::Object, Some(name)) => {
                for (key, inner) in value.members() {
                    let key = key.text().characters;
                    if key == name || inside(name, &key).is_some() {
                        gather(inner, inside(name, &key), found);
                    }
                }
            }
            _ => {}
        }
    }
    let mut found = Vec::new();
    gather(document, Some(name), &mut found);
    found
}

/// Keeps only some fields of a document, or all but some.
pub struct Projection<'a> {
    names: HashSet<&'a str>,
    /// The ancestors of `names`.
    branches: HashSet<&'a str>,
    longest: usize,
    keeps_named: bool,
}

impl<'a> Projection<'a> {
    pub fn new(names: &'a [String], keeps_named: bool) -> Self {
        Self {
            names: names.iter().map(String::as_str).collect(),
            branches: names.iter().flat_map(|name| ancestors(name)).collect(),
            longest: names.iter().map(String::len).max().unwrap_or(0),
            keeps_named,
        }
    }

    fn covers(&self, name: &str) -> bool {
        let mut candidates = ancestors(name).chain([name]).take_while(|outer| outer.len() <= self.longest);
        candidates.any(|outer| self.names.contains(outer))
    }

    /// Whether to keep a value at an ancestor of a named field. A scalar there cannot contain that field.
    fn keeps_branch(&self, value: Value) -> bool {
        !self.keeps_named || matches!(value.kind(), Kind::Array | Kind::Object)
    }

    /// `prefix` is empty for a whole document.
    pub fn write(&self, out: &mut String, value: Value, prefix: &str) {
        match value.kind() {
            Kind::Array => {
                let items = value.items().filter(|&item| self.keeps_branch(item));
                write_list(out, '[', items, |out, item| self.write(out, item, prefix));
            }
            Kind::Object => {
                let members = value.members().filter_map(|(key, inner)| {
                    let name = [prefix, &key.text().characters].concat();
                    let is_covered = self.covers(&name);
                    if !is_covered && self.branches.contains(name.as_str()) {
                        return self.keeps_branch(inner).then(|| (key, inner, Some(name + ".")));
                    }
                    (is_covered == self.keeps_named).then_some((key, inner, None))
                });
                write_list(out, '{', members, |out, (key, inner, branch)| {
                    out.extend([key.json(), ":"]);
                    match branch {
                        Some(prefix) => self.write(out, inner, &prefix),
                        None => out.push_str(inner.json()),
                    }
                });
            }
            _ => out.push_str(value.json()),
        }
    }
}
