//! A search box's order, as one score between 0 and 1. Each criterion is a digit of it, so that a later one only breaks
//! the ties of those before.

use super::lists::Level;
use tantivy::Score;

/// Up to this many words, each one that a document lacks puts it lower. A longer text that a document has only in part
/// is more likely a question than a name, and there BM25 alone ranks better.
const MAX_COUNTED_WORDS: u8 = 6;
const COSTS: u8 = 8;
const MAX_DISTANCE: u32 = 15;

/// What the posting lists tell of a match without their positions: the words that it lacks, the cost of the others,
/// and whether the last is unfinished. Least is best, apart from that last bit.
#[derive(Clone, Copy, PartialEq)]
pub struct Class(u8);

#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub enum Wholeness {
    Partial,
    /// The words are all of a value.
    Whole,
    /// And either both have accents or symbols, or neither has.
    WholeAsTyped,
}

/// What the positions tell.
#[derive(Clone, Copy)]
pub struct Arrangement {
    pub wholeness: Wholeness,
    /// How far the words are from standing together in order.
    pub distance: u32,
    pub starts_field: bool,
}

/// People type a name from its start.
const START_FACTOR: f32 = 1.4;

impl Class {
    const BY_RELEVANCE: Self = Self(MAX_COUNTED_WORDS * COSTS * 2);
    /// The number of values of `tier`.
    pub const TIERS: usize = ((MAX_COUNTED_WORDS + 1) * COSTS) as usize;

    /// `levels` is the sum of those of the words that the document has.
    #[inline]
    pub fn of(lacking: u8, levels: u8, word_count: u8) -> Self {
        let is_question = word_count > MAX_COUNTED_WORDS && lacking > 0;
        let level = levels.min(2 * COSTS - 2 + levels % 2);
        if is_question { Self::BY_RELEVANCE } else { Self(lacking * 2 * COSTS + level) }
    }

    /// A document of a lower tier has a higher score.
    #[inline]
    pub fn tier(self) -> usize {
        usize::from(self.0 / 2)
    }

    fn has_every_word(self) -> bool {
        self.0 < 2 * COSTS
    }

    pub fn may_be_whole(self) -> bool {
        self.has_every_word() && !self.level().is_unfinished()
    }

    pub fn level(self) -> Level {
        Level(self.0 % (2 * COSTS))
    }

    pub fn needs_positions(self) -> bool {
        self != Self::BY_RELEVANCE
    }

    /// `relevance` is BM25, on a scale where 1 is high.
    #[inline]
    pub fn score(self, Arrangement { wholeness, distance, starts_field }: Arrangement, relevance: f32) -> Score {
        const PER_DISTANCE: u32 = 2;
        const PER_WHOLENESS: u32 = (MAX_DISTANCE + 1) * PER_DISTANCE;
        const PER_TIER: u32 = 3 * PER_WHOLENESS;
        const UNIT: f32 = 1.0 / (Class::TIERS as u32 * PER_TIER) as f32;
        let fraction = |relevance: f32| relevance / (relevance + 1.0);
        if !self.needs_positions() {
            return fraction(relevance) * (u32::from(COSTS) * PER_TIER) as f32 * UNIT;
        }
        let digits = (Self::TIERS - 1 - self.tier()) as u32 * PER_TIER
            + wholeness as u32 * PER_WHOLENESS
            + MAX_DISTANCE.saturating_sub(distance) * PER_DISTANCE
            + u32::from(!self.level().is_unfinished());
        let factor = if starts_field && self.has_every_word() { START_FACTOR } else { 1.0 };
        (digits as f32 + fraction(factor * relevance)) * UNIT
    }
}
