//! How the typed words stand in a document: how near each other, and whether they are all of a value.

use super::lists::Place;
use super::plan::Word;
use super::score::{Arrangement, Wholeness};

/// The distance of two words that are far apart, or in different fields.
const FAR: u32 = 7;

/// One typed word at one place.
#[derive(Clone, Copy)]
pub struct Occurrence {
    pub word: usize,
    pub field: usize,
    pub place: Place,
    /// The word before has the same place, as `light` and `house` have in `lighthouse`.
    pub is_joined: bool,
    pub is_unfinished: bool,
}

impl Occurrence {
    /// `arrange` takes them in this order.
    pub fn order(&self) -> (usize, usize, u32) {
        (self.word, self.field, self.place.first)
    }
}

/// One of the document's short values.
#[derive(Clone, Copy)]
pub struct Value {
    pub field: usize,
    pub start: u32,
    pub end: u32,
    pub is_marked: bool,
}

/// `step` is how many positions `right` may come after `left` at no distance.
fn distance(left: &Occurrence, right: &Occurrence, step: u32) -> u32 {
    let (first, second) = (left.place, right.place);
    match second.first.checked_sub(first.last) {
        _ if left.field != right.field => FAR,
        _ if first.first == second.first && (right.is_joined || first.is_part && second.is_part) => 0,
        Some(0) => FAR,
        Some(gap) => gap.saturating_sub(step),
        None => first.first.checked_sub(second.last).filter(|&gap| gap > 0).unwrap_or(FAR),
    }
}

fn least_distance(lefts: &[Occurrence], rights: &[Occurrence], step: u32) -> u32 {
    let from = |left: &Occurrence| {
        let order = |other: &Occurrence| (other.field, other.place.first);
        let at = rights.partition_point(|right| order(right) < order(left));
        let after = rights.partition_point(|right| order(right) <= (left.field, left.place.last));
        let nearest = &rights[at.saturating_sub(1)..(after + 1).min(rights.len())];
        nearest.iter().map(|right| distance(left, right, step)).min()
    };
    lefts.iter().filter_map(from).fold(FAR, u32::min)
}

/// Whether the words, each with its occurrences, fill the value from its start to its end.
fn fills(value: &Value, by_word: &[&[Occurrence]], words: &[Word]) -> bool {
    let mut reached: Option<Vec<Place>> = None;
    for occurrences in by_word {
        let follows = |next: &&Occurrence| match &reached {
            None => next.place.first == value.start,
            Some(places) if next.is_joined => places.iter().any(|place| place.first == next.place.first),
            Some(places) => places
                .iter()
                .any(|place| (place.last + 1..=place.last + words[next.word].step).contains(&next.place.first)),
        };
        let whole_words =
            occurrences.iter().filter(|at| at.field == value.field && !at.place.is_part && !at.is_unfinished);
        reached = Some(whole_words.filter(follows).map(|at| at.place).collect());
    }
    reached.map_or(value.start == value.end, |places| places.iter().any(|place| place.last + 1 == value.end))
}

/// Symbols have no position, and so must have no occurrences.
pub fn arrange(occurrences: &[Occurrence], values: &[Value], words: &[Word], is_marked: bool) -> Arrangement {
    let by_word = Vec::from_iter(occurrences.chunk_by(|left, right| left.word == right.word));
    let pairs = by_word.windows(2).map(|pair| least_distance(pair[0], pair[1], words[pair[1][0].word].step));
    let has_all = by_word.len() == words.iter().filter(|word| word.step > 0).count();
    let filled = values.iter().filter(|value| has_all && fills(value, &by_word, words));
    let wholeness =
        filled.map(|value| if value.is_marked == is_marked { Wholeness::WholeAsTyped } else { Wholeness::Whole });
    Arrangement {
        wholeness: wholeness.max().unwrap_or(Wholeness::Partial),
        distance: pairs.sum(),
        starts_field: by_word.first().is_some_and(|first| first.iter().any(|at| at.place.first == 0)),
    }
}
