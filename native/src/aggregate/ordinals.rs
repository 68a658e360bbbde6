//! Global ordinals: the strings of all segments, numbered in one order, so that no string is read for each document.

use super::matches::Matches;
use super::ordinal_cache::{self, Key};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::memory;
use crate::query::Builder;
use crate::query::dictionary::accepts;
use std::cmp::{Ordering, Reverse};
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Arc;
use tantivy::BitSet;
use tantivy::columnar::StrColumn;
use tantivy_fst::Regex;

const TERMS_READ_AT_ONCE: usize = 256;
/// A dictionary this small is merged whole, sooner than the strings of the matches are found in it.
const FEW_TERMS: usize = 1 << 12;

/// One segment's strings.
struct SegmentStrings<'a> {
    column: &'a StrColumn,
    /// The ordinals that need a global one. `None` means all.
    wanted: Option<BitSet>,
}

/// The dictionaries of several segments, as one.
#[derive(Default)]
pub struct Merged {
    /// By segment and its own ordinal.
    global: Vec<Vec<u32>>,
    /// By global ordinal: a segment that has the string, and its ordinal there. The extra string may be in none.
    origins: Vec<(u32, u32)>,
    /// The aggregation's `missing` value, with its global ordinal.
    extra: Option<(String, u64)>,
}

pub struct GlobalOrdinals {
    columns: Vec<Option<StrColumn>>,
    /// Absent where one segment has all the strings, whose own ordinals then serve.
    merged: Option<Arc<Merged>>,
    /// Whether strings that no match holds were left out.
    pub are_only_of_matches: bool,
}

/// Reads a segment's wanted strings in order.
struct Cursor<'a> {
    strings: &'a SegmentStrings<'a>,
    next_ordinal: u64,
    read: VecDeque<(Vec<u8>, u32)>,
}

impl Cursor<'_> {
    fn next(&mut self) -> Result<Option<(Vec<u8>, u32)>> {
        if self.read.is_empty() {
            let SegmentStrings { column, wanted } = self.strings;
            let is_wanted = |&ordinal: &u64| wanted.as_ref().is_none_or(|wanted| wanted.contains(ordinal as u32));
            let remaining = self.next_ordinal..column.num_terms() as u64;
            let ordinals: Vec<_> = remaining.filter(is_wanted).take(TERMS_READ_AT_ONCE).collect();
            self.next_ordinal = ordinals.last().map_or(u64::MAX, |last| last + 1);
            column.dictionary().sorted_ords_to_term_cb(&ordinals, |term| {
                self.read.push_back((term.to_vec(), ordinals[self.read.len()] as u32));
            })?;
        }
        Ok(self.read.pop_front())
    }
}

impl Merged {
    /// `segments` has an entry for each of the reader's segments.
    fn new(segments: &[Option<SegmentStrings>], extra: Option<&str>, mut deadline: Deadline) -> Result<Self> {
        let term_counts =
            segments.iter().map(|strings| strings.as_ref().map_or(0, |strings| strings.column.num_terms()));
        memory::check_room_for(term_counts.clone().sum::<usize>() * size_of::<u32>());
        let mut merged = Self { global: term_counts.map(|count| vec![0; count]).collect(), ..Self::default() };
        let open = |strings| Cursor { strings, next_ordinal: 0, read: VecDeque::new() };
        let mut cursors: Vec<_> = segments.iter().map(|strings| strings.as_ref().map(open)).collect();

        // The extra string counts as a segment past the last.
        let mut heads = BinaryHeap::from_iter(extra.map(|text| Reverse((text.as_bytes().to_vec(), 0, segments.len()))));
        let mut advance = |heads: &mut BinaryHeap<_>, segment: usize| -> Result<()> {
            if let Some(Some(cursor)) = cursors.get_mut(segment) {
                heads.extend(cursor.next()?.map(|(term, ordinal)| Reverse((term, ordinal, segment))));
            }
            Ok(())
        };
        (0..segments.len()).try_for_each(|segment| advance(&mut heads, segment))?;
        let mut previous = None;
        while let Some(Reverse((term, ordinal, segment))) = heads.pop() {
            deadline.tick();
            if previous.as_ref() != Some(&term) {
                memory::reserve(&mut merged.origins, 1);
                merged.origins.push((segment as u32, ordinal));
            }
            let global = merged.origins.len() - 1;
            match merged.global.get_mut(segment) {
                Some(of_segment) => of_segment[ordinal as usize] = global as u32,
                None => merged.extra = extra.map(|text| (text.to_owned(), global as u64)),
            }
            previous = Some(term);
            advance(&mut heads, segment)?;
        }
        Ok(merged)
    }

    pub fn memory_bytes(&self) -> usize {
        let global: usize = self.global.iter().map(|of_segment| size_of_val(&of_segment[..])).sum();
        global + self.origins.capacity() * size_of::<(u32, u32)>()
    }
}

/// The strings of one segment that need global ordinals. In a large dictionary, those are the ones that matches hold.
fn wanted_strings<'a>(
    column: &'a StrColumn,
    segment: usize,
    matches: &Matches,
    deadline: Deadline,
) -> SegmentStrings<'a> {
    let wanted = (!matches.are_all && column.num_terms() > FEW_TERMS).then(|| {
        let mut wanted = BitSet::with_max_value(column.num_terms() as u32);
        matches.for_each_block(&matches.whole(segment), deadline, |docs| {
            docs.iter().flat_map(|&doc| column.term_ords(doc)).for_each(|ordinal| _ = wanted.insert(ordinal as u32));
        });
        wanted
    });
    SegmentStrings { column, wanted }
}

