//! The `function_score` query, which changes the scores of another by functions of each document's values.

mod functions;

use super::matches::reaches;
use super::plan::QueryPlan;
use super::{Builder, custom_query};
use crate::error::Result;
use crate::segment::items::Liveness;
use crate::segment::reader::Reader;
pub use functions::Formula;
use functions::Function;
use serde::Deserialize;
use std::sync::Arc;
use tantivy::query::{Query, Scorer, Weight};
use tantivy::{DocId, DocSet, Score, SegmentReader, TERMINATED};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct FunctionScorePlan {
    pub query: QueryPlan,
    pub functions: Vec<FunctionPlan>,
    #[serde(flatten)]
    pub modes: Modes,
}

#[derive(Deserialize)]
pub struct FunctionPlan {
    pub filter: QueryPlan,
    pub weight: f64,
    #[serde(flatten)]
    pub formula: Formula,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Modes {
    /// Between the functions.
    pub score_mode: Combine,
    /// Between the query's score and the functions' result.
    pub boost_mode: Combine,
    max_boost: f64,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Combine {
    Multiply,
    Sum,
    Avg,
    Min,
    Max,
    First,
    Replace,
}

impl Combine {
    /// An average is a sum until it is divided.
    fn pair(self, earlier: f64, later: f64) -> f64 {
        match self {
            // Zero times infinity would be NaN.
            Self::Multiply if earlier == 0.0 || later == 0.0 => 0.0,
            Self::Multiply => earlier * later,
            Self::Sum | Self::Avg => earlier + later,
            Self::Min => earlier.min(later),
            Self::Max => earlier.max(later),
            Self::First => earlier,
            Self::Replace => later,
        }
    }
}

/// A function before it meets a segment.
pub struct Weighted {
    filter: Box<dyn Weight>,
    weight: f64,
    formula: Formula,
}

impl Weighted {
    pub fn new(builder: &Builder, FunctionPlan { filter, weight, formula }: &FunctionPlan) -> Result<Self> {
        Ok(Self { filter: builder.unscored(filter)?, weight: *weight, formula: formula.clone() })
    }

    pub fn open(&self, reader: &Reader, segment: &SegmentReader) -> tantivy::Result<Filtered> {
        let function = self.formula.open(reader, segment)?;
        Ok(Filtered { filter: self.filter.scorer(segment, 1.0)?, weight: self.weight, function })
    }
}

pub struct Filtered {
    filter: Box<dyn Scorer>,
    weight: f64,
    function: Function,
}

impl Filtered {
    /// `None` where its filter does not match. Documents must come in order.
    pub fn value(&mut self, doc: DocId) -> Option<f64> {
        reaches(&mut *self.filter, doc).then(|| Combine::Multiply.pair(self.function.value(doc), self.weight))
    }
}

/// Whether scoring a document can fail, as `field_value_factor` does for a value that is missing or unfit.
pub fn can_fail(plan: &QueryPlan) -> bool {
    match plan {
        QueryPlan::FunctionScore(plan) => {
            let is_factor = |function: &FunctionPlan| matches!(function.formula, Formula::FieldValueFactor { .. });
            plan.functions.iter().any(is_factor) || can_fail(&plan.query)
        }
        QueryPlan::Bool { must, should, .. } => must.iter().chain(should).any(can_fail),
        QueryPlan::DisMax { queries, .. } => queries.iter().any(can_fail),
        QueryPlan::ByIndex { cases } => cases.iter().any(|case| can_fail(&case.query)),
        QueryPlan::Boost { query, .. }
        | QueryPlan::MinScore { query, .. }
        | QueryPlan::Nested { query, .. }
        | QueryPlan::InParent { query, .. } => can_fail(query),
        _ => false,
    }
}

pub fn query(builder: &Builder, plan: &FunctionScorePlan) -> Result<Box<dyn Query>> {
    let query = builder.build_clause(&plan.query)?;
    let functions = plan.functions.iter().map(|function| Weighted::new(builder, function));
    let functions: Arc<[Weighted]> = functions.collect::<Result<_>>()?;
    let (reader, modes) = (builder.reader.clone(), plan.modes);
    Ok(custom_query::from_weight(move |is_scored| {
        let weight = query.weight(reader.scoring(is_scored))?;
        if !is_scored {
            return Ok(weight);
        }
        let (reader, functions) = (reader.clone(), functions.clone());
        Ok(custom_query::weight_from_scorer(move |segment, boost| {
            let functions = functions.iter().map(|function| function.open(&reader, segment));
            Ok(Box::new(Rescored {
                inner: weight.scorer(segment, 1.0)?,
                functions: functions.collect::<tantivy::Result<_>>()?,
                liveness: reader.liveness(segment)?,
                modes,
                boost,
            }))
        }))
    }))
}

struct Rescored {
    inner: Box<dyn Scorer>,
    functions: Vec<Filtered>,
    liveness: Liveness,
    modes: Modes,
    boost: Score,
}

impl Rescored {
    /// 1 where no function applies.
    fn factor(&mut self, doc: DocId) -> f64 {
        let mode = self.modes.score_mode;
        let mut combined = None;
        let mut weights = 0.0;
        for function in &mut self.functions {
            let Some(value) = function.value(doc) else { continue };
            combined = Some(combined.map_or(value, |earlier| mode.pair(earlier, value)));
            weights += function.weight;
            if mode == Combine::First {
                break;
            }
        }
        match (combined, mode) {
            (None, _) => 1.0,
            (_, Combine::Sum | Combine::Avg) if weights == 0.0 => 1.0,
            (Some(sum), Combine::Avg) => sum / weights,
            (Some(combined), _) => combined,
        }
    }
}

impl DocSet for Rescored {
    fn advance(&mut self) -> DocId {
        self.inner.advance()
    }

    fn seek(&mut self, target: DocId) -> DocId {
        self.inner.seek(target)
    }

    fn doc(&self) -> DocId {
        self.inner.doc()
    }

    fn size_hint(&self) -> u32 {
        self.inner.size_hint()
    }
}

impl Scorer for Rescored {
    fn score(&mut self) -> Score {
        let doc = self.doc();
        // Tantivy scores deleted documents too, whose values must not fail the search.
        if doc == TERMINATED || !self.liveness.is_live(doc) {
            return 0.0;
        }
        let Modes { boost_mode, max_boost, .. } = self.modes;
        let score = boost_mode.pair(self.inner.score().into(), self.factor(doc).min(max_boost));
        let score = if boost_mode == Combine::Avg { score / 2.0 } else { score };
        (score.min(Score::MAX.into()) as Score * self.boost).min(Score::MAX)
    }
}
