//! Runs aggregation plans over the columns of a view. Tantivy's own collectors keep only each segment's top `terms`,
//! and only estimate percentiles and distinct values; these are exact.

mod buckets;
pub mod calendar;
mod cardinality;
mod collector;
pub mod decimal_intervals;
mod filters;
mod histogram;
mod ordinals;
mod percentiles;
mod plan;
mod stats;
mod term_keys;
mod terms;
mod values;
mod weighted_avg;

use crate::error::Result;
use crate::memory;
use crate::query::Builder;
use crate::query::matches::{each_document, each_match};
use collector::{Block, Collector, Collectors, Context, Output};
use plan::AggregationPlan;
use serde::Deserialize;
use tantivy::DocId;
use tantivy::query::Weight;

/// How much more a result takes as JavaScript's objects than as JSON.
const PARSED_SIZE_FACTOR: usize = 4;
/// Each may hold a very long array.
const SMALL_BLOCK_DOCS: usize = 16;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Request {
    plans: Vec<AggregationPlan>,
    max_buckets: usize,
    /// The last try: percentiles and distinct values are estimated, and few documents' values are loaded at once.
    saves_memory: bool,
}

fn collector(plan: AggregationPlan, context: &Context, is_root: bool) -> Result<Box<dyn Collector>> {
    context.builder.deadline.check();
    let inner = |plans| collectors(plans, context, false);
    Ok(match plan {
        AggregationPlan::Stats(field) => Box::new(stats::Stats::new(field, false)),
        AggregationPlan::ExtendedStats(field) => Box::new(stats::Stats::new(field, true)),
        AggregationPlan::WeightedAvg { value, weight } => Box::new(weighted_avg::WeightedAvg::new(value, weight)),
        AggregationPlan::ValueCount(field) => Box::new(values::ValueCount::new(field)),
        AggregationPlan::Cardinality(field) => cardinality::collector(field, context, is_root)?,
        AggregationPlan::Percentiles { field, percents } => percentiles::collector(field, percents, context),
        AggregationPlan::TopHits {} => Box::new(collector::Nothing),
        AggregationPlan::Terms { options, children } => {
            Box::new(terms::Terms::new(options, inner(children)?, context, is_root)?)
        }
        AggregationPlan::Histogram { target, interval, offset, min_doc_count, children } => {
            histogram::of_numbers(target, interval, offset, min_doc_count, inner(children)?, context)
        }
        AggregationPlan::DateHistogram { slot, rounding, min_doc_count, children } => {
            histogram::of_dates(slot, rounding, min_doc_count, inner(children)?, context)?
        }
        AggregationPlan::Filters { filters, children } => {
            Box::new(filters::Filters::new(&filters, inner(children)?, context, is_root)?)
        }
    })
}

fn collectors(plans: Vec<AggregationPlan>, context: &Context, is_root: bool) -> Result<Collectors> {
    plans.into_iter().map(|plan| collector(plan, context, is_root)).collect::<Result<_>>().map(Collectors)
}

/// Returns the results as JSON, and the number of matches.
pub fn run(builder: &Builder, weight: &dyn Weight, matches_all: bool, request: Request) -> Result<(Vec<u8>, u64)> {
    let context = Context { builder, weight, matches_all, estimates: request.saves_memory };
    let most_docs = if request.saves_memory { SMALL_BLOCK_DOCS } else { usize::MAX };
    let mut roots = collectors(request.plans, &context, true)?;
    let mut total = 0;
    for (ordinal, segment) in builder.reader.segment_readers().iter().enumerate() {
        roots.enter(segment, ordinal)?;
        let collect = |docs: &[DocId]| docs.chunks(most_docs).for_each(|docs| roots.collect(Block::root(docs)));
        total += if matches_all && !segment.has_deletes() {
            each_document(segment, builder.deadline, collect)
        } else {
            each_match(weight, segment, builder.deadline, collect)?
        };
    }
    let mut output = Output { buckets_left: request.max_buckets, deadline: builder.deadline };
    let results = roots.results(Some(0), &mut output)?;
    drop(roots);
    let json = serde_json::to_vec(&results)?;
    drop(results);
    memory::check_room_for(json.len() * PARSED_SIZE_FACTOR);
    Ok((json, total))
}
