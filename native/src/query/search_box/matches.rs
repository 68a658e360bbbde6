//! Finds every match of a segment, and its class, from the posting lists alone.

use super::lists::{Level, List, Numbered, Source};
use super::look_up::COST_OF_TYPO;
use super::plan::SearchBoxPlan;
use super::score::Class;
use crate::deadline::Deadline;
use crate::error::Result;
use crate::segment::reader::SegmentKey;
use std::sync::Arc;
use tantivy::{DocId, SegmentReader};

const ABSENT: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub struct Match {
    pub doc: DocId,
    pub class: Class,
}

pub struct SegmentMatches {
    pub key: SegmentKey,
    pub(super) box_slots: Vec<Arc<Source>>,
    pub(super) lists: Vec<List>,
    /// In their order. Deleted documents may be among them.
    pub all: Vec<Match>,
}

/// How many documents have a word.
#[derive(Clone, Copy, Default)]
pub struct DocFreq {
    pub without_typo: u64,
    pub in_any_way: u64,
}

fn count_below(levels: &[u8], limit: u8) -> u64 {
    // Sums that fit a byte keep the loop in SIMD.
    let in_chunk = |chunk: &[u8]| chunk.iter().fold(0_u8, |count, &level| count + u8::from(level < limit));
    levels.chunks(224).map(|chunk| u64::from(in_chunk(chunk))).sum()
}

/// Adds the segment's share to each word's `doc_freqs`.
pub(super) fn classify(
    plan: &SearchBoxPlan,
    lists: &[List],
    segment: &SegmentReader,
    doc_freqs: &mut [DocFreq],
    mut deadline: Deadline,
) -> Result<Vec<Match>> {
    let found = Numbered::union(lists, segment.max_doc(), deadline)?;
    let mut lacking = vec![0_u8; found.docs.len()];
    let mut sums = lacking.clone();
    let mut levels = lacking.clone();
    for ((at, word), doc_freq) in plan.words.iter().enumerate().zip(doc_freqs) {
        deadline.check();
        levels.fill(ABSENT);
        for list in lists.iter().filter(|list| list.words.contains(&at)) {
            // A list of several words costs once, and only its last word can be unfinished.
            let cost = if at == list.words.start { list.level.cost() } else { 0 };
            let Level(level) = Level::new(cost, list.level.is_unfinished() && at + 1 == list.words.end);
            list.for_each_doc(|docs| {
                deadline.tick();
                docs.iter().filter_map(|&doc| found.number_of(doc)).for_each(|at| levels[at] = levels[at].min(level));
            })?;
        }
        doc_freq.without_typo += count_below(&levels, Level::new(COST_OF_TYPO, false).0);
        doc_freq.in_any_way += count_below(&levels, ABSENT);
        // An optional word that is absent costs as much as a missing accent.
        let lack = u8::from(!word.is_optional);
        let Level(level_if_absent) = Level::new(word.is_optional.into(), false);
        for ((lacking, sum), &level) in lacking.iter_mut().zip(&mut sums).zip(&levels) {
            *lacking += if level == ABSENT { lack } else { 0 };
            *sum = sum.saturating_add(if level == ABSENT { level_if_absent } else { level });
        }
    }
    let required = plan.words.iter().filter(|word| !word.is_optional).count() as u8;
    let too_many = if plan.needs_all { 1 } else { required };
    let mut matches = Vec::with_capacity(found.docs.len());
    let matching = found.docs.iter().zip(lacking).zip(sums).filter(|((_, lacking), _)| *lacking < too_many);
    matches.extend(matching.map(|((&doc, lacking), sum)| Match { doc, class: Class::of(lacking, sum, required) }));
    Ok(matches)
}
