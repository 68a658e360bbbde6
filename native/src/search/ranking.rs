//! The top N matches by score.

use super::Hit;
use super::block_max_wand::{AverageLengths, can_prune, has_constant_score, is_list_of_terms};
use super::top_n::{TopN, hit_of};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::query::Builder;
use crate::query::matches::reaches;
use crate::query::plan::QueryPlan;
use crate::segment::reader::WriteOrder;
use crate::segment::zone_map::zone_end;
use tantivy::query::{Scorer, Weight};
use tantivy::{DocAddress, DocId, DocSet, Score, SegmentReader, TERMINATED};

/// A bound on the relative rounding error in a sum of many scores.
const SUM_ERROR: Score = 1e-4;

struct Ranking<'a> {
    top_n: TopN,
    /// The matches so far, if they are being counted.
    count: Option<u64>,
    weight: &'a dyn Weight,
    deadline: Deadline,
}

/// Block-max WAND adds term scores in an order that depends on N, and rounding would make a hit's score differ from
/// page to page. So a competitive hit is rescored as the sum of these weights, in query order.
fn rescoring_terms(builder: &Builder, plan: &QueryPlan) -> Result<Vec<Box<dyn Weight>>> {
    match plan {
        // The sum of two is the same in either order.
        QueryPlan::Bool { must, should, .. } if must.len() + should.len() > 2 && is_list_of_terms(plan) => {
            must.iter().chain(should).map(|term| builder.scored(term)).collect()
        }
        _ => Ok(Vec::new()),
    }
}

/// The hits that `top_n` keeps, and the number of matches if ranking came to know it. With `needs_count` they are counted,
/// unless block-max WAND applies.
pub fn best(
    builder: &Builder,
    plan: &QueryPlan,
    weight: &dyn Weight,
    top_n: TopN,
    needs_count: bool,
) -> Result<(Vec<Hit>, Option<u64>)> {
    // Pruning, and then a second pass that counts without scores, is faster than scoring every match.
    let can_prune = can_prune(plan);
    let count = (needs_count && !can_prune).then_some(0);
    let mut ranking = Ranking { top_n, count, weight, deadline: builder.deadline };
    let terms = rescoring_terms(builder, plan)?;
    let lengths = can_prune.then(|| AverageLengths::of(builder, plan)).transpose()?;
    for (segment, ordinal) in builder.reader.segment_readers().iter().zip(0..) {
        let order = builder.reader.write_order(segment)?;
        if has_constant_score(builder, plan) {
            ranking.by_sequence(segment, ordinal, &order)?;
        } else {
            let threshold_factor = lengths.as_ref().map(|lengths| lengths.threshold_factor(segment)).transpose()?;
            ranking.by_score(segment, ordinal, &order, &terms, threshold_factor)?;
        }
    }
    let Ranking { top_n, count, .. } = ranking;
    let count = count.or(top_n.count());
    Ok((top_n.into_ranked().into_iter().map(hit_of).collect(), count))
}

impl Ranking<'_> {
    /// Uses block-max WAND if it has a `threshold_factor`, and otherwise scores every match.
    fn by_score(
        &mut self,
        segment: &SegmentReader,
        ordinal: u32,
        order: &WriteOrder,
        terms: &[Box<dyn Weight>],
        threshold_factor: Option<Score>,
    ) -> tantivy::Result<()> {
        let Self { top_n, count, weight, deadline } = self;
        let mut scorers = terms.iter().map(|term| term.scorer(segment, 1.0)).collect::<tantivy::Result<Vec<_>>>()?;
        let error = if terms.is_empty() { 0.0 } else { SUM_ERROR };
        let mut threshold = top_n.threshold(error);
        let initial_threshold = threshold;
        let mut offer = |doc: DocId, score: Score| {
            deadline.tick();
            if segment.is_deleted(doc) {
                return threshold;
            }
            if let Some(count) = count {
                *count += 1;
            }
            if score > threshold {
                let score = if scorers.is_empty() { score } else { sum_in_order(&mut scorers, doc) };
                top_n.offer(score, DocAddress::new(ordinal, doc), order);
                threshold = top_n.threshold(error);
            }
            threshold
        };
        match threshold_factor {
            Some(threshold_factor) => {
                // Just below zero, the product would round to zero, and prune the ties of a query with a boost of 0.
                let lowered = |threshold: Score| threshold.min(threshold * threshold_factor);
                weight
                    .for_each_pruning(lowered(initial_threshold), segment, &mut |doc, score| lowered(offer(doc, score)))
            }
            None => weight.for_each(segment, &mut |doc, score| _ = offer(doc, score)),
        }
    }

    /// For a constant score, where all matches tie: skips each zone whose lowest sequence number is not competitive.
    fn by_sequence(&mut self, segment: &SegmentReader, ordinal: u32, order: &WriteOrder) -> tantivy::Result<()> {
        let mut matches = self.weight.scorer(segment, 1.0)?;
        let mut doc = matches.doc();
        let score = if doc == TERMINATED { 0.0 } else { matches.score() };
        while doc != TERMINATED {
            self.deadline.tick();
            let end = zone_end(doc);
            let is_competitive = self.top_n.is_competitive(score, doc, order);
            if !is_competitive && self.count.is_none() {
                doc = if end < segment.max_doc() { matches.seek(end) } else { TERMINATED };
                continue;
            }
            let mut live = 0;
            while doc < end {
                self.deadline.tick();
                if !segment.is_deleted(doc) {
                    live += 1;
                    if is_competitive {
                        self.top_n.offer(score, DocAddress::new(ordinal, doc), order);
                    }
                }
                doc = matches.advance();
            }
            self.count = self.count.map(|count| count + live);
        }
        Ok(())
    }
}

