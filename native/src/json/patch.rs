//! JSON Merge Patch (RFC 7396): objects merge, null removes, and anything else replaces.
//! Unlike in the RFC, `{"a.b": 1}` and `{"a": {"b": 1}}` name the same field, in the patch and in the document.

use super::tape::{Kind, Value, write_list};
use crate::memory;
use std::borrow::Cow;
use std::collections::HashMap;

/// What the patch says of one dotted name. The names form a trie, by their parts between dots.
#[derive(Default)]
struct Name<'a> {
    children: HashMap<String, usize>,
    /// The last value that the patch gives it, unless that is an object.
    replacement: Option<Value<'a>>,
    /// The patch gives it an object, which replaces anything but another object.
    merges: bool,
    /// The replacement has taken the place of an old value.
    is_placed: bool,
    /// The first object of the result that has this name.
    object: Option<usize>,
}

enum Part<'a> {
    Json(&'a str),
    Object(usize),
    Array(Vec<Self>),
}

struct Patching<'a> {
    /// The trie's nodes. The first is the root.
    names: Vec<Name<'a>>,
    /// The result's objects that the patch reaches into, each as its keys in JSON and their values.
    objects: Vec<Vec<(Cow<'a, str>, Part<'a>)>>,
}

/// `document` and `patch` must both be objects.
pub fn merge_patch<'a>(document: Value<'a>, patch: Value<'a>) -> String {
    let mut patching = Patching { names: vec![Name::default()], objects: Vec::new() };
    patching.read_patch(patch, 0);
    let root = patching.edit_object(document, 0, false);
    patching.add_unplaced(patch, 0, root);
    let mut out = String::with_capacity(document.json().len());
    patching.write(&mut out, &Part::Object(root));
    out
}

impl<'a> Patching<'a> {
    fn read_patch(&mut self, object: Value<'a>, outer: usize) {
        for (key, value) in object.members() {
            let mut name = outer;
            for part in key.text().characters.split('.') {
                memory::reserve(&mut self.names, 1);
                let unused = self.names.len();
                name = *self.names[name].children.entry(part.to_owned()).or_insert(unused);
                if name == unused {
                    self.names.push(Name::default());
                }
            }
            if value.kind() == Kind::Object {
                self.names[name].merges = true;
                self.read_patch(value, name);
            } else {
                self.names[name].replacement = Some(value);
            }
        }
    }

    /// Looks up a document's key in the trie. Gives its node and true, or a replaced ancestor's node and false.
    fn find(&self, outer: usize, key: &str) -> Option<(usize, bool)> {
        let mut name = outer;
        for part in key.split('.') {
            if self.names[name].replacement.is_some() {
                return Some((name, false));
            }
            name = *self.names[name].children.get(part)?;
        }
        Some((name, true))
    }

    fn new_object(&mut self, name: Option<usize>) -> usize {
        memory::reserve(&mut self.objects, 1);
        self.objects.push(Vec::new());
        let object = self.objects.len() - 1;
        if let Some(name) = name {
            self.names[name].object.get_or_insert(object);
        }
        object
    }

    /// Inside an array a field's old values are only removed, since no one item is the place for the new value.
    fn edit_object(&mut self, old: Value<'a>, name: usize, is_in_array: bool) -> usize {
        let object = self.new_object(Some(name).filter(|_| !is_in_array));
        for (key, value) in old.members() {
            let part = match self.find(name, &key.text().characters) {
                None => Some(Part::Json(value.json())),
                Some((_, false)) => None,
                Some((inner, true)) => self.edit_value(value, inner, is_in_array),
            };
            memory::reserve(&mut self.objects[object], 1);
            self.objects[object].extend(part.map(|part| (key.json().into(), part)));
        }
        object
    }

