//! The aggregation plans and results of `server/engines/plan.ts`.

use super::calendar::RoundingPlan;
use crate::number::Number;
use crate::query::plan::{QueryPlan, Target};
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Clone, Deserialize)]
pub struct OnField {
    #[serde(flatten)]
    pub target: Target,
    /// Stands in for a document that has no value.
    pub missing: Option<Value>,
}

#[rustfmt::skip]
#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case", rename_all_fields = "camelCase")]
pub enum AggregationPlan {
    #[serde(alias = "avg", alias = "min", alias = "max", alias = "sum")]
    Stats(OnField),
    ExtendedStats(OnField),
    WeightedAvg { value: OnField, weight: OnField },
    ValueCount(OnField),
    Cardinality(OnField),
    Percentiles { #[serde(flatten)] field: OnField, percents: Vec<f64> },
    /// These are searches of their own, made once the buckets are known.
    TopHits {},
    Terms { #[serde(flatten)] options: TermsOptions, children: Vec<Self> },
    Histogram { #[serde(flatten)] target: Target, interval: f64, offset: f64, min_doc_count: u64, children: Vec<Self> },
    DateHistogram { slot: String, #[serde(flatten)] rounding: RoundingPlan, min_doc_count: u64, children: Vec<Self> },
    Filters { filters: Vec<QueryPlan>, children: Vec<Self> },
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct TermsOptions {
    #[serde(flatten)]
    pub field: OnField,
    pub size: usize,
    /// The last is always by key.
    pub order: Vec<BucketOrder>,
    pub min_doc_count: u64,
    pub include: Option<KeyFilter>,
    pub exclude: Option<KeyFilter>,
}

#[derive(Deserialize)]
#[serde(untagged)]
pub enum KeyFilter {
    Values { values: Vec<Value> },
    Regex { regex: String, origin: Value },
}

#[derive(Deserialize)]
pub struct BucketOrder {
    #[serde(flatten)]
    pub by: OrderBy,
    pub descending: bool,
}

#[derive(Deserialize)]
#[serde(tag = "by", rename_all = "snake_case")]
pub enum OrderBy {
    Count,
    Key,
    /// `children` leads to the metric by positions, through any `filters` of one.
    Metric {
        children: Vec<usize>,
        metric: Metric,
    },
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    DocCount,
    Count,
    Sum,
    Min,
    Max,
    Avg,
    SumOfSquares,
    Variance,
    Distinct,
    Percent(f64),
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Key {
    Number(Number),
    String(String),
    Bool(bool),
}

#[derive(Serialize)]
pub struct Bucket {
    pub key: Key,
    pub count: u64,
    pub children: Vec<AggregationResult>,
}

/// A number that is not finite is written as null.
#[rustfmt::skip]
#[derive(Serialize)]
#[serde(untagged)]
pub enum AggregationResult {
    Empty {},
    Count { count: u64 },
    Avg { avg: f64 },
    Stats { count: u64, sum: f64, min: f64, max: f64, avg: f64 },
    ExtendedStats { count: u64, sum: f64, min: f64, max: f64, avg: f64, sum_of_squares: f64, variance: f64 },
    Distinct { distinct: u64, approximate: bool },
    Percentiles { percentiles: Vec<f64>, approximate: bool },
    Terms { buckets: Vec<Bucket>, others: u64 },
    Buckets { buckets: Vec<Bucket>, #[serde(rename = "emptyChildren")] empty_children: Option<Vec<Self>> },
}
