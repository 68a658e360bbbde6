//! Pages through every match of a query in one reader, in the order of their sequence numbers (write order).

use super::stored::StoredDocuments;
use super::write_lines;
use crate::deadline::Deadline;
use crate::error::Result;
use crate::query::Builder;
use crate::query::matches::each_match;
use crate::query::plan::QueryPlan;
use crate::segment::reader::Reader;
use tantivy::DocAddress;

const MAX_PAGE_BYTES: usize = 4 << 20;

/// Matches with consecutive doc ids and consecutive sequence numbers. A whole index compresses to a few runs.
struct Run {
    sequence: u64,
    first: DocAddress,
    length: u32,
}

#[derive(Default)]
pub struct Page {
    /// Two for each document: its id as JSON, and its text.
    pub lines: Vec<u8>,
    pub sequences: Vec<f64>,
    pub versions: Vec<f64>,
}

pub struct Scan {
    reader: Reader,
    /// By descending sequence number, so that the next run is popped off the end.
    runs: Vec<Run>,
}

impl Scan {
    pub fn open(reader: Reader, query: &QueryPlan, deadline: Deadline) -> Result<Self> {
        let weight = Builder { reader: &reader, deadline }.unscored(query)?;
        let mut runs: Vec<Run> = Vec::new();
        for (segment, ordinal) in reader.segment_readers().iter().zip(0..) {
            let sequences = reader.sequences(segment)?;
            each_match(&*weight, segment, deadline, |docs| {
                for &doc in docs {
                    let sequence = sequences.value(doc);
                    let first = DocAddress::new(ordinal, doc);
                    match runs.last_mut() {
                        Some(run) if run.next() == (sequence, first) => run.length += 1,
                        _ => runs.push(Run { sequence, first, length: 1 }),
                    }
                }
            })?;
        }
        runs.sort_unstable_by_key(|run| std::cmp::Reverse(run.sequence));
        Ok(Self { reader, runs })
    }

    pub fn remaining(&self) -> u64 {
        self.runs.iter().map(|run| u64::from(run.length)).sum()
    }

    pub fn memory_bytes(&self) -> usize {
        self.runs.capacity() * size_of::<Run>()
    }

    /// Where the match with this sequence number is, if it is among those that remain.
    pub fn locate(&self, sequence: u64) -> Option<DocAddress> {
        let run = self.runs.get(self.runs.partition_point(|run| run.sequence > sequence))?;
        let offset = u32::try_from(sequence - run.sequence).ok().filter(|&offset| offset < run.length)?;
        Some(DocAddress::new(run.first.segment_ord, run.first.doc_id + offset))
    }

    /// The sequence numbers that remain, as `[first, count, first, count, ...]` in ascending order.
    pub fn sequence_runs(&self) -> Vec<u64> {
        let mut numbers: Vec<u64> = Vec::new();
        for run in self.runs.iter().rev() {
            match numbers.last_chunk_mut() {
                Some([first, count]) if *first + *count == run.sequence => *count += u64::from(run.length),
                _ => numbers.extend([run.sequence, run.length.into()]),
            }
        }
        numbers
    }

    /// The scan advances only if the whole page was read, so a failed page can be retried.
    pub fn page(&mut self, limit: usize) -> Result<Page> {
        let mut page = Page::default();
        let mut documents = StoredDocuments::new(&self.reader);
        for (sequence, address) in self.runs.iter().rev().flat_map(Run::documents).take(limit) {
            documents.read(address, |id, source| write_lines(&mut page.lines, &[id, source]))?;
            page.sequences.push(sequence as f64);
            page.versions.push(self.reader.version(address)? as f64);
            if page.lines.len() >= MAX_PAGE_BYTES {
                break;
            }
        }
        self.skip(page.sequences.len() as u32);
        Ok(page)
    }

    fn skip(&mut self, mut count: u32) {
        while let Some(run) = self.runs.last_mut() {
            if count < run.length {
                run.sequence += u64::from(count);
                run.first.doc_id += count;
                run.length -= count;
                return;
            }
            count -= run.length;
            self.runs.pop();
        }
    }
}

impl Run {
    fn documents(&self) -> impl Iterator<Item = (u64, DocAddress)> {
        let DocAddress { segment_ord, doc_id } = self.first;
        (self.sequence..).zip((doc_id..doc_id + self.length).map(move |doc| DocAddress::new(segment_ord, doc)))
    }

    fn next(&self) -> (u64, DocAddress) {
        (
            self.sequence + u64::from(self.length),
            DocAddress::new(self.first.segment_ord, self.first.doc_id + self.length),
        )
    }
}
