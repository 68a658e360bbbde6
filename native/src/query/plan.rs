//! The query and sort plans of `server/engines/plan.ts`.

use super::search_box::plan::SearchBoxPlan;
use crate::segment::slots;
use serde::Deserialize;
use serde_json::Value;

/// A Tantivy field (see `store::slots`), and for a JSON field the path inside it.
#[derive(Clone, Deserialize)]
pub struct Target {
    pub slot: String,
    pub path: Option<String>,
}

impl Target {
    pub fn column(&self) -> String {
        match &self.path {
            Some(path) => format!("{}.{}", self.slot, slots::json_key(path)),
            None => self.slot.clone(),
        }
    }
}

/// One bound of a range.
#[derive(Clone, Deserialize)]
pub struct Limit {
    pub value: Value,
    pub inclusive: bool,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Point {
    pub lat: f64,
    pub lon: f64,
}

#[derive(Deserialize)]
pub struct Pattern {
    #[serde(flatten)]
    pub target: Target,
    pub value: String,
    /// If the pattern does not compile, it matches nothing instead of failing.
    #[serde(default)]
    pub lenient: bool,
    /// Opaque here. It is returned with a compile error, to say where in the request the pattern was.
    pub origin: Option<Value>,
}

#[rustfmt::skip]
#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case", rename_all_fields = "camelCase")]
pub enum QueryPlan {
    All,
    None,
    Term { #[serde(flatten)] target: Target, value: Value },
    Terms { #[serde(flatten)] target: Target, values: Vec<Value> },
    Ids { values: Vec<Value> },
    Phrase { slot: String, tokens: Vec<(usize, String)>, slop: u32 },
    Range { #[serde(flatten)] target: Target, lower: Option<Limit>, upper: Option<Limit> },
    Exists { #[serde(flatten)] target: Target },
    Prefix { #[serde(flatten)] target: Target, value: String },
    Wildcard(Pattern),
    Regex(Pattern),
    Fuzzy { #[serde(flatten)] target: Target, value: String, distance: u8, prefix: bool, #[serde(default)] exact_start: usize },
    SearchBox(Box<SearchBoxPlan>),
    GeoDistance { slot: String, center: Point, meters: f64 },
    GeoBox { slot: String, top: f64, left: f64, bottom: f64, right: f64 },
    Bool { must: Vec<Self>, should: Vec<Self>, filter: Vec<Self>, not: Vec<Self>, minimum_should: usize },
    Boost { query: Box<Self>, factor: f32 },
}

#[rustfmt::skip]
#[derive(Deserialize)]
#[serde(tag = "by", rename_all = "snake_case")]
pub enum SortBy {
    Score,
    Value { #[serde(flatten)] target: Target, collation: Option<String> },
    Distance { slot: String, from: Point },
}

#[derive(Deserialize)]
pub struct SortPlan {
    #[serde(flatten)]
    pub by: SortBy,
    pub descending: bool,
}
