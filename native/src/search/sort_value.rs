//! What a document has for one sort key, in a form that compares across segments.

use crate::collation::Collation;
use crate::error::Result;
use crate::number::Number;
use crate::query::plan::{Missing, SortBy, SortPlan};
use serde::{Serialize, Serializer};
use serde_json::Value;
use std::cmp::Ordering;

/// The kinds keep this order in either direction.
#[derive(Clone, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub enum SortValue {
    MissingFirst,
    /// By `Number::sort_key`.
    Number(u128),
    /// The collation's key, which is empty without one, and the text.
    Text(Vec<u8>, Vec<u8>),
    Bool(bool),
    MissingLast,
}

impl SortValue {
    pub fn text(text: Vec<u8>, collation: Option<&Collation>) -> Self {
        let mut key = Vec::new();
        collation.inspect(|collation| collation.write_sort_key(&text, &mut key));
        Self::Text(key, text)
    }

    pub fn float(number: f64) -> Self {
        Self::Number(Number::Float(number).sort_key())
    }

    /// Reads a value that was given for a key. Null means that a document has none.
    pub fn from_json(value: &Value, plan: &SortPlan) -> Result<Self> {
        Ok(match (value, &plan.by) {
            (Value::Bool(flag), _) => Self::Bool(*flag),
            (Value::String(text), SortBy::Value { collation: Some(tag), .. }) => {
                Self::text(text.clone().into(), Some(&Collation::new(tag)?))
            }
            (Value::String(text), _) => Self::text(text.clone().into(), None),
            (Value::Number(score), SortBy::Score) => Self::float((score.as_f64().unwrap_or(0.0) as f32).into()),
            _ => match (Number::from_json(value), &plan.missing) {
                (Some(number), _) => Self::Number(number.sort_key()),
                (None, Missing::First) => Self::MissingFirst,
                (None, _) => Self::MissingLast,
            },
        })
    }

    /// The position of its kind.
    pub fn kind(&self) -> u8 {
        match self {
            Self::MissingFirst => 0,
            Self::Number(_) => 1,
            Self::Text(..) => 2,
            Self::Bool(_) => 3,
            Self::MissingLast => 4,
        }
    }

    pub fn compare(&self, other: &Self, descending: bool) -> Ordering {
        if descending && self.kind() == other.kind() { other.cmp(self) } else { self.cmp(other) }
    }
}

impl Serialize for SortValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match self {
            Self::MissingFirst | Self::MissingLast => serializer.serialize_none(),
            Self::Number(key) => Number::from_sort_key(*key).serialize(serializer),
            Self::Text(_, text) => serializer.serialize_str(&String::from_utf8_lossy(text)),
            Self::Bool(flag) => serializer.serialize_bool(*flag),
        }
    }
}
