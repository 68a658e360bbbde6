//! Builds Tantivy's queries from a plan.

pub mod columns;
pub mod custom_query;
pub mod dictionary;
mod expansions;
pub mod function_score;
mod fuzzy;
pub mod hits;
mod indexes;
pub mod matches;
mod min_score;
mod nested;
pub mod plan;
pub mod search_box;
mod sloppy;

use crate::analysis;
use crate::deadline::Deadline;
use crate::error::{Error, Result};
use crate::number::Number;
use crate::segment::reader::Reader;
use crate::segment::slots;
use columns::{EARTH_RADIUS_METERS, NumberColumn, Points};
use dictionary::{Dictionary, accepts, compile_regex, wildcard_as_regex};
use fuzzy::{LevenshteinAutomaton, start_of};
use plan::{Limit, Pattern, Point, QueryPlan, Target};
use search_box::SearchBox;
use serde_json::Value;
use std::ops::{Bound, RangeInclusive};
use std::sync::Arc;
use tantivy::Term;
use tantivy::query::{
    AllQuery, BooleanQuery, BoostQuery, ConstScoreQuery, DisjunctionMaxQuery, EmptyQuery, ExistsQuery, Occur,
    PhraseQuery, Query, RangeQuery, TermQuery, TermSetQuery, Weight,
};
use tantivy::schema::{Field, FieldEntry, FieldType, IndexRecordOption, Type};
use tantivy_fst::automaton::AlwaysMatch;
use tantivy_fst::{Automaton, Regex};

pub struct Builder<'a> {
    pub reader: &'a Reader,
    pub deadline: Deadline,
}

fn constant(query: impl Query, score: f32) -> Box<dyn Query> {
    Box::new(ConstScoreQuery::new(Box::new(query), score))
}

