//! Reads numbers and points from columns (fast fields, or doc values). A segment older than a field has none for it.

use super::plan::{Point, Target};
use crate::number::Number;
use crate::segment::open_numbers;
use crate::segment::slots;
use tantivy::columnar::{Column, ColumnType};
use tantivy::{DocId, Result, SegmentReader};

/// A column's raw values order as the numbers do.
#[derive(Clone)]
pub struct NumberColumn {
    pub raw: Column<u64>,
    pub kind: ColumnType,
}

pub fn number_from_raw(raw: u64, kind: ColumnType) -> Number {
    match kind {
        ColumnType::F64 => Number::Float(tantivy::u64_to_f64(raw)),
        ColumnType::I64 => Number::Integer(tantivy::u64_to_i64(raw).into()),
        _ => Number::Integer(raw.into()),
    }
}

impl NumberColumn {
    fn open(segment: &SegmentReader, name: &str) -> Result<Option<Self>> {
        Ok(open_numbers(segment, name)?.map(|(raw, kind)| Self { raw, kind }))
    }

    /// A plain field has one column. A path inside JSON has up to three, whose types may differ between segments.
    pub fn all_of(segment: &SegmentReader, target: &Target) -> Result<Vec<Self>> {
        let suffixes = if target.path.is_some() { &slots::JSON_NUMBER_SUFFIXES[..] } else { &[""] };
        let name = target.column();
        suffixes.iter().filter_map(|suffix| Self::open(segment, &format!("{name}{suffix}")).transpose()).collect()
    }

    pub fn of(&self, doc: DocId) -> impl Iterator<Item = Number> {
        self.raw.values_for_doc(doc).map(|raw| number_from_raw(raw, self.kind))
    }
}

/// The booleans at a path inside JSON, as 0 and 1.
pub fn booleans(segment: &SegmentReader, target: &Target) -> Result<Option<Column<u64>>> {
    let column = segment.fast_fields().u64_lenient_for_type(Some(&[ColumnType::Bool]), &target.column())?;
    Ok(column.map(|(raw, _)| raw))
}

pub struct Points {
    pub latitudes: Column<f64>,
    longitudes: Column<f64>,
}

impl Points {
    pub fn open(segment: &SegmentReader, slot: &str) -> Result<Option<Self>> {
        let columns = segment.fast_fields();
        let both = columns.column_opt(slot)?.zip(columns.column_opt(&slots::companion(slot))?);
        Ok(both.map(|(latitudes, longitudes)| Self { latitudes, longitudes }))
    }

    pub fn of(&self, doc: DocId) -> impl Iterator<Item = Point> {
        self.latitudes.values_for_doc(doc).zip(self.longitudes.values_for_doc(doc)).map(|(lat, lon)| Point { lat, lon })
    }
}

/// The mean radius, as Elasticsearch has it.
pub const EARTH_RADIUS_METERS: f64 = 6_371_008.771_4;

impl Point {
    /// By the haversine formula.
    pub fn meters_to(self, other: Self) -> f64 {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let across = self.lat.to_radians().cos() * other.lat.to_radians().cos() * haversine(other.lon - self.lon);
        2.0 * EARTH_RADIUS_METERS * (haversine(other.lat - self.lat) + across).sqrt().min(1.0).asin()
    }
}