fn sum_in_order(scorers: &mut [Box<dyn Scorer>], doc: DocId) -> Score {
    let mut sum = 0.0;
    for scorer in scorers {
        if reaches(&mut **scorer, doc) {
            sum += scorer.score();
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::plan::Limit;
    use crate::search::post_filter::RangePostFilter;
    use crate::segment::slots::SEQUENCE_COLUMN;
    use crate::testing::{
        BODY, Random, TAG, TAG_VALUE, TestIndex, all_of, any_of, assert_close, documents, target, term,
    };
    use std::sync::LazyLock;

    const PAGE_SIZES: [usize; 5] = [1, 3, 10, 100, 5000];
    const WORDS: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];

    /// Segments of short, mixed and long texts, with skewed term frequencies, many ties and some deletes.
    /// As after merges, sequence numbers ascend only within runs of documents.
    static INDEX: LazyLock<TestIndex> = LazyLock::new(|| {
        let mut random = Random(1);
        let mut texts = Vec::new();
        for lengths in [1..5, 1..41, 30..41] {
            for _ in 0..1200 {
                let length = lengths.start + random.below(lengths.len());
                // Each word is about half as frequent as the one before.
                let words = (0..length).map(|_| WORDS[(1 + random.below(128)).trailing_zeros() as usize]);
                texts.push(Vec::from_iter(words).join(" "));
            }
        }
        let mut run_starts = Vec::from_iter((0..texts.len() as u64).step_by(100));
        random.shuffle(&mut run_starts);
        let mut all = documents(texts);
        for (document, sequence) in all.iter_mut().zip(run_starts.into_iter().flat_map(|start| start..start + 100)) {
            document.sequence = sequence;
            document.is_deleted = random.below(10) == 0;
        }
        TestIndex::new(&Vec::from_iter(all.chunks(1200)))
    });

    fn terms(words: &[&str]) -> Vec<QueryPlan> {
        words.iter().map(|word| term(BODY, word)).collect()
    }

    /// The sequence number and score of every live document with at least `minimum` of the words, best first.
    fn exhaustive(index: &TestIndex, words: &[&str], minimum: usize) -> Vec<(u64, f64)> {
        let idfs = Vec::from_iter(words.iter().map(|word| index.idf(word)));
        let mut ranked = Vec::new();
        for document in index.documents.iter().filter(|document| !document.is_deleted) {
            let freqs = Vec::from_iter(words.iter().map(|word| document.term_freq(word)));
            if freqs.iter().filter(|&&freq| freq > 0.0).count() >= minimum {
                let score: f64 = idfs.iter().zip(freqs).map(|(&idf, freq)| index.bm25(idf, freq, document)).sum();
                ranked.push((document.sequence, score));
            }
        }
        ranked.sort_by(|left, right| right.1.total_cmp(&left.1).then(left.0.cmp(&right.0)));
        ranked
    }

    fn top(index: &TestIndex, plan: &QueryPlan, wanted: usize, needs_count: bool) -> (Vec<Hit>, Option<u64>) {
        let builder = index.builder();
        best(&builder, plan, &*builder.scored(plan).unwrap(), TopN::new(wanted), needs_count).unwrap()
    }

    #[track_caller]
    fn assert_page(index: &TestIndex, hits: &[Hit], expected: &[(u64, f64)], wanted: usize) {
        let sequences = Vec::from_iter(hits.iter().map(|hit| index.sequence_at(hit.address)));
        assert_eq!(sequences, Vec::from_iter(expected.iter().take(wanted).map(|&(sequence, _)| sequence)));
        for (hit, &(_, score)) in hits.iter().zip(expected) {
            assert_close(hit.score, score);
        }
    }

    #[track_caller]
    fn assert_ranks(index: &TestIndex, plan: &QueryPlan, expected: &[(u64, f64)]) {
        assert!(!expected.is_empty());
        for wanted in PAGE_SIZES {
            for needs_count in [false, true] {
                let (hits, count) = top(index, plan, wanted, needs_count);
                assert_page(index, &hits, expected, wanted);
                assert!(count.is_none_or(|count| count == expected.len() as u64), "counted {count:?}");
            }
        }
    }

    #[test]
    fn a_pruned_term_ranks_as_exhaustive_scoring_does() {
        for word in WORDS {
            assert_ranks(&INDEX, &term(BODY, word), &exhaustive(&INDEX, &[word], 1));
        }
    }

    #[test]
    fn a_pruned_union_ranks_as_exhaustive_scoring_does() {
        for words in [&["a", "b"][..], &["h", "a"], &["c", "g", "absent"], &["f", "b", "h", "d", "a"]] {
            assert_ranks(&INDEX, &any_of(terms(words)), &exhaustive(&INDEX, words, 1));
        }
    }

    #[test]
    fn a_pruned_intersection_ranks_as_exhaustive_scoring_does() {
        for words in [&["a", "b"][..], &["h", "a"], &["d", "a", "f", "b"]] {
            assert_ranks(&INDEX, &all_of(terms(words)), &exhaustive(&INDEX, words, words.len()));
        }
    }

    #[test]
    fn a_query_that_cannot_be_pruned_is_ranked_and_counted() {
        // Two terms, since here Tantivy adds more in a varying order, and equal documents can differ in the last bit.
        let words = ["c", "e"];
        let plan = QueryPlan::Bool {
            must: vec![],
            should: terms(&words),
            filter: vec![],
            not: terms(&["g"]),
            minimum_should: 1,
        };
        let excluded = exhaustive(&INDEX, &["g"], 1);
        let mut expected = exhaustive(&INDEX, &words, 1);
        expected.retain(|(sequence, _)| excluded.iter().all(|(other, _)| other != sequence));
        assert_ranks(&INDEX, &plan, &expected);
        assert_eq!(top(&INDEX, &plan, 1, true).1, Some(expected.len() as u64));
    }

    #[test]
    fn pruning_under_a_range_post_filter_loses_no_hit() {
        let words = ["b", "e", "g"];
        let mut expected = exhaustive(&INDEX, &words, 1);
        expected.retain(|(sequence, _)| (1000..1700).contains(sequence));
        let range = QueryPlan::Range {
            target: target(SEQUENCE_COLUMN),
            lower: Some(Limit { value: 1000.into(), inclusive: true }),
            upper: Some(Limit { value: 1700.into(), inclusive: false }),
        };
        let mut plan = QueryPlan::Bool {
            must: vec![],
            should: terms(&words),
            filter: vec![range],
            not: vec![],
            minimum_should: 1,
        };
        let builder = INDEX.builder();
        let post_filter = RangePostFilter::take_from(&mut plan, &builder);
        assert!(is_list_of_terms(&plan));
        let weight = post_filter.wrap(builder.scored(&plan).unwrap());
        for wanted in PAGE_SIZES {
            let (hits, _) = best(&builder, &plan, &*weight, TopN::new(wanted), false).unwrap();
            assert_page(&INDEX, &hits, &expected, wanted);
        }
    }

    #[test]
    fn a_hit_has_the_very_same_score_on_a_page_of_any_size() {
        let plan = any_of(terms(&WORDS));
        let scores = |wanted| Vec::from_iter(top(&INDEX, &plan, wanted, false).0.iter().map(|hit| hit.score));
        let all = scores(5000);
        for wanted in [1, 10, 30, 100, 300] {
            assert_eq!(scores(wanted), all[..wanted]);
        }
    }

    #[test]
    fn rounding_in_a_sum_of_many_terms_does_not_decide_a_tie() {
        // Each text comes again with a lower sequence number. The copies come best first, so that on some page size
        // each meets its original at the cutoff, and must displace it.
        let mut texts = Vec::from_iter(INDEX.documents[2400..2500].iter().map(|document| document.words.join(" ")));
        let ranked = exhaustive(&TestIndex::new(&[&documents(&texts)]), &WORDS, 1);
        let copies = Vec::from_iter(ranked.iter().map(|&(position, _)| texts[position as usize].clone()));
        texts.extend(copies);
        let mut all = documents(texts);
        for document in &mut all {
            document.sequence = 200 - document.sequence;
        }
        let index = TestIndex::new(&[&all]);
        let expected = exhaustive(&index, &WORDS, 1);
        let mut random = Random(4);
        let mut words = WORDS;
        for wanted in 1..200 {
            random.shuffle(&mut words);
            let (hits, _) = top(&index, &any_of(terms(&words)), wanted, false);
            assert_page(&index, &hits, &expected, wanted);
        }
    }

    #[test]
    fn ties_at_a_score_of_zero_go_to_the_earliest_write() {
        let unscored = |word| QueryPlan::Boost { query: Box::new(term(BODY, word)), factor: 0.0 };
        for earliest in 0..4 {
            // The average lengths of the two segments are far from that of the index.
            let mut all = documents([&["a b"; 20].join(" "), "a", "a", "a"]);
            all.iter_mut().for_each(|document| document.sequence += 1);
            all[earliest].sequence = 0;
            let index = TestIndex::new(&[&all[..1], &all[1..]]);
            let (hits, _) = top(&index, &any_of(vec![unscored("a"), unscored("b")]), 1, false);
            assert_eq!(index.sequence_at(hits[0].address), 0);
        }
    }

    #[test]
    fn the_document_right_after_a_skipped_zone_is_seen() {
        let mut all = documents(["a"; 1000]);
        for document in &mut all {
            document.sequence += 1;
        }
        let first_of_third_zone = zone_end(zone_end(0));
        all[first_of_third_zone as usize].sequence = 0;
        let (hits, _) = top(&TestIndex::new(&[&all]), &QueryPlan::All, 1, false);
        assert_eq!(hits[0].address.doc_id, first_of_third_zone);
    }

    #[test]
    fn constant_scores_rank_in_the_order_of_writing() {
        let live = INDEX.documents.iter().filter(|document| !document.is_deleted);
        let mut expected = Vec::from_iter(live.map(|document| document.sequence));
        expected.sort_unstable();
        for plan in [QueryPlan::All, term(TAG, TAG_VALUE)] {
            for wanted in PAGE_SIZES {
                let (hits, _) = top(&INDEX, &plan, wanted, false);
                let sequences = Vec::from_iter(hits.iter().map(|hit| INDEX.sequence_at(hit.address)));
                assert_eq!(sequences, expected[..wanted.min(expected.len())]);
            }
        }
        assert_eq!(top(&INDEX, &QueryPlan::All, 1, true).1, Some(expected.len() as u64));
    }

    /// Each text is given as its count of "a" and its length. By its own segment's average length `winner` scores
    /// below `filler`, so its block's maximum is the filler's score, which `runner_up` has beaten two blocks earlier.
    #[track_caller]
    fn assert_finds_winner(
        filler: (usize, usize),
        runner_up: (usize, usize),
        winner: (usize, usize),
        other_length: usize,
    ) {
        let text = |(freq, length): (usize, usize)| [vec!["a"; freq], vec!["x"; length - freq]].concat().join(" ");
        let mut texts = vec![text(filler); 512];
        texts[0] = text(runner_up);
        texts[300] = text(winner);
        texts.extend(vec![text((0, other_length)); 2000]);
        let all = documents(texts);
        let index = TestIndex::new(&[&all[..512], &all[512..]]);
        let expected = exhaustive(&index, &["a"], 1);
        assert_eq!([expected[0].0, expected[1].0], [300, 0]);
        assert_ranks(&index, &term(BODY, "a"), &expected);
    }

    #[test]
    fn a_long_hit_is_found_in_a_segment_of_short_texts() {
        assert_finds_winner((1, 3), (2, 10), (6, 40), 40);
    }

    #[test]
    fn a_short_hit_is_found_in_a_segment_of_long_texts() {
        assert_finds_winner((4, 40), (1, 3), (1, 1), 1);
    }
}