impl Builder<'_> {
    pub fn scored(&self, plan: &QueryPlan) -> Result<Box<dyn Weight>> {
        Ok(self.build(plan)?.weight(self.reader.with_scoring())?)
    }

    pub fn unscored(&self, plan: &QueryPlan) -> Result<Box<dyn Weight>> {
        Ok(self.build(plan)?.weight(self.reader.without_scoring())?)
    }

    pub fn build(&self, plan: &QueryPlan) -> Result<Box<dyn Query>> {
        self.deadline.check();
        if !self.reader.groups().is_empty() {
            return indexes::by_schema(self, plan);
        }
        // A field that this reader lacks, or that was added after it was opened, matches nothing.
        Ok(self.build_if_present(plan).transpose()?.unwrap_or_else(|| Box::new(EmptyQuery)))
    }

    /// For a query that may stand beside others. There Tantivy drops one that matches everything, and its score with it.
    fn build_clause(&self, plan: &QueryPlan) -> Result<Box<dyn Query>> {
        if matches!(plan, QueryPlan::All) { Ok(constant(AllQuery, 1.0)) } else { self.build(plan) }
    }

    fn build_if_present(&self, plan: &QueryPlan) -> Option<Result<Box<dyn Query>>> {
        let dictionary = |target| Dictionary::of(target, self.reader.schema(), self.deadline);
        let pattern = |Pattern { target, value, lenient, origin }: &Pattern, regex: &str| {
            let dictionary = Dictionary::of(target, self.reader.schema(), self.deadline)?;
            let query =
                compile_regex(regex, value, origin.as_ref()).map(|regex| dictionary.matching(String::new(), regex));
            Some(query).filter(|query| query.is_ok() || !lenient)
        };
        Some(Ok(match plan {
            QueryPlan::All => Box::new(AllQuery),
            QueryPlan::None => return None,
            QueryPlan::Term { target, value } => self.term_query(target, value)?,
            QueryPlan::Terms { target, values } => self.any_of(target, values)?,
            QueryPlan::Ids { values } => self.any_of(&Target { slot: slots::ID_FIELD.into(), path: None }, values)?,
            QueryPlan::Phrase { slot, tokens, slop } => {
                let (field, _) = self.field(slot)?;
                let terms = tokens.iter().map(|(position, text)| (*position, Term::from_field_text(field, text)));
                if *slop > 0 {
                    return Some(sloppy::query(self.reader, terms.collect(), None, *slop, self.deadline));
                }
                Box::new(PhraseQuery::new_with_offset(terms.collect()))
            }
            QueryPlan::PhrasePrefix { slot, tokens, slop } => {
                let (field, _) = self.field(slot)?;
                let (last, whole) = tokens.split_last()?;
                let terms = whole.iter().map(|(position, text)| (*position, Term::from_field_text(field, text)));
                return Some(sloppy::query(self.reader, terms.collect(), Some(last.clone()), *slop, self.deadline));
            }
            QueryPlan::Range { target, lower, upper } => self.range(target, lower.clone(), upper.clone())?,
            QueryPlan::Exists { target } => self.exists(target),
            QueryPlan::Prefix { target, value } => dictionary(target)?.matching(value.clone(), AlwaysMatch),
            QueryPlan::Wildcard(wildcard) => return pattern(wildcard, &wildcard_as_regex(&wildcard.value)),
            QueryPlan::Regex(regex) => return pattern(regex, &regex.value),
            QueryPlan::Fuzzy { target, value, distance, prefix, exact_start } => {
                let automaton = LevenshteinAutomaton::of(value, *distance, *prefix);
                return Some(fuzzy::query(
                    self.reader,
                    dictionary(target)?,
                    &start_of(value, *exact_start),
                    &automaton,
                ));
            }
            QueryPlan::SearchBox(plan) => {
                return Some(SearchBox::find(self, plan).map(|found| Arc::new(found).query()));
            }
            &QueryPlan::GeoDistance { ref slot, center, meters } => {
                let radius_degrees = (meters / EARTH_RADIUS_METERS).to_degrees() + 1e-9;
                self.points(slot, center.lat - radius_degrees..=center.lat + radius_degrees, move |at| {
                    center.meters_to(at) <= meters
                })
            }
            &QueryPlan::GeoRing { ref slot, center, from, to } => {
                let ring = from..to.unwrap_or(f64::INFINITY);
                self.points(slot, -90.0..=90.0, move |at| ring.contains(&center.meters_to(at)))
            }
            &QueryPlan::GeoBox { ref slot, top, left, bottom, right } => self.points(slot, bottom..=top, move |at| {
                let within =
                    if left <= right { at.lon >= left && at.lon <= right } else { at.lon >= left || at.lon <= right };
                within && (bottom..=top).contains(&at.lat)
            }),
            compound => return self.build_compound(compound).transpose(),
        }))
    }

    /// `None` for a plan that holds no other.
    fn build_compound(&self, plan: &QueryPlan) -> Result<Option<Box<dyn Query>>> {
        Ok(Some(match plan {
            QueryPlan::Bool { must, should, filter, not, minimum_should } => {
                self.boolean([must, should, filter, not], *minimum_should)?
            }
            QueryPlan::Boost { query, factor } => Box::new(BoostQuery::new(self.build_clause(query)?, *factor)),
            QueryPlan::Constant { query } => Box::new(ConstScoreQuery::new(self.build(query)?, 1.0)),
            QueryPlan::DisMax { queries, tie_breaker } => {
                let each = queries.iter().map(|query| self.build_clause(query)).collect::<Result<_>>()?;
                Box::new(DisjunctionMaxQuery::with_tie_breaker(each, *tie_breaker))
            }
            QueryPlan::MinScore { query, min } => min_score::query(self, self.build(query)?, *min),
            QueryPlan::FunctionScore(plan) => function_score::query(self, plan)?,
            QueryPlan::Nested { level, query, score_mode } => nested::having_item(self, level, query, *score_mode)?,
            QueryPlan::InParent { level, query } => nested::in_parent(self, level.as_deref(), query)?,
            QueryPlan::ByIndex { cases } => indexes::by_index(self, cases)?,
            _ => return Ok(None),
        }))
    }

    fn boolean(&self, [must, should, filter, not]: [&Vec<QueryPlan>; 4], minimum: usize) -> Result<Box<dyn Query>> {
        let mut clauses = Vec::new();
        for (occur, plans) in [(Occur::Must, must), (Occur::Should, should), (Occur::MustNot, not)] {
            for plan in plans {
                clauses.push((occur, self.build_clause(plan)?));
            }
        }
        for plan in filter {
            clauses.push((Occur::Must, Box::new(ConstScoreQuery::new(self.build(plan)?, 0.0))));
        }
        Ok(Box::new(BooleanQuery::with_minimum_required_clauses(clauses, minimum)))
    }

    pub fn field(&self, name: &str) -> Option<(Field, &FieldEntry)> {
        let schema = self.reader.having(name).schema();
        let field = schema.get_field(name).ok()?;
        Some((field, schema.get_field_entry(field)))
    }

    pub fn term(&self, target: &Target, value: &Value) -> Option<Term> {
        if let Some(path) = &target.path {
            let (field, _) = self.field(&slots::companion(&target.slot))?;
            return Some(Term::from_field_text(field, &slots::json_term(path, value)));
        }
        let (field, entry) = self.field(&target.slot)?;
        // A fraction reaches an integer field only as the edge of a histogram bucket, where rounding up is exact.
        let whole = value.as_f64().map(f64::ceil);
        Some(match entry.field_type().value_type() {
            Type::I64 => Term::from_field_i64(field, value.as_i64().unwrap_or(whole? as i64)),
            Type::U64 => Term::from_field_u64(field, value.as_u64().unwrap_or(whole? as u64)),
            Type::F64 => Term::from_field_f64(field, value.as_f64()?),
            _ => Term::from_field_text(field, value.as_str()?),
        })
    }

    /// Like `term`, but as the inverted index has it: a long keyword may be a digest there, unlike in the fast field.
    pub fn indexed_term(&self, target: &Target, value: &Value) -> Option<Term> {
        if let (field, entry) = self.field(&target.slot)?
            && let FieldType::Str(options) = entry.field_type()
            && options.get_indexing_options().is_some_and(|indexing| indexing.tokenizer() == analysis::DIGEST)
        {
            return Some(Term::from_field_text(field, &analysis::digest_term(value.as_str()?)));
        }
        self.term(target, value)
    }

    /// The order-preserving `u64` by which a numeric fast field encodes a value.
    pub fn raw_number(&self, target: &Target, value: &Value) -> Option<u64> {
        Some(u64::from_be_bytes(self.term(target, value)?.serialized_value_bytes().try_into().ok()?))
    }

    pub fn is_indexed(&self, term: &Term) -> bool {
        self.reader.schema().get_field_entry(term.field()).is_indexed()
    }

    fn term_query(&self, target: &Target, value: &Value) -> Option<Box<dyn Query>> {
        let term = self.indexed_term(target, value)?;
        Some(if !self.is_indexed(&term) {
            constant(RangeQuery::new(Bound::Included(term.clone()), Bound::Included(term)), 1.0)
        } else if value.is_string() && target.path.is_none() {
            Box::new(TermQuery::new(term, IndexRecordOption::WithFreqs))
        } else {
            constant(TermQuery::new(term, IndexRecordOption::Basic), 1.0)
        })
    }

    fn any_of(&self, target: &Target, values: &[Value]) -> Option<Box<dyn Query>> {
        let terms: Vec<Term> = values.iter().filter_map(|value| self.indexed_term(target, value)).collect();
        if self.is_indexed(terms.first()?) {
            return Some(constant(TermSetQuery::new(terms), 1.0));
        }
        let each = values.iter().filter_map(|value| self.term_query(target, value));
        Some(constant(BooleanQuery::union(each.collect()), 1.0))
    }

    fn range(&self, target: &Target, lower: Option<Limit>, upper: Option<Limit>) -> Option<Box<dyn Query>> {
        if target.path.is_some() && lower.as_ref().or(upper.as_ref())?.value.is_number() {
            return Some(self.json_number_range(target.clone(), lower, upper));
        }
        // All paths of a JSON field share one term dictionary, so an open bound must stop at this path's strings.
        let bound = |limit: Option<Limit>, path_end: &str| match limit {
            Some(Limit { value, inclusive: true }) => self.term(target, &value).map(Bound::Included),
            Some(Limit { value, inclusive: false }) => self.term(target, &value).map(Bound::Excluded),
            None if target.path.is_some() => self.term(target, &path_end.into()).map(Bound::Included),
            None => Some(Bound::Unbounded),
        };
        Some(constant(RangeQuery::new(bound(lower, "")?, bound(upper, "\u{10FFFF}\u{10FFFF}")?), 1.0))
    }

    fn json_number_range(&self, target: Target, lower: Option<Limit>, upper: Option<Limit>) -> Box<dyn Query> {
        let edge =
            |limit: Option<Limit>| limit.and_then(|limit| Some((Number::from_json(&limit.value)?, limit.inclusive)));
        let lower = edge(lower);
        let upper = edge(upper);
        let deadline = self.deadline;
        let ordered =
            |low: Number, high, inclusive| low.compare(high).is_lt() || inclusive && low.compare(high).is_eq();
        custom_query::from_bitset(move |segment, matches| {
            let columns = NumberColumn::all_of(segment, &target)?;
            let mut deadline = deadline;
            for doc in 0..segment.max_doc() {
                deadline.tick();
                if columns.iter().flat_map(|column| column.of(doc)).any(|value| {
                    lower.is_none_or(|(low, inclusive)| ordered(low, value, inclusive))
                        && upper.is_none_or(|(high, inclusive)| ordered(value, high, inclusive))
                }) {
                    matches.insert(doc);
                }
            }
            Ok(())
        })
    }

    fn exists(&self, Target { slot, path }: &Target) -> Box<dyn Query> {
        if self.field(slot).is_some_and(|(_, entry)| entry.is_fast() && !entry.field_type().is_json()) {
            return constant(ExistsQuery::new(slot.clone(), false), 1.0);
        }
        let term = Term::from_field_text(slots::PRESENT, &slots::presence_term(slot, path.as_deref()));
        constant(TermQuery::new(term, IndexRecordOption::Basic), 1.0)
    }

    fn points(
        &self,
        slot: &str,
        latitudes: RangeInclusive<f64>,
        accepts: impl Fn(Point) -> bool + Send + Sync + 'static,
    ) -> Box<dyn Query> {
        let slot = slot.to_owned();
        let deadline = self.deadline;
        custom_query::from_bitset(move |segment, matches| {
            let Some(points) = Points::open(segment, &slot)? else { return Ok(()) };
            let mut deadline = deadline;
            let mut candidates = Vec::new();
            points.latitudes.get_docids_for_value_range(latitudes.clone(), 0..segment.max_doc(), &mut candidates);
            for doc in candidates {
                deadline.tick();
                if points.of(doc).any(&accepts) {
                    matches.insert(doc);
                }
            }
            Ok(())
        })
    }
}

