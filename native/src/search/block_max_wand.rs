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

/// Whether its weight can pass over low scores, and can count quickly.
pub fn can_prune(plan: &QueryPlan) -> bool {
    is_list_of_terms(plan) || matches!(plan, QueryPlan::Fuzzy { .. })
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
        QueryPlan::Phrase { .. }
        | QueryPlan::PhrasePrefix { .. }
        | QueryPlan::Fuzzy { .. }
        | QueryPlan::SearchBox(_)
        | QueryPlan::DisMax { .. }
        | QueryPlan::MinScore { .. }
        | QueryPlan::FunctionScore(_)
        | QueryPlan::Nested { .. }
        | QueryPlan::InParent { .. }
        | QueryPlan::ByIndex { .. } => false,
        QueryPlan::Bool { must, should, .. } => {
            should.is_empty() && must.iter().all(|one| has_constant_score(builder, one))
        }
        QueryPlan::Boost { query, .. } => has_constant_score(builder, query),
        QueryPlan::All
        | QueryPlan::None
        | QueryPlan::Terms { .. }
        | QueryPlan::Ids { .. }
        | QueryPlan::Range { .. }
        | QueryPlan::Exists { .. }
        | QueryPlan::Prefix { .. }
        | QueryPlan::Wildcard(_)
        | QueryPlan::Regex(_)
        | QueryPlan::GeoDistance { .. }
        | QueryPlan::GeoRing { .. }
        | QueryPlan::GeoBox { .. }
        | QueryPlan::Constant { .. } => true,
    }
}

/// The index-wide average length of each BM25 field in a query.
///
/// Tantivy picks a block's best document by the segment's average length, but scores by the index's. Another document
/// can then beat the block-max score, though by no more than the ratio of the two averages.
pub struct AverageLengths<'a>(Vec<(&'a str, Score)>);

impl<'a> AverageLengths<'a> {
    pub fn of(builder: &Builder, plan: &'a QueryPlan) -> Result<Self> {
        let reader = builder.reader;
        if matches!(reader.segment_readers(), [only] if reader.contents(only).item_count == 0) {
            return Ok(Self(Vec::new()));
        }
        let terms: Vec<_> = match plan {
            QueryPlan::Bool { must, should, .. } => must.iter().chain(should).collect(),
            term => vec![term],
        };
        let targets = terms.into_iter().filter_map(term_target);
        let mut slots =
            Vec::from_iter(targets.filter_map(|target| Some((&*target.slot, bm25_field(builder, target)?))));
        slots.sort_unstable();
        slots.dedup();
        let with_average = |(slot, field)| Ok((slot, Bm25::of(reader.having(slot), field)?.average_length));
        slots.into_iter().map(with_average).collect::<Result<_>>().map(Self)
    }

    /// What to multiply the pruning threshold by, at most 1, so that no competitive block of the segment is skipped.
    pub fn threshold_factor(&self, segment: &SegmentReader) -> tantivy::Result<Score> {
        self.0.iter().try_fold(1.0, |factor: Score, &(slot, in_index)| {
            let Ok(field) = segment.schema().get_field(slot) else { return Ok(factor) };
            let in_segment = segment.inverted_index(field)?.total_num_tokens() as Score / segment.max_doc() as Score;
            Ok(if in_segment > 0.0 { factor.min(in_segment / in_index).min(in_index / in_segment) } else { factor })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{BODY, TAG, TAG_VALUE, TestIndex, all_of, any_of, assert_close, documents, term};

    fn word() -> QueryPlan {
        term(BODY, "a")
    }

    fn keyword() -> QueryPlan {
        term(TAG, TAG_VALUE)
    }

    fn boosted(query: QueryPlan) -> QueryPlan {
        QueryPlan::Boost { query: Box::new(query), factor: 2.0 }
    }

    fn phrase() -> QueryPlan {
        QueryPlan::Phrase { slot: BODY.into(), tokens: vec![(0, "a".into()), (1, "b".into())], slop: 0 }
    }

    /// With this many terms in each kind of clause.
    fn boolean([must, should, filter, not]: [usize; 4], minimum_should: usize) -> QueryPlan {
        let words = |count| (0..count).map(|_| word()).collect();
        QueryPlan::Bool {
            must: words(must),
            should: words(should),
            filter: words(filter),
            not: words(not),
            minimum_should,
        }
    }

    #[test]
    fn only_terms_and_their_unions_and_intersections_are_pruned() {
        assert!(is_list_of_terms(&word()));
        assert!(is_list_of_terms(&any_of(vec![word(), boosted(word())])));
        assert!(is_list_of_terms(&all_of(vec![word(), word()])));

        assert!(!is_list_of_terms(&phrase()));
        assert!(!is_list_of_terms(&any_of(vec![word(), phrase()])));
        assert!(!is_list_of_terms(&boolean([1, 1, 0, 0], 0)));
        assert!(!is_list_of_terms(&boolean([0, 3, 0, 0], 2)));
        assert!(!is_list_of_terms(&boolean([1, 0, 1, 0], 0)));
        assert!(!is_list_of_terms(&boolean([1, 0, 0, 1], 0)));
    }

    #[test]
    fn a_score_is_constant_exactly_when_all_matches_tie() {
        let index = TestIndex::new(&[&documents(["a b", "a a b c", "c"])]);
        let plans = [
            QueryPlan::All,
            word(),
            keyword(),
            phrase(),
            boosted(word()),
            boosted(keyword()),
            all_of(vec![keyword(), word()]),
            all_of(vec![keyword(), QueryPlan::All]),
            any_of(vec![keyword(), word()]),
        ];
        for (position, plan) in plans.iter().enumerate() {
            let scores = Vec::from_iter(index.scores(plan).into_values());
            let all_tie = scores.iter().all(|&score| score == scores[0]);
            assert_eq!(has_constant_score(&index.builder(), plan), all_tie, "plan {position}");
        }
    }

    #[test]
    fn the_threshold_is_lowered_by_the_ratio_of_the_average_lengths() {
        // The segments' averages are 1 and 6, and the index's is 9 / 4.
        let index = TestIndex::new(&[&documents(["a", "a", "a"]), &documents(["a b c d e f"])]);
        let plan = any_of(vec![keyword(), boosted(word())]);
        let lengths = AverageLengths::of(&index.builder(), &plan).unwrap();
        for segment in index.reader.segment_readers() {
            let expected = if segment.max_doc() == 3 { 1.0 / 2.25 } else { 2.25 / 6.0 };
            assert_close(lengths.threshold_factor(segment).unwrap(), expected);
        }
    }

    #[test]
    fn the_threshold_stays_as_it_is_in_a_lone_segment() {
        let index = TestIndex::new(&[&documents(["a", "a b c"])]);
        let plan = word();
        let lengths = AverageLengths::of(&index.builder(), &plan).unwrap();
        assert_eq!(lengths.threshold_factor(index.reader.segment_reader(0)).unwrap(), 1.0);
    }
}
