//! A segment's column of strings in a language's order.

use super::sort_value::SortValue;
use crate::collation::{Collation, SortKeys};
use crate::error::Result;
use crate::memory;
use crate::query::Builder;
use crate::query::matches::each_match;
use std::sync::Arc;
use tantivy::columnar::StrColumn;
use tantivy::query::Weight;
use tantivy::{BitSet, DocId, SegmentReader};

/// Matches that hold more than one in this many of a column's strings have them all ranked, for later searches too.
const RANK_ALL_FROM: usize = 4;

const UNRANKED: u32 = u32::MAX;

pub struct CollatedColumn {
    column: StrColumn,
    collation: Collation,
    /// By ordinal. A string that no match holds may be `UNRANKED`.
    ranks: Arc<[u32]>,
}

impl CollatedColumn {
    /// `matches` are the documents whose strings must be ranked.
    pub fn open(
        Builder { reader, deadline }: &Builder,
        segment: &SegmentReader,
        matches: &dyn Weight,
        slot: &str,
        tag: &str,
    ) -> Result<Option<Self>> {
        let Some(column) = segment.fast_fields().str(slot)? else { return Ok(None) };
        let collation = Collation::new(tag)?;
        let cache = &reader.contents(segment).collation_ranks;
        if let Some(ranks) = cache.get(slot, tag) {
            return Ok(Some(Self { column, collation, ranks }));
        }

        let count = column.num_terms();
        let mut held = BitSet::with_max_value(count as u32);
        each_match(matches, segment, *deadline, |docs| {
            docs.iter().flat_map(|&doc| column.term_ords(doc)).for_each(|ordinal| _ = held.insert(ordinal as u32));
        })?;
        let ranks_all = held.len() * RANK_ALL_FROM > count;
        let ordinals = Vec::from_iter((0..count as u64).filter(|&ordinal| ranks_all || held.contains(ordinal as u32)));

        let mut deadline = *deadline;
        let mut keys = SortKeys::default();
        column.dictionary().sorted_ords_to_term_cb(&ordinals, |text| {
            deadline.tick();
            keys.add(&collation, text);
        })?;
        let mut ranks = vec![UNRANKED; count];
        keys.order().into_iter().zip(0..).for_each(|(at, rank)| ranks[ordinals[at as usize] as usize] = rank);
        let ranks: Arc<[u32]> = ranks.into();
        if ranks_all {
            cache.put(slot, tag, ranks.clone());
        }
        Ok(Some(Self { column, collation, ranks }))
    }

    /// For each of a document's strings, its rank in the upper half and its ordinal in the lower.
    pub fn ranks_of(&self, doc: DocId) -> impl Iterator<Item = u64> {
        self.column.term_ords(doc).map(|ordinal| u64::from(self.ranks[ordinal as usize]) << 32 | ordinal)
    }

    /// Every value that `ranks_of` can give, in no order.
    pub fn all_ranks(&self) -> Vec<u64> {
        memory::check_room_for(self.ranks.len() * size_of::<u64>());
        let ranked = self.ranks.iter().zip(0..).filter(|&(&rank, _)| rank != UNRANKED);
        ranked.map(|(&rank, ordinal): (_, u64)| u64::from(rank) << 32 | ordinal).collect()
    }

    pub fn value(&self, rank: u64) -> Result<SortValue> {
        let mut text = Vec::new();
        self.column.ord_to_bytes(u64::from(rank as u32), &mut text)?;
        Ok(SortValue::text(text, Some(&self.collation)))
    }
}
