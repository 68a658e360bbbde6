//! Global ordinals: the strings of all segments, numbered in one order, so that no string is read for each document.

use crate::deadline::Deadline;
use crate::error::Result;
use crate::memory;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use tantivy::BitSet;
use tantivy::columnar::StrColumn;

const TERMS_READ_AT_ONCE: usize = 256;

/// One segment's strings.
pub struct SegmentStrings {
    pub column: StrColumn,
    /// The ordinals that need a global one. `None` means all.
    pub wanted: Option<BitSet>,
}

enum Origin {
    /// A segment, and its own ordinal.
    Segment(u32, u32),
    Extra,
}

pub struct GlobalOrdinals {
    columns: Vec<Option<StrColumn>>,
    /// By segment and its own ordinal. Empty where one segment has all the strings, whose own ordinals then serve.
    global: Vec<Vec<u32>>,
    origins: Vec<Origin>,
    /// The aggregation's `missing` value, which may be in no segment, with its global ordinal.
    extra: Option<(String, u64)>,
    count: u64,
}

/// Reads a segment's wanted strings in order.
struct Cursor<'a> {
    strings: &'a SegmentStrings,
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

impl GlobalOrdinals {
    /// `segments` has an entry for each of the reader's segments.
    pub fn new(segments: Vec<Option<SegmentStrings>>, extra: Option<&str>, deadline: Deadline) -> Result<Self> {
        let columns: Vec<_> = segments.iter().map(|strings| Some(strings.as_ref()?.column.clone())).collect();
        let count = columns.iter().flatten().map(|column| column.num_terms() as u64).sum();
        let mut ordinals = Self { columns, global: Vec::new(), origins: Vec::new(), extra: None, count };
        if segments.iter().flatten().count() > 1 || extra.is_some() {
            ordinals.merge(&segments, extra, deadline)?;
        }
        Ok(ordinals)
    }

    fn merge(
        &mut self,
        segments: &[Option<SegmentStrings>],
        extra: Option<&str>,
        mut deadline: Deadline,
    ) -> Result<()> {
        memory::check_room_for(self.count as usize * size_of::<u32>());
        let term_counts = self.columns.iter().map(|column| column.as_ref().map_or(0, |column| column.num_terms()));
        self.global = term_counts.map(|count| vec![0; count]).collect();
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
            let is_extra = segment == segments.len();
            if previous.as_ref() != Some(&term) {
                memory::reserve(&mut self.origins, 1);
                self.origins.push(if is_extra { Origin::Extra } else { Origin::Segment(segment as u32, ordinal) });
            }
            let global = self.origins.len() - 1;
            if is_extra {
                self.extra = extra.map(|text| (text.to_owned(), global as u64));
            } else {
                self.global[segment][ordinal as usize] = global as u32;
            }
            previous = Some(term);
            advance(&mut heads, segment)?;
        }
        self.count = self.origins.len() as u64;
        Ok(())
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether the dictionaries were merged, in which case only the wanted strings have ordinals.
    pub fn is_merged(&self) -> bool {
        !self.global.is_empty() || self.extra.is_some()
    }

    pub fn of_extra(&self) -> Option<u64> {
        self.extra.as_ref().map(|(_, ordinal)| *ordinal)
    }

    /// Maps a segment's ordinals to global ones. `None` if they are the same.
    pub fn of_segment(&self, segment: usize) -> Option<&[u32]> {
        self.global.get(segment).map(Vec::as_slice)
    }

    pub fn string(&self, global: u64) -> Result<String> {
        let (column, ordinal) = match self.origins.get(global as usize) {
            Some(&Origin::Segment(segment, ordinal)) => (self.columns[segment as usize].as_ref(), ordinal.into()),
            Some(Origin::Extra) => (None, 0),
            None => (self.columns.iter().flatten().next(), global),
        };
        let mut text = String::new();
        match column {
            Some(column) => drop(column.ord_to_str(ordinal, &mut text)?),
            None => text.extend(self.extra.as_ref().map(|(extra, _)| extra.as_str())),
        }
        Ok(text)
    }
}
