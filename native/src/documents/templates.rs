//! Dynamic templates: the rules by which a schema defines a field from its name and its first value.

use super::date_formats::DateFormat;
use super::fields::{Dynamic, Field};
use super::scalars;
use crate::analysis::custom::pattern::Pattern;
use crate::json::tape::{Kind, Value};
use crate::json::wildcard;
use serde::Deserialize;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum ValueKind {
    Object,
    Boolean,
    Integer,
    Decimal,
    String,
    IntegerString,
    DecimalString,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum NamePattern {
    Wildcard(String),
    Regex(Pattern),
}

#[derive(Deserialize)]
pub struct Template {
    when: Vec<ValueKind>,
    /// The value must be a date in this format, and no plain number.
    date_format: Option<DateFormat>,
    /// These two are for the last part of the name, and the next two for all of it. An empty list is no condition.
    #[serde(rename = "match")]
    matched: Vec<NamePattern>,
    unmatch: Vec<NamePattern>,
    path_match: Vec<NamePattern>,
    path_unmatch: Vec<NamePattern>,
    /// The field with no name, and then its multi-fields, each named by its last part.
    pub fields: Vec<Field>,
    /// Where there are no fields, what becomes of the value.
    pub dynamic: Dynamic,
}

fn is_of_kind(value: Value, kind: ValueKind) -> bool {
    let is_integer = || !value.json().contains(['.', 'e', 'E']);
    match (kind, value.kind()) {
        (ValueKind::Object, Kind::Object | Kind::Array) | (ValueKind::Boolean, Kind::Bool) => true,
        (ValueKind::String, Kind::String) => true,
        (ValueKind::Integer, Kind::Number) => is_integer(),
        (ValueKind::Decimal, Kind::Number) => !is_integer(),
        (ValueKind::IntegerString, Kind::String) => scalars::number(value).is_some() && is_integer(),
        (ValueKind::DecimalString, Kind::String) => scalars::number(value).is_some() && !is_integer(),
        _ => false,
    }
}

impl NamePattern {
    fn matches(&self, name: &str) -> bool {
        match self {
            Self::Wildcard(pattern) => wildcard::matches(pattern, name),
            Self::Regex(pattern) => pattern.matches(name).next().is_some(),
        }
    }
}

impl Template {
    pub fn applies_to(&self, name: &str, value: Value) -> bool {
        let passes = |name: &str, wanted: &[NamePattern], unwanted: &[NamePattern]| {
            let matches = |pattern: &NamePattern| pattern.matches(name);
            (wanted.is_empty() || wanted.iter().any(matches)) && !unwanted.iter().any(matches)
        };
        let is_date = |format: &DateFormat| {
            value.kind() == Kind::String
                && scalars::number(value).is_none()
                && format.read(&value.text().characters, false).is_some()
        };
        self.when.iter().any(|&kind| is_of_kind(value, kind))
            && passes(name.rsplit('.').next().unwrap_or(name), &self.matched, &self.unmatch)
            && passes(name, &self.path_match, &self.path_unmatch)
            && self.date_format.as_ref().is_none_or(is_date)
    }
}
