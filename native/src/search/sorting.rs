//! The top N matches by a list of sort keys. Tantivy's own sorts use only an array's first value, and fail on a
//! segment that was written before the field was added.

use super::after::Boundary;
use super::sort_key::{ItemFilter, Key, Rank};
use super::sort_value::SortValue;
use super::{Hit, Plan};
use crate::error::Result;
use crate::query::Builder;
use crate::query::plan::{Items, Missing, Mode, SortBy, SortPlan};
use crate::segment::zone_map::zone_end;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use std::cmp::Ordering;
use std::hash::Hash;
use tantivy::query::Weight;
use tantivy::{DocAddress, DocId, DocSet, Score, SegmentReader, TERMINATED};

/// Candidates are sorted and cut once there are twice as many as are wanted, and at least this many.
const MIN_CANDIDATES: usize = 256;

static BY_SCORE: [SortPlan; 1] =
    [SortPlan { by: SortBy::Score, descending: true, mode: Mode::Max, missing: Missing::Last, items: None }];

/// Keeps only the first `size` hits with each value of a key.
#[derive(Deserialize)]
pub struct Collapse {
    key: SortPlan,
    size: usize,
}

/// A match with its keys: as ranks within its segment, and later as values.
struct Candidate<T> {
    keys: Vec<T>,
    written: u64,
    /// Its value for the key that hits collapse by.
    group: Option<T>,
    address: DocAddress,
    score: Score,
}

struct Sorting<'a> {
    builder: &'a Builder<'a>,
    weight: &'a dyn Weight,
    /// Each key's plan, with the items that it reads.
    keys: Vec<(&'a SortPlan, Option<ItemFilter>)>,
    after: Option<(Vec<SortValue>, u64)>,
    collapse: Option<&'a Collapse>,
    wanted: usize,
    /// None once any match may have been passed over.
    total: Option<u64>,
}

