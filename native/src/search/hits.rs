//! Writes hits as lines, in the form that `server/engines/pages.ts` reads.

use super::explain::{Explanation, explain};
use super::inner_hits::{self, InnerHits, InnerHitsPlan};
use super::sort_value::SortValue;
use super::stored::StoredDocuments;
use super::{Hit, write_lines};
use crate::error::{Error, Result};
use crate::query::Builder;
use crate::query::plan::QueryPlan;
use crate::segment::reader::Reader;
use serde::{Deserialize, Serialize};

/// What is wanted of each hit besides its score.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Wanted {
    sort: bool,
    version: bool,
    pub explain: bool,
    pub inner_hits: Vec<InnerHitsPlan>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Details<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sort: Option<Vec<SortValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    written: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offsets: Option<Vec<u32>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<Explanation>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    inner_hits: Vec<InnerHits>,
}

fn check_size(lines: &[u8], max_bytes: usize, whole_hits: usize) -> Result<()> {
    if lines.len() > max_bytes { Err(Error::TooLarge(whole_hits.to_string())) } else { Ok(()) }
}

/// Hits with their scores alone.
pub fn write_plain<'a>(reader: &Reader, hits: impl Iterator<Item = &'a Hit>, max_bytes: usize) -> Result<Vec<u8>> {
    let mut lines = Vec::with_capacity(4096);
    let mut documents = StoredDocuments::new(reader);
    for (position, Hit { address, score, .. }) in hits.enumerate() {
        documents.read(*address, |id, source| write_lines(&mut lines, &[id, &score.to_string(), source]))?;
        check_size(&lines, max_bytes, position)?;
    }
    Ok(lines)
}

pub fn write(builder: &Builder, query: &QueryPlan, hits: &[Hit], wanted: &Wanted, max_bytes: usize) -> Result<Vec<u8>> {
    let reader = builder.reader;
    let has_index = reader.segment_readers().first().is_some_and(|segment| reader.index_name(segment).is_some());
    let has_details = wanted.sort || wanted.version || wanted.explain || !wanted.inner_hits.is_empty();
    if !has_details && !has_index && reader.level().is_none() {
        return write_plain(reader, hits.iter().inspect(|_| builder.deadline.check()), max_bytes);
    }
    let mut lines = Vec::with_capacity(4096);
    let mut documents = StoredDocuments::new(reader);
    for (position, (hit, details)) in hits.iter().zip(details_of(builder, query, hits, wanted)?).enumerate() {
        builder.deadline.check();
        let write = |id: &str, offsets, source: &str| {
            let json = serde_json::to_string(&(hit.score, Details { offsets, ..details }));
            json.map(|json| write_lines(&mut lines, &[id, &json, source]))
        };
        match reader.level() {
            Some(_) => documents.read_item(hit.address, |id, offsets, source| write(id, Some(offsets), source))??,
            None => documents.read(hit.address, |id, source| write(id, None, source))??,
        }
        check_size(&lines, max_bytes, position)?;
    }
    Ok(lines)
}

fn details_of<'a>(builder: &Builder<'a>, query: &QueryPlan, hits: &[Hit], wanted: &Wanted) -> Result<Vec<Details<'a>>> {
    let reader = builder.reader;
    let of_hit = |Hit { address, score, sort }: &Hit| {
        let segment = reader.segment_reader(address.segment_ord);
        let mut details = Details { index: reader.index_name(segment), ..Details::default() };
        if wanted.sort {
            details.sort = Some(if sort.is_empty() { vec![SortValue::float((*score).into())] } else { sort.clone() });
            details.written = Some(reader.sequences(segment)?.value(address.doc_id));
        }
        details.version = wanted.version.then(|| reader.version(*address)).transpose()?;
        Ok(details)
    };
    let mut all = hits.iter().map(of_hit).collect::<Result<Vec<_>>>()?;

    // Scorers only move forwards.
    let mut by_address = Vec::from_iter(0..hits.len());
    by_address.sort_unstable_by_key(|&at| hits[at].address);
    let addresses = Vec::from_iter(by_address.iter().map(|&at| hits[at].address));
    if wanted.explain {
        for (&at, explanation) in by_address.iter().zip(explain(builder, query, &addresses)?) {
            all[at].explanation = explanation;
        }
    }
    for plan in &wanted.inner_hits {
        for (&at, found) in by_address.iter().zip(inner_hits::find(builder, plan, &addresses)?) {
            all[at].inner_hits.push(found);
        }
    }
    Ok(all)
}
