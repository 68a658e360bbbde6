//! Finds the posting lists for each reading of the typed words.

use super::lists::{Level, List, Postings, Source};
use super::phrases::{phrase, unfinished_pairs};
use super::plan::{Form, Reading, SearchBoxPlan};
use super::typos::{Neighbours, Spelling, neighbours};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::memory;
use crate::query::Builder;
use crate::query::dictionary::Dictionary;
use crate::query::hits::Bm25;
use crate::query::matches::each_match;
use crate::segment::reader::Reader;
use std::sync::Arc;
use tantivy::SegmentReader;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::TermInfo;
use tantivy::query::Weight;
use tantivy::schema::Field;
use tantivy_fst::automaton::AlwaysMatch;

pub const COST_OF_TYPO: u8 = 2;

/// One slot of the index.
struct Slot {
    field: usize,
    terms: Field,
    is_box: bool,
    /// The slot whose lengths count for BM25.
    lengths: Field,
    bm25: Bm25,
}

/// What a reading needs that is the same in every segment.
enum Prepared {
    Nothing,
    Stems(Option<Slot>),
    Query(Box<dyn Weight>),
}

pub struct LookUp<'a> {
    reader: &'a Reader,
    plan: &'a SearchBoxPlan,
    /// The slots of one field stand together, and its search box slot is the last.
    slots: Vec<Slot>,
    prepared: Vec<Prepared>,
    deadline: Deadline,
}

fn slot_named(builder: &Builder, field: usize, name: &str, lengths: &str, is_box: bool) -> Result<Option<Slot>> {
    let Some(((terms, _), (lengths, _))) = builder.field(name).zip(builder.field(lengths)) else { return Ok(None) };
    Ok(Some(Slot { field, terms, is_box, lengths, bm25: Bm25::of(builder.reader, lengths)? }))
}

impl Slot {
    fn open(&self, segment: &SegmentReader) -> Result<Arc<Source>> {
        let lengths = segment.fieldnorms_readers().get_field(self.lengths)?;
        Ok(Arc::new(Source {
            field: self.field,
            index: segment.inverted_index(self.terms)?,
            has_box_positions: self.is_box,
            lengths: lengths.unwrap_or_else(|| FieldNormReader::constant(segment.max_doc(), 1)),
            bm25: self.bm25,
        }))
    }
}

impl<'a> LookUp<'a> {
    pub fn new(builder: &Builder<'a>, plan: &'a SearchBoxPlan) -> Result<Self> {
        let mut slots = Vec::new();
        for (at, field) in plan.fields.iter().enumerate() {
            if let Some(words) = &field.beside {
                slots.extend(slot_named(builder, at, words, words, false)?);
            }
            slots.extend(slot_named(builder, at, &field.slot, field.beside.as_ref().unwrap_or(&field.slot), true)?);
        }
        let prepare = |reading: &Reading| {
            builder.deadline.check();
            Ok(match &reading.form {
                Form::Term { .. } | Form::Phrase { .. } | Form::Split { .. } => Prepared::Nothing,
                Form::Stem { field, slot, .. } => Prepared::Stems(slot_named(builder, *field, slot, slot, false)?),
                Form::Query { query, .. } => Prepared::Query(builder.unscored(query)?),
            })
        };
        let prepared = plan.readings.iter().map(prepare).collect::<Result<_>>()?;
        Ok(Self { reader: builder.reader, plan, slots, prepared, deadline: builder.deadline })
    }