/// The hits up to the end of the plan's page, and the number of matches if it has seen them all.
pub fn first(builder: &Builder, weight: &dyn Weight, plan: &Plan) -> Result<(Vec<Hit>, Option<u64>)> {
    let plans = if plan.sort.is_empty() { &BY_SCORE[..] } else { &plan.sort };
    let item_filter = |Items { level, query }: &Items| -> Result<ItemFilter> {
        let reader = builder.reader.at_level(Some(level))?;
        Ok(ItemFilter { weight: Builder { reader: &reader, ..*builder }.unscored(query)?, reader })
    };
    let keys = plans.iter().map(|key| Ok((key, key.items.as_ref().map(item_filter).transpose()?)));
    let after = plan.after.as_ref().map(|after| {
        let values = after.values.iter().zip(plans).map(|(value, key)| SortValue::from_json(value, key));
        values.collect::<Result<_>>().map(|values| (values, after.written(builder.reader)))
    });
    let mut sorting = Sorting {
        builder,
        weight,
        keys: keys.collect::<Result<_>>()?,
        after: after.transpose()?,
        collapse: plan.collapse.as_ref(),
        wanted: plan.offset + plan.limit,
        total: Some(0),
    };
    let mut best: Vec<Candidate<SortValue>> = Vec::new();
    for (segment, ordinal) in builder.reader.segment_readers().iter().zip(0..) {
        best.extend(sorting.first_in(segment, ordinal)?);
        sorting.keep_best(&mut best, |left, right| {
            let pairs = plans.iter().zip(left.iter().zip(right));
            let mut by_key = pairs.map(|(key, (left, right))| left.compare(right, key.descending));
            by_key.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
    }
    let hits = best.into_iter().map(|Candidate { keys, address, score, .. }| Hit { address, score, sort: keys });
    Ok((hits.collect(), sorting.total))
}

impl Sorting<'_> {
    fn keep_best<T: Clone + Eq + Hash>(&self, all: &mut Vec<Candidate<T>>, compare: impl Fn(&[T], &[T]) -> Ordering) {
        all.sort_by(|left, right| compare(&left.keys, &right.keys).then(left.written.cmp(&right.written)));
        if let Some(Collapse { size, .. }) = self.collapse {
            let mut counts = FxHashMap::default();
            all.retain(|candidate| {
                let count = counts.entry(candidate.group.clone()).or_insert(0);
                *count += 1;
                *count <= *size
            });
        }
        all.truncate(self.wanted);
    }

    fn first_in(&mut self, segment: &SegmentReader, ordinal: u32) -> Result<Vec<Candidate<SortValue>>> {
        let &Builder { reader, mut deadline } = self.builder;
        let open = |plan, items| Key::open(plan, self.builder, segment, self.weight, items);
        let keys = self.keys.iter().map(|(plan, items)| open(plan, items.as_ref())).collect::<Result<Vec<_>>>()?;
        let group_key = self.collapse.map(|collapse| open(&collapse.key, None)).transpose()?;
        let order = reader.write_order(segment)?;
        let mut after = self.after.as_ref().map(|(values, written)| {
            (Vec::from_iter(keys.iter().zip(values).map(|(key, value)| Boundary::new(key, value))), *written)
        });

        let mut kept: Vec<Candidate<Rank>> = Vec::new();
        // Once it is set, the candidate at `wanted - 1` is the worst that can still be a hit.
        let mut is_full = false;
        let mut total = 0;
        // Only the order of writes then counts, as in a scroll, and the zone map lets each page pass over the others.
        let is_tied = self.collapse.is_none() && keys.iter().all(Key::has_no_values);
        // Returns whether no document of its zone can be a hit, supposing that all tie on every key.
        let mut visit = |doc: DocId, score: Score| {
            deadline.tick();
            if segment.is_deleted(doc) {
                return false;
            }
            total += 1;
            let first_rank = keys[0].rank(doc, score);
            let ranks = || std::iter::once(first_rank).chain(keys[1..].iter().map(|key| key.rank(doc, score)));
            if let Some(worst) = kept.get(self.wanted - 1).filter(|_| is_full)
                && ranks().cmp(worst.keys.iter().copied()).then_with(|| order.of(doc).cmp(&worst.written)).is_gt()
            {
                return is_tied && order.least_near(doc) > worst.written;
            }
            if let Some((boundaries, written)) = &mut after {
                let mut by_key = boundaries.iter_mut().zip(ranks()).map(|(boundary, rank)| boundary.compare(rank));
                if by_key.find(|order| order.is_ne()).unwrap_or_else(|| order.of(doc).cmp(written)).is_le() {
                    return is_tied && order.greatest_near(doc) <= *written;
                }
            }
            kept.push(Candidate {
                keys: ranks().collect(),
                written: order.of(doc),
                group: group_key.as_ref().map(|key| key.rank(doc, score)),
                address: DocAddress::new(ordinal, doc),
                score: score.min(Score::MAX),
            });
            if kept.len() >= MIN_CANDIDATES.max(2 * self.wanted) {
                self.keep_best(&mut kept, Ord::cmp);
                is_full = kept.len() == self.wanted;
            }
            false
        };
        if is_tied {
            let mut matches = self.weight.scorer(segment, 1.0)?;
            while matches.doc() != TERMINATED {
                let doc = matches.doc();
                if visit(doc, matches.score()) {
                    matches.seek(zone_end(doc).min(segment.max_doc()));
                } else {
                    matches.advance();
                }
            }
        } else {
            self.weight.for_each(segment, &mut |doc, score| _ = visit(doc, score))?;
        }
        self.total = self.total.filter(|_| !is_tied).map(|earlier| earlier + total);
        self.keep_best(&mut kept, Ord::cmp);

        let with_values = kept.into_iter().map(|Candidate { keys: ranks, written, group, address, score }| {
            deadline.tick();
            let values = keys.iter().zip(ranks).map(|(key, rank)| key.value(rank)).collect::<Result<_>>()?;
            let group = group_key.as_ref().zip(group).map(|(key, rank)| key.value(rank)).transpose()?;
            Ok(Candidate { keys: values, written, group, address, score })
        });
        with_values.collect()
    }
}
