//! The top N matches by score. Ties go to the lower sequence number (the earlier write), which unlike a doc id
//! survives merges, so paging is stable.

use super::Hit;
use super::block_max_wand::{AverageLengths, has_constant_score, is_list_of_terms};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::query::Builder;
use crate::query::plan::QueryPlan;
use crate::store::zone_map::{ZonedColumn, zone_end};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use tantivy::query::{Scorer, Weight};
use tantivy::{DocAddress, DocId, DocSet, Score, SegmentReader, TERMINATED};

/// A bound on the relative rounding error in a sum of many scores.
const SUM_ERROR: Score = 1e-4;

/// Least is best: by score, and then by sequence number. Scores are never negative, so their bits order as they do.
type Rank = (Reverse<u32>, u64);

fn rank(score: Score, sequence: u64) -> Rank {
    (Reverse(score.abs().min(Score::MAX).to_bits()), sequence)
}

struct TopN {
    wanted: usize,
    /// The worst is on top.
    kept: BinaryHeap<(Rank, DocAddress)>,
    /// The rank of the worst hit, once `wanted` are kept.
    cutoff: Option<Rank>,
}

impl TopN {
    /// Whether a document with this score could enter the top N. A tie is judged by the zone map, so the answer
    /// holds for every document in the zone of `doc`.
    fn is_competitive(&self, score: Score, doc: DocId, sequences: &ZonedColumn) -> bool {
        self.cutoff.is_none_or(|cutoff| match rank(score, 0).0 == cutoff.0 {
            true => sequences.zone_of(doc).min < cutoff.1,
            false => rank(score, 0) < cutoff,
        })
    }

    fn offer(&mut self, score: Score, address: DocAddress, sequences: &ZonedColumn) {
        if !self.is_competitive(score, address.doc_id, sequences) {
            return;
        }
        let hit = (rank(score, sequences.value(address.doc_id)), address);
        if self.kept.len() < self.wanted {
            self.kept.push(hit);
        } else if let Some(mut worst) = self.kept.peek_mut().filter(|worst| hit < **worst) {
            *worst = hit;
        }
        self.cutoff = self.kept.peek().filter(|_| self.kept.len() == self.wanted).map(|(rank, _)| *rank);
    }

    /// The score to exceed. It is just below the worst hit's, less a relative `error`, since a tie may still win.
    fn threshold(&self, error: Score) -> Score {
        self.cutoff.map_or(Score::MIN, |(Reverse(worst), _)| (Score::from_bits(worst) * (1.0 - error)).next_down())
    }
}

struct Ranking<'a> {
    top_n: TopN,
    /// The matches so far, if they are being counted.
    count: Option<u64>,
    weight: &'a dyn Weight,
    deadline: Deadline,
}

/// Block-max WAND adds term scores in an order that depends on N, and rounding would make a hit's score differ from
/// page to page. So a competitive hit is rescored as the sum of these weights, in query order.
fn rescoring_terms(builder: &Builder, plan: &QueryPlan) -> Result<Vec<Box<dyn Weight>>> {
    match plan {
        // The sum of two is the same in either order.
        QueryPlan::Bool { must, should, .. } if must.len() + should.len() > 2 && is_list_of_terms(plan) => {
            must.iter().chain(should).map(|term| builder.scored(term)).collect()
        }
        _ => Ok(Vec::new()),
    }
}

