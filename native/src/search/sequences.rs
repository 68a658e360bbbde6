//! One view's documents by their sequence numbers, which are the keys of the vector tables.

use super::scan::Scan;
use super::stored::StoredDocuments;
use super::{Hit, ranking, write_hits};
use crate::deadline::Deadline;
use crate::error::{Error, Result};
use crate::query::Builder;
use crate::query::plan::QueryPlan;
use crate::store::reader::Reader;
use tantivy::{DocAddress, DocSet, TERMINATED};

pub struct Sequences {
    reader: Reader,
    live: Scan,
}

impl Sequences {
    pub fn of(reader: Reader, deadline: Deadline) -> Result<Self> {
        Ok(Self { live: Scan::open(reader.clone(), &QueryPlan::All, deadline)?, reader })
    }

    /// Up to `most` matches, and the share of the documents on the way to them that matched.
    pub fn matching(&self, query: &QueryPlan, most: usize, mut deadline: Deadline) -> Result<(Vec<f64>, f64)> {
        let weight = Builder { reader: &self.reader, deadline }.unscored(query)?;
        let (mut keys, mut passed) = (Vec::new(), 0);
        for segment in self.reader.segment_readers() {
            let sequences = self.reader.sequences(segment)?;
            let mut matches = weight.scorer(segment, 1.0)?;
            while matches.doc() != TERMINATED && keys.len() < most {
                deadline.tick();
                if !segment.is_deleted(matches.doc()) {
                    keys.push(sequences.value(matches.doc()) as f64);
                }
                matches.advance();
            }
            passed += u64::from(matches.doc().min(segment.max_doc()));
            if keys.len() == most {
                break;
            }
        }
        let share = keys.len() as f64 / passed.max(1) as f64;
        Ok((keys, share))
    }

    /// Those of `keys` that are live and match.
    pub fn passing(&self, query: &QueryPlan, keys: &[f64], deadline: Deadline) -> Result<Vec<f64>> {
        let weight = Builder { reader: &self.reader, deadline }.unscored(query)?;
        let mut live: Vec<_> = keys.iter().filter_map(|&key| Some((self.live.locate(key as u64)?, key))).collect();
        live.sort_unstable_by_key(|&(address, _)| address);
        let mut passing = Vec::new();
        for together in live.chunk_by(|(a, _), (b, _)| a.segment_ord == b.segment_ord) {
            let mut matches = weight.scorer(self.reader.segment_reader(together[0].0.segment_ord), 1.0)?;
            for &(DocAddress { doc_id, .. }, key) in together {
                deadline.check();
                if matches.doc() <= doc_id && matches.seek(doc_id) == doc_id {
                    passing.push(key);
                }
            }
        }
        Ok(passing)
    }

    /// The best matches, in the order of a search.
    pub fn ranking(&self, query: &QueryPlan, wanted: usize, deadline: Deadline) -> Result<Vec<f64>> {
        let builder = Builder { reader: &self.reader, deadline };
        let (hits, _) = ranking::best(&builder, query, &*builder.scored(query)?, wanted, false)?;
        let key_of = |&Hit { address, .. }: &Hit| {
            Ok(self.reader.sequences(self.reader.segment_reader(address.segment_ord))?.value(address.doc_id) as f64)
        };
        hits.iter().map(key_of).collect()
    }

    pub fn hits(&self, keys: &[f64], scores: &[f32], max_bytes: usize) -> Result<Vec<u8>> {
        let hits = keys.iter().zip(scores).map(|(&key, &score)| Ok(Hit { address: self.address(key)?, score }));
        write_hits(&self.reader, hits.collect::<Result<Vec<_>>>()?.into_iter(), max_bytes)
    }

    /// A JSON list.
    pub fn ids(&self, keys: &[f64]) -> Result<String> {
        let mut documents = StoredDocuments::new(&self.reader);
        let ids = keys.iter().map(|&key| documents.read(self.address(key)?, |id, _| id.to_owned()));
        Ok(format!("[{}]", ids.collect::<Result<Vec<_>>>()?.join(",")))
    }

    fn address(&self, key: f64) -> Result<DocAddress> {
        self.live.locate(key as u64).ok_or_else(|| Error::Internal(format!("no live document has the key {key}")))
    }
}