/// The words that a pattern matches, for highlighting. One that does not compile matches none.
pub fn accepted(pattern: &QueryPlan, mut words: Vec<String>) -> Vec<String> {
    fn by(automaton: impl Automaton, mut words: Vec<String>) -> Vec<String> {
        words.retain(|word| accepts(&automaton, word));
        words
    }
    let regex = match pattern {
        QueryPlan::Fuzzy { value, distance, prefix, exact_start, .. } => {
            let start = start_of(value, *exact_start);
            words.retain(|word| word.starts_with(&start));
            return by(LevenshteinAutomaton::of(value, *distance, *prefix), words);
        }
        QueryPlan::Wildcard(wildcard) => Regex::new(&wildcard_as_regex(&wildcard.value)).ok(),
        QueryPlan::Regex(regex) => Regex::new(&regex.value).ok(),
        _ => None,
    };
    regex.map(|regex| by(regex, words)).unwrap_or_default()
}

/// Queries nest deeper than serde's default allows; TypeScript has bounded their depth.
pub fn parse<'a, T: serde::Deserialize<'a>>(json: &'a str) -> Result<T> {
    let mut parser = serde_json::Deserializer::from_str(json);
    parser.disable_recursion_limit();
    T::deserialize(&mut parser).map_err(Error::from)
}
