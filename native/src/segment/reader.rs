//! One fixed set of segments, to be searched. It stands in for Tantivy's searcher, which can be made only from a commit,
//! and only by opening every segment again.

use super::items::{Join, Level, Liveness};
use super::pooled_counts::{Counts, Pool, PooledCounts};
use super::slots::VERSION_COLUMN;
use super::zone_map::ZonedColumn;
use super::{Contents, Segment};
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use tantivy::query::EnableScoring;
use tantivy::schema::Schema;
use tantivy::store::StoreReader;
use tantivy::{DocAddress, DocId, Index, ReloadPolicy, Result, Searcher, SegmentOrdinal, SegmentReader};

/// Sequence numbers stay below 2 to this power, which leaves room for an index's position above them.
const SEQUENCE_BITS: u32 = 48;

/// Tells a reader's segments apart. Their ids do not, since a restored snapshot has those of its origin.
pub type SegmentKey = usize;

pub fn key_of(segment: &SegmentReader) -> SegmentKey {
    std::ptr::from_ref(segment).addr()
}

#[derive(Clone)]
struct Parts {
    /// Has no segments. Tantivy's queries ask for one, and read only the schema from it.
    searcher: Searcher,
    schema_hash: u64,
    segments: Vec<Arc<SegmentReader>>,
    /// For each segment, its contents and the position of its index among `index_names`.
    origins: Vec<(Arc<Contents>, usize)>,
    ordinals: FxHashMap<SegmentKey, usize>,
    /// Empty unless it reads several indexes.
    index_names: Arc<[String]>,
    /// Where those indexes differ in their schemas, a reader for each schema, since a query is built for one.
    groups: Vec<Reader>,
    /// For one of such groups, all of them. Terms are weighted by their statistics together.
    peers: Vec<Reader>,
    /// What such groups share. A reader of several indexes lasts for one search.
    pool: Option<Arc<Pool>>,
    /// For a reader of items, their nested field's slot and the reader of the whole documents.
    level: Option<(String, Reader)>,
}

#[derive(Clone)]
pub struct Reader(Arc<Parts>);

/// The order that breaks every tie: by index, and then by sequence number.
pub struct WriteOrder {
    sequences: Arc<ZonedColumn>,
    base: u64,
}

impl WriteOrder {
    pub fn of(&self, doc: DocId) -> u64 {
        self.base | self.sequences.value(doc)
    }

    /// The earliest in the zone of the zone map that holds the document.
    pub fn least_near(&self, doc: DocId) -> u64 {
        self.base | self.sequences.zone_of(doc).min
    }

    pub fn greatest_near(&self, doc: DocId) -> u64 {
        self.base | self.sequences.zone_of(doc).max
    }
}

impl Reader {
    pub fn empty(schema: Schema) -> Result<Self> {
        let mut hasher = DefaultHasher::new();
        serde_json::to_string(&schema)?.hash(&mut hasher);
        let searcher = Index::create_in_ram(schema).reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?;
        Ok(Self(Arc::new(Parts {
            searcher: searcher.searcher(),
            schema_hash: hasher.finish(),
            segments: Vec::new(),
            origins: Vec::new(),
            ordinals: FxHashMap::default(),
            index_names: Arc::default(),
            groups: Vec::new(),
            peers: Vec::new(),
            pool: None,
            level: None,
        })))
    }

    /// The parts of a plain reader with this one's schema.
    fn parts_with(&self, segments: impl Iterator<Item = (Arc<SegmentReader>, (Arc<Contents>, usize))>) -> Parts {
        let (segments, origins): (Vec<_>, _) = segments.unzip();
        Parts {
            searcher: self.0.searcher.clone(),
            schema_hash: self.0.schema_hash,
            ordinals: segments.iter().map(|segment| key_of(segment)).zip(0..).collect(),
            segments,
            origins,
            index_names: self.0.index_names.clone(),
            groups: Vec::new(),
            peers: Vec::new(),
            pool: self.0.pool.clone(),
            level: None,
        }
    }

