//! Keeps the best N by score. Ties go to the earlier write, which unlike a doc id survives merges, so paging is stable.

use super::Hit;
use crate::segment::reader::WriteOrder;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use tantivy::{DocAddress, DocId, Score};

/// Least is best: by score, and then in the order of writes. Scores are never negative, so their bits order as they do.
pub type Rank = (Reverse<u32>, u64);

pub fn rank(score: Score, written: u64) -> Rank {
    (Reverse(score.abs().min(Score::MAX).to_bits()), written)
}

pub fn hit_of(((Reverse(score), _), address): (Rank, DocAddress)) -> Hit {
    Hit::new(address, Score::from_bits(score))
}

pub struct TopN {
    wanted: usize,
    /// Only worse ranks enter, since the others were on earlier pages.
    after: Option<Rank>,
    /// The worst is on top.
    kept: BinaryHeap<(Rank, DocAddress)>,
    /// The rank of the worst hit, once `wanted` are kept.
    cutoff: Option<Rank>,
}

impl TopN {
    pub fn new(wanted: usize) -> Self {
        Self::after(None, wanted)
    }

    pub fn after(after: Option<Rank>, wanted: usize) -> Self {
        Self { wanted, after, kept: BinaryHeap::with_capacity(wanted.min(1024)), cutoff: None }
    }

    /// Whether a document of this rank would enter.
    pub fn admits(&self, rank: Rank) -> bool {
        self.cutoff.is_none_or(|cutoff| rank < cutoff)
    }

    /// How many were offered, if it kept them all.
    pub fn count(&self) -> Option<u64> {
        (self.cutoff.is_none() && self.after.is_none()).then_some(self.kept.len() as u64)
    }

    /// Best first.
    pub fn into_ranked(self) -> Vec<(Rank, DocAddress)> {
        self.kept.into_sorted_vec()
    }

    /// Whether a document with this score could enter the top N. A tie is judged by the zone map, so the answer
    /// holds for every document in the zone of `doc`.
    #[inline]
    pub fn is_competitive(&self, score: Score, doc: DocId, order: &WriteOrder) -> bool {
        let (by_score, _) = rank(score, 0);
        let is_before = |(of_other, written): Rank| match by_score == of_other {
            true => order.least_near(doc) < written,
            false => by_score < of_other,
        };
        let is_after = |(of_other, written): Rank| match by_score == of_other {
            true => order.greatest_near(doc) > written,
            false => by_score > of_other,
        };
        self.cutoff.is_none_or(is_before) && self.after.is_none_or(is_after)
    }

    #[inline]
    pub fn offer(&mut self, score: Score, address: DocAddress, order: &WriteOrder) {
        if !self.is_competitive(score, address.doc_id, order) {
            return;
        }
        let hit = (rank(score, order.of(address.doc_id)), address);
        if self.after.is_some_and(|after| hit.0 <= after) {
            return;
        }
        if self.kept.len() < self.wanted {
            self.kept.push(hit);
        } else if let Some(mut worst) = self.kept.peek_mut().filter(|worst| hit < **worst) {
            *worst = hit;
        }
        self.cutoff = self.kept.peek().filter(|_| self.kept.len() == self.wanted).map(|(rank, _)| *rank);
    }

    /// The score to exceed. It is just below the worst hit's, less a relative `error`, since a tie may still win.
    pub fn threshold(&self, error: Score) -> Score {
        self.cutoff.map_or(Score::MIN, |(Reverse(worst), _)| (Score::from_bits(worst) * (1.0 - error)).next_down())
    }
}
