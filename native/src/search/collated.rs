//! A segment's column of strings in a language's order.

use crate::collation::{Collation, SortKeys};
use crate::error::Result;
use crate::query::Builder;
use crate::query::matches::each_match;
use std::sync::Arc;
use tantivy::columnar::StrColumn;
use tantivy::query::Weight;
use tantivy::{BitSet, DocId, SegmentReader};

/// Matches that hold more than one in this many of a column's strings have them all ranked, for later searches too.
const RANK_ALL_FROM: usize = 4;

pub struct CollatedColumn {
    column: StrColumn,
    collation: Collation,
    /// By ordinal. Strings that no match holds may have any rank.
    ranks: Arc<[u32]>,
}

impl CollatedColumn {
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
        let mut ranks = vec![0; count];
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

    /// Bytes by which a value of `ranks_of` compares with those of other segments.
    pub fn sort_key(&self, rank: u64) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        self.column.ord_to_bytes(u64::from(rank as u32), &mut text)?;
        let mut key = Vec::new();
        self.collation.write_sort_key(&text, &mut key);
        Ok(key)
    }
}