impl GlobalOrdinals {
    /// `extra` gets an ordinal too, whether or not a segment has it.
    pub fn new(builder: &Builder, column: String, extra: Option<&str>, matches: &Matches) -> Result<Self> {
        let segments = builder.reader.segment_readers();
        let columns = segments.iter().map(|segment| segment.fast_fields().str(&column));
        let columns = columns.collect::<tantivy::Result<Vec<_>>>()?;
        if columns.iter().flatten().count() <= 1 && extra.is_none() {
            return Ok(Self { columns, merged: None, are_only_of_matches: false });
        }
        let key = Key {
            segments: segments.iter().map(|segment| segment.segment_id()).collect(),
            column,
            extra: extra.map(Into::into),
        };
        if let Some(merged) = ordinal_cache::get(&key) {
            return Ok(Self { columns, merged: Some(merged), are_only_of_matches: false });
        }
        let strings = Vec::from_iter(columns.iter().enumerate().map(|(segment, column)| {
            column.as_ref().map(|column| wanted_strings(column, segment, matches, builder.deadline))
        }));
        let merged = Arc::new(Merged::new(&strings, extra, builder.deadline)?);
        let are_only_of_matches = strings.iter().flatten().any(|strings| strings.wanted.is_some());
        if !are_only_of_matches {
            ordinal_cache::put(key, merged.clone());
        }
        Ok(Self { columns, merged: Some(merged), are_only_of_matches })
    }

    pub fn count(&self) -> u64 {
        let of_only_segment = || self.columns.iter().flatten().map(|column| column.num_terms()).sum();
        self.merged.as_ref().map_or_else(of_only_segment, |merged| merged.origins.len()) as u64
    }

    pub fn of_extra(&self) -> Option<u64> {
        self.merged.as_ref()?.extra.as_ref().map(|(_, ordinal)| *ordinal)
    }

    /// Maps a segment's ordinals to global ones. `None` if they are the same.
    pub fn of_segment(&self, segment: usize) -> Option<&[u32]> {
        self.merged.as_ref().map(|merged| &merged.global[segment][..])
    }

    /// The global ordinals of the strings that a regex matches.
    pub fn matching(&self, regex: &Regex, mut deadline: Deadline) -> Result<Vec<u64>> {
        let find = |column: &StrColumn, found: &mut BitSet| {
            let mut strings = column.dictionary().search(regex).into_stream()?;
            while strings.advance() {
                deadline.tick();
                found.insert(strings.term_ord() as u32);
            }
            Ok(())
        };
        self.select(find, |extra| accepts(regex, extra))
    }

    /// The global ordinals of those of `texts` that have one.
    pub fn of_strings(&self, texts: &[&str], mut deadline: Deadline) -> Result<Vec<u64>> {
        let find = |column: &StrColumn, found: &mut BitSet| {
            for text in texts {
                deadline.tick();
                column.dictionary().term_ord(text)?.map(|ordinal| found.insert(ordinal as u32));
            }
            Ok(())
        };
        self.select(find, |extra| texts.contains(&extra))
    }

    /// `find` marks the ordinals that are wanted of one segment.
    fn select(
        &self,
        mut find: impl FnMut(&StrColumn, &mut BitSet) -> Result<()>,
        wants_extra: impl Fn(&str) -> bool,
    ) -> Result<Vec<u64>> {
        let mut found = Vec::new();
        for column in &self.columns {
            let mut in_segment = BitSet::with_max_value(column.as_ref().map_or(0, |column| column.num_terms() as u32));
            column.as_ref().map(|column| find(column, &mut in_segment)).transpose()?;
            found.push(in_segment);
        }
        let only_segment = self.columns.iter().position(Option::is_some).unwrap_or_default();
        let is_wanted = |&global: &u64| match self.merged.as_deref() {
            Some(Merged { extra: Some((extra, ordinal)), .. }) if *ordinal == global => wants_extra(extra),
            Some(merged) => {
                let (segment, ordinal) = merged.origins[global as usize];
                found[segment as usize].contains(ordinal)
            }
            None => found[only_segment].contains(global as u32),
        };
        Ok((0..self.count()).filter(is_wanted).collect())
    }

    /// The first global ordinal whose string is not less than this one, and whether it is equal.
    pub fn locate(&self, text: &str) -> Result<(u64, bool)> {
        let mut ordinals = 0..self.count();
        while !ordinals.is_empty() {
            let middle = ordinals.start.midpoint(ordinals.end);
            match self.string(middle)?.as_str().cmp(text) {
                Ordering::Less => ordinals.start = middle + 1,
                Ordering::Equal => return Ok((middle, true)),
                Ordering::Greater => ordinals.end = middle,
            }
        }
        Ok((ordinals.start, false))
    }

    pub fn string(&self, global: u64) -> Result<String> {
        let (column, ordinal) = match self.merged.as_deref() {
            Some(Merged { extra: Some((extra, ordinal)), .. }) if *ordinal == global => return Ok(extra.clone()),
            Some(merged) => {
                let (segment, ordinal) = merged.origins[global as usize];
                (self.columns[segment as usize].as_ref(), ordinal.into())
            }
            None => (self.columns.iter().flatten().next(), global),
        };
        let mut text = String::new();
        column.map(|column| column.ord_to_str(ordinal, &mut text)).transpose()?;
        Ok(text)
    }
}
