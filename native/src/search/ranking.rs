//! The best matches by score. Ties go to the earlier write, so that pages hold across merges.

use super::Hit;
use super::block_max_wand::{MeanLengths, is_list_of_terms, scores_alike};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::query::Builder;
use crate::query::plan::QueryPlan;
use crate::store::zone_map::{ZonedColumn, zone_end};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use tantivy::query::{Scorer, Weight};
use tantivy::{DocAddress, DocId, DocSet, Score, SegmentReader, TERMINATED};

/// More than the rounding of a sum of many scores.
const SUM_ERROR: Score = 1e-4;

/// Least is best: by score, and then by sequence number. Scores are never negative, so their bits order as they do.
type Rank = (Reverse<u32>, u64);

fn rank(score: Score, sequence: u64) -> Rank {
    (Reverse(score.abs().min(Score::MAX).to_bits()), sequence)
}

struct Leaders {
    wanted: usize,
    kept: BinaryHeap<(Rank, DocAddress)>,
    /// Of the worst, once there are enough.
    cutoff: Option<Rank>,
}

impl Leaders {
    /// Whether this score could get in, for some document of the zone that holds `doc`.
    fn has_room(&self, score: Score, doc: DocId, sequences: &ZonedColumn) -> bool {
        self.cutoff.is_none_or(|cutoff| match rank(score, 0).0 == cutoff.0 {
            true => sequences.zone_of(doc).least < cutoff.1,
            false => rank(score, 0) < cutoff,
        })
    }

    fn offer(&mut self, score: Score, address: DocAddress, sequences: &ZonedColumn) {
        if !self.has_room(score, address.doc_id, sequences) {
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

    /// Just below the worst, so that a tie is still offered.
    fn to_beat(&self, error: Score) -> Score {
        self.cutoff.map_or(Score::MIN, |(Reverse(worst), _)| (Score::from_bits(worst) * (1.0 - error)).next_down())
    }
}

struct Ranking<'a> {
    leaders: Leaders,
    /// The matches so far, if they are being counted.
    count: Option<u64>,
    weight: &'a dyn Weight,
    deadline: Deadline,
}

/// Skipping blocks sums scores in an order that depends on the page, so a hit is scored again as the sum of these.
fn terms_to_sum(builder: &Builder, plan: &QueryPlan) -> Result<Vec<Box<dyn Weight>>> {
    match plan {
        // The sum of two is the same in either order.
        QueryPlan::Bool { must, should, .. } if must.len() + should.len() > 2 && is_list_of_terms(plan) => {
            must.iter().chain(should).map(|term| builder.scored(term)).collect()
        }
        _ => Ok(Vec::new()),
    }
}

/// Also returns the number of matches where that comes cheaply. `counts` says whether it is worth any effort.
pub fn best(
    builder: &Builder,
    plan: &QueryPlan,
    weight: &dyn Weight,
    wanted: usize,
    counts: bool,
) -> Result<(Vec<Hit>, Option<u64>)> {
    let leaders = Leaders { wanted, kept: BinaryHeap::with_capacity(wanted.min(1024)), cutoff: None };
    // Skipping blocks and then counting without scores beats scoring every match.
    let can_skip_blocks = is_list_of_terms(plan);
    let count = (counts && !can_skip_blocks).then_some(0);
    let mut ranking = Ranking { leaders, count, weight, deadline: builder.deadline };
    let terms = terms_to_sum(builder, plan)?;
    let lengths = can_skip_blocks.then(|| MeanLengths::of(builder, plan)).transpose()?;
    for (segment, ordinal) in builder.reader.segment_readers().iter().zip(0..) {
        let sequences = builder.reader.sequences(segment)?;
        if scores_alike(builder, plan) {
            ranking.by_sequence(segment, ordinal, &sequences)?;
        } else {
            let trust = lengths.as_ref().map(|lengths| lengths.trust_in(segment)).transpose()?;
            ranking.by_score(segment, ordinal, &sequences, &terms, trust)?;
        }
    }
    let Ranking { leaders: Leaders { kept, cutoff, .. }, count, .. } = ranking;
    let count = count.or(cutoff.is_none().then_some(kept.len() as u64));
    let hits = kept.into_sorted_vec().into_iter();
    Ok((hits.map(|((Reverse(score), _), address)| Hit { address, score: Score::from_bits(score) }).collect(), count))
}

impl Ranking<'_> {
    /// Skips blocks if it is told how far to trust their bounds.
    fn by_score(
        &mut self,
        segment: &SegmentReader,
        ordinal: u32,
        sequences: &ZonedColumn,
        terms: &[Box<dyn Weight>],
        trust: Option<Score>,
    ) -> tantivy::Result<()> {
        let Self { leaders, count, weight, deadline } = self;
        let mut scorers = terms.iter().map(|term| term.scorer(segment, 1.0)).collect::<tantivy::Result<Vec<_>>>()?;
        let error = if terms.is_empty() { 0.0 } else { SUM_ERROR };
        let mut to_beat = leaders.to_beat(error);
        let at_first = to_beat;
        let mut offer = |doc: DocId, score: Score| {
            deadline.tick();
            if segment.is_deleted(doc) {
                return to_beat;
            }
            if let Some(count) = count {
                *count += 1;
            }
            if score > to_beat {
                let score = if scorers.is_empty() { score } else { sum_in_order(&mut scorers, doc) };
                leaders.offer(score, DocAddress::new(ordinal, doc), sequences);
                to_beat = leaders.to_beat(error);
            }
            to_beat
        };
        match trust {
            Some(trust) => {
                weight.for_each_pruning(at_first * trust, segment, &mut |doc, score| offer(doc, score) * trust)
            }
            None => weight.for_each(segment, &mut |doc, score| _ = offer(doc, score)),
        }
    }

    /// Where all matches tie, only the zones with early writes need a look.
    fn by_sequence(&mut self, segment: &SegmentReader, ordinal: u32, sequences: &ZonedColumn) -> tantivy::Result<()> {
        let mut matches = self.weight.scorer(segment, 1.0)?;
        let mut doc = matches.doc();
        let score = if doc == TERMINATED { 0.0 } else { matches.score() };
        while doc != TERMINATED {
            self.deadline.tick();
            let (end, has_room) = (zone_end(doc), self.leaders.has_room(score, doc, sequences));
            if !has_room && self.count.is_none() {
                doc = if end < segment.max_doc() { matches.seek(end) } else { TERMINATED };
                continue;
            }
            let mut live = 0;
            while doc < end {
                self.deadline.tick();
                if !segment.is_deleted(doc) {
                    live += 1;
                    if has_room {
                        self.leaders.offer(score, DocAddress::new(ordinal, doc), sequences);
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
    let holding =
        |scorer: &mut Box<dyn Scorer>| (scorer.doc() <= doc && scorer.seek(doc) == doc).then(|| scorer.score());
    scorers.iter_mut().filter_map(holding).sum()
}
