//! A schema of `schemas/fields.ts`, arranged for look-ups.

use super::date_formats::DateFormat;
use super::number_forms::NumberForm;
use super::templates::Template;
use crate::analysis::Analyzer;
use crate::json::paths::{ancestors, inside};
use crate::json::tape::Value;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// In UTF-16 units, as `server/documents/schema.ts` counts a declared name.
pub const MAX_NAME_LENGTH: usize = 1024;

#[derive(Clone, Copy, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldType {
    #[default]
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

/// The dotted names of the two values from which a `geo` field takes its point.
#[derive(Clone, Deserialize)]
pub struct Coordinates {
    pub lat: String,
    pub lon: String,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Field {
    pub name: String,
    #[serde(rename = "type")]
    pub field_type: FieldType,
    pub fast: bool,
    pub detected: bool,
    pub dim: usize,
    pub metric: Option<String>,
    /// The most by which a custom analyzer multiplies the size of a text.
    pub growth: Option<usize>,
    /// For a multi-field, the earlier field whose values it takes.
    pub source: Option<String>,
    pub copy_to: Vec<String>,
    pub coordinates: Option<Coordinates>,
    /// As JSON.
    pub null_value: Option<String>,
    pub ignore_above: Option<usize>,
    pub ignore_malformed: bool,
    pub coerce: Option<bool>,
    pub bits: Option<u32>,
    pub format: Option<Arc<DateFormat>>,
    pub decimal: Option<Arc<NumberForm>>,
    pub normalizer: Option<Arc<Analyzer>>,
    /// The positions of the fields whose `source` it is.
    #[serde(skip)]
    pub multi_fields: Vec<usize>,
    /// The template by which it has just been detected.
    #[serde(skip)]
    pub template: Option<usize>,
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
    dynamic_objects: FxHashMap<String, Dynamic>,
    templates: Arc<[Template]>,
}

#[derive(Clone)]
pub struct Fields {
    pub list: Vec<Field>,
    pub templates: Arc<[Template]>,
    dynamic: Dynamic,
    dynamic_objects: FxHashMap<String, Dynamic>,
    /// The position of the field that holds the ids.
    pub id_field: Option<usize>,
    /// The positions of the fields that have `coordinates`, which no template gives.
    pub derived_points: Vec<usize>,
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
    pub fn new(SchemaPlan { fields, id_field, dynamic, dynamic_objects, templates }: SchemaPlan) -> Self {
        let mut all = Self {
            list: Vec::new(),
            templates,
            dynamic,
            dynamic_objects,
            id_field: fields.iter().position(|field| Some(&field.name) == id_field.as_ref()),
            derived_points: Vec::new(),
            positions: FxHashMap::default(),
            branches: FxHashMap::default(),
            json_fields: Vec::new(),
            has_nested_fields: false,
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
        if field.coordinates.is_some() {
            self.derived_points.push(self.list.len());
        }
        if let Some(source) = field.source.as_ref().and_then(|source| self.position(source)) {
            let position = self.list.len();
            self.list[source].multi_fields.push(position);
        }
        self.has_nested_fields |= field.field_type == FieldType::Nested;
        self.list.push(field);
    }

    /// Forgets the fields that were detected after the first `count`.
    pub fn truncate(&mut self, count: usize) {
        self.json_fields.retain(|&position| position < count);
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

    /// That of the innermost object around the name that has its own, or else the schema's.
    pub fn dynamic_at(&self, name: &str) -> Dynamic {
        if self.dynamic_objects.is_empty() {
            return self.dynamic;
        }
        let around = ancestors(name).chain([name]).take_while(|outer| outer.len() <= 3 * MAX_NAME_LENGTH);
        around.filter_map(|outer| self.dynamic_objects.get(outer).copied()).last().unwrap_or(self.dynamic)
    }

    pub fn template_for(&self, name: &str, value: Value) -> Option<usize> {
        self.templates.iter().position(|template| template.applies_to(name, value))
    }

    /// The position of the innermost nested field that holds a name.
    pub fn level_of(&self, name: &str) -> Option<usize> {
        let around = ancestors(name).filter(|_| self.has_nested_fields).filter_map(|outer| self.position(outer));
        around.filter(|&outer| self.list[outer].field_type == FieldType::Nested).last()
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
