//! Estimates a search's cost. A cheap query runs on the caller's thread, since handing it to the pool would be much
//! of its latency.

use super::Plan;
use crate::query::Builder;
use crate::query::plan::{QueryPlan, SortBy, SortPlan};
use crate::query::search_box::plan::Form;
use tantivy::Term;
use tantivy::query::Bm25StatisticsProvider;

const MAX_POSTINGS: u64 = 80_000;
const MAX_HITS: usize = 100;
const MAX_SEGMENTS: usize = 64;
/// The fixed cost of setting up a clause, in postings.
const PER_CLAUSE: u64 = 1000;
/// How many times more a posting costs when its positions are read too.
const WITH_POSITIONS: u64 = 2;

pub fn is_cheap(builder: &Builder, plan: &Plan) -> bool {
    let is_costly = |key: &SortPlan| key.items.is_some() || matches!(key.by, SortBy::Value { collation: Some(_), .. });
    let runs_other_queries = plan.aggregations.is_some() || plan.details.explain || !plan.details.inner_hits.is_empty();
    let is_plain = !runs_other_queries
        && !plan.sort.iter().any(is_costly)
        && plan.offset + plan.limit <= MAX_HITS
        && builder.reader.segment_readers().len() <= MAX_SEGMENTS
        && builder.reader.groups().is_empty();
    is_plain && postings(builder, &plan.query).is_some_and(|postings| postings <= MAX_POSTINGS)
}

/// Roughly how many postings a query reads. `None` means never cheap, as for a regex, whose compilation cannot be
/// interrupted.
fn postings(builder: &Builder, plan: &QueryPlan) -> Option<u64> {
    let reader = builder.reader;
    let doc_freq = |term: Term| reader.doc_freq(&term).ok().filter(|_| builder.is_indexed(&term));
    let read = match plan {
        QueryPlan::None => 0,
        QueryPlan::All | QueryPlan::Exists { .. } => reader.num_docs(),
        QueryPlan::Range { .. } | QueryPlan::Prefix { .. } | QueryPlan::Fuzzy { distance: 0..=1, .. } => {
            reader.num_docs() / 8
        }
        QueryPlan::Term { target, value } => doc_freq(builder.indexed_term(target, value)?)?,
        QueryPlan::Phrase { slot, tokens, .. } => {
            let field = reader.schema().get_field(slot).ok()?;
            let each = tokens.iter().map(|(_, text)| doc_freq(Term::from_field_text(field, text)));
            WITH_POSITIONS * each.sum::<Option<u64>>()?
        }
        QueryPlan::Bool { must, should, filter, not, .. } => [must, should, filter, not]
            .into_iter()
            .flatten()
            .map(|plan| postings(builder, plan))
            .sum::<Option<u64>>()?,
        QueryPlan::SearchBox(plan) => {
            // Its typos and completions are unknown until it runs.
            let exact = plan.readings.iter().map(|reading| match &reading.form {
                Form::Term { term, .. } => {
                    let slots = plan
                        .fields
                        .iter()
                        .filter_map(|field| builder.field(field.beside.as_ref().unwrap_or(&field.slot)));
                    slots.map(|(field, _)| Some(doc_freq(Term::from_field_text(field, term))? + PER_CLAUSE)).sum()
                }
                Form::Query { query, .. } => postings(builder, query),
                _ => Some(PER_CLAUSE),
            });
            WITH_POSITIONS * exact.sum::<Option<u64>>()? + reader.num_docs() / 8
        }
        QueryPlan::DisMax { queries, .. } => queries.iter().map(|plan| postings(builder, plan)).sum::<Option<u64>>()?,
        QueryPlan::Boost { query, .. } | QueryPlan::Constant { query } => postings(builder, query)?,
        _ => return None,
    };
    Some(read + PER_CLAUSE)
}
