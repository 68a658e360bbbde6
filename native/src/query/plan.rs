//! The query and sort plans of `server/engines/plan.ts`.

use super::function_score::FunctionScorePlan;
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
    PhrasePrefix { slot: String, tokens: Vec<(usize, String)>, slop: u32 },
    Range { #[serde(flatten)] target: Target, lower: Option<Limit>, upper: Option<Limit> },
    Exists { #[serde(flatten)] target: Target },
    Prefix { #[serde(flatten)] target: Target, value: String },
    Wildcard(Pattern),
    Regex(Pattern),
    Fuzzy { #[serde(flatten)] target: Target, value: String, distance: u8, prefix: bool, #[serde(default)] exact_start: usize },
    SearchBox(Box<SearchBoxPlan>),
    GeoDistance { slot: String, center: Point, meters: f64 },
    GeoRing { slot: String, center: Point, from: f64, to: Option<f64> },
    GeoBox { slot: String, top: f64, left: f64, bottom: f64, right: f64 },
    Bool { must: Vec<Self>, should: Vec<Self>, filter: Vec<Self>, not: Vec<Self>, minimum_should: usize },
    Boost { query: Box<Self>, factor: f32 },
    Constant { query: Box<Self> },
    DisMax { queries: Vec<Self>, tie_breaker: f32 },
    MinScore { query: Box<Self>, min: f32 },
    FunctionScore(Box<FunctionScorePlan>),
    Nested { level: String, query: Box<Self>, score_mode: ItemScores },
    InParent { level: Option<String>, query: Box<Self> },
    ByIndex { cases: Vec<IndexCase> },
}

/// How a document scores from its matching items.
#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum ItemScores {
    Avg,
    Sum,
    Min,
    Max,
    None,
}

#[derive(Deserialize)]
pub struct IndexCase {
    pub indexes: Vec<String>,
    pub query: QueryPlan,
}

#[rustfmt::skip]
#[derive(Deserialize)]
#[serde(tag = "by", rename_all = "snake_case")]
pub enum SortBy {
    Score,
    Value { #[serde(flatten)] target: Target, collation: Option<String> },
    Distance { slot: String, from: Point },
}

/// How several values become one.
#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    Min,
    Max,
    Sum,
    Avg,
    Median,
}

impl Mode {
    pub fn combine(self, values: impl Iterator<Item = f64>) -> Option<f64> {
        let mut values = Vec::from_iter(values);
        // In one order, so that the rounding of a sum does not depend on how an array was written.
        values.sort_unstable_by(f64::total_cmp);
        let (&least, &greatest) = values.first().zip(values.last())?;
        let combined = match self {
            Self::Min => least,
            Self::Max => greatest,
            Self::Sum => values.iter().sum(),
            Self::Avg => values.iter().sum::<f64>() / values.len() as f64,
            Self::Median => (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0,
        };
        Some(combined.clamp(f64::MIN, f64::MAX))
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Missing {
    First,
    Last,
    Value(Value),
}

/// The items of a nested field that match a query.
#[derive(Deserialize)]
pub struct Items {
    pub level: String,
    pub query: QueryPlan,
}

#[derive(Deserialize)]
pub struct SortPlan {
    #[serde(flatten)]
    pub by: SortBy,
    pub descending: bool,
    pub mode: Mode,
    pub missing: Missing,
    /// The values are those of these items, and not the document's own.
    pub items: Option<Items>,
}
