//! A numeric column with a zone map: the minimum and maximum of each zone of 256 documents, computed on first use, by
//! which whole zones can be skipped.

use std::sync::OnceLock;
use tantivy::DocId;
use tantivy::columnar::Column;

const ZONE_DOCS: u32 = 256;

#[derive(Clone, Copy)]
pub struct Zone {
    pub min: u64,
    pub max: u64,
}

/// The first document past the zone that holds this one.
pub fn zone_end(doc: DocId) -> DocId {
    doc - doc % ZONE_DOCS + ZONE_DOCS
}

/// Its values are Tantivy's raw ones, which order as the numbers do.
pub struct ZonedColumn {
    pub column: Column<u64>,
    zones: Vec<OnceLock<Zone>>,
}

impl ZonedColumn {
    pub fn new(column: Column<u64>) -> Self {
        Self { zones: vec![OnceLock::new(); column.num_docs().div_ceil(ZONE_DOCS) as usize], column }
    }

    /// Whether each document has exactly one value. `value` and `zone_of` require that.
    pub fn is_full(&self) -> bool {
        self.column.get_cardinality().is_full()
    }

    pub fn value(&self, doc: DocId) -> u64 {
        self.column.values.get_val(doc)
    }

    pub fn zone_of(&self, doc: DocId) -> Zone {
        *self.zones[(doc / ZONE_DOCS) as usize].get_or_init(|| {
            let start = doc - doc % ZONE_DOCS;
            let end = zone_end(doc).min(self.column.num_docs());
            let values = &mut [0; ZONE_DOCS as usize][..(end - start) as usize];
            self.column.values.get_range(start.into(), values);
            let (min, max) = values.iter().fold((u64::MAX, 0), |(low, high), &at| (low.min(at), high.max(at)));
            Zone { min, max }
        })
    }
}
