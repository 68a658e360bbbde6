//! Scores some of a segment's matches in two steps. Term frequencies give each a bound, and positions, which cost far
//! more, give the score of those that are asked for.

use super::SearchBox;
use super::arrangement::{Occurrence, Value, arrange};
use super::lists::{Level, List, Numbered, Place, Postings};
use super::look_up::COST_OF_TYPO;
use super::matches::{Match, SegmentMatches};
use super::score::{Arrangement, Class, Wholeness};
use crate::analysis::search_box::{MAX_LENGTH, length_term};
use crate::memory;
use tantivy::{DocId, Result, Score};

/// The documents that have a value of one length in one field.
struct LengthList {
    list: List,
    length: u32,
    is_marked: bool,
}

/// That a list has a candidate. Both are given by their number.
#[derive(Clone, Copy)]
struct Posting {
    list: u32,
    candidate: u32,
}

pub struct Candidates<'a> {
    search: &'a SearchBox,
    matches: &'a SegmentMatches,
    numbered: Numbered,
    classes: Vec<Class>,
    relevance: Vec<f32>,
    /// Those of one list stand together, in the order of the candidates.
    postings: Vec<Posting>,
    length_lists: Vec<LengthList>,
    length_postings: Vec<Posting>,
    has_short_value: Vec<bool>,
}

/// The share of BM25 that a match keeps. Each typo leaves a quarter, and it falls with the letters that were not typed.
fn discount(list: &List) -> f32 {
    0.25_f32.powi((list.level.cost() / COST_OF_TYPO).into()) * (1.0 + list.typed_share) / 2.0
}

impl<'a> Candidates<'a> {
    /// `chosen` are matches of the segment with this ordinal, in their order.
    pub fn new(search: &'a SearchBox, ordinal: usize, chosen: &[Match]) -> Result<Self> {
        let docs = Vec::from_iter(chosen.iter().map(|found| found.doc));
        let mut candidates = Self {
            search,
            matches: &search.segments[ordinal],
            classes: chosen.iter().map(|found| found.class).collect(),
            relevance: vec![0.0; docs.len()],
            has_short_value: vec![false; docs.len()],
            numbered: Numbered::new(docs),
            postings: Vec::new(),
            length_lists: Vec::new(),
            length_postings: Vec::new(),
        };
        (0..search.words.len()).try_for_each(|word| candidates.add_relevance_of(word))?;
        if candidates.classes.iter().any(|class| class.may_be_whole()) {
            candidates.find_short_values()?;
        }
        Ok(candidates)
    }

    pub fn docs(&self) -> &[DocId] {
        &self.numbered.docs
    }

    /// A word scores by its best list in each field, and the fields add up.
    fn add_relevance_of(&mut self, word: usize) -> Result<()> {
        let Self { search, matches, numbered, relevance, postings, .. } = self;
        let mut deadline = search.deadline;
        let mut own = Vec::from_iter(matches.lists.iter().zip(0..).filter(|(list, _)| list.words.contains(&word)));
        own.sort_by_key(|(list, _)| list.source.field);
        for of_field in own.chunk_by(|(left, _), (right, _)| left.source.field == right.source.field) {
            deadline.check();
            let mut best = vec![0.0_f32; relevance.len()];
            for &(list, number) in of_field {
                let source = &list.source;
                let weight = search.word_weights()[word] * search.field_weights[source.field] * discount(list);
                list.for_each_among(numbered, |candidate, term_freq| {
                    deadline.tick();
                    let length = source.lengths.fieldnorm(numbered.docs[candidate]);
                    best[candidate] = best[candidate].max(weight * source.bm25.tf_weight(term_freq as f32, length));
                    if word == list.words.start {
                        postings.push(Posting { list: number, candidate: candidate as u32 });
                    }
                })?;
            }
            relevance.iter_mut().zip(best).for_each(|(sum, best)| *sum += best);
        }
        Ok(())
    }

    /// The most positions that the words could fill.
    fn longest_fill(&self) -> u32 {
        let words = &self.search.words;
        let mut lengths = Vec::from_iter(words.iter().map(|word| word.step));
        for list in &self.matches.lists {
            let first = list.words.start;
            lengths[first] = lengths[first].max(list.length() + words[first].step.saturating_sub(1));
        }
        lengths.iter().sum::<u32>().min(MAX_LENGTH as u32)
    }

    /// The candidates that have every word, and one at least in this field.
    fn complete_in(&self, field: usize) -> Vec<usize> {
        let mut is_in_field = vec![false; self.classes.len()];
        for of_list in self.postings.chunk_by(|left, right| left.list == right.list) {
            if self.matches.lists[of_list[0].list as usize].source.field == field {
                of_list.iter().for_each(|posting| is_in_field[posting.candidate as usize] = true);
            }
        }
        (0..self.classes.len())
            .filter(|&candidate| is_in_field[candidate] && self.classes[candidate].may_be_whole())
            .collect()
    }

