//! When a ranking may skip documents that cannot reach the top, and how far Tantivy's bounds can be trusted for it.

use crate::error::Result;
use crate::query::Builder;
use crate::query::hits::Bm25;
use crate::query::plan::{QueryPlan, Target};
use tantivy::schema::Field;
use tantivy::{Score, SegmentReader};

/// The target of a term, boosted or not.
fn term_target(plan: &QueryPlan) -> Option<&Target> {
    match plan {
        QueryPlan::Term { target, .. } => Some(target),
        QueryPlan::Boost { query, .. } => term_target(query),
        _ => None,
    }
}

/// Whether it is a term, or any or all of some terms. Tantivy skips blocks for these, and counts them quickly.
pub fn is_list_of_terms(plan: &QueryPlan) -> bool {
    let QueryPlan::Bool { must, should, filter, not, minimum_should } = plan else {
        return matches!(plan, QueryPlan::Term { .. });
    };
    let pure = must.is_empty() && *minimum_should == 1 || should.is_empty();
    pure && filter.is_empty() && not.is_empty() && must.iter().chain(should).all(|plan| term_target(plan).is_some())
}

/// The field of a target in which repeats and lengths count.
fn ranked_field(builder: &Builder, target: &Target) -> Option<Field> {
    let (field, entry) = builder.field(&target.slot)?;
    entry.field_type().get_index_record_option()?.has_freq().then_some(field)
}

/// Whether all its matches have one score. For such a term Tantivy's bounds are zero, and skipping would lose hits.
pub fn scores_alike(builder: &Builder, plan: &QueryPlan) -> bool {
    match plan {
        QueryPlan::Term { target, .. } => ranked_field(builder, target).is_none(),
        QueryPlan::Phrase { .. } | QueryPlan::Fuzzy { .. } => false,
        QueryPlan::Bool { must, should, .. } => should.is_empty() && must.iter().all(|one| scores_alike(builder, one)),
        QueryPlan::Boost { query, .. } => scores_alike(builder, query),
        _ => true,
    }
}

/// A block's bound is the score of the document that was its best by the segment's own mean length. By the index's
/// mean, another can beat it, though by no greater a factor than lies between the two means.
pub struct MeanLengths(Vec<(Field, Score)>);

impl MeanLengths {
    pub fn of(builder: &Builder, plan: &QueryPlan) -> Result<Self> {
        if builder.reader.segment_readers().len() == 1 {
            return Ok(Self(Vec::new()));
        }
        let terms: Vec<_> = match plan {
            QueryPlan::Bool { must, should, .. } => must.iter().chain(should).collect(),
            term => vec![term],
        };
        let mut fields: Vec<_> = terms.iter().filter_map(|term| ranked_field(builder, term_target(term)?)).collect();
        fields.sort_unstable();
        fields.dedup();
        let with_mean = |field| Ok((field, Bm25::of(builder.reader, field)?.mean_length));
        fields.into_iter().map(with_mean).collect::<Result<_>>().map(Self)
    }

    /// The least share of a true score that the segment's bound for it reaches.
    pub fn trust_in(&self, segment: &SegmentReader) -> tantivy::Result<Score> {
        self.0.iter().try_fold(1.0, |trust: Score, &(field, overall)| {
            let own = segment.inverted_index(field)?.total_num_tokens() as Score / segment.max_doc() as Score;
            Ok(if own > 0.0 { trust.min(own / overall).min(overall / own) } else { trust })
        })
    }
}
