//! Looks up one reader's documents by sequence number (the number of the write), which is their key in vector search.

use super::box_ranking::FilteredBox;
use super::scan::Scan;
use super::stored::StoredDocuments;
use super::top_n::TopN;
use super::{Hit, hits, nearest, ranking};
use crate::deadline::Deadline;
use crate::error::{Error, Result};
use crate::query::Builder;
use crate::query::matches::reaches;
use crate::query::plan::QueryPlan;
use crate::segment::reader::Reader;
use tantivy::{DocAddress, DocSet, TERMINATED};

pub struct Sequences {
    reader: Reader,
    live: Scan,
}

impl Sequences {
    pub fn of(reader: Reader, deadline: Deadline) -> Result<Self> {
        Ok(Self { live: Scan::open(reader.clone(), &QueryPlan::All, deadline)?, reader })
    }

    /// The keys of up to `limit` matches, and the query's selectivity among the documents scanned to find them.
    pub fn matching(&self, query: &QueryPlan, limit: usize, mut deadline: Deadline) -> Result<(Vec<f64>, f64)> {
        let weight = Builder { reader: &self.reader, deadline }.unscored(query)?;
        let mut keys = Vec::new();
        let mut scanned = 0;
        for segment in self.reader.segment_readers() {
            let sequences = self.reader.sequences(segment)?;
            let mut matches = weight.scorer(segment, 1.0)?;
            while matches.doc() != TERMINATED && keys.len() < limit {
                deadline.tick();
                if !segment.is_deleted(matches.doc()) {
                    keys.push(sequences.value(matches.doc()) as f64);
                }
                matches.advance();
            }
            scanned += u64::from(matches.doc().min(segment.max_doc()));
            if keys.len() == limit {
                break;
            }
        }
        let selectivity = keys.len() as f64 / scanned.max(1) as f64;
        Ok((keys, selectivity))
    }

    /// Those of `keys` that are live and match.
    pub fn passing(&self, query: &QueryPlan, keys: &[f64], deadline: Deadline) -> Result<Vec<f64>> {
        let weight = Builder { reader: &self.reader, deadline }.unscored(query)?;
        let mut live: Vec<_> = keys.iter().filter_map(|&key| Some((self.live.locate(key as u64)?, key))).collect();
        live.sort_unstable_by_key(|&(address, _)| address);
        let mut passing = Vec::new();
        for in_segment in live.chunk_by(|(a, _), (b, _)| a.segment_ord == b.segment_ord) {
            let mut matches = weight.scorer(self.reader.segment_reader(in_segment[0].0.segment_ord), 1.0)?;
            for &(DocAddress { doc_id, .. }, key) in in_segment {
                deadline.check();
                if reaches(&mut *matches, doc_id) {
                    passing.push(key);
                }
            }
        }
        Ok(passing)
    }

    /// The keys of the top `wanted` matches, best first, each with its score.
    pub fn ranking(&self, query: &QueryPlan, wanted: usize, deadline: Deadline) -> Result<Vec<(f64, f64)>> {
        let builder = Builder { reader: &self.reader, deadline };
        let hits = match FilteredBox::of(query) {
            Some(search_box) => search_box.find(&builder)?.best(wanted)?,
            None => ranking::best(&builder, query, &*builder.scored(query)?, TopN::new(wanted), false)?.0,
        };
        let scored = |&Hit { address, score, .. }: &Hit| {
            let key = self.reader.sequences(self.reader.segment_reader(address.segment_ord))?.value(address.doc_id);
            Ok((key as f64, f64::from(score)))
        };
        hits.iter().map(scored).collect()
    }

    /// The nearest of the documents with these keys, each with its score.
    pub fn nearest(&self, request: nearest::Request, keys: &[f64], deadline: Deadline) -> Result<Vec<(f64, f64)>> {
        let documents = keys.iter().map(|&key| Ok((self.address(key)?, key))).collect::<Result<_>>()?;
        nearest::among(&self.reader, request, documents, deadline)
    }

    pub fn hits(&self, keys: &[f64], scores: &[f32], max_bytes: usize) -> Result<Vec<u8>> {
        let hits = keys.iter().zip(scores).map(|(&key, &score)| Ok(Hit::new(self.address(key)?, score)));
        hits::write_plain(&self.reader, hits.collect::<Result<Vec<_>>>()?.iter(), max_bytes)
    }

    /// The documents' ids, as a JSON array.
    pub fn ids(&self, keys: &[f64]) -> Result<String> {
        let mut documents = StoredDocuments::new(&self.reader);
        let ids = keys.iter().map(|&key| documents.read(self.address(key)?, |id, _| id.to_owned()));
        Ok(format!("[{}]", ids.collect::<Result<Vec<_>>>()?.join(",")))
    }

    fn address(&self, key: f64) -> Result<DocAddress> {
        self.live.locate(key as u64).ok_or_else(|| Error::Internal(format!("no live document has the key {key}")))
    }
}