    /// Finds the values that the words could fill.
    fn find_short_values(&mut self) -> Result<()> {
        let longest = self.longest_fill();
        for source in &self.matches.box_slots {
            self.search.deadline.check();
            let complete = self.complete_in(source.field);
            if complete.is_empty() {
                continue;
            }
            let wanted = Numbered::new(complete.iter().map(|&candidate| self.docs()[candidate]).collect());
            for (length, is_marked) in (0..=longest).flat_map(|length| [(length, false), (length, true)]) {
                let Some(term) = source.index.terms().get(length_term(length as usize, is_marked))? else { continue };
                let postings = Postings::Term { info: term, short: None };
                let list = List { words: 0..0, source: source.clone(), level: Level(0), typed_share: 1.0, postings };
                list.for_each_among(&wanted, |at, _| {
                    self.has_short_value[complete[at]] = true;
                    self.length_postings
                        .push(Posting { list: self.length_lists.len() as u32, candidate: complete[at] as u32 });
                })?;
                self.length_lists.push(LengthList { list, length, is_marked });
            }
        }
        Ok(())
    }

    /// No less than the candidate's score.
    #[inline]
    pub fn bound(&self, candidate: usize) -> Score {
        let class = self.classes[candidate];
        let wholeness = if self.has_short_value[candidate] { Wholeness::WholeAsTyped } else { Wholeness::Partial };
        class.score(Arrangement { wholeness, distance: 0, starts_field: true }, self.relevance[candidate])
    }

    /// Visits the places of those postings that `is_wanted` accepts, with the numbers of their list and candidate.
    fn for_each_place(
        &self,
        postings: &[Posting],
        list_numbered: impl Fn(usize) -> &'a List,
        is_wanted: impl Fn(&List, usize) -> bool,
        mut visit: impl FnMut(usize, u32, Place),
    ) -> Result<()> {
        let mut deadline = self.search.deadline;
        for of_list in postings.chunk_by(|left, right| left.list == right.list) {
            let number = of_list[0].list as usize;
            let list = list_numbered(number);
            let wanted = of_list.iter().filter(|posting| is_wanted(list, posting.candidate as usize));
            let mut wanted =
                wanted.map(|posting| (self.docs()[posting.candidate as usize], posting.candidate)).peekable();
            if wanted.peek().is_some() {
                list.for_each_place(wanted, |candidate, place| {
                    deadline.tick();
                    visit(number, candidate, place);
                })?;
            }
        }
        Ok(())
    }

    /// The scores of the candidates with these numbers.
    pub fn scores(&'a self, wanted: &[u32]) -> Result<Vec<Score>> {
        let SearchBox { words, is_marked, .. } = self.search;
        let class_of = |candidate: usize| self.classes[candidate];
        let mut is_wanted = vec![false; self.docs().len()];
        wanted
            .iter()
            .for_each(|&candidate| is_wanted[candidate as usize] = class_of(candidate as usize).needs_positions());

        let mut occurrences = Vec::new();
        let lists = &self.matches.lists;
        // A place with a typo does not count for a document that was found without one.
        let counts =
            |list: &List, candidate| is_wanted[candidate] && list.level.cost() <= class_of(candidate).level().cost();
        self.for_each_place(
            &self.postings,
            |list| &lists[list],
            counts,
            |list, candidate, place| {
                memory::reserve(&mut occurrences, lists[list].words.len());
                let placed = occurrences_at(&lists[list], place).filter(|occurrence| words[occurrence.word].step > 0);
                occurrences.extend(placed.map(|occurrence| (candidate, occurrence)));
            },
        )?;
        occurrences.sort_unstable_by_key(|(candidate, occurrence)| (*candidate, occurrence.order()));
        let (owners, occurrences): (Vec<u32>, Vec<Occurrence>) = occurrences.into_iter().unzip();

        let mut values = Vec::new();
        let counts = |_: &List, candidate| is_wanted[candidate];
        self.for_each_place(
            &self.length_postings,
            |list| &self.length_lists[list].list,
            counts,
            |list, candidate, place| {
                let LengthList { list, length, is_marked } = &self.length_lists[list];
                let (start, end) = (place.first.saturating_sub(*length), place.first);
                values.push((candidate, Value { field: list.source.field, start, end, is_marked: *is_marked }));
            },
        )?;
        values.sort_by_key(|(candidate, _)| *candidate);
        let (value_owners, values): (Vec<u32>, Vec<Value>) = values.into_iter().unzip();

        let mut deadline = self.search.deadline;
        let score = |&candidate: &u32| {
            deadline.tick();
            let own = |owners: &[u32]| {
                owners.partition_point(|&owner| owner < candidate)..owners.partition_point(|&owner| owner <= candidate)
            };
            let arrangement = arrange(&occurrences[own(&owners)], &values[own(&value_owners)], words, *is_marked);
            class_of(candidate as usize).score(arrangement, self.relevance[candidate as usize])
        };
        Ok(wanted.iter().map(score).collect())
    }
}

/// A phrase with a position for each of its words gives each its own. Otherwise they share the place.
fn occurrences_at(list: &List, place: Place) -> impl Iterator<Item = Occurrence> {
    let is_one_each = list.words.len() == list.length() as usize;
    list.words.clone().zip(0..).map(move |(word, at)| Occurrence {
        word,
        field: list.source.field,
        place: if is_one_each { Place { first: place.first + at, last: place.first + at, ..place } } else { place },
        is_joined: at > 0 && !is_one_each,
        is_unfinished: list.level.is_unfinished(),
    })
}
