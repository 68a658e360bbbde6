//! The nearest of some documents to a vector, found by reading all of their vectors.

use crate::deadline::Deadline;
use crate::error::Result;
use crate::segment::reader::Reader;
use crate::segment::{slots, vectors};
use serde::Deserialize;
use tantivy::DocAddress;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Metric {
    Cosine,
    Dot,
    L2,
}

#[derive(Deserialize)]
pub struct Request {
    slot: String,
    metric: Metric,
    vector: Vec<f32>,
    k: usize,
}

/// The sum of `term` over the numbers of a query and a stored vector. Four sums run side by side.
#[inline]
fn sum(query: &[[f64; 2]], stored: &[u64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let mut sums = [[0.0; 2]; 2];
    let mut add = |lane: usize, wanted: &[f64; 2], pair: u64| {
        let held = vectors::unpacked(pair);
        (0..2).for_each(|at| sums[lane][at] += term(wanted[at], held[at].into()));
    };
    let (query_chunks, query_rest) = query.as_chunks::<2>();
    let (stored_chunks, stored_rest) = stored.as_chunks::<2>();
    for (wanted, held) in query_chunks.iter().zip(stored_chunks) {
        (0..2).for_each(|lane| add(lane, &wanted[lane], held[lane]));
    }
    query_rest.iter().zip(stored_rest).for_each(|(wanted, &held)| add(0, wanted, held));
    sums.as_flattened().iter().sum()
}

/// Keys with their scores, as `server/engines/embedded/vectors/metric.ts` defines them. The best comes first, and of
/// two that tie, the lower key.
pub fn among(
    reader: &Reader,
    Request { slot, metric, vector, k }: Request,
    mut documents: Vec<(DocAddress, f64)>,
    mut deadline: Deadline,
) -> Result<Vec<(f64, f64)>> {
    let query = Vec::from_iter(vectors::packed(&vector).map(|pair| vectors::unpacked(pair).map(f64::from)));
    let query_length = query.as_flattened().iter().map(|number| number * number).sum::<f64>().sqrt();
    let score = |stored: &[u64]| match metric {
        Metric::Dot => sum(&query, stored, |wanted, held| wanted * held),
        Metric::L2 => 1.0 / (1.0 + sum(&query, stored, |wanted, held| (wanted - held).powi(2)).sqrt()),
        Metric::Cosine => {
            let lengths = query_length * sum(&query, stored, |_, held| held * held).sqrt();
            (sum(&query, stored, |wanted, held| wanted * held) / lengths).clamp(-1.0, 1.0)
        }
    };
    documents.sort_unstable_by_key(|&(address, _)| address);
    let mut scored = Vec::new();
    let mut stored = Vec::new();
    for in_segment in documents.chunk_by(|(left, _), (right, _)| left.segment_ord == right.segment_ord) {
        let segment = reader.segment_reader(in_segment[0].0.segment_ord);
        let Some(numbers) = reader.numbers(segment, &slots::companion(&slot))? else { continue };
        for &(address, key) in in_segment {
            deadline.tick();
            vectors::read(&numbers.column, address.doc_id, &mut stored);
            scored.extend((!stored.is_empty()).then(|| (key, score(&stored))));
        }
    }
    let best_first =
        |left: &(f64, f64), right: &(f64, f64)| right.1.total_cmp(&left.1).then(left.0.total_cmp(&right.0));
    if k < scored.len() {
        scored.select_nth_unstable_by(k, best_first);
        scored.truncate(k);
    }
    scored.sort_unstable_by(best_first);
    Ok(scored)
}
