//! Explains the scores of some hits, part by part of their query. Descriptions name slots, as OpenSearch's do.

use crate::error::Result;
use crate::query::Builder;
use crate::query::function_score::{FunctionPlan, FunctionScorePlan, Weighted};
use crate::query::hits::Bm25;
use crate::query::matches::reaches;
use crate::query::plan::{QueryPlan, Target};
use serde::Serialize;
use serde_json::Value;
use tantivy::postings::Postings;
use tantivy::query::Bm25StatisticsProvider;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocAddress, DocId, DocSet, Score, SegmentReader, Term};

#[derive(Serialize)]
pub struct Explanation {
    value: Score,
    description: String,
    details: Vec<Explanation>,
}

/// For each hit, the explanation of one part, or `None` where that part does not match.
type ForEachHit = Vec<Option<Explanation>>;

fn node(value: Score, description: &str, details: Vec<Explanation>) -> Explanation {
    Explanation { value: value.min(Score::MAX), description: description.to_owned(), details }
}

fn leaf(value: Score, description: &str) -> Explanation {
    node(value, description, Vec::new())
}

fn name_of(Target { slot, path }: &Target) -> String {
    path.as_ref().map_or_else(|| slot.clone(), |path| format!("{slot}.{path}"))
}

fn describe(plan: &QueryPlan) -> String {
    let words = |tokens: &[(usize, String)]| Vec::from_iter(tokens.iter().map(|(_, token)| &**token)).join(" ");
    match plan {
        QueryPlan::All | QueryPlan::None => "every document".into(),
        QueryPlan::Term { target, value } => format!("{}:{value}", name_of(target)),
        QueryPlan::Terms { target, values } => format!("{}: one of {} values", name_of(target), values.len()),
        QueryPlan::Ids { values } => format!("one of {} ids", values.len()),
        QueryPlan::Phrase { slot, tokens, .. } => format!("{slot}: the phrase {:?}", words(tokens)),
        QueryPlan::PhrasePrefix { slot, tokens, .. } => format!("{slot}: a phrase that starts {:?}", words(tokens)),
        QueryPlan::Range { target, .. } => format!("{}: in a range", name_of(target)),
        QueryPlan::Exists { target } => format!("{}: has a value", name_of(target)),
        QueryPlan::Prefix { target, value } => format!("{}: starts with {value:?}", name_of(target)),
        QueryPlan::Wildcard(pattern) | QueryPlan::Regex(pattern) => {
            format!("{}: matches {:?}", name_of(&pattern.target), pattern.value)
        }
        QueryPlan::Fuzzy { target, value, distance, .. } => {
            format!("{}: within {distance} edits of {value:?}", name_of(target))
        }
        QueryPlan::SearchBox(_) => "search box, by the words found, their typos, their nearness and BM25".into(),
        QueryPlan::GeoDistance { slot, .. } | QueryPlan::GeoRing { slot, .. } | QueryPlan::GeoBox { slot, .. } => {
            format!("{slot}: in an area")
        }
        QueryPlan::Bool { .. } | QueryPlan::ByIndex { .. } => "sum of:".into(),
        QueryPlan::Boost { .. } => "product of:".into(),
        QueryPlan::Constant { .. } => "constant score".into(),
        QueryPlan::InParent { .. } => "the score of its document".into(),
        QueryPlan::DisMax { tie_breaker, .. } => format!("max plus {tie_breaker} times the others of:"),
        QueryPlan::MinScore { min, .. } => format!("at least {min}:"),
        QueryPlan::FunctionScore(plan) => {
            let modes = plan.modes;
            format!("function score, with boost_mode {:?} and score_mode {:?}, of:", modes.boost_mode, modes.score_mode)
                .to_lowercase()
        }
        QueryPlan::Nested { level, .. } => format!("{level}: its matching items"),
    }
}

/// `hits` are in the order of their addresses.
pub fn explain(builder: &Builder, plan: &QueryPlan, hits: &[DocAddress]) -> Result<ForEachHit> {
    let weight = builder.scored(plan)?;
    let scores = for_each_hit(builder, hits, |segment| {
        let mut scorer = weight.scorer(segment, 1.0)?;
        Ok(move |doc| reaches(&mut *scorer, doc).then(|| scorer.score()))
    })?;
    let matching = Vec::from_iter(hits.iter().zip(&scores).filter_map(|(&hit, score)| score.and(Some(hit))));
    let parts = if matching.is_empty() { Vec::new() } else { explain_parts(builder, plan, &matching)? };
    let mut parts = Vec::from_iter(parts.into_iter().map(Vec::into_iter));
    let description = describe(plan);
    let explained = scores.into_iter().map(|score| {
        let score = score?;
        let mut details = Vec::from_iter(parts.iter_mut().filter_map(|part| part.next().flatten()));
        let adds_nothing = matches!(plan, QueryPlan::Bool { .. } | QueryPlan::ByIndex { .. }) && details.len() == 1;
        if adds_nothing { details.pop() } else { Some(node(score, &description, details)) }
    });
    Ok(explained.collect())
}

