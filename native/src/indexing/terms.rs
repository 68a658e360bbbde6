//! Numbers one field's terms in the order of their first use.

use rustc_hash::FxHashMap;

pub type TermId = u32;

/// Nearly every word fits in a key of its own, which is compared without following a pointer.
const MAX_SHORT_BYTES: usize = 15;

#[derive(Default)]
pub struct Terms {
    /// A key is the term's bytes, then zeros, and last its length. It is held as two little-endian halves.
    short: FxHashMap<(u64, u64), TermId>,
    long: FxHashMap<Box<[u8]>, TermId>,
    long_bytes: usize,
}

/// Up to eight bytes as a little-endian number. Two overlapping reads cost less than a copy of unknown length.
#[inline]
fn little_endian(bytes: &[u8]) -> u64 {
    let length = bytes.len();
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&first), Some(&last)) => {
            u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << (8 * (length - 4))
        }
        _ => bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)),
    }
}

impl Terms {
    pub fn len(&self) -> usize {
        self.short.len() + self.long.len()
    }

    /// A new term gets the next id.
    #[inline]
    pub fn id_of(&mut self, term: &[u8]) -> TermId {
        let next = self.len() as TermId;
        if term.len() <= MAX_SHORT_BYTES {
            let (head, tail) = term.split_at(term.len().min(8));
            let key = (little_endian(head), little_endian(tail) | (term.len() as u64) << 56);
            return *self.short.entry(key).or_insert(next);
        }
        if let Some(&id) = self.long.get(term) {
            return id;
        }
        self.long_bytes += term.len();
        self.long.insert(term.into(), next);
        next
    }

    /// Counts the copy that `for_each_in_order` sorts, too.
    pub fn memory_bytes(&self) -> usize {
        const ENTRY_BYTES: usize = 25;
        (self.short.capacity() + self.long.capacity() + self.len()) * ENTRY_BYTES + self.long_bytes
    }

    /// Visits the terms in the order of their bytes.
    pub fn for_each_in_order<E>(self, mut visit: impl FnMut(&[u8], TermId) -> Result<(), E>) -> Result<(), E> {
        let big_endian = |((head, tail), id): ((u64, u64), _)| (head.swap_bytes(), tail.swap_bytes(), id);
        let mut short = Vec::from_iter(self.short.into_iter().map(big_endian));
        short.sort_unstable_by_key(|&(head, tail, _)| u128::from(head) << 64 | u128::from(tail));
        let mut long = Vec::from_iter(self.long);
        long.sort_unstable();
        let mut long = long.iter().peekable();
        for (head, tail, id) in short {
            let key = (u128::from(head) << 64 | u128::from(tail)).to_be_bytes();
            let term = &key[..usize::from(key[MAX_SHORT_BYTES])];
            while let Some((earlier, id)) = long.next_if(|(other, _)| **other < *term) {
                visit(earlier, *id)?;
            }
            visit(term, id)?;
        }
        long.try_for_each(|(term, id)| visit(term, *id))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;
    use std::collections::BTreeMap;

    #[test]
    fn terms_of_every_length_keep_their_ids_and_come_out_in_order() {
        let mut random = Random(1);
        let mut terms = Terms::default();
        let mut expected = BTreeMap::new();
        for _ in 0..20_000 {
            // Mostly zeros, which a short key is padded with.
            let term = Vec::from_iter((0..random.below(20)).map(|_| [0, 0, 0, 0, 1, 255][random.below(6)]));
            let next = expected.len() as TermId;
            assert_eq!(terms.id_of(&term), *expected.entry(term).or_insert(next));
        }
        let mut visited = Vec::new();
        let visit = |term: &[u8], id| {
            visited.push((term.to_vec(), id));
            Ok::<_, ()>(())
        };
        terms.for_each_in_order(visit).unwrap();
        assert_eq!(visited, Vec::from_iter(expected));
    }
}
