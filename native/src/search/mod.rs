//! Runs a search plan, and writes its hits with their stored documents.

mod after;
mod block_max_wand;
mod box_ranking;
mod collated;
mod cost;
mod explain;
mod hits;
mod inner_hits;
pub mod nearest;
mod post_filter;
mod ranking;
pub mod scan;
pub mod sequences;
mod sort_key;
mod sort_value;
mod sorting;
mod stored;
pub mod suggest;
mod top_n;

use crate::aggregate::{self, Request};
use crate::deadline::Deadline;
use crate::error::{Error, Result};
use crate::memory;
use crate::query::Builder;
use crate::query::matches::each_match;
use crate::query::plan::{QueryPlan, SortBy, SortPlan};
use crate::segment::ids::{FoundId, IdLookUp};
use crate::segment::reader::Reader;
use after::After;
use box_ranking::{BoxMatches, FilteredBox};
use post_filter::RangePostFilter;
use serde::Deserialize;
use sort_value::SortValue;
use stored::StoredDocuments;
use tantivy::query::{ConstScoreQuery, Query, Weight};
use tantivy::{DocAddress, Score};
use top_n::TopN;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Plan {
    /// The slot of the nested field whose items are searched, instead of whole documents.
    level: Option<String>,
    query: QueryPlan,
    sort: Vec<SortPlan>,
    after: Option<After>,
    collapse: Option<sorting::Collapse>,
    offset: usize,
    limit: usize,
    #[serde(default)]
    details: hits::Wanted,
    count_total: bool,
    aggregations: Option<Request>,
    max_bytes: usize,
}

impl Plan {
    /// Whether the hits are simply the best by score.
    fn is_ranking(&self) -> bool {
        self.sort.is_empty() && self.collapse.is_none()
    }

    fn write_page(&self, builder: &Builder, hits: &[Hit]) -> Result<Vec<u8>> {
        hits::write(builder, &self.query, hits.get(self.offset..).unwrap_or_default(), &self.details, self.max_bytes)
    }
}

pub struct Found {
    pub total: Option<u64>,
    /// Three lines for each hit: its id as JSON, its score with any details, and its document.
    pub hits: Vec<u8>,
    /// As JSON.
    pub aggregations: Option<Vec<u8>>,
}

struct Hit {
    address: DocAddress,
    score: Score,
    /// Empty where the hits were ranked by score.
    sort: Vec<SortValue>,
}

impl Hit {
    fn new(address: DocAddress, score: Score) -> Self {
        Self { address, score, sort: Vec::new() }
    }
}

/// Returns `None`, without searching, unless the cost estimate says that the query is cheap.
pub fn search_if_cheap(reader: &Reader, plan: Plan, deadline: Deadline) -> Result<Option<Found>> {
    search_if(reader, plan, deadline, cost::is_cheap)
}

pub fn search(reader: &Reader, plan: Plan, deadline: Deadline) -> Result<Found> {
    Ok(search_if(reader, plan, deadline, |_, _| true)?.expect("nothing holds it back"))
}

fn search_if(
    reader: &Reader,
    mut plan: Plan,
    deadline: Deadline,
    may_run: fn(&Builder, &Plan) -> bool,
) -> Result<Option<Found>> {
    let builder = Builder { reader: &reader.at_level(plan.level.as_deref())?, deadline };
    // The box's own ranking starts from the top, and reads one schema.
    let may_rank_box = reader.groups().is_empty() && !(plan.after.is_some() && plan.is_ranking());
    if let Some(search_box) = FilteredBox::of(&plan.query).filter(|_| may_rank_box) {
        let matches = may_run(&builder, &plan).then(|| search_box.find(&builder)).transpose()?;
        return matches.map(|matches| run_search_box(&builder, plan, &matches)).transpose();
    }
    let post_filter = RangePostFilter::take_from(&mut plan.query, &builder);
    may_run(&builder, &plan).then(|| run(&builder, plan, &post_filter)).transpose()
}

