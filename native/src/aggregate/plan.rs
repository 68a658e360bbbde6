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
    #[serde(alias = "avg", alias = "min", alias = "max", alias = "sum", alias = "auto_date_histogram")]
    Stats(OnField),
    ExtendedStats(OnField),
    WeightedAvg { value: OnField, weight: OnField },
    ValueCount(OnField),
    Cardinality(OnField),
    Percentiles { #[serde(flatten)] field: OnField, percents: Vec<f64> },
    PercentileRanks { #[serde(flatten)] field: OnField, values: Vec<f64> },
    MedianAbsoluteDeviation(OnField),
    #[serde(alias = "geo_centroid")]
    GeoBounds { slot: String },
    /// These are searches of their own, made once the buckets are known.
    TopHits {},
    Terms { #[serde(flatten)] options: TermsOptions, children: Vec<Self> },
    MultiTerms { fields: Vec<OnField>, #[serde(flatten)] choice: TermsChoice, children: Vec<Self> },
    Composite { sources: Vec<CompositeSource>, size: usize, after: Option<Vec<Value>>, children: Vec<Self> },
    Histogram { #[serde(flatten)] intervals: NumberIntervals, #[serde(flatten)] options: HistogramOptions, children: Vec<Self> },
    DateHistogram { #[serde(flatten)] intervals: DateIntervals, #[serde(flatten)] options: HistogramOptions, children: Vec<Self> },
    /// A date histogram whose intervals start at these instants. The last has no end.
    DateEdges { #[serde(flatten)] field: OnField, edges: Vec<i64>, children: Vec<Self> },
    Filters { filters: Vec<QueryPlan>, children: Vec<Self> },
    Global { query: QueryPlan, children: Vec<Self> },
    Nested { level: String, children: Vec<Self> },
    ReverseNested { level: Option<String>, children: Vec<Self> },
}

#[derive(Deserialize)]
pub struct NumberIntervals {
    #[serde(flatten)]
    pub target: Target,
    pub interval: f64,
    pub offset: f64,
    pub missing: Option<f64>,
}

#[derive(Deserialize)]
pub struct DateIntervals {
    pub slot: String,
    #[serde(flatten)]
    pub rounding: RoundingPlan,
    pub offset: i64,
    pub missing: Option<i64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct HistogramOptions {
    pub min_doc_count: u64,
    pub min_key: Option<f64>,
    pub max_key: Option<f64>,
}

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
pub enum SourceKind {
    Terms(OnField),
    Histogram(NumberIntervals),
    DateHistogram(DateIntervals),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct CompositeSource {
    #[serde(flatten)]
    pub kind: SourceKind,
    pub descending: bool,
    /// Where the documents without a value go. Without it, they are left out.
    pub missing_bucket: Option<MissingBucket>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum MissingBucket {
    First,
    Last,
}

/// Which buckets are returned, and in which order.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct TermsChoice {
    pub size: usize,
    /// The last is always by key.
    pub order: Vec<BucketOrder>,
    pub min_doc_count: u64,
    pub max_doc_count: Option<u64>,
}

#[derive(Deserialize)]
pub struct TermsOptions {
    #[serde(flatten)]
    pub field: OnField,
    #[serde(flatten)]
    pub choice: TermsChoice,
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
    /// `children` leads to the metric by positions, through any aggregation with one bucket.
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
    /// Null stands for no value.
    Tuple(Vec<Option<Self>>),
}

#[derive(Serialize)]
pub struct Bucket {
    pub key: Key,
    pub count: u64,
    pub children: Vec<AggregationResult>,
}

/// The extremes are infinite where there is no such point.
#[derive(Serialize)]
pub struct PointSummary {
    pub centroid: [f64; 2],
    pub latitudes: [f64; 2],
    /// Of the longitudes below zero, and of the others.
    pub west: [f64; 2],
    pub east: [f64; 2],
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
    Points { count: u64, points: PointSummary },
    Terms { buckets: Vec<Bucket>, others: u64 },
    Buckets { buckets: Vec<Bucket>, #[serde(rename = "emptyChildren")] empty_children: Option<Vec<Self>> },
}

impl AggregationResult {
    pub fn one_bucket(count: u64, children: Vec<Self>) -> Self {
        let only = Bucket { key: Key::Number(Number::Integer(0)), count, children };
        Self::Buckets { buckets: vec![only], empty_children: None }
    }
}