    /// A reader of other segments with the same schema.
    pub fn with_segments(&self, segments: &[Segment]) -> Self {
        let each = segments.iter().map(|segment| (segment.reader.clone(), (segment.contents.clone(), 0)));
        Self(self.parts_with(each).into())
    }

    /// One reader of several indexes, which come in the order of their names. There must be at least one.
    pub fn union(readers: &[Self], index_names: Vec<String>) -> Self {
        let index_names: Arc<[String]> = index_names.into();
        let joined = |members: &[(usize, &Self)]| {
            let segments = members.iter().flat_map(|&(index, Self(parts))| {
                let origins = parts.origins.iter().map(move |(contents, _)| (contents.clone(), index));
                parts.segments.iter().cloned().zip(origins)
            });
            Parts { index_names: index_names.clone(), ..members[0].1.parts_with(segments) }
        };
        let mut members = Vec::from_iter(readers.iter().enumerate());
        members.sort_by_key(|(_, reader)| reader.0.schema_hash);
        let by_schema = Vec::from_iter(members.chunk_by(|left, right| left.1.0.schema_hash == right.1.0.schema_hash));
        let pool = Some(Arc::default());
        let groups = by_schema
            .iter()
            .filter(|_| by_schema.len() > 1)
            .map(|group| Self(Parts { pool: pool.clone(), ..joined(group) }.into()));
        Self(Parts { groups: Self::as_peers(groups.collect()), ..joined(&members) }.into())
    }

    fn as_peers(groups: Vec<Self>) -> Vec<Self> {
        groups.iter().map(|group| Self(Parts { peers: groups.clone(), ..Parts::clone(&group.0) }.into())).collect()
    }

    /// The same segments, with only the items of one nested field alive, or only the whole documents.
    pub fn at_level(&self, level: Level) -> Result<Self> {
        let whole = self.0.level.as_ref().map_or(self, |(_, whole)| whole);
        let Some(slot) = level else { return Ok(whole.clone()) };
        let plain = |reader: &Self| -> Result<Parts> {
            let items = reader
                .0
                .segments
                .iter()
                .zip(&reader.0.origins)
                .map(|(segment, origin)| Ok((origin.0.levels.get(segment, level)?, origin.clone())));
            let parts = reader.parts_with(items.collect::<Result<Vec<_>>>()?.into_iter());
            Ok(Parts { level: Some((slot.to_owned(), reader.clone())), ..parts })
        };
        let each =
            |readers: &[Self]| readers.iter().map(|one| Ok(Self(plain(one)?.into()))).collect::<Result<Vec<_>>>();
        let parts = plain(whole)?;
        Ok(Self(Parts { groups: Self::as_peers(each(&whole.0.groups)?), peers: each(&whole.0.peers)?, ..parts }.into()))
    }

