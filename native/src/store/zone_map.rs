//! A column of numbers that learns the least and greatest value of each run of documents, so that many can be skipped.

use std::sync::OnceLock;
use tantivy::DocId;
use tantivy::columnar::Column;

const ZONE: u32 = 256;

#[derive(Clone, Copy)]
pub struct Zone {
    pub least: u64,
    pub greatest: u64,
}

/// The first document past the zone that holds this one.
pub fn zone_end(doc: DocId) -> DocId {
    doc - doc % ZONE + ZONE
}

/// Its values are Tantivy's raw ones, which order as the numbers do.
pub struct ZonedColumn {
    pub column: Column<u64>,
    zones: Vec<OnceLock<Zone>>,
}

impl ZonedColumn {
    pub fn new(column: Column<u64>) -> Self {
        Self { zones: vec![OnceLock::new(); column.num_docs().div_ceil(ZONE) as usize], column }
    }

    /// Whether each document has exactly one value. Only then may `value` and `zone_of` be asked.
    pub fn is_full(&self) -> bool {
        self.column.get_cardinality().is_full()
    }

    pub fn value(&self, doc: DocId) -> u64 {
        self.column.values.get_val(doc)
    }

    pub fn zone_of(&self, doc: DocId) -> Zone {
        *self.zones[(doc / ZONE) as usize].get_or_init(|| {
            let start = doc - doc % ZONE;
            let end = zone_end(doc).min(self.column.num_docs());
            let values = &mut [0; ZONE as usize][..(end - start) as usize];
            self.column.values.get_range(start.into(), values);
            let (least, greatest) = values.iter().fold((u64::MAX, 0), |(low, high), &at| (low.min(at), high.max(at)));
            Zone { least, greatest }
        })
    }
}
