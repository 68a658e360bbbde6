//! Runs a search plan, and writes its hits with their stored documents.

mod block_max_wand;
mod box_ranking;
mod collated;
mod cost;
pub mod nearest;
mod post_filter;
mod ranking;
pub mod scan;
pub mod sequences;
mod sorting;
mod stored;
pub mod suggest;

use crate::aggregate::{self, Request};
use crate::deadline::Deadline;
use crate::error::{Error, Result};
use crate::memory;
use crate::query::Builder;
use crate::query::matches::each_match;
use crate::query::plan::{QueryPlan, SortBy, SortPlan};
use crate::segment::reader::Reader;
use crate::segment::slots;
use box_ranking::{BoxMatches, FilteredBox};
use post_filter::RangePostFilter;
use serde::Deserialize;
use stored::StoredDocuments;
use tantivy::query::{ConstScoreQuery, Query, Weight};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocAddress, DocSet, Score, TERMINATED, Term};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Plan {
    query: QueryPlan,
    sort: Vec<SortPlan>,
    offset: usize,
    limit: usize,
    count_total: bool,
    aggregations: Option<Request>,
    max_bytes: usize,
}

pub struct Found {
    pub total: Option<u64>,
    /// Three lines for each hit: its id as JSON, its score, and its document.
    pub hits: Vec<u8>,
    /// As JSON.
    pub aggregations: Option<Vec<u8>>,
}

struct Hit {
    address: DocAddress,
    score: Score,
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
    let builder = Builder { reader, deadline };
    if let Some(search_box) = FilteredBox::of(&plan.query) {
        let matches = may_run(&builder, &plan).then(|| search_box.find(&builder)).transpose()?;
        return matches.map(|matches| run_search_box(&builder, plan, &matches)).transpose();
    }
    let post_filter = RangePostFilter::take_from(&mut plan.query, &builder);
    may_run(&builder, &plan).then(|| run(&builder, plan, &post_filter)).transpose()
}

fn run_search_box(builder: &Builder, plan: Plan, matches: &BoxMatches) -> Result<Found> {
    let &Builder { reader, deadline } = builder;
    let unscored = || ConstScoreQuery::new(matches.query(), 0.0).weight(reader.with_scoring());
    let aggregate = |request| Ok::<_, Error>(aggregate::run(builder, Some(&*unscored()?), request)?.0);
    let aggregations = plan.aggregations.map(aggregate).transpose()?;
    let wanted = plan.offset + plan.limit;
    let hits = if plan.limit == 0 {
        Vec::new()
    } else if plan.sort.is_empty() {
        matches.best(wanted)?
    } else {
        let sorts_by_score = plan.sort.iter().any(|key| matches!(key.by, SortBy::Score));
        let weight = if sorts_by_score { matches.query().weight(reader.with_scoring()) } else { unscored() };
        let (mut hits, _) = sorting::first(builder, &*weight?, &plan.sort, wanted)?;
        matches.score(hits.get_mut(plan.offset..).unwrap_or_default())?;
        hits
    };
    let page = hits.into_iter().skip(plan.offset).inspect(|_| deadline.check());
    Ok(Found { total: Some(matches.count()), hits: write_hits(reader, page, plan.max_bytes)?, aggregations })
}

fn run(builder: &Builder, plan: Plan, post_filter: &RangePostFilter) -> Result<Found> {
    let &Builder { reader, deadline } = builder;
    let query = builder.build(&plan.query)?;
    let weigh = |scoring| query.weight(scoring).map(|weight| post_filter.wrap(weight));
    let unscored = || weigh(reader.without_scoring());
    let matches_all = matches!(plan.query, QueryPlan::All) && post_filter.is_empty();
    let mut hits = Vec::new();
    let mut total = matches_all.then(|| reader.num_docs());
    let mut aggregations = None;

    if let Some(request) = plan.aggregations {
        let (json, count) = aggregate::run(builder, (!matches_all).then(unscored).transpose()?.as_deref(), request)?;
        aggregations = Some(json);
        total = Some(count);
    }
    if plan.limit > 0 {
        let weight = weigh(reader.with_scoring())?;
        let wanted = plan.offset + plan.limit;
        let (found, count) = match plan.sort.is_empty() {
            true => ranking::best(builder, &plan.query, &*weight, wanted, plan.count_total && total.is_none())?,
            false => sorting::first(builder, &*weight, &plan.sort, wanted)?,
        };
        hits = found;
        total = total.or(count);
    }
    if plan.count_total && total.is_none() {
        let is_plain = block_max_wand::can_prune(&plan.query) && post_filter.is_empty();
        total = Some(count(reader, &*unscored()?, is_plain, deadline)?);
    }
    let page = hits.into_iter().skip(plan.offset).inspect(|_| deadline.check());
    let hits = write_hits(reader, page, plan.max_bytes)?;
    Ok(Found { total, hits, aggregations })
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

fn write_hits(reader: &Reader, hits: impl Iterator<Item = Hit>, max_bytes: usize) -> Result<Vec<u8>> {
    let mut lines = Vec::with_capacity(4096);
    let mut documents = StoredDocuments::new(reader);
    for (position, Hit { address, score }) in hits.enumerate() {
        documents.read(address, |id, source| write_lines(&mut lines, &[id, &score.to_string(), source]))?;
        if lines.len() > max_bytes {
            return Err(Error::TooLarge(position.to_string()));
        }
    }
    Ok(lines)
}

fn write_lines(out: &mut Vec<u8>, lines: &[&str]) {
    memory::reserve(out, lines.iter().map(|line| line.len() + 1).sum());
    for line in lines {
        out.extend(line.as_bytes());
        out.push(b'\n');
    }
}

fn address_of(reader: &Reader, id: &str) -> Result<Option<DocAddress>> {
    let term = Term::from_field_text(slots::ID, id);
    for (segment, ordinal) in reader.segment_readers().iter().zip(0..) {
        let Some(mut docs) = segment.inverted_index(slots::ID)?.read_postings(&term, IndexRecordOption::Basic)? else {
            continue;
        };
        while docs.doc() != TERMINATED && segment.is_deleted(docs.doc()) {
            docs.advance();
        }
        if docs.doc() != TERMINATED {
            return Ok(Some(DocAddress::new(ordinal, docs.doc())));
        }
    }
    Ok(None)
}

/// Two lines for each id: its document's sequence number and text. Both are empty where there is none.
pub fn get(reader: &Reader, ids: &[String]) -> Result<Vec<u8>> {
    let mut lines = Vec::new();
    let mut documents = StoredDocuments::new(reader);
    for id in ids {
        let Some(address) = address_of(reader, id)? else {
            write_lines(&mut lines, &["", ""]);
            continue;
        };
        let sequence = reader.sequences(reader.segment_reader(address.segment_ord))?.value(address.doc_id);
        documents.read(address, |_, source| write_lines(&mut lines, &[&sequence.to_string(), source]))?;
    }
    Ok(lines)
}