/// The top `wanted` hits, and the number of matches if ranking came to know it. With `needs_count` they are counted,
/// unless block-max WAND applies.
pub fn best(
    builder: &Builder,
    plan: &QueryPlan,
    weight: &dyn Weight,
    wanted: usize,
    needs_count: bool,
) -> Result<(Vec<Hit>, Option<u64>)> {
    let top_n = TopN { wanted, kept: BinaryHeap::with_capacity(wanted.min(1024)), cutoff: None };
    // Pruning, and then a second pass that counts without scores, is faster than scoring every match.
    let can_prune = is_list_of_terms(plan);
    let count = (needs_count && !can_prune).then_some(0);
    let mut ranking = Ranking { top_n, count, weight, deadline: builder.deadline };
    let terms = rescoring_terms(builder, plan)?;
    let lengths = can_prune.then(|| AverageLengths::of(builder, plan)).transpose()?;
    for (segment, ordinal) in builder.reader.segment_readers().iter().zip(0..) {
        let sequences = builder.reader.sequences(segment)?;
        if has_constant_score(builder, plan) {
            ranking.by_sequence(segment, ordinal, &sequences)?;
        } else {
            let threshold_factor = lengths.as_ref().map(|lengths| lengths.threshold_factor(segment)).transpose()?;
            ranking.by_score(segment, ordinal, &sequences, &terms, threshold_factor)?;
        }
    }
    let Ranking { top_n: TopN { kept, cutoff, .. }, count, .. } = ranking;
    let count = count.or(cutoff.is_none().then_some(kept.len() as u64));
    let hits = kept.into_sorted_vec().into_iter();
    Ok((hits.map(|((Reverse(score), _), address)| Hit { address, score: Score::from_bits(score) }).collect(), count))
}

impl Ranking<'_> {
    /// Uses block-max WAND if it has a `threshold_factor`, and otherwise scores every match.
    fn by_score(
        &mut self,
        segment: &SegmentReader,
        ordinal: u32,
        sequences: &ZonedColumn,
        terms: &[Box<dyn Weight>],
        threshold_factor: Option<Score>,
    ) -> tantivy::Result<()> {
        let Self { top_n, count, weight, deadline } = self;
        let mut scorers = terms.iter().map(|term| term.scorer(segment, 1.0)).collect::<tantivy::Result<Vec<_>>>()?;
        let error = if terms.is_empty() { 0.0 } else { SUM_ERROR };
        let mut threshold = top_n.threshold(error);
        let initial_threshold = threshold;
        let mut offer = |doc: DocId, score: Score| {
            deadline.tick();
            if segment.is_deleted(doc) {
                return threshold;
            }
            if let Some(count) = count {
                *count += 1;
            }
            if score > threshold {
                let score = if scorers.is_empty() { score } else { sum_in_order(&mut scorers, doc) };
                top_n.offer(score, DocAddress::new(ordinal, doc), sequences);
                threshold = top_n.threshold(error);
            }
            threshold
        };
        match threshold_factor {
            Some(threshold_factor) => {
                weight.for_each_pruning(initial_threshold * threshold_factor, segment, &mut |doc, score| {
                    offer(doc, score) * threshold_factor
                })
            }
            None => weight.for_each(segment, &mut |doc, score| _ = offer(doc, score)),
        }
    }

    /// For a constant score, where all matches tie: skips each zone whose lowest sequence number is not competitive.
    fn by_sequence(&mut self, segment: &SegmentReader, ordinal: u32, sequences: &ZonedColumn) -> tantivy::Result<()> {
        let mut matches = self.weight.scorer(segment, 1.0)?;
        let mut doc = matches.doc();
        let score = if doc == TERMINATED { 0.0 } else { matches.score() };
        while doc != TERMINATED {
            self.deadline.tick();
            let end = zone_end(doc);
            let is_competitive = self.top_n.is_competitive(score, doc, sequences);
            if !is_competitive && self.count.is_none() {
                doc = if end < segment.max_doc() { matches.seek(end) } else { TERMINATED };
                continue;
            }
            let mut live = 0;
            while doc < end {
                self.deadline.tick();
                if !segment.is_deleted(doc) {
                    live += 1;
                    if is_competitive {
                        self.top_n.offer(score, DocAddress::new(ordinal, doc), sequences);
                    }
                }
                doc = matches.advance();
            }
            self.count = self.count.map(|count| count + live);
        }
        Ok(())
    }
}

fn sum_in_order(scorers: &mut [Box<dyn Scorer>], doc: DocId) -> Score {
    let mut sum = 0.0;
    for scorer in scorers {
        let current = scorer.doc();
        let reached = if current < doc { scorer.seek(doc) } else { current };
        if reached == doc {
            sum += scorer.score();
        }
    }
    sum
}