/// `open` makes a function of one segment's documents, which it gets in order.
fn for_each_hit<T, F: FnMut(DocId) -> T>(
    builder: &Builder,
    hits: &[DocAddress],
    open: impl Fn(&SegmentReader) -> Result<F>,
) -> Result<Vec<T>> {
    let mut results = Vec::new();
    for in_segment in hits.chunk_by(|left, right| left.segment_ord == right.segment_ord) {
        builder.deadline.check();
        let mut read = open(builder.reader.segment_reader(in_segment[0].segment_ord))?;
        results.extend(in_segment.iter().map(|hit| read(hit.doc_id)));
    }
    Ok(results)
}

fn explain_parts(builder: &Builder, plan: &QueryPlan, hits: &[DocAddress]) -> Result<Vec<ForEachHit>> {
    let of = |inner| explain(builder, inner, hits);
    match plan {
        QueryPlan::Term { target, value } => explain_bm25(builder, target, value, hits),
        QueryPlan::Bool { must, should, .. } => must.iter().chain(should).map(of).collect(),
        QueryPlan::DisMax { queries, .. } => queries.iter().map(of).collect(),
        QueryPlan::MinScore { query, .. } => Ok(vec![of(query)?]),
        QueryPlan::Boost { query, factor } => {
            Ok(vec![hits.iter().map(|_| Some(leaf(*factor, "boost"))).collect(), of(query)?])
        }
        QueryPlan::FunctionScore(plan) => {
            let FunctionScorePlan { query, functions, .. } = &**plan;
            let each =
                functions.iter().zip(1..).map(|(function, number)| explain_function(builder, function, number, hits));
            std::iter::once(of(query)).chain(each).collect()
        }
        QueryPlan::ByIndex { cases } => {
            let name_of = |hit: &DocAddress| builder.reader.index_name(builder.reader.segment_reader(hit.segment_ord));
            let each = cases.iter().map(|case| {
                let is_own = |hit: &DocAddress| case.indexes.iter().any(|name| Some(&**name) == name_of(hit));
                let own = Vec::from_iter(hits.iter().copied().filter(is_own));
                let mut explained = explain(builder, &case.query, &own)?.into_iter();
                Ok(hits.iter().map(|hit| is_own(hit).then(|| explained.next().flatten()).flatten()).collect())
            });
            each.collect()
        }
        _ => Ok(Vec::new()),
    }
}

fn explain_function(builder: &Builder, plan: &FunctionPlan, number: usize, hits: &[DocAddress]) -> Result<ForEachHit> {
    let weighted = Weighted::new(builder, plan)?;
    let source = plan.formula.slot().map(|slot| format!(" of {slot}")).unwrap_or_default();
    let description = &format!("function {number}{source}, with a weight of {}", plan.weight);
    for_each_hit(builder, hits, |segment| {
        let mut function = weighted.open(builder.reader, segment)?;
        Ok(move |doc| function.value(doc).map(|value| leaf(value as Score, description)))
    })
}

/// The three factors of a term's score, if BM25 gives it.
fn explain_bm25(builder: &Builder, target: &Target, value: &Value, hits: &[DocAddress]) -> Result<Vec<ForEachHit>> {
    let reader = builder.reader.having(&target.slot);
    let is_ranked = |term: &Term| {
        value.is_string() && target.path.is_none() && reader.schema().get_field_entry(term.field()).is_indexed()
    };
    let Some(term) = builder.indexed_term(target, value).filter(is_ranked) else { return Ok(Vec::new()) };
    let bm25 = Bm25::of(reader, term.field())?;
    let (doc_freq, doc_count) = (reader.doc_freq(&term)?, reader.total_num_docs()?);
    let idf = |_| {
        let n = leaf(doc_freq as Score, "n, the documents with the term");
        let all = leaf(doc_count as Score, "N, all documents");
        Some(node(bm25.idf(doc_freq), "idf, ln(1 + (N - n + 0.5) / (n + 0.5)), from:", vec![n, all]))
    };
    let term = &term;
    let tf = for_each_hit(builder, hits, |segment| {
        let field = segment.schema().get_field(&target.slot)?;
        let mut postings = segment.inverted_index(field)?.read_postings(term, IndexRecordOption::WithFreqs)?;
        let lengths = segment.fieldnorms_readers().get_field(field)?;
        Ok(move |doc| {
            let postings = postings.as_mut()?;
            postings.seek(doc);
            let length = lengths.as_ref().map_or(1, |lengths| lengths.fieldnorm(doc));
            let freq = if lengths.is_some() { postings.term_freq() as Score } else { 1.0 };
            let details = vec![
                leaf(freq, "freq, the term's occurrences in the field"),
                leaf(length as Score, "dl, the field's length"),
                leaf(bm25.average_length, "avgdl, its average length"),
            ];
            let description = "tf, freq / (freq + 1.2 * (0.25 + 0.75 * dl / avgdl)), from:";
            Some(node(bm25.tf_weight(freq, length), description, details))
        })
    })?;
    Ok(vec![hits.iter().map(|_| Some(leaf(Bm25::SCALE, "k1 + 1"))).collect(), hits.iter().map(idf).collect(), tf])
}
