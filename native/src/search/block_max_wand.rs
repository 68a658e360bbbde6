//! Block-max WAND skips the blocks of postings whose best score cannot reach the top N. Tantivy runs it; this decides
//! which queries may use it, and corrects for block-max scores that are too low.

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

/// Whether it is a term, or a union or intersection of terms: what Tantivy can prune, and can count quickly.
pub fn is_list_of_terms(plan: &QueryPlan) -> bool {
    let QueryPlan::Bool { must, should, filter, not, minimum_should } = plan else {
        return matches!(plan, QueryPlan::Term { .. });
    };
    let pure = must.is_empty() && *minimum_should == 1 || should.is_empty();
    pure && filter.is_empty() && not.is_empty() && must.iter().chain(should).all(|plan| term_target(plan).is_some())
}

/// The target's field, if it is indexed with term frequencies and so scored by BM25.
fn bm25_field(builder: &Builder, target: &Target) -> Option<Field> {
    let (field, entry) = builder.field(&target.slot)?;
    entry.field_type().get_index_record_option()?.has_freq().then_some(field)
}

/// Whether all its matches have one score. Such a term's block-max scores are zero, so pruning would lose hits.
pub fn has_constant_score(builder: &Builder, plan: &QueryPlan) -> bool {
    match plan {
        QueryPlan::Term { target, .. } => bm25_field(builder, target).is_none(),
        QueryPlan::Phrase { .. } | QueryPlan::Fuzzy { .. } => false,
        QueryPlan::Bool { must, should, .. } => {
            should.is_empty() && must.iter().all(|one| has_constant_score(builder, one))
        }
        QueryPlan::Boost { query, .. } => has_constant_score(builder, query),
        _ => true,
    }
}

/// The index-wide average length of each BM25 field in a query.
///
/// Tantivy picks a block's best document by the segment's average length, but scores by the index's. Another document
/// can then beat the block-max score, though by no more than the ratio of the two averages.
pub struct AverageLengths(Vec<(Field, Score)>);

impl AverageLengths {
    pub fn of(builder: &Builder, plan: &QueryPlan) -> Result<Self> {
        if builder.reader.segment_readers().len() == 1 {
            return Ok(Self(Vec::new()));
        }
        let terms: Vec<_> = match plan {
            QueryPlan::Bool { must, should, .. } => must.iter().chain(should).collect(),
            term => vec![term],
        };
        let mut fields: Vec<_> = terms.iter().filter_map(|term| bm25_field(builder, term_target(term)?)).collect();
        fields.sort_unstable();
        fields.dedup();
        let with_average = |field| Ok((field, Bm25::of(builder.reader, field)?.average_length));
        fields.into_iter().map(with_average).collect::<Result<_>>().map(Self)
    }

    /// What to multiply the pruning threshold by, at most 1, so that no competitive block of the segment is skipped.
    pub fn threshold_factor(&self, segment: &SegmentReader) -> tantivy::Result<Score> {
        self.0.iter().try_fold(1.0, |factor: Score, &(field, in_index)| {
            let in_segment = segment.inverted_index(field)?.total_num_tokens() as Score / segment.max_doc() as Score;
            Ok(if in_segment > 0.0 { factor.min(in_segment / in_index).min(in_index / in_segment) } else { factor })
        })
    }
}