    pub fn level(&self) -> Level<'_> {
        self.0.level.as_ref().map(|(slot, _)| slot.as_str())
    }

    /// How two levels lie in one of this reader's segments.
    pub fn join(&self, segment: &SegmentReader, outer: Level, inner: Level) -> Result<Join> {
        let levels = &self.contents(segment).levels;
        Ok(Join { outer: levels.get(segment, outer)?, inner: levels.get(segment, inner)? })
    }

    pub fn liveness(&self, segment: &SegmentReader) -> Result<Liveness> {
        let whole = self.at_level(None)?.0.segments[self.ordinal_of(segment) as usize].clone();
        let join = self.level().map(|level| self.join(segment, None, Some(level))).transpose()?;
        Ok(Liveness::new(whole, join))
    }

    pub fn groups(&self) -> &[Self] {
        &self.0.groups
    }

    pub(super) fn peers(&self) -> &[Self] {
        &self.0.peers
    }

    /// Adds this reader's counts for a clause to those of its peers. They are complete once scoring starts.
    pub fn pooled(&self, clause: impl FnOnce() -> String, counts: Counts) -> PooledCounts {
        match &self.0.pool {
            Some(pool) => pool.add(clause(), self.0.schema_hash, counts),
            None => PooledCounts::alone(counts),
        }
    }

    /// This reader, or else one of its groups, whose schema has the field if any has.
    pub fn having(&self, name: &str) -> &Self {
        self.0.groups.iter().find(|group| group.schema().get_field(name).is_ok()).unwrap_or(self)
    }

    pub fn schema(&self) -> &Schema {
        self.0.searcher.schema()
    }

    pub fn segment_readers(&self) -> &[Arc<SegmentReader>] {
        &self.0.segments
    }

    pub fn segment_reader(&self, ordinal: SegmentOrdinal) -> &SegmentReader {
        &self.0.segments[ordinal as usize]
    }

    pub fn ordinal_of(&self, segment: &SegmentReader) -> SegmentOrdinal {
        self.0.ordinals[&key_of(segment)] as SegmentOrdinal
    }

    /// The name of a segment's index, if the reader has several.
    pub fn index_name(&self, segment: &SegmentReader) -> Option<&str> {
        self.0.index_names.get(self.origin(segment).1).map(String::as_str)
    }

    /// The number of live documents.
    pub fn num_docs(&self) -> u64 {
        self.0.segments.iter().map(|segment| u64::from(segment.num_docs())).sum()
    }

    pub fn with_scoring(&self) -> EnableScoring<'_> {
        EnableScoring::enabled_from_statistics_provider(self, &self.0.searcher)
    }

    pub fn without_scoring(&self) -> EnableScoring<'_> {
        EnableScoring::disabled_from_schema(self.schema())
    }

    pub fn scoring(&self, is_scored: bool) -> EnableScoring<'_> {
        if is_scored { self.with_scoring() } else { self.without_scoring() }
    }

    fn origin(&self, segment: &SegmentReader) -> &(Arc<Contents>, usize) {
        &self.0.origins[self.ordinal_of(segment) as usize]
    }

    pub fn contents(&self, segment: &SegmentReader) -> &Contents {
        &self.origin(segment).0
    }

    pub fn store(&self, segment: &SegmentReader) -> &StoreReader {
        &self.contents(segment).store
    }

    /// The column of a numeric or date field, in one of this reader's segments.
    pub fn numbers(&self, segment: &SegmentReader, slot: &str) -> Result<Option<Arc<ZonedColumn>>> {
        self.contents(segment).numbers(segment, slot)
    }

    /// The column of each document's sequence number.
    pub fn sequences(&self, segment: &SegmentReader) -> Result<Arc<ZonedColumn>> {
        self.contents(segment).sequences(segment)
    }

    pub fn version(&self, DocAddress { segment_ord, doc_id }: DocAddress) -> Result<u64> {
        let versions = self.numbers(self.segment_reader(segment_ord), VERSION_COLUMN)?;
        Ok(versions.and_then(|versions| versions.column.first(doc_id)).unwrap_or(1))
    }

    pub fn write_order(&self, segment: &SegmentReader) -> Result<WriteOrder> {
        Ok(WriteOrder { sequences: self.sequences(segment)?, base: (self.origin(segment).1 as u64) << SEQUENCE_BITS })
    }

    /// Where a write stands in the `WriteOrder`. An index that is no longer among the reader's stands before the next.
    pub fn place_of_write(&self, index_name: Option<&str>, sequence: u64) -> u64 {
        let names = &self.0.index_names;
        let found = index_name
            .filter(|_| !names.is_empty())
            .map(|name| names.binary_search_by(|other| other.as_str().cmp(name)));
        match found.unwrap_or(Ok(0)) {
            Ok(index) => (index as u64) << SEQUENCE_BITS | sequence.min((1 << SEQUENCE_BITS) - 1),
            Err(next) => (next as u64) << SEQUENCE_BITS,
        }
    }
}
