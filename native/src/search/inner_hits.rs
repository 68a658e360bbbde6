//! The best matching items of each hit.

use super::stored::StoredDocuments;
use crate::error::Result;
use crate::query::Builder;
use crate::query::matches::reaches;
use crate::query::plan::Items;
use serde::{Deserialize, Serialize};
use tantivy::{DocAddress, Score};

#[derive(Deserialize)]
pub struct InnerHitsPlan {
    #[serde(flatten)]
    items: Items,
    offset: usize,
    limit: usize,
}

#[derive(Serialize)]
pub struct InnerHits {
    total: usize,
    hits: Vec<InnerHit>,
}

#[derive(Serialize)]
struct InnerHit {
    offsets: Vec<u32>,
    score: Score,
    source: String,
}

/// `hits` are in the order of their addresses.
pub fn find(builder: &Builder, plan: &InnerHitsPlan, hits: &[DocAddress]) -> Result<Vec<InnerHits>> {
    let &Builder { reader, mut deadline } = builder;
    let inner = reader.at_level(Some(&plan.items.level))?;
    let weight = Builder { reader: &inner, deadline }.scored(&plan.items.query)?;
    let mut documents = StoredDocuments::new(&inner);
    let mut found = Vec::new();
    for in_segment in hits.chunk_by(|left, right| left.segment_ord == right.segment_ord) {
        let ordinal = in_segment[0].segment_ord;
        let join = reader.join(reader.segment_reader(ordinal), reader.level(), inner.level())?;
        let mut matches = weight.scorer(&join.inner, 1.0)?;
        for hit in in_segment {
            let mut scored = Vec::new();
            for item in join.items_of(hit.doc_id) {
                deadline.tick();
                if reaches(&mut *matches, item) {
                    scored.push((item, matches.score()));
                }
            }
            scored.sort_by(|(_, left), (_, right)| right.total_cmp(left));
            let page = scored.iter().skip(plan.offset).take(plan.limit).map(|&(item, score)| {
                deadline.check();
                documents.read_item(DocAddress::new(ordinal, item), |_, offsets, source| InnerHit {
                    offsets,
                    score: score.min(Score::MAX),
                    source: source.to_owned(),
                })
            });
            found.push(InnerHits { total: scored.len(), hits: page.collect::<Result<_>>()? });
        }
    }
    Ok(found)
}
