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

impl Terms {
    pub fn len(&self) -> usize {
        self.short.len() + self.long.len()
    }

    /// The term is the first `length` of `bytes`. It is found faster if more follow. A new one gets the next id.
    #[inline(always)]
    pub fn id_of(&mut self, length: usize, bytes: &[u8]) -> TermId {
        if length > MAX_SHORT_BYTES {
            return self.id_of_long(&bytes[..length]);
        }
        let padded = bytes.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 16];
            padded[..length].copy_from_slice(&bytes[..length]);
            padded
        });
        let term = u128::from_le_bytes(padded) & ((1 << (8 * length)) - 1);
        let key = (term as u64, (term >> 64) as u64 | (length as u64) << 56);
        self.short.get(&key).copied().unwrap_or_else(|| self.add_short(key))
    }

    #[inline(never)]
    fn add_short(&mut self, key: (u64, u64)) -> TermId {
        let next = self.len() as TermId;
        self.short.insert(key, next);
        next
    }

    fn id_of_long(&mut self, term: &[u8]) -> TermId {
        let next = self.len() as TermId;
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
            let padded = [&term[..], &vec![9; random.below(20)]].concat();
            assert_eq!(terms.id_of(term.len(), &padded), *expected.entry(term).or_insert(next));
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
