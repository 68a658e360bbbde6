//! Runs aggregation plans over the columns of a view. Tantivy's own collectors keep only each segment's top `terms`,
//! and only estimate percentiles and distinct values; these are exact.

mod buckets;
pub mod calendar;
mod cardinality;
mod collector;
pub mod decimal_intervals;
mod filters;
mod histogram;
mod matches;
mod nested;
mod ordinal_cache;
mod ordinals;
mod percentile_ranks;
mod percentiles;
mod plan;
mod points;
mod stats;
mod term_keys;
mod terms;
mod tuples;
mod values;
mod weighted_avg;

use crate::error::Result;
use crate::memory;
use crate::query::Builder;
use crate::query::plan::QueryPlan;
use crate::segment::items::Level;
use crate::{parallel, pool};
use collector::{Block, Collected, Collector, Collectors, Context, Output, Renumbering};
use histogram::{DateKeys, EdgeKeys, NumberKeys};
use matches::{Direction, Matches, Span};
use nested::{Nested, Step};
use percentile_ranks::PercentileRanks;
use percentiles::Of;
use plan::{AggregationPlan, BucketOrder, CompositeSource, HistogramOptions, OrderBy, SourceKind, TermsChoice};
use serde::Deserialize;
use tantivy::DocId;
use tantivy::query::Weight;
use terms::Terms;
use tuples::TupleKeys;

/// How much more a result takes as JavaScript's objects than as JSON.
const PARSED_SIZE_FACTOR: usize = 4;
/// Each may hold a very long array.
const SMALL_BLOCK_DOCS: usize = 16;
/// Fewer matches do not repay a thread, and the merging of its results.
const MIN_MATCHES_PER_SLICE: u64 = 50_000;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Request {
    plans: Vec<AggregationPlan>,
    max_buckets: usize,
    /// The last try: percentiles and distinct values are estimated, and few documents' values are loaded at once.
    saves_memory: bool,
    /// Whether it may use several cores. Each has buckets of its own, so that takes more memory.
    is_parallel: bool,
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
        AggregationPlan::Percentiles { field, percents } => {
            percentiles::collector(field, percents, Of::Values, context)
        }
        AggregationPlan::MedianAbsoluteDeviation(field) => {
            percentiles::collector(field, vec![50.0], Of::DistancesFromMedian, context)
        }
        AggregationPlan::PercentileRanks { field, values } => Box::new(PercentileRanks::new(field, values)),
        AggregationPlan::GeoBounds { slot } => Box::new(points::PointSummaries::new(slot)),
        AggregationPlan::TopHits {} => Box::new(collector::Nothing),
        AggregationPlan::Terms { options, children } => {
            Box::new(Terms::of_field(options, inner(children)?, context, is_root)?)
        }
        AggregationPlan::MultiTerms { fields, choice, children } => {
            let source =
                |field| CompositeSource { kind: SourceKind::Terms(field), descending: false, missing_bucket: None };
            let keys = TupleKeys::new(fields.into_iter().map(source).collect(), None, usize::MAX, context)?;
            Box::new(Terms::new(keys, choice, inner(children)?, context, is_root))
        }
        AggregationPlan::Composite { sources, size, after, children } => {
            let order = vec![BucketOrder { by: OrderBy::Key, descending: false }];
            let choice = TermsChoice { size, order, min_doc_count: 1, max_doc_count: None };
            Box::new(Terms::new(
                TupleKeys::new(sources, after, size, context)?,
                choice,
                inner(children)?,
                context,
                is_root,
            ))
        }
        AggregationPlan::Histogram { intervals, options, children } => {
            histogram::collector(NumberKeys::new(intervals), options, inner(children)?, context)
        }
        AggregationPlan::DateHistogram { intervals, options, children } => {
            histogram::collector(DateKeys::new(intervals, context)?, options, inner(children)?, context)
        }
        AggregationPlan::DateEdges { field, edges, children } => {
            let options = HistogramOptions { min_doc_count: 0, min_key: None, max_key: None };
            histogram::collector(EdgeKeys::new(field, edges), options, inner(children)?, context)
        }
        AggregationPlan::Filters { filters, children } => {
            Box::new(filters::Filters::new(&filters, inner(children)?, context, is_root)?)
        }
        AggregationPlan::Global { query, children } => {
            let weight = (!matches!(query, QueryPlan::All)).then(|| context.builder.unscored(&query)).transpose()?;
            let matches = Matches::of(context.builder, weight.as_deref())?;
            let children = collect(children, &Context { matches: &matches, ..*context })?;
            Box::new(Collected { count: matches.count, children })
        }
        AggregationPlan::Nested { level, children } => at_level(Some(&level), Direction::Inwards, children, context)?,
        AggregationPlan::ReverseNested { level, children } => {
            at_level(level.as_deref(), Direction::Outwards, children, context)?
        }
    })
}