    fn edit_value(&mut self, old: Value<'a>, name: usize, is_in_array: bool) -> Option<Part<'a>> {
        let Name { replacement, merges, is_placed, .. } = self.names[name];
        if let Some(new) = replacement {
            if new.kind() == Kind::Null || is_placed || is_in_array {
                return None;
            }
            self.names[name].is_placed = true;
            return Some(Part::Json(new.json()));
        }
        Some(match old.kind() {
            Kind::Object => Part::Object(self.edit_object(old, name, is_in_array)),
            _ if merges && is_in_array => return None,
            _ if merges => Part::Object(self.new_object(Some(name))),
            Kind::Array => {
                memory::check_room_for(old.items().count() * size_of::<Part>());
                Part::Array(old.items().filter_map(|item| self.edit_value(item, name, true)).collect())
            }
            _ => Part::Json(old.json()),
        })
    }

    /// Adds each value of the patch that replaced nothing to its deepest ancestor object in the result.
    /// Returns whether any value of `patch` was in the result already.
    fn add_unplaced(&mut self, patch: Value<'a>, outer: usize, outer_object: usize) -> bool {
        let mut is_any_placed = false;
        for (key, value) in patch.members() {
            let (name, parent, key) = self.place_of(key, outer, outer_object);
            let Name { replacement, is_placed, object, .. } = self.names[name];
            if value.kind() != Kind::Object {
                let is_last = replacement.is_some_and(|last| last.offset() == value.offset());
                is_any_placed |= is_placed;
                if is_last && !is_placed && value.kind() != Kind::Null {
                    self.objects[parent].push((key, Part::Json(value.json())));
                }
            } else if let Some(object) = object {
                is_any_placed = true;
                self.add_unplaced(value, name, object);
            } else {
                let object = self.new_object(Some(name));
                let has_placed = self.add_unplaced(value, name, object);
                is_any_placed |= has_placed;
                if has_placed && self.objects[object].is_empty() {
                    self.names[name].object = None;
                } else {
                    self.objects[parent].push((key, Part::Object(object)));
                }
            }
            memory::check();
        }
        is_any_placed
    }

    /// For a key of the patch: its trie node, its deepest ancestor object, and its key in that object as JSON.
    fn place_of(&self, key: Value<'a>, outer: usize, outer_object: usize) -> (usize, usize, Cow<'a, str>) {
        let whole = key.text().characters;
        let mut name = outer;
        let mut parent = outer_object;
        let mut key_start = 0;
        let mut offset = 0;
        for part in whole.split('.') {
            if let Some(object) = self.names[name].object.filter(|_| offset > 0) {
                parent = object;
                key_start = offset;
            }
            name = self.names[name].children[part];
            offset += part.len() + 1;
        }
        let rest = || serde_json::Value::from(&whole[key_start..]).to_string().into();
        (name, parent, if key_start == 0 { key.json().into() } else { rest() })
    }

    fn write(&self, out: &mut String, part: &Part) {
        match part {
            Part::Json(json) => out.push_str(json),
            Part::Array(items) => write_list(out, '[', items, |out, item| self.write(out, item)),
            Part::Object(object) => write_list(out, '{', &self.objects[*object], |out, (key, value)| {
                out.extend([key, ":"]);
                self.write(out, value);
            }),
        }
    }
}

/// A patch that sets one field and creates its ancestor objects. Where an ancestor is not an object in the document,
/// the rest of the name becomes one dotted key, so that nothing is replaced.
pub fn patch_setting(document: Option<Value>, name: &str, json: &str) -> String {
    let quoted = |key: &str| serde_json::Value::from(key).to_string();
    if let Some((head, rest)) = name.split_once('.') {
        let mut members = document.into_iter().flat_map(Value::members);
        let inner = members.find(|(key, _)| key.text().characters == head).map(|(_, value)| value);
        if inner.is_none_or(|inner| matches!(inner.kind(), Kind::Object | Kind::Null)) {
            return format!("{{{}:{}}}", quoted(head), patch_setting(inner, rest, json));
        }
    }
    format!("{{{}:{json}}}", quoted(name))
}