fn run_search_box(builder: &Builder, mut plan: Plan, matches: &BoxMatches) -> Result<Found> {
    let reader = builder.reader;
    let unscored = || ConstScoreQuery::new(matches.query(), 0.0).weight(reader.with_scoring());
    let aggregate = |request| Ok::<_, Error>(aggregate::run(builder, Some(&*unscored()?), request)?.0);
    let aggregations = plan.aggregations.take().map(aggregate).transpose()?;
    let hits = if plan.limit == 0 {
        Vec::new()
    } else if plan.is_ranking() {
        matches.best(plan.offset + plan.limit)?
    } else if plan.sort.is_empty() || plan.sort.iter().any(|key| matches!(key.by, SortBy::Score)) {
        sorting::first(builder, &*matches.query().weight(reader.with_scoring())?, &plan)?.0
    } else {
        let (mut hits, _) = sorting::first(builder, &*unscored()?, &plan)?;
        matches.score(hits.get_mut(plan.offset..).unwrap_or_default())?;
        hits
    };
    Ok(Found { total: Some(matches.count()), hits: plan.write_page(builder, &hits)?, aggregations })
}

fn run(builder: &Builder, mut plan: Plan, post_filter: &RangePostFilter) -> Result<Found> {
    let &Builder { reader, deadline } = builder;
    let query = builder.build(&plan.query)?;
    let weigh = |scoring| query.weight(scoring).map(|weight| post_filter.wrap(weight));
    let unscored = || weigh(reader.without_scoring());
    let matches_all = matches!(plan.query, QueryPlan::All) && post_filter.is_empty();
    let mut hits = Vec::new();
    let mut total = matches_all.then(|| reader.num_docs());
    let mut aggregations = None;

    if let Some(request) = plan.aggregations.take() {
        let (json, count) = aggregate::run(builder, (!matches_all).then(unscored).transpose()?.as_deref(), request)?;
        aggregations = Some(json);
        total = Some(count);
    }
    if plan.limit > 0 {
        let weight = weigh(reader.with_scoring())?;
        let (found, count) = if plan.is_ranking() {
            let top_n = TopN::after(plan.after.as_ref().map(|after| after.rank(reader)), plan.offset + plan.limit);
            ranking::best(builder, &plan.query, &*weight, top_n, plan.count_total && total.is_none())?
        } else {
            sorting::first(builder, &*weight, &plan)?
        };
        hits = found;
        total = total.or(count);
    }
    if plan.count_total && total.is_none() {
        let is_plain = block_max_wand::can_prune(&plan.query) && post_filter.is_empty();
        total = Some(count(reader, &*unscored()?, is_plain, deadline)?);
    }
    Ok(Found { total, hits: plan.write_page(builder, &hits)?, aggregations })
}

/// Tantivy's own counting cannot be interrupted, so it gets only the queries that are quick to count.
fn count(reader: &Reader, weight: &dyn Weight, is_plain: bool, deadline: Deadline) -> Result<u64> {
    let mut total = 0;
    for segment in reader.segment_readers() {
        deadline.check();
        total += match is_plain {
            true => weight.count(segment)?.into(),
            false => each_match(weight, segment, deadline, |_| {})?,
        };
    }
    Ok(total)
}

fn write_lines(out: &mut Vec<u8>, lines: &[&str]) {
    memory::reserve(out, lines.iter().map(|line| line.len() + 1).sum());
    for line in lines {
        out.extend(line.as_bytes());
        out.push(b'\n');
    }
}

/// Three lines for each id: its document's sequence number, version and text. All are empty where there is none.
pub fn get(reader: &Reader, ids: &[String]) -> Result<Vec<u8>> {
    let mut lines = Vec::new();
    let mut documents = StoredDocuments::new(reader);
    let mut look_up = IdLookUp::new(reader);
    for id in ids {
        let Some(FoundId { address, sequence, version }) = look_up.find(id)? else {
            write_lines(&mut lines, &["", "", ""]);
            continue;
        };
        let numbers = [sequence, version].map(|number| number.to_string());
        documents.read(address, |_, source| write_lines(&mut lines, &[&numbers[0], &numbers[1], source]))?;
    }
    Ok(lines)
}