fn collectors(plans: Vec<AggregationPlan>, context: &Context, is_root: bool) -> Result<Collectors> {
    plans.into_iter().map(|plan| collector(plan, context, is_root)).collect::<Result<_>>().map(Collectors)
}

fn at_level(
    level: Level,
    direction: Direction,
    plans: Vec<AggregationPlan>,
    context: &Context,
) -> Result<Box<dyn Collector>> {
    let &Builder { reader: from, deadline } = context.builder;
    let to = from.at_level(level)?;
    let matches = context.matches.joined(context.builder, &to, direction)?;
    let builder = Builder { reader: &to, deadline };
    let children = collectors(plans, &Context { builder: &builder, matches: &matches, ..*context }, false)?;
    Ok(Box::new(Nested::new(Step { from: from.clone(), to, direction, deadline }, children)))
}

/// Collects the matches in slices, one on each core, and merges their collectors into the first.
fn collect(plans: Vec<AggregationPlan>, context: &Context) -> Result<Collectors> {
    let roots = collectors(plans, context, true)?;
    let Context { builder, matches, estimates, is_parallel } = context;
    // Slices of items could part those of one document, which would then count twice as their parent.
    let is_parallel = *is_parallel && builder.reader.level().is_none();
    let cores = if is_parallel { pool::cores().min(parallel::MAX_PARTS) } else { 1 };
    let wanted = cores.min((matches.count / MIN_MATCHES_PER_SLICE) as usize);
    let forks = Vec::from_iter((1..wanted).map_while(|_| roots.fork()));
    let slices = matches.slices(1 + forks.len());
    let most_docs = if *estimates { SMALL_BLOCK_DOCS } else { usize::MAX };
    let collect_slice = |(mut collectors, spans): (Collectors, Vec<Span>)| -> Result<Collectors> {
        for span in spans {
            collectors.enter(&builder.reader.segment_readers()[span.segment], span.segment)?;
            let collect =
                |docs: &[DocId]| docs.chunks(most_docs).for_each(|docs| collectors.collect(Block::root(docs)));
            matches.for_each_block(&span, builder.deadline, collect);
        }
        Ok(collectors)
    };
    let parts = std::iter::once(roots).chain(forks).zip(slices).collect();
    let collected = parallel::map(parts, collect_slice).into_iter();
    collected
        .reduce(|all, fork| {
            let mut all = all?;
            all.merge(fork?, Renumbering::ROOT);
            Ok(all)
        })
        .expect("there is a first slice")
}

/// Returns the results as JSON, and the number of matches. Without a weight, every document matches.
pub fn run(builder: &Builder, weight: Option<&dyn Weight>, request: Request) -> Result<(Vec<u8>, u64)> {
    let matches = Matches::of(builder, weight)?;
    let context =
        Context { builder, matches: &matches, estimates: request.saves_memory, is_parallel: request.is_parallel };
    let mut roots = collect(request.plans, &context)?;
    let mut output = Output { buckets_left: request.max_buckets, deadline: builder.deadline };
    let results = roots.results(Some(0), &mut output)?;
    drop(roots);
    let json = serde_json::to_vec(&results)?;
    drop(results);
    memory::check_room_for(json.len() * PARSED_SIZE_FACTOR);
    Ok((json, matches.count))
}
