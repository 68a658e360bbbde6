//! A schema of `schemas/fields.ts`, arranged for look-ups.

use crate::json::paths::{ancestors, inside};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// In UTF-16 units, as `server/documents/schema.ts` counts a declared name.
pub const MAX_NAME_LENGTH: usize = 1024;

#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldType {
    Text,
    Str,
    U64,
    I64,
    F64,
    Date,
    Bool,
    Bytes,
    Ip,
    Json,
    Geo,
    Vector,
    Nested,
}

#[derive(Clone, Deserialize)]
pub struct Field {
    pub name: String,
    #[serde(rename = "type")]
    pub field_type: FieldType,
    pub fast: bool,
    #[serde(default)]
    pub detected: bool,
    #[serde(default)]
    pub dim: usize,
    pub metric: Option<String>,
    /// The most by which a custom analyzer multiplies the size of a text.
    pub growth: Option<usize>,
}

/// Dynamic mapping: what becomes of a value outside the schema.
#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Dynamic {
    Detect,
    Ignore,
    Refuse,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SchemaPlan {
    fields: Vec<Field>,
    id_field: Option<String>,
    dynamic: Dynamic,
}

#[derive(Clone)]
pub struct Fields {
    pub list: Vec<Field>,
    pub dynamic: Dynamic,
    /// The position of the field that holds the ids.
    pub id_field: Option<usize>,
    positions: FxHashMap<String, usize>,
    /// Each ancestor of a dotted name, with the number of fields below it.
    branches: FxHashMap<String, usize>,
    json_fields: Vec<usize>,
    has_nested_fields: bool,
}

pub fn is_too_long(name: &str) -> bool {
    name.len() > MAX_NAME_LENGTH && name.encode_utf16().nth(MAX_NAME_LENGTH).is_some()
}

impl Fields {
    pub fn new(SchemaPlan { fields, id_field, dynamic }: SchemaPlan) -> Self {
        let mut all = Self {
            list: Vec::new(),
            dynamic,
            id_field: fields.iter().position(|field| Some(&field.name) == id_field.as_ref()),
            positions: FxHashMap::default(),
            branches: FxHashMap::default(),
            json_fields: Vec::new(),
            has_nested_fields: fields.iter().any(|field| field.field_type == FieldType::Nested),
        };
        fields.into_iter().for_each(|field| all.push(field));
        all
    }

    pub fn push(&mut self, field: Field) {
        self.positions.insert(field.name.clone(), self.list.len());
        for branch in ancestors(&field.name) {
            *self.branches.entry(branch.to_owned()).or_default() += 1;
        }
        if field.field_type == FieldType::Json {
            self.json_fields.push(self.list.len());
        }
        self.list.push(field);
    }

    /// Forgets the fields that were detected after the first `count`.
    pub fn truncate(&mut self, count: usize) {
        for Field { name, .. } in self.list.split_off(count) {
            self.positions.remove(&name);
            for branch in ancestors(&name) {
                self.branches.entry(branch.to_owned()).and_modify(|fields| *fields -= 1);
            }
        }
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        // Hashing a very long name for each key below it would take quadratic time.
        if name.len() > 3 * MAX_NAME_LENGTH { None } else { self.positions.get(name).copied() }
    }

    pub fn is_branch(&self, name: &str) -> bool {
        self.branches.get(name).is_some_and(|&fields| fields > 0)
    }

    /// The nested field whose name ends inside the key with which `name` ends, as "a" does in the key "a.b".
    pub fn nested_within_key(&self, name: &str, key_length: usize) -> Option<&Field> {
        if !self.has_nested_fields {
            return None;
        }
        let crossed = ancestors(name).filter(|outer| outer.len() + key_length >= name.len());
        let mut fields = crossed.filter_map(|outer| Some(&self.list[self.position(outer)?]));
        fields.find(|field| field.field_type == FieldType::Nested)
    }

    /// The `json` field that a dotted name reaches into, and the path inside it.
    pub fn inside_json<'a>(&self, name: &'a str) -> Option<(usize, &'a str)> {
        self.json_fields.iter().find_map(|&position| Some((position, inside(name, &self.list[position].name)?)))
    }
}
