//! A vector field's numbers, as a column in which each value holds two `f32`s. LanceDB has them too, but takes ten
//! times as long to read one at random, as an exact search under a filter must.

use tantivy::DocId;
use tantivy::columnar::Column;

/// The column's values for one vector. An odd one is padded with a zero.
pub fn packed(numbers: &[f32]) -> impl Iterator<Item = u64> {
    numbers.chunks(2).map(|pair| pair.iter().rev().fold(0, |both, number| both << 32 | u64::from(number.to_bits())))
}

#[inline]
pub fn unpacked(pair: u64) -> [f32; 2] {
    [f32::from_bits(pair as u32), f32::from_bits((pair >> 32) as u32)]
}

/// Reads a document's vector into `pairs`, which is left empty if it has none.
pub fn read(column: &Column<u64>, doc: DocId, pairs: &mut Vec<u64>) {
    let rows = column.index.value_row_ids(doc);
    pairs.resize(rows.len(), 0);
    column.values.get_range(rows.start.into(), pairs);
}
