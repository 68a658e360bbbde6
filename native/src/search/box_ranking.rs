//! The top N of a query that is one search box, with any filters. It scores only the matches that could be among them.

use super::Hit;
use super::top_n::{TopN, hit_of};
use crate::error::Result;
use crate::query::Builder;
use crate::query::matches::reaches;
use crate::query::plan::QueryPlan;
use crate::query::search_box::plan::SearchBoxPlan;
use crate::query::search_box::{Candidates, Class, Match, SearchBox};
use std::sync::Arc;
use tantivy::query::{BoostQuery, Query};
use tantivy::{DocAddress, Score};

const BATCH_GROWTH: usize = 3;

/// A query whose scores all come from one search box.
pub struct FilteredBox<'a> {
    plan: &'a SearchBoxPlan,
    boost: Score,
    filters: Vec<&'a QueryPlan>,
    exclusions: Vec<&'a QueryPlan>,
}

impl<'a> FilteredBox<'a> {
    pub fn of(query: &'a QueryPlan) -> Option<Self> {
        match query {
            QueryPlan::SearchBox(plan) => Some(Self { plan, boost: 1.0, filters: Vec::new(), exclusions: Vec::new() }),
            QueryPlan::Boost { query, factor } if *factor > 0.0 => {
                Self::of(query).map(|inner| Self { boost: inner.boost * factor, ..inner })
            }
            QueryPlan::Bool { must, should, filter, not, .. } if must.len() == 1 && should.is_empty() => {
                let mut inner = Self::of(&must[0])?;
                inner.filters.extend(filter);
                inner.exclusions.extend(not);
                Some(inner)
            }
            _ => None,
        }
    }

    pub fn find<'b>(self, builder: &'b Builder) -> Result<BoxMatches<'b>> {
        let mut search = SearchBox::find(builder, self.plan)?;
        let weigh =
            |plans: Vec<&QueryPlan>| plans.into_iter().map(|plan| builder.unscored(plan)).collect::<Result<Vec<_>>>();
        let (filters, exclusions) = (weigh(self.filters)?, weigh(self.exclusions)?);
        let mut deadline = builder.deadline;
        let mut tier_counts = [0; Class::TIERS];
        for (segment, matches) in builder.reader.segment_readers().iter().zip(&mut search.segments) {
            if segment.has_deletes() {
                matches.all.retain(|found| !segment.is_deleted(found.doc));
            }
            for (weights, is_wanted) in [(&filters, true), (&exclusions, false)] {
                for weight in weights {
                    let mut docs = weight.scorer(segment, 1.0)?;
                    matches.all.retain(|&Match { doc, .. }| {
                        deadline.tick();
                        reaches(&mut *docs, doc) == is_wanted
                    });
                }
            }
            matches.all.iter().for_each(|found| tier_counts[found.class.tier()] += 1);
        }
        Ok(BoxMatches { builder, search: Arc::new(search), boost: self.boost, tier_counts })
    }
}

/// The live matches that pass the filters.
pub struct BoxMatches<'a> {
    builder: &'a Builder<'a>,
    search: Arc<SearchBox>,
    boost: Score,
    tier_counts: [u64; Class::TIERS],
}

impl BoxMatches<'_> {
    pub fn count(&self) -> u64 {
        self.tier_counts.iter().sum()
    }

    pub fn query(&self) -> Box<dyn Query> {
        Box::new(BoostQuery::new(self.search.query(), self.boost))
    }

    /// The worst tier that has one of the best `wanted` matches.
    fn last_tier(&self, wanted: usize) -> usize {
        let mut count = 0;
        let fills = |in_tier: &u64| {
            count += in_tier;
            count >= wanted as u64
        };
        self.tier_counts.iter().position(fills).unwrap_or(Class::TIERS)
    }

    /// Scores the candidates with the best bounds, in growing batches, until no other could enter the top.
    pub fn best(&self, wanted: usize) -> Result<Vec<Hit>> {
        let reader = self.builder.reader;
        let last_tier = self.last_tier(wanted);
        let mut best = TopN::new(wanted);
        for (matches, ordinal) in self.search.segments.iter().zip(0..) {
            let mut chosen = matches.all.clone();
            chosen.retain(|found| found.class.tier() <= last_tier);
            let candidates = Candidates::new(&self.search, ordinal as usize, &chosen)?;
            let docs = candidates.docs();
            let order = reader.write_order(reader.segment_reader(ordinal))?;
            let address_of = |candidate: usize| DocAddress::new(ordinal, docs[candidate]);
            let bounds = Vec::from_iter((0..docs.len()).map(|at| candidates.bound(at) * self.boost));
            let mut scored = 0;
            while scored < docs.len() {
                self.builder.deadline.check();
                let size = BATCH_GROWTH * scored.max(wanted);
                let mut by_bound = TopN::new(size);
                let mut threshold = best.threshold(0.0);
                for (at, &bound) in bounds.iter().enumerate() {
                    if bound > threshold {
                        by_bound.offer(bound, address_of(at), &order);
                        threshold = threshold.max(by_bound.threshold(0.0));
                    }
                }
                let ranked = by_bound.into_ranked();
                let admitted = ranked.iter().skip(scored).take_while(|(bound, _)| best.admits(*bound));
                let batch = Vec::from_iter(
                    admitted.map(|(_, address)| docs.partition_point(|&doc| doc < address.doc_id) as u32),
                );
                for (&candidate, score) in batch.iter().zip(candidates.scores(&batch)?) {
                    best.offer(score * self.boost, address_of(candidate as usize), &order);
                }
                let may_have_more = ranked.get(size - 1).is_some_and(|(worst, _)| best.admits(*worst));
                scored = if may_have_more { size } else { docs.len() };
            }
        }
        Ok(best.into_ranked().into_iter().map(hit_of).collect())
    }

    /// Gives their scores to hits that were chosen without them.
    pub fn score(&self, hits: &mut [Hit]) -> Result<()> {
        let mut in_order = Vec::from_iter(hits);
        in_order.sort_unstable_by_key(|hit| hit.address);
        for of_segment in in_order.chunk_by_mut(|left, right| left.address.segment_ord == right.address.segment_ord) {
            let ordinal = of_segment[0].address.segment_ord as usize;
            let all = &self.search.segments[ordinal].all;
            let matches = of_segment.iter().map(|hit| all[all.partition_point(|found| found.doc < hit.address.doc_id)]);
            let scores = self.search.scores(ordinal, &Vec::from_iter(matches))?;
            of_segment.iter_mut().zip(scores).for_each(|(hit, score)| hit.score = score * self.boost);
        }
        Ok(())
    }
}