    /// The segment's search box slots, and its lists.
    pub fn in_segment(&self, segment: &SegmentReader) -> Result<(Vec<Arc<Source>>, Vec<List>)> {
        let deadline = self.deadline;
        let sources = self.slots.iter().map(|slot| slot.open(segment)).collect::<Result<Vec<_>>>()?;
        let automata = self.slots.iter().map(|slot| self.reader.contents(segment).terms(slot.terms));
        let automata = automata.collect::<tantivy::Result<Vec<_>>>()?;
        let mut lists = Vec::new();
        for (reading, prepared) in self.plan.readings.iter().zip(&self.prepared) {
            deadline.check();
            let exact = Level::new(reading.cost, false);
            let mut add = |source: &Arc<Source>, level, typed_share, postings| {
                memory::reserve(&mut lists, 1);
                lists.push(List {
                    words: reading.from..reading.to,
                    source: source.clone(),
                    level,
                    typed_share,
                    postings,
                });
            };
            let fields = || sources.chunk_by(|left, right| left.field == right.field);
            match (&reading.form, prepared) {
                (Form::Phrase { tokens }, _) => {
                    for of_field in fields() {
                        if let Some(postings) =
                            phrase(of_field, tokens.iter().map(|(at, token)| (*at, &**token)), deadline)?
                        {
                            add(&of_field[0], exact, 1.0, postings);
                        }
                    }
                }
                (Form::Split { term, after, unfinished_after }, _) => {
                    let halves = |count: &usize| term.char_indices().nth(*count).map(|(at, _)| term.split_at(at));
                    for of_field in fields() {
                        for (left, right) in after.iter().filter_map(halves) {
                            if let Some(postings) = phrase(of_field, [(0, left), (1, right)], deadline)? {
                                add(&of_field[0], exact, 1.0, postings);
                            }
                        }
                        for (left, start) in unfinished_after.iter().filter_map(halves) {
                            for (length, postings) in unfinished_pairs(of_field, left, start, deadline)? {
                                let typed_share = term.len() as f32 / (left.len() + length) as f32;
                                add(&of_field[0], Level::new(reading.cost, true), typed_share, postings);
                            }
                        }
                    }
                }
                (Form::Term { term, typos, prefix_typos }, _) => {
                    for ((slot, source), automaton) in self.slots.iter().zip(&sources).zip(&automata) {
                        let Some(automaton) = automaton else { continue };
                        let dictionary = Dictionary { field: slot.terms, path_prefix: String::new(), deadline };
                        let near = neighbours(automaton, term, *typos, *prefix_typos);
                        for (info, level, length) in entries_of(near, reading.cost, &dictionary, source, segment)? {
                            let typed_share =
                                if level.is_unfinished() { term.len() as f32 / length as f32 } else { 1.0 };
                            add(source, level, typed_share.min(1.0), Postings::of_term(source, info)?);
                        }
                    }
                }
                (Form::Stem { term, .. }, Prepared::Stems(Some(slot))) => {
                    let source = slot.open(segment)?;
                    if let Some(info) = source.index.terms().get(term)? {
                        add(&source, exact, 1.0, Postings::of_term(&source, info)?);
                    }
                }
                (Form::Query { field, .. }, Prepared::Query(weight)) => {
                    let Some(source) = sources.iter().find(|source| source.field == *field) else { continue };
                    let mut docs = Vec::new();
                    each_match(&**weight, segment, deadline, |block| docs.extend(block))?;
                    add(source, exact, 1.0, Postings::Unplaced(docs));
                }
                _ => {}
            }
        }
        Ok((sources.into_iter().filter(|source| source.has_box_positions).collect(), lists))
    }
}

/// The dictionary's entry for each term that is near a word, with its best level and its length.
fn entries_of(
    Neighbours { terms, starts }: Neighbours,
    cost: u8,
    dictionary: &Dictionary,
    source: &Source,
    segment: &SegmentReader,
) -> Result<Vec<(TermInfo, Level, usize)>> {
    let level = |typos: u8, is_unfinished| Level::new(cost + COST_OF_TYPO * typos, is_unfinished);
    let mut entries = Vec::new();
    for (term, typos) in fewest_typos(terms) {
        entries.extend(source.index.terms().get(&term)?.map(|info| (info, level(typos, false), term.len())));
    }
    for (start, typos) in starts {
        dictionary.walk(segment, &String::from_utf8_lossy(&start), &AlwaysMatch, |_, term, info| {
            entries.push((info.clone(), level(typos, true), term.len()));
            Ok(())
        })?;
    }
    entries.sort_by_key(|(info, level, _)| (info.postings_range.start, *level));
    entries.dedup_by_key(|(info, ..)| info.postings_range.start);
    Ok(entries)
}

fn fewest_typos(mut spellings: Vec<Spelling>) -> Vec<Spelling> {
    spellings.sort_unstable();
    spellings.dedup_by(|(next, _), (kept, _)| next == kept);
    spellings
}
